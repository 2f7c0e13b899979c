import io
import math

import openpyxl
import pandas as pd

from elicit.output.spreadsheet import results_workbook as spreadsheet
from tests.output.test_sheet_rows import workbook_bytes


def read_back(table):
    return openpyxl.load_workbook(io.BytesIO(workbook_bytes({"spectra": table}, "Title")))


def test_text_stays_text_and_numbers_stay_numbers():
    names = ["=1+1", "007", "<r>a & b</r>", "{=A1}"]
    cells = list(read_back(pd.DataFrame({"zone": names, "value": [-0.5, 200, math.nan, math.inf]})).active.rows)[1:]
    assert [(zone.value, zone.data_type) for zone, _ in cells] == [(name, "s") for name in names]
    assert [value.value for _, value in cells] == [-0.5, 200, None, "inf"]


def test_a_long_table_continues_on_further_sheets(monkeypatch):
    monkeypatch.setattr(spreadsheet, "ROWS_PER_SHEET", 2)
    book = read_back(pd.DataFrame({"value": [1, 2, 3]}))
    found = {sheet.title: [value for (value,) in sheet.values] for sheet in book}
    assert found == {"spectra": ["value", 1, 2], "spectra 2": ["value", 3]}
