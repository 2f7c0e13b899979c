"""Each expert's answers as they were typed, with their reasons."""

from collections.abc import Iterator
from typing import Any

from elicit.panel.answers.response import SHEETS
from elicit.panel.source_model.opinion import Member
from elicit.panel.study.site_conditions import listed_briefly
from elicit.report.exhibits import Table
from elicit.report.findings import Findings
from elicit.report.formatting import whose
from elicit.synthesis.pooling import PANEL

TITLE = "The answers and their reasons"
LONGEST_PART = 200  # of an answer, in characters
MOST_JOB_ROWS = 40
MOST_SHEET_ROWS = 300
LONG_REASON = 60  # one that is repeated is then given once


def content(findings: Findings) -> dict[str, Any]:
    """Gives the tables of any common model and of each expert, under their titles."""
    panel = findings.results.panel
    common = [("The common model", list(_tables(findings, panel.common)))] if panel.common else []
    return {"experts": common + [(f"Expert {one.expert}", list(_tables(findings, one))) for one in panel.members]}


def _tables(findings: Findings, opinion: Member) -> Iterator[Table]:
    """Yields the table of an expert's answers, and that of what the program supplied, if anything."""
    caption = f"The answers of {whose(opinion.expert)}, as typed in {opinion.response.file}."
    if drawn := [row for row in opinion.response.as_stated.zones if row.geometry_file]:
        map_file = drawn[0].geometry_file
        aliases = {name: published for published, name in findings.results.panel.renamed.items()}
        zones = listed_briefly([row.name for row in drawn])
        caption += f" The Geometry of {zones} is from {aliases.get(map_file, map_file)}."
    columns = ["Question", "Answer", "Cells", "Rationale"]
    yield Table(caption, columns, _answers_by_sheet(findings, opinion.expert), text_columns=4, folded=True)
    notes = [
        [note.message, f"{note.where.sheet} {note.where.cell}"]
        for note in findings.notes
        if note.where.file == opinion.response.file and opinion.expert != PANEL  # its notes are with the study's
    ]
    if notes:
        caption = f"The defaults, conversions and counts that the program supplied for expert {opinion.expert}."
        yield Table(caption, ["What was supplied", "Sheet and cell"], [("", notes)], text_columns=2, folded=True)


def _answers_by_sheet(findings: Findings, expert: str) -> list[tuple[str, list[list[str]]]]:
    records_by_sheet: dict[str, list[dict[str, str]]] = {}
    for record in findings.records("answers", expert=expert):
        records_by_sheet.setdefault(record["sheet"], []).append(record)
    groups = []
    room_for_job = MOST_JOB_ROWS
    for sheet, records in records_by_sheet.items():
        is_of_job = sheet not in ("Expert", *SHEETS)
        shown = records[: room_for_job if is_of_job else MOST_SHEET_ROWS]
        if is_of_job:
            room_for_job -= len(shown)
        left_out = len(records) - len(shown)
        heading = f"{sheet} ({left_out:,} of its rows are only in answers.csv)" if left_out else sheet
        groups.append((heading, list(_rows(shown))))
    return groups


def _rows(records: list[dict[str, str]]) -> Iterator[list[str]]:
    previous_reason = ""
    for record in records:
        reason = record["rationale"]
        is_repeated = reason == previous_reason and len(reason) > LONG_REASON
        yield [
            record["question"],
            _shortened(record["answer"]),
            record["cells"],
            "As above." if is_repeated else reason,
        ]
        previous_reason = reason


def _shortened(answer: str) -> str:
    """Cuts short each part of an answer that is too long for the page."""
    return " | ".join(
        part if len(part) <= LONGEST_PART else f"{part[:LONGEST_PART]}… (the whole is in answers.csv)"
        for part in answer.split(" | ")
    )
