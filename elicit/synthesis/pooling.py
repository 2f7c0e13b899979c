"""Statistics of the branches of weighted experts. One expert is a pool of one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from elicit.arrays import Floats, Indices
from elicit.calculator.costs import Feature, costing
from elicit.calculator.site_hazard import SiteHazard
from elicit.hazard.levels import default_axis, find_levels, levels_between, search_axis
from elicit.hazard.measures import Measure
from elicit.panel.study.settings import Study
from elicit.uncertainty import weighted

PANEL = "panel"
PLACE = ["site", "imt", "return_period"]  # the columns that name a point of a spectrum
# How far two interpolations of a level may differ, in its logarithm. The error of their mean is several times less.
TOLERANCE = 0.004
SAMPLED_TOLERANCE = 0.02
REPLICATES = 8  # the parts into which the sampled branches are split, to estimate the error of sampling
LEAST_RATE = 1e-30
VALUES_AT_ONCE = 500_000


@dataclass(frozen=True)
class Curves:
    """The hazard curves of a pool. The statistics are the mean and then each fractile.

    Attributes
    ----------
    axis : array [level]
        The levels, on the measure's axis.
    rates : array [statistic, level]
        Annual rates of exceedance.
    poes : array [statistic, level]
        Probabilities of exceedance in the study's exposure time.
    """

    axis: Floats
    rates: Floats
    poes: Floats


def printed_axis(study: Study, measure: Measure) -> Floats:
    """The levels at which the study's curves are printed, on the measure's axis."""
    return measure.to_axis(study.levels[measure]) if measure in study.levels else default_axis(measure)


class Pool:
    """The branches of several experts together, at one site and measure.

    All levels are on the measure's axis, and all rates are annual.

    Parameters
    ----------
    hazards
        Each expert's hazard.
    weights
        Each expert's weight. They sum to 1, and an expert with none is left out.
    study
        Gives the fractiles, the exposure time, and the rules by which fractiles and spectra are read.

    Attributes
    ----------
    members
        The hazard and the weight of each expert who counts.
    probabilities : array [fractile]
        The study's fractiles, from 0 to 1.
    is_printed
        Whether spectra are read from the printed levels alone.
    axis : array [level]
        The levels from which the search for the level of a return period starts.
    """

    def __init__(self, hazards: Sequence[SiteHazard], weights: Sequence[float], study: Study) -> None:
        self.members = [(hazard, weight) for hazard, weight in zip(hazards, weights, strict=True) if weight > 0]
        self.probabilities = np.array(study.fractiles)
        self.is_printed = study.spectrum_rule == "printed-poe"
        measure = hazards[0].tables.measure
        self.axis = printed_axis(study, measure) if self.is_printed else search_axis(measure)
        self._study = study
        self._curves_by_axis: dict[bytes, Curves] = {}
        self._fractiles_by_axis: dict[bytes, Floats] = {}

    @property
    def sampled(self) -> bool:
        """Whether any member's logic tree is sampled, and not enumerated."""
        return any(hazard.tree.branching.sampled for hazard, _ in self.members)

    @property
    def has_kinks(self) -> bool:
        """Whether the slope of a member's curve may break."""
        soils = [hazard.site.amplification for hazard, _ in self.members if hazard.site.amplification]
        return any(hazard.rock.has_kinks for hazard, _ in self.members) or any(soil.has_corners for soil in soils)

    def has_levels(self, axis: Floats) -> bool:
        """Whether all these levels are among those of `self.axis`, at which the curves are computed anyway."""
        return set(axis.tolist()) <= set(self.axis.tolist())

    def mean(self, axis: Floats) -> Floats:
        """The weighted mean of the members' mean rates of exceedance at these levels, [1, level]."""
        return np.sum([weight * hazard.mean(axis) for hazard, weight in self.members], axis=0)[None]

    def fractiles(self, axis: Floats) -> Floats:
        """The fractiles of the rate of exceedance at these levels, over all members' branches, [fractile, level]."""
        key = axis.tobytes()
        if key not in self._fractiles_by_axis:
            branch_rates = [hazard.branches(axis) for hazard, _ in self.members]
            self._fractiles_by_axis[key] = self._fractiles_of(branch_rates, self.probabilities)
        return self._fractiles_by_axis[key]

    def _branch_weights(self, branch_rates: Sequence[Floats]) -> Floats:
        """The pool's weight of each column of the members' rates, which may be only some of a member's samples."""
        weights = []
        for (hazard, expert_weight), member_rates in zip(self.members, branch_rates, strict=True):
            is_sampled = hazard.tree.branching.sampled
            branch_count = member_rates.shape[1]
            within_expert = np.full(branch_count, 1 / branch_count) if is_sampled else hazard.branch_weights
            weights.append(expert_weight * within_expert)
        return np.concatenate(weights)

    @costing(Feature.FRACTILES)
    def _fractiles_of(self, branch_rates: Sequence[Floats], probabilities: Floats) -> Floats:
        """The fractiles, [probability, level], of each member's rates, [level, branch], taken together."""
        level_count = len(branch_rates[0])
        if not len(probabilities):
            return np.empty((0, level_count))
        weights = self._branch_weights(branch_rates)
        precision = np.float32 if self.sampled else np.float64
        interpolated = partial(interpolated_fractiles, exposure_years=self._study.exposure)
        rule = interpolated if self._study.fractile_rule == "interpolated" else weighted.fractiles
        levels_at_once = max(VALUES_AT_ONCE // len(weights), 1)
        fractiles = []
        for start in range(0, level_count, levels_at_once):
            by_member = [member_rates[start : start + levels_at_once] for member_rates in branch_rates]
            rates = np.hstack(by_member, dtype=precision) if len(by_member) > 1 else by_member[0]
            fractiles.append(rule(rates, weights, probabilities))
        return np.hstack(fractiles).astype(float)

    def curves(self, axis: Floats) -> Curves:
        """The mean and fractile curves at these levels.

        The mean poe is the mean over the branches of 1 − exp(−rate · exposure), and not the poe of the mean rate.
        """
        key = axis.tobytes()
        if key not in self._curves_by_axis:
            self._curves_by_axis[key] = self._compute_curves(axis, self._study.exposure)
        return self._curves_by_axis[key]

    def _compute_curves(self, axis: Floats, exposure_years: float) -> Curves:
        is_within_search_axis = len(axis) < len(self.axis) and self.has_levels(axis)
        if is_within_search_axis:
            searched = self.curves(self.axis)
            columns = self.axis.searchsorted(axis)
            return Curves(axis, searched.rates[:, columns], searched.poes[:, columns])
        rates = np.vstack([self.mean(axis), self.fractiles(axis)])
        rates = np.minimum.accumulate(rates, axis=1)  # no curve may rise with the level
        poes = self._poes(rates)
        weighted_poes = [weight * _mean_poe(hazard, axis, exposure_years) for hazard, weight in self.members]
        mean_poe = np.minimum(np.sum(weighted_poes, axis=0), poes[0])  # it cannot exceed the poe of the mean rate
        poes[0] = np.minimum.accumulate(mean_poe)
        return Curves(axis, rates, poes)

    def _poes(self, rates: Floats) -> Floats:
        return -np.expm1(-self._study.exposure * rates)

    def levels_of(
        self,
        rates_at: Callable[[Floats], Floats],
        target_rates: Floats,
        tolerance: float = TOLERANCE,
        *,
        has_kinks: bool = False,
    ) -> Floats:
        """Finds where hazard curves fall to given rates, by the study's rule for spectra.

        Parameters
        ----------
        rates_at
            Gives the curves' rates of exceedance, [curve, level], at any levels.
        target_rates : array [target]
            The reciprocals of the return periods.
        tolerance
            How far two interpolations of a level may differ, on the axis.
        has_kinks
            Whether the curves may have kinks even if no branch has any.

        Returns
        -------
        array [curve, target]
            Levels on the measure's axis, or NaN where a curve never has that rate.
        """
        if self.is_printed:
            return levels_between(self.axis, self._poes(rates_at(self.axis)), self._poes(target_rates))
        # The fractiles of sampled branches are too rough for their kinks to be worth finding.
        has_kinks |= tolerance < SAMPLED_TOLERANCE and self.has_kinks
        return find_levels(self.axis, rates_at(self.axis), rates_at, target_rates, tolerance, has_kinks=has_kinks)

    def mean_levels(self, target_rates: Floats) -> Floats:
        """The level at which the mean curve has each rate, [target], or NaN if it never has."""
        if self.is_printed:
            mean_poes = self.curves(self.axis).poes[:1]
            return levels_between(self.axis, mean_poes, self._poes(target_rates))[0]
        return self.levels_of(self.mean, target_rates)[0]

    def fractile_levels(self, target_rates: Floats) -> Floats:
        """The level at which each fractile curve has each rate, [fractile, target], or NaN if it never has."""
        if self.sampled:
            levels = self.levels_of(self.fractiles, target_rates, SAMPLED_TOLERANCE)
        else:  # a fractile has a kink wherever it passes from one branch to another
            levels = self.levels_of(self.fractiles, target_rates, has_kinks=True)
        # Interpolation could otherwise swap fractiles that all but coincide.
        return np.where(np.isnan(levels), np.nan, np.fmax.accumulate(levels, axis=0))

    def fractile_errors(self, levels: Floats) -> Floats:
        """The standard errors that the sampling of branches leaves in the levels of the fractiles.

        Parameters
        ----------
        levels : array [fractile, target]
            The result of `fractile_levels`.

        Returns
        -------
        array [fractile, target]
            The error in ln(rate) over the slope of the curve, on the measure's axis. It is 0 if no tree is sampled.
        """
        errors = np.where(np.isnan(levels), np.nan, 0.0)
        fractile, target = np.nonzero(~np.isnan(levels))
        if not self.sampled or not len(fractile):
            return errors
        above = np.minimum(np.searchsorted(self.axis, levels[fractile, target], side="right"), len(self.axis) - 1)
        below = above - 1
        rates = self.fractiles(self.axis)
        rate_below = rates[fractile, below]
        rate_above = np.maximum(rates[fractile, above], LEAST_RATE)
        slope = np.log(rate_below / rate_above) / np.diff(self.axis)[below]
        errors[fractile, target] = self._errors_in_ln_rate(fractile, below, rate_below) / slope
        return errors

    def _errors_in_ln_rate(self, fractile: Indices, level: Indices, rates: Floats) -> Floats:
        """The standard error of ln(rate) at points of the fractile curves: the largest of three estimates.

        The arguments give each point's fractile and level of `self.axis`, as indices, and its rate.

        Each eighth of a Sobol sequence is balanced too. Where branches lie densely, the error is the scatter of the
        eighths' fractiles over √8. At the edge of a cluster of branches it falls far more slowly, and shows as a drift
        from the eighths to the whole. In a gap, a small error in the weight below the fractile carries it across.
        """
        distinct_levels, row = np.unique(level, return_inverse=True)
        branch_rates = [hazard.branches(self.axis)[distinct_levels] for hazard, _ in self.members]
        eighths = self._eighths(branch_rates)

        ln_rates = _ln([self._fractiles_of(eighth, self.probabilities)[fractile, row] for eighth in eighths])
        scatter = ln_rates.std(axis=0, ddof=1) / np.sqrt(REPLICATES)
        drift = np.abs(ln_rates.mean(axis=0) - np.log(rates))

        weights = self._branch_weights(eighths[0])
        weights_below = [(np.hstack(eighth)[row] <= rates[:, None] * (1 + 1e-6)) @ weights for eighth in eighths]
        weight_error = np.std(weights_below, axis=0, ddof=1) / np.sqrt(REPLICATES)
        either_side = np.clip(self.probabilities[fractile] + weight_error * [[-1], [1]], 0, 1)  # [side, point]
        at_every_level = self._fractiles_of(branch_rates, either_side.ravel())
        low_rates, high_rates = at_every_level[np.arange(either_side.size), np.tile(row, 2)].reshape(2, -1)
        half_gap = (_ln(high_rates) - _ln(low_rates)) / 2
        return np.max([scatter, drift, half_gap], axis=0)

    def _eighths(self, branch_rates: Sequence[Floats]) -> list[tuple[Floats, ...]]:
        """Splits the members' rates, [level, branch], by eighth of the samples. An enumerated tree is whole in each."""
        by_member = []
        for (hazard, _), member_rates in zip(self.members, branch_rates, strict=True):
            if hazard.tree.branching.sampled:
                by_member.append(np.split(member_rates, REPLICATES, axis=1))
            else:
                by_member.append([member_rates] * REPLICATES)
        return list(zip(*by_member, strict=True))

    def shares(self, levels: Floats) -> dict[str, Floats]:
        """Each zone's share of the mean rate of exceedance, [level].

        Where a level is NaN, it is the zone's share of all the earthquakes within reach.
        """
        axis = np.where(np.isnan(levels), self.axis[0], levels)
        rates_by_zone: dict[str, Floats] = {}
        for hazard, weight in self.members:
            for zone, rates in zip(hazard.tree.opinion.zones, hazard.by_zone(axis), strict=True):
                rates_by_zone[zone] = rates_by_zone.get(zone, 0.0) + weight * rates
        total = sum(rates_by_zone.values(), np.zeros(len(axis)))
        divisor = np.where(total > 0, total, np.nan)
        return {zone: rates_by_zone[zone] / divisor for zone in sorted(rates_by_zone)}


def interpolated_fractiles(rates: np.ndarray, weights: Floats, probabilities: Floats, exposure_years: float) -> Floats:
    """Fractiles of the rate, by linear interpolation between the poes of the two neighbouring branches."""
    lower, upper, fraction = weighted.neighbours(rates, weights, probabilities)
    lower, upper = lower.astype(float), upper.astype(float)
    # Solves exp(−rate · t) = (1 − fraction) · exp(−lower · t) + fraction · exp(−upper · t) for the rate.
    relative_change = fraction * np.expm1(exposure_years * np.minimum(lower - upper, 0))
    between = lower - np.log1p(np.maximum(relative_change, -1 + 1e-16)) / exposure_years
    fractiles = np.where(fraction < 1, between, upper)
    # Rates that tie in single precision may be out of order by a rounding.
    rising = np.argsort(probabilities)
    return np.maximum.accumulate(fractiles[rising], axis=0)[np.argsort(rising)]


def _ln(rates: ArrayLike) -> Floats:
    return np.log(np.maximum(rates, LEAST_RATE))


def _mean_poe(hazard: SiteHazard, axis: Floats, exposure_years: float) -> Floats:
    """The mean over one expert's branches of 1 − exp(−rate · exposure), [level]."""
    if hazard.tree.branching.sampled:
        return sampled_mean_poe(hazard.branches(axis), hazard.mean(axis), exposure_years)
    return enumerated_mean_poe(hazard.branches(axis), hazard.branch_weights, exposure_years)


def enumerated_mean_poe(branch_rates: Floats, weights: Floats, exposure_years: float) -> Floats:
    """The weighted mean of 1 − exp(−rate · exposure), [level], from every branch's annual rates, [level, branch]."""
    exponents = branch_rates * -exposure_years
    return -(np.expm1(exponents, out=exponents) @ weights)


def sampled_mean_poe(branch_rates: Floats, mean_rates: Floats, exposure_years: float) -> Floats:
    """The mean of 1 − exp(−rate · exposure), [level], from samples, [level, branch], and the exact mean rates, [level].

    Samples give only its ratio to the poe of their mean rate, so that rare levels keep the exact mean.
    """
    exponents = branch_rates * -exposure_years
    np.minimum(exponents, -1e-10, out=exponents)  # the ratio is 1 down there, and single precision would underflow
    poe_of_sampled_mean = -np.expm1(exponents.mean(axis=1))
    mean_of_sampled_poes = -np.expm1(exponents, out=exponents).mean(axis=1)
    poe_of_exact_mean = -np.expm1(-exposure_years * mean_rates)
    return mean_of_sampled_poes / poe_of_sampled_mean * poe_of_exact_mean
