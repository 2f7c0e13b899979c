"""The hazard input of each expert."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from elicit.panel.source_model.opinion import Member
from elicit.report.exhibits import Table
from elicit.report.figures.logic_tree import tree_figure
from elicit.report.figures.zone_maps import zone_maps
from elicit.report.findings import Findings
from elicit.report.formatting import whose
from elicit.report.pages.weights_feedback import own_part
from elicit.synthesis.pooling import PANEL

TITLE = "The hazard input"
LONGEST_ANSWER = 600


def content(findings: Findings) -> dict[str, Any]:
    """Gives the map, logic tree, answers and notes of any common model, and of each expert what is not inherited."""
    panel = findings.results.panel
    common = [panel.common] if panel.common else []
    own_parts = [part for part in map(own_part, panel.opinions) if part.zones or not part.response.own]
    maps = zone_maps(replace(panel, opinions=(*common, *own_parts)))
    figures = {expert: [figure] for expert, figure in maps.items()}
    for opinion in (*common, *(part for part in own_parts if not part.response.own)):
        figures[opinion.expert].append(tree_figure(opinion))
    exhibits = [(one, [*figures.get(one.expert, []), *_tables(findings, one)]) for one in (*common, *panel.members)]
    return {"common": exhibits[0][1] if common else [], "experts": exhibits[len(common) :]}


def _tables(findings: Findings, opinion: Member) -> Iterator[Table]:
    """Yields the table of an expert's answers, and that of what the program supplied, if anything."""
    rows_by_sheet: dict[str, list[list[str]]] = {}
    for row in findings.records("answers", expert=opinion.expert):
        answer = row["answer"] if len(row["answer"]) <= LONGEST_ANSWER else _shortened(row["answer"])
        rows_by_sheet.setdefault(row["sheet"], []).append([row["question"], answer, row["cells"], row["rationale"]])
    caption = f"Every answer of {whose(opinion.expert)}, as typed in {opinion.response.file}."
    columns = ["Question", "Answer", "Cells", "Rationale"]
    yield Table(caption, columns, list(rows_by_sheet.items()), text_columns=4, folded="Weights" in rows_by_sheet)
    notes = [
        [note.message, f"{note.where.sheet} {note.where.cell}"]
        for note in findings.notes
        if note.where.file == opinion.response.file and opinion.expert != PANEL  # its notes are with the study's
    ]
    if notes:
        caption = f"The defaults, conversions and counts that the program supplied for expert {opinion.expert}."
        yield Table(caption, ["What was supplied", "Sheet and cell"], [("", notes)], text_columns=2)


def _shortened(answer: str) -> str:
    """Cuts short each part of an answer that is too long for the page."""
    return " | ".join(
        part if len(part) <= LONGEST_ANSWER else f"{part[:LONGEST_ANSWER]}… (the whole is in answers.csv)"
        for part in answer.split(" | ")
    )
