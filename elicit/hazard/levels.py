"""Finds the level at which a hazard curve has a given rate, whatever levels are printed."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.measures import Measure

if TYPE_CHECKING:
    from scipy.sparse import csr_array

PER_DECADE = 8
INTENSITY_STEP = 0.25
WIDEST = 0.3  # on the measure's axis; a wider bracket is never interpolated
NARROWEST = 2e-4
GRID_TOLERANCE = 0.005  # on the measure's axis
# Both parabolas miss a kink in the middle of a bracket alike, by three times as much as it bends them from the straight
# line. The bend of the rest of the curve can hide a little more.
MOST_BEND = 0.001  # on the measure's axis
LEAST_SLOPE = 0.03  # the share by which the rate must fall over a unit of the axis
BRACKET_AND_NEIGHBOURS = np.arange(-1, 3)  # in points, from the bracket's lower end
CUTS = np.arange(-1, 6) / 4  # a bracket in quarters, with a neighbour on either side


def default_axis(measure: Measure, reaching: Floats | None = None) -> Floats:
    """The default levels on the measure's axis, continued if need be to take in other points on it."""
    if measure.kind == "MMI":
        step = INTENSITY_STEP
        first, last = 4, 48  # in steps: intensities I to XII
    else:
        lowest_decade = -4 if measure.unit == "g" else -2
        step = math.log(10) / PER_DECADE
        first, last = lowest_decade * PER_DECADE, (lowest_decade + 5) * PER_DECADE
    if reaching is not None and np.isfinite(reaching).any():
        first = min(first, math.floor(np.nanmin(reaching) / step))
        last = max(last, math.ceil(np.nanmax(reaching) / step))
    return step * np.arange(first, last + 1, dtype=float)


def search_axis(measure: Measure) -> Floats:
    """The default levels, between a few that lie far beyond any motion."""
    axis = default_axis(measure)
    beyond = np.array([0.3, 3.0, 20.0, 21.0])
    return np.concatenate([axis[0] - beyond[::-1], axis, axis[-1] + beyond])


def find_levels(
    axis: Floats,
    rates: Floats,
    rates_at: Callable[[Floats], Floats],
    targets: Floats,
    tolerance: float,
    *,
    has_kinks: bool = False,
) -> Floats:
    """The level at which each hazard curve falls to each target rate.

    Two parabolas through the bracket, one with each neighbour, are compared. Until they agree within the tolerance
    the bracket is cut up and `rates_at` is asked for more, so cliffs and kinks are found as well as smooth slopes.

    Parameters
    ----------
    axis : [level]
        Rising levels on the measure's axis. The first and last serve only as neighbours.
    rates : [curve, level]
        Annual rates of exceedance there.
    rates_at
        Gives the rates, as [curve, level], at other points of the axis.
    targets : [target]
        Annual rates.
    tolerance
        On the measure's axis.
    has_kinks
        Whether a slope may break, as it does where the scatter of one large earthquake is cut off. The bracket must
        then be narrow and nearly straight, since in a wide one a kink can hide the bend of the rest.

    Returns
    -------
    [curve, target]
        Levels on the measure's axis, or NaN where a curve never crosses the target.
    """
    levels = np.full((len(rates), len(targets)), np.nan)
    # One search runs for each pair of a curve and a target that it crosses.
    curve, target = np.nonzero((rates[:, 1:2] >= targets) & (rates[:, -2:-1] < targets))
    point_levels = np.broadcast_to(axis, (len(curve), len(axis)))
    point_rates = rates[curve]
    while len(curve):
        last_reaching = np.sum(point_rates >= targets[target, None], axis=1) - 1
        columns = np.clip(last_reaching, 1, point_levels.shape[1] - 3)[:, None] + BRACKET_AND_NEIGHBOURS
        point_levels = np.take_along_axis(point_levels, columns, axis=1)
        point_rates = np.take_along_axis(point_rates, columns, axis=1)
        estimate, disagreement = _two_parabolas(point_levels, point_rates, targets[target])

        lower, upper = point_levels[:, 1], point_levels[:, 2]
        width = upper - lower
        is_smooth = (width <= WIDEST) & (disagreement <= tolerance) & (lower <= estimate) & (estimate <= upper)
        if has_kinks:
            is_smooth &= (width <= WIDEST / 4) & _is_straight(point_levels, point_rates, targets[target], estimate)
        levels[curve, target] = np.where(is_smooth, estimate, lower)

        is_unsettled = ~is_smooth & (width > NARROWEST)
        curve, target = curve[is_unsettled], target[is_unsettled]
        if len(curve):
            point_levels = np.round(lower[is_unsettled, None] + width[is_unsettled, None] * CUTS, 12)
            distinct_levels, columns = np.unique(point_levels, return_inverse=True)
            point_rates = rates_at(distinct_levels)[curve[:, None], columns]
    return levels


