"""Other dampings through a whole study. The panels are invented."""

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.special import ndtr

import elicit
from elicit.hazard.ground_motion import rezaeian2014
from elicit.hazard.ground_motion.lookup import find_model
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.registry import MODELS
from elicit.hazard.ground_motion.suite import Suite
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground
from elicit.report.figures.motion_axes import sweeps
from tests import brute_force
from tests.builders import box, pick, write_panel

LIGHT, USUAL = "SA(1.0, 0.5%)", "SA(1.0)"
LEVELS = [0.02, 0.1, 0.4]
OUTLINE = (-90.3, 34.8, -89.8, 35.3)
DEPTH_KM = 15
ACTIVE = [{"Model": "BooreEtAl2014", "Weight": 1}]
NINE_OF_RJB = [name for name in MODELS if name.startswith(("BooreEtAl2014HighQ", "BooreEtAl2014LowQ"))][:9]
ON_760 = [{"name": "site", "lon": -90.0, "lat": 35.0, "vs30": 760}]


def small_panel(folder, rows, zone=None, **settings):
    zones = [{"Zone": "box", "Geometry": box(*OUTLINE), "Depth": DEPTH_KM, **(zone or {})}]
    settings = {"imts": [USUAL, LIGHT], "sites": ON_760, "fractiles": [0.5]} | settings
    return write_panel(folder, {"A": {"Zones": zones, "Ground motion": rows}}, **settings)


def messages(folder, severity):
    return " ".join(pick(elicit.check(folder), "message", severity=severity))


def summed_curve(name):
    """The rates of exceeding LEVELS at LIGHT, from each point and magnitude."""
    lon, lat, areas = brute_force.mesh(shapely.box(*OUTLINE), 150)
    shares, edges = np.histogram(brute_force.haversine_km(-90, 35, lon, lat), 150, weights=areas / areas.sum())
    rjb_km = (edges[:-1] + edges[1:])[None] / 2
    rrup_km = np.hypot(rjb_km, DEPTH_KM)
    mw, rates = brute_force.exponential_bins(0.05, 1, 5, 7, 60)
    model, measure = find_model(name, MODELS), Measure.parse(LIGHT)
    ln_factor = rezaeian2014.ln_factor(measure, "horizontal", mw[:, None], rrup_km)
    distance_km = rjb_km if model.metric == "Rjb" else rrup_km
    scenario = Scenario(mw[:, None], distance_km, Ground(760), rjb_km=rjb_km, rrup_km=rrup_km)
    is_suite = isinstance(model, Suite)
    branches = (
        zip(model.branch_weights(measure.at_5_percent), model.branches, strict=True) if is_suite else [(1, model)]
    )
    curve = np.zeros(len(LEVELS))
    for weight, branch in branches:
        median, sigma = branch.predict(measure.at_5_percent, scenario)
        curve += [weight * rates @ ndtr((median + ln_factor - np.log(level)) / sigma) @ shares for level in LEVELS]
    return curve


@pytest.mark.parametrize(
    "weights",
    [
        pytest.param({"Campbell2003": 1}, id="a table of Rrup"),
        pytest.param({"ToroEtAl2002": 1}, id="a table of Rjb"),
        pytest.param({"NGAEast": 1}, id="a suite"),
        pytest.param(dict.fromkeys(NINE_OF_RJB, 1 / 9), id="a suite of Rjb"),
        pytest.param({"Idriss2014NSHMPUpper": 0.5, "BooreEtAl2014NSHMPUpper": 0.5}, id="whole ruptures"),
    ],
)
def test_hazard_at_another_damping_is_the_sum_over_earthquakes(tmp_path, weights):
    rows = [{"Model": name, "Weight": weight} for name, weight in weights.items()]
    results = elicit.aggregate(small_panel(tmp_path, rows, levels={LIGHT: LEVELS}), jobs=1)
    expected = sum(weight * summed_curve(name) for name, weight in weights.items())
    rates = pick(results.curves, "rate", expert="panel", imt=LIGHT, statistic="mean")
    assert rates == pytest.approx(expected, rel=0.005)
    assert pick(results.deaggregation, "share", expert="panel", imt=LIGHT).sum() == pytest.approx(1)


