"""Lays the details of the sites out as long tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from elicit.analyses.long_tables import band_names, long_table, period_s
from elicit.analyses.site_summary import SiteSummary
from elicit.panel.study.settings import Study

QUAKE = "magnitude distance epsilon share"


def detail_tables(summaries: Sequence[SiteSummary], study: Study) -> dict[str, pd.DataFrame]:
    years, bands = np.array(study.return_periods), np.array(band_names(study), object)[:, None]
    places = [(s, s.details, s.site.name, str(s.measure)) for s in summaries if s.details]
    experts = list(summaries[0].pools)
    quakes = [
        ((expert, site, imt, years[index]), found)
        for expert in experts
        for _, details, site, imt in places
        for index, found in details.bins[expert].items()
    ]
    typical = np.array(["mean", "modal"], object)
    ranges = [
        (expert, site, imt, years, kind, *ends)
        for expert in experts
        for _, details, site, imt in places
        for kind, ends in details.ranges[expert].items()
    ]
    band_curves = [
        (
            site,
            imt,
            bands,
            study.levels.get(s.measure) or s.measure.from_axis(s.pools[experts[0]].printed.axis),
            d.printed_bands,
        )
        for s, d, site, imt in places
    ]
    band_spectra = [
        (site, imt, period_s(s.measure), years, bands, s.measure.from_axis(d.band_levels), s.measure.unit)
        for s, d, site, imt in places
    ]
    return {
        "deaggregation": long_table(f"expert site imt return_period {QUAKE}", ((*at, *f[0]) for at, f in quakes)),
        "earthquakes": long_table(
            f"expert site imt return_period statistic {QUAKE}", ((*at, typical, *f[1]) for at, f in quakes)
        ),
        "tornado": long_table("expert site imt return_period kind low high", ranges).dropna().reset_index(drop=True),
        "variance": long_table(
            "site imt return_period between within", ((site, imt, years, *d.variances) for _, d, site, imt in places)
        ),
        "band_curves": long_table("site imt band level rate", band_curves),
        "band_spectra": long_table("site imt period return_period band value unit", band_spectra),
    }
