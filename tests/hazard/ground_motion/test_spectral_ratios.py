"""Measures with a damping, the published ratios, and a model's motion through a factor of damping."""

import math

import numpy as np
import pandas as pd
import pytest

from elicit.hazard.ground_motion import gulerce_abrahamson2011, rezaeian2014
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.coefficients import neighbours
from elicit.hazard.ground_motion.lookup import find_model
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.registry import MODELS
from elicit.hazard.measures import Measure
from elicit.hazard.scales import route
from elicit.hazard.sites import ROCK
from elicit.problems import Unreadable
from elicit.workbook.period_weights import parse_period_weights
from tests.differences import assert_close
from tests.shared import ROOT

LIGHT = Measure("SA", 1.0, 2.0)


def reference(name):
    return pd.read_csv(ROOT / "tests" / "fixtures" / name, comment="#").itertuples()


def test_the_factors_of_damping_are_the_published_ones():
    for row in reference("damping_factors.csv"):
        measure = Measure("SA", row.period, row.damping_percent)
        component = "vertical" if row.component == "vertical" else "horizontal"
        ln_factor = rezaeian2014.ln_factor(measure, component, row.mag, row.rrup)
        computed = math.exp(ln_factor), rezaeian2014.sigma(measure, component)
        assert_close("damping", computed, (row.factor, row.sigma), atol=1e-5)


def test_the_ratios_of_vertical_motion_are_the_published_ones():
    for row in reference("vertical_ratios.csv"):
        measure = Measure(row.imt) if row.imt.isalpha() else Measure("SA", float(row.imt))
        earthquake = gulerce_abrahamson2011.Earthquake(row.mag, row.rrup, *gulerce_abrahamson2011.mechanism(row.rake))
        computed = gulerce_abrahamson2011.ln_ratio_and_sigma(measure, earthquake, row.vs30, row.pga_1100)
        assert_close("vertical", computed, (row.ln_ratio, row.sigma), atol=1e-5)


def test_between_periods_the_ratio_is_interpolated_and_not_its_coefficients():
    earthquake = gulerce_abrahamson2011.Earthquake(7, 5, 0, 0)
    shorter, middle, longer = (
        gulerce_abrahamson2011.ln_ratio_and_sigma(Measure("PSV", period_s), earthquake, 270, 0.5)[0]
        for period_s in (0.1, math.sqrt(0.1 * 0.15), 0.15)
    )
    assert middle == pytest.approx((shorter + longer) / 2, abs=1e-12)


def test_a_damping_is_part_of_a_measures_name():
    assert Measure.parse("SA(1.0, 5%)") == Measure("SA", 1.0)
    for name in ("SA(1.0, 2%)", "PSV(0.2, 0%)", "SA(3.0, 0.5%)"):
        assert str(Measure.parse(name)) == name
    for name in ("SA(1.0, 2)", "SA(0,2)", "PGA(2%)", "FAS(1.0, 2%)", "SA(1.0, -2%)", "SA(1.0, 100%)"):
        with pytest.raises(ValueError, match="not a measure"):
            Measure.parse(name)


def test_nothing_is_interpolated_between_dampings():
    tabulated = sorted([Measure("SA", 0.5), LIGHT, Measure("SA", 2.0)])
    assert neighbours(tabulated, Measure("SA", 1.0), "") == [(Measure("SA", 0.5), 0.5), (Measure("SA", 2.0), 0.5)]
    with pytest.raises(ValueError, match=r"do not cover SA\(1.5, 2%\)"):
        neighbours(tabulated, Measure("SA", 1.5, 2.0), "")


def test_weights_and_changes_by_period_take_no_damping():
    with pytest.raises(Unreadable, match="every damping"):
        parse_period_weights("0.3 at PGA; 0.5 at SA(1.0,2%)")
    change = "set_scale_median_vector={'scaling_factor': {'SA(1.0, 2%)': 2}}"
    with pytest.raises(Unreadable, match="every damping"):
        find_model(f"ModifiableGMPE(gmpe={{'Campbell2003': {{}}}}, {change})", MODELS)


def test_the_factor_takes_mw_from_a_model_in_another_scale():
    choice = ModelChoice(MODELS["ToroEtAl1997MblgNSHMP2008"])
    scenario = Scenario(np.array([6.8]), np.array([20.0]), rrup_km=np.array([25.0]))
    (median, sigma), (usual_median, usual_sigma) = (
        choice.predict(imt, scenario) for imt in (LIGHT, LIGHT.at_5_percent)
    )
    expected = rezaeian2014.ln_factor(LIGHT, "horizontal", route("mbLg", "Mw")(6.8), 25.0)
    assert median - usual_median == pytest.approx(expected)
    assert sigma == usual_sigma


def test_a_vertical_law_that_is_not_normal_moves_by_each_earthquakes_vertical_factor():
    choice = ModelChoice(MODELS["TrifunacLee1985PSVVertical"])
    measure = Measure("PSV", 0.9, 7.0)
    sizes, distances_km, axis = np.array([5.0, 7.5]), np.array([5.0, 90.0]), np.log([1.0, 10.0])
    chances = choice.exceedance(measure, Scenario(sizes[:, None], distances_km[None], ROCK, 8.0), axis)
    for row, column in np.ndindex(2, 2):
        ln_factor = rezaeian2014.ln_factor(measure, "vertical", sizes[row], math.hypot(distances_km[column], 8))
        one = Scenario(sizes[[[row]]], distances_km[[[column]]], ROCK, 8.0)
        expected = choice.exceedance(measure.at_5_percent, one, axis - ln_factor).ravel()
        assert chances[row, :, column] == pytest.approx(expected, rel=1e-3, abs=1e-9)
