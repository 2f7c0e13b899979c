"""The results of a table of scenarios: scenarios.csv, and the page that plots them."""

import itertools
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from elicit.analyses.scenarios.evaluation import EvaluatedTable
from elicit.analyses.scenarios.rows import ScenarioRows
from elicit.analyses.scenarios.spectra import Earthquake, spectra_of, stated_earthquakes
from elicit.analyses.scenarios.table import TypedTable
from elicit.analyses.scenarios.trellis import MOST_MODELS, Trellis, trellises_of_table
from elicit.csv_sheets import spelled
from elicit.hazard.ground_motion.model import DISTANCE_FIELDS
from elicit.hazard.measures import Measure
from elicit.output.csv_tables import csv_bytes, csv_field
from elicit.report.exhibits import Figure, Table
from elicit.report.figures.charts.styles import Style
from elicit.report.figures.model_charts import Curve, described, model_styles, paired_charts
from elicit.report.figures.motion_axes import period_axis, spectrum_name, spectrum_points
from elicit.report.figures.trellis import trellis_exhibits
from elicit.report.formatting import plain, significant
from elicit.report.pages.rendering import templates

MOST_EARTHQUAKES = 8
MOST_TABLE_ROWS = 200
MOST_TRELLISES = 3
MOST_MEASURES = 3
MOST_PROBLEMS = 100
FARTHEST_KM = 300.0
LABEL_HEADERS = ("name", "label", "earthquake", "scenario", "event")
SIGNED_NUMBER = re.compile(r"\s*[-+][\d.,]*(?:[eE][-+]?\d+)?\s*")


def scenarios_csv(evaluated: EvaluatedTable) -> bytes:
    """Gives the table as it was typed, with the results at its right."""
    typed_rows = [evaluated.headers, *evaluated.table.rows]
    fields = {text: _typed_field(text) for text in set(itertools.chain.from_iterable(typed_rows))}
    result_lines = csv_bytes(evaluated.results).decode().splitlines()
    lines = [
        ",".join([*map(fields.__getitem__, typed_row), result_line])
        for typed_row, result_line in zip(typed_rows, result_lines, strict=True)
    ]
    return "\n".join([*lines, ""]).encode()


def _typed_field(text: str) -> str:
    """Writes a cell as a CSV field. A number with a sign is no formula, and needs no apostrophe."""
    if SIGNED_NUMBER.fullmatch(text) and "\n" not in text and "\r" not in text:
        return f'"{text}"' if "," in text else text
    return csv_field(text)


def render_scenarios(evaluated: EvaluatedTable) -> str:
    """Gives the page as HTML: the spectra of the table's first earthquakes, and trellises of its models."""
    rows = evaluated.rows
    names = [model.name for model, _ in rows.by_model()]
    styles = model_styles(names) if len(names) <= MOST_MODELS else None
    earthquakes = list(itertools.islice(stated_earthquakes(rows), MOST_EARTHQUAKES))
    trellises = trellises_of_table(rows)[:MOST_TRELLISES]
    problems = sorted(evaluated.problems, key=lambda problem: problem.severity == "note")
    return (
        templates()
        .get_template("scenarios.html")
        .render(
            study={"title": f"Scenarios in {Path(evaluated.table.file).name}"},
            row_count=len(rows.models),
            model_count=len(names),
            rows_shown=len({row for earthquake in earthquakes for row in earthquake.rows}),
            earthquakes=[_earthquake_exhibits(earthquake, evaluated, styles) for earthquake in earthquakes],
            trellises=[
                trellis_exhibits(trellis, _trellis_measures(trellis, rows), FARTHEST_KM, styles)
                for trellis in trellises
            ],
            problems=problems,
            most_problems=MOST_PROBLEMS,
        )
    )


def _trellis_measures(trellis: Trellis, rows: ScenarioRows) -> list[Measure]:
    """Picks a few of the measures that the table asks of a trellis's models.

    If there are too many, it takes one that has no period, and those nearest to 0.2, 1 and 3 s.
    """
    names = {model.name for model in trellis.models}
    pairs = zip(rows.models, rows.measures, strict=True)
    requested = sorted({measure for model, measure in pairs if model and measure and model.name in names})
    if len(requested) <= MOST_MEASURES:
        return requested
    spectral = [measure for measure in requested if measure.period_s]
    without_period = [measure for measure in requested if not measure.period_s]
    if not spectral:
        return without_period[:MOST_MEASURES]
    nearest = [_nearest_in_period(spectral, period_s) for period_s in (0.2, 1.0, 3.0)]
    distinct = dict.fromkeys([*without_period[:1], *nearest])
    return list(distinct)[:MOST_MEASURES]


