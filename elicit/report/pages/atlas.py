"""The atlas: one page with every map."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.measures import Measure
from elicit.maps.layers import SPREAD, WITHOUT_SCATTER, MapModel
from elicit.panel.panel import Panel
from elicit.panel.study.site_conditions import CONDITIONS, Condition
from elicit.problems import Problem
from elicit.report.exhibits import Case, Chart, Figure
from elicit.report.figures.charts import coasts
from elicit.report.figures.charts.styles import Style, series_style
from elicit.report.figures.contours import contour_levels
from elicit.report.figures.hazard_maps import PROFILE_LETTERS, SEA, SECTION, SOURCE, AtlasMaps, shades
from elicit.report.figures.motion_axes import POOLED_MEAN, SYNTHESIS, fractile_name
from elicit.report.formatting import latitude, longitude, percent, significant
from elicit.report.pages.rendering import templates
from elicit.synthesis.pooling import PANEL

MOST_MAPS = 500  # beyond it, the experts' maps are drawn for the usual case alone
TITLES = {"synthesis": "Synthesis", "mean": "Pooled mean", SPREAD: "Spread between the experts"}
TITLES |= dict(zip(WITHOUT_SCATTER, ("Synthesis without scatter", "Pooled mean without scatter"), strict=True))
SYNTHESIS_WITHOUT_SCATTER = Style(TITLES[WITHOUT_SCATTER[0]], "fractile d2")


@dataclass(frozen=True)
class Plate:
    """The charts of one measure and return period."""

    case: Case
    panel: list[Chart]
    experts: list[Chart]
    profiles: list[Chart]
    summary: str


def layer_levels(model: MapModel, measure: Measure, layers: Floats) -> list[list[float]]:
    """Gives the contour levels of each of the layers, [layer, node].

    The panel's layers come first and share their levels, then the spread, then the experts', which share theirs too.
    """
    spread_index = model.layers.index((PANEL, SPREAD))
    logarithmic = measure.kind != "MMI"
    panel_levels = contour_levels(layers[:spread_index], logarithmic=logarithmic)
    spread_levels = contour_levels(layers[spread_index], logarithmic=False)
    expert_levels = contour_levels(layers[spread_index + 1 :], logarithmic=logarithmic)
    return [panel_levels] * spread_index + [spread_levels] + [expert_levels] * len(model.opinions)


def usual_case(model: MapModel) -> Case:
    """Gives the measure and return period that the atlas opens at."""
    return Case(str(model.study.imts[0]), model.study.usual_period())


def plate(model: MapModel, atlas_maps: AtlasMaps, measure: Measure, period: float, layers: Floats) -> Plate:
    """Draws the maps and profiles of one measure and return period.

    Parameters
    ----------
    model
        It names the expert and the statistic of each layer.
    atlas_maps
        It draws on the map's nodes.
    measure, period
        The measure, and the return period in years.
    layers
        [layer, node], in the measure's unit but for the spread.

    Returns
    -------
    Plate
        With a single expert it has no map of the expert, the pooled mean or the spread.
    """
    case = Case(str(measure), period)
    experts = [opinion.expert for opinion in model.opinions]
    has_several_experts = len(experts) > 1
    map_count = len(model.study.imts) * len(model.study.return_periods) * len(model.layers)
    has_room_for_experts = map_count <= MOST_MAPS or case == usual_case(model)

    def chart(
        title: str, values: Floats, levels: list[float], styles: list[Style], expert_indices: Iterable[int]
    ) -> Chart:
        overlays = ["sea", *(f"sources-{index}" for index in expert_indices), "land"]
        svg = atlas_maps.map(values, levels, styles, overlays, f"Map of {case}: {title}")
        return Chart(f"{title}: {case}", svg, case=case, legend=styles)

    panel_charts: list[Chart] = []
    expert_charts = []
    levels_by_layer = layer_levels(model, measure, layers)
    for (expert, statistic), values, levels in zip(model.layers, layers, levels_by_layer, strict=True):
        styles = shades(levels, "", "g") if statistic == SPREAD else shades(levels, measure.unit, "f")
        if expert != PANEL:
            if has_several_experts and has_room_for_experts:
                expert_charts.append(chart(f"Expert {expert}", values, levels, styles, [experts.index(expert)]))
        elif has_several_experts or statistic not in (SPREAD, "mean", WITHOUT_SCATTER[1]):
            title = TITLES.get(statistic) or f"{fractile_name(statistic)} fractile"
            position = 0 if statistic == "mean" else len(panel_charts)  # the one to design to comes first
            panel_charts.insert(position, chart(title, values, levels, styles, range(len(experts))))
    profiles = _profiles(model, atlas_maps, case, measure, layers)
    return Plate(case, panel_charts, expert_charts, profiles, _summary(model, atlas_maps, case, measure, layers))


def _profiles(model: MapModel, atlas_maps: AtlasMaps, case: Case, measure: Measure, layers: Floats) -> list[Chart]:
    """Draws the experts' means, the pooled mean and the synthesis along each line."""
    experts = [opinion.expert for opinion in model.opinions]
    series = {}
    for (expert, _), values in zip(model.layers, layers, strict=True):
        if expert != PANEL and len(experts) > 1:
            style = series_style(expert, experts.index(expert))
            series[replace(style, marker="")] = values
    synthesis, pooled_mean = layers[:2]
    series[POOLED_MEAN] = pooled_mean
    series[replace(SYNTHESIS, marker="")] = synthesis
    if model.without_scatter:
        series[SYNTHESIS_WITHOUT_SCATTER] = layers[model.layers.index((PANEL, WITHOUT_SCATTER[0]))]
    charts = []
    for letter, line in zip(PROFILE_LETTERS, atlas_maps.lines, strict=False):
        svg = atlas_maps.profile(line, series, measure, f"Profile {letter}")
        charts.append(Chart(f"Profile {letter}: {case}", svg, case=case, legend=list(series)))
    return charts


