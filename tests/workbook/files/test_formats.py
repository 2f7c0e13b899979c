import datetime
import random

import pytest

from elicit.problems import InputError, Problems
from elicit.workbook.files import formats, grid
from elicit.workbook.reader import read_response
from tests.workbook.books import EXPERT, book_bytes, places, read

COMPOUND = b"\xd0\xcf\x11\xe0\xa1\xb1"


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("=VLOOKUP(1,C:D,2)", "no stored value"),
        ("#REF!", "#REF!"),
        (datetime.date(2020, 6, 7), "date"),
        (datetime.date(2020, 8, 5), "5-8"),
        (True, "logical"),
    ],
)
def test_special_cells_are_errors_not_blanks(value, cause):
    response, problems = read({"Zones": [["Zone", "Depth"], ["a", value]]})
    assert places(problems) == [("error", "B2")]
    assert cause in problems[0].message
    assert response.zones[0].faulty


def test_a_merged_cell_holds_for_each_of_its_rows():
    rows = [["Zone", "Source"], ["a", "rift"], ["b"]]
    response, problems = read({"Zones": rows}, lambda book: book["Zones"].merge_cells("B2:B9"))
    assert [(zone.source, zone.cell("Source").cell) for zone in response.zones] == [("rift", "B2")] * 2
    assert not problems


def test_damaged_files_give_an_error_or_the_right_answer():
    data, rng = book_bytes({"Expert": EXPERT}), random.Random(1)
    for _ in range(40):
        start, problems = rng.randrange(len(data)), Problems()
        response = read_response(data[:start] + bytes(20) + data[start + 20 :], "A.xlsx", problems)
        assert problems.errors or (response.expert, response.scale) == ("A", "Mw")


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"", "damaged"), (COMPOUND, "is damaged,"), (COMPOUND + "EncryptedPackage".encode("utf-16-le"), "is password")],
)
def test_unopenable_files(data, cause):
    with pytest.raises(InputError, match=cause):
        formats.read_sheets(data, "A.xlsx")


def test_size_limits(monkeypatch):
    data = book_bytes({"Zones": [[None] * grid.MAX_COLUMNS + ["far"]]})
    with pytest.raises(InputError, match="cell GS1"):
        formats.read_sheets(data, "A.xlsx")
    monkeypatch.setattr(formats, "MAX_UNPACKED_MB", 0.001)
    with pytest.raises(InputError, match="unpacks"):
        formats.read_sheets(data, "A.xlsx")
