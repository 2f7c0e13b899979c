"""The common model's rows, without the weights that are asked for, laid out so that a row can be copied."""

from collections.abc import Mapping, Sequence

from xlsxwriter.utility import xl_col_to_name

from elicit.panel.answers.response import GroundMotionRow, MaximumRow, RecurrenceRow, Row, ZoneRow
from elicit.panel.answers.weight_set import GROUND_MOTION, MAXIMUM, WeightSet
from elicit.workbook import schema
from elicit.workbook.questionnaire.canvas import Canvas, height_points
from elicit.workbook.questionnaire.forms import Cells, Form, Rows
from elicit.workbook.questionnaire.writer import TALLEST_ROW_POINTS, ZOOM_PERCENT

WIDTH = 17
ZONES_COLUMN = 60  # hidden; it feeds the drop-down lists of zones


def common_cells(row: Row, sets: Sequence[WeightSet]) -> Cells:
    """A row of the common model as an expert sees it."""
    cells = row.typed
    if isinstance(row, ZoneRow):
        return {name: text for name, text in cells.items() if name not in ("Geometry", "Credibility", "Weight")}
    if isinstance(row, MaximumRow):
        for one in sets:
            if one.topic == MAXIMUM and one.where == row.cell("Branches"):
                cells["Branches"] = "; ".join(f"{branch} (?)" for branch in one.branches)
    elif isinstance(row, RecurrenceRow):
        cells.pop("Weight", None)
        analysts_value = cells.pop(schema.ANALYSTS_VALUE, "")
        if row.is_analysts:
            cells["Best"] = analysts_value
    elif isinstance(row, GroundMotionRow):
        cells = {"Model": row.model} | cells  # the study's models have no cells
        if any(one.topic == GROUND_MOTION and set(one.subject.split("; ")) - {""} == set(row.zones) for one in sets):
            cells.pop("Weight", None)
    return cells


def zone_choices(zone_count: int) -> str:
    """The range that feeds the drop-down lists of zones."""
    column = xl_col_to_name(ZONES_COLUMN)
    return f"='{schema.COMMON_MODEL_SHEET}'!${column}$1:${column}${zone_count}"


def write_reference(canvas: Canvas, rows_by_form: Mapping[Form, Rows], zones: Sequence[str], remark: str) -> None:
    """Adds the sheet, with a table for each form that has rows, and a `remark` above them."""
    sheet = canvas.sheet(schema.COMMON_MODEL_SHEET, "The common model, for reference")
    tables = {form: rows for form, rows in rows_by_form.items() if rows}
    column_count = max([8, *(sum(not column.is_folded for column in form.columns) for form in tables)])
    sheet.set_column(0, column_count - 1, WIDTH)
    canvas.paragraph(sheet, 1, f"Nothing here is read. {remark}", [WIDTH] * column_count)
    row = 2
    for form, rows in tables.items():
        names = [column.name for column in form.columns if not column.is_folded]
        sheet.write_row(row, 0, [form.layout.name, *[""] * (len(names) - 1)], canvas.style["heading"])
        sheet.set_row(row, 28)
        sheet.write_row(row + 1, 0, names, canvas.style["header"])
        row += 2
        for cells in rows:
            texts = [str(cells.get(name, "")) for name in names]
            for index, text in enumerate(texts):
                write = sheet.write_string if text else sheet.write_blank
                write(row, index, text, canvas.style["given"])
            sheet.set_row(row, min(max(height_points(text, WIDTH) for text in texts), TALLEST_ROW_POINTS))
            row += 1
    sheet.set_column(ZONES_COLUMN, ZONES_COLUMN, None, None, {"hidden": True})
    for index, name in enumerate(zones):
        sheet.write_string(index, ZONES_COLUMN, name)
    sheet.print_area(0, 0, row, column_count - 1)
    sheet.ignore_errors({"number_stored_as_text": f"A1:AZ{row}"})
    sheet.set_zoom(ZOOM_PERCENT)
