"""Statistics of the branches of weighted experts. One expert is a pool of one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from elicit.arrays import Floats, Indices
from elicit.calculator.site_hazard import SiteHazard
from elicit.hazard.levels import default_axis, find_levels, levels_between, search_axis
from elicit.panel.study.settings import Study
from elicit.uncertainty import weighted

PANEL = "panel"
PLACE = ["site", "imt", "return_period"]  # the columns that name a point of a spectrum
# How far two interpolations of a level may differ, in its logarithm. The error of their mean is several times less.
TOLERANCE = 0.004
SAMPLED_TOLERANCE = 0.02
REPLICATES = 8
LEAST_RATE = 1e-30
VALUES_AT_ONCE = 500_000


@dataclass(frozen=True)
class Curves:
    """Rows are the mean and then each fractile."""

    axis: Floats
    rates: Floats
    poes: Floats


class Pool:
    def __init__(self, hazards: Sequence[SiteHazard], weights: Sequence[float], study: Study) -> None:
        self.members = [(hazard, weight) for hazard, weight in zip(hazards, weights, strict=True) if weight > 0]
        self.probabilities = np.array(study.fractiles)
        self._study, measure = study, hazards[0].tables.measure
        self.is_printed = study.spectrum_rule == "printed-poe"  # whether spectra are read from the printed levels alone
        printed = measure.to_axis(study.levels[measure]) if measure in study.levels else default_axis(measure)
        self.axis = printed if self.is_printed else search_axis(measure)
        self._curves: dict[bytes, Curves] = {}
        self._fractiles: dict[bytes, Floats] = {}

    @property
    def sampled(self) -> bool:
        return any(hazard.tree.branching.sampled for hazard, _ in self.members)

    def mean(self, axis: Floats) -> Floats:
        return np.sum([weight * hazard.mean(axis) for hazard, weight in self.members], axis=0)[None]

    def fractiles(self, axis: Floats) -> Floats:
        if axis.tobytes() not in self._fractiles:
            curves = [hazard.branches(axis) for hazard, _ in self.members]
            self._fractiles[axis.tobytes()] = self._read(curves, self.probabilities)
        return self._fractiles[axis.tobytes()]

    def _weights(self, curves: Sequence[Floats]) -> Floats:
        """Of each member's branches, or of as many of its samples as its curves have."""
        weights = []
        for (hazard, weight), member_curves in zip(self.members, curves, strict=True):
            branching, count = hazard.tree.branching, member_curves.shape[1]
            weights.append(weight * (np.full(count, 1 / count) if branching.sampled else branching.weights))
        return np.concatenate(weights)

    def _read(self, curves: Sequence[Floats], probabilities: Floats) -> Floats:
        """Fractile by level, from each member's branches or from some of its samples."""
        levels = len(curves[0])
        if not len(probabilities):
            return np.empty((0, levels))
        weights = self._weights(curves)
        step = max(VALUES_AT_ONCE // len(weights), 1)
        precision = np.float32 if self.sampled else np.float64
        parts = (
            np.hstack([own[at : at + step] for own in curves], dtype=precision)
            if len(curves) > 1
            else curves[0][at : at + step]
            for at in range(0, levels, step)
        )
        read = self._interpolated if self._study.fractile_rule == "interpolated" else weighted.fractiles
        return np.hstack([read(part, weights, probabilities) for part in parts]).astype(float)

    def _interpolated(self, rates: np.ndarray, weights: Floats, probabilities: Floats) -> Floats:
        """The rate of a probability that lies between those of two branches."""
        lower, upper, part = weighted.neighbours(rates, weights, probabilities)
        lower, upper, years = lower.astype(float), upper.astype(float), self._study.exposure
        between = (
            lower - np.log1p(np.maximum(part * np.expm1(years * np.minimum(lower - upper, 0)), -1 + 1e-16)) / years
        )
        # Rates that tie in single precision may be out of order by a rounding.
        rising = np.argsort(probabilities)
        return np.maximum.accumulate(np.where(part < 1, between, upper)[rising], axis=0)[np.argsort(rising)]

    def curves(self, axis: Floats) -> Curves:
        """The mean probability is the mean over branches of 1 − exp(−rate · exposure)."""
        if axis.tobytes() not in self._curves:
            self._curves[axis.tobytes()] = self._curves_at(axis, self._study.exposure)
        return self._curves[axis.tobytes()]

    def _curves_at(self, axis: Floats, exposure_years: float) -> Curves:
        if len(axis) < len(self.axis) and np.isin(axis, self.axis).all():
            known, columns = self.curves(self.axis), self.axis.searchsorted(axis)
            return Curves(axis, known.rates[:, columns], known.poes[:, columns])
        rates = np.minimum.accumulate(np.vstack([self.mean(axis), self.fractiles(axis)]), axis=1)
        poes = self._poes(rates)
        mean = np.sum([weight * _mean_poe(hazard, axis, exposure_years) for hazard, weight in self.members], axis=0)
        poes[0] = np.minimum.accumulate(np.minimum(mean, poes[0]))
        return Curves(axis, rates, poes)

    def mean_levels(self, targets: Floats) -> Floats:
        if self.is_printed:
            return levels_between(self.axis, self.curves(self.axis).poes[:1], self._poes(targets))[0]
        return self.levels_of(self.mean, targets)[0]

    def _poes(self, rates: Floats) -> Floats:
        return -np.expm1(-self._study.exposure * rates)

    def levels_of(self, curves: Callable[[Floats], Floats], targets: Floats, tolerance: float = TOLERANCE) -> Floats:
        """Curve by target."""
        if self.is_printed:
            return levels_between(self.axis, self._poes(curves(self.axis)), self._poes(targets))
        return find_levels(self.axis, curves(self.axis), curves, targets, tolerance)

    def fractile_levels(self, targets: Floats) -> Floats:
        found = self.levels_of(self.fractiles, targets, SAMPLED_TOLERANCE if self.sampled else TOLERANCE)
        # Interpolation could otherwise swap fractiles that all but coincide.
        return np.where(np.isnan(found), np.nan, np.fmax.accumulate(found, axis=0))

    def fractile_errors(self, found: Floats) -> Floats:
        """The standard error of each of `fractile_levels`, on the axis."""
        errors = np.where(np.isnan(found), np.nan, 0.0)
        fractile, target = np.nonzero(~np.isnan(found))
        if not self.sampled or not len(fractile):
            return errors
        lower = np.minimum(np.searchsorted(self.axis, found[fractile, target], side="right"), len(self.axis) - 1) - 1
        rates = self.fractiles(self.axis)
        here, there = rates[fractile, lower], np.maximum(rates[fractile, lower + 1], LEAST_RATE)
        slope = np.log(here / there) / np.diff(self.axis)[lower]
        errors[fractile, target] = self._errors_in_ln_rate(fractile, lower, here) / slope
        return errors

    def _errors_in_ln_rate(self, fractile: Indices, level: Indices, rates: Floats) -> Floats:
        """For some fractiles, each at a level of the axis where it has these rates: the largest of three estimates.

        Each eighth of a Sobol sequence is balanced too. Where branches lie densely, the error is the scatter of the
        eighths' fractiles over √8. At the edge of a cluster of branches it falls far more slowly, and shows as a drift
        from the eighths to the whole. In a gap, a small error in the weight below the fractile carries it across.
        """
        levels, row = np.unique(level, return_inverse=True)
        curves = [hazard.branches(self.axis)[levels] for hazard, _ in self.members]
        splits = [
            np.split(member_curves, REPLICATES, axis=1)
            if hazard.tree.branching.sampled
            else [member_curves] * REPLICATES
            for (hazard, _), member_curves in zip(self.members, curves, strict=True)
        ]
        eighths = list(zip(*splits, strict=True))
        ln_rates = _ln([self._read(eighth, self.probabilities)[fractile, row] for eighth in eighths])
        scatter = ln_rates.std(axis=0, ddof=1) / np.sqrt(REPLICATES)
        drift = np.abs(ln_rates.mean(axis=0) - np.log(rates))

        weights = self._weights(eighths[0])
        weights_below = [(np.hstack(eighth)[row] <= rates[:, None] * (1 + 1e-6)) @ weights for eighth in eighths]
        weight_error = np.std(weights_below, axis=0, ddof=1) / np.sqrt(REPLICATES)
        either_side = np.clip(self.probabilities[fractile] + weight_error * [[-1], [1]], 0, 1)
        ends = self._read(curves, either_side.ravel())[np.arange(either_side.size), np.tile(row, 2)].reshape(2, -1)
        return np.max([scatter, drift, (_ln(ends[1]) - _ln(ends[0])) / 2], axis=0)

    def shares(self, levels: Floats) -> dict[str, Floats]:
        """Each zone's share of the mean rate. Where there is no level, its share of all earthquakes within reach."""
        axis = np.where(np.isnan(levels), self.axis[0], levels)
        rates: dict[str, Floats] = {}
        for hazard, weight in self.members:
            for zone, curve in zip(hazard.tree.opinion.zones, hazard.by_zone(axis), strict=True):
                rates[zone] = rates.get(zone, 0.0) + weight * curve
        total = sum(rates.values(), np.zeros(len(axis)))
        return {zone: rates[zone] / np.where(total > 0, total, np.nan) for zone in sorted(rates)}


def _ln(rates: ArrayLike) -> Floats:
    return np.log(np.maximum(rates, LEAST_RATE))


def _mean_poe(hazard: SiteHazard, axis: Floats, exposure_years: float) -> Floats:
    """The samples give only the ratio to the probability of the mean rate, so rare levels keep the exact mean."""
    exponents = hazard.branches(axis) * -exposure_years
    if not hazard.tree.branching.sampled:
        return -(np.expm1(exponents, out=exponents) @ hazard.tree.branching.weights)
    np.minimum(exponents, -1e-10, out=exponents)  # the ratio is 1 down there, and single precision would underflow
    of_mean = np.expm1(exponents.mean(axis=1))
    ratio = np.expm1(exponents, out=exponents).mean(axis=1) / of_mean
    return ratio * -np.expm1(-exposure_years * hazard.mean(axis))
