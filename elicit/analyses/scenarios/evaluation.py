"""Evaluates a table of scenarios."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from elicit.analyses.scenarios.columns import INPUTS, RESULTS
from elicit.analyses.scenarios.doubts import check_damping, check_geometry, check_models
from elicit.analyses.scenarios.motion import Motion, gives, predict_motion, scenarios_of
from elicit.analyses.scenarios.row_problems import MODELS, RowProblems
from elicit.analyses.scenarios.rows import OFTEN_LABELS, ScenarioRows, read_rows
from elicit.analyses.scenarios.table import TypedTable, read_table
from elicit.arrays import Indices
from elicit.hazard.ground_motion.model import GroundMotionModel
from elicit.hazard.measures import Measure
from elicit.problems import Problem, Problems

LARGEST_LN_MOTION = 700.0  # beyond it, exp leaves the range of a float


@dataclass(frozen=True)
class EvaluatedTable:
    """`headers` are the table's own, but with a new name for any that a result needs. `results` has those."""

    table: TypedTable
    headers: list[str]
    rows: ScenarioRows
    results: pd.DataFrame
    problems: tuple[Problem, ...]

    def frame(self) -> pd.DataFrame:
        """Inputs are numbers, with NaN where none is given. The user's other columns, and labels, are text."""
        columns = dict(enumerate(map(pd.Series, zip(*self.table.rows, strict=True))))
        for column, position in self.table.positions.items():
            if column in INPUTS:
                values = self.rows.inputs[INPUTS[column].field]
                holds_labels = column in OFTEN_LABELS and "".join(columns[position][np.isnan(values)]).strip()
                if not holds_labels:
                    columns[position] = pd.Series(values)
        typed = pd.DataFrame(columns).set_axis(self.headers, axis="columns")
        return pd.concat([typed, self.results], axis="columns")


def evaluate_file(path: Path) -> EvaluatedTable:
    """Reads a table of scenarios and predicts each row's motion. Raises InputError, with every problem of the file."""
    problems = Problems()
    table = read_table(path, problems)
    row_problems = RowProblems(table)
    rows = read_rows(table, row_problems)
    check_geometry(rows.inputs, row_problems)
    check_models(rows, row_problems)

    motions = np.full((len(Motion._fields), len(table.rows)), np.nan)
    for model, members in rows.by_model():
        rows_by_measure: dict[Measure, list[int]] = {}
        for row in members[rows.is_complete[members]]:
            if measure := rows.measures[row]:
                rows_by_measure.setdefault(measure, []).append(row)
        for measure, of_measure in rows_by_measure.items():
            motions[:, of_measure] = _evaluate(model, measure, rows, np.array(of_measure), row_problems)

    units = np.array([measure.unit if measure else "" for measure in rows.measures])
    message = (
        "Intensity is normal, not lognormal, so ln_median holds the intensity itself, and sigma is in its degrees."
    )
    row_problems.add("note", np.flatnonzero(units == "MMI"), "imt", message)
    headers = _headers_beside_results(table, problems)
    problems.extend(row_problems.grouped())
    problems.raise_errors()
    return EvaluatedTable(table, headers, rows, _results(Motion(*motions), units), tuple(problems))


def _evaluate(
    model: GroundMotionModel, measure: Measure, rows: ScenarioRows, members: Indices, problems: RowProblems
) -> np.ndarray:
    """The motion in some rows of one model and measure, [field of Motion, member]; NaN where the model refuses."""
    motions = np.full((len(Motion._fields), len(members)), np.nan)
    for batch, scenario in scenarios_of(model, rows.inputs_at(members)):
        try:
            if not gives(model, measure, scenario.ground):
                message = f"{model.name} does not cover {measure}; it has {model.describe_measures(scenario.ground)}."
                if reason := model.why_left_out(measure):
                    message = f"{model.name} leaves out {measure}: {reason}."
                problems.add("error", members[batch], "imt", message, "Choose another measure or model.")
                continue
            motion = predict_motion(model, measure, scenario)
            check_damping(model, measure, scenario, members[batch], problems)
        except ValueError as error:
            message = f"{model.name} cannot be evaluated here. {error}"
            column = next((column for column, known in INPUTS.items() if f"'s {known.field}." in str(error)), "model")
            remedy = "Check the row, or choose another model." if column == "model" else f"Give the {column}."
            problems.add("error", members[batch], column, message, remedy)
            continue
        motions[:, batch] = motion
        has_value = (np.abs(motion.median) < LARGEST_LN_MOTION) & (np.abs(motion.p84) < LARGEST_LN_MOTION)
        message = f"No finite median comes from {MODELS} for this scenario."
        problems.add("error", members[batch][~has_value], "model", message, "Check its size and its distances.")
    return motions


def _results(motion: Motion, units: np.ndarray) -> pd.DataFrame:
    median, p84 = (np.where(units == "MMI", axis, np.exp(axis)) for axis in (motion.median, motion.p84))
    columns = (motion.median, motion.sigma, motion.tau, motion.phi, median, p84, units)
    return pd.DataFrame(dict(zip(RESULTS, columns, strict=True)))


def _headers_beside_results(table: TypedTable, problems: Problems) -> list[str]:
    """The table's headers, with a new name for any that a column of results has."""
    headers = list(table.headers)
    renamed = []
    for position, header in enumerate(table.headers):
        if header.strip().casefold() in RESULTS:
            new_name = f"input_{header.strip()}"
            while new_name in headers:
                new_name = f"input_{new_name}"
            headers[position] = new_name
            renamed.append(f"{header.strip()} as {new_name}")
    if renamed:
        message = f"Columns that bear the name of a result are not read, and are kept: {', '.join(renamed)}."
        problems.note(table.where_header(), message)
    return headers
