"""The hazard input document: all that it takes to compute the hazard again, and none of the reasons."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from elicit.report.exhibits import Exhibit, Figure, Paragraph
from elicit.report.figures.logic_tree import tree_figure
from elicit.report.figures.zone_maps import zone_maps
from elicit.report.findings import Findings
from elicit.report.formatting import whose
from elicit.report.hazard_input import conventions, ground_motion
from elicit.report.hazard_input.expert_tables import ExpertTables
from elicit.report.hazard_input.files import NamedFiles
from elicit.report.pages.weights_feedback import own_part

TITLE = "Hazard input document"


def content(findings: Findings) -> dict[str, Any]:
    """Gives the study's tables, the map, tree and tables of any common model and of each expert, and what they cite."""
    panel, study = findings.results.panel, findings.study
    files = NamedFiles(panel)
    tables = ExpertTables(findings, files)
    common = [panel.common] if panel.common else []
    own_parts = [part for part in map(own_part, panel.opinions) if part.zones or not part.response.own]
    figures = zone_maps(replace(panel, opinions=(*common, *own_parts)))
    maps = figures if common else _without_repeats(figures)
    models = []
    for opinion in (*common, *panel.opinions):
        exhibits: list[Exhibit] = [maps[opinion.expert]] if opinion.expert in maps else []
        if opinion is panel.common or not opinion.response.own:
            exhibits.append(tree_figure(opinion))
        title = "The common model" if opinion is panel.common else f"Expert {opinion.expert}"
        models.append((title, [*exhibits, *tables.exhibits(opinion)]))
    of_study = [conventions.settings_table(findings, files), conventions.experts_table(findings)]
    of_ground = [conventions.sites_table(findings), *conventions.amplification_tables(findings, files)]
    of_motion = [
        ground_motion.models_table(findings.model_choices, study, files, findings.bibliography),
        tables.model_sets.table(),
        *ground_motion.suite_tables(findings.model_choices, study.imts),
    ]
    return {
        "parts": [("The study", of_study), ("Sites and ground", of_ground), ("Ground motion", of_motion)],
        "models": models,
        "outlines": tables.outlines.table(),
        "files": files.table(),
    }


def _without_repeats(maps: Mapping[str, Figure]) -> dict[str, Exhibit]:
    """Puts a sentence in place of each map that is the same as an earlier expert's."""
    first_experts: dict[tuple[str, str], str] = {}
    exhibits: dict[str, Exhibit] = {}
    for expert, figure in maps.items():
        marks = figure.charts[0].svg.partition(">")[2]  # the opening tag names the expert
        zones = "" if figure.data is None else figure.data.to_csv()
        first = first_experts.setdefault((marks, zones), expert)
        exhibits[expert] = figure if first == expert else Paragraph(f"The map of zones is that of {whose(first)}.")
    return exhibits
