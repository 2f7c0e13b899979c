"""A marked copy keeps all that the expert put in the workbook."""

import io

import openpyxl
import pytest

from elicit.problems import Location, Problem, Problems
from elicit.workbook.files.formats import read_sheets
from elicit.workbook.marking.copy import marked_copy
from elicit.workbook.tables import find_tables
from tests.workbook.books import parts_of, rewritten, written

DROP_DOWN = (
    '<extLst><ext uri="{CCE6A557-97BC-4b89-ADB6-D9C93CAAB3DF}" xmlns:x14="urn:invented:x14"><x14:dataValidations>'
    '<x14:dataValidation type="list" prompt="a&#10;b">Lists!$A$1</x14:dataValidation>'
    "</x14:dataValidations></ext></extLst>"
)
PROBLEMS = [
    Problem("error", Location("A.xlsx", "Maximum", "B2"), "=Too <large>.", "Mend it."),
    Problem("warning", Location("A.xlsx", "Maximum", "A2"), "Doubtful.", "Look."),
]


def fill(book):
    sheet = book.add_worksheet("Maximum")
    sheet.write_row("A1", ["Zone", "Best"])
    sheet.write("A2", "all")
    sheet.write("B2", 17, book.add_format({"bg_color": "#00AA55", "num_format": "0.00"}))
    sheet.write_comment("A2", "My own", {"author": "me"})
    sheet.insert_textbox("E4", "A sketch")
    sheet.print_area("A1:B2")
    book.add_worksheet("problems").write("A1", "What troubles me")


ORIGINAL = rewritten(written(fill), ("(<legacyDrawing [^>]*>)", rf"\1{DROP_DOWN}"))


def marked(data, problems):
    return marked_copy(data, "A.xlsx", problems)[0]


def opened(data):
    return openpyxl.load_workbook(io.BytesIO(data))


def saved(book):
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


pytestmark = pytest.mark.filterwarnings("ignore:Data Validation extension")


def test_nothing_is_lost():
    copy = marked(ORIGINAL, PROBLEMS)
    assert DROP_DOWN in parts_of(copy)["xl/worksheets/sheet1.xml"]
    assert parts_of(copy)["xl/drawings/drawing1.xml"] == parts_of(ORIGINAL)["xl/drawings/drawing1.xml"]
    book = opened(copy)
    assert book.sheetnames == ["Problems 2", "Maximum", "problems"]
    assert [bool(sheet.sheet_view.tabSelected) for sheet in book] == [True, False, False]
    assert book["problems"]["A1"].value == "What troubles me"
    assert (book.active["D2"].value, book.active["D2"].data_type) == ("=Too <large>.", "s")
    sheet = book["Maximum"]
    assert sheet.print_area == "'Maximum'!$A$1:$B$2"
    assert (sheet["B2"].fill.fgColor.rgb, sheet["B2"].number_format) == ("FFF4B6B6", "0.00")
    assert [cell.comment.text for cell in sheet[2]] == ["My own", "elicit error: =Too <large>. Mend it."]
    assert copy == marked(ORIGINAL, PROBLEMS)


def test_a_copy_draws_no_message_that_the_original_does_not():
    def messages(data):
        problems = Problems()
        find_tables(read_sheets(data, "A.xlsx"), "A.xlsx", problems)
        return list(problems)

    assert messages(marked(ORIGINAL, PROBLEMS)) == messages(ORIGINAL)


def test_a_second_check_clears_the_first_ones_marks():
    copy = marked(marked(ORIGINAL, PROBLEMS), [])
    book = opened(copy)
    assert book.sheetnames == ["Problems 2", "Maximum", "problems"]
    assert book.active["D2"].value == "Nothing needs your attention."
    own, mended = book["Maximum"][2]
    assert (own.comment.text, own.fill.patternType) == ("My own", None)
    assert (mended.comment, mended.fill.fgColor.rgb) == (None, "FF00AA55")
    assert book["Maximum"].print_area == "'Maximum'!$A$1:$B$2"
    assert parts_of(copy)["xl/drawings/vmlDrawing1.vml"].count('ObjectType="Note"') == 1


def test_a_background_that_libreoffice_chose_is_not_taken_for_the_cells_colour():
    resaved = rewritten(marked(ORIGINAL, PROBLEMS), ("Microsoft Excel", "LibreOffice"))
    assert opened(marked(resaved, []))["Maximum"]["B2"].fill.patternType is None


def test_replies_in_our_list_and_our_comments_stay():
    book = opened(marked(ORIGINAL, PROBLEMS))
    book.active["F2"] = "I disagree"
    book["Maximum"]["B2"].comment.text += " No."
    again = opened(marked(saved(book), []))
    assert again.sheetnames[:2] == ["Problems 3", "Problems 2"]
    assert again["Problems 2"]["F2"].value == "I disagree"
    assert again["Maximum"]["B2"].comment.text.endswith("No.")


def test_macros_stay_in_an_xlsm_file():
    def with_macros(book):
        fill(book)
        book.add_vba_project(io.BytesIO(b"invented"), is_stream=True)

    copy, suffix = marked_copy(written(with_macros), "A.xlsm", PROBLEMS)
    assert (suffix, parts_of(copy)["xl/vbaProject.bin"]) == (".xlsm", "invented")
    assert "macroEnabled.main" in parts_of(copy)["[Content_Types].xml"]
