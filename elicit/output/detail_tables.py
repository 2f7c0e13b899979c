"""Lays the details of the sites out as long tables."""

from collections.abc import Sequence

import numpy as np

from elicit.analyses.long_tables import band_names, long_table, period_s
from elicit.analyses.site_details import Details
from elicit.analyses.site_summary import SiteSummary
from elicit.panel.study.settings import Study
from elicit.result_table import ResultTable
from elicit.synthesis.pooling import PANEL

PLACE = "expert site imt return_period"
EARTHQUAKE = "magnitude distance epsilon share"
NODE_TORNADO = [
    "site",
    "imt",
    "return_period",
    "rank",
    "node",
    "experts",
    "share",
    "branch",
    "weight",
    "value",
    "mean",
    "unit",
]
POOLED_TERMS = ["site", "imt", "return_period", "level", "expert", "weight", "zone", "rate"]


def detail_tables(summaries: Sequence[SiteSummary], study: Study) -> dict[str, ResultTable]:
    """The tables of where the hazard and its uncertainty come from, by their names."""
    detailed = [(summary, summary.details) for summary in summaries if summary.details]
    experts = list(summaries[0].pools)
    tables = _expert_tables(detailed, experts, study) | _panel_tables(detailed, experts[0], study)
    return tables | _tracing_tables(detailed, study)


def _expert_tables(
    detailed: Sequence[tuple[SiteSummary, Details]], experts: Sequence[str], study: Study
) -> dict[str, ResultTable]:
    years, statistics = np.array(study.return_periods), np.array(["mean", "modal"], object)
    bins, earthquakes, bars = [], [], []
    for expert in experts:
        for summary, details in detailed:
            place = (expert, summary.site.name, str(summary.measure))
            for period, (by_bin, typical) in details.bins[expert].items():
                bins.append((*place, years[period], *by_bin))
                earthquakes.append((*place, years[period], statistics, *typical))
            bars += [(*place, years, kind, *ends) for kind, ends in details.ranges[expert].items()]
    return {
        "deaggregation": long_table(f"{PLACE} {EARTHQUAKE}", bins),
        "earthquakes": long_table(f"{PLACE} statistic {EARTHQUAKE}", earthquakes),
        "tornado": long_table(f"{PLACE} kind low high", bars).without_gaps(),
    }


def _panel_tables(
    detailed: Sequence[tuple[SiteSummary, Details]], any_expert: str, study: Study
) -> dict[str, ResultTable]:
    years, bands = np.array(study.return_periods), np.array(band_names(study), object)[:, None]
    variances, band_curves, band_spectra, zone_curves, smooth_zone_curves = [], [], [], [], []
    for summary, details in detailed:
        measure = summary.measure
        place = (summary.site.name, str(measure))
        levels = study.levels.get(measure) or measure.from_axis(summary.pools[any_expert].printed.axis)
        variances.append((*place, years, *details.variances))
        band_curves.append((*place, bands, levels, details.printed_bands))
        band_levels = measure.from_axis(details.band_levels)
        band_spectra.append((*place, period_s(measure), years, bands, band_levels, measure.unit))
        zones = np.array(details.zone_curves.zones, object)[:, None]
        smooth_levels = measure.from_axis(summary.pools[any_expert].drawn.axis)
        zone_curves.append((*place, zones, levels, details.zone_curves.printed))
        smooth_zone_curves.append((*place, zones, smooth_levels, details.zone_curves.smooth))
    return {
        "variance": long_table("site imt return_period between within", variances),
        "band_curves": long_table("site imt band level rate", band_curves),
        "band_spectra": long_table("site imt period return_period band value unit", band_spectra),
        "zone_curves": long_table("site imt zone level rate", zone_curves),
        "smooth_zone_curves": long_table("site imt zone level rate", smooth_zone_curves),
    }


def _tracing_tables(detailed: Sequence[tuple[SiteSummary, Details]], study: Study) -> dict[str, ResultTable]:
    branches, terms = [], []
    for summary, details in detailed:
        measure = summary.measure
        for index, years in enumerate(study.return_periods):
            place = (summary.site.name, str(measure), float(years))
            mean = float(summary.pools[PANEL].spectra[0, index])
            terms += [(*place, mean, *term) for term in details.pooled_terms[index]]
            for rank, row in enumerate(details.node_tornado[index], start=1):
                node = (*place, rank, row.name, "; ".join(row.experts), row.share)
                values = measure.from_axis(row.levels).tolist()
                by_branch = zip(row.labels, row.weights.tolist(), values, strict=True)
                branches += [(*node, *branch, mean, measure.unit) for branch in by_branch]
    return {
        "node_tornado": ResultTable.of_rows(NODE_TORNADO, branches),
        "pooled_terms": ResultTable.of_rows(POOLED_TERMS, terms),
    }