def _summary(model: MapModel, atlas_maps: AtlasMaps, case: Case, measure: Measure, layers: Floats) -> str:
    """Says what range the pooled mean has and where it is greatest, and then the same of the synthesis."""
    on_land = " on land" if atlas_maps.is_at_sea.any() else ""
    synthesis, pooled_mean = np.where(atlas_maps.is_at_sea, np.nan, layers[:2])

    def extent(levels: Floats) -> str:
        peak = np.nanargmax(levels)
        place = f"{longitude(round(atlas_maps.nodes.lon[peak], 3))}, {latitude(round(atlas_maps.nodes.lat[peak], 3))}"
        lowest, highest = significant(np.nanmin(levels)), significant(levels[peak])
        return f"runs from {lowest} to {highest} {measure.unit}, and is greatest at {place}"

    if np.isnan(pooled_mean).all():
        return f"There is no pooled mean of {case}: at every node{on_land}, the curve does not reach that rate."
    exposure_years = model.study.exposure
    poe = -math.expm1(-exposure_years / (case.period or 1))
    of_mean = (
        f"The pooled mean of {case} ({percent(poe, 1)} in {exposure_years:g} years){on_land} {extent(pooled_mean)}."
    )
    if len(model.opinions) == 1:
        return f"{of_mean} With one expert, the synthesis is the same."
    if np.isnan(synthesis).all():
        return f"{of_mean} There is no synthesis: at every node{on_land}, some expert’s curve does not reach that rate."
    return f"{of_mean} The synthesis {extent(synthesis)}."


def _ground_chart(condition: Condition, atlas_maps: AtlasMaps) -> Chart | None:
    """Draws a map of one condition of the ground, or gives None if it is the same at every node that has it."""
    values = atlas_maps.nodes.ground.get(condition.field)
    if values is None or not (levels := contour_levels(values, logarithmic=False)):
        return None
    is_category = condition.kind in ("flag", "code")
    if is_category:
        codes, ranks = np.unique(values, return_inverse=True)
        codes = codes[~np.isnan(codes)]
        # Categories are drawn by their rank, with a contour halfway between each and the next.
        values = np.where(np.isnan(values), np.nan, ranks)
        levels = (np.arange(1, len(codes)) - 0.5).tolist()
        styles = [
            replace(style, label=condition.written(code))
            for style, code in zip(shades(levels, "", "g"), codes, strict=True)
        ]
    else:
        styles = shades(levels, condition.unit, "g")
    svg = atlas_maps.map(values, levels, styles, ["sea", "land"], condition.title, labelled=not is_category)
    return Chart(condition.title, svg, legend=styles)


def _figures(panel: Panel, atlas_maps: AtlasMaps, plates: Sequence[Plate]) -> dict[str, Figure]:
    """Gathers the charts of all the plates into figures by title, and leaves out a figure that has none."""
    panel_charts = [chart for plate in plates for chart in plate.panel]
    expert_charts = [chart for plate in plates for chart in plate.experts]
    profiles = [chart for plate in plates for chart in plate.profiles]
    ground_charts = [chart for condition in CONDITIONS.values() if (chart := _ground_chart(condition, atlas_maps))]
    credit = "" if panel.presentation.outline else coasts.CREDIT
    panel_legend = [SOURCE, SECTION] if atlas_maps.lines else [SOURCE]
    if atlas_maps.is_at_sea.any():
        panel_legend.append(SEA)
    experts_caption = "Each expert’s mean, with their own sources, on one scale."
    ground_caption = "The conditions that vary over the map. In a blank part, the models take their defaults."
    figures = {
        "The panel": Figure(f"Blank parts have no value. {credit}", panel_charts, panel_legend, layout="wide"),
        "Each expert": Figure(experts_caption, expert_charts, [SOURCE], layout="wide"),
        "Profiles": Figure("Along the lines on the maps, from their letters.", profiles, [], layout="wide"),
        "The ground": Figure(ground_caption, ground_charts, layout="wide"),
    }
    return {title: figure for title, figure in figures.items() if figure.charts}


def render_atlas(
    panel: Panel, model: MapModel, atlas_maps: AtlasMaps, plates: Sequence[Plate], problems: Iterable[Problem]
) -> str:
    """Gives the atlas as HTML, from a plate for each measure and return period."""
    environment = templates()
    environment.globals.update(usual=usual_case(model))
    return environment.get_template("atlas.html").render(
        study=model.study,
        model=model,
        pictures=atlas_maps,
        plates=plates,
        figures=_figures(panel, atlas_maps, plates),
        problems=sorted(problems, key=lambda problem: problem.severity == "note"),
        logo_uri=panel.presentation.logo_uri,
        paragraphs=panel.presentation.paragraphs,
    )
