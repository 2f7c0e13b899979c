"""The pooled mean hazard beneath a site's soil, and under each of the soil's branches."""

from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.panel.study.settings import Study
from elicit.synthesis.pooling import Pool


@dataclass(frozen=True)
class SoilSummary:
    """One site and measure. The cases are the rock, and then each branch of the soil.

    Attributes
    ----------
    rates : [case, printed level]
        Annual rates of exceedance.
    levels : [case, return period]
        On the measure's axis.
    """

    rates: Floats
    levels: Floats


def soil_summary(pool: Pool, printed_axis: Floats, study: Study) -> SoilSummary:
    """Summarises the soil of the panel's pool. The experts keep the weights that they have at the surface."""

    def on_rock(axis: Floats) -> Floats:
        return np.sum([weight * hazard.rock.mean(axis) for hazard, weight in pool.members], axis=0)[None]

    def by_branch(axis: Floats) -> Floats:
        return np.sum([weight * hazard.by_soil_branch(axis) for hazard, weight in pool.members], axis=0)

    rates = np.vstack([on_rock(printed_axis), by_branch(printed_axis)])
    target_rates = 1 / np.array(study.return_periods)
    levels = np.vstack([pool.levels_of(on_rock, target_rates), pool.levels_of(by_branch, target_rates)])
    return SoilSummary(np.minimum.accumulate(rates, axis=1), levels)
