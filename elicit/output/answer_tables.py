"""The answers as they were typed."""

from collections.abc import Sequence

from elicit.panel.answers.response import Row, ZoneRow
from elicit.panel.source_model.opinion import Member, Opinion
from elicit.result_table import ResultTable

# The columns that say which question a row answers.
QUESTION = (
    "Zone",
    "Model",
    "Item",
    "Quantity",
    "Topic",
    "Subject",
    "Horizon",
    "Branch",
    "Zones",
    "From",
    "To",
    "Segment",
)
UNLABELLED = QUESTION[:6]  # their values speak for themselves
SIZED = ("count in bin", "will occur", "will occur evenly", "return period")  # a zone may have one for each Size


def answer_table(opinions: Sequence[Member], common: Opinion | None = None) -> ResultTable:
    """One row for each row of a workbook. `answer` has its other filled cells, each as "column: text".

    The rows of a common model stand once, under the panel's name.
    """
    rows = []
    for opinion in [common, *opinions] if common else opinions:
        response = opinion.response.as_stated
        rows.append((opinion.expert, "Expert", response.scale_cell.cell, "Scale", response.scale, response.rationale))
        if response.answers_for:
            cell = response.answers_for_cell.cell
            rows.append((opinion.expert, "Expert", cell, "Answers for", response.answers_for, ""))
        job = opinion.job if isinstance(opinion, Opinion) and response.job else None
        for where, question, answer in job.entries if job else ():
            rows.append((opinion.expert, where.file, where.cell, question, answer, ""))
        for sheet, sheet_rows in response.sheets.items():
            rows += [(opinion.expert, sheet, *described(row), row.rationale) for row in sheet_rows]
    return ResultTable.of_rows(["expert", "sheet", "cells", "question", "answer", "rationale"], rows)


def described(row: Row) -> tuple[str, str, str]:
    """The cells of a row's answer, the question that it answers, and the answer."""
    filled = {name: entry for name, entry in row.entries.items() if entry.typed and name != "Rationale"}
    asking = (*QUESTION, "Size") if getattr(row, "quantity", "") in SIZED else QUESTION
    question = ", ".join(
        filled[name].typed if name in UNLABELLED else f"{name} {filled[name].typed}"
        for name in asking
        if name in filled
    )
    answered = {name: entry for name, entry in filled.items() if name not in asking}
    cells = " ".join(entry.where.cell for entry in answered.values()) or row.where.cell
    parts = [f"{name}: {entry.typed}" for name, entry in answered.items()]
    if isinstance(row, ZoneRow) and row.geometry is not None and "Geometry" not in answered:
        parts.append(f"Geometry: {row.geometry.wkt}")  # from the expert's own file
    return cells, question, " | ".join(parts)
