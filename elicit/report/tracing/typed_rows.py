"""Finds a row of a workbook as it was typed, whoever inherits it and whatever weights have since been put on it."""

from dataclasses import replace
from typing import NamedTuple

from elicit.output.answer_tables import described
from elicit.panel.answers.response import RecurrenceRow, Row, ZoneRow
from elicit.panel.panel import Panel
from elicit.problems import Location
from elicit.synthesis.pooling import PANEL

LONGEST_PART = 160  # characters of one cell, such as an outline
COMMON = "common model"


class Cited(NamedTuple):
    """An answer with its place. `whose` is the expert who typed it, or says where else it came from."""

    whose: str
    file: str
    sheet: str
    cells: str
    question: str
    answer: str
    reason: str = ""


class TypedRows:
    """The rows of all of a panel's workbooks, by their places, and under the names that may be published."""

    def __init__(self, panel: Panel) -> None:
        self._published_names = {name: published for published, name in panel.renamed.items()}
        self._rows: dict[Location, tuple[str, Row]] = {}
        for member in [panel.common, *panel.members] if panel.common else panel.members:
            whose = COMMON if member.expert == PANEL else f"expert {member.expert}"
            for rows in member.response.as_stated.sheets.values():
                self._rows |= {row.where: (whose, row) for row in rows}

    def cited(self, row: Row) -> list[Cited]:
        """The typed row behind one that the hazard uses, and then what the catalogue made of it, if anything."""
        citations = []
        # A row that was supplied has the place of its zone's row.
        whose, typed = self._rows.get(row.where, ("", None))
        if typed is not None and type(typed) is type(row):
            if isinstance(typed, RecurrenceRow) and typed.is_analysts:
                whose = f"the analyst’s value, left by {whose}"
            citations += self._of_typed(typed, whose)
        if isinstance(row, RecurrenceRow) and row.supplied:
            citations.append(Cited("the catalogue", "", "", "", f"{row.zone}, {row.quantity}", row.rationale))
        return citations

    def _of_typed(self, row: Row, whose: str) -> list[Cited]:
        """A row's cells, and then any outline that it took from the map beside its workbook."""
        of_map = []
        if isinstance(row, ZoneRow) and row.geometry_file and row.geometry is not None:
            outline = shortened(f"Geometry, from the map: {row.geometry.wkt}")
            of_map.append(Cited(whose, self.file_of(Location(row.geometry_file)), "", "", row.name, outline))
            row = replace(row, geometry=None)
        cells, question, answer = described(row)
        place = self.file_of(row.where), row.where.sheet, cells
        return [Cited(whose, *place, question, shortened(answer), row.rationale), *of_map]

    def file_of(self, where: Location) -> str:
        return self._published_names.get(where.file, where.file)


def shortened(answer: str) -> str:
    """Cuts short each part of an answer that is too long to show."""
    parts = answer.split(" | ")
    return " | ".join(
        part if len(part) <= LONGEST_PART else f"{part[:LONGEST_PART]}… (see answers.csv)" for part in parts
    )
