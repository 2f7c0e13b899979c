"""Workbooks in memory, cell by cell. All answers are invented."""

import io
import re
import zipfile

import openpyxl
import xlsxwriter

from elicit.problems import Problems
from elicit.workbook.reader import read_response

EXPERT = [["Field", "Value"], ["Expert", "A"], ["Scale", "Mw"]]


def book_bytes(sheets, edit=None):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def read(sheets, edit=None):
    problems = Problems()
    return read_response(book_bytes({"Expert": EXPERT, **sheets}, edit), "A.xlsx", problems), list(problems)


def places(problems):
    return sorted((problem.severity, problem.where.cell) for problem in problems)


def parts_of(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name).decode("latin-1") for name in archive.namelist()}


def rewritten(data, *replacements):
    """With each pattern replaced in the XML and in the names of the parts. Each must occur."""
    parts = parts_of(data)
    for pattern, new in replacements:
        before = parts
        parts = {re.sub(pattern, new, name): re.sub(pattern, new, xml, flags=re.S) for name, xml in parts.items()}
        assert parts != before, pattern
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, xml in parts.items():
            archive.writestr(name, xml.encode("latin-1"))
    return stream.getvalue()


def written(fill):
    """A workbook with shared strings, as Excel has them."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        fill(book)
    return stream.getvalue()
