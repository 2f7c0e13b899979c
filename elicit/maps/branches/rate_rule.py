"""The levels at which the fractiles of the pooled branches have given rates, for `spectrum_rule = "rate"`.

The search is that of `aggregate`, on the same levels, since between them a fractile of sampled branches is rough.
"""

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.levels import GRID_TOLERANCE, find_levels
from elicit.maps.branches.branch_rates import site_batches
from elicit.maps.branches.pool import BlockPool
from elicit.synthesis.pooling import LEAST_RATE, SAMPLED_TOLERANCE, TOLERANCE

LEVEL_TOLERANCE = 0.005  # on the measure's axis, for the bound on the error of a level
TOTAL_MARGIN = 0.01  # a fractile surely never has a rate if all the earthquakes within reach fall so far short of it
NEIGHBOUR_WEIGHT = 1 / 8  # bounds the part that a neighbour of the bracket has in the level
FIRST_WINDOW = (-8, 3)  # in levels, from where the mean has the least rate
USUAL_LEVELS = 16


def fractile_levels(pool: BlockPool, axis: Floats, starts: Indices, target_rates: Floats) -> tuple[Floats, np.ndarray]:
    """The level at which each fractile has each rate.

    Parameters
    ----------
    pool
        The branches, on `axis`.
    axis : [level]
        One level below any motion, and then evenly spaced ones, on the measure's axis.
    starts : [site]
        The index of the level at which the mean falls below the least target.
    target_rates : [target]
        Annual rates.

    Returns
    -------
    levels : [fractile, site, target]
        NaN where a fractile never has the rate.
    is_doubtful : [site]
    """
    levels = np.full((len(pool.probabilities), len(starts), len(target_rates)), np.nan)
    is_doubtful = np.ones(len(starts), bool)
    offsets = np.array(FIRST_WINDOW)
    for sites in site_batches(len(starts), USUAL_LEVELS * pool.branch_count):
        firsts = np.clip(starts[sites] + offsets[0], 1, len(axis) - 4)
        stops = np.clip(starts[sites] + offsets[1], firsts + 4, len(axis))
        spans = list(map(range, firsts, stops))
        for site, span, branch_rates in zip(sites, spans, pool.branch_rates(sites, spans), strict=True):
            window = _Window(pool, site, axis, span, branch_rates)
            if window.widen_to(target_rates):
                levels[:, site], is_doubtful[site] = window.levels(target_rates)
        last_levels = levels[:, sites[-1]]
        if np.isfinite(last_levels).any():  # the next nodes will need much the same levels
            ends = axis.searchsorted([np.nanmin(last_levels), np.nanmax(last_levels)])
            offsets = ends + np.array([-2, 2]) - starts[sites[-1]]
    # Interpolation could otherwise swap fractiles that all but coincide.
    return np.where(np.isnan(levels), np.nan, np.fmax.accumulate(levels, axis=0)), is_doubtful


