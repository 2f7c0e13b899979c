import io

import numpy as np
import openpyxl
import pandas as pd
from openpyxl.utils.escape import unescape

from elicit.output import cell_texts
from elicit.output.spreadsheet.results_workbook import blank_workbook, filled_sheets
from elicit.output.spreadsheet.zip_archive import archive_bytes
from elicit.result_table import ResultTable


def workbook_bytes(frames, title):
    tables = {name: ResultTable.of_frame(frame) for name, frame in frames.items()}
    blank = blank_workbook(tables, title)
    sheets = [filled_sheets(blank.sheets[name], [*cell_texts.cell_texts(tables[name]).values()]) for name in tables]
    return archive_bytes(sum(sheets, blank.members))


def test_rows_come_back_in_order_with_their_column_formats(monkeypatch):
    monkeypatch.setattr(cell_texts, "ROWS_AT_ONCE", 7)
    rates = 10 ** np.random.default_rng(1).uniform(-30, 3, 20)
    table = pd.DataFrame({"zone": list("abcd") * 5, "rate": rates, "poe": rates / 2, "share": np.linspace(0, 1, 20)})
    content = io.BytesIO(workbook_bytes({"curves": table}, ""))
    pd.testing.assert_frame_equal(pd.read_excel(content, engine="openpyxl"), table, rtol=1e-9, atol=0)
    sheet = openpyxl.load_workbook(content, read_only=True).active
    assert sheet.calculate_dimension() == "A1:D21"
    assert [cell.number_format for cell in sheet[21]] == ["@", "0.000E+00", "0.000E+00", "0.0%"]


def test_text_that_xml_cannot_hold_is_encoded():
    names = ["bell\a", "a\rb", "_x0041_", " spaced ", "]]>&é"]
    sheet = openpyxl.load_workbook(io.BytesIO(workbook_bytes({"zones": pd.DataFrame({"zone": names})}, "\a"))).active
    assert [unescape(name) for (name,) in sheet.values][1:] == names


def test_rows_grow_to_hold_wrapped_text():
    table = pd.DataFrame({"message": ["short", "word " * 30]})
    sheet = openpyxl.load_workbook(io.BytesIO(workbook_bytes({"warnings": table}, ""))).active
    assert [sheet.row_dimensions[row].height for row in (2, 3)] == [None, 45]
