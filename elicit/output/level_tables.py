"""Lays out the contributions at stated levels of motion."""

from collections.abc import Sequence

import numpy as np

from elicit.analyses.long_tables import long_table
from elicit.analyses.site_summary import SiteSummary
from elicit.panel.study.settings import Study
from elicit.result_table import ResultTable

BY_ZONE, BY_MAGNITUDE = "level_contributions", "magnitude_contributions"


def level_tables(summaries: Sequence[SiteSummary], study: Study) -> dict[str, ResultTable]:
    """The tables by zone, and by zone and magnitude, if the study has `contribution_levels`.

    Where nothing exceeds a level, each zone has a rate of 0 and no share. Bins of magnitude with no rate are left out.
    """
    edges = np.array([np.nan, *study.deaggregation.magnitudes, np.nan])  # the outer bins are open
    by_zone, by_magnitude = [], []
    for summary in summaries:
        for expert, (zones, rates) in summary.level_contributions.items():
            place = expert, summary.site.name, str(summary.measure)
            levels, names = np.array(study.contribution_levels[summary.measure]), np.array(zones, object)
            totals = rates.sum(axis=(1, 2), keepdims=True)
            shares = rates / np.where(totals > 0, totals, np.nan)
            zone_rates = rates.sum(axis=2)
            by_zone.append(
                (*place, levels[:, None], names, zone_rates, shares.sum(axis=2), zone_rates * study.exposure)
            )
            level, zone, size = occupied = np.nonzero(rates)
            bins = edges[size], edges[size + 1]
            by_magnitude.append((*place, levels[level], names[zone], *bins, rates[occupied], shares[occupied]))
    if not by_zone:
        return {}
    return {
        BY_ZONE: long_table("expert site imt level zone rate share exceedances", by_zone),
        BY_MAGNITUDE: long_table("expert site imt level zone magnitude_from magnitude_to rate share", by_magnitude),
    }