class _Window:
    """The branches and fractiles at one site, at the levels of the axis from `first` up to `stop`."""

    def __init__(self, pool: BlockPool, site: int, axis: Floats, span: range, branch_rates: Floats) -> None:
        self._pool = pool
        self._site = site
        self._whole_axis = axis
        self._step = axis[2] - axis[1]
        self.first, self.stop = span.start, span.stop
        self.fractiles, self.errors = pool.fractiles_with_errors(site, span, branch_rates)
        self._branch_rates = [branch_rates]  # in runs of levels

    @property
    def axis(self) -> Floats:
        return self._whole_axis[self.first : self.stop]

    def widen_to(self, target_rates: Floats) -> bool:
        """Takes in levels until each crossing has its bracket and both neighbours. False if the axis ends first."""
        while self.fractiles[:, -2].max() >= target_rates.min():
            if self.stop == len(self._whole_axis):
                return False
            branch_rates, fractiles, errors = self._at_level(self.stop)
            self._branch_rates.append(branch_rates)
            self.fractiles, self.errors = np.hstack([self.fractiles, fractiles]), np.hstack([self.errors, errors])
            self.stop += 1
        if self.fractiles[:, 1].min() >= target_rates.max():
            return True
        _, totals, errors = self._at_level(0)
        may_be_reached = (totals + errors) * (1 + TOTAL_MARGIN) >= target_rates
        while (may_be_reached & (self.fractiles[:, 1:2] < target_rates)).any():
            if self.first == 1:
                return False
            self.first -= 1
            branch_rates, fractiles, errors = self._at_level(self.first)
            self._branch_rates.insert(0, branch_rates)
            self.fractiles, self.errors = np.hstack([fractiles, self.fractiles]), np.hstack([errors, self.errors])
        return True

    def _at_level(self, level: int) -> tuple[Floats, Floats, Floats]:
        """The rates, [1, branch], and their fractiles and errors, [fractile, 1], at a level of the whole axis."""
        span = range(level, level + 1)
        (branch_rates,) = self._pool.branch_rates([self._site], [span])
        return branch_rates, *self._pool.fractiles_with_errors(self._site, span, branch_rates)

    def levels(self, target_rates: Floats) -> tuple[Floats, bool]:
        """The levels, [fractile, target], and whether any is in doubt."""
        is_sampled = self._pool.is_sampled(self._site)
        tolerance = SAMPLED_TOLERANCE if is_sampled else TOLERANCE
        refined: list[float] = []

        def fractiles_between(wanted: Floats) -> Floats:
            refined.extend(wanted)
            return self._fractiles_between(wanted)

        # A bracket is cut up a little sooner than in `aggregate`, to show where that might go either way.
        # A fractile of few branches has a kink wherever it passes from one to another.
        levels = find_levels(
            self.axis, self.fractiles, fractiles_between, target_rates, 0.9 * tolerance, has_kinks=not is_sampled
        )
        fractile, target = np.nonzero(~np.isnan(levels))
        known_levels = levels[fractile, target]
        lower = np.clip(self.axis.searchsorted(known_levels, "right") - 1, 1, len(self.axis) - 3)
        points = (fractile[:, None], lower[:, None] + np.arange(-1, 3))
        rates = np.maximum(self.fractiles[points], LEAST_RATE)
        slopes = np.log(rates[:, 1] / rates[:, 2]) / self._step
        ln_errors = np.max(self.errors[points] / rates * [NEIGHBOUR_WEIGHT, 1, 1, NEIGHBOUR_WEIGHT], axis=1, initial=0)
        if not (ln_errors <= LEVEL_TOLERANCE * slopes).all():
            return levels, True
        if not refined:
            return levels, False

        # The branches were interpolated. As for a mean, the two parabolas through the bracket must agree.
        is_refined = np.abs(known_levels[:, None] - refined).min(axis=1) < self._step / 4
        own_points = (fractile[is_refined], np.arange(is_refined.sum()))
        if is_refined.any():
            left, right = (self._fractiles_between(known_levels[is_refined], side)[own_points] for side in (0.0, 1.0))
            disagreement = np.abs(np.log(left / right)) / slopes[is_refined]
            if disagreement.max() > (2 * GRID_TOLERANCE if is_sampled else GRID_TOLERANCE):
                return levels, True
        if not is_sampled:
            return levels, False
        cut_later = find_levels(self.axis, self.fractiles, self._fractiles_between, target_rates, 1.1 * tolerance)
        return (levels + cut_later) / 2, bool(np.nanmax(np.abs(levels - cut_later)) > 2 * LEVEL_TOLERANCE)

    def _fractiles_between(self, wanted: Floats, side: float | None = None) -> Floats:
        """The fractiles at other levels, [fractile, level], from a cubic in ln(rate) through each branch's points.

        A `side` of 0 or 1 takes the parabola through the first or the last three of the four points instead.
        """
        if len(self._branch_rates) > 1:
            self._branch_rates = [np.vstack(self._branch_rates)]
        position = (wanted - self.axis[0]) / self._step
        below = np.clip(position.astype(np.intp), 0, len(self.axis) - 2)
        lower = np.clip(below, 1, len(self.axis) - 3)
        ln_rates = np.log(np.maximum(self._branch_rates[0], LEAST_RATE))

        t = (position - lower)[:, None]
        to_right = (1 + t) / 3 if side is None else side
        curvature = (1 - to_right) * np.array([1, -2, 1, 0]) + to_right * np.array([0, 1, -2, 1])
        point_weights = (1 - t) * np.array([0, 1, 0, 0]) + t * np.array([0, 0, 1, 0]) + t * (t - 1) / 2 * curvature
        weights = np.zeros((len(wanted), len(self.axis)), ln_rates.dtype)
        np.put_along_axis(weights, lower[:, None] + np.arange(-1, 3), point_weights, axis=1)
        between = np.minimum(np.maximum(weights @ ln_rates, ln_rates[below + 1]), ln_rates[below])  # no curve rises
        return self._pool.fractiles(self._site, np.exp(between))
