"""Tells a spreadsheet's format from its content, and reads it into grids."""

import io
import warnings
import zipfile

from elicit.problems import InputError, Location
from elicit.workbook.files import ods, xls, xlsx
from elicit.workbook.files.formulas import calculate
from elicit.workbook.files.grid import Sheet, password_protected
from elicit.workbook.files.package import Package

MAX_UNPACKED_MB = 50

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"  # holds both .xls files and encrypted workbooks
WORKBOOK_STARTS = (_COMPOUND_FILE, b"PK\x03\x04")


def read_sheets(data: bytes, file: str, scale: int = 1) -> list[Sheet]:
    """Reads a spreadsheet. Raises InputError if it cannot be opened or is too large.

    Parameters
    ----------
    data
        The content of an .xlsx, .xlsm, .xls or .ods file.
    file
        Its name in messages.
    scale
        How many times larger than an expert's workbook it may be.

    Returns
    -------
    list of Sheet
        Every worksheet, hidden or not, in the workbook's order.
    """
    try:
        with warnings.catch_warnings(action="ignore"):  # Python remarks on formulas that we refuse
            sheets = _read(data, file, scale)
            calculate(sheets)
    except InputError:
        raise
    except Exception as error:  # a damaged file can fail anywhere in zipfile, zlib, the XML parser or the libraries
        raise InputError.at(
            Location(file),
            "The file is damaged, or is not a workbook.",
            "Open it in a spreadsheet program and save it as .xlsx, or ask for a new copy.",
        ) from error
    return sheets


def is_xlsx(data: bytes) -> bool:
    """Of the formats that are read, whether it is .xlsx or .xlsm."""
    if data.startswith(_COMPOUND_FILE):
        return False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return "mimetype" not in archive.namelist()


def _read(data: bytes, file: str, scale: int) -> list[Sheet]:
    if data.startswith(_COMPOUND_FILE):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise password_protected(file)
        return xls.read(data, file, scale)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > scale * MAX_UNPACKED_MB * 1e6:
            raise InputError.at(
                Location(file),
                f"The workbook unpacks to more than the limit of {scale * MAX_UNPACKED_MB} MB.",
                "Remove pictures and sheets that hold no answers, and delete formatted empty rows below the tables.",
            )
        if any(member.flag_bits & 1 for member in archive.infolist()):
            raise password_protected(file)
        return xlsx.read(Package(archive), file, scale) if is_xlsx(data) else ods.read(archive, file, scale)
