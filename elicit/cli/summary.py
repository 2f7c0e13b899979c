"""The short table of results that ends a run."""

import math
import sys
from collections import defaultdict

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from elicit.cli import terminal
from elicit.report.formatting import return_period
from elicit.result_table import ResultTable
from elicit.synthesis.pooling import PANEL

MOST_SITES = 4
MOST_MEASURES = 3
MOST_RETURN_PERIODS = 4
USUAL_MEASURES = ("PGA", "SA(0.2)", "SA(1.0)")
STATISTICS = ("synthesis", "mean")
PIPED_WIDTH = 10_000  # so that nothing wraps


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


def tabulate(spectra: ResultTable) -> Table:
    years = np.unique(spectra["return_period"]).tolist()
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in ("Site", "Measure", "Statistic"):
        table.add_column(heading, overflow="fold")
    for period in years:
        table.add_column(f"{return_period(period)} yr", justify="right", overflow="fold")
    values_by_place: dict[tuple[str, str, str], dict[tuple[str, float], float]] = defaultdict(dict)
    for row in spectra.records():
        values_by_place[row["site"], row["imt"], row["unit"]][row["statistic"], row["return_period"]] = row["value"]
    for (site, imt, unit), values in values_by_place.items():
        place = [Text(terminal.printable(str(site))), Text(f"{imt}" if imt == unit else f"{imt}, {unit}")]
        for statistic in STATISTICS:
            table.add_row(*place, statistic, *(three_figures(values[statistic, period]) for period in years))
            place = [Text(), Text()]
    return table


def show_summary(spectra: ResultTable, scheme: str) -> None:
    pooled = spectra.where((spectra["expert"] == PANEL) & np.isin(spectra["statistic"], STATISTICS))
    shown = excerpt(pooled)
    terminal.say(f"The panel's synthesis and pooled mean by return period, with {scheme} weights")
    Console(width=None if sys.stdout.isatty() else PIPED_WIDTH).print(tabulate(shown))
    if np.isnan(shown["value"]).any():
        terminal.say("A dash means that a curve never reaches that return period.")
    if len(shown) < len(pooled):
        terminal.say("This is an excerpt; spectra.csv has every site, measure and return period.")
