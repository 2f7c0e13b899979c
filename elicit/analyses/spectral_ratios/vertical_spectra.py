"""The vertical counterparts of the uniform hazard spectra and of the performance-based spectra."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from elicit.analyses.design.names import performance_rules
from elicit.analyses.long_tables import period_s
from elicit.analyses.site_summary import SiteSummary
from elicit.analyses.spectral_ratios.checks import OWN_RATIOS, VERTICAL
from elicit.analyses.spectral_ratios.vertical_ratios import has_ratio, published_ratio, surface_vs30_m_s
from elicit.hazard.ground_motion import gulerce_abrahamson2011
from elicit.panel.study.settings import Study
from elicit.problems import Problems, Qualified
from elicit.result_table import ResultTable
from elicit.synthesis.pooling import PANEL

COLUMNS = ["site", "spectrum", "horizontal_return_period", "imt", "period", "horizontal", "ratio", "value", "unit"]
WORKING = ["magnitude", "distance", "reverse_share", "normal_share", "pga_1100", "vs30", "ratio_sigma"]


class _Horizontal(NamedTuple):
    """An ordinate, with the annual rate of exceedance whose mean earthquake stands for it."""

    spectrum: str
    years: float  # NaN for a design spectrum
    value: float
    rate: float


def vertical_tables(
    summaries: Sequence[SiteSummary], tables: Mapping[str, ResultTable], study: Study, problems: Problems
) -> dict[str, pd.DataFrame]:
    """The table "vertical_spectra" of a study that asks for it. `tables` may hold "design_spectra"."""
    design_rows = tables["design_spectra"].records() if "design_spectra" in tables else []
    design_values = {(row["site"], row["spectrum"], row["imt"]): row["value"] for row in design_rows}
    rows = [
        row
        for summary in summaries
        if has_ratio(summary.measure, summary.site, study)
        for row in _rows(summary, design_values, study)
    ]
    table = pd.DataFrame(rows, columns=COLUMNS + WORKING)
    _warn_of_extrapolation(table, study, problems)
    return {"vertical_spectra": table}


def _rows(summary: SiteSummary, design_values: Mapping[tuple, float], study: Study) -> Iterator[tuple]:
    site, measure = summary.site, summary.measure
    stated = study.vertical_ratios.get(site.name)
    vs30_m_s = surface_vs30_m_s(site, study)
    for spectrum, years, horizontal, rate in _horizontals(summary, design_values, study):
        ratio, working = math.nan, [math.nan] * len(WORKING)
        if stated:
            ratio = stated.at(measure) or math.nan
        elif vs30_m_s and (earthquake := summary.mean_earthquakes.get(rate)):
            ratio, sigma, pga_1100_g = published_ratio(measure, earthquake, vs30_m_s)
            working = [*earthquake, pga_1100_g, vs30_m_s, sigma]
        ordinate = str(measure), period_s(measure), horizontal, ratio, ratio * horizontal, measure.unit
        yield site.name, spectrum, years, *ordinate, *working


def _horizontals(summary: SiteSummary, design_values: Mapping[tuple, float], study: Study) -> Iterator[_Horizontal]:
    for spectrum, values in (("mean", summary.pools[PANEL].spectra[0]), ("synthesis", summary.synthesis)):
        for years, value in zip(study.return_periods, values.tolist(), strict=True):
            yield _Horizontal(spectrum, years, value, 1 / years)
    for spectrum, rule in performance_rules(study).items():
        if value := design_values.get((summary.site.name, spectrum, str(summary.measure))):
            yield _Horizontal(spectrum, math.nan, value, rule.design_rate)


def _warn_of_extrapolation(table: pd.DataFrame, study: Study, problems: Problems) -> None:
    low, high = gulerce_abrahamson2011.MW_RANGE
    max_km = gulerce_abrahamson2011.MAX_RRUP_KM
    is_outside = (table["magnitude"] < low) | (table["magnitude"] > high) | (table["distance"] > max_km)
    for site, rows in table[is_outside].groupby("site", sort=False):
        problems.warn(
            study.where("vertical"),
            f"The ratio of V/H of {gulerce_abrahamson2011.NAME} is made for Mw {low:g} to {high:g} within {max_km:g} "
            f"km. At {site} it is extrapolated, to mean earthquakes of Mw {rows['magnitude'].min():.1f} to "
            f"{rows['magnitude'].max():.1f} as far as {rows['distance'].max():.0f} km.",
            OWN_RATIOS.format("vertical"),
            Qualified(
                (str(site),), tuple(rows["imt"].unique()), VERTICAL, "V/H is used beyond its range of earthquakes"
            ),
        )
