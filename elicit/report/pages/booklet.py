"""The data booklet: what the catalogue holds for each zone of the base map, and what the models predict."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from shapely.geometry.base import BaseGeometry

from elicit.analyses.scenarios.spectra import spread
from elicit.analyses.scenarios.study_models import named_models, predicted_measures, sample_models, study_trellises
from elicit.catalog.record import Record, ZoneRecord
from elicit.hazard.ground_motion.model import GroundMotionModel
from elicit.panel.study.settings import Study
from elicit.report.exhibits import Chart, Figure, Table
from elicit.report.figures.charts.axes import linear_axis, log_axis
from elicit.report.figures.charts.plot import Plot
from elicit.report.figures.charts.styles import CIRCLE, SQUARE, Style
from elicit.report.figures.trellis import TrellisExhibits, trellis_exhibits
from elicit.report.formatting import significant
from elicit.report.pages.rendering import templates

RAW = Style("As recorded, over the longest complete period", "c6 d2", SQUARE)
CORRECTED = Style("Corrected for completeness", "c0", CIRCLE)
FITTED = Style("Weichert's fit", "synthesis thin")
MOST_TRELLISES = 8
MOST_MEASURES, FEWEST_MEASURES = 12, 3  # in all the trellises together, and in each


def render_booklet(study: Study, record: Record | None, zones: Mapping[str, BaseGeometry], map_png: bytes) -> str:
    pages = {
        name: _zone(name, zone_record)
        for name, shape in zones.items()
        if record and shape.area and (zone_record := record.within(shape, record.scale))
    }
    named = named_models(study)
    models = named or sample_models(study)
    trellises = _trellises(study, models)
    shown = {model.name for exhibits in trellises for model in exhibits.trellis.models}
    left_out = [model.name for model in models if model.name not in shown]
    template = templates().get_template("booklet.html")
    return template.render(
        study=study, record=record, pages=pages, map_png=map_png, trellises=trellises, named=named, left_out=left_out
    )


def _trellises(study: Study, models: Sequence[GroundMotionModel]) -> list[TrellisExhibits]:
    trellises = study_trellises(study, models)[:MOST_TRELLISES]
    exhibits = []
    for trellis in trellises:
        measures = spread(predicted_measures(study, trellis), max(MOST_MEASURES // len(trellises), FEWEST_MEASURES))
        exhibits.append(trellis_exhibits(trellis, measures, study.max_distance))
    return exhibits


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