def levels_on_grid(
    axis: Floats, rates: Floats, targets: Floats, *, has_kinks: bool = False
) -> tuple[Floats, np.ndarray]:
    """The level at which each hazard curve falls to each target rate, when no more of its points can be computed.

    Parameters
    ----------
    axis : [level]
        Rising levels on the measure's axis. The first lies below any motion.
    rates : [..., level]
        Annual rates of exceedance there.
    targets : [target]
        Annual rates.
    has_kinks
        As for `find_levels`.

    Returns
    -------
    levels : [..., target]
        On the measure's axis, or NaN where the curve never reaches the target or the level is in doubt.
    is_in_doubt : [..., target]
        Where the curve reaches the target, but its points do not fix the level.
    """
    curves = rates.reshape(-1, 1, len(axis))
    reaches_target = (curves >= targets[:, None]) & (np.arange(len(axis)) > 0)
    last_reaching = len(axis) - 1 - reaches_target[..., ::-1].argmax(axis=2)
    last_reaching = np.where(reaches_target.any(axis=2), last_reaching, 0)
    columns = np.clip(last_reaching, 2, len(axis) - 3)[..., None] + BRACKET_AND_NEIGHBOURS
    point_levels = axis[columns].reshape(-1, 4)
    point_rates = np.take_along_axis(curves, columns, axis=2).reshape(-1, 4)
    estimate, disagreement = _two_parabolas(point_levels, point_rates, np.tile(targets, len(curves)))

    lower, upper = point_levels[:, 1], point_levels[:, 2]
    is_sure = (disagreement <= GRID_TOLERANCE) & (lower - 1e-9 <= estimate) & (estimate <= upper + 1e-9)
    # Where a curve is nearly level, a small error in the rate is a large one in the level.
    is_sure &= point_rates[:, 1] > point_rates[:, 2] * (1 + LEAST_SLOPE * (upper - lower))
    if has_kinks:
        is_sure &= _is_straight(point_levels, point_rates, np.tile(targets, len(curves)), estimate)
    is_reached = (curves[..., 0] >= targets).ravel()
    levels = np.where(is_sure & is_reached, estimate, np.nan)
    is_in_doubt = is_reached & ~is_sure
    shape = (*rates.shape[:-1], len(targets))
    return levels.reshape(shape), is_in_doubt.reshape(shape)


