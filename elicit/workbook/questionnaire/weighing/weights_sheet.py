"""Writes the Weights sheet: for each set a heading that checks its sum, and under it a row for each branch."""

from collections.abc import Sequence
from typing import Any

from elicit.panel.answers.response import WeightRow
from elicit.panel.source_model.weights.stated_weights import rows_by_branch
from elicit.workbook import schema
from elicit.workbook.questionnaire.canvas import NAVY, STYLES, Canvas, height_points
from elicit.workbook.questionnaire.forms import Cells
from elicit.workbook.questionnaire.weighing import sum_checks
from elicit.workbook.questionnaire.weighing.wording import WordedSet
from elicit.workbook.questionnaire.writer import HEADER_ROW, TALLEST_ROW_POINTS, ZOOM_PERCENT

WIDTHS = {"Topic": 14, "Subject": 15, "Branch": 24, "Question": 58, "Weight": 9, "Check": 24, schema.RATIONALE: 42}
QUESTIONS = {
    "Question": "What the branch stands for",
    "Weight": "0 to 1, or with %",
    "Check": "Each set's sum is checked as you type",
    schema.RATIONALE: "Why? One reason for a set will do. The report quotes it.",
}
QUESTION_COLUMN, CHECK_COLUMN = map(list(WIDTHS).index, ("Question", "Check"))
INTRODUCTION = (
    "In each set, share a weight of 1 among the branches, by how likely each is to be the right one. Give 0 to a "
    "branch that you reject. If you leave a whole set blank, the analyst's weights stand in for yours."
)
BAND = {"bg_color": "#D9E2EC", "top": 2, "top_color": NAVY, "valign": "vcenter", "text_wrap": True}
VERDICT_STYLES = {
    sum_checks.ACCEPTED: {"font_color": "#14632F", "bg_color": "#D5EEDC"},
    sum_checks.DOUBTED: {"font_color": "#6B4700", "bg_color": "#FFE2A6"},
    sum_checks.REFUSED: {"font_color": "#9A1B14", "bg_color": "#F4B6B6"},
}


def write_weights(canvas: Canvas, sets: Sequence[WordedSet], last_rows: Sequence[WeightRow]) -> Any:
    """Adds the sheet and returns it. `last_rows` are the expert's of the last round, of which none is lost."""
    sheet = canvas.sheet(schema.WEIGHTS.name, "How much weight do you give each branch?")
    canvas.paragraph(sheet, 1, INTRODUCTION, list(WIDTHS.values()))
    for index, (name, width) in enumerate(WIDTHS.items()):
        sheet.set_column(index, index, width)
        sheet.write_string(2, index, QUESTIONS.get(name, ""), canvas.style["question"])
        sheet.write_string(HEADER_ROW - 1, index, name, canvas.style["header"])
    sheet.set_row(2, 27)
    hidden_count = len(sum_checks.hidden_cells(HEADER_ROW))
    sheet.set_column(len(WIDTHS), len(WIDTHS) + hidden_count - 1, None, None, {"hidden": True})
    sheet.write_row(HEADER_ROW - 1, len(WIDTHS), ["Check"] * hidden_count, canvas.style["header"])

    writer = _RowWriter(canvas, sheet)
    answers = rows_by_branch(last_rows, [one.weight_set for one in sets])
    for number, one in enumerate(sets, 1):
        weight_set = one.weight_set
        check = sum_checks.set_message(weight_set, writer.row + 2, writer.row + 1 + len(weight_set.branches))
        writer.heading(f"{number}. {one.heading}", one.question, check)
        for index, (branch, text) in enumerate(zip(weight_set.branches, one.texts, strict=True)):
            answer = answers.get((weight_set.key, index))
            asked = {"Topic": weight_set.topic, "Subject": weight_set.subject, "Branch": branch, "Question": text}
            writer.branch((answer.typed if answer else {}) | asked)
    placed = set(map(id, answers.values()))
    if others := [row for row in last_rows if id(row) not in placed]:
        writer.heading("Your other rows", "They are as you sent them, and their sums are not checked here.", "")
        for row in others:
            writer.branch(row.typed)

    last_row = max(writer.row, HEADER_ROW + 1)
    sheet.write_formula(sum_checks.LARGEST_BARE, sum_checks.largest_bare(HEADER_ROW + 1, last_row), None, "")
    for start, style in VERDICT_STYLES.items():
        rule = {"type": "text", "criteria": "begins with", "value": start, "format": canvas.book.add_format(style)}
        sheet.conditional_format(HEADER_ROW, CHECK_COLUMN, last_row - 1, CHECK_COLUMN, rule)
    sheet.ignore_errors({"number_stored_as_text": f"A1:G{last_row}"})
    sheet.set_zoom(ZOOM_PERCENT)
    sheet.freeze_panes(HEADER_ROW, 0)
    sheet.repeat_rows(2, HEADER_ROW - 1)
    return sheet


class _RowWriter:
    """Writes one row after another. `row` is the next one, from 0."""

    def __init__(self, canvas: Canvas, sheet: Any) -> None:
        self.canvas = canvas
        self.sheet = sheet
        self.row = HEADER_ROW
        self.band = canvas.book.add_format(BAND)
        self.bold = canvas.book.add_format({"bold": True, "font_color": NAVY})
        self.verdict = canvas.book.add_format(BAND | {"font_size": 9, "bold": True, "font_color": "#566270"})
        self.check = canvas.book.add_format(STYLES["check"] | {"bottom": 1, "bottom_color": "#C9CFD6"})

    def heading(self, heading: str, question: str, check: str) -> None:
        """Its words are all under Question, which is not read."""
        self.sheet.write_row(self.row, 0, [""] * len(WIDTHS), self.band)
        self.sheet.write_rich_string(self.row, QUESTION_COLUMN, self.bold, heading, f"\n{question}", self.band)
        if check:
            self.sheet.write_formula(self.row, CHECK_COLUMN, check, self.verdict, "")
        self.sheet.set_row(self.row, height_points(f"{heading}\n{question}", WIDTHS["Question"]) + 6)
        self.row += 1

    def branch(self, cells: Cells) -> None:
        for index, name in enumerate(WIDTHS):
            style = self.canvas.style["text" if name in ("Weight", schema.RATIONALE) else "given"]
            text = str(cells.get(name, ""))
            write = self.sheet.write_string if text else self.sheet.write_blank
            write(self.row, index, text, style)
        self.sheet.write_formula(self.row, CHECK_COLUMN, sum_checks.branch_message(self.row + 1), self.check, "")
        for column, formula in sum_checks.hidden_cells(self.row + 1).items():
            self.sheet.write_formula(f"{column}{self.row + 1}", formula, None, "")
        height = max(height_points(str(cells.get(name, "")), width) for name, width in WIDTHS.items())
        self.sheet.set_row(self.row, min(max(height, 26), TALLEST_ROW_POINTS))
        self.row += 1
