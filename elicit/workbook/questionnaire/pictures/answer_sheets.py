"""Formulas that reach the cells of the sheets of answers.

A cell is found by its header and the number of its row, so rows and columns may be added, deleted, moved and sorted.
"""

from functools import cached_property

from xlsxwriter.utility import quote_sheetname

from elicit.workbook import schema
from elicit.workbook.files.grid import MAX_COLUMNS, MAX_ROWS
from elicit.workbook.questionnaire.forms import Form, Rows
from elicit.workbook.questionnaire.pictures.typed_text import NumberReader, is_filled, name_key, without
from elicit.workbook.questionnaire.pictures.workings import Workings

EMPTY_COLUMN = MAX_COLUMNS + 1  # stands for one that a sheet lacks
ADDED_ROWS, ADDED_COLUMNS = 40, 12  # room for what the expert inserts
MOST_FRACTILES = 5


class AnswerSheet:
    """One of the questionnaire's sheets.

    Attributes
    ----------
    rows
        The numbers of the rows that the pictures look at, from 1.
    """

    def __init__(self, workings: Workings, reader: NumberReader, form: Form, given: Rows, header_row: int) -> None:
        self.name = form.layout.name
        self.rows = range(header_row + 1, header_row + len(given) + form.spare_rows + ADDED_ROWS + 1)
        self._workings = workings
        self._reader = reader
        self._column_count = len(form.columns) + ADDED_COLUMNS
        self._cells = f"{quote_sheetname(self.name)}!$1:$1048576"  # the whole sheet, which no insertion moves
        self._headers = f"{quote_sheetname(self.name)}!${header_row}:${header_row}"
        self._places_by_header: dict[str, str] = {}

    def _place(self, header: str) -> str:
        """The cell with the number of the column that has this header."""
        if header not in self._places_by_header:
            place = str(EMPTY_COLUMN)
            for name in (*(alias for alias, standard in schema.ALIASES.items() if standard == header), header):
                place = f'IFERROR(MATCH("{name}",{self._headers},0),{place})'
            self._places_by_header[header] = self._workings.cell(f"{self.name}: {header}", place, is_guarded=False)
        return self._places_by_header[header]

    def cell(self, header: str | int, row: object) -> str:
        """A row's cell under a header, or in the column of the first, second, … fractile, from 0."""
        place = self._place(header) if isinstance(header, str) else self._fractiles[1][header]
        return f"INDEX({self._cells},{row},{place})"

    def column(self, header: str) -> str:
        """The range of a column in all the `rows`."""
        return f"{self.cell(header, self.rows[0])}:{self.cell(header, self.rows[-1])}"

    def matches(self, header: str, key: str) -> str:
        """For SUMPRODUCT, an array that is 1 in each row whose name under the header has this `name_key`."""
        return f"1*({name_key(self.column(header))}={key})"

    def row_of(self, header: str, key: str) -> str:
        """A formula for the number of the last such row, or 0."""
        return f"SUMPRODUCT(MAX({self.matches(header, key)}*ROW({self.column(header)})))"

    def has_numbers(self, row: object) -> str:
        """A condition that a row has something in a column of an answer."""
        headers: list[str | int] = ["Low", "Best", "High", "Branches", *range(MOST_FRACTILES)]
        return is_filled("&".join(self.cell(header, row) for header in headers))

    def probability(self, fractile: int) -> str:
        """The cell with the probability of the first, second, … fractile, from 0."""
        return self._fractiles[0][fractile]

    @property
    def has_more_fractiles(self) -> str:
        """A condition that there are more columns of fractiles than the pictures read."""
        return f"ISNUMBER({self.probability(MOST_FRACTILES)})"

    @property
    def has_more_rows(self) -> str:
        """A condition that a zone is named below the `rows`."""
        return f"COUNTA({self.cell('Zone', self.rows[-1] + 1)}:{self.cell('Zone', MAX_ROWS)})>0"

    @cached_property
    def _fractiles(self) -> tuple[list[str], list[str]]:
        """The cells with the probabilities of the fractiles, rising, and those with the numbers of their columns."""
        table = self._workings.table(f"{self.name}: headers", self._column_count)
        header = table.formulas("header", [f'INDEX({self._headers},1,{n + 1})&""' for n in range(self._column_count)])
        words = ("percentile", "fractile", "%", "p", "st", "nd", "rd", "th")
        number = self._reader.decimal(without(f"LOWER({header})", *words))
        is_fraction = f"ISNUMBER({self._reader.decimal(header)})*({number}<=1)"
        probability = table.formulas("probability", f'IFERROR({number}/IF({is_fraction},1,100),"")')
        indices = range(MOST_FRACTILES + 1)
        table = self._workings.table(f"{self.name}: fractiles", len(indices))
        rising = table.formulas("probability", [f'IFERROR(SMALL({probability.all},{k + 1}),"")' for k in indices])
        place = table.formulas("column", f'IF({rising}="",{EMPTY_COLUMN},MATCH({rising},{probability.all},0))')
        return [rising[k] for k in indices], [place[k] for k in indices]
