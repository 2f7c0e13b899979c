"""The convolution on rock curves that have a formula. Tabulated values are fine quadratures made for this project."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr, ndtri

from elicit.hazard.amplification import Amplification, Factor
from elicit.hazard.measures import Measure
from tests.differences import assert_close

SA = Measure("SA", 0.2)
# An invented site: each earthquake's annual rate, and the ln median and sigma of Campbell (2003) at 0.2 s.
RATES = np.array([2e-4, 2e-3, 2e-4, 2e-3, 5e-5, 3e-5, 2e-3, 2e-3])
LN_MEDIANS = np.array([-1.044131, -2.619663, -1.407891, -3.146117, -0.9916514, -1.285451, -3.043649, -2.688721])
SIGMAS = np.array([0.63705, 0.63705, 0.59515, 0.59515, 0.55325, 0.51135, 0.55325, 0.478])
# Each branch's weight, and its factors and sigmas at ROCK_LEVELS.
ROCK_LEVELS = (0.01, 0.1, 0.3, 1, 3)
BRANCHES = {
    "soft": (0.3, (3, 2.2, 1.3, 0.6, 0.25), (0.25, 0.25, 0.3, 0.4, 0.45)),
    "base": (0.4, (2.4, 2.1, 1.6, 0.95, 0.5), (0.25, 0.25, 0.28, 0.35, 0.4)),
    "stiff": (0.3, (1.8, 1.75, 1.6, 1.25, 0.85), (0.2, 0.2, 0.22, 0.25, 0.3)),
}
# The level in g, and the rates under those branches.
SOIL_HAZARD = np.array(
    [
        (0.02, 0.008474207, 0.008462588, 0.00842956),
        (0.05, 0.008107439, 0.007862925, 0.007365822),
        (0.1, 0.006032356, 0.005512522, 0.004466569),
        (0.2, 0.00233417, 0.002138655, 0.001486999),
        (0.3, 0.0008183457, 0.000896021, 0.0006659491),
        (0.5, 0.0001449998, 0.0002673691, 0.0002578506),
        (0.7, 3.613118e-05, 0.0001044124, 0.0001231568),
        (1, 6.012329e-06, 2.917131e-05, 4.458499e-05),
        (1.5, 4.938192e-07, 4.464105e-06, 9.492749e-06),
        (2, 6.090232e-08, 8.614101e-07, 2.301981e-06),
        (3, 2.163726e-09, 5.531653e-08, 2.083067e-07),
    ]
)


def rock_curve(ln_levels):
    return ndtr((LN_MEDIANS - ln_levels[:, None]) / SIGMAS) @ RATES


def soil_of(levels, factors, sigmas):
    return Amplification("soil.csv", tuple(Factor(SA, *row) for row in zip(levels, factors, sigmas, strict=True)))


def convolved(soil, curve, levels):
    rock_axis, (matrix,) = soil.convolution(SA, np.log(levels))
    return matrix @ curve(rock_axis)


def summed(levels, factors, sigmas, surface_levels):
    """The integral in its other form, over the drops of the rock curve in very fine steps."""
    edges = np.linspace(-12, 6, 400_001)
    middles = (edges[1:] + edges[:-1]) / 2
    ln_medians = middles + np.interp(middles, np.log(levels), np.log(factors))
    sigma = np.maximum(np.interp(middles, np.log(levels), sigmas), 1e-9)
    return ndtr((ln_medians - np.log(surface_levels)[:, None]) / sigma) @ -np.diff(rock_curve(edges))


@pytest.mark.parametrize(("column", "branch"), list(enumerate(BRANCHES, 1)))
def test_nonlinear_soils_match_their_quadratures(column, branch):
    soil = soil_of(ROCK_LEVELS, *BRANCHES[branch][1:])
    rates = convolved(soil, rock_curve, SOIL_HAZARD[:, 0])
    assert_close("soil-quadrature", rates, SOIL_HAZARD[:, column], rtol=1e-3)


@pytest.mark.parametrize(
    ("k0", "k", "c0", "c1", "sigma"),
    [
        (1e-6, 2, 0.5, 0, 0),
        (1e-6, 2, 0.5, 0, 0.3),
        (1e-6, 2.5, 0, -0.3, 0.3),
        (2e-6, 3, -0.2, -0.5, 0.2),
        (1e-5, 1.5, 0.2, -0.2, 0.5),
    ],
)
def test_a_power_law_has_the_closed_form_of_bazzurro_and_cornell(k0, k, c0, c1, sigma):
    ends = np.array([1e-12, 1e6])
    soil = soil_of(ends, np.exp(c0) * ends**c1, [sigma] * 2)
    levels = np.array([0.1, 0.3, 1.0])
    expected = k0 * (levels / np.exp(c0)) ** (-k / (1 + c1)) * np.exp((k * sigma / (1 + c1)) ** 2 / 2)
    rates = convolved(soil, lambda axis: k0 * np.exp(-k * axis), levels)
    assert_close("soil-power-law", rates, expected, rtol=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_any_soil_matches_a_direct_sum_even_where_it_gives_less_for_more(seed):
    random = np.random.default_rng(seed)
    factors = np.exp(random.normal([1, 0.7, 0, -1.2, -2], 0.4))
    sigmas = [np.zeros(5), random.uniform(0, 0.5, 5), random.uniform(0, 0.4, 5) * [0, 0, 1, 1, 1]][seed % 3]
    levels = np.array([0.03, 0.12, 0.25, 0.4])
    rates = convolved(soil_of(ROCK_LEVELS, factors, sigmas), rock_curve, levels)
    assert_allclose(rates, summed(ROCK_LEVELS, factors, sigmas, levels), rtol=2e-3)


def test_between_periods_the_factor_and_its_sigma_are_interpolated():
    rows = (Factor(Measure("SA", 0.1), 1, 1.0, 0.2), Factor(Measure("SA", 0.4), 1, 4.0, 0.4))
    response = Amplification("soil.csv", rows).response(SA, "")
    assert_allclose([np.exp(response.ln_factors), response.sigmas], [[2.0], [0.3]])


def test_a_lognormal_motion_stays_lognormal_under_a_constant_factor():
    fractiles = soil_of([1], [2], [0.3]).surface_fractiles(SA, [-1.0], [0.4], [1.0], [0.5, 0.84])
    assert_allclose(fractiles, -1 + np.log(2) + 0.5 * ndtri([0.5, 0.84]), atol=1e-4)
