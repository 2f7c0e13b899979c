"""Reads a row of the Great earthquakes sheet."""

from elicit.panel.answers.response import GreatRow
from elicit.problems import Unreadable
from elicit.workbook import schema
from elicit.workbook.answers import Parser
from elicit.workbook.records import Record
from elicit.workbook.values import Spellings, parse_number, parse_percentage, quoted

USED = {
    "next size": ("From", *schema.GREAT_FRACTILES),
    "waiting time": ("From", "To", *schema.GREAT_FRACTILES),
    "share": ("Segment",),
}


def read_great_row(record: Record, zones: Spellings, parse_size: Parser) -> GreatRow:
    record.require("Zone", "Name the zone, or give a name to its segments together.")
    record.require("Item", f"Give one of {', '.join(schema.GREAT_ITEMS)}.")
    item = record.choice("Item", schema.GREAT_ITEMS, "item")
    for column in ("From", "To", "Segment", *schema.GREAT_FRACTILES):
        if item and record.has(column) and column not in USED.get(item, ()):
            record.error(
                column, f"{column} does not apply to the {item}.", "Clear it, and give the number under Value."
            )
    parse = parse_size if "size" in item or item == "states" else _parse_share if item == "share" else parse_number
    fractiles = [record.read(column, parse) for column in schema.GREAT_FRACTILES]
    return GreatRow(
        zone=record.text("Zone", zones.find),
        item=item,
        start=record.read("From", _parse_state),
        end=record.read("To", _parse_state),
        segment=record.text("Segment", zones.find),
        fractiles=tuple(value for value in fractiles if value is not None),
        values=record.read("Value", lambda text: tuple(parse(part) for part in text.split(";") if part.strip())) or (),
        **record.common(),
    )


def _parse_share(text: str) -> float:
    number, marked = parse_percentage(text)
    return number / 100 if marked or number > 1 else number


def _parse_state(text: str) -> int:
    if (number := parse_number(text)) % 1 or number < 1:
        raise Unreadable(f"{quoted(text)} is not the number of a state.", "Count the bands from 1, the smallest.")
    return int(number)
