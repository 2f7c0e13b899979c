"""Lays out the hazard beneath each site's soil and under each of its branches."""

from collections.abc import Sequence

import numpy as np

from elicit.analyses.long_tables import long_table, period_s
from elicit.analyses.site_summary import SiteSummary
from elicit.panel.study.settings import Study
from elicit.result_table import ResultTable
from elicit.synthesis.pooling import PANEL

ROCK, SURFACE = "rock", "surface"


def soil_tables(summaries: Sequence[SiteSummary], study: Study) -> dict[str, ResultTable]:
    """The tables "soil_curves" and "soil_spectra", if any site has soil."""
    curves, spectra = [], []
    for summary in summaries:
        soil, measure = summary.site.amplification, summary.measure
        if soil is None or summary.soil is None:
            continue
        horizons = np.array([ROCK, *(SURFACE for _ in soil.branches)], object)[:, None]
        names = np.array(["", *soil.names], object)[:, None]
        cases = (summary.site.name, horizons, names, np.append(np.nan, soil.weights)[:, None], str(measure))
        levels = study.levels.get(measure) or measure.from_axis(summary.pools[PANEL].printed.axis)
        curves.append((*cases, levels, summary.soil.rates))
        values = measure.from_axis(summary.soil.levels)
        spectra.append((*cases, period_s(measure), np.array(study.return_periods), values, measure.unit))
    if not curves:
        return {}
    return {
        "soil_curves": long_table("site horizon branch weight imt level rate", curves),
        "soil_spectra": long_table("site horizon branch weight imt period return_period value unit", spectra),
    }
