"""Puts the questionnaire of a common model together."""

import io
from collections.abc import Mapping, Sequence

from elicit.hazard.ground_motion.model import GroundMotionModel
from elicit.panel.study.settings import Study
from elicit.workbook import schema
from elicit.workbook.questionnaire import guides
from elicit.workbook.questionnaire.arrangement import arranged
from elicit.workbook.questionnaire.canvas import Canvas
from elicit.workbook.questionnaire.forms import Form, Rows
from elicit.workbook.questionnaire.model_list import listed_models
from elicit.workbook.questionnaire.weighing.reference_sheet import write_reference, zone_choices
from elicit.workbook.questionnaire.weighing.request import Request
from elicit.workbook.questionnaire.weighing.weights_sheet import write_weights
from elicit.workbook.questionnaire.writer import ASKING_TAB, MAP_WIDTH, FormWriter, new_book, write_map

OPTIONAL_TAB = "#B8C2CC"
TREE_CAPTION = (
    "Read it from left to right, and line by line. A path takes one branch of each set. The sets have the same "
    "numbers on Weights, where each branch is described."
)
TO_COPY = (
    "To change a row, copy it to an empty row of the sheet of the same name, whose columns are in the same order. The "
    "weights that you are asked for are left out, or stand as ?, so give your own, on Weights or in the copy. A "
    "copied zone keeps its outline while Geometry is blank."
)
OF_JOB = "The model is the OpenQuake job {}, whose files the analyst has. Any rows below give its tectonic regions."
PIXELS_A_ROW = 20


def weighing_questionnaire(
    study: Study,
    request: Request,
    models: Sequence[GroundMotionModel],
    map_png: bytes,
    caption: str,
    tree_pngs: Sequence[bytes],
) -> bytes:
    """Writes a questionnaire that asks for the weights of a common model, and shows none of the analyst's.

    Parameters
    ----------
    study, request
        The settings, and what this expert is asked.
    models
        The ground-motion models that the expert may add.
    map_png, caption
        The image on the Map sheet, and the text above it.
    tree_pngs
        The picture of the request's sets, a page in each.

    Returns
    -------
    bytes
        The content of an .xlsx file.
    """
    study = study.model_copy(update={"ground_motion": {}})  # its weights may be the common ones
    listed = listed_models(study, models)
    optional, common_rows = _with_shared_columns(request, study)
    stream = io.BytesIO()
    with new_book(stream, study) as book:
        canvas = Canvas(book)
        read_me = canvas.sheet("Read me", f"Expert questionnaire: {study.title}")
        write_map(canvas, map_png, caption)
        _write_tree(canvas, tree_pngs)
        writer = FormWriter(canvas, zone_choices(len(request.zones)), guides.model_choices(listed))
        (expert_form, expert_rows), *of_scheme = arranged(request.asked, study).items()
        writer.form(expert_form, expert_rows).set_tab_color(ASKING_TAB)
        write_weights(canvas, request.sets, request.last_weights).set_tab_color(ASKING_TAB)
        for form, rows in of_scheme:
            writer.form(form, rows).set_tab_color(ASKING_TAB)
        remark = OF_JOB.format(request.job) if request.job else TO_COPY
        write_reference(canvas, common_rows, request.zones, remark)
        if any(form.layout is schema.GROUND_MOTION for form in optional):
            guides.write_lists(canvas, listed)
        guides.write_more_help(canvas, study.model_copy(update={"answer_forms": ()}))
        for form, rows in optional.items():
            writer.form(form, rows).set_tab_color(OPTIONAL_TAB)
        guides.write_weighing_read_me(canvas, read_me, book.sheetnames)
    return stream.getvalue()


def _with_shared_columns(request: Request, study: Study) -> tuple[Mapping[Form, Rows], Mapping[Form, Rows]]:
    """The optional sheets' rows and the common ones, under forms that have in sight whatever either of them needs."""
    hidden_weights = {
        form: [{"Weight": "?"}] if any({"Branch", "Source"} & cells.keys() for cells in rows) else []
        for form, rows in request.common_rows.items()
    }
    all_rows = {
        form: [*rows, *request.common_rows[form], *hidden_weights[form]] for form, rows in request.optional.items()
    }
    forms = dict(zip(request.optional, arranged(all_rows, study), strict=True))
    return (
        {forms[form]: rows for form, rows in request.optional.items()},
        {forms[form]: rows for form, rows in request.common_rows.items()},
    )


def _write_tree(canvas: Canvas, pngs: Sequence[bytes]) -> None:
    sheet = canvas.sheet(schema.COMMON_TREE_SHEET, "The logic tree that you are asked to weigh")
    sheet.set_column(0, 0, MAP_WIDTH)
    sheet.write_string(1, 0, TREE_CAPTION if pngs else "It has no set of branches for you.", canvas.style["prose"])
    sheet.set_row(1, 33)
    starts = [2]
    for page, png in enumerate(pngs, 1):
        description = f"Part {page} of the logic tree. The sheet Weights lists the same sets."
        options = {"image_data": io.BytesIO(png), "description": description, "object_position": 3}
        sheet.insert_image(starts[-1], 0, "tree.png", options)
        starts.append(starts[-1] + _height_pixels(png) // PIXELS_A_ROW + 1)
    sheet.set_h_pagebreaks(starts[1:-1])
    sheet.print_area(0, 0, starts[-1], 1)


def _height_pixels(png: bytes) -> int:
    """The height at which a picture is shown, on a screen of 96 dots to the inch."""
    dots_per_metre = int.from_bytes(png[png.index(b"pHYs") + 4 :][:4])
    return round(int.from_bytes(png[20:24]) / (0.0254 * dots_per_metre) * 96)