def test_another_damping_leaves_the_usual_one_as_it_was_and_is_kept_apart_from_it(tmp_path):
    alone = elicit.aggregate(small_panel(tmp_path / "alone", ACTIVE, imts=["PGA", USUAL]), jobs=1)
    imts = ["PGA", "SA(0.2, 0.5%)", "SA(1.0, 5%)", LIGHT]
    results = elicit.aggregate(small_panel(tmp_path / "both", ACTIVE, imts=imts), jobs=1)
    assert list(pick(results.spectra, "value", imt=USUAL)) == list(pick(alone.spectra, "value", imt=USUAL))
    assert set(pick(results.spectra, "damping", imt=LIGHT)) == {0.5}
    assert "damping" not in alone.spectra
    drawn = [list(dict.fromkeys(str(imt) for imt, _ in group[0].points)) for group in sweeps(results.panel.study)]
    assert drawn == [["PGA", USUAL], ["SA(0.2, 0.5%)", LIGHT]]
    assert not [problem for problem in results.problems if problem.severity == "warning"]


def test_a_map_agrees_with_the_site_and_names_its_files(tmp_path):
    grid = {"bounds": [-90, 35, -89.9, 35.1], "spacing": 0.1, "vs30": 760}
    folder = small_panel(tmp_path / "panel", ACTIVE, imts=[LIGHT], map=grid)
    hazard_map = elicit.write_map(folder, tmp_path / "map", jobs=1, report=False)
    on_map = pick(hazard_map.table(), "value", expert="panel", lon=-90, lat=35, imt=LIGHT, statistic="mean")
    at_site = pick(elicit.aggregate(folder, jobs=1).spectra, "value", expert="panel", statistic="mean")
    assert on_map == pytest.approx(at_site, rel=0.005)
    assert (tmp_path / "map" / "grids" / "SA1.0_0.5pct_1000yr_synthesis.asc").is_file()


def test_a_model_that_has_the_damping_is_used_as_it_is(tmp_path):
    rows = [f'"{imt}",g,{c1},0.5,0,-1,0.6' for imt, c1 in (("SA(1.0)", -3), ("SA(1.0, 0%)", -3 + np.log(3)))]
    model = {"name": "Own", "form": "tera-1979", "file": "own.csv", "scale": "Mw", "reference": "Invented"}
    folder = small_panel(tmp_path, [{"Model": "Own"}], imts=[USUAL, "SA(1.0, 0%)"], models=[model])
    (folder / "own.csv").write_text("\n".join(["imt,unit,c1,c2,c3,c4,sigma", *rows]))
    usual, undamped = pick(elicit.aggregate(folder, jobs=1).spectra, "value", expert="A", statistic="mean")
    assert undamped / usual == pytest.approx(3, rel=1e-3)
    assert "damping" not in messages(folder, "warning")


def test_no_damping_is_refused_by_name_where_nothing_covers_it(tmp_path):
    folder = small_panel(tmp_path, ACTIVE, imts=["PSV(1.0, 0%)"])
    assert "BooreEtAl2014 does not cover PSV(1.0, 0%), and Rezaeian" in messages(folder, "error")


@pytest.mark.parametrize(
    ("model", "zone", "settings", "words"),
    [
        ("Campbell2003", {}, {}, "models for other regions are in use (Campbell2003)"),
        ("BooreEtAl2014", {"Region": "Stable continent"}, {}, 'zones lie in "Stable continent"'),
        ("BooreEtAl2014", {"Depth": 80}, {}, "zones lie deeper than 50 km (box)"),
        ("BooreEtAl2014", {"Geometry": box(-95, 34, -89, 36)}, {"max_distance": 300}, "extrapolated out to 300 km"),
        ("BooreEtAl2014", {}, {"minimum_size": {"Mw": 4}}, "extrapolated down to Mw 4.0"),
        ("BooreEtAl2014", {}, {"imts": ["SA(1.0, 40%)"]}, "is extrapolated to 40 %"),
    ],
)
def test_the_factor_warns_where_it_was_not_made_for(tmp_path, model, zone, settings, words):
    assert words in messages(small_panel(tmp_path, [{"Model": model}], zone, **settings), "warning")


