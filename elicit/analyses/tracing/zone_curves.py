"""The pooled mean hazard curve at one site and measure, as a sum over source zones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from elicit.analyses.curve_tails import RAREST_RATE
from elicit.arrays import Floats
from elicit.synthesis.pooling import Pool

MOST_NAMED = 10
OTHER_ZONES = "(other zones)"
# Zones are ranked between RAREST_RATE and this annual rate, or further out if a return period lies there.
COMMONEST_RATE = 1e-2


@dataclass(frozen=True)
class ZoneCurves:
    """Curves that add up to the pooled mean. Zones of one name count as one, whichever experts drew them.

    Attributes
    ----------
    zones
        The leading zones, the one with the greatest share first, and last OTHER_ZONES if more are within reach.
    printed, smooth : array [zone, level]
        Annual rates of exceedance, at the printed and at the smooth levels.
    """

    zones: Sequence[str]
    printed: Floats
    smooth: Floats


def zone_curves(
    pool: Pool, printed_axis: Floats, smooth_axis: Floats, tail_axis: Floats, periods_years: Sequence[float]
) -> ZoneCurves:
    """Splits a pool's mean curve by zone, at the printed levels, and at the smooth ones with their tail."""
    names = sorted({zone for hazard, _ in pool.members for zone in hazard.tree.opinion.zones})
    printed, smooth = (_rates_by_zone(pool, names, axis) for axis in (printed_axis, smooth_axis))
    if len(tail_axis):
        smooth = np.hstack([smooth, _rates_by_zone(pool, names, tail_axis)])
    in_order = np.argsort(-_greatest_shares(smooth, periods_years), kind="stable")
    is_in_reach = np.hstack([smooth, printed]).any(axis=1)
    in_reach = in_order[np.take(is_in_reach, in_order)]
    if len(in_reach) <= MOST_NAMED + 1:
        return ZoneCurves([names[row] for row in in_reach], printed[in_reach], smooth[in_reach])
    named, others = in_reach[:MOST_NAMED], in_reach[MOST_NAMED:]
    printed, smooth = (np.vstack([rates[named], rates[others].sum(axis=0)]) for rates in (printed, smooth))
    return ZoneCurves([*(names[row] for row in named), OTHER_ZONES], printed, smooth)


def _rates_by_zone(pool: Pool, names: Sequence[str], axis: Floats) -> Floats:
    """The weighted sum of the members' mean rates, [zone, level]."""
    is_computed = pool.has_levels(axis)
    computed_axis = pool.axis if is_computed else axis
    row_of_zone = {name: row for row, name in enumerate(names)}
    rates = np.zeros((len(names), len(computed_axis)))
    for hazard, weight in pool.members:
        rates[[row_of_zone[name] for name in hazard.tree.opinion.zones]] += weight * hazard.by_zone(computed_axis)
    return rates[:, pool.axis.searchsorted(axis)] if is_computed else rates


def _greatest_shares(rates: Floats, periods_years: Sequence[float]) -> Floats:
    """Each zone's greatest share of the rates, [zone, level], over the levels that are of interest."""
    total = rates.sum(axis=0)
    rarest = min(RAREST_RATE, 1 / max(periods_years))
    commonest = max(COMMONEST_RATE, 1 / min(periods_years))
    is_of_interest = (rarest <= total) & (total <= commonest)
    if not is_of_interest.any():
        is_of_interest = total > 0
    return (rates[:, is_of_interest] / total[is_of_interest]).max(axis=1, initial=0.0)
