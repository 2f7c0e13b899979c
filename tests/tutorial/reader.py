"""Does what docs/tutorial.md says, from the page's own text. Its test and its pictures both go through this.

| On the page | What the reader does |
|---|---|
| a block of `sh` | runs each line, which may fail only if the page then quotes an error |
| a block of `shell` or `powershell` | nothing, since those install |
| a block of `text` | compares it with what the last block printed. … stands for any words |
| a block of `toml` or `json` | saves it as the file that the text last named |
| a table that starts with Sheet | types it into the file that the text last named |
| a table that starts with Corner | draws it on the drawing page, and saves it as the file that the text last named |
| a picture | tells `on_picture` its file, while the study is as the picture shows it |
"""

import io
import re
import shlex
import shutil
from pathlib import Path

import openpyxl
from openpyxl.utils import get_column_letter, range_boundaries
from typer.testing import CliRunner

from elicit.cli import app
from tests.browser import opened
from tests.report.pages.drawing_page import DrawingPage
from tests.shared import ROOT
from tests.tutorial.cells import type_into

TUTORIAL = ROOT / "docs/tutorial.md"
LAPTOP = {"width": 1280, "height": 760}
HEADER_ROW = 4
BLOCK = re.compile(r"(?ms)^```(?P<language>\w+)\n(?P<code>.*?)^```$|(?P<words>^[^\n].*?)(?=\n\n|\Z)")
NAMED_PATH = re.compile(r"`((?:study|questionnaires|reports)/[^`]*)`")


class Reader:
    """Works in the current folder, which starts empty."""

    def __init__(self, on_picture=lambda name: None):
        self.on_picture = on_picture
        self.last_named = None
        self.printed = ""
        self.has_unquoted_failure = False
        self.drawn_total = ""

    def follow(self, text):
        for block in BLOCK.finditer(text):
            if block["language"]:
                self.take_code(block["language"], block["code"])
            elif block["words"].startswith("| Sheet |"):
                self.fill_in(table_rows(block["words"]))
            elif block["words"].startswith("| Corner |"):
                self.draw(table_rows(block["words"]), text)
            elif picture := re.fullmatch(r"(?s)!\[.*\]\(images/(.*)\)\s*", block["words"]):
                self.on_picture(picture[1])
            elif named := NAMED_PATH.findall(block["words"]):
                self.last_named = Path(named[-1])
        assert not self.has_unquoted_failure, self.printed

    def take_code(self, language, code):
        if language == "sh":
            assert not self.has_unquoted_failure, self.printed
            statuses, outputs = zip(*map(run, code.splitlines()), strict=True)
            self.has_unquoted_failure, self.printed = any(statuses), "".join(outputs)
        elif language == "text":
            assert_printed(code, self.printed)
            assert self.has_unquoted_failure == code.startswith("error:"), self.printed
            self.has_unquoted_failure = False
        elif language in ("toml", "json"):
            self.last_named.write_text(code, "utf-8")
        else:
            assert language in ("shell", "powershell"), f"The reader does not know what to do with {language}."

    def fill_in(self, rows):
        """A row reads: `Maximum` | D10 to E10 | Low `6`, High `7`. The columns must have those headers."""
        workbook = openpyxl.load_workbook(io.BytesIO(self.last_named.read_bytes()), read_only=True)
        for sheet, cells, typed, _ in rows:
            sheet = sheet.strip("`")
            addresses = [address for span in cells.split(", ") for address in addresses_in(span)]
            entries = re.findall(r"(\w+) `([^`]*)`", typed)
            columns = [workbook[sheet].cell(HEADER_ROW, range_boundaries(address)[0]).value for address in addresses]
            assert columns == [header for header, _ in entries], f"{sheet} {cells} are under {columns}"
            type_into(self.last_named, sheet, dict(zip(addresses, (text for _, text in entries), strict=True)))

    def draw(self, rows, text):
        with opened(Path("questionnaires/study/draw-zones.html").resolve(), viewport=LAPTOP) as page:
            drawing = DrawingPage(page)
            corners = [(-float(west.removesuffix("°W")), float(north.removesuffix("°N"))) for _, west, north in rows]
            drawing.press("#draw-area")
            drawing.click(*corners, corners[0])
            drawing.rename(re.search(r"Type the name `(.*?)`", text)[1])
            self.drawn_total = drawing.text("#total")
            drawing.save(self.last_named.stem, self.last_named.parent)


def untick(page, branch):
    """Switches a branch off on the workshop's page, and gives the level that the page then shows."""
    page.get_by_label(f"Use {branch}", exact=True).uncheck()
    page.evaluate("new Promise(requestAnimationFrame)")
    return page.text_content("#level")


def table_rows(table):
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in table.splitlines()[2:]]


def addresses_in(span):
    """The cells of "D8" or of "D8 to H8"."""
    first, row, last, _ = range_boundaries(span.replace(" to ", ":"))
    return [f"{get_column_letter(column)}{row}" for column in range(first, last + 1)]


def run(line):
    """The exit status of a line of the shell, and what it prints."""
    program, *arguments = shlex.split(line)
    if program == "cp":
        shutil.copy(*arguments)
        return 0, ""
    if program == "mkdir":
        Path(*arguments).mkdir()
        return 0, ""
    assert program == "elicit", line
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    return result.exit_code, result.output


def assert_printed(quoted, printed):
    """Spaces and the ends of lines do not count, so that the page can wrap a long message."""
    pieces = (re.escape(" ".join(piece.split())) for piece in quoted.split("…"))
    pattern = r"(?:^| |$)(?:.*(?: |$))?".join(pieces)
    assert re.fullmatch(pattern, " ".join(printed.split())), f"The page has\n{quoted}\nbut it printed\n{printed}"
