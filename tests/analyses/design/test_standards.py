"""Design values from whole panels."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

import elicit
from tests.analyses.design import reference_values as reference
from tests.builders import pick, write_panel

KM_PER_DEGREE = 6371 * math.pi / 180
SITE = {"name": "site", "lon": -90.0, "lat": 35.0, "vs30": 2000}
ENGINE = 2e-3  # the accuracy of the tables of distance


def eight_earthquakes(case):
    """The reference site's earthquakes, as points on the ground north of it."""
    zones, recurrence = [], []
    earthquakes = zip(reference.MAGNITUDES, reference.DISTANCES_KM, reference.RATES[case], strict=True)
    for index, (magnitude, distance_km, rate) in enumerate(earthquakes):
        zone = f"point {index}"
        zones.append({"Zone": zone, "Type": "point", "Geometry": f"-90 {35 + distance_km / KM_PER_DEGREE}", "Depth": 0})
        recurrence.append({"Zone": zone, "Quantity": "count in bin", "Size": magnitude, "Years": 1, "Best": rate})
    return {"Zones": zones, "Recurrence": recurrence, "Maximum": None}


def run(folder, responses, **settings):
    return elicit.aggregate(write_panel(folder, responses, **{"fractiles": [], **settings}), jobs=1)


def messages(problems, severity):
    return " ".join(problem.message for problem in problems if problem.severity == severity)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    settings = {
        "imts": ["SA(0.05)", "SA(0.2)", "SA(2.0)", "PSV(2.0)"],
        "standards": ["gmrs", "asce-43", "risk-targeted"],
        "design": {"categories": [4], "beta": 0.8, "strongest_direction": "7-22"},
        "levels": {"SA(0.2)": [0.01, 0.02]},
        "spectrum_rule": "printed-poe",
    }
    return run(tmp_path_factory.mktemp("eight"), {"A": eight_earthquakes("a")}, **settings)


def test_the_gmrs_needs_no_pga_return_period_or_printed_level(results):
    expected = [row[5] for row in reference.GMRS if row[0] in (0.05, 0.2, 2.0)]
    expected.append(expected[-1] * 980.665 * 2 / math.tau)
    assert_allclose(pick(results.extras["design_spectra"], "value", spectrum="GMRS"), expected, rtol=ENGINE)
    working = results.extras["design_factors"]
    assert list(pick(working, "governed_by", spectrum="GMRS")) == ["factor", "factor", "uhrs", "uhrs"]
    implied = pick(results.extras["design_spectra"], "implied_return_period", spectrum="GMRS", imt="SA(2.0)")
    assert implied == pytest.approx(1e4, rel=1e-4)
    assert set(pick(working, "target_rate", spectrum="ASCE 43-19 SDC 4")) == {4e-5}
    assert "could not be checked against Regulatory Guide 1.208" in messages(results.problems, "note")


def test_the_risk_targeted_motion_meets_the_closed_form_of_lognormal_earthquakes(results):
    ln_medians, sigmas = np.array(reference.LN_MEDIANS)[:, 3], np.array(reference.SIGMAS)[:, 3]

    def excess(ln_level):
        collapse_chances = ndtr((ln_medians - ln_level + 0.8 * ndtri(0.1)) / np.hypot(sigmas, 0.8))
        return reference.RATES["a"] @ collapse_chances + math.log(0.99) / 50

    expected = math.exp(brentq(excess, -5, 2))
    spectra = results.extras["design_spectra"].query("imt == 'SA(0.2)'")
    assert pick(spectra, "value", spectrum="risk-targeted") == pytest.approx(expected, rel=ENGINE)
    strongest = pick(spectra, "value", spectrum="risk-targeted, strongest direction")
    assert strongest == pytest.approx(1.2 * expected, rel=ENGINE)


def assert_controlling(table, case):
    for _, rate, band, mean_sa, far_share, *expected in (row for row in reference.CONTROLLING if row[0] == case):
        row = table.set_index(["rate", "band"]).loc[rate, band]
        assert row["far_share"] == pytest.approx(far_share, abs=5e-4)
        columns = ["mean_sa", "magnitude_all", "distance_all", "far_rule", "magnitude", "distance"]
        assert_allclose(row[columns].astype(float), [mean_sa, *expected], rtol=ENGINE)


