"""Reads the Attenuation sheet, whose answers are words."""

import re
from collections.abc import Sequence
from typing import Any

from elicit.panel.answers.response import AttenuationRow, GroundMotionRow
from elicit.problems import Problems
from elicit.workbook import schema
from elicit.workbook.records import records
from elicit.workbook.tables import Table

# The column of the Ground motion sheet through which the answer to an item reaches the hazard.
COLUMNS_BY_ITEM = {"Strength of motion": "Factor", "Scatter": "Sigma", "Upper limit": "Truncation"}
_NUMBER_BUT_NO_YEAR = re.compile(r"(?<![\w.])\d{1,3}(?!\d)")


def read_attenuation(
    table: Table | None, models: Sequence[GroundMotionRow], problems: Problems
) -> tuple[AttenuationRow, ...]:
    """The rows that are answered. Warns of a number among the words if none of the `models` has one to match."""
    rows = []
    for record in records(table, problems):
        if not record.has(schema.RATIONALE):
            continue
        record.require("Item", "Say in a few words what the answer is about.")
        fields: dict[str, Any] = record.common() | {"where": record.where(schema.RATIONALE)}
        row = AttenuationRow(item=record.text("Item"), **fields)
        column = COLUMNS_BY_ITEM.get(row.item.capitalize())
        if column and _NUMBER_BUT_NO_YEAR.search(row.rationale) and not any(column in model.typed for model in models):
            record.warn(
                schema.RATIONALE,
                f"The answer on the {row.item.lower()} has a number, but words do not change the hazard.",
                f"If the number should count, give it under {column} on Ground motion, beside each model.",
            )
        rows.append(row)
    return tuple(rows)
