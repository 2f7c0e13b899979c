"""Finds the level at which a hazard curve has a given rate, whatever levels are printed."""

import math
from collections.abc import Callable

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.measures import Measure

PER_DECADE = 8
INTENSITY_STEP = 0.25
WIDEST = 0.3  # on the measure's axis; a wider bracket is never interpolated
NARROWEST = 2e-4
GRID_TOLERANCE, LEAST_SLOPE = 0.005, 0.03
CUTS = np.arange(-1, 6) / 4  # a bracket in quarters, with a neighbour on either side


def default_axis(measure: Measure, reaching: Floats | None = None) -> Floats:
    """The default levels on the measure's axis, continued if need be to take in other points on it."""
    if measure.kind == "MMI":
        step, first, last = INTENSITY_STEP, 4, 48
    else:
        lowest_decade = -4 if measure.unit == "g" else -2
        step, first, last = math.log(10) / PER_DECADE, lowest_decade * PER_DECADE, (lowest_decade + 5) * PER_DECADE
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
    axis: Floats, rates: Floats, rates_at: Callable[[Floats], Floats], targets: Floats, tolerance: float
) -> Floats:
    """Where each curve (a row of `rates`) falls to each target: curve by target, NaN if it never gets there.

    Two parabolas through the bracket, one with each neighbour, are compared. Until they agree within the tolerance
    the bracket is cut up and `rates_at` is asked for more, so cliffs and kinks are found as well as smooth slopes.
    """
    found = np.full((len(rates), len(targets)), np.nan)
    curve, target = np.nonzero((rates[:, 1:2] >= targets) & (rates[:, -2:-1] < targets))
    x, y = np.broadcast_to(axis, (len(curve), len(axis))), rates[curve]
    while len(curve):
        lower = np.clip(np.sum(y >= targets[target, None], axis=1) - 1, 1, x.shape[1] - 3)
        x, y = (np.take_along_axis(values, lower[:, None] + np.arange(-1, 3), axis=1) for values in (x, y))
        left, right = (_parabola(x[:, side], y[:, side], targets[target]) for side in (slice(3), slice(1, 4)))
        width, estimate = x[:, 2] - x[:, 1], (left + right) / 2
        smooth = (width <= WIDEST) & (np.abs(left - right) <= tolerance) & (x[:, 1] <= estimate) & (estimate <= x[:, 2])
        found[curve, target] = np.where(smooth, estimate, x[:, 1])
        unsettled = ~smooth & (width > NARROWEST)
        curve, target = curve[unsettled], target[unsettled]
        if len(curve):
            x = np.round(x[unsettled, 1:2] + width[unsettled, None] * CUTS, 12)
            wanted, column = np.unique(x, return_inverse=True)
            y = rates_at(wanted)[curve[:, None], column]
    return found


def levels_on_grid(axis: Floats, rates: Floats, targets: Floats) -> tuple[Floats, np.ndarray]:
    """As `find_levels` for curves along their last axis, with no more to be had: the levels, and which are in doubt.

    The first point of the axis lies below any motion.
    """
    curves = rates.reshape(-1, 1, len(axis))
    reached = (curves >= targets[:, None]) & (np.arange(len(axis)) > 0)
    lower = (len(axis) - 1 - reached[..., ::-1].argmax(axis=2)) * reached.any(axis=2)
    columns = np.clip(lower, 2, len(axis) - 3)[..., None] + np.arange(-1, 3)
    x, y = axis[columns].reshape(-1, 4), np.take_along_axis(curves, columns, axis=2).reshape(-1, 4)
    wanted = np.tile(targets, len(curves))
    left, right = (_parabola(x[:, side], y[:, side], wanted) for side in (slice(3), slice(1, 4)))
    estimate, is_reached = (left + right) / 2, (curves[..., 0] >= targets).ravel()
    is_sure = (np.abs(left - right) <= GRID_TOLERANCE) & (x[:, 1] - 1e-9 <= estimate) & (estimate <= x[:, 2] + 1e-9)
    # Where a curve is nearly level, a small error in the rate is a large one in the level.
    is_sure &= y[:, 1] > y[:, 2] * (1 + LEAST_SLOPE * (x[:, 2] - x[:, 1]))
    shape = (*rates.shape[:-1], len(targets))
    return np.where(is_sure & is_reached, estimate, np.nan).reshape(shape), (is_reached & ~is_sure).reshape(shape)


def _parabola(x: Floats, rates: Floats, targets: Floats) -> Floats:
    """x as a parabola in ln(rate) through three points, at the target. NaN where the rates are flat or zero."""
    with np.errstate(divide="ignore", invalid="ignore"):
        a, b, c = np.log(rates / targets[:, None]).T
        slopes = (x[:, 1] - x[:, 0]) / (b - a), (x[:, 2] - x[:, 1]) / (c - b)
        estimate = x[:, 0] - a * slopes[0] + a * b * (slopes[1] - slopes[0]) / (c - a)
    return np.where(np.isfinite(estimate) & (rates[:, 2] > 0), estimate, np.nan)


def interpolated_rates(axis: Floats, rates: Floats, wanted: Floats) -> Floats:
    """Curves along their last axis, at other points (the last axis of `wanted`); NaN beyond the ends.

    A cubic in ln(rate) through four points, or a straight line where one of them is zero.

    >>> axis = np.arange(5.0)
    >>> np.log(interpolated_rates(axis, np.exp(-(axis**2)), np.array([1.5]))).round(9)
    array([-2.25])
    """
    count = min(len(axis), 4)
    position = np.interp(np.nan_to_num(wanted), axis, np.arange(len(axis)))
    first = np.clip(position.astype(np.intp) - 1, 0, len(axis) - count)
    x, y = (
        axis[first + np.arange(count).reshape(-1, *[1] * first.ndim)],
        [np.take_along_axis(rates, first + k, -1) for k in range(count)],
    )
    weights = [math.prod((wanted - x[j]) / (x[k] - x[j]) for j in range(count) if j != k) for k in range(count)]
    cubic = np.exp(np.minimum(sum(w * np.log(p.clip(1e-300)) for w, p in zip(weights, y, strict=True)), 700))
    straight = sum(np.maximum(1 - np.abs(position - first - k), 0) * point for k, point in enumerate(y))
    return np.where(
        (wanted >= axis[0] - 1e-9) & (wanted <= axis[-1] + 1e-9), np.where(y[-1] > 0, cubic, straight), np.nan
    )


def levels_between(axis: Floats, curves: Floats, targets: Floats) -> Floats:
    """As `find_levels`, on straight lines between the given points, in the logarithm of the curves."""
    logs = -np.log(np.maximum(curves, 1e-30))
    found = [np.interp(-np.log(targets), curve, axis, left=np.nan, right=np.nan) for curve in logs]
    return np.reshape(found, (len(curves), len(targets)))
