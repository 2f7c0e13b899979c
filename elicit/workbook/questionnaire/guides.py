"""The sheets that explain: Read me, Lists and More help."""

import math
import tomllib
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from importlib.resources import files
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from elicit.hazard.ground_motion.lookup import argument_names
from elicit.panel.study.settings import Study
from elicit.workbook.questionnaire.canvas import Canvas, height_points
from elicit.workbook.questionnaire.model_list import ListedModel

GUIDE_WIDTHS = (19, 112)
LIST_WIDTHS = {"Name": 36, "Region": 20, "What it is": 62, "Sizes": 14, "Distance": 16, "Reference": 44}
FOLDED_LIST_WIDTHS = {"Component": 15, "Arguments": 44}
LIST_HEADER_ROW = 3  # from 1
CHOICES_COLUMN = len(LIST_WIDTHS) + len(FOLDED_LIST_WIDTHS) + 1  # hidden; it feeds the drop-down list of models


@cache
def _guide() -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath("guide.toml").read_text("utf-8"))


class _Page:
    """A sheet of headings, each above terms and their texts."""

    def __init__(self, canvas: Canvas, sheet: Any, row: int) -> None:
        self.canvas = canvas
        self.sheet = sheet
        self.row = row
        sheet.set_portrait()
        for index, width in enumerate(GUIDE_WIDTHS):
            sheet.set_column(index, index, width)

    def section(self, heading: str, texts_by_term: Mapping[str, str], links: Sequence[str] = ()) -> None:
        """`links` has, for each term, the sheet that a click on it opens."""
        style = self.canvas.style
        self.sheet.write_row(self.row, 0, [heading, ""], style["heading"])
        self.sheet.set_row(self.row, 25)
        self.row += 1
        for index, (term, text) in enumerate(texts_by_term.items()):
            if links:
                self.sheet.write_url(self.row, 0, f"internal:'{links[index]}'!A1", style["link"], term)
            else:
                self.sheet.write_string(self.row, 0, term, style["term"])
            self.sheet.write_string(self.row, 1, text, style["prose"])
            self.sheet.set_row(self.row, max(map(height_points, (term, text), GUIDE_WIDTHS)))
            self.row += 1


def write_read_me(canvas: Canvas, sheet: Any, study: Study, sheet_names: Collection[str]) -> None:
    """Fills the first sheet: the steps for those sheets that the workbook has, and the study's forms of answer."""
    guide = _guide()
    if "Zones" not in sheet_names:  # of ground motion only, which has no scale and no uncertain numbers
        of_motion = guide["ground motion"]
        page = _steps(canvas, sheet, guide | {"steps": guide["steps"] | of_motion["steps"]}, sheet_names)
        page.section("Good to know", of_motion["advice"])
        return
    page = _steps(canvas, sheet, guide, sheet_names)
    one_form = " (use one way in a row)" if len(study.answer_forms) > 1 else ""
    heading = f"How to give a number, shown on “How many minutes is the walk to the station?”{one_form}"
    page.section(heading, dict(guide["answer_forms"][name] for name in study.answer_forms))
    page.section("Good to know", guide["advice"])


def write_weighing_read_me(canvas: Canvas, sheet: Any, sheet_names: Collection[str]) -> None:
    """Fills the first sheet of a common model's questionnaire."""
    guide = _guide()["weighing"]
    page = _steps(canvas, sheet, guide, sheet_names)
    for heading, texts_by_term in guide["sections"].items():
        page.section(heading, texts_by_term)


def _steps(canvas: Canvas, sheet: Any, guide: Mapping[str, Any], sheet_names: Collection[str]) -> _Page:
    canvas.paragraph(sheet, 1, guide["welcome"], GUIDE_WIDTHS)
    page = _Page(canvas, sheet, 2)
    names = [name for name in guide["steps"] if name in sheet_names]
    page.section("What to do", {f"{step}. {name}": guide["steps"][name] for step, name in enumerate(names, 1)}, names)
    return page


def write_more_help(canvas: Canvas, study: Study) -> None:
    """Adds the sheet with all that is rarely needed, which includes the forms of answer that are folded away."""
    guide = _guide()
    page = _Page(canvas, canvas.sheet("More help", "More help, for what is rarely needed"), 1)
    folded_forms = dict(entry for name, entry in guide["answer_forms"].items() if name not in study.answer_forms)
    for index, (heading, texts_by_term) in enumerate(guide["more"].items()):
        page.section(heading, folded_forms | texts_by_term if index == 0 else texts_by_term)


def _choices(models: Sequence[ListedModel]) -> list[str]:
    return list(dict.fromkeys(listed.model.name for listed in models if not listed.is_variant))


def model_choices(models: Sequence[ListedModel]) -> str:
    """The range that feeds the drop-down list of models. It leaves out the variants, which are typed."""
    column = xl_col_to_name(CHOICES_COLUMN)
    last_row = LIST_HEADER_ROW + max(len(_choices(models)), 1)
    return f"=Lists!${column}${LIST_HEADER_ROW + 1}:${column}${last_row}"


def write_lists(canvas: Canvas, models: Sequence[ListedModel]) -> None:
    """Adds the sheet that describes the models."""
    sheet = canvas.sheet("Lists", "Ground-motion models, by tectonic region")
    introduction = (
        "These cover the study's measures of motion. A + in the left margin unfolds other forms of a model, such as "
        "those for one country: type such a name on Ground motion."
    )
    canvas.paragraph(sheet, 1, introduction, list(LIST_WIDTHS.values()))
    sheet.outline_settings(symbols_below=False)
    widths = LIST_WIDTHS | FOLDED_LIST_WIDTHS
    for index, (name, width) in enumerate(widths.items()):
        sheet.set_column(index, index, width, None, {"level": 1, "hidden": True} if name in FOLDED_LIST_WIDTHS else {})
        sheet.write_string(LIST_HEADER_ROW - 1, index, name, canvas.style["header"])
    sheet.set_column(len(widths), len(widths), 3, None, {"collapsed": True})
    last_region = ""
    for index, listed in enumerate(models):
        row = LIST_HEADER_ROW + index
        texts = _model_texts(listed)
        style = canvas.style if listed.region == last_region else canvas.ruled
        last_region = listed.region
        for column, text in enumerate(texts):
            sheet.write_string(row, column, text, style["prose" if column or listed.is_variant else "term"])
        has_variants = index + 1 < len(models) and models[index + 1].is_variant
        outline = {"level": 1, "hidden": True} if listed.is_variant else {"collapsed": has_variants}
        sheet.set_row(row, max(map(height_points, texts, LIST_WIDTHS.values())), None, outline)
    sheet.set_column(CHOICES_COLUMN, CHOICES_COLUMN, None, None, {"hidden": True})
    for row, name in enumerate(_choices(models), LIST_HEADER_ROW):
        sheet.write_string(row, CHOICES_COLUMN, name)
    sheet.repeat_rows(LIST_HEADER_ROW - 1)
    sheet.freeze_panes(LIST_HEADER_ROW, 0)


def _model_texts(listed: ListedModel) -> list[str]:
    """The cells of a model's row, in the order of the columns."""
    model = listed.model
    sizes = f"{model.scale} {model.size_range[0]:g} to {model.size_range[1]:g}"
    distance = model.metric + (f" to {model.max_distance_km:g} km" if math.isfinite(model.max_distance_km) else "")
    arguments = ", ".join(argument_names(model))
    return [
        model.name,
        listed.region,
        listed.line,
        sizes,
        distance,
        model.reference,
        model.horizontal_component,
        arguments,
    ]
