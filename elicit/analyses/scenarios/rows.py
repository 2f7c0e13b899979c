"""The model, the measure and the inputs of each row of a table of scenarios."""

import math
import re
from dataclasses import dataclass

import numpy as np

from elicit.analyses.scenarios.columns import INPUTS
from elicit.analyses.scenarios.motion import Inputs, fields_read
from elicit.analyses.scenarios.row_problems import MODELS, RowProblems
from elicit.analyses.scenarios.table import TypedTable
from elicit.arrays import Floats, Indices
from elicit.csv_sheets import is_blank
from elicit.hazard.ground_motion import registry
from elicit.hazard.ground_motion.lookup import find_model
from elicit.hazard.ground_motion.model import GroundMotionModel
from elicit.hazard.measures import Measure
from elicit.problems import InputError, Location, Unreadable
from elicit.workbook.files.grid import tidy
from elicit.workbook.values import parse_number, quoted

MAX_MODELS = 1000
NOT_GIVEN = -999
FLAGS = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}
WORDS = {"vs30_measured": FLAGS | {"measured": 1.0, "inferred": 0.0}, "backarc": FLAGS}
OFTEN_LABELS = ("region", "site_class")  # so they may hold any text in a row whose model does not read them
SURE_DECIMAL_COMMA = re.compile(r"[-+]?(0,\d+|\d+,(\d\d?|\d{4,}))")
THOUSANDS_OR_DECIMALS = re.compile(r"[-+−]?(?P<whole>[1-9]\d{0,2})(?P<mark>[.,])(?P<rest>\d{3})")


@dataclass(frozen=True)
class ScenarioRows:
    """One item for each row of the table. `inputs` has every field, with NaN where it is not given."""

    models: list[GroundMotionModel | None]
    measures: list[Measure | None]
    inputs: Inputs
    is_complete: np.ndarray  # whether the row can be evaluated

    def by_model(self) -> list[tuple[GroundMotionModel, Indices]]:
        """The rows of each model, in the order of the file."""
        groups: dict[int, tuple[GroundMotionModel, list[int]]] = {}
        for row, model in enumerate(self.models):
            if model:
                groups.setdefault(id(model), (model, []))[1].append(row)
        return [(model, np.array(rows)) for model, rows in groups.values()]

    def inputs_at(self, rows: Indices) -> Inputs:
        return {field: values[rows] for field, values in self.inputs.items()}

    def only(self, rows: Indices) -> "ScenarioRows":
        models, measures = [self.models[row] for row in rows], [self.measures[row] for row in rows]
        return ScenarioRows(models, measures, self.inputs_at(rows), self.is_complete[rows])


def read_rows(table: TypedTable, problems: RowProblems) -> ScenarioRows:
    """Reads each row's model, measure and inputs, and reports those that are unreadable, or needed and missing."""
    models = _models(table, problems)
    measures = _measures(table, problems)
    inputs: dict[str, Floats] = {}
    is_complete = np.array([bool(model and measure) for model, measure in zip(models, measures, strict=True)])
    rows = ScenarioRows(models, measures, inputs, is_complete)
    by_model = rows.by_model()
    texts = {column: _rows_by_text(table, column) for column in INPUTS}
    has_decimal_commas = any(SURE_DECIMAL_COMMA.fullmatch(text) for cells in texts.values() for text in cells)

    for column, (field, *_, default) in INPUTS.items():
        is_read, is_estimated, is_unreadable = np.zeros((3, len(table.rows)), bool)
        for model, members in by_model:
            is_read[members] = field in fields_read(model)
            is_estimated[members] = field in model.estimates

        inputs[field] = np.full(len(table.rows), np.nan)
        for text, members in texts[column].items():
            try:
                inputs[field][members] = _value(column, text, has_decimal_commas)
            except Unreadable as error:
                is_unreadable[members] = True
                problems.add("error", members[is_read[members]], column, error.message, error.remedy)
                if column not in OFTEN_LABELS:
                    message = f"{error.message} It is not read for this row."
                    problems.add("warning", members[~is_read[members]], column, message, error.remedy)

        is_missing = is_read & np.isnan(inputs[field]) & ~is_unreadable
        is_complete &= ~(is_read & is_unreadable)
        for model, members in by_model if column == "vs30" else ():
            if model.default_vs30_m_s:
                message = f"No vs30 is given for {MODELS}, so it is taken as {model.default_vs30_m_s:g} m/s."
                problems.add("warning", members[is_missing[members]], column, message, "Give the vs30.")
                is_missing[members] = False
        if default:
            message = f"No {column} is given for {MODELS}, so {default}."
            problems.add("note", np.flatnonzero(is_missing), column, message)
            continue
        message = f"No {column} is given for {MODELS}, so the model's own estimate is used."
        problems.add("note", np.flatnonzero(is_missing & is_estimated), column, message)
        is_lacking = is_missing & ~is_estimated
        remedy = _allowed(column) if column in table.positions else f"Add the column {column}."
        problems.add("error", np.flatnonzero(is_lacking), column, f"The {column} is needed by {MODELS}.", remedy)
        is_complete &= ~is_lacking
    return rows


