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


def content(findings: Findings) -> dict[str, Any]:
    """Empty if the study has nothing to show here."""
    found, tables = findings.results.extras, []
    if "probabilities" in found:
        caption = "The panel’s synthesis for stated probabilities of exceedance."
        tables.append(
            _synthesis(
                findings, found["probabilities"], caption, lambda r: f"{100 * r['poe']:g} % in {years(r['exposure'])}"
            )
        )
    if "methods" in found:
        caption = "The panel’s synthesis from the same answers, as logic trees and by the 1979 method."
        tables.append(
            _synthesis(findings, found["methods"], caption, lambda r: f"{years(r['return_period'])}, {r['method']}")
        )
    for (expert, zone), rows in _occurrence_groups(found):
        tables.append(_occurrence(f"Expert {expert}: {zone}.", rows))
    if not tables and not findings.is_time_dependent:
        return {}
    return {"tables": tables, "window": _window(findings, found["window"]) if "window" in found else None}


def _synthesis(findings: Findings, table: pd.DataFrame, caption: str, label: Callable[[Any], str]) -> Table:
    rows = table.query("statistic == 'synthesis'").sort_values("return_period", kind="stable").to_dict("records")
    return cases_table(findings, caption, "Case", ((row["site"], label(row), row["value"]) for row in rows))


def _occurrence_groups(found: Any) -> list[tuple[tuple[str, str], pd.DataFrame]]:
    if "occurrence" not in found:
        return []
    table = found["occurrence"]
    topic = table["zone"].where(~table["item"].str.startswith("blended"), "the blended zones")
    return list(table.groupby([table["expert"], topic], sort=False))


def _occurrence(caption: str, rows: pd.DataFrame) -> Table:
    groups: dict[str, list[list[str]]] = {}
    for row in rows.to_dict("records"):
        places = [MISSING if np.isnan(row[column]) else plain(row[column]) for column in ("from", "to", "at")]
        groups.setdefault(row["item"][0].upper() + row["item"][1:], []).append(
            [row["zone"], *places, significant(row["value"])]
        )
    return Table(
        caption, ["Zone", "From state", "To state", "Size, years or count", "Value"], list(groups.items()), folded=True
    )


def _window(findings: Findings, table: pd.DataFrame) -> Figure:
    measure, period = findings.measures[0], findings.reference_period
    rows = table[(table["statistic"] == "synthesis") & (table["return_period"] == period)]
    styles = [series_style("Semi-Markov", 0), series_style("Poisson, at the same long-run rates", 1)]
    charts = []
    for site, own in list(rows.groupby("site", sort=False))[: len(findings.sites)]:
        timed, poisson = (own[own["occurrence"] == kind] for kind in ("semi-Markov", "Poisson"))
        axis = linear_axis("Start of the exposure time (years from now)", timed["start"])
        plot = Plot(
            axis,
            level_axis(measure, own["value"])
            if measure.kind == "MMI"
            else linear_axis(f"{measure} ({measure.unit})", [0, *own["value"]]),
        )
        plot.line(timed["start"], timed["value"], styles[0])
        plot.line(timed["start"], np.full(len(timed), poisson["value"].iloc[0]), styles[1])
        charts.append(Chart(str(site), plot.render(f"Hazard against the start of the exposure time at {site}")))
    caption = (
        f"The synthesis of {measure} at {years(period)} for a later start, if no great earthquake has occurred by then."
    )
    return Figure(caption, charts, styles, data=rows)
