"""The short table of results that ends a run."""

import math
import sys

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from elicit.cli import terminal
from elicit.report.formatting import return_period
from elicit.synthesis.pooling import PANEL

MOST_SITES = 4
MOST_MEASURES = 3
MOST_RETURN_PERIODS = 4
USUAL_MEASURES = ("PGA", "SA(0.2)", "SA(1.0)")
STATISTICS = ("synthesis", "mean")
PIPED_WIDTH = 10_000  # so that nothing wraps


def excerpt(spectra: pd.DataFrame) -> pd.DataFrame:
    """The first sites, the usual measures, and return periods spread over their range, in the study's order."""
    measures = sorted(spectra["imt"].unique(), key=lambda imt: imt not in USUAL_MEASURES)[:MOST_MEASURES]
    years = sorted(spectra["return_period"].unique())
    spread = [years[round(i * (len(years) - 1) / (MOST_RETURN_PERIODS - 1))] for i in range(MOST_RETURN_PERIODS)]
    return spectra[
        spectra["site"].isin(spectra["site"].unique()[:MOST_SITES])
        & spectra["imt"].isin(measures)
        & spectra["return_period"].isin(spread)
    ]


def three_figures(value: float) -> str:
    """
    >>> [three_figures(value) for value in (0.1, 0.012345, 123.4, math.nan)]
    ['0.100', '0.0123', '123', '-']
    """
    return "-" if math.isnan(value) else f"{value:#.3g}".rstrip(".")


def tabulate(spectra: pd.DataFrame) -> Table:
    years = sorted(spectra["return_period"].unique())
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in ("Site", "Measure", "Statistic"):
        table.add_column(heading, overflow="fold")
    for period in years:
        table.add_column(f"{return_period(period)} yr", justify="right", overflow="fold")
    for (site, imt, unit), rows in spectra.groupby(["site", "imt", "unit"], sort=False):
        values = rows.pivot(index="statistic", columns="return_period", values="value")
        place = [Text(terminal.printable(str(site))), Text(f"{imt}" if imt == unit else f"{imt}, {unit}")]
        for statistic, row in values.reindex(index=STATISTICS, columns=years).iterrows():
            table.add_row(*place, str(statistic), *map(three_figures, row))
            place = [Text(), Text()]
    return table


def show_summary(spectra: pd.DataFrame, scheme: str) -> None:
    pooled = spectra[(spectra["expert"] == PANEL) & spectra["statistic"].isin(STATISTICS)]
    shown = excerpt(pooled)
    terminal.say(f"The panel's synthesis and pooled mean by return period, with {scheme} weights")
    Console(width=None if sys.stdout.isatty() else PIPED_WIDTH).print(tabulate(shown))
    if shown["value"].isna().any():
        terminal.say("A dash means that a curve never reaches that return period.")
    if len(shown) < len(pooled):
        terminal.say("This is an excerpt; spectra.csv has every site, measure and return period.")
