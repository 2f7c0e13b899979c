"""The answers as they were typed."""

from collections.abc import Sequence

import pandas as pd

from elicit.panel.answers.response import ZoneRow
from elicit.panel.source_model.opinion import Opinion

# The columns that say which question a row answers.
QUESTION = ("Zone", "Model", "Item", "Quantity", "Horizon", "Branch", "Zones", "From", "To", "Segment")
SIZED = ("count in bin", "will occur", "will occur evenly", "return period")  # a zone may have one for each Size


def answer_table(opinions: Sequence[Opinion]) -> pd.DataFrame:
    """One row for each row of a workbook. `answer` has its other filled cells, each as "column: text"."""
    rows = []
    for opinion in opinions:
        response = opinion.response
        rows.append((opinion.expert, "Expert", response.scale_cell.cell, "Scale", response.scale, response.rationale))
        for where, question, answer in opinion.job.entries if opinion.job else ():
            rows.append((opinion.expert, where.file, where.cell, question, answer, ""))
        for sheet, own in response.sheets.items():
            for row in own:
                typed = {name: entry for name, entry in row.entries.items() if entry.typed and name != "Rationale"}
                asked = (*QUESTION, *["Size"] * (getattr(row, "quantity", "") in SIZED))
                question = ", ".join(
                    typed[name].typed if name in asked[:4] else f"{name} {typed[name].typed}"
                    for name in asked
                    if name in typed
                )
                given = {name: entry for name, entry in typed.items() if name not in asked}
                cells = " ".join(entry.where.cell for entry in given.values()) or row.where.cell
                parts = [f"{name}: {entry.typed}" for name, entry in given.items()]
                if isinstance(row, ZoneRow) and row.geometry is not None and "Geometry" not in given:
                    parts.append(f"Geometry: {row.geometry.wkt}")  # from the expert's own file
                answer = " | ".join(parts)
                rows.append((opinion.expert, sheet, cells, question, answer, row.rationale))
    return pd.DataFrame(rows, columns=["expert", "sheet", "cells", "question", "answer", "rationale"])
