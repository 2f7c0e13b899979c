"""Types into a workbook. Its charts, formats and formulas stay, as they do when a person types."""

import io
import zipfile
from contextlib import contextmanager

from elicit.workbook.marking.editing import EditedPackage, add, add_text, children


@contextmanager
def edited(path):
    package = EditedPackage(zipfile.ZipFile(io.BytesIO(path.read_bytes())))
    yield package
    path.write_bytes(package.zipped())


def type_into(path, sheet_name, texts_by_cell):
    """The cells must be ones that the questionnaire has formatted."""
    with edited(path) as package:
        part = package.worksheets()[sheet_name]
        with package.editing(part) as sheet:
            cells = {cell.get("r"): cell for cell in children(sheet, "sheetData", "row", "c")}
            for address, text in texts_by_cell.items():
                cell = cells[address]
                del cell[:]
                cell.set("t", "inlineStr")
                add_text(add(cell, "is"), text)