def test_a_studys_own_ratios_scale_the_spectrum_and_draw_no_warning(tmp_path):
    imts = ["PSV(1.0)", "PSV(1.0, 2%)"]
    folder = small_panel(tmp_path, [{"Model": "ToroEtAl2002"}], imts=imts, damping={"ratios": "ratios.csv"})
    (folder / "ratios.csv").write_text("period,damping,ratio\n0.5,2%,1.1\n2,2,1.6\n1,10,0.8\n")
    results = elicit.aggregate(folder, jobs=1)
    usual, light = pick(results.spectra, "value", expert="A", statistic="mean")
    assert light / usual == pytest.approx(np.sqrt(1.1 * 1.6), rel=1e-3)
    assert "damping" not in messages(folder, "warning")
    assert "ratios.csv" in results.panel.input_hashes


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("period,damping,ratio\n0.5,0.5,1.1", "ratios.csv has no ratio for that period and damping"),
        ("period,ratio\n1,1.3", "can only be 1"),
        ("period,damping,ratio\n1,0.02,1.3", "could be 0.02 % or 2 %"),
        ("period,damping,ratio\n1,0.5,130", 'The ratio cannot be "130"'),
        ('imt,ratio\n"SA(1, 0.5%)",1.3\n"PSV(1, 0.5%)",1.4', "another ratio"),
        ("site,period,damping,ratio\nsite,1,0.5,1.3", "hold at every site"),
    ],
)
def test_faults_in_a_file_of_ratios_are_named(tmp_path, text, words):
    folder = small_panel(tmp_path, ACTIVE, damping={"ratios": "ratios.csv"})
    (folder / "ratios.csv").write_text(text)
    assert words in messages(folder, "error")


def test_a_scenario_takes_the_factor_at_its_rrup(tmp_path):
    rows = [f'BooreEtAl2014,"{imt}",7,5,{rrup},760,0' for imt, rrup in ((USUAL, 10), (LIGHT, 10), (LIGHT, ""))]
    (tmp_path / "rows.csv").write_text("\n".join(["model,imt,mag,rjb,rrup,vs30,rake", *rows]))
    with pytest.warns(UserWarning, match="line 4, column rrup: The factor of damping needs the rrup"):
        table = elicit.scenario(tmp_path / "rows.csv", tmp_path / "out")
    assert table["median"][1] / table["median"][0] == pytest.approx(1.594958, abs=1e-5)
    assert table["sigma"].nunique() == 1
    assert list(pd.read_csv(tmp_path / "out" / "scenarios.csv")["imt"]) == [USUAL, LIGHT, LIGHT]
    assert "SA at 0.5 % damping, by model" in (tmp_path / "out" / "scenarios.html").read_text("utf-8")


def test_export_leaves_out_another_damping_or_refuses_it(tmp_path):
    ((job, remarks),) = elicit.export_jobs(small_panel(tmp_path / "both", ACTIVE), tmp_path / "job").items()
    assert "OpenQuake has only 5 % damping, so the job leaves out SA(1.0, 0.5%)." in remarks
    assert USUAL in job.read_text("utf-8") and LIGHT not in job.read_text("utf-8")
    with pytest.raises(elicit.InputError, match=r"OpenQuake has no SA\(1.0, 0.5%\)"):
        elicit.export_jobs(small_panel(tmp_path / "panel", ACTIVE, imts=[LIGHT]), tmp_path / "job")


def test_a_soil_at_5_percent_serves_with_a_note_and_warns_if_it_yields(tmp_path):
    folder = small_panel(tmp_path, ACTIVE, sites=[ON_760[0] | {"amplification": "soil.csv"}])
    (folder / "soil.csv").write_text("imt,level,factor\nSA(1.0),0.1,2\nSA(1.0),1,1.2")
    assert f"The factors for 5 % damping also serve {LIGHT}" in messages(folder, "note")
    assert "the soil yields too early" in messages(folder, "warning")
