"""The case of wider gamma and beta distributions (TERA 1979, section 5.7)."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr

import elicit
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.registry import MODELS
from elicit.hazard.measures import Measure
from elicit.hazard.time.occurrence import GammaBeta
from elicit.logic_tree import tera1979
from tests.builders import count, pick, slope, write_panel
from tests.differences import assert_close

WIDER = "Wider gamma and beta (× 3)"


def test_the_reports_example_keeps_its_means_and_triples_its_deviations():
    shares = tera1979.band_shares(0.5, tera1979.band_edges("MMI", 4.25))
    wider = GammaBeta(shares, 116 * 50 / 175 * shares, 116, 326.1).widened(3)
    mu = wider.expected[8] / (116 * 50 / 175)
    assert mu == pytest.approx(0.00438, rel=5e-3)  # section 5.3, as is the deviation of 0.00365
    assert np.sqrt(mu * (1 - mu) / (wider.concentration + 1)) == pytest.approx(3 * 0.00365, rel=5e-3)
    assert wider.count**-0.5 == pytest.approx(3 * 116**-0.5)
    assert wider.widened(10).concentration == 1


def test_earthquakes_below_a_zones_minimum_are_a_band_that_never_exceeds():
    sizes, expected, chances = np.arange(3.0), np.array([5, 2, 0.5]), np.array([[0], [0.1], [0.7]])
    whole = GammaBeta(sizes, expected, 20, 30).widened(3)
    cut = GammaBeta(sizes[1:], expected[1:], 20, 30, expected_left_out=5).widened(3)
    assert_allclose(cut.variance_of_expected_exceedances(chances[1:]), whole.variance_of_expected_exceedances(chances))


def test_the_standard_case_is_a_simulation_of_the_reports_equations(tmp_path, monkeypatch):
    monkeypatch.setattr("elicit.analyses.what_if_runs.STANDARD_CASES", ())
    sheets = {
        "Zones": [{"Zone": "point", "Type": "point", "Geometry": "-90 35", "Depth": 30}],
        "Recurrence": [count("all", 20, years=175), slope(best="1 ± 0.2")],
    }
    own = [{"name": "same", "recurrence_spread": 1}]
    panel = write_panel(tmp_path / "panel", {"A": sheets}, method="tera-1979", return_periods=[200], what_if=own)
    results = elicit.sensitivity(panel)
    amplitudes, spread = results.extras["sensitivity"], results.extras["recurrence_spread"].set_index("case")
    assert_allclose(pick(amplitudes, "ratio", case="same"), 1)
    assert spread.at[WIDER, "mean_rate"] == pytest.approx(spread.at["As answered", "mean_rate"])

    edges = tera1979.band_edges("Mw", 5)
    shares = tera1979.band_shares(1, edges)[:9]  # up to the band at the maximum of 7
    shares /= shares.sum()
    eta = (tera1979.concentration(1, 0.2, edges, "Mw") + 1) / 9 - 1
    centres = (edges[:9] + edges[1:10]) / 2
    median, sigma = MODELS["Campbell2003"].predict(Measure("PGA"), Scenario(centres, np.array(30.0)))
    rng, runs = np.random.default_rng(1979), 400_000
    annual_rates = rng.gamma(20 / 9, 9 / 175, runs)

    rates = annual_rates * (
        rng.dirichlet(eta * shares, runs) @ ndtr((median - np.log(spread.at[WIDER, "level"])) / sigma)
    )
    assert_close("tera-wider", spread.loc[WIDER, ["mean_rate", "rate_sd"]], [rates.mean(), rates.std()], rtol=0.01)

    (level,) = pick(amplitudes, "value", case=WIDER, statistic="synthesis")
    no_exceedance = 1.0
    for share, chance in zip(shares, ndtr((median - np.log(level)) / sigma), strict=True):  # equations 4-9 to 4-17
        numbers = rng.binomial(rng.poisson(50 * annual_rates), rng.beta(eta * share, eta * (1 - share), runs))
        no_exceedance *= np.mean((1 - chance) ** numbers)
    assert_close("tera-wider", -np.log(no_exceedance) / 50, 1 / 200, rtol=0.01)
    assert spread.at[WIDER, "rate"] < 0.98 / 200  # so the simulation tells the two cases apart

    for written in (results, elicit.aggregate(panel)):  # the later run keeps the cases
        elicit.write_results(written, tmp_path / "out")
    assert "as the gamma and beta distributions widen" in (tmp_path / "out/report.html").read_text("utf-8")


def test_a_logic_tree_refuses_it(tmp_path):
    problems = elicit.check(write_panel(tmp_path, what_if=[{"name": "wider", "recurrence_spread": 2}]))
    (error,) = problems.query("severity == 'error'").to_dict("records")
    assert "what_if[1].recurrence_spread" in error["cell"]
    assert "tera-1979" in error["remedy"]
