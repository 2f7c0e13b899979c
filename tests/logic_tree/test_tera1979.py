"""Figures are from TERA (1979), sections 4.3, 5.3 and 5.4."""

import math

import numpy as np
import pytest

import elicit
from elicit.hazard.time.occurrence import GammaBeta
from elicit.logic_tree import tera1979
from elicit.panel.answers.response import Answer
from elicit.uncertainty.statement import Statement
from tests.builders import box, count, pick, slope, write_panel
from tests.differences import assert_close

INTENSITY = tera1979.band_edges("MMI", 4.25)
# West edge in degrees, area in km², count, and the rest of the row.
TABLE = {
    "background": (0, 258_056, 380, {}),
    "1": (0, 55_890, 255, {"Within": "background", "Source": "s", "Alternative": "x", "Credibility": 0.6}),
    "2": (0, 16_006, 180, {"Within": "background", "Source": "s", "Alternative": "y", "Credibility": 0.85}),
    "23": (0.5, 98_506, 160, {"Within": "background", "Source": "s", "Alternative": "y", "Credibility": 0.8}),
    "stable": (3, 1_463_550 + 2_986 + 5_713, 185, {"Covers": "outside"}),
    "keweenaw": (3, 5_713, 14, {"Within": "stable", "Credibility": 0.2}),
    "anna background": (4, 2_986, 35, {"Within": "stable"}),
    "anna": (4, 2_986, 35, {"Within": "anna background", "Credibility": 0.8}),
}


def test_table_5_3(tmp_path):
    km2_per_degree = 6371**2 * math.radians(1) * math.sin(math.radians(10))
    zones = [
        {"Zone": name, "Geometry": box(west, 0, west + km2 / km2_per_degree, 10), **rest}
        for name, (west, km2, _, rest) in TABLE.items()
    ]
    counts = [count(name, row[2], 4.25, 175) for name, row in TABLE.items()]
    maximum = [{"Zone": "all", "Low": 11.5, "Best": 11.5, "High": 12}]
    sheets = {"Scale": "MMI", "Zones": zones, "Recurrence": [*counts, slope(best="0.5 ± 0.1")], "Maximum": maximum}
    sites = [{"name": "s", "lon": 2, "lat": 5, "vs30": 2000}]
    results = elicit.aggregate(write_panel(tmp_path, {"A": sheets}, method="tera-1979", sites=sites))
    found = results.extras["occurrence"].set_index("zone")["value"].to_dict()
    printed = {"1": 101.4, "2": 98.0, "23": 87.1, "background": 93.5, "keweenaw": 2.7, "anna": 27.7}
    printed |= {"anna background": 6.9, "stable": 196.7}
    assert found.keys() == printed.keys()
    assert_close("tera-counts", [found[zone] for zone in printed], list(printed.values()), atol=0.15)
    assert_close("tera-counts", found["stable"] * 868_442 / TABLE["stable"][1], 116.0, atol=0.15)
    assert pick(results.contributions, "share", expert="A").sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("scale", "stated", "printed"),
    [("mb", (5.75, 6.5, 6.75), [0.057, 0.171, 0.286, 0.352, 0.133]), ("MMI", (11.5, 11.5, 12), [0.667, 0.333])],
)
def test_the_bands_of_a_maximum(scale, stated, printed):
    chances = tera1979.maximum_bands(Answer(None, Statement(*stated), None), tera1979.band_edges(scale, 4.25))
    assert_close("tera-maximum", chances[chances > 0], printed, atol=5e-4)


def test_the_beta_parameters():
    # The report prints 0.00197 for b = 0.6, but 10^−2.4 − 10^−2.7 is 0.001986.
    shares = [tera1979.band_shares(b, INTENSITY)[8] for b in (0.4, 0.5, 0.6)]
    assert_close("tera-beta", shares, [0.009279, 0.00438, 0.001986], rtol=5e-3)
    eta = tera1979.concentration(0.5, 0.1, INTENSITY, "MMI")
    assert_close("tera-beta", eta, 326.1, rtol=5e-3)
    numbers = 326.1 * tera1979.band_shares(0.5, INTENSITY)
    assert_close("tera-beta", [*numbers[:6], numbers[-1]], [142.7, 80.3, 45.1, 25.4, 14.3, 8.03, 0.0254], rtol=5e-3)


def test_bayesian_counts_match_a_simulation_and_become_poisson():
    rng, shares, q, runs = np.random.default_rng(3), np.array([0.9, 0.098, 0.002]), np.array([0.05, 0.3, 0.9]), 500_000
    none = 1.0
    for share, chance in zip(shares, q, strict=True):
        events = rng.poisson(rng.gamma(6, 50 / 175, runs))
        none *= np.mean((1 - chance) ** rng.binomial(events, rng.beta(20 * share, 20 * (1 - share), runs)))
    expected = shares * 6 * 50 / 175
    assert np.exp(-GammaBeta(q, expected, 6, 20).minus_ln_no_exceedance(q[:, None])) == pytest.approx(none, abs=1e-3)
    for eta in (1e6, math.inf):
        assert GammaBeta(q, expected, 1e7, eta).minus_ln_no_exceedance(q[:, None]) == pytest.approx(
            expected @ q, rel=1e-5
        )


def test_both_methods_run_side_by_side(tmp_path):
    results = elicit.aggregate(write_panel(tmp_path, compare_methods=True))
    tree, old = pick(results.extras["methods"], "value", statistic="synthesis")
    assert tree == pick(results.spectra, "value", statistic="synthesis")
    assert old != tree and old == pytest.approx(tree, rel=0.03)
