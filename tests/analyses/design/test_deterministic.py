"""The spectra of faults, against the models evaluated at distances that were worked out by plane geometry."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import elicit
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.registry import MODELS
from elicit.hazard.measures import Measure
from elicit.hazard.scales import route
from elicit.hazard.sites import Ground
from elicit.report.pages.hazard_report import render_report
from tests.analyses.design.test_standards import KM_PER_DEGREE, run
from tests.builders import count, pick, slope, weights, write_common_panel
from tests.openquake import jobs
from tests.openquake.ruptures.sources import listing, rupture

EAST_KM = 12.0
SITE = {"name": "site", "lon": EAST_KM / KM_PER_DEGREE, "lat": 0.1, "vs30": 760}
FAULT = {"Zone": "fault", "Type": "fault", "Geometry": "0 -0.5; 0 0.5", "Top": 0, "Bottom": 10, "Scaling": "peer"}
SHEETS = {
    "Zones": [FAULT],
    "Recurrence": [count("fault", 1), slope()],
    "Maximum": [{"Zone": "all", "Branches": "6.6 (0.25); 7.0 (0.75)"}],
    "Ground motion": [{"Model": "BooreEtAl2014", "Weight": 1}],
}
GEOMETRY = 2e-3  # the Earth is not flat


def by_model(name, magnitude, distance_km, rake_deg=0.0, **fields):
    """The ln median and the ln 84th percentile of PGA."""
    arrays = {field: np.array([[value]], float) for field, value in fields.items()}
    scenario = Scenario(np.array([[magnitude]]), np.array([[distance_km]]), Ground(760), rake_deg=rake_deg, **arrays)
    median, sigma = (np.asarray(part).item() for part in MODELS[name].predict(Measure("PGA"), scenario))
    return np.array([median, median + sigma])


def deterministic(folder, responses, site=SITE, **settings):
    return run(folder, responses, standards=["deterministic"], sites=[site], weights="equal", **settings)


def values(results, **keys):
    return pick(results.extras["deterministic_spectra"], "value", **keys)


def test_each_model_has_its_own_distances_on_the_hanging_wall_and_the_highest_expert_governs(tmp_path):
    models = [{"Model": "BooreEtAl2014", "Weight": 0.4, "Factor": 2}, {"Model": "ChiouYoungs2014", "Weight": 0.6}]
    dipping = SHEETS | {"Zones": [FAULT | {"Dip": 45, "Dip direction": 90, "Rake": 90}], "Ground motion": models}
    results = deterministic(tmp_path, {"A": SHEETS, "B": dipping})
    assert_allclose(values(results, expert="A"), np.exp(by_model("BooreEtAl2014", 6.9, EAST_KM)), rtol=GEOMETRY)
    rupture = {"rjb_km": 2, "rx_km": EAST_KM, "ztor_km": 0, "dip_deg": 45}
    expected = 0.4 * (by_model("BooreEtAl2014", 6.9, 2, 90) + math.log(2))
    expected += 0.6 * by_model("ChiouYoungs2014", 6.9, EAST_KM / math.sqrt(2), 90, **rupture)
    assert_allclose(values(results, expert="B"), np.exp(expected), rtol=GEOMETRY)

    envelope = results.extras["design_spectra"]
    assert list(envelope["spectrum"]) == ["deterministic median", "deterministic 84th percentile"]
    assert list(envelope["value"]) == list(values(results, expert="B"))
    levels, rates = results.smooth_curves.query("expert == 'panel'")[["level", "rate"]].to_numpy().T
    on_curve = np.exp(-np.interp(np.log(envelope["value"]), np.log(levels), np.log(rates)))
    assert_allclose(envelope["implied_return_period"], on_curve, rtol=0.03)


def test_a_small_rupture_floats_to_the_nearest_end_and_a_fractile_picks_the_maximum(tmp_path):
    site = SITE | {"lat": 0.5 + 5 / KM_PER_DEGREE}
    sheets = SHEETS | {"Maximum": [{"Zone": "all", "Branches": "5.5 (0.9); 7.0 (0.1)"}]}
    sheets["Zones"] = [FAULT | {"Scatter": 0.3, "Edge": "overhang"}]
    results = deterministic(tmp_path, {"A": sheets}, site, design={"maximum_fractile": 0.84})
    earthquake = results.extras["deterministic_earthquakes"].iloc[0]
    assert earthquake[["magnitude", "distance", "ztor"]].tolist() == pytest.approx([5.5, 13, 0], abs=0.01)


def test_an_uncertain_dip_is_averaged_in_logarithms(tmp_path):
    sheets = SHEETS | {"Zones": [FAULT | {"Dip direction": 90}]}
    sheets["Faults"] = [{"Zone": "fault", "Quantity": "dip", "Branches": "45 (0.3); 90 (0.7)"}]
    expected = 0.3 * by_model("BooreEtAl2014", 6.9, 2) + 0.7 * by_model("BooreEtAl2014", 6.9, EAST_KM)
    assert_allclose(values(deterministic(tmp_path, {"A": sheets})), np.exp(expected), rtol=GEOMETRY)


def test_another_scale_is_converted_and_soil_adds_its_scatter(tmp_path):
    (tmp_path / "soil.csv").write_text("imt,factor,sigma\nPGA,1.5,0.3\n")
    sheets = SHEETS | {"Scale": "mbLg", "Maximum": [{"Zone": "all", "Best": 6.5}]}
    site = SITE | {"amplification": "soil.csv"}
    results = deterministic(tmp_path, {"A": sheets}, site, minimum_size={"mbLg": 5})
    median, p84 = by_model("BooreEtAl2014", route("mbLg", "Mw")(6.5).item(), EAST_KM)
    expected = 1.5 * np.exp([median, median + math.hypot(p84 - median, 0.3)])
    assert_allclose(values(results), expected, rtol=GEOMETRY)


def test_a_fault_out_of_reach_gives_a_warning(tmp_path):
    results = deterministic(tmp_path, {"A": SHEETS}, max_distance=10)
    assert "deterministic_spectra" not in results.extras
    assert any("no deterministic spectrum at site" in problem.message for problem in results.problems)


def test_a_subduction_interface_is_measured_to_its_plane(tmp_path):
    east = 100 / KM_PER_DEGREE
    edges = f"MULTILINESTRING ((0 -1, 0 1), ({east} -1, {east} 1))"
    sheets = SHEETS | {
        "Zones": [{"Zone": "fault", "Type": "plane", "Geometry": edges, "Depth": "10; 40", "Rake": 90}],
        "Maximum": [{"Zone": "all", "Best": 8}],
        "Ground motion": [{"Model": "AbrahamsonEtAl2015SInter", "Weight": 1}],
    }
    results = deterministic(tmp_path, {"A": sheets}, SITE | {"lon": east / 2})
    rrup_km = results.extras["deterministic_earthquakes"]["distance"].item()
    assert rrup_km == pytest.approx(25 * math.cos(math.atan(0.3)), rel=0.01)
    assert_allclose(values(results), np.exp(by_model("AbrahamsonEtAl2015SInter", 8, rrup_km, 90)), rtol=1e-6)


def test_the_one_tree_governs_when_weights_are_pooled_and_the_report_says_so(tmp_path):
    responses = {
        expert: {"Weights": weights("Maximum", "fault", {"6.6": low, "7.0": 1 - low})}
        for expert, low in (("A", 0.25), ("B", 0.75))
    }
    common = SHEETS | {"Maximum": [{"Zone": "fault", "Branches": "6.6 (0.25); 7.0 (0.75)"}]}
    settings = {"standards": ["deterministic", "gmrs"], "sites": [SITE], "imts": ["PGA", "SA(1.0)"], "fractiles": []}
    results = elicit.aggregate(write_common_panel(tmp_path, common, responses, pooling="weights", **settings), jobs=1)
    expected = np.exp(by_model("BooreEtAl2014", 6.8, EAST_KM))
    assert_allclose(values(results, governs=True, expert="panel", imt="PGA"), expected, rtol=GEOMETRY)
    page = render_report(results)
    assert "magnitude 6.80 at 12.0 km on fault (panel)" in page
    assert "could not be checked against Regulatory Guide 1.208" in page and "the working of the GMRS" in page


def test_the_faults_of_a_job_count_and_a_small_near_rupture_may_govern_its_list(tmp_path):
    far = jobs.trace().replace("-90.2 ", "-91.5 ")
    ruptures = rupture("0.9 0.1", 5.5), rupture("0.9 0.1", 6.0), rupture("0.9 0.1", 7.0, far)
    sources = jobs.point() + jobs.fault("simple", jobs.trace()) + listing("listed", *ruptures)
    elicit.import_job(jobs.write_job(tmp_path, sources), tmp_path / "panel")
    study = tmp_path / "panel/panel.toml"
    study.write_text('standards = ["deterministic"]\n' + study.read_text("utf-8"), "utf-8")
    extras = elicit.aggregate(study.parent, jobs=1).extras
    sizes = extras["deterministic_earthquakes"].groupby("zone")["magnitude"].agg(list).to_dict()
    assert sizes == {"f": [6.95], "listed": [7.0, 6.0]}
    assert set(pick(extras["deterministic_spectra"], "magnitude", zone="listed")) == {6.0}
