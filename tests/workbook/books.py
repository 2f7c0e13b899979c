"""Workbooks in memory, cell by cell. All answers are invented."""

import io

import openpyxl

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
