"""The hazard input of each expert."""

from collections.abc import Iterator
from typing import Any

from elicit.panel.source_model.opinion import Member
from elicit.report.exhibits import Table
from elicit.report.figures.logic_tree import tree_figure
from elicit.report.figures.zone_maps import zone_maps
from elicit.report.findings import Findings

TITLE = "Appendix: the hazard input"
LONGEST_ANSWER = 600


def content(findings: Findings) -> dict[str, Any]:
    """Gives each expert's opinion with its map, logic tree, answers and notes."""
    panel = findings.results.panel
    maps = zone_maps(panel)
    figures = {opinion.expert: [maps[opinion.expert], tree_figure(opinion)] for opinion in panel.opinions}
    experts = [(member, [*figures.get(member.expert, []), *_tables(findings, member)]) for member in panel.members]
    return {"experts": experts}


def _tables(findings: Findings, opinion: Member) -> Iterator[Table]:
    """Yields the table of an expert's answers, and that of what the program supplied, if anything."""
    rows_by_sheet: dict[str, list[list[str]]] = {}
    for row in findings.records("answers", expert=opinion.expert):
        answer = row["answer"] if len(row["answer"]) <= LONGEST_ANSWER else _shortened(row["answer"])
        rows_by_sheet.setdefault(row["sheet"], []).append([row["question"], answer, row["cells"], row["rationale"]])
    caption = f"Every answer of expert {opinion.expert}, as typed in {opinion.response.file}."
    yield Table(caption, ["Question", "Answer", "Cells", "Rationale"], list(rows_by_sheet.items()), text_columns=4)
    notes = [
        [note.message, f"{note.where.sheet} {note.where.cell}"]
        for note in findings.notes
        if note.where.file == opinion.response.file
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
