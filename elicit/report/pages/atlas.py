"""The atlas: one page with every map."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.measures import Measure
from elicit.maps.layers import SPREAD, MapModel
from elicit.panel.panel import Panel
from elicit.panel.study.site_conditions import CONDITIONS, Condition
from elicit.problems import Problem
from elicit.report.exhibits import Case, Chart, Figure
from elicit.report.figures.charts import coasts
from elicit.report.figures.charts.styles import series_style
from elicit.report.figures.contours import contour_levels
from elicit.report.figures.hazard_maps import SECTION, SOURCE, Pictures, shades
from elicit.report.figures.motion_axes import POOLED_MEAN, SYNTHESIS, fractile_name
from elicit.report.formatting import latitude, longitude, percent, significant
from elicit.report.pages.rendering import templates
from elicit.synthesis.pooling import PANEL

MOST_MAPS = 500  # beyond it, the experts' own are drawn for the first case alone


@dataclass(frozen=True)
class Plate:
    """The charts of one measure and return period."""

    case: Case
    panel: list[Chart]
    experts: list[Chart]
    profiles: list[Chart]
    summary: str


def spread_unit(measure: Measure) -> str:
    return "MMI" if measure.kind == "MMI" else "ln"


def layer_levels(model: MapModel, measure: Measure, layers: Floats) -> list[list[float]]:
    """The panel's maps share their levels, and so do the experts'."""
    spread, logarithmic = model.layers.index((PANEL, SPREAD)), measure.kind != "MMI"
    pooled, own = (contour_levels(part, logarithmic=logarithmic) for part in (layers[:spread], layers[spread + 1 :]))
    return [*[pooled] * spread, contour_levels(layers[spread], logarithmic=False), *[own] * len(model.opinions)]


def usual_case(model: MapModel) -> Case:
    return Case(str(model.study.imts[0]), model.study.usual_period())


def plate(model: MapModel, pictures: Pictures, measure: Measure, period: float, layers: Floats) -> Plate:
    case, study = Case(str(measure), period), model.study
    has_experts = len(model.opinions) > 1
    is_roomy = len(study.imts) * len(study.return_periods) * len(model.layers) <= MOST_MAPS or case == usual_case(model)
    names = {"synthesis": "Synthesis", "mean": "Pooled mean", SPREAD: "Spread between the experts"}
    panel: list[Chart] = []
    experts: list[Chart] = []
    series = {}
    for (expert, statistic), values, levels in zip(
        model.layers, layers, layer_levels(model, measure, layers), strict=True
    ):
        index = [opinion.expert for opinion in model.opinions].index(expert) if expert != PANEL else None
        title = (
            f"Expert {expert}" if index is not None else names.get(statistic) or f"{fractile_name(statistic)} fractile"
        )
        if index is not None:
            series[replace(series_style(expert, index), marker="")] = values
        if (index is not None and not (has_experts and is_roomy)) or (
            statistic in (SPREAD, "mean") and not has_experts
        ):
            continue
        styles = shades(levels, "", "g") if statistic == SPREAD else shades(levels, measure.unit, "f")
        sources = [f"sources-{n}" for n in (range(len(model.opinions)) if index is None else [index])]
        svg = pictures.map(values, levels, styles, [*sources, "land"], f"Map of {case}: {title}")
        (panel if index is None else experts).append(Chart(f"{title}: {case}", svg, case=case, legend=styles))
    series = (series if has_experts else {}) | {POOLED_MEAN: layers[1], replace(SYNTHESIS, marker=""): layers[0]}
    profiles = [
        Chart(
            f"Profile {letter}: {case}",
            pictures.profile(line, series, measure, f"Profile {letter}"),
            case=case,
            legend=list(series),
        )
        for letter, line in zip("ABCDEFGHIJ", pictures.lines, strict=False)
    ]
    return Plate(case, panel, experts, profiles, _summary(model, pictures, case, measure, layers[0]))


def _summary(model: MapModel, pictures: Pictures, case: Case, measure: Measure, synthesis: Floats) -> str:
    if np.isnan(synthesis).all():
        return f"There is no synthesis of {case}: at every node, some expert’s curve does not reach that rate."
    peak, years = np.nanargmax(synthesis), model.study.exposure
    chance = percent(-math.expm1(-years / (case.period or 1)), 1)
    return (
        f"The synthesis of {case} ({chance} in {years:g} years) runs from {significant(np.nanmin(synthesis))} to "
        f"{significant(synthesis[peak])} {measure.unit}, and is greatest at "
        f"{longitude(round(pictures.nodes.lon[peak], 3))}, {latitude(round(pictures.nodes.lat[peak], 3))}."
    )


def _ground_chart(condition: Condition, pictures: Pictures) -> Chart | None:
    """None if the condition is the same at every node that has it."""
    values = pictures.nodes.ground.get(condition.field)
    if values is None or not (levels := contour_levels(values, logarithmic=False)):
        return None
    is_category = condition.kind in ("flag", "code")
    if is_category:
        codes, ranks = np.unique(values, return_inverse=True)
        codes = codes[~np.isnan(codes)]
        values, levels = np.where(np.isnan(values), np.nan, ranks), (np.arange(1, len(codes)) - 0.5).tolist()
        styles = [
            replace(style, label=condition.written(code))
            for style, code in zip(shades(levels, "", "g"), codes, strict=True)
        ]
    else:
        styles = shades(levels, condition.unit, "g")
    svg = pictures.map(values, levels, styles, ["land"], condition.title, labelled=not is_category)
    return Chart(condition.title, svg, legend=styles)


def render_atlas(
    panel: Panel, model: MapModel, pictures: Pictures, plates: Sequence[Plate], problems: Iterable[Problem]
) -> str:
    ground = [chart for condition in CONDITIONS.values() if (chart := _ground_chart(condition, pictures))]
    ground_caption = "The conditions that vary over the map. In a blank part, the models take their defaults."
    credit = "" if panel.presentation.outline else coasts.CREDIT
    captions = {
        "panel": ("The panel", f"Blank parts have no value. {credit}", [SOURCE, *[SECTION] * bool(pictures.lines)]),
        "experts": ("Each expert", "Each expert’s mean, with their own sources, on one scale.", [SOURCE]),
        "profiles": ("Profiles", "Along the lines on the maps, from their letters.", []),
    }
    figures = {
        title: Figure(caption, charts, legend, large=True)
        for part, (title, caption, legend) in captions.items()
        if (charts := [chart for one in plates for chart in getattr(one, part)])
    } | ({"The ground": Figure(ground_caption, ground, large=True)} if ground else {})
    environment = templates()
    environment.globals.update(usual=usual_case(model))
    return environment.get_template("atlas.html").render(
        study=model.study,
        model=model,
        pictures=pictures,
        plates=plates,
        figures=figures,
        problems=sorted(problems, key=lambda problem: problem.severity == "note"),
        logo_uri=panel.presentation.logo_uri,
        paragraphs=panel.presentation.paragraphs,
    )
