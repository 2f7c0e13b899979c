"""The behaviour that Bender and Perkins (1987) describe for SEISRISK III."""

import numpy as np
from numpy.testing import assert_allclose
from scipy.special import ndtr, ndtri

import elicit
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.registry import MODELS
from elicit.hazard.measures import Measure
from tests.builders import box, count, pick, slope, write_panel
from tests.differences import assert_close, assert_within
from tests.hazard.sources.simulation import KM, uniforms


def curves(folder, zones, places_km, levels, maximum=7, **model):
    sheets = {
        "Zones": zones,
        "Recurrence": [count("all", 100), slope()],
        "Maximum": [{"Zone": "all", "Best": maximum}],
        "Ground motion": [{"Model": "Campbell2003", **model}],
    }
    sites = [{"name": str(i), "lon": x * KM, "lat": y * KM, "vs30": 2000} for i, (x, y) in enumerate(places_km)]
    results = elicit.aggregate(write_panel(folder, {"A": sheets}, sites=sites, levels={"PGA": list(levels)}))
    return pick(results.curves, "rate", expert="A", statistic="mean").reshape(len(sites), -1)


def faults(offsets_km, length_km=300, **columns):
    lines = ", ".join(f"({x * KM} 0, {x * KM} {length_km * KM})" for x in offsets_km)
    sizing = {"Depth": 0, "Scaling": "seisrisk", **columns}
    return [{"Zone": "f", "Type": "fault", "Geometry": f"MULTILINESTRING ({lines})", **sizing}]


def test_location_uncertainty_conserves_earthquakes_and_smooths_a_boundary(tmp_path):
    zone, places = {"Zone": "z", "Geometry": box(0, 0, 60 * KM, 60 * KM)}, [(x, 30) for x in (50, 60, 70, 85)]
    smooth = curves(tmp_path / "1", [{**zone, "Location sigma": 15}], places, [1e-9, 0.5])
    sharp = curves(tmp_path / "2", [zone], places, [1e-9, 0.5])
    assert_allclose(smooth[:, 0], 1, rtol=1e-5)
    assert smooth[0, 1] / smooth[2, 1] < sharp[0, 1] / sharp[2, 1] / 2
    u, v, w, *normals = uniforms(5, 19)
    x, y = 60 * np.array([u, v]) + 15 * ndtri(normals)
    for (east, north), found in zip(places, smooth[:, 1], strict=True):
        scenario = Scenario(5 - np.log10(1 - 0.99 * w), np.sqrt((x - east) ** 2 + (y - north) ** 2 + 100))
        median, sigma = MODELS["Campbell2003"].predict(Measure("PGA"), scenario)
        assert_close("location-sigma", found, ndtr((median - np.log(0.5)) / sigma).mean(), rtol=0.01)


def test_a_curve_beside_a_fault_has_no_steps_with_no_scatter(tmp_path):
    levels = np.geomspace(1.1, 1.3, 200)  # 0.08 % apart, where the ruptures that pass the site decide
    (curve,) = curves(tmp_path, faults([0]), [(1, 150)], levels, maximum=8, Sigma=0)
    falls = -np.diff(np.log(curve))
    assert falls.min() > 0
    assert_within("no-steps", np.log(falls[1:] / falls[:-1]), 0.2)


def test_three_faults_in_a_field_match_one_every_kilometre(tmp_path):
    places, levels = [(0, 150), (10, 150), (24, 150), (40, 150)], [0.05, 0.2, 0.6]
    field = curves(tmp_path / "1", faults([-20, 0, 20], Spacing=20), places, levels)
    every_km = curves(tmp_path / "2", faults(np.arange(-29.5, 30)), places, levels)
    assert_close("field-of-faults", field, every_km, rtol=0.01)
    assert np.abs(curves(tmp_path / "3", faults([-20, 0, 20]), places, levels) / field - 1).max() > 0.2
