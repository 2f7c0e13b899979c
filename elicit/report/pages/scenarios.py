"""The results of a table of scenarios: scenarios.csv, and the page that plots them."""

import itertools
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from elicit.analyses.scenarios.evaluation import EvaluatedTable
from elicit.analyses.scenarios.rows import ScenarioRows
from elicit.analyses.scenarios.spectra import Earthquake, spectra_of, spectral_kind, stated_earthquakes
from elicit.analyses.scenarios.table import TypedTable
from elicit.analyses.scenarios.trellis import MOST_MODELS, Trellis, trellises_of_table
from elicit.csv_sheets import spelled
from elicit.hazard.ground_motion.model import DISTANCE_FIELDS
from elicit.hazard.measures import Measure
from elicit.output.csv_tables import csv_bytes, csv_field
from elicit.report.exhibits import Figure, Table
from elicit.report.figures.charts.styles import Style
from elicit.report.figures.model_charts import Curve, described, model_styles, paired_charts
from elicit.report.figures.motion_axes import SPECTRA, period_axis, spectrum_points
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
    """The table as it was typed, with the results at its right."""
    typed_rows = [evaluated.headers, *evaluated.table.rows]
    fields = {text: _typed_field(text) for text in set(itertools.chain.from_iterable(typed_rows))}
    results = csv_bytes(evaluated.results).decode().splitlines()
    lines = [",".join([*map(fields.__getitem__, row), rest]) for row, rest in zip(typed_rows, results, strict=True)]
    return "\n".join([*lines, ""]).encode()


def _typed_field(text: str) -> str:
    """A number with a sign is no formula, and needs no apostrophe."""
    if SIGNED_NUMBER.fullmatch(text) and "\n" not in text and "\r" not in text:
        return f'"{text}"' if "," in text else text
    return csv_field(text)


def render_scenarios(evaluated: EvaluatedTable) -> str:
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
            trellises=[trellis_exhibits(each, _measures(each, rows), FARTHEST_KM, styles) for each in trellises],
            problems=problems,
            most_problems=MOST_PROBLEMS,
        )
    )


def _measures(trellis: Trellis, rows: ScenarioRows) -> list[Measure]:
    """Of those that are stated for its models."""
    names = {model.name for model in trellis.models}
    pairs = zip(rows.models, rows.measures, strict=True)
    stated = sorted({measure for model, measure in pairs if model and measure and model.name in names})
    if len(stated) <= MOST_MEASURES:
        return stated
    spectral = [measure for measure in stated if measure.period_s]
    peaks = [measure for measure in stated if not measure.period_s][: 1 if spectral else MOST_MEASURES]
    nearest = (
        min(spectral, key=lambda measure: abs(np.log(measure.period_s / period_s)))
        for period_s in (0.2, 1.0, 3.0)
        if spectral
    )
    return list(dict.fromkeys([*peaks, *nearest]))[:MOST_MEASURES]


def _earthquake_exhibits(
    earthquake: Earthquake, evaluated: EvaluatedTable, styles: Mapping[str, Style] | None
) -> dict[str, object]:
    rows = evaluated.rows
    rows_by_kind: dict[str, list[int]] = {}
    for row in earthquake.rows:
        if (measure := rows.measures[row]) and (kind := spectral_kind(measure)):
            rows_by_kind.setdefault(kind, []).append(row)
    figures = [_spectra(kind, members, rows, styles) for kind, members in rows_by_kind.items()]
    size = f"{earthquake.scale} {plain(earthquake.inputs['size'])}"
    distances = described({field: earthquake.inputs.get(field) for field in DISTANCE_FIELDS.values()})
    return {
        "title": ": ".join([*_labels(earthquake, evaluated.table)[:1], f"{size} at {distances[0]}"]),
        "inputs": ", ".join([size, *described(earthquake.inputs)]),
        "exhibits": [*figures, _stated_values(earthquake, evaluated, is_folded=bool(figures))],
    }


def _labels(earthquake: Earthquake, table: TypedTable) -> list[str]:
    """What the user's own columns call the earthquake, where all its rows agree."""
    positions = [position for position, header in enumerate(table.headers) if spelled(header) in LABEL_HEADERS]
    texts = ({table.rows[row][position].strip() for row in earthquake.rows} - {""} for position in positions)
    return [distinct.pop()[:80] for distinct in texts if len(distinct) == 1]


def _spectra(kind: str, members: list[int], rows: ScenarioRows, styles: Mapping[str, Style] | None) -> Figure:
    by_model = [(model, np.intersect1d(of_model, members)) for model, of_model in rows.by_model()]
    by_model = [(model, of_model) for model, of_model in by_model if of_model.size]
    shown = by_model[:MOST_MODELS]
    styles = styles or model_styles(model.name for model, _ in shown)
    stated = [list({measure for row in of_model if (measure := rows.measures[row])}) for _, of_model in shown]
    spectra = [
        spectra_of(model, kind, rows.inputs_at(of_model[:1]), measures)
        for (model, of_model), measures in zip(shown, stated, strict=True)
    ]

    axis = period_axis([measure for spectrum in spectra for measure in spectrum.measures])
    curves = []
    for (model, _), measures, spectrum in zip(shown, stated, spectra, strict=True):
        x, order = spectrum_points(axis, spectrum.measures)
        is_stated = np.array([measure in measures for measure in spectrum.measures])
        curves.append(Curve(styles[model.name], np.array(x), spectrum.levels[:, order, 0], is_marked=is_stated[order]))
    caption = f"{SPECTRA[kind]}, by model."
    if len(shown) < len(by_model):
        caption += f" These are the first {len(shown)} of {len(by_model)} models."
    charts = paired_charts({"": curves}, axis, Measure(kind), SPECTRA[kind])
    return Figure(caption, charts, [curve.style for curve in curves])


def _stated_values(earthquake: Earthquake, evaluated: EvaluatedTable, is_folded: bool) -> Table:
    shown = earthquake.rows[:MOST_TABLE_ROWS]
    names, results = evaluated.table.cells("model"), evaluated.results.iloc[shown]
    numbers = results[["median", "p84", "sigma", "tau", "phi"]].to_numpy()
    cells = [
        [names[row], str(evaluated.rows.measures[row]), unit, *map(significant, values)]
        for row, unit, values in zip(shown, results["unit"], numbers, strict=True)
    ]
    caption = "The stated rows." if len(shown) == len(earthquake.rows) else f"The first {len(shown)} stated rows."
    columns = ["Model", "Measure", "Unit", "Median", "84th percentile", "σ", "τ", "φ"]
    return Table(caption, columns, [("", cells)], text_columns=3, folded=is_folded)
