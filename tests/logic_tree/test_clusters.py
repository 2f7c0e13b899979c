"""Faults that break together, against the closed form for whole ruptures. All are invented."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr
from scipy.stats import invgauss

import elicit
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.registry import MODELS
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground
from tests.builders import count, pick, slope, write_panel
from tests.differences import assert_close

LEVELS = np.array([0.01, 0.1, 0.3, 1.0])
NORTH_DEG = {"near": 0.2, "far": 0.35, "other": 0.3}
TWO_MODELS = {("Campbell2003", 1.0): 0.4, ("PezeshkEtAl2011", 1.0): 0.6}
MANY_MODELS = {(name, factor): 0.1 for name, _ in TWO_MODELS for factor in (0.5, 0.7, 1.0, 1.4, 2.0)}


def fault(name, **columns):
    lat = 35 + NORTH_DEG[name]
    geometry = f"-90.01 {lat}; -89.99 {lat}"
    return {
        "Zone": name,
        "Type": "fault",
        "Geometry": geometry,
        "Bottom": 15,
        "Rupture": "whole",
        "Cluster": "NM",
    } | columns


def answer(zone, quantity, branches, **columns):
    return {
        "Zone": zone,
        "Quantity": quantity,
        "Branches": "; ".join(f"{v} ({w})" for v, w in branches.items()),
    } | columns


def cluster_panel(folder, zones, recurrence, models=TWO_MODELS, **settings):
    rows = [{"Model": name, "Factor": factor, "Weight": weight} for (name, factor), weight in models.items()]
    sheets = {"Zones": zones, "Recurrence": recurrence, "Ground motion": rows, "Maximum": [{"Zone": "all", "Best": 8}]}
    return write_panel(folder, {"A": sheets}, levels={"PGA": LEVELS.tolist()}, **settings)


def chance(zone, magnitude, model):
    name, factor = model
    scenario = Scenario(np.array([[magnitude]]), np.array([[np.radians(NORTH_DEG[zone]) * 6371]]), Ground(2000))
    median, sigma = MODELS[name].predict(Measure("PGA"), scenario)
    return ndtr((median + np.log(factor / LEVELS)) / sigma)[0]


def assert_has_the_branches(results, branches):
    weights, curves = map(np.array, zip(*branches, strict=True))
    assert_close("clusters", pick(results.curves, "rate", expert="A", statistic="mean"), weights @ curves, rtol=3e-3)
    order = curves.argsort(axis=0)
    rank = (weights[order].cumsum(axis=0) >= 0.777).argmax(axis=0)
    fractile = np.sort(curves, axis=0)[rank, np.arange(len(LEVELS))]
    assert_close("clusters", pick(results.curves, "rate", expert="A", statistic="0.777"), fractile, rtol=3e-3)


@pytest.mark.parametrize(("models", "linked"), [(TWO_MODELS, None), (TWO_MODELS, "sizes"), (MANY_MODELS, None)])
def test_an_episode_counts_once_in_every_branch(tmp_path, models, linked):
    intervals, sizes = {300: 0.3, 1000: 0.7}, {6.5: 0.5, 7.8: 0.5}
    recurrence = [answer("all", "interval", intervals), answer("all", "magnitude", sizes, Linked=linked)]
    settings = {"fractiles": [0.777], "map": {"bounds": [-90, 35, -89.9, 35.1], "spacing": 0.1}}
    panel = cluster_panel(tmp_path / "panel", [fault("near"), fault("far")], recurrence, models, **settings)
    results = elicit.aggregate(panel)

    branches = []
    for years, near, far, model in product(intervals, sizes, sizes, models):
        weight = intervals[years] * models[model] * (0.5 * (near == far) if linked else 0.25)
        branches.append((weight, (1 - (1 - chance("near", near, model)) * (1 - chance("far", far, model))) / years))
    assert_has_the_branches(results, branches)

    # The two faults lie in different bins of distance, and in different bands.
    near_share = pick(results.contributions, "share", expert="A", zone="near")
    assert_allclose(
        results.deaggregation.query("expert == 'A' and distance < 30")["share"].sum(), near_share, rtol=1e-3
    )
    by_band = results.extras["band_curves"].groupby("level")["rate"].sum()
    assert_allclose(by_band, pick(results.curves, "rate", expert="A", statistic="mean"), rtol=1e-5)
    node = elicit.write_map(panel, tmp_path / "map").table().query("lon == -90 and lat == 35 and expert == 'A'")
    assert_allclose(node["value"], pick(results.spectra, "value", expert="A", statistic="mean"), rtol=1e-3)


def test_a_section_may_be_drawn_in_two_ways_or_not_exist(tmp_path):
    zones = [
        fault("near", Credibility=0.9),
        fault("far", Source="S", Weight=0.5),
        fault("other", Source="S", Weight=0.2),
    ]
    recurrence = [{"Zone": "all", "Quantity": "interval", "Size": 7.5, "Best": 500}]
    results = elicit.aggregate(cluster_panel(tmp_path, zones, recurrence, fractiles=[0.777]))
    branches = []
    for (first, w1), (second, w2), model in product(
        {"near": 0.9, None: 0.1}.items(), {"far": 0.5, "other": 0.2, None: 0.3}.items(), TWO_MODELS
    ):
        none_exceeds = np.prod(
            [np.ones(4), *(1 - chance(zone, 7.5, model) for zone in (first, second) if zone)], axis=0
        )
        branches.append((w1 * w2 * TWO_MODELS[model], (1 - none_exceeds) / 500))
    assert_has_the_branches(results, branches)
    with pytest.raises(elicit.InputError, match="cluster cannot be exported"):
        elicit.export_jobs(tmp_path, tmp_path / "job")


@pytest.mark.parametrize("far", [{500: 0.5, 1000: 0.5}, {400: 1}])
def test_zones_at_different_rates_are_refused(tmp_path, far):
    recurrence = [answer("near", "interval", {500: 1}, Size=7), answer("far", "interval", far, Size=7)]
    with pytest.raises(elicit.InputError, match="must have one rate"):
        elicit.load_panel(cluster_panel(tmp_path, [fault("near"), fault("far")], recurrence))


def test_a_workbook_that_has_its_own_column_of_that_name_keeps_its_results(tmp_path):
    recurrence = [count("near", 1), count("far", 3), slope()]
    labelled, plain = (
        elicit.aggregate(
            cluster_panel(tmp_path / str(label), [fault(n, Cluster=label) for n in ("near", "far")], recurrence)
        )
        for label in ("north", None)
    )
    assert labelled.curves.equals(plain.curves)
    assert "taken as independent" in str(labelled.problems)


def test_a_cluster_renews_at_one_rate(tmp_path):
    recurrence = [
        answer("all", "interval", {500: 1}, Size=7.5),
        *(answer(zone, "years since", {400: 1}) for zone in ("near", "far")),
        answer("all", "aperiodicity", {0.3: 0.5, 0.7: 0.5}),
    ]
    results = elicit.aggregate(cluster_panel(tmp_path, [fault("near"), fault("far")], recurrence, fractiles=[0.777]))
    branches = []
    for alpha, model in product((0.3, 0.7), TWO_MODELS):
        waiting_time = invgauss(alpha**2, scale=500 / alpha**2)
        rate = (waiting_time.logsf(400) - waiting_time.logsf(450)) / 50
        none_exceeds = (1 - chance("near", 7.5, model)) * (1 - chance("far", 7.5, model))
        branches.append((0.5 * TWO_MODELS[model], rate * (1 - none_exceeds)))
    assert_has_the_branches(results, branches)


@pytest.mark.parametrize(
    ("rule", "label", "counted"),
    [("rupture", "NM", ["near"]), ("usgs", None, ["near"]), ("usgs", "NM", ["near", "far"])],
)
def test_the_usgs_counts_a_whole_cluster_if_any_of_it_is_within_reach(tmp_path, rule, label, counted):
    zones = [fault(name, Cluster=label) for name in ("near", "far")]
    recurrence = [answer("all", "interval", {500: 1}, Size=7.5)]
    panel = cluster_panel(tmp_path, zones, recurrence, fractiles=[0.777], max_distance=30, distance_rule=rule)
    none_exceeds = {model: np.prod([1 - chance(zone, 7.5, model) for zone in counted], axis=0) for model in TWO_MODELS}
    assert_has_the_branches(elicit.aggregate(panel), [(w, (1 - none_exceeds[m]) / 500) for m, w in TWO_MODELS.items()])
