"""The coefficients that were read from the scan of Lee and Trifunac (1985), against their neighbours."""

import math
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose

from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.coefficients import Table
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.registry import MODELS
from elicit.hazard.measures import Measure
from elicit.hazard.sites import ROCK
from tests.differences import assert_within
from tests.shared import ROOT

PERIODS_S = (0.04, 0.065, 0.11, 0.19, 0.34, 0.5, 0.9, 1.6, 2.8, 4.4, 7.5)
DAMPINGS = (0.0, 2.0, 5.0, 10.0, 20.0)
PSV_TABLES = {
    "psv_magnitude_depth": "TrifunacLee1985PSV",
    "psv_magnitude_site": "TrifunacLee1985PSVSiteClass",
    "psv_intensity_depth": "TrifunacLee1985PSVIntensityWest",
    "psv_intensity_site": "TrifunacLee1985PSVIntensityWestSiteClass",
}


def coefficients(name):
    """Each as [damping, period], with NaN where it is not legible."""
    kind, dampings = ("PSV", DAMPINGS) if name.startswith("psv") else ("FAS", [5.0])
    table = Table(f"trifunac_lee_{name}.csv", kind)
    rows = [[table.at(Measure(kind, period_s, damping)) for period_s in PERIODS_S] for damping in dampings]
    return {key: np.array([[row[key] for row in of_damping] for of_damping in rows]) for key in rows[0][0]}


def log10_level(name):
    """For a size of 6 on middling ground, without the terms that all tables share."""
    c = coefficients(name)
    geology = 1.0 if name.endswith("site") else 1.5
    return 6 * c["a"] + geology * c["b"] + c["d"] + 36 * c.get("e", 0)


@pytest.mark.parametrize("name", PSV_TABLES)
def test_more_damping_gives_less_motion_at_every_period(name):
    steps = -np.diff(log10_level(name), axis=0)
    assert np.nanmin(steps) > 0 and np.nanmax(steps) < 0.3


@pytest.mark.parametrize("pair", ["psv_magnitude", "psv_intensity", "fourier_magnitude", "fourier_intensity"])
def test_the_regressions_on_site_class_and_on_depth_agree_on_middling_ground(pair):
    gaps = log10_level(f"{pair}_site") - log10_level(f"{pair}_depth")
    # Rounding e to three decimals alone allows 0.036, and one digit of d is 0.1.
    assert_within("neqrisk-coefficients", gaps[~np.isnan(gaps)], 0.07)


@pytest.mark.parametrize("name", PSV_TABLES)
def test_the_small_coefficients_change_little_between_neighbours(name):
    c = coefficients(name)
    for key, by_damping, by_period in (("b", 0.04, 0.06), ("c", 0.05, 0.07), ("beta", 0.01, 0.3)):
        assert np.nanmax(np.abs(np.diff(c[key], axis=0))) < by_damping, key
        assert np.nanmax(np.abs(np.diff(c[key], axis=1))) < by_period, key
    assert np.abs(np.diff(np.log(c["alpha"]), axis=0)).max() < 0.1


@pytest.mark.parametrize("name", PSV_TABLES)
def test_each_residual_law_is_centred_as_a_regression_leaves_it(name):
    c = coefficients(name)
    median = (np.log(-np.log(1 - 0.5 ** (1 / c["n"]))) - c["beta"]) / c["alpha"]
    assert np.abs(median).max() < 0.04  # the scan's 7 for the n of 3 would give 0.15


@pytest.mark.parametrize(("name", "model_name"), PSV_TABLES.items())
def test_what_is_left_out_is_named_and_nothing_is_interpolated_across_it(name, model_name):
    choice = ModelChoice(MODELS[model_name])
    header = (ROOT / f"elicit/hazard/ground_motion/tables/trifunac_lee_{name}.csv").read_text("utf-8")
    docs = (ROOT / "docs/methods/trifunac-lee.md").read_text("utf-8")
    (docs_row,) = [line for line in docs.splitlines() if line.startswith(f"| `{model_name}` | `PSV(")]
    is_legible = ~np.isnan(sum(coefficients(name).values()))
    for damping, legible in zip(DAMPINGS, is_legible, strict=True):
        for period_s, has_row in zip(PERIODS_S, legible, strict=True):
            measure = Measure("PSV", period_s, damping)
            assert choice.covers(measure, ROCK) == has_row
            assert (f"#   {measure}:" in header) == (f"`{measure}`" in docs_row) == (not has_row)
        for periods_s, has_rows in zip(pairwise(PERIODS_S), pairwise(legible), strict=True):
            between = Measure("SA", sum(periods_s) / 2, damping)
            assert choice.covers(between, ROCK) == all(has_rows)
            assert not choice.is_scaled(between, ROCK)


def test_a_row_that_is_left_out_cannot_be_evaluated():
    scenario = Scenario(np.array([[6.0]]), np.array([[20.0]]), ROCK)
    with pytest.raises(ValueError, match=r"no legible b of PSV\(2.8, 10%\)"):
        MODELS["TrifunacLee1985PSV"].exceedance(Measure("PSV", 2.0, 10.0), scenario, np.zeros(1))


def test_another_damping_follows_its_own_row_of_the_listing():
    source_km = 0.2 + 3 * (30.01 - 0.2) / 3.5
    delta_km = source_km / math.sqrt(math.log((source_km**2 + 425) / (0.45**2 + 425)))
    log10_in_s = 6 - 0.781 * math.log10(delta_km) + 0.638 * 6 - 4.632 - 0.094 * 36
    residuals = np.array([-0.3, 0.0, 0.5])
    expected = 1 - (1 - np.exp(-np.exp(1.317 * residuals + 1.014))) ** 10
    psv_cm_s = 2.54 * 10 ** (log10_in_s + residuals)
    scenario = Scenario(np.array([[6.0]]), np.array([[20.0]]), ROCK, 5.0)
    choice = ModelChoice(MODELS["TrifunacLee1985PSV"])
    for kind, levels in (("PSV", psv_cm_s), ("SA", psv_cm_s * math.tau / 0.9 / 980.665)):
        assert_allclose(choice.exceedance(Measure(kind, 0.9, 2.0), scenario, np.log(levels)).ravel(), expected)
