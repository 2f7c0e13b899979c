"""The design rules on curves that are known exactly."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr, ndtri

from elicit.analyses.design import unchecked
from elicit.analyses.design.controlling import controlling_earthquake
from elicit.analyses.design.mean_curve import MeanCurve
from elicit.analyses.design.performance import performance_value
from elicit.analyses.design.risk_targeted import COLLAPSE_RATE, UNIFORM_HAZARD_RATE, risk_targeted_level
from elicit.hazard.measures import Measure
from tests.analyses.design import reference_values as reference
from tests.differences import assert_close

PGA = Measure("PGA")


def rates_by_earthquake(case, period_s, ln_levels):
    column = reference.PERIODS_S.index(period_s)
    ln_medians, sigmas = np.array(reference.LN_MEDIANS)[:, column], np.array(reference.SIGMAS)[:, column]
    return reference.RATES[case] * ndtr((ln_medians - np.asarray(ln_levels)[..., None]) / sigmas)


def site_curve(case, period_s):
    return MeanCurve(PGA, lambda axis: rates_by_earthquake(case, period_s, axis).sum(axis=1))


@pytest.mark.parametrize("row", reference.GMRS)
def test_the_gmrs(row):
    period_s, *numbers, governed_by = row
    levels = site_curve("a", period_s).levels([1e-4, 1e-5]) if period_s else numbers[:2]
    result = performance_value(*levels, unchecked.GMRS_RULE)
    assert_close("gmrs", result[:-1], numbers, rtol=1e-5)
    assert result.governed_by == governed_by


def test_the_older_edition_has_no_floor_and_a_factor_under_1():
    rules = unchecked.ASCE_43_RULES["43-05"]
    assert performance_value(0.2, 1.2, rules[5]).value == pytest.approx(0.2 * 2.515778)
    assert performance_value(0.2, 0.3, rules[3]).value == pytest.approx(0.16)
    assert performance_value(0.2, 0.8, rules[3]).value == pytest.approx(0.12 * 4**0.4)


@pytest.mark.parametrize("row", reference.CONTROLLING)
def test_the_controlling_earthquakes(row):
    case, rate, band, mean_sa, *expected = row
    periods_s = unchecked.BAND_PERIODS_S[band]
    levels = [site_curve(case, period_s).levels([rate]).item() for period_s in periods_s]
    rates = np.array([rates_by_earthquake(case, *pair) for pair in zip(periods_s, np.log(levels), strict=True)])
    shares = np.mean(rates / rates.sum(axis=1, keepdims=True), axis=0)
    distances_km = reference.DISTANCES_KM
    earthquake = controlling_earthquake(band, shares, reference.MAGNITUDES, distances_km, distances_km > 100)
    assert_close("controlling", [np.mean(levels), *earthquake], [mean_sa, *expected], rtol=1e-5)


@pytest.mark.parametrize(("name", "beta", "uhgm", "level", "coefficient"), reference.RISK_TARGETED)
def test_the_risk_targeted_motion(name, beta, uhgm, level, coefficient):
    ln_levels, ln_rates = np.log(reference.CURVES[name])
    slopes = np.diff(ln_rates) / np.diff(ln_levels)

    def continued_straight(axis):
        step = np.clip(ln_levels.searchsorted(axis) - 1, 0, len(slopes) - 1)
        return np.exp(ln_rates[step] + slopes[step] * (axis - ln_levels[step]))

    curve = MeanCurve(PGA, continued_straight)
    our_level, our_uhgm = risk_targeted_level(curve, beta), curve.levels([UNIFORM_HAZARD_RATE]).item()
    assert_close("risk-targeted", [our_uhgm, our_level, our_level / our_uhgm], [uhgm, level, coefficient], rtol=1e-4)


@pytest.mark.parametrize("cliff_g", [3e-5, 0.3, 0.41, 40.0])
def test_a_curve_that_is_one_step_has_the_level_of_its_closed_form(cliff_g):
    curve = MeanCurve(PGA, lambda axis: np.where(axis < math.log(cliff_g), 0.002, 0.0))
    expected = cliff_g * math.exp(0.6 * (ndtri(0.1) - ndtri(COLLAPSE_RATE / 0.002)))
    assert risk_targeted_level(curve, 0.6) == pytest.approx(expected, rel=1e-4)


def test_earthquakes_rarer_than_the_target_give_no_level():
    curve = MeanCurve(PGA, lambda axis: 1.9e-4 * ndtr(-axis))
    assert math.isnan(risk_targeted_level(curve, 0.6))


def test_return_periods_of_many_levels_are_as_those_of_few():
    curve, levels = site_curve("a", 0.2), np.geomspace(0.01, 2, 100)[::-1]
    assert_allclose(curve.return_periods(levels)[::9], curve.return_periods(levels[::9]), rtol=1e-4)
