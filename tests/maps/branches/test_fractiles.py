"""Fractiles and printed probabilities from blocks of nodes, against those that are computed site by site."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from elicit.logic_tree.branching import TermRates
from elicit.maps.branches.components import Components
from elicit.maps.branches.panel import PanelBranches
from elicit.maps.branches.pool import _tagged_fractiles
from elicit.uncertainty import weighted
from tests.builders import BOX, box, count, slope
from tests.maps.both_ways import assert_agree, both_ways

FRACTILES = (0.05, 0.5, 0.84)
FAULT = {"Zone": "fault", "Type": "fault", "Geometry": "-90.8 34.7; -90.6 35.1", "Bottom": 15, "Dip": 50}
SAMPLED = {
    "Zones": [
        {"Zone": "box", "Geometry": BOX},
        {"Zone": "core", "Geometry": box(-90.4, 34.8, -90.1, 35.3), "Within": "box", "Credibility": 0.6},
    ],
    "Recurrence": [count("box", Low=3, High=20), count("core", Low=2, High=9), slope(best="1 ± 0.1")],
    "Maximum": [{"Zone": "all", "Low": 6, "High": 7}],
    "Ground motion": [
        {"Model": "Campbell2003", "Weight": 0.6},
        {"Model": "BooreEtAl2014", "Weight": 0.4, "Truncation": 3},
    ],
    "Self-ranking": [
        {"Zone": "box", "Zonation": 2, "Maximum": 2, "Recurrence": 2},
        {"Zone": "core", "Zonation": 9, "Maximum": 9, "Recurrence": 9},
    ],
}
ENUMERATED = {
    "Zones": [{"Zone": "box", "Geometry": BOX}, FAULT | {"Credibility": 0.7}],
    "Recurrence": [count("all", Branches="3 (0.2); 6 (0.5); 14 (0.3)"), slope()],
    "Maximum": [{"Zone": "all", "Best": 6.5}],
    "Ground motion": [
        {"Model": "Campbell2003", "Weight": 0.65},
        {"Model": "AtkinsonBoore2006", "Weight": 0.35, "Truncation": 2.5},
    ],
}
WHOLE_RUPTURES = {
    "Ground motion": [
        {"Model": "ChiouYoungs2014", "Weight": 0.5},
        {"Model": "AbrahamsonEtAl2014", "Weight": 0.3},
        {"Model": "Campbell2003", "Weight": 0.2},
    ]
}
PRINTED = {
    "spectrum_rule": "printed-poe",
    "fractile_rule": "interpolated",
    "levels": {"PGA": list(np.geomspace(0.002, 3, 17))},
}


def places(seed, vs30_range=(760, 760)):
    """On the box's edge, over the fault, and at random in and about the box."""
    random = np.random.default_rng(seed)
    lon_lat = [(-91, 35), (-90.7, 34.9), *random.uniform([-91.5, 33.5], [-88.5, 36.5], (3, 2)).round(3)]
    return [(lon, lat, round(random.uniform(*vs30_range))) for lon, lat in lon_lat]


@pytest.mark.parametrize(
    "rules", [{}, {"fractile_rule": "interpolated"}, PRINTED], ids=["lowest", "between", "printed"]
)
def test_sampled_and_enumerated_trees_are_pooled_as_at_a_site(tmp_path, rules):
    responses = {"A": SAMPLED, "B": ENUMERATED}
    assert_agree(tmp_path, responses, places(1), fractiles=FRACTILES, return_periods=[300, 100_000], **rules)


def test_the_first_components_and_levels_serve_beside_an_area_that_is_only_just_in_reach(tmp_path, monkeypatch):
    monkeypatch.setattr(PanelBranches, "leaves_out_anything", False)  # so that no node is computed again
    far = {"Zone": "far", "Geometry": box(-88.42, 34, -87, 36)}
    sheets = SAMPLED | {"Zones": [SAMPLED["Zones"][0], far], "Recurrence": [count("all", Low=30, High=90), slope()]}
    del sheets["Self-ranking"]
    assert_agree(tmp_path, {"A": sheets}, [(-90, 35, 760), (-90.02, 35, 760)], fractiles=FRACTILES, max_distance=150)


def test_the_median_of_two_experts_who_weigh_the_same_is_the_lower(tmp_path):
    responses = {"A": {"Recurrence": [count("box", 2), slope()]}, "B": {"Recurrence": [count("box", 40), slope()]}}
    quick, _, quick_count = both_ways(tmp_path, responses, places(6), fractiles=(0.5,))
    assert quick_count == 5
    median, of_first_expert = quick[..., 2], quick[..., 3]
    assert_allclose(median, of_first_expert, rtol=0.002)


