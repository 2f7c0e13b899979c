import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import elicit
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.registry import MODELS
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground
from tests.builders import write_panel

PGA = Measure("PGA")
WIDE = "imt,unit,distance,M5,M7,sigma\nPGA,g,0,0.4,0.9,0.6\nPGA,g,10,0.1,0.4,0.6\nPGA,g,1000,0.001,0.004,0.7\n"
LONG = "imt,unit,size,distance,value,sigma\n" + "".join(
    f"PGA,m/s2,{size},{km},{9.80665 * g},{0.7 if km == 1000 else 0.6}\n"
    for size, km, g in [(7, 1000, 0.004), (5, 0, 0.4), (7, 0, 0.9), (5, 10, 0.1), (5, 1000, 0.001), (7, 10, 0.4)]
)
NGA_EAST = {"interpolation": "ln-distance", "nga_east_sigma": "usgs", "nga_east_site": "mean"}


def load(folder, text, **keys):
    model = {"name": "own", "form": "table", "file": "own.csv", "reference": "Invented", "scale": "Mw", **keys}
    write_panel(folder, {"A": {"Ground motion": [{"Model": "own"}]}}, models=[model])
    (folder / "own.csv").write_text(text, "utf-8", newline="")
    return elicit.load_panel(folder)


@pytest.mark.parametrize(
    "text",
    [
        WIDE,
        LONG,
        "# Invented\r\n" + WIDE.replace("\n", "\r\n").replace("M5", "Mw 5.0").replace("M7", "7"),
        "A title\n" + WIDE.replace(",", ";").replace(".", ",").replace("PGA;g;10;", "\n# a remark\npga;g;10;"),
    ],
    ids=["wide", "long", "comment", "semicolons"],
)
def test_a_table_in_ln_distance_holds_its_edges(tmp_path, text):
    model = load(tmp_path, text, interpolation="ln-distance").study.known_models["own"]
    ln_median, sigma = model.predict(PGA, Scenario(np.array([[4.0], [6], [8]]), np.array([[0, 0.01, 100, 5000]])))
    expected = [[0.4, 0.2, 0.01, 0.001], [0.6, math.sqrt(0.12), 0.02, 0.002], [0.9, 0.6, 0.04, 0.004]]
    assert_allclose(np.exp(ln_median), expected)
    assert_allclose(sigma[0], [0.6, 0.6, 0.65, 0.7])


def test_a_table_in_distance_goes_straight_on(tmp_path):
    model = load(tmp_path, WIDE).study.known_models["own"]
    ln_median, sigma = model.predict(PGA, Scenario(np.array([9.0, 5, 5]), np.array([10.0, 5, 1990])))
    assert_allclose(np.exp(ln_median), [1.6, 0.2, 1e-5])
    assert_allclose(sigma, [0.6, 0.6, 0.7])


@pytest.mark.parametrize(("sigma", "site"), [("usgs", "mean"), ("single-station", "branches"), ("panel", "central")])
def test_a_copy_of_an_nga_east_median_gives_that_medians_branches(tmp_path, sigma, site):
    mw, rrup_km = np.array([[5.0], [5.5]]), np.array([[0.0, 1, 5]])
    text = "imt,unit,distance,M5,M5.5\n"
    for imt in ("PGA", "SA(0.2)", "SA(0.25)"):
        ln_medians, _ = MODELS["NGAEastUSGSSammons1"].predict(Measure.parse(imt), Scenario(mw, rrup_km))
        text += "".join(f"{imt},g,{km},{y},{z}\n" for km, y, z in zip(rrup_km[0], *np.exp(ln_medians), strict=True))
    panel = load(tmp_path, text, interpolation="ln-distance", nga_east_sigma=sigma, nga_east_site=site)
    models = panel.opinions[0].zones["box"].models
    suite = MODELS["NGAEast"].with_arguments({"sigma": sigma, "site": site})
    weights = suite.branch_weights(PGA).reshape(17, -1).sum(axis=0)
    assert_allclose(models.weights, weights)
    scenario = Scenario(np.array([5.2]), np.array([3.0]), Ground(280))
    for choice, branch in zip(models.choices, suite.branches, strict=False):
        assert_allclose(*(model.predict(Measure("SA", 0.22), scenario) for model in (choice.model, branch)))
    assert sum("own is made for" in problem.message for problem in panel.problems) == 1


def test_a_sigma_that_is_replaced_is_warned_of(tmp_path):
    assert any("sigma is not used" in problem.message for problem in load(tmp_path, WIDE, **NGA_EAST).problems)


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        (WIDE.replace("0.1,", "x,"), {}, 'line 3, column M5: The M5 cannot be "x"'),
        (WIDE.replace("0.1,", "nan,"), {}, "line 3, column M5"),
        (WIDE.replace("0.1,", "0,"), {}, "line 3, column M5"),
        (WIDE.replace("0.1,", "0,1,"), {}, "line 3: This row has 7 cells"),
        (WIDE.replace("PGA,g,10,", "\nPGX,g,10,"), {}, "line 4, column imt"),
        (WIDE.replace("g,10,", "m/s2,10,"), {}, "line 3: PGA has two units"),
        (WIDE.replace("g,10,", "g,0,"), {}, "line 3: This row repeats line 2"),
        (WIDE.replace("M7", "M5.0"), {}, "line 1: Two columns give the M5"),
        (WIDE.replace(",sigma", ",other"), {}, "line 1: .* but not sigma"),
        (WIDE.replace("distance", "distance (miles)"), {}, "not in km"),
        (LONG.rpartition("PGA")[0], {}, "PGA has gaps"),
        (WIDE.partition("\n")[0], {}, "no rows"),
        (WIDE.replace(",", ";").replace("0.1;", "0,1;").replace("1000", "1.000"), {}, "line 4, .* or thousands"),
        (WIDE.replace("g,0,", "g,1e-6,"), NGA_EAST, "line 2, column distance"),
        (WIDE.replace("PGA", "20"), NGA_EAST, r"line 2, column imt: NGA-East has no .* SA\(20.0\)"),
        (WIDE.replace("PGA", "1"), NGA_EAST, "driven by the PGA"),
        (WIDE, {**NGA_EAST, "scale": "mbLg"}, "panel.toml.* depends on Mw"),
        (WIDE, {**NGA_EAST, "form": "tera-1979"}, 'panel.toml.* only for the form "table"'),
    ],
    ids=lambda value: "" if isinstance(value, dict) or value.startswith("imt") else value,
)
def test_a_fault_is_located(tmp_path, text, keys, words):
    with pytest.raises(elicit.InputError, match=words):
        load(tmp_path, text, **keys)
