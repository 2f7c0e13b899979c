"""The size of an earthquake: which cell gives it, and on which scale."""

import re
from collections.abc import Mapping

from elicit.catalog.headers import SIZES, scale_column
from elicit.csv_sheets import CellError, Sheet, is_blank, is_placeholder, number, plain_number, spelled
from elicit.hazard.scales import NUMERALS

BEYOND_ANY_MAGNITUDE = 9.7  # the largest on record is 9.5
WELL_ABOVE_ZERO = 2.0  # no two scales differ by this much for a microearthquake

_TYPES = {
    "Mw": "mw",
    "mb": "mb",
    "mbLg": "mblg mlg lg mn",
    "ML": "ml",
    "Ms": "ms ms20",
    "MMI": "mmi intensity io i0",
}
_SCALE_OF_TYPE = {word: scale for scale, words in _TYPES.items() for word in words.split()}
_NUMERALS = {numeral: value for value, numeral in enumerate(NUMERALS, start=1)}


class Sizes:
    """The size columns of one file. `scale_by_type` is the study's scale for each magnitude type."""

    def __init__(self, sheet: Sheet, scale_by_type: Mapping[str, str]) -> None:
        self.columns = [column for column in SIZES if column in sheet.columns]
        self.scales = _SCALE_OF_TYPE | {spelled(kind): scale for kind, scale in scale_by_type.items()}
        self._type_in_header = scale_column(sheet.typed.get("magnitude", ""))
        self._with_microearthquakes = {column for column in self.columns if _has_microearthquakes(sheet, column)}

    def choose(self, cells: Mapping[str, str]) -> tuple[str | None, list[str]]:
        """The column of a row's size, and those passed over because a value such as 0 seems to mean "unknown"."""
        filled = [column for column in self.columns if not (is_blank(cells[column]) or is_placeholder(cells[column]))]
        doubted: list[str] = []
        for column in filled:
            size = plain_number(cells[column])
            is_too_large = (
                column != "intensity"
                and BEYOND_ANY_MAGNITUDE <= size <= 10
                and self.scale_of(self.type_of(cells, column)) != "MMI"
            )
            is_too_small = -3 <= size <= 0 and (
                column not in self._with_microearthquakes
                or any(plain_number(cells[other]) >= WELL_ABOVE_ZERO for other in filled)
            )
            if not is_too_small and not is_too_large:
                return column, doubted
            doubted.append(column)
        return None, doubted

    def type_of(self, cells: Mapping[str, str], column: str) -> str:
        """The magnitude type of a size: its column's name, or else the row's type, or else that in the header."""
        if column != "magnitude":
            return column
        magnitude_type = cells.get("magnitude type", "")
        if is_blank(magnitude_type):
            return self._type_in_header or "blank"
        return spelled(magnitude_type)

    def scale_of(self, magnitude_type: str) -> str | None:
        """The scale of a magnitude type, or None. Every type that begins with mw is a moment magnitude."""
        return self.scales.get(magnitude_type, "Mw" if magnitude_type.startswith("mw") else None)


def _has_microearthquakes(sheet: Sheet, column: str) -> bool:
    """Whether a column has sizes near 0, so that 0 itself may be a real size."""
    return any(0 < abs(plain_number(cells[column])) < 1 for _, cells in sheet.rows)


def size_in(cells: Mapping[str, str], column: str, scale: str) -> float:
    """The magnitude or intensity in a cell. Raises CellError."""
    return _intensity(cells[column], column) if scale == "MMI" else number(cells, column, -3, 10)


def _intensity(text: str, column: str) -> float:
    """An intensity in Roman or Arabic numerals. A range stands for its middle.

    >>> [_intensity(text, "intensity") for text in ("VII", "vii-viii", "VII 1/2", "7,5")]
    [7.0, 7.5, 7.5, 7.5]
    """
    whole, halves = re.subn(r"\s*(½|1/2)$", "", text.upper())
    parts = [part.strip() for part in re.split(r"[-–—]", whole, maxsplit=1)]
    try:
        ends = [_NUMERALS.get(part) or number({column: part}, column, 1, 12) for part in parts]
    except CellError:
        remedy = "Give I to XII or 1 to 12, a half such as VII½, or a range such as VII-VIII."
        raise CellError(column, f'The intensity cannot be "{text[:40]}".', remedy) from None
    return sum(ends) / len(ends) + halves / 2
