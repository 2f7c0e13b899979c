"""Pictures of a workbook's sheets, as LibreOffice calculates and prints them."""

import shutil
import tempfile
from pathlib import Path

from openpyxl.utils import absolute_coordinate, get_column_letter
from PIL import Image, ImageChops, ImageOps

from docs.pictures.pages import MARGIN_PIXELS, printed_page
from elicit.workbook.marking.editing import add, children, remove_where, section
from tests.shared import through_libreoffice
from tests.tutorial.cells import edited

PRINTED_DPI = 300


def sheet_picture(
    workbook: Path, sheet_name: str, cells: str, *, headings: bool = False, without: str = ""
) -> Image.Image:
    """The cells, such as "A1:T13", less the columns whose letters are in `without`.

    With `headings`, it has the letters of the columns and the numbers of the rows.
    """
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        copy = Path(shutil.copy(workbook, folder))
        _print_only(copy, sheet_name, cells, headings, without)
        (pdf,) = through_libreoffice([copy], "pdf", folder / "printed")
        page = printed_page(pdf, 1, PRINTED_DPI)
    return ImageOps.expand(page.crop(ImageChops.invert(page).getbbox()), border=MARGIN_PIXELS, fill="white")


def _print_only(workbook: Path, sheet_name: str, cells: str, headings: bool, without: str) -> None:
    with edited(workbook) as package:
        parts = package.worksheets()
        position = str(list(parts).index(sheet_name))
        with package.editing(package.workbook) as book:
            for sheet in children(book, "sheets", "sheet"):
                sheet.set("state", "visible" if sheet.get("name") == sheet_name else "hidden")
            children(book, "bookViews", "workbookView")[0].set("activeTab", position)
            names = section(book, "definedNames", before=["calcPr"])
            remove_where(names, "name", "_xlnm.Print_Area")
            area = add(names, "definedName", name="_xlnm.Print_Area", localSheetId=position)
            area.text = f"'{sheet_name}'!{absolute_coordinate(cells)}"
        with package.editing(parts[sheet_name]) as sheet:
            section(sheet, "printOptions", before=["pageMargins"]).set("headings", str(int(headings)))
            section(sheet, "pageSetup").attrib |= {"fitToWidth": "1", "fitToHeight": "1"}
            for column in children(sheet, "cols", "col"):
                if get_column_letter(int(column.attrib["min"])) in list(without):
                    column.set("hidden", "1")
            sheet[:] = [child for child in sheet if child.tag != "headerFooter"]