def _nearest_in_period(measures: list[Measure], period_s: float) -> Measure:
    return min(measures, key=lambda measure: abs(np.log(measure.period_s / period_s)))


def _earthquake_exhibits(
    earthquake: Earthquake, evaluated: EvaluatedTable, styles: Mapping[str, Style] | None
) -> dict[str, object]:
    """Gives what the template shows of one earthquake: a figure for each kind of spectrum, and its rows."""
    rows = evaluated.rows
    rows_by_kind: dict[Measure, list[int]] = {}
    for row in earthquake.rows:
        if (measure := rows.measures[row]) and (kind := measure.spectrum):
            rows_by_kind.setdefault(kind, []).append(row)
    figures = [_spectra_figure(kind, kind_rows, rows, styles) for kind, kind_rows in rows_by_kind.items()]
    size = f"{earthquake.scale} {plain(earthquake.inputs['size'])}"
    distances = described({field: earthquake.inputs.get(field) for field in DISTANCE_FIELDS.values()})
    return {
        "title": ": ".join([*_labels(earthquake, evaluated.table)[:1], f"{size} at {distances[0]}"]),
        "inputs": ", ".join([size, *described(earthquake.inputs)]),
        "exhibits": [*figures, _rows_table(earthquake, evaluated, is_folded=bool(figures))],
    }


def _labels(earthquake: Earthquake, table: TypedTable) -> list[str]:
    """Gives what the user's columns of names call the earthquake, where all its rows agree."""
    labels = []
    for position, header in enumerate(table.headers):
        if spelled(header) in LABEL_HEADERS:
            texts = {table.rows[row][position].strip() for row in earthquake.rows} - {""}
            if len(texts) == 1:
                labels.append(texts.pop()[:80])
    return labels


def _spectra_figure(
    kind: Measure, kind_rows: list[int], rows: ScenarioRows, styles: Mapping[str, Style] | None
) -> Figure:
    """Draws each model's whole spectrum for one earthquake, with markers at the measures that its rows ask for."""
    by_model = [(model, np.intersect1d(model_rows, kind_rows)) for model, model_rows in rows.by_model()]
    by_model = [(model, model_rows) for model, model_rows in by_model if model_rows.size]
    shown = by_model[:MOST_MODELS]
    styles = styles or model_styles(model.name for model, _ in shown)
    measures_by_model = []
    spectra = []
    for model, model_rows in shown:
        measures = list({measure for row in model_rows if (measure := rows.measures[row])})
        measures_by_model.append(measures)
        spectra.append(spectra_of(model, kind, rows.inputs_at(model_rows[:1]), measures))

    axis = period_axis([measure for spectrum in spectra for measure in spectrum.measures])
    curves = []
    for (model, _), measures, spectrum in zip(shown, measures_by_model, spectra, strict=True):
        x, order = spectrum_points(axis, spectrum.measures)
        is_requested = np.array([measure in measures for measure in spectrum.measures])
        levels = spectrum.levels[:, order, 0]
        curves.append(Curve(styles[model.name], np.array(x), levels, is_marked=is_requested[order]))
    caption = f"{spectrum_name(kind)}, by model."
    if len(shown) < len(by_model):
        caption += f" These are the first {len(shown)} of {len(by_model)} models."
    charts = paired_charts({"": curves}, axis, kind, spectrum_name(kind))
    return Figure(caption, charts, [curve.style for curve in curves])


def _rows_table(earthquake: Earthquake, evaluated: EvaluatedTable, is_folded: bool) -> Table:
    shown = earthquake.rows[:MOST_TABLE_ROWS]
    names = evaluated.table.cells("model")
    results = evaluated.results.iloc[shown]
    numbers = results[["median", "p84", "sigma", "tau", "phi"]].to_numpy()
    cells = [
        [names[row], str(evaluated.rows.measures[row]), unit, *map(significant, values)]
        for row, unit, values in zip(shown, results["unit"], numbers, strict=True)
    ]
    caption = "The stated rows." if len(shown) == len(earthquake.rows) else f"The first {len(shown)} stated rows."
    columns = ["Model", "Measure", "Unit", "Median", "84th percentile", "σ", "τ", "φ"]
    return Table(caption, columns, [("", cells)], text_columns=3, folded=is_folded)
