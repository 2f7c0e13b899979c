"""Analyses against closed forms, integrals and the scatter between seeds."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr, ndtri

import elicit
from elicit.hazard.ground_motion.registry import MODELS
from tests.builders import BOX, box, count, pick, slope, write_panel


def bar(results, kind):
    return [pick(results.extras["tornado"], end, expert="A", kind=kind).item() for end in ("low", "high")]


@pytest.mark.parametrize("others", [{}, {"Maximum": [{"Zone": "all", "Low": 6.2, "High": 7.6}]}])
def test_the_bar_of_a_lognormal_count_is_its_own_fractiles(tmp_path, others):
    sheets = {"Recurrence": [count("all", **{"5%": 0.5, "95%": 32}), slope()], **others}
    mean = 4 * np.exp((np.log(8) / ndtri(0.95)) ** 2 / 2)
    results = elicit.aggregate(write_panel(tmp_path, {"A": sheets}))
    assert_allclose(bar(results, "rate"), [0.5 / mean, 32 / mean], rtol=0.002)


@pytest.mark.parametrize("kind", ["maximum", "distribution of size"])
def test_a_bar_ends_at_the_hazard_of_the_answers_fractiles(tmp_path, kind):
    def sheets(**answer):
        if kind == "maximum":
            return {"Maximum": [{"Zone": "all", **answer}], "Recurrence": [count("all", Low=1, High=9), slope()]}
        return {"Recurrence": [count("all", Low=1, High=9), {"Zone": "all", "Quantity": "b", **answer}]}

    low, high = (6.0, 7.5) if kind == "maximum" else (0.7, 1.3)
    results = elicit.aggregate(write_panel(tmp_path / "doubt", {"A": sheets(**{"5%": low, "95%": high})}))
    level = pick(results.spectra, "value", expert="A", statistic="mean").tolist()
    ends = write_panel(tmp_path / "ends", {"L": sheets(Best=low), "H": sheets(Best=high)}, levels={"PGA": level})
    rates = elicit.aggregate(ends).curves.query("statistic == 'mean' and expert != 'panel'")["rate"]
    assert_allclose(bar(results, kind), sorted(1000 * rates), rtol=0.005)


@pytest.mark.parametrize("credibility", [0.5, 0.84, 0.7])
@pytest.mark.slow
def test_the_stated_sampling_error_covers_the_scatter_between_seeds(tmp_path, credibility):
    """The first puts the median at the edge of a cluster of branches, and the second puts a fractile in a gap."""
    near = {"Zone": "near", "Geometry": box(-90.1, 34.9, -89.9, 35.1), "Credibility": credibility}
    sheets = {
        "Zones": [{"Zone": "box", "Geometry": BOX}, near],
        "Recurrence": [count(zone, **{"5%": 2, "95%": 9}) for zone in ("box", "near")] + [slope(Low=0.8, High=1.2)],
    }
    runs = [elicit.aggregate(write_panel(tmp_path / str(seed), {"A": sheets}, seed=seed)) for seed in range(8)]
    scatter = np.log([pick(run.spectra, "value", expert="A") for run in runs]).std(axis=0, ddof=1).max()
    stated = np.median([run.sampling["largest_error"].max() for run in runs])
    assert scatter <= stated <= 4 * scatter


def test_the_tail_of_ruptures_that_grow_towards_the_site(tmp_path):
    zone = {"Zone": "point", "Type": "point", "Geometry": "-90 35.3", "Rupture": "finite", "Strike": 0, "Bottom": 12}
    sheets = {
        "Zones": [zone],
        "Maximum": [{"Zone": "all", "Best": 7.2}],
        "Ground motion": [{"Model": "SadighEtAl1997"}],
    }
    levels = np.array([0.3, 1.0, 2.0])
    curves = elicit.aggregate(write_panel(tmp_path, {"A": sheets}, levels={"PGA": levels.tolist()})).curves

    sizes = 5 + 2.2 * (np.arange(5000) + 0.5) / 5000
    area_km2 = 10 ** (-3.42 + 0.9 * sizes)
    width_km = np.minimum(np.sqrt(area_km2), 12)
    rrup_km = np.hypot(np.maximum(33.3585 - area_km2 / width_km / 2, 0), np.clip(10 - width_km / 2, 0, 12 - width_km))
    scenario = elicit.Scenario(sizes, rrup_km, elicit.Ground(2000))
    median, sigma = MODELS["SadighEtAl1997"].predict(elicit.Measure("PGA"), scenario)
    expected = 0.05 * np.average(ndtr((median - np.log(levels)[:, None]) / sigma), axis=1, weights=10**-sizes)
    assert_allclose(pick(curves, "rate", expert="A", statistic="mean"), expected, rtol=0.01)


def test_two_depths_under_a_model_of_rjb_deaggregate_as_two_zones_do(tmp_path):
    def sheets(*depths):
        return {
            "Zones": [{"Zone": f"at {depth}", "Geometry": BOX, "Depth": depth} for depth in depths],
            "Recurrence": [count("all", 6 / len(depths)), slope()],
            "Ground motion": [{"Model": "ToroEtAl2002"}],
        }

    results = elicit.aggregate(write_panel(tmp_path, {"one": sheets("2 (0.5); 28 (0.5)"), "two": sheets(2, 28)}))
    for column in ("distance", "share"):
        assert_allclose(*(pick(results.deaggregation, column, expert=name) for name in ("one", "two")), rtol=1e-4)
