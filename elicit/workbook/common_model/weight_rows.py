"""Reads the Weights sheet."""

from collections.abc import Callable

from elicit.panel.answers.response import WeightRow
from elicit.panel.answers.weight_set import MAXIMUM, TOPICS
from elicit.problems import Problems
from elicit.workbook.records import Record, largest_bare, records
from elicit.workbook.schema import RATIONALE
from elicit.workbook.tables import Table
from elicit.workbook.values import header_key

TOTALS = ("total", "sum")


def read_weights(table: Table | None, parse_size: Callable[[str], float], problems: Problems) -> tuple[WeightRow, ...]:
    """The rows that have a weight or a reason. `parse_size` reads the values of a maximum."""
    largest_weight = largest_bare(table, "Weight")
    rows = []
    for record in records(table, problems):
        if not record.has("Weight", RATIONALE) or _is_total(record):
            continue
        if record.has("Weight"):
            record.require("Topic", f"Give one of {', '.join(TOPICS)}.")
            record.require("Branch", "Name the branch that has this weight, or clear the weight.")
        topic = record.choice("Topic", TOPICS, "topic")
        size = record.read("Branch", parse_size) if topic == MAXIMUM else None
        rows.append(
            WeightRow(
                topic=topic,
                subject=record.text("Subject"),
                branch=record.text("Branch") if size is None else f"{size:g}",
                weight=record.share("Weight", largest_weight),
                **record.common(),
            )
        )
    return tuple(rows)


def _is_total(record: Record) -> bool:
    """Whether the row is one that the expert added to sum a set. A row that has a topic is never that."""
    labels = [record.text(column) for column in ("Topic", "Subject", "Branch")]
    return header_key(next(filter(None, labels), "")) in TOTALS
