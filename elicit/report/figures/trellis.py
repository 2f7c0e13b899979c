"""The figures of a trellis, and the account of what they assume."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from elicit.analyses.scenarios.doubts import excursions
from elicit.analyses.scenarios.geometry import rupture_inputs
from elicit.analyses.scenarios.motion import GROUND_FIELDS
from elicit.analyses.scenarios.spectra import levels_of, spectra_of
from elicit.analyses.scenarios.trellis import Trellis, is_extrapolated
from elicit.arrays import Floats
from elicit.hazard.measures import Measure
from elicit.report.exhibits import Figure, Table
from elicit.report.figures.charts.axes import Axis, linear_axis, log_axis
from elicit.report.figures.charts.styles import Style
from elicit.report.figures.model_charts import Curve, described, model_styles, paired_charts
from elicit.report.figures.motion_axes import period_axis, spectrum_name, spectrum_points
from elicit.report.formatting import plain

PANEL_DISTANCES_KM = (10.0, 30.0, 100.0)
SPECTRUM_DISTANCES_KM = (10.0, 100.0)
SWEPT_DISTANCES_KM = np.array(
    [1, 1.5, 2, 3, 5, 7, 10, 15, 20, 30, 40, 50, 70, 100, 140, 200, 300, 400, 500, 700, 1000.0]
)
SIZE_STEP = 0.25


@dataclass(frozen=True)
class TrellisExhibits:
    """What templates/trellis.html shows of one trellis."""

    title: str
    trellis: Trellis
    ground: str
    cautions: list[str]
    models: Table
    ruptures: Table
    figures_by_measure: dict[Measure, list[Figure]]
    spectra: list[Figure]


def trellis_exhibits(
    trellis: Trellis, measures: Sequence[Measure], farthest_km: float, styles: Mapping[str, Style] | None = None
) -> TrellisExhibits:
    """Draws a trellis against distance, size and period, and lists what it assumes.

    Parameters
    ----------
    trellis
        The models, with the ruptures and the ground that they are given.
    measures
        The measures to draw against distance and size. Their kinds decide which spectra are drawn.
    farthest_km
        The Rjb that the curves should reach.
    styles
        By the models' names, to keep them as they are elsewhere in a page.

    Returns
    -------
    TrellisExhibits
        Without the figures in which no model has a value.
    """
    styles = styles or model_styles(model.name for model in trellis.models)
    line_styles = [replace(styles[model.name], marker="") for model in trellis.models]
    rjb_km = _swept_distances_km(trellis, farthest_km)
    by_measure = {}
    for measure in measures:
        pair = (_against_distance(trellis, line_styles, measure, rjb_km), _against_size(trellis, line_styles, measure))
        by_measure[measure] = [figure for figure in pair if figure.charts]
    kinds = dict.fromkeys(measure.spectrum for measure in measures if measure.spectrum)
    spectra = [
        _against_period(trellis, line_styles, kind, distance_km)
        for kind in kinds
        for distance_km in SPECTRUM_DISTANCES_KM
    ]

    conditions = vars(trellis.ground.as_used(trellis.fields_read | {"vs30_m_s"}))
    vs30 = described({"vs30_m_s": trellis.ground.vs30_m_s})
    by_scale = "" if trellis.scale == "Mw" else f" by {trellis.scale}"
    return TrellisExhibits(
        title=", ".join([trellis.setting.name + by_scale, *vs30]),
        trellis=trellis,
        ground=", ".join(described(conditions)),
        cautions=_cautions(trellis),
        models=_model_table(trellis),
        ruptures=_rupture_table(trellis),
        figures_by_measure={measure: figures for measure, figures in by_measure.items() if figures},
        spectra=[figure for figure in spectra if figure.charts],
    )


def _swept_distances_km(trellis: Trellis, farthest_km: float) -> Floats:
    """Gives round values of Rjb, and one just within each model's reach, where its line turns pale."""
    last_index = np.searchsorted(SWEPT_DISTANCES_KM, max(farthest_km, *PANEL_DISTANCES_KM))
    rjb_km = SWEPT_DISTANCES_KM[: last_index + 1]
    within_reach_km = 0.97 * np.array([model.max_distance_km for model in trellis.models])
    return np.union1d(rjb_km, within_reach_km.clip(rjb_km[0], rjb_km[-1]))


def _against_distance(trellis: Trellis, line_styles: list[Style], measure: Measure, rjb_km: Floats) -> Figure:
    curves_by_title = {
        f"{trellis.scale} {size:g}": _curves(trellis, line_styles, measure, size, rjb_km) for size in trellis.sizes
    }
    return _figure(f"{measure} against distance.", curves_by_title, log_axis("Rjb (km)", rjb_km, margin=0.025), measure)


def _against_size(trellis: Trellis, line_styles: list[Style], measure: Measure) -> Figure:
    smallest, largest = trellis.size_span
    sizes = np.arange(smallest, largest + SIZE_STEP / 2, SIZE_STEP)
    model_limits = np.clip([model.size_range for model in trellis.models], smallest, largest)  # where lines turn pale
    sizes = np.union1d(sizes, model_limits)
    curves_by_title = {
        f"Rjb {distance_km:g} km": _curves(trellis, line_styles, measure, sizes, distance_km)
        for distance_km in PANEL_DISTANCES_KM
    }
    noun = "epicentral intensity" if trellis.scale == "MMI" else "magnitude"
    return _figure(f"{measure} against {noun}.", curves_by_title, linear_axis(trellis.scale, sizes), measure)


