"""Carries hazard curves on beyond the smooth levels, where those end before the rarest rate that figures show."""

import math
from collections.abc import Mapping

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.levels import PER_DECADE
from elicit.hazard.measures import Measure
from elicit.synthesis.pooling import PANEL, Curves, Pool

RAREST_RATE = 1e-7  # per year
TAIL_LENGTHS = (4, 16, 40)  # in levels, tried in turn


def tail_axis(pools: Mapping[str, Pool], smooth_axis: Floats, measure: Measure) -> Floats:
    """The further levels that bring the panel's curves and each expert's mean down to RAREST_RATE.

    They are on the measure's axis. Most sites need none, and intensity has none, since its scale ends.
    """

    def is_far_enough(axis: Floats) -> bool:
        last_means = [pool.curves(axis).rates[0, -1] for pool in pools.values()]
        return max(*last_means, *pools[PANEL].curves(axis).rates[:, -1]) <= RAREST_RATE

    if measure.kind == "MMI" or is_far_enough(smooth_axis):
        return np.empty(0)
    step = math.log(10) / PER_DECADE
    tails = [smooth_axis[-1] + step * np.arange(1, length + 1) for length in TAIL_LENGTHS]
    return next(filter(is_far_enough, tails), tails[-1])


def with_tail(pool: Pool, smooth_axis: Floats, tail: Floats) -> Curves:
    """A pool's curves at the smooth levels and then at those of the tail."""
    smooth = pool.curves(smooth_axis)
    if not len(tail):
        return smooth
    further = pool.curves(tail)
    return Curves(
        np.concatenate([smooth_axis, tail]),
        np.hstack([smooth.rates, further.rates]),
        np.hstack([smooth.poes, further.poes]),
    )
