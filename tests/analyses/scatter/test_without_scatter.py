"""Results with and without scatter, as SEISRISK III prints them (Bender and Perkins 1987)."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.special import ndtr

import elicit
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.intensity import MMI, REFERENCES, IntensityConversion
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.registry import MODELS
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground
from tests.builders import count, pick, slope, write_common_panel, write_panel
from tests.differences import assert_close

POINT = [{"Zone": "point", "Type": "point", "Geometry": "-90 35.2"}]
TENTH_IN = [{"poe": 0.1, "years": years} for years in (10, 50, 250)]
# An invented law, ln PGA = −8 + M with a sigma of 0.5, and an invented soil.
LAW = {
    "models": [{"name": "Law", "form": "tera-1979", "file": "law.csv", "scale": "Mw", "reference": "Invented"}],
    "sites": [{"name": "site", "lon": -90, "lat": 35, "vs30": 2000, "amplification": "soil.csv"}],
}


def test_a_point_under_soil_has_the_closed_forms(tmp_path):
    sheets = {"Zones": POINT, "Ground motion": [{"Model": "Law"}]}
    levels = np.array([0.05, 0.15, 0.3, 0.6, 0.8])
    write_panel(tmp_path, {"A": sheets}, compare_scatter=True, probabilities=TENTH_IN, levels={"PGA": [*levels]}, **LAW)
    (tmp_path / "law.csv").write_text("imt,unit,c1,c2,c3,c4,sigma\nPGA,g,-8,1,0,0,0.5\n")
    (tmp_path / "soil.csv").write_text("imt,factor,sigma\nPGA,2,0.3\n")
    results = elicit.aggregate(tmp_path)
    curves, spectra = results.extras["scatter_curves"], results.extras["scatter_spectra"]

    sizes = 8 + np.log(levels / 2)  # whose median at the surface is the level
    expected = 0.05 * (10 ** (5 - sizes.clip(5, 7)) - 0.01) / 0.99
    assert_close("no-scatter-rates", pick(curves, "rate_without_scatter", expert="panel"), expected, rtol=1e-3)
    beta, sigma = math.log(10), math.hypot(0.5, 0.3)
    above_least, above_most = (5 - sizes) / sigma, (7 - sizes) / sigma
    between = ndtr(above_most + beta * sigma) - ndtr(above_least + beta * sigma)
    shares = (
        ndtr(above_least) - 0.01 * ndtr(above_most) + np.exp(beta * (5 - sizes) + (beta * sigma) ** 2 / 2) * between
    )
    assert_allclose(pick(curves, "rate", expert="panel"), 0.05 * shares / 0.99, 2e-3)

    rows = spectra.query("statistic == 'synthesis'")
    assert list(rows["exposure"]) == [50, 10, 50, 250]
    rates = -np.log1p(-rows["poe"]) / rows["exposure"]
    expected = 2 * np.exp(-3 - np.log10(0.99 * rates / 0.05 + 0.01))
    assert_close("no-scatter-motions", rows["value_without_scatter"], expected, rtol=2e-3)

    elicit.write_results(results, tmp_path / "out")
    assert "With and without scatter" in (tmp_path / "out/report.html").read_text("utf-8")


def two_experts(folder, sigma, **settings):
    def sheets(model, number):
        motion = [{"Model": model, "Sigma": sigma}]
        return {"Zones": POINT, "Recurrence": [count("all", number), slope()], "Ground motion": motion}

    return write_panel(folder, {"A": sheets("Campbell2003", 5), "B": sheets("BooreEtAl2014", 9)}, **settings)


@pytest.mark.parametrize("method", ["tree", "tera-1979"])
def test_they_are_the_results_of_a_run_with_sigma_0(tmp_path, method):
    settings = {"method": method, "probabilities": TENTH_IN[::2], "levels": {"PGA": [0.02, 0.1, 0.3]}, "fractiles": []}
    both = elicit.aggregate(two_experts(tmp_path / "both", None, compare_scatter=True, **settings))
    medians = elicit.aggregate(two_experts(tmp_path / "medians", 0, **settings))
    assert "scatter_curves" not in medians.extras
    for results, suffix in ((both, ""), (medians, "_without_scatter")):
        assert_close(
            "no-scatter-sites", both.extras["scatter_curves"][f"rate{suffix}"], results.curves["rate"], rtol=1e-9
        )
        values = [*results.spectra["value"], *results.extras["probabilities"]["value"]]
        assert_close("no-scatter-sites", both.extras["scatter_spectra"][f"value{suffix}"], values, rtol=1e-9)


def test_one_tree_of_pooled_weights_gives_the_panels_curve(tmp_path):
    def results(name, sigma):
        models = [{"Model": model, "Weight": 0.5, "Sigma": sigma} for model in ("Campbell2003", "ToroEtAl2002")]
        settings = {"pooling": "weights", "compare_scatter": sigma is None, "fractiles": []}
        own = {"Recurrence": [count("point", 9), slope("point")]}
        common = {"Zones": POINT, "Ground motion": models}
        return elicit.aggregate(write_common_panel(tmp_path / name, common, {"A": {}, "B": own}, **settings))

    ours = results("both", None).extras["scatter_spectra"]["value_without_scatter"]
    assert_allclose(ours, results("medians", 0).spectra["value"], 1e-9)


@pytest.mark.parametrize("places", [{"bounds": [-90.1, 35, -90, 35.1]}, {"profile": "-90.1 35; -90 35"}])
def test_a_map_has_the_layers_of_a_map_with_sigma_0(tmp_path, places):
    def table(name, sigma, **options):
        sheets = {"Zones": POINT, "Ground motion": [{"Model": "Campbell2003", "Sigma": sigma}]}
        panel = write_panel(tmp_path / name, {"A": sheets}, map=places | {"spacing": 0.1} | options)
        return elicit.write_map(panel, tmp_path / name / "out", report=bool(options)).table()

    both = table("both", None, compare_scatter=True)
    for suffix, other in (("", table("plain", None)), ("-without-scatter", table("medians", 0))):
        for statistic in ("synthesis", "mean"):
            ours = pick(both, "value", expert="panel", statistic=statistic + suffix)
            assert_close("no-scatter-maps", ours, pick(other, "value", expert="panel", statistic=statistic), rtol=1e-5)
    assert "Synthesis without scatter" in (tmp_path / "both/out/atlas.html").read_text("utf-8")
    assert "error" not in set(elicit.verify(tmp_path / "both/out", tmp_path / "both")["severity"])


@pytest.mark.parametrize(("name", "size"), [("TrifunacLee1985PSV", 6.0), ("TrifunacLee1985PSVIntensityEast", 8.0)])
def test_a_law_that_is_not_lognormal_gives_its_median(name, size):
    choice, measure = ModelChoice(MODELS[name]), Measure.parse("PSV(0.5)")
    scenario = Scenario(size + np.array([[-0.01], [0], [0.01]]), np.array([[40.0]]), Ground(sediment_km=1.0))
    medians = [
        brentq(lambda level, row=row: choice.exceedance(measure, scenario, [level])[row, 0, 0] - 0.5, -9, 9)
        for row in range(3)
    ]
    beside = medians[1] + np.array([-1e-6, 1e-6])
    assert list(choice.without_scatter().exceedance(measure, scenario, beside)[1, :, 0]) == [1, 0]
    quarters = medians[1] + (medians[2] - medians[0]) / 8 * np.arange(-2, 3)
    ramp = choice.without_scatter().exceedance(measure, scenario, quarters, smooth=True)[1, :, 0]
    assert_allclose(ramp, [1, 0.75, 0.5, 0.25, 0], atol=0.005)


def test_a_bounded_law_exceeds_nothing_beyond_its_greatest_median():
    choice = ModelChoice(MODELS["TrifunacLee1985PSVIntensityEast"]).without_scatter()
    scenario = Scenario(np.array([[7.96], [7.98], [8]]), np.array([[0.1]]), Ground(sediment_km=1.0))
    chances = choice.exceedance(MMI, scenario, [7.4, 7.47, 8.1, 8.48, 8.49], smooth=True)[..., 0]
    assert chances.tolist() == [[1, 1, 0, 0, 0]] * 3


@pytest.mark.parametrize("name", REFERENCES)
def test_a_conversion_gives_its_median_in_both_directions(name):
    conversion, pga = IntensityConversion(name), Measure("PGA")
    for given, wanted, axis in ((pga, MMI, np.array([3, 4.4, 6, 9])), (MMI, pga, np.log([0.003, 0.02, 0.2, 1]))):
        thresholds = conversion.thresholds(given, wanted, axis)
        assert_allclose(np.diag(conversion.exceedance(given, thresholds, wanted, axis)), 0.5, atol=1e-9)

    choice = ModelChoice(MODELS["Campbell2003"], conversion=conversion)
    scenario = Scenario(np.array([[6.0]]), np.array([[30.0]]))
    ln_pga, _ = choice.predict(pga, scenario)
    median = brentq(lambda mmi: conversion.exceedance(pga, ln_pga[0], MMI, np.array([mmi])).item() - 0.5, 1, 12)
    assert list(choice.without_scatter().exceedance(MMI, scenario, [median - 1e-6, median + 1e-6]).ravel()) == [1, 0]
