"""The data booklet: what the catalogue holds for each zone of the base map, and what the models predict."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from shapely.geometry.base import BaseGeometry

from elicit.analyses.scenarios.spectra import spread
from elicit.analyses.scenarios.study_models import named_models, predicted_measures, sample_models, study_trellises
from elicit.arrays import Floats
from elicit.catalog.record import Record, ZoneRecord
from elicit.hazard.ground_motion.model import GroundMotionModel
from elicit.hazard.smoothing.kernels import AdaptiveKernel, FixedKernel, Kernel
from elicit.panel.study.settings import Study
from elicit.report.exhibits import Chart, Figure, Table
from elicit.report.figures.charts import coasts
from elicit.report.figures.charts.axes import linear_axis, log_axis
from elicit.report.figures.charts.plot import Plot
from elicit.report.figures.charts.styles import CIRCLE, SQUARE, Style
from elicit.report.figures.density_maps import SHADES, DensityMaps
from elicit.report.figures.trellis import TrellisExhibits, trellis_exhibits
from elicit.report.formatting import significant
from elicit.report.pages.recorded_maxima import maxima_exhibits
from elicit.report.pages.rendering import templates

RAW = Style("As recorded, over the longest complete period", "c6 d2", SQUARE)
CORRECTED = Style("Corrected for completeness", "c0", CIRCLE)
FITTED = Style("Weichert's fit", "synthesis thin")
SAMPLE_WIDTH_KM, SAMPLE_NEIGHBOUR = 50, 3
MOST_TRELLISES = 8
MOST_MEASURES, FEWEST_MEASURES = 12, 3  # in all the trellises together, and in each


def render_booklet(
    study: Study,
    record: Record | None,
    zones: Mapping[str, BaseGeometry],
    map_png: bytes,
    common_models: Sequence[GroundMotionModel] = (),
) -> str:
    """Gives the data booklet as HTML.

    Parameters
    ----------
    study
        Its models are drawn, or a sample of models if it names none.
    record
        The catalogue, if the study has one.
    zones
        The base map's shapes by name, in degrees. Each that has an area gets its part of the catalogue.
    map_png
        The location map.
    common_models
        The ground-motion models of a common model, which are drawn too.
    """
    pages = {}
    kernels = _sample_kernels(record) if record else {}
    for name, shape in zones.items():
        if record and shape.area and (zone_record := record.within(shape, record.scale)):
            sample, maxima = maxima_exhibits(name, record.within(shape, "Mw"))
            smoothed = _smoothed_figure(name, shape, kernels)
            pages[name] = _zone_page(name, zone_record) | {"sample": sample, "maxima": maxima, "smoothed": smoothed}
    named = list({model.name: model for model in (*common_models, *named_models(study))}.values())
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
        most_measures = max(MOST_MEASURES // len(trellises), FEWEST_MEASURES)
        measures = spread(predicted_measures(study, trellis), most_measures)
        exhibits.append(trellis_exhibits(trellis, measures, study.max_distance))
    return exhibits


def _zone_page(name: str, zone_record: ZoneRecord) -> dict[str, Any]:
    """Gives what the template shows of one zone's earthquakes."""
    bands = zone_record.bands
    counts = [
        [f"{low:g} to {high:g}", f"{recorded:.4g}", f"{complete:.4g}", f"{years:.0f}", significant(100 * rate)]
        for low, high, recorded, complete, years, rate in bands.itertuples(index=False)
    ]
    events = [
        [
            event["date"],
            f"{event['scale']} {event['size']:g}",
            "" if event["independent"] else "dependent",
            f"{event['lon']:.2f}",
            f"{event['lat']:.2f}",
        ]
        for event in zone_record.events.to_dict("records")
    ]
    headings = [
        zone_record.scale,
        "Recorded",
        "In the complete period",
        "Complete period\nyears",
        "Corrected\nin 100 years",
    ]
    return {
        "events": len(events),
        "largest": zone_record.largest,
        "fit": zone_record.fit(),
        "plot": _recurrence_figure(name, zone_record) if counts else None,
        "counts": Table(f"{name}: independent earthquakes by size.", headings, [("", counts)]),
        "list": Table(
            f"{name}: every recorded earthquake.",
            ["Date", "Size", "Role", "Longitude\n°E", "Latitude\n°N"],
            [("", events)],
            text_columns=3,
            folded=True,
        ),
    }


def _sample_kernels(record: Record) -> dict[str, Kernel]:
    """One kernel of each kind, by its words in the column Spatial."""
    events = record.complete_events
    kernels: dict[str, Kernel] = {f"smoothed {SAMPLE_WIDTH_KM} km": FixedKernel(events, SAMPLE_WIDTH_KM)}
    if len(events.lon) > SAMPLE_NEIGHBOUR:
        kernels[f"adaptive {SAMPLE_NEIGHBOUR}"] = AdaptiveKernel(events, SAMPLE_NEIGHBOUR)
    return kernels


def _smoothed_figure(name: str, shape: BaseGeometry, kernels: Mapping[str, Kernel]) -> Figure | None:
    maps = DensityMaps(shape)
    charts = [chart for words, kernel in kernels.items() if (chart := maps.of_kernel(words, kernel))]
    caption = (
        f"{name}: where its epicentres would fall under two answers for Spatial, as multiples of the zone’s mean "
        f"density. They are examples, and no recommendation. Dots are the earthquakes that count. {coasts.CREDIT}"
    )
    return Figure(caption, charts, SHADES) if charts else None


def _recurrence_figure(name: str, zone_record: ZoneRecord) -> Figure:
    """Draws the cumulative counts as recorded and as corrected for completeness, and the fit to them."""
    sizes = zone_record.bands["low"].to_numpy()
    raw_counts = _cumulative_per_century(zone_record.bands["recorded"] / zone_record.counts.years.max())
    corrected_counts = _cumulative_per_century(zone_record.bands["annual_rate"])
    count_axis = log_axis("Number of at least this size in 100 years", [raw_counts, corrected_counts])
    plot = Plot(linear_axis(zone_record.scale, sizes), count_axis)
    legend = [RAW, CORRECTED]
    if fit := zone_record.fit():
        fitted_counts = 100 * fit.rate * 10 ** (-fit.b * (sizes - fit.size))  # Gutenberg–Richter
        plot.line(sizes, fitted_counts, FITTED)
        legend.append(FITTED)
    plot.line(sizes, raw_counts, RAW)
    plot.line(sizes, np.where(corrected_counts > 0, corrected_counts, np.nan), CORRECTED)
    return Figure(f"{name}: recurrence.", [Chart("", plot.render(f"Recurrence in {name}"))], legend)


def _cumulative_per_century(rates_by_size: pd.Series) -> Floats:
    """Turns annual rates by band of size into the number in 100 years in each band or above."""
    return 100 * np.cumsum(rates_by_size.to_numpy()[::-1])[::-1]
