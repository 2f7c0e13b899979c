"""Follows a page of docs/how-to as its reader would, in the current folder.

A block of `sh` is run. Any other block goes in the file that the text named last, and a table goes on the sheet that
it named last. A workbook starts as the one that was named before it, and keeps its own rows for the answers.
"""

import re
import shlex
import shutil
import zipfile
from pathlib import Path

import openpyxl
from typer.testing import CliRunner

from elicit.cli import app
from tests.shared import ROOT

BLOCK_OR_TABLE = re.compile(r"(?ms)^```(\w+)\n(.*?)^```$|((?:^\|[^\n]*\n)+)")
ASKING_COLUMNS = ("Field", "Zone", "Quantity", "Horizon")


def follow(name):
    """Returns all that the commands printed."""
    text, printed = (ROOT / "docs/how-to" / name).read_text("utf-8"), []
    for match in BLOCK_OR_TABLE.finditer(text):
        language, block, table = match.groups()
        before = text[: match.start()]
        files = [Path(file) for file in re.findall(r"`([\w-]+/[\w/-]+\.\w+)`", before)]
        if language == "sh":
            printed += [run(line) for line in block.splitlines()]
        elif language == "toml":
            edit_settings(files[-1], block, instruction=before.split("\n\n")[-2])
        elif language:
            files[-1].write_text(block, "utf-8")
        elif table.startswith("| `"):
            if not files[-1].exists():
                shutil.copy(files[-2], files[-1])
            fill_in(files[-1], re.findall(r"sheet\s`([\w -]+)`", before)[-1], rows_of(table))
    named = re.findall(r"`((?:reports|questionnaires)/[^`]*)`", text)
    assert [path for path in named if not Path(path).exists()] == []
    return "".join(printed)


def run(line):
    match shlex.split(line):
        case ["elicit", *arguments]:
            result = CliRunner().invoke(app, arguments)
            assert result.exit_code == 0, f"{line}\n{result.output}"
            return result.output
        case ["python", "-m", "zipfile", *arguments]:
            zipfile.main(arguments)
            return ""
    raise AssertionError(f"Not a command that this test knows: {line}")


def edit_settings(path, block, instruction):
    settings, instruction = path.read_text("utf-8"), " ".join(instruction.split())
    if "Replace the text" in instruction:
        settings = block
    elif "at the top" in instruction:
        settings = block + settings
    elif "at the end" in instruction:
        settings = f"{settings}\n{block}"
    else:
        assert "change the last line" in instruction
        settings = "".join(settings.splitlines(keepends=True)[:-1]) + block
    path.write_text(settings, "utf-8")


def rows_of(table):
    header, _, *rows = ([cell.strip(" `") for cell in line.split("|")[1:-1]] for line in table.splitlines())
    return [{column: text for column, text in zip(header, row, strict=True) if text} for row in rows]


def fill_in(path, sheet_name, answers):
    book = openpyxl.load_workbook(path)
    sheet = book[sheet_name]
    header = next(row for row in sheet.iter_rows() if set(answers[0]) <= {cell.value for cell in row})
    rows = [
        {title.value: cell for title, cell in zip(header, row, strict=True)}
        for row in sheet.iter_rows(min_row=header[0].row + 1)
    ]
    for answer in answers:
        row = rows.pop(index_of_question(answer, rows, ("Branch",) if sheet_name == "Weights" else ASKING_COLUMNS))
        for column, text in answer.items():
            row[column].value = text
    book.save(path)


def index_of_question(answer, rows, asking_columns):
    """The row that asks for this answer, or else one that asks the same and waits for a zone's name."""
    questions = [[row[column].value or None for column in asking_columns if column in row] for row in rows]
    for cells in (answer, {**answer, "Zone": None}):
        question = [cells.get(column) for column in asking_columns if column in rows[0]]
        if question in questions:
            return questions.index(question)
    raise AssertionError(f"No row asks for {answer}")
