"""Stated probabilities, the two methods side by side, and earthquakes that are not Poisson."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from elicit.report.exhibits import Chart, Figure, Table
from elicit.report.figures.charts.axes import linear_axis
from elicit.report.figures.charts.plot import Plot
from elicit.report.figures.charts.styles import series_style
from elicit.report.figures.motion_axes import cases_table, level_axis, years
from elicit.report.findings import Findings
from elicit.report.formatting import MISSING, plain, significant

TITLE = "Earthquakes in time"
POISSON = series_style("Poisson, at the same long-run rates", 1)


def content(findings: Findings) -> dict[str, Any]:
    """Gives the tables and the figure of later exposure times, or nothing if the study has none to show."""
    extras = findings.results.extras
    tables = []
    if "probabilities" in extras:
        caption = "The panel’s synthesis for stated probabilities of exceedance."
        tables.append(_synthesis_table(findings, extras["probabilities"], caption, _probability_label))
    if "methods" in extras:
        caption = "The panel’s synthesis from the same answers, as logic trees and by the 1979 method."
        tables.append(_synthesis_table(findings, extras["methods"], caption, _method_label))
    if "occurrence" in extras:
        for (expert, zone), rows in _occurrence_groups(extras["occurrence"]):
            tables.append(_occurrence_table(f"Expert {expert}: {zone}.", rows))
    if not tables and not findings.is_time_dependent:
        return {}
    window = _window_figure(findings, extras["window"]) if "window" in extras else None
    return {"tables": tables, "window": window}


def _probability_label(row: dict[str, Any]) -> str:
    return f"{100 * row['poe']:g} % in {years(row['exposure'])}"


def _method_label(row: dict[str, Any]) -> str:
    return f"{years(row['return_period'])}, {row['method']}"


def _synthesis_table(findings: Findings, table: pd.DataFrame, caption: str, label: Callable[[Any], str]) -> Table:
    """Lays out a table's synthesis in order of return period. `label` names the case that a row belongs to."""
    rows = table.query("statistic == 'synthesis'").sort_values("return_period", kind="stable").to_dict("records")
    return cases_table(findings, caption, "Case", ((row["site"], label(row), row["value"]) for row in rows))


def _occurrence_groups(table: pd.DataFrame) -> list[tuple[Any, pd.DataFrame]]:
    """Groups the rows by (expert, zone). An expert's blended zones make one group."""
    is_blended = table["item"].str.startswith("blended")
    topic = table["zone"].where(~is_blended, "the blended zones")
    return list(table.groupby([table["expert"], topic], sort=False))


def _occurrence_table(caption: str, rows: pd.DataFrame) -> Table:
    if rows["item"].iloc[0].startswith("long-run"):
        return _renewal_table(caption, rows)
    groups: dict[str, list[list[str]]] = {}
    for row in rows.to_dict("records"):
        places = [MISSING if np.isnan(row[column]) else plain(row[column]) for column in ("from", "to", "at")]
        heading = row["item"][0].upper() + row["item"][1:]
        groups.setdefault(heading, []).append([row["zone"], *places, significant(row["value"])])
    columns = ["Zone", "From state", "To state", "Size, years or count", "Value"]
    return Table(caption, columns, list(groups.items()), folded=True)


def _renewal_table(caption: str, rows: pd.DataFrame) -> Table:
    """Lays out a zone's renewal models, which have no states."""
    lines = []
    for item, exposure_years, value in rows[["item", "at", "value"]].itertuples(index=False):
        quantity = item if np.isnan(exposure_years) else item.replace("the years", years(exposure_years), 1)
        lines.append([quantity[0].upper() + quantity[1:], significant(value)])
    return Table(f"{caption} Its characteristic earthquakes, where it exists.", ["Quantity", "Mean"], [("", lines)])


def _window_figure(findings: Findings, table: pd.DataFrame) -> Figure:
    """Draws the synthesis against the start of the exposure time, beside the constant level of Poisson earthquakes."""
    measure = findings.measures[0]
    period = findings.reference_period
    rows = table[(table["statistic"] == "synthesis") & (table["return_period"] == period)]
    occurrence = table["occurrence"].iloc[0]
    in_time_style = series_style(occurrence[0].upper() + occurrence[1:], 0)
    charts = []
    for site, site_rows in list(rows.groupby("site", sort=False))[: len(findings.sites)]:
        in_time = site_rows[site_rows["occurrence"] != "Poisson"]
        poisson = site_rows[site_rows["occurrence"] == "Poisson"]
        start_years = in_time["start"]
        if measure.kind == "MMI":
            y_axis = level_axis(measure, site_rows["value"])
        else:
            y_axis = linear_axis(f"{measure} ({measure.unit})", [0, *site_rows["value"]])
        plot = Plot(linear_axis("Start of the exposure time (years from now)", start_years), y_axis)
        plot.line(start_years, in_time["value"], in_time_style)
        plot.line(start_years, np.full(len(start_years), poisson["value"].iloc[0]), POISSON)
        charts.append(Chart(str(site), plot.render(f"Hazard against the start of the exposure time at {site}")))
    earthquake = "great" if occurrence == "semi-Markov" else "great or characteristic"
    caption = (
        f"The synthesis of {measure} at {years(period)} for a later start, if no {earthquake} earthquake has occurred "
        "by then."
    )
    return Figure(caption, charts, [in_time_style, POISSON], data=rows)
