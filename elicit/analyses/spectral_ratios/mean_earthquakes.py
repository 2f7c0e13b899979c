"""The mean earthquake of the pooled hazard at one site and measure, for which V/H is taken."""

import numpy as np

from elicit.analyses.deaggregation import deaggregate
from elicit.analyses.design.names import performance_rules
from elicit.arrays import Floats
from elicit.calculator.site_hazard import SiteHazard
from elicit.hazard.ground_motion.gulerce_abrahamson2011 import Earthquake, mechanism
from elicit.panel.study.settings import Study
from elicit.synthesis.pooling import Pool


def mean_earthquakes(pool: Pool, study: Study) -> dict[float, Earthquake]:
    """By annual rate of exceedance: those of the return periods, and of the performance-based spectra.

    There is none at a rate that the mean curve never has, or if the published V/H is not asked for.
    """
    if not study.vertical or study.vertical.ratios:
        return {}
    design_rates = [rule.design_rate for rule in performance_rules(study).values()]
    rates = np.unique([*(1 / years for years in study.return_periods), *design_rates])
    axis = pool.mean_levels(rates)
    is_reached = np.isfinite(axis)
    if not is_reached.any():
        return {}
    rates, axis = rates[is_reached], axis[is_reached]
    by_bin = np.sum([weight * deaggregate(hazard, axis, study) for hazard, weight in pool.members], axis=0)
    total, times_mw, times_km, _ = by_bin.sum(axis=(2, 3, 4))
    of_all, of_reverse, of_normal = np.sum(
        [weight * _rates_by_mechanism(hazard, axis) for hazard, weight in pool.members], axis=0
    )
    return {
        rate: Earthquake(
            mw=times_mw[level] / total[level],
            rrup_km=times_km[level] / total[level],
            reverse=of_reverse[level] / of_all[level],
            normal=of_normal[level] / of_all[level],
        )
        for level, rate in enumerate(rates.tolist())
        if total[level] > 0 and of_all[level] > 0
    }


def _rates_by_mechanism(hazard: SiteHazard, axis: Floats) -> Floats:
    """An expert's mean rate of exceedance from all ruptures, from reverse ones and from normal ones: [3, level]."""
    rates = np.zeros((3, len(axis)))
    for index, kernel in hazard.kernels(axis).items():
        term = hazard.tree.terms[index]
        of_term = term.mean_rates @ (kernel @ term.models.weight_array)
        rates += np.outer([1, *mechanism(term.rake_deg)], of_term)
    return rates