def _rows_by_text(table: TypedTable, column: str) -> dict[str, Indices]:
    rows: dict[str, list[int]] = {}
    for row, text in enumerate(table.cells(column)):
        rows.setdefault(text, []).append(row)
    return {text: np.array(members) for text, members in rows.items()}


def _models(table: TypedTable, problems: RowProblems) -> list[GroundMotionModel | None]:
    rows_by_name = _rows_by_text(table, "model")
    if len(rows_by_name) > MAX_MODELS:
        message = f"The table names {len(rows_by_name):,} models, over the limit of {MAX_MODELS:,}."
        raise InputError.at(Location(table.file, table.sheet), message, "Split it into several files.")
    models: dict[str, GroundMotionModel] = {}
    by_model_name: dict[str, GroundMotionModel] = {}
    for name, rows in rows_by_name.items():
        try:
            if not name:
                raise Unreadable("The model is missing.", "Name one of those that elicit models lists.")
            model = find_model(tidy(name), registry.MODELS)
        except Unreadable as error:
            problems.add("error", rows, "model", error.message, error.remedy)
        else:
            namesake = by_model_name.setdefault(model.name, model)  # its arguments may have been spelt otherwise
            models[name] = namesake if namesake == model else model
    return [models.get(name) for name in table.cells("model")]


def _measures(table: TypedTable, problems: RowProblems) -> list[Measure | None]:
    measures = {}
    for text, rows in _rows_by_text(table, "imt").items():
        try:
            measures[text] = Measure.parse(tidy(text))
        except ValueError:
            message = f"{quoted(text)} is not a measure of ground motion." if text else "The imt is missing."
            remedy = 'Give PGA, PGV, SA(0.2), PSV(1.0), FAS(1.0), MMI or the like, or in quotes "SA(0.2, 2%)".'
            problems.add("error", rows, "imt", message, remedy)
    return [measures.get(text) for text in table.cells("imt")]


def _value(column: str, text: str, has_decimal_commas: bool) -> float:
    """The number in a cell, or NaN if it gives none. Raises Unreadable."""
    text = tidy(text).lstrip("'").rstrip("°")
    if is_blank(text):
        return math.nan
    if text.casefold() in WORDS.get(column, ()):
        return WORDS[column][text.casefold()]

    _, low, high, *_ = INPUTS[column]
    if grouped := THOUSANDS_OR_DECIMALS.fullmatch(text):
        is_usual_mark = grouped["mark"] == ("," if has_decimal_commas else ".")
        if not is_usual_mark and float(grouped["whole"] + grouped["rest"]) <= high:
            message = f"The {column} {quoted(text)} could have decimals or thousands."
            raise Unreadable(message, "Use one decimal mark in the whole table, and no thousands separator.")
    try:
        value = parse_number(text.replace(",", ".") if grouped else text)
    except Unreadable:
        value = math.nan

    if value == NOT_GIVEN and column in ("z1pt0", "z2pt5"):
        return math.nan
    if not low <= value <= high or (_is_whole(column) and value % 1):
        raise Unreadable(f"The {column} cannot be {quoted(text)}.", _allowed(column))
    return value


def _is_whole(column: str) -> bool:
    return column in WORDS or column == "region"


def _allowed(column: str) -> str:
    """The remedy that says what a column may hold."""
    _, low, high, unit, _ = INPUTS[column]
    if column in WORDS:
        return "Give 1 or 0, or true or false."
    in_unit = f", in {'degrees' if unit == '°' else unit}" if unit else ""
    return f"Give a {'whole ' if _is_whole(column) else ''}number from {low:g} to {high:g}{in_unit}."
