"""Checks ground-motion models against tables of inputs and results that another program computed."""

import csv
import math

import numpy as np

from elicit.hazard.ground_motion.lookup import find_model
from elicit.hazard.ground_motion.model import DISTANCE_FIELDS, Scenario
from elicit.hazard.ground_motion.registry import MODELS
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground
from tests.differences import assert_close
from tests.shared import ROOT, SELECTION, figures

OPENQUAKE_VALUES = ROOT / "tests/fixtures/openquake"
NOT_GIVEN = -999
RUPTURE_COLUMNS = {
    **{field: field.removesuffix("_km") for field in (*DISTANCE_FIELDS.values(), "rx_km", "ry0_km")},
    **{"ztor_km": "ztor", "dip_deg": "dip", "width_km": "width"},
}
RESULT_COLUMNS = ("ln_median", "sigma", "tau", "phi")


def read_rows(path):
    """Lines that start with # give the origin."""
    return list(csv.DictReader(line for line in path.read_text("utf-8").splitlines() if not line.startswith("#")))


def reference_rows(relative, full_count):
    """The rows of a table of modern models: all of them, or the third that is in the selection."""
    path = figures(f"reference/gmm-modern/{relative}")
    rows = read_rows(path)
    assert len(rows) >= full_count / 3 if path.is_relative_to(SELECTION) else len(rows) == full_count
    return rows


def _cell(row, column, kind=float, blank=None):
    text = row.get(column)
    return kind(float(text)) if text and float(text) != NOT_GIVEN else blank


def scenario_of(row, model):
    """Gives the model only what it lists in `uses`, so that one that reads more fails."""
    ground = Ground(
        vs30_m_s=_cell(row, "vs30"),
        z1pt0_m=_cell(row, "z1pt0"),
        z2pt5_km=_cell(row, "z2pt5"),
        vs30_measured=_cell(row, "vs30_measured", bool),
        backarc=_cell(row, "backarc", bool),
        eshm20_region=_cell(row, "region", int),
    )
    return Scenario(
        size=np.array([float(row["mag"])]),
        distance_km=np.array([float(row[model.metric.lower()])]),
        ground=ground.as_used(model.uses),
        depth_km=float(row["hypo_depth"]) if "depth_km" in model.uses else math.nan,
        rake_deg=float(row["rake"]) if "rake_deg" in model.uses else math.nan,
        **{field: np.array([float(row[column])]) for field, column in RUPTURE_COLUMNS.items() if field in model.uses},
    )


def computed_results(row):
    """The row's model at its inputs, by result column. Tau and phi are None where it has only their total."""
    model = find_model(row["variant"], MODELS)
    measure, scenario = Measure.parse(row["imt"]), scenario_of(row, model)
    results = [*model.predict(measure, scenario), *(model.tau_and_phi(measure, scenario) or (None, None))]
    return {
        column: None if result is None else np.asarray(result).item()
        for column, result in zip(RESULT_COLUMNS, results, strict=True)
    }


def assert_rows_hold(rows, tolerance=1e-6, recorded_as="modern-models"):
    assert rows
    for row in rows:
        expected = {column: _cell(row, column) for column in RESULT_COLUMNS}
        ours = computed_results(row)
        given = [column for column in RESULT_COLUMNS if expected[column] is not None]
        assert given == [column for column in RESULT_COLUMNS if ours[column] is not None], row
        assert_close(recorded_as, [ours[name] for name in given], [expected[name] for name in given], atol=tolerance)
