"""Files as other programs write them are read, and marked, as the sound one is."""

import datetime

import pytest

from elicit.problems import InputError, Location, Problem, Problems
from elicit.workbook.files.formats import read_sheets
from elicit.workbook.marking.copy import marked_copy
from elicit.workbook.tables import find_tables
from tests.workbook.books import rewritten, written


def fill(book):
    sheet = book.add_worksheet("Zones")
    sheet.write_row(0, 0, ["Zone", "Credibility", "Depth", "Rationale"])
    sheet.write("A2", "rift")
    sheet.write("B2", 0.6, book.add_format({"num_format": "0.0%", "font_color": "#112233"}))
    sheet.write_blank("C2", None, book.add_format({"bold": True}))
    sheet.write("D2", datetime.date(2026, 6, 7), book.add_format({"num_format": 14}))
    sheet.repeat_rows(0)


SOUND = written(fill)
CELLS = {"A2": "rift", "B2": "60%", "D2": "2026-06-07"}
ODDITIES = {
    "strict": [
        ("schemas.openxmlformats.org/spreadsheetml/2006", "purl.oclc.org/ooxml/spreadsheetml"),
        ("schemas.openxmlformats.org/officeDocument/2006", "purl.oclc.org/ooxml/officeDocument"),
        ("><v>46180</v>", ' t="d"><v>2026-06-07T00:00:00Z</v>'),
    ],
    "1904": [("<workbookPr", '<workbookPr date1904="1"'), ("46180", "44718")],
    "empty fill": [("<fill>.*?</fill>", "<fill/>")],
    "no fills": [("<fills.*</fills>", "")],
    "font family": [('family val="2"', 'family val="34"')],
    "short colour": [("FF112233", "123")],
    "nameless style": [(' name="Normal"', "")],
    "unknown attribute": [("<xf ", '<xf shine="1" ')],
    "no named styles": [("<cellStyleXfs.*</cellStyleXfs>", "")],
    "unknown font": [('fontId="1"', 'fontId="99"')],
    "unknown style": [('<c r="A2"', '<c r="A2" s="99"')],
    "print titles": [(r"Zones!\$1:\$1", "#N/A")],
    "name of no sheet": [('localSheetId="0"', 'localSheetId="7"')],
    "case of strings": [("^xl/sharedStrings", "xl/SharedStrings")],
    "case of folders": [("^xl/", "XL/")],
    "backslashes": [("^xl/worksheets/", r"xl\\worksheets\\")],
    "other names": [(r"workbook\.xml", "book.xml"), ("sharedStrings.xml", "words.xml"), ("sheet1.xml", "a%20b.xml")],
    "prefixes": [
        (r"<(/?)(worksheet|sheetData|row|c|v)\b", r"<\1x:\2"),
        (r'(<x:worksheet) xmlns=(".*?")', r"\g<0> xmlns:x=\2"),
    ],
    "no addresses": [(r' r="[ABD]?\d"', "")],
    "bad properties": [("<dcterms:created.*?>", r"\g<0>yesterday")],
}


def answers(data):
    sheet = next(sheet for sheet in read_sheets(data, "A.xlsx") if sheet.name == "Zones")
    return {cell.address: cell.text for cell in sheet.rows[2].values()}


@pytest.mark.parametrize("oddity", ODDITIES)
def test_an_odd_file_is_read_and_marked(oddity):
    data = rewritten(SOUND, *ODDITIES[oddity])
    assert answers(data) == CELLS
    problems = [Problem("error", Location("A.xlsx", "Zones", cell), "Wrong.", "Mend it.") for cell in ("B2", "F9")]
    copy, _ = marked_copy(data, "A.xlsx", problems)
    assert answers(copy) == CELLS
    assert read_sheets(copy, "A.xlsx")[0].rows[2][4].text == "Wrong."


def test_formats_that_cannot_be_parsed_are_a_warning():
    problems = Problems()
    find_tables(read_sheets(rewritten(SOUND, ("</styleSheet>", "")), "A.xlsx"), "A.xlsx", problems)
    assert ["formats are damaged" in problem.message for problem in problems] == [True]


def test_a_sheet_whose_part_is_missing_is_not_passed_over():
    with pytest.raises(InputError, match="damaged"):
        read_sheets(rewritten(SOUND, ("^xl/worksheets/sheet1", "xl/worksheets/lost")), "A.xlsx")


@pytest.mark.parametrize(
    ("stored", "text"),
    [
        ("a_x000D_\nb_x000d_c", "a\nb\nc"),
        ("a_x0009_b_x000B_c", "a\tb\nc"),
        ("ri_x0002_ft_x0000_", "rift"),
        ("_x005F_x000D_", "_x000D_"),
        ("_x00E9__xD83C__xDF0B__xD800_", "é🌋\ufffd"),
    ],
)
def test_escaped_characters(stored, text):
    assert answers(rewritten(SOUND, ("rift", stored)))["A2"] == text


def test_a_shared_formula_with_no_value_moves_with_its_cell():
    data = written(lambda book: book.add_worksheet("Zones").write_column(0, 0, [3, "=A1*2", "=0"]))
    data = rewritten(data, ("<f>A1", '<f t="shared" ref="A2:A3" si="0">A1'), ("<f>0</f>", '<f t="shared" si="0"/>'))
    assert read_sheets(data, "A.xlsx")[0].rows[3][1].text == "12"