def _is_straight(levels: Floats, rates: Floats, targets: Floats, estimate: Floats) -> np.ndarray:
    """Whether an estimate lies close to the straight line in ln(rate) between the middle two of four points."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ln_lower, ln_upper = np.log(rates[:, 1:3].T / targets)
        on_line = levels[:, 1] + (levels[:, 2] - levels[:, 1]) * ln_lower / (ln_lower - ln_upper)
    return np.abs(estimate - on_line) <= MOST_BEND


def _two_parabolas(levels: Floats, rates: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """The mean of the levels from the first three and the last three of four points, and how far those differ."""
    left = _parabola(levels[:, :3], rates[:, :3], targets)
    right = _parabola(levels[:, 1:], rates[:, 1:], targets)
    return (left + right) / 2, np.abs(left - right)


def _parabola(levels: Floats, rates: Floats, targets: Floats) -> Floats:
    """The level at the target, on a parabola in ln(rate) through three points. NaN where rates are flat or zero."""
    with np.errstate(divide="ignore", invalid="ignore"):
        # Newton's divided differences, in ln(rate / target), which is 0 at the target.
        ln_first, ln_second, ln_third = np.log(rates / targets[:, None]).T
        first_slope = (levels[:, 1] - levels[:, 0]) / (ln_second - ln_first)
        second_slope = (levels[:, 2] - levels[:, 1]) / (ln_third - ln_second)
        bend = ln_first * ln_second * (second_slope - first_slope) / (ln_third - ln_first)
        estimate = levels[:, 0] - ln_first * first_slope + bend
    return np.where(np.isfinite(estimate) & (rates[:, 2] > 0), estimate, np.nan)


def interpolated_rates(axis: Floats, rates: Floats, wanted: Floats) -> Floats:
    """Hazard curves at other levels: a cubic in ln(rate) through four points, or a straight line if a rate is zero.

    Parameters
    ----------
    axis : [level]
        Rising levels on the measure's axis.
    rates : [..., level]
        Annual rates of exceedance there.
    wanted : [..., wanted level]
        Other points of the axis.

    Returns
    -------
    [..., wanted level]
        Annual rates, or NaN beyond the ends of the axis.

    Examples
    --------
    >>> axis = np.arange(5.0)
    >>> np.log(interpolated_rates(axis, np.exp(-(axis**2)), np.array([1.5]))).round(9)
    array([-2.25])
    """
    point_count = min(len(axis), 4)
    position = np.interp(np.nan_to_num(wanted), axis, np.arange(len(axis)))
    first = np.clip(position.astype(np.intp) - 1, 0, len(axis) - point_count)
    point_levels = [axis[first + k] for k in range(point_count)]
    point_rates = [np.take_along_axis(rates, first + k, -1) for k in range(point_count)]

    ln_cubic = sum(
        _lagrange_weight(point_levels, k, wanted) * np.log(rate.clip(1e-300)) for k, rate in enumerate(point_rates)
    )
    cubic = np.exp(np.minimum(ln_cubic, 700))  # short of overflow
    straight = sum(np.maximum(1 - np.abs(position - first - k), 0) * rate for k, rate in enumerate(point_rates))
    interpolated = np.where(point_rates[-1] > 0, cubic, straight)
    is_on_axis = (wanted >= axis[0] - 1e-9) & (wanted <= axis[-1] + 1e-9)
    return np.where(is_on_axis, interpolated, np.nan)


def polynomial_weights(axis: Floats, wanted: Floats, point_count: int) -> "csr_array":
    """The matrix [wanted level, level] that interpolates on a rising axis by polynomials through near points."""
    from scipy.sparse import csr_array

    first = np.clip(axis.searchsorted(wanted) - point_count // 2, 0, len(axis) - point_count)
    columns = first[:, None] + np.arange(point_count)
    points = list(axis[columns].T)
    weights = np.column_stack([_lagrange_weight(points, k, wanted) for k in range(point_count)])
    row_starts = point_count * np.arange(len(wanted) + 1)
    return csr_array((weights.ravel(), columns.ravel(), row_starts), (len(wanted), len(axis)))


def _lagrange_weight(points: list[Floats], k: int, wanted: Floats) -> Floats | int:
    """The weight of point k in the polynomial through all the points."""
    return math.prod((wanted - other) / (points[k] - other) for j, other in enumerate(points) if j != k)


def levels_between(axis: Floats, curves: Floats, targets: Floats) -> Floats:
    """The level at which each curve falls to each target, on straight lines in the logarithm of the curve.

    `curves` is [curve, level]. The result is [curve, target], on the measure's axis, and NaN beyond its ends.
    """
    rising_curves = -np.log(np.maximum(curves, 1e-30))
    rising_targets = -np.log(targets)
    levels = [np.interp(rising_targets, curve, axis, left=np.nan, right=np.nan) for curve in rising_curves]
    return np.array(levels).reshape(len(curves), len(targets))