def test_controlling_earthquakes_are_computed_on_the_side_with_their_bins_and_shapes(results):
    assert_controlling(results.extras["controlling_earthquakes"], "a")
    bins = results.extras["controlling_bins"].query("rate == 1e-4 and band == 'low'")
    assert bins["share"].sum() == pytest.approx(1)
    assert bins.query("distance_from >= 100")["share"].sum() == pytest.approx(0.2850161, abs=5e-4)
    # The far earthquake is all but the eighth, of Mw 7.5 at 250 km.
    shape = results.extras["controlling_spectra"].query("rate == 1e-5 and band == 'low' and unit == 'g'")
    medians = np.exp(reference.LN_MEDIANS[7][1:])
    assert_allclose(shape["value"], 0.3902022 * medians / medians[3:5].mean(), rtol=0.01)


def test_soil_raises_the_gmrs_and_leaves_the_controlling_earthquakes_on_rock(tmp_path):
    (tmp_path / "soil.csv").write_text("imt,factor\nSA(0.2),2\n")
    sites = [SITE | {"amplification": "soil.csv"}]
    extras = run(tmp_path, {"A": eight_earthquakes("b")}, imts=["SA(0.2)"], standards=["gmrs"], sites=sites).extras
    assert_controlling(extras["controlling_earthquakes"], "b")
    assert extras["design_spectra"]["value"].item() == pytest.approx(2 * 0.5633552, rel=ENGINE)


def test_the_experts_are_pooled_by_weight(tmp_path):
    """Half the weight on twice the rates is the reference site again."""
    doubled = eight_earthquakes("a")
    doubled["Recurrence"] = [row | {"Years": 0.5} for row in doubled["Recurrence"]]
    quiet = {**doubled, "Recurrence": [row | {"Best": 1e-13} for row in doubled["Recurrence"]]}
    extras = run(tmp_path, {"A": doubled, "B": quiet}, imts=["SA(0.2)"], standards=["gmrs"], weights="equal").extras
    assert extras["design_spectra"]["value"].item() == pytest.approx(0.5633552, rel=ENGINE)
    assert_controlling(extras["controlling_earthquakes"], "a")


def test_a_curve_that_does_not_reach_the_rate_gives_a_warning_and_no_row(tmp_path):
    sheets = eight_earthquakes("a")
    sheets["Recurrence"] = [row | {"Best": 5e-6} for row in sheets["Recurrence"]]
    results = run(tmp_path, {"A": sheets}, standards=["gmrs", "risk-targeted"])
    assert "design_spectra" not in results.extras
    warnings = messages(results.problems, "warning")
    assert "no GMRS value at site" in warnings and "no risk-targeted value" in warnings
    assert set(results.extras["controlling_earthquakes"]["rate"]) == {1e-5, 1e-6}


PREDICTED = {"Zone": "point 0", "Quantity": "will occur", "Size": 6, "Best": 1}


@pytest.mark.parametrize(
    ("settings", "severity", "words"),
    [
        ({"standards": ["gmrz"]}, "error", "not a known standard"),
        ({"standards": ["gmrs"], "imts": ["MMI"]}, "error", "are for response spectra"),
        ({"standards": ["risk-targeted"], "exposure": 30}, "error", "The risk target is for 50 years"),
        ({"standards": ["gmrs"], "exposure": 30}, "note", "hold for the next 30 years"),
        ({"standards": ["deterministic"]}, "error", "no expert has a zone of the Type fault"),
        ({"standards": ["asce-43"], "design": {"asce_43_edition": "43-05", "categories": [2]}}, "error", "no rule"),
        ({"design": {"beta": 0.8}}, "warning", "beta changes nothing"),
        ({"standards": ["gmrs"], "design_spectra": [{"name": "GMRS", "values": {"PGA": 1}}]}, "error", "also the name"),
    ],
)
def test_check_says_what_does_not_suit(tmp_path, settings, severity, words):
    sheets = eight_earthquakes("a")
    sheets["Recurrence"].append(PREDICTED)
    problems = elicit.check(write_panel(tmp_path, {"A": sheets}, **settings))
    assert words in " ".join(pick(problems, "message", severity=severity))


def test_weights_by_period_leave_out_a_band_and_not_the_gmrs(tmp_path):
    sheets = eight_earthquakes("a") | {"Ground motion": [{"Model": "NGAEast", "Weight": 1}]}
    sites = [SITE | {"vs30": 3000}]
    results = run(tmp_path, {"A": sheets}, imts=["SA(0.1)", "SA(0.2)"], standards=["gmrs"], sites=sites)
    assert "for want of SA(0.4) and SA(1.0)" in messages(results.problems, "warning")
    assert len(results.extras["design_spectra"]) == 2
    earthquakes = results.extras["controlling_earthquakes"]
    assert set(earthquakes["band"]) == {"high"}
    uhrs = results.extras["design_factors"]["uhrs_design"].mean()
    assert pick(earthquakes, "mean_sa", rate=1e-4) == pytest.approx(uhrs, rel=1e-3)
