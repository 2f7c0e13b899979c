"""The short table of results that ends a run."""

import math
from collections import defaultdict

import numpy as np

from elicit.cli import terminal
from elicit.report.formatting import return_period
from elicit.result_table import ResultTable
from elicit.synthesis.pooling import PANEL

MOST_SITES = 4
MOST_MEASURES = 3
MOST_RETURN_PERIODS = 4
USUAL_MEASURES = ("PGA", "SA(0.2)", "SA(1.0)")
STATISTICS = ("synthesis", "mean")
LABELS = ("Site", "Measure", "Statistic")


def excerpt(spectra: ResultTable) -> ResultTable:
    """The first sites, the usual measures, and return periods spread over their range, in the study's order."""
    sites = list(dict.fromkeys(spectra["site"]))[:MOST_SITES]
    measures = sorted(dict.fromkeys(spectra["imt"]), key=lambda imt: imt not in USUAL_MEASURES)[:MOST_MEASURES]
    years = np.unique(spectra["return_period"])
    spread = [years[round(i * (len(years) - 1) / (MOST_RETURN_PERIODS - 1))] for i in range(MOST_RETURN_PERIODS)]
    at_sites = spectra.where(np.isin(spectra["site"], np.array(sites, object)))
    return at_sites.where(np.isin(at_sites["imt"], measures) & np.isin(at_sites["return_period"], spread))


def three_figures(value: float) -> str:
    """
    >>> [three_figures(value) for value in (0.1, 0.012345, 123.4, math.nan)]
    ['0.100', '0.0123', '123', '-']
    """
    return "-" if math.isnan(value) else f"{value:#.3g}".rstrip(".")


def tabulate(spectra: ResultTable) -> list[str]:
    """The lines of the table. It is laid out here, because importing rich takes a thirtieth of a small run."""
    years = np.unique(spectra["return_period"]).tolist()
    values_by_place: dict[tuple[str, str, str], dict[tuple[str, float], float]] = defaultdict(dict)
    for row in spectra.records():
        values_by_place[row["site"], row["imt"], row["unit"]][row["statistic"], row["return_period"]] = row["value"]
    rows = [[*LABELS, *(f"{return_period(period)} yr" for period in years)]]
    for (site, imt, unit), values in values_by_place.items():
        place = [terminal.printable(str(site)), f"{imt}" if imt == unit else f"{imt}, {unit}"]
        for statistic in STATISTICS:
            rows.append([*place, statistic, *(three_figures(values[statistic, period]) for period in years)])
            place = ["", ""]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    alignments = "<" * len(LABELS) + ">" * len(years)
    layout = "   ".join(f"{{:{alignment}{width}}}" for alignment, width in zip(alignments, widths, strict=True))
    header, *lines = (layout.format(*row) for row in rows)
    return [header, "-" * len(header), *lines]


def show_summary(spectra: ResultTable, scheme: str) -> None:
    pooled = spectra.where((spectra["expert"] == PANEL) & np.isin(spectra["statistic"], STATISTICS))
    shown = excerpt(pooled)
    terminal.say(f"The panel's synthesis and pooled mean by return period, with {scheme} weights")
    for line in tabulate(shown):
        terminal.say(line)
    if np.isnan(shown["value"]).any():
        terminal.say("A dash means that a curve never reaches that return period.")
    if len(shown) < len(pooled):
        terminal.say("This is an excerpt; spectra.csv has every site, measure and return period.")