def _curves(
    trellis: Trellis, line_styles: list[Style], measure: Measure, sizes: Floats | float, rjb_km: Floats | float
) -> list[Curve]:
    """Gives each model's curve along whichever of the sizes and the distances is an array."""
    x = np.asarray(sizes if np.ndim(sizes) else rjb_km)
    curves = []
    for model, line_style in zip(trellis.models, line_styles, strict=True):
        inputs = trellis.inputs(model, sizes, rjb_km)
        levels = levels_of(model, [measure], inputs)[:, 0]  # of the one measure
        curves.append(Curve(line_style, x, levels, is_extrapolated(model, inputs)))
    return curves


def _against_period(trellis: Trellis, line_styles: list[Style], kind: Measure, rjb_km: float) -> Figure:
    inputs = [trellis.inputs(model, trellis.sizes, rjb_km) for model in trellis.models]
    spectra = [
        spectra_of(model, kind, model_inputs) for model, model_inputs in zip(trellis.models, inputs, strict=True)
    ]
    axis = period_axis([measure for spectrum in spectra for measure in spectrum.measures])
    curves_by_title: dict[str, list[Curve]] = {f"{trellis.scale} {size:g}": [] for size in trellis.sizes}
    for model, line_style, model_inputs, spectrum in zip(trellis.models, line_styles, inputs, spectra, strict=True):
        x, order = spectrum_points(axis, spectrum.measures)
        is_pale = is_extrapolated(model, model_inputs)
        for size_index, curves in enumerate(curves_by_title.values()):
            curves.append(Curve(line_style, np.array(x), spectrum.levels[:, order, size_index], is_pale[size_index]))
    caption = f"{spectrum_name(kind)} against period, at an Rjb of {rjb_km:g} km."
    return _figure(caption, curves_by_title, axis, kind, spectrum_name(kind))


def _figure(
    caption: str, curves_by_title: Mapping[str, list[Curve]], axis: Axis, measure: Measure, name: str = ""
) -> Figure:
    """Gives the charts as a figure, whose legend has only the models that have a value."""
    drawn = (curve for curves in curves_by_title.values() for curve in curves if np.isfinite(curve.levels).any())
    legend = list(dict.fromkeys(curve.style for curve in drawn))
    return Figure(caption, paired_charts(curves_by_title, axis, measure, name), legend, layout="trellis")


def _cautions(trellis: Trellis) -> list[str]:
    """Gives sentences on the ground that is assumed, the models that it does not suit, and conversions of size."""
    cautions = []
    if trellis.assumed_ground:
        cautions.append(f"What is not stated is assumed: {', '.join(described(trellis.assumed_ground))}.")
    unstated = (field for field in trellis.fields_read & GROUND_FIELDS if getattr(trellis.ground, field) is None)
    if set(unstated) - trellis.assumed_ground.keys():
        cautions.append("Any other condition of the site takes each model’s own default.")
    for model in trellis.models:
        for column, span, is_outside in excursions(model, trellis.inputs(model, trellis.sizes, 0.0)):
            if column == "vs30" and is_outside.any():
                cautions.append(f"{model.name} is made for a Vs30 of {span}, which is not this ground.")
    model_scales = [model.scale for model in trellis.models]
    for scale in dict.fromkeys(["Mw", *model_scales]):
        route = trellis.route_to(scale)
        if route.steps:
            cautions.append(route.describe())
        elif route.source != route.target:
            cautions.append(f"For the size of the rupture alone, {route.source} is taken as {route.target}.")
    return cautions


def _model_table(trellis: Trellis) -> Table:
    rows = [
        [
            model.name,
            model.reference,
            model.horizontal_component or model.component,
            f"{model.scale} {model.size_range[0]:g} to {model.size_range[1]:g}",
            model.metric + (f" to {plain(model.max_distance_km)} km" if math.isfinite(model.max_distance_km) else ""),
        ]
        for model in trellis.models
    ]
    return Table("The models.", ["Model", "Reference", "Component", "Sizes", "Distance"], [("", rows)], text_columns=3)


def _rupture_table(trellis: Trellis) -> Table:
    fields = {"width_km": "Width", "ztor_km": "Ztor", "rjb_km": "Rjb", "rrup_km": "Rrup", "rx_km": "Rx"}
    fields |= {"repi_km": "Repi", "rhypo_km": "Rhypo"}
    rjb_km = np.array(PANEL_DISTANCES_KM)
    rows = []
    for size in trellis.sizes:
        moment_magnitudes = trellis.route_to("Mw")(np.full_like(rjb_km, size))
        inputs = rupture_inputs(trellis.setting, moment_magnitudes, rjb_km)
        for index in range(len(rjb_km)):
            rows.append([f"{trellis.scale} {size:g}", *(f"{inputs[field][index]:.1f}" for field in fields)])
    columns = ["Size", *(f"{label}\nkm" for label in fields.values())]
    return Table("The ruptures, and their distances from the site.", columns, [("", rows)], folded=True)
