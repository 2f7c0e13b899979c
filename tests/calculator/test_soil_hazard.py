"""Soil through whole runs, against rock runs that must give the same."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr

import elicit
from tests.builders import count, pick, slope, write_panel
from tests.hazard.sources.simulation import KM
from tests.hazard.test_amplification import BRANCHES, ROCK_LEVELS, SOIL_HAZARD

LEVELS = [0.05, 0.2, 0.6, 1.5]
TWO_SOILS = "imt,factor,sigma,branch,weight\nPGA,1.2,0.3,stiff,0.35\nPGA,2.5,0.3,soft,0.65\n"


def run(folder, sheets, soil=None, vs30=760, **settings):
    site = {"name": "s", "lon": -90, "lat": 35, "vs30": vs30} | ({"amplification": "soil.csv"} if soil else {})
    write_panel(folder, {"A": sheets}, **{"sites": [site], "levels": {"PGA": LEVELS}, **settings})
    (folder / "soil.csv").write_text(soil or "")
    return elicit.aggregate(folder)


def one_earthquake(**motion):
    return {
        "Zones": [{"Zone": "p", "Type": "point", "Geometry": "-90 35.1", "Depth": 5}],
        "Recurrence": [{"Zone": "p", "Quantity": "interval", "Size": 6, "Best": 10}],
        "Maximum": None,
        "Ground motion": [{"Model": "Campbell2003", **motion}],
    }


def messages(results):
    return " ".join(problem.message for problem in results.problems if problem.severity == "warning")


def test_the_invented_site_has_its_tabulated_soil_hazard(tmp_path):
    events = [(5.25, 10, 2e-4), (5.25, 35, 2e-3), (5.75, 20, 2e-4), (5.75, 75, 2e-3)]
    events += [(6.25, 20, 5e-5), (6.75, 35, 3e-5), (6.25, 150, 2e-3), (7.5, 250, 2e-3)]
    sheets = one_earthquake() | {"Zones": [], "Recurrence": []}
    for name, (size, km, rate) in zip("abcdefgh", events, strict=True):
        place = f"-90 {35 + math.sqrt(km**2 - 25) * KM}"
        sheets["Zones"].append({"Zone": name, "Type": "point", "Geometry": place, "Depth": 5})
        sheets["Recurrence"].append({"Zone": name, "Quantity": "interval", "Size": size, "Best": 1 / rate})
    soil = "imt,branch,weight,level,factor,sigma\n"
    for name, (weight, *columns) in BRANCHES.items():
        soil += "".join(f"SA(0.2),{name},{weight},{x},{a},{s}\n" for x, a, s in zip(ROCK_LEVELS, *columns, strict=True))
    levels = {"SA(0.2)": SOIL_HAZARD[:, 0].tolist()}
    results = run(tmp_path, sheets, soil, 2000, imts=["SA(0.2)"], levels=levels, return_periods=[1e4, 1e5])
    by_branch = pick(results.extras["soil_curves"], "rate", horizon="surface").reshape(3, -1)
    assert_allclose(by_branch, SOIL_HAZARD[:, 1:].T, rtol=5e-3)
    mean = pick(results.curves, "rate", expert="panel", statistic="mean")
    assert_allclose(mean, SOIL_HAZARD[:, 1:] @ [0.3, 0.4, 0.3], rtol=5e-3)
    assert_allclose(pick(results.spectra, "value", expert="panel", statistic="mean"), [0.67475, 1.27694], rtol=1e-3)
    assert_allclose(pick(results.extras["soil_spectra"], "value", horizon="rock"), [0.5047722, 1.096516], rtol=1e-3)
    assert_allclose(pick(results.curves, "rate", expert="panel", statistic="0.5"), np.median(by_branch, axis=0))
    assert "counted twice" in messages(results)


@pytest.mark.parametrize(
    ("model", "rate", "tolerance"),
    [
        ("Campbell2003", {"Branches": "2 (0.3); 5 (0.42); 9 (0.28)"}, 2e-3),  # a table, enumerated
        ("ChiouYoungs2014", {"best": 5, "Low": 2, "High": 9}, 0.02),  # whole ruptures, sampled
    ],
)
def test_constant_factors_with_scatter_equal_scaled_models_with_a_wider_sigma(tmp_path, model, rate, tolerance):
    sources = {"Recurrence": [count("all", **rate), slope()]}
    on_soil = run(tmp_path / "soil", sources | {"Ground motion": [{"Model": model, "Sigma": 0.4}]}, TWO_SOILS)
    scaled = [{"Model": model, "Sigma": 0.5, "Factor": a, "Weight": w} for a, w in ((1.2, 0.35), (2.5, 0.65))]
    on_rock = run(tmp_path / "rock", sources | {"Ground motion": scaled})
    means = [pick(results.curves, "rate", statistic="mean") for results in (on_soil, on_rock)]
    assert_allclose(*means, rtol=2e-3)
    assert_allclose(on_soil.curves["rate"], on_rock.curves["rate"], rtol=tolerance)
    assert_allclose(on_soil.extras["band_curves"]["rate"], on_rock.extras["band_curves"]["rate"], rtol=3e-3, atol=1e-10)
    earthquakes = [results.extras["earthquakes"][["magnitude", "distance"]] for results in (on_soil, on_rock)]
    assert_allclose(*earthquakes, rtol=3e-3)
    bars = [(on_soil, "soil"), (on_rock, "ground motion")]
    assert_allclose(*(pick(results.extras["tornado"], ["low", "high"], kind=kind) for results, kind in bars), rtol=3e-3)
    assert "counted twice" not in messages(on_soil)


def test_a_single_station_suite_is_convolved_and_draws_no_warning(tmp_path):
    sheets = one_earthquake(Model="NGAEast(sigma=single-station)")
    fine = np.geomspace(1e-3, 50, 500)
    on_rock = run(tmp_path / "rock", sheets, vs30=3000, levels={"PGA": fine.tolist()})
    on_soil = run(tmp_path / "soil", sheets, "imt,factor,sigma\nPGA,1.5,0.35\n", 3000)
    drops = -np.diff(pick(on_rock.curves, "rate", expert="A", statistic="mean"))
    chances = ndtr(np.log(1.5 * np.sqrt(fine[1:] * fine[:-1]) / np.array(LEVELS)[:, None]) / 0.35)
    assert_allclose(pick(on_soil.curves, "rate", expert="A", statistic="mean"), chances @ drops, rtol=2e-3)
    assert "counted twice" not in messages(on_soil)
    assert_allclose(pick(on_soil.extras["earthquakes"], "magnitude"), 6, atol=1e-3)


def test_with_no_scatter_on_rock_the_soil_gives_all_of_it(tmp_path):
    sheets = one_earthquake(Sigma=0)
    on_soil = run(tmp_path / "soil", sheets, "imt,factor,sigma\nPGA,1.5,0.4\n", return_periods=[20, 1000])
    on_rock = run(tmp_path / "rock", one_earthquake(Sigma=0.4, Factor=1.5), return_periods=[20, 1000])
    assert_allclose(on_soil.spectra["value"], on_rock.spectra["value"], rtol=5e-3)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("PGA,,2,0.3,a,0.5\nPGA,,1,0.3,b,0.4", "line 1, column weight.*sum to 0.9"),
        ("PGA,,2,0.3,a,0.5\nPGA,,1,0.3,b,", 'line 3, column weight.*"b" has no weight'),
        ("PGA,,2,0.3,a,0.5\nPGA,,1,0.3,,0.5", "line 3, column branch"),
        ("PGA,0.1,2,0.3,a,1\nPGA,0.2,1,0.3,a,0.5", "line 3, column weight.*earlier row"),
        ("PGA,0.1,2,0.3,,\nPGA,0.1,1,0.3,,", "line 3.*level of line 2"),
        ("PGA,,2,0.3,a,0.5\nPGV,,1,0.3,b,0.5", 'branch "b" of soil.csv do not cover PGA'),
        ("PGA,,2,-0.3,,", "line 2, column sigma"),
        ("\n".join(f"PGA,,2,0.3,{name},0.02" for name in range(50)), "limit of 40"),
    ],
)
def test_a_faulty_table_is_refused_at_its_cell(tmp_path, rows, words):
    with pytest.raises(elicit.InputError, match=words):
        run(tmp_path, {}, f"imt,level,factor,sigma,branch,weight\n{rows}\n")


@pytest.mark.parametrize(
    ("rows", "words"),
    [("PGA,0.1,3,0\nPGA,0.2,1,0", "falls where"), ("PGA,0.1,2,0.3\nPGA,1,1,", "has no sigma"), ("PGA,,2,1.35", "wide")],
)
def test_a_doubtful_table_draws_a_warning(tmp_path, rows, words):
    write_panel(tmp_path, sites=[{"name": "s", "lon": -90, "lat": 35, "amplification": "soil.csv"}])
    (tmp_path / "soil.csv").write_text(f"imt,level,factor,sigma\n{rows}\n")
    assert words in messages(elicit.load_panel(tmp_path))
