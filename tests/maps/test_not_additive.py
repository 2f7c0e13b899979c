"""Clusters and processes on maps, against the same places as sites. All are invented."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from elicit.hazard.time.occurrence import MOST_LEVELS, GammaBeta
from tests.builders import BOX, count, great_rows, slope
from tests.maps.both_ways import assert_agree

PLACES = [(-90.0, 35.2, 760), (-89.7, 34.9, 400), (-88.9, 35.6, 760), (-91.4, 34.0, 760)]
ONE_DISTANCE = [{"Model": "Campbell2003", "Weight": 0.4}, {"Model": "YoungsEtAl1997SSlab", "Weight": 0.6}]
SUITE = [
    {"Model": name, "Factor": factor, "Weight": 0.1, "Truncation": 3}
    for name in ("Campbell2003", "BooreEtAl2014")
    for factor in (0.4, 0.7, 1.0, 1.4, 2.5)
]
WHOLE_RUPTURES = [{"Model": "ChiouYoungs2014", "Weight": 0.5}, {"Model": "BooreEtAl2014", "Weight": 0.5}]
BACKGROUND = [count("box", 3), slope("box")]


def fault(name, lat, **columns):
    geometry = f"-90.3 {lat}; -89.8 {lat + 0.1}"
    return {"Zone": name, "Type": "fault", "Geometry": geometry, "Bottom": 15, "Rupture": "whole"} | columns


def cluster_sheets(models, **columns):
    """A background, and two faults that break together and are ranked differently."""
    zones = [
        {"Zone": "box", "Geometry": BOX},
        fault("near", 35.1, Cluster="C"),
        fault("far", 35.4, Cluster="C", **columns),
    ]
    recurrence = [
        {"Zone": zone, "Quantity": quantity, "Branches": branches}
        for zone, magnitudes in {"near": "6.4 (0.3); 6.9 (0.7)", "far": "6.6 (0.5); 7.2 (0.5)"}.items()
        for quantity, branches in {"magnitude": magnitudes, "interval": "200 (0.5); 600 (0.5)"}.items()
    ]
    rankings = [
        {"Zone": zone, "Zonation": rank, "Maximum": rank, "Recurrence": rank}
        for zone, rank in {"box": 5, "near": 1, "far": 10}.items()
    ]
    return {
        "Zones": zones,
        "Recurrence": BACKGROUND + recurrence,
        "Maximum": [{"Zone": "box", "Best": 6.5}],
        "Ground motion": models,
        "Self-ranking": rankings,
    }


@pytest.mark.parametrize(
    ("models", "columns", "settings"),
    [
        (ONE_DISTANCE, {"Rupture": "floating"}, {}),
        (SUITE, {}, {"distance_rule": "usgs", "max_distance": 160, "imts": ["PGA", "SA(1.0)"]}),
        (WHOLE_RUPTURES, {}, {}),
    ],
)
def test_an_episode_of_a_cluster_counts_once(tmp_path, models, columns, settings):
    responses = {"A": cluster_sheets(models, **columns), "B": {}}
    assert_agree(tmp_path, responses, PLACES, return_periods=[500, 10_000], **settings)


def process_sheets(models):
    predictions = [
        {"Zone": "extra", "Quantity": "will occur", "Size": 6.8, "Best": 1, "Confidence": 0.4},
        {"Zone": "box", "Quantity": "will occur evenly", "Size": 5.5, "Best": 2},
    ]
    return {
        "Zones": [{"Zone": "box", "Geometry": BOX}, fault("extra", 35.1, Rupture="floating")],
        "Recurrence": BACKGROUND + predictions,
        "Great earthquakes": great_rows(float),
        "Ground motion": models,
    }


@pytest.mark.parametrize(("models", "method"), [(ONE_DISTANCE, "tera-1979"), (SUITE, "tree")])
def test_great_and_predicted_earthquakes_have_their_equivalent_rates(tmp_path, models, method):
    assert_agree(tmp_path, {"A": process_sheets(models)}, PLACES, return_periods=[100, 10_000], method=method)


@pytest.mark.parametrize("observed", [0.5, 40.0])
def test_the_1979_method_gives_many_levels_what_it_gives_a_few(observed):
    occurrence = GammaBeta(np.array([5.0, 6.0, 7.0]), np.array([30.0, 3.0, 0.1]), observed, 4.0)
    kernel = np.exp(np.random.default_rng(3).uniform(-25, 0, (3, MOST_LEVELS + 1)))
    assert_allclose(
        occurrence.minus_ln_no_exceedance(kernel)[:300], occurrence.minus_ln_no_exceedance(kernel[:, :300]), rtol=5e-4
    )
