"""Reads a row of the Great earthquakes sheet."""

from elicit.panel.answers.response import GreatRow
from elicit.problems import Unreadable
from elicit.workbook import schema
from elicit.workbook.answers import Parser
from elicit.workbook.records import Record
from elicit.workbook.values import Spellings, parse_number, parse_percentage, quoted

COLUMNS_BY_ITEM = {
    "next size": ("From", *schema.GREAT_FRACTILES),
    "waiting time": ("From", "To", *schema.GREAT_FRACTILES),
    "share": ("Segment",),
}


def read_great_row(record: Record, zones: Spellings, parse_size: Parser) -> GreatRow:
    """One row, whose numbers are sizes, shares or years according to its Item."""
    record.require("Zone", "Name the zone, or give a name to its segments together.")
    record.require("Item", f"Give one of {', '.join(schema.GREAT_ITEMS)}.")
    item = record.choice("Item", schema.GREAT_ITEMS, "item")
    for column in ("From", "To", "Segment", *schema.GREAT_FRACTILES):
        if item and record.has(column) and column not in COLUMNS_BY_ITEM.get(item, ()):
            record.error(
                column, f"{column} does not apply to the {item}.", "Clear it, and give the number under Value."
            )
    parse: Parser
    if "size" in item or item == "states":
        parse = parse_size
    elif item == "share":
        parse = _parse_share
    else:
        parse = parse_number
    fractiles = [record.read(column, parse) for column in schema.GREAT_FRACTILES]
    return GreatRow(
        zone=record.text("Zone", zones.find),
        item=item,
        start=record.read("From", _parse_state),
        end=record.read("To", _parse_state),
        segment=record.text("Segment", zones.find),
        fractiles=tuple(value for value in fractiles if value is not None),
        values=record.read("Value", lambda text: _parse_list(text, parse)) or (),
        **record.common(),
    )


def _parse_list(text: str, parse: Parser) -> tuple[float, ...]:
    return tuple(parse(part) for part in text.split(";") if part.strip())


def _parse_share(text: str) -> float:
    number, has_percent_sign = parse_percentage(text)
    return number / 100 if has_percent_sign or number > 1 else number


def _parse_state(text: str) -> int:
    number = parse_number(text)
    if not number.is_integer() or number < 1:
        raise Unreadable(f"{quoted(text)} is not the number of a state.", "Count the bands from 1, the smallest.")
    return int(number)
