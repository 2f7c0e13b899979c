"""Takes curves from a map's own levels to those at which the branches are wanted."""

from collections.abc import Sequence

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.levels import interpolated_rates
from elicit.maps.mean_curves.tables import MapTables

UNKNOWN = 1e6  # the error of a rate that the mean curves do not give


def on_levels(tables: MapTables, rates: Floats, errors: Floats, axes: Sequence[Floats]) -> list[Floats]:
    """For each measure, annual rates and their errors on its axis, [2, site, level], from both as [site, map level]."""
    by_measure = []
    for span, map_axis, axis in zip(tables.level_spans, tables.axes, axes, strict=True):
        curves = np.array([rates[:, span], errors[:, span]])
        is_on_map = np.isin(axis, map_axis).all()
        at_levels = curves[..., map_axis.searchsorted(axis)] if is_on_map else _between(map_axis, curves, axis)
        by_measure.append(np.where(np.isnan(at_levels).any(axis=0), np.array([0, UNKNOWN])[:, None, None], at_levels))
    return by_measure


def _between(map_axis: Floats, curves: Floats, axis: Floats) -> Floats:
    """Rates and errors, [2, site, map level], at other levels."""
    levels, (rates, errors) = map_axis[1:], curves[..., 1:]
    wanted = np.broadcast_to(axis, (len(rates), len(axis)))
    below = np.clip(levels.searchsorted(axis, "right") - 1, 0, len(levels) - 2)
    upper_rates, lower_rates = rates[:, below], rates[:, below + 1]
    fine = np.clip(interpolated_rates(levels, rates, wanted), lower_rates, upper_rates)
    changes = []
    for half in (slice(0, None, 2), slice(1, None, 2)):
        coarse = np.clip(interpolated_rates(levels[half], rates[:, half], wanted), lower_rates, upper_rates)
        changes.append(np.abs(coarse - fine))
    # On every other level, a cubic errs 16 times as much if the curve is smooth, and about 4 times if it bends sharply.
    change = np.fmax(*changes) / 4
    has_ended = (axis > levels[-1]) & (lower_rates == 0)
    return np.where(has_ended, 0, [fine, change + np.maximum(errors[:, below], errors[:, below + 1])])