def test_a_fault_of_many_forms_on_ground_that_varies(tmp_path):
    sheets = ENUMERATED | {"Maximum": [{"Zone": "all", "Branches": "6.3 (0.45); 6.6 (0.55)"}]}
    assert_agree(tmp_path, {"A": sheets}, places(2, (300, 700)), fractiles=FRACTILES, return_periods=[500, 10_000])


def test_tables_that_find_no_room_and_distances_that_cannot_wait_change_nothing(tmp_path, monkeypatch):
    sheets = SAMPLED | {"Zones": [*SAMPLED["Zones"], FAULT], "Recurrence": [count("all", Low=3, High=20), slope()]}
    del sheets["Self-ranking"]
    nodes = places(4, (250, 900))[:3]
    roomy, exact, quick_count = both_ways(tmp_path, {"A": sheets}, nodes, fractiles=FRACTILES)
    assert quick_count >= 2
    assert_allclose(roomy, exact, rtol=0.005)
    monkeypatch.setattr("elicit.maps.mean_curves.tables.TABLE_BYTES", 0)
    monkeypatch.setattr("elicit.maps.branches.size_kernels.WAITING_BYTES", 0)
    (tmp_path / "cramped").mkdir()
    cramped, _, cramped_count = both_ways(tmp_path / "cramped", {"A": sheets}, nodes, fractiles=FRACTILES)
    assert cramped_count == quick_count
    assert_allclose(cramped, roomy, rtol=1e-4)


@pytest.mark.parametrize("maximum", [{"Best": 6.2}, {"Low": 5.8, "High": 6.2}], ids=["one form", "every size"])
def test_printed_probabilities_of_a_fault_under_a_model_of_whole_ruptures(tmp_path, maximum):
    sheets = ENUMERATED | WHOLE_RUPTURES | {"Zones": [FAULT], "Maximum": [{"Zone": "all", **maximum}]}
    assert_agree(tmp_path, {"A": sheets}, places(3)[:3], fractiles=(0.4,), return_periods=[200, 2500], **PRINTED)


def test_a_fractile_has_no_level_where_its_branches_have_too_few_earthquakes(tmp_path):
    sheets = ENUMERATED | {"Zones": [FAULT | {"Credibility": 0.7}]}
    nodes = [(-90.7, 34.9, 760), (-90, 35, 760), (-70, 35, 760)]
    quick, exact, quick_count = both_ways(tmp_path, {"A": sheets}, nodes, fractiles=(0.1, 0.6), max_distance=200)
    assert quick_count == 3
    assert np.isnan(exact[:, 0, 0, 2]).all() and np.isfinite(exact[:2, 0, 0, 3]).all()
    assert_allclose(quick, exact, rtol=0.005)


def test_no_branch_errs_by_more_than_the_bound_on_the_components_left_out():
    random = np.random.default_rng(4)
    sizes = np.linspace(5, 8, 40)
    activity, b_value, maximum = (
        random.lognormal(-4, 1, (500, 1)),
        *random.uniform([0.7, 6], [1.3, 8], (500, 1, 2)).T.swapaxes(1, 2),
    )
    rates = (activity * 10 ** (-b_value * (sizes - 5)) * (sizes < maximum)).astype(np.float32)
    kernel = np.clip(sizes[:, None] - random.uniform(4, 7, 30), 0, 3).astype(np.float32) ** 3 / 27
    exact = rates.astype(float) @ kernel
    components = Components.ranked(TermRates(np.arange(500), rates, None), sizes)
    hazard, bound = components.hazard(kernel, 0.3 * exact.mean(axis=0))
    assert len(hazard) < len(components.loadings)
    assert (np.abs(components.loadings[: len(hazard)].T @ hazard - exact) <= bound).all()
    assert (bound <= 0.31 * exact.mean(axis=0)).all()

    of_samples = Components.ranked(TermRates(np.arange(500), rates, None), sizes, tail_weight=0.05)
    hazard, bound = of_samples.hazard(kernel, 0.1 * exact.mean(axis=0))
    errors = np.abs(of_samples.loadings[: len(hazard)].T @ hazard - exact)
    assert (np.sort(errors, axis=0)[-25:].mean(axis=0) <= bound).all()


def test_fractiles_by_tags_are_those_by_weights():
    random = np.random.default_rng(5)
    tags = np.repeat(np.arange(3, dtype=np.int32), 128)
    rates = (random.lognormal(size=(6, len(tags))) * 100.0**tags).astype(np.float32)
    rates[0, ::2] = 0
    weights_by_tag = np.array([0.2, 0.3, 0.5]) / 128
    probabilities = np.array([0.001, 0.2, 0.37, 0.5, 0.999])  # two of them end a cluster of branches
    expected = weighted.fractiles(rates, weights_by_tag[tags], probabilities)
    assert_allclose(_tagged_fractiles(rates, tags, weights_by_tag, probabilities), expected, rtol=1e-5)
