"""The hazard input of each expert."""

from collections.abc import Iterator
from typing import Any

from elicit.panel.source_model.opinion import Opinion
from elicit.report.exhibits import Figure, Table
from elicit.report.figures.logic_tree import tree_figure
from elicit.report.figures.zone_maps import zone_maps
from elicit.report.findings import Findings

TITLE = "Appendix: the hazard input"
LONGEST_ANSWER = 600


def content(findings: Findings) -> dict[str, Any]:
    panel = findings.results.panel
    maps = zone_maps(panel)
    return {"experts": [(own, [maps[own.expert], *_exhibits(findings, own)]) for own in panel.opinions]}


def _exhibits(findings: Findings, opinion: Opinion) -> Iterator[Figure | Table]:
    yield tree_figure(opinion)
    sheets: dict[str, list[list[str]]] = {}
    for row in findings.records("answers", expert=opinion.expert):
        answer = row["answer"] if len(row["answer"]) <= LONGEST_ANSWER else _shortened(row["answer"])
        sheets.setdefault(row["sheet"], []).append([row["question"], answer, row["cells"], row["rationale"]])
    caption = f"Every answer of expert {opinion.expert}, as typed in {opinion.response.file}."
    yield Table(caption, ["Question", "Answer", "Cells", "Rationale"], list(sheets.items()), 4)
    notes = [
        [note.message, f"{note.where.sheet} {note.where.cell}"]
        for note in findings.notes
        if note.where.file == opinion.response.file
    ]
    if notes:
        caption = f"The defaults, conversions and counts that the program supplied for expert {opinion.expert}."
        yield Table(caption, ["What was supplied", "Sheet and cell"], [("", notes)], 2)


def _shortened(answer: str) -> str:
    return " | ".join(
        part if len(part) <= LONGEST_ANSWER else f"{part[:LONGEST_ANSWER]}… (the whole is in answers.csv)"
        for part in answer.split(" | ")
    )
