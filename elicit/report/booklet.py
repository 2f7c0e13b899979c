"""The data booklet: what the catalogue holds for each zone of the base map."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from shapely.geometry.base import BaseGeometry

from elicit.catalog.record import Record, ZoneRecord
from elicit.panel.study import Study
from elicit.report.charts.axes import linear_axis, log_axis
from elicit.report.charts.plot import Plot
from elicit.report.charts.styles import CIRCLE, SQUARE, Style
from elicit.report.exhibits import Chart, Figure, Table
from elicit.report.formatting import significant
from elicit.report.page import templates

RAW = Style("As recorded, over the longest complete period", "c6 d2", SQUARE)
CORRECTED = Style("Corrected for completeness", "c0", CIRCLE)
FITTED = Style("Weichert's fit", "synthesis thin")


def render_booklet(study: Study, record: Record, zones: Mapping[str, BaseGeometry], map_png: bytes) -> str:
    local = {
        name: found for name, shape in zones.items() if shape.area and (found := record.within(shape, record.scale))
    }
    pages = {name: _zone(name, found) for name, found in local.items()}
    return templates().get_template("booklet.html").render(study=study, record=record, pages=pages, map_png=map_png)


def _zone(name: str, found: ZoneRecord) -> dict[str, Any]:
    bands, fit = found.bands, found.fit()
    counts = [
        [f"{low:g} to {high:g}", f"{recorded:.4g}", f"{complete:.4g}", f"{years:.0f}", significant(100 * rate)]
        for low, high, recorded, complete, years, rate in bands.itertuples(index=False)
    ]
    events = [
        [
            e["date"],
            f"{e['scale']} {e['size']:g}",
            "" if e["independent"] else "dependent",
            f"{e['lon']:.2f}",
            f"{e['lat']:.2f}",
        ]
        for e in found.events.to_dict("records")
    ]
    headings = [found.scale, "Recorded", "In the complete period", "Complete period\nyears", "Corrected\nin 100 years"]
    return {
        "events": len(events),
        "largest": found.largest,
        "fit": fit,
        "plot": _plot(name, found) if counts else None,
        "counts": Table(f"{name}: independent earthquakes by size.", headings, [("", counts)]),
        "list": Table(
            f"{name}: every recorded earthquake.",
            ["Date", "Size", "Role", "Longitude\n°E", "Latitude\n°N"],
            [("", events)],
            text_columns=3,
            folded=True,
        ),
    }


def _plot(name: str, found: ZoneRecord) -> Figure:
    sizes, fit = found.bands["low"].to_numpy(), found.fit()
    raw, corrected = (
        100 * np.cumsum(rates.to_numpy()[::-1])[::-1]
        for rates in (found.bands["recorded"] / found.counts.years.max(), found.bands["annual_rate"])
    )
    plot = Plot(
        linear_axis(found.scale, sizes), log_axis("Number of at least this size in 100 years", [raw, corrected])
    )
    if fit:
        plot.line(sizes, 100 * fit.rate * 10 ** (-fit.b * (sizes - fit.size)), FITTED)
    plot.line(sizes, raw, RAW)
    plot.line(sizes, np.where(corrected > 0, corrected, np.nan), CORRECTED)
    return Figure(f"{name}: recurrence.", [Chart("", plot.render(f"Recurrence in {name}"))], [RAW, CORRECTED, FITTED])
