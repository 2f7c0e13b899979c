"""Models that are cut off, have no scatter or lack a measure, on maps. The sources are invented."""

import numpy as np
import pytest
from scipy.special import ndtr

from elicit.hazard.levels import find_levels, levels_on_grid, search_axis
from elicit.hazard.measures import Measure
from elicit.maps.mean_curves.tables import map_axis
from tests.maps.both_ways import assert_agree
from tests.maps.test_not_additive import PLACES, cluster_sheets


@pytest.mark.parametrize("seed", range(3))
def test_a_level_beside_a_kink_is_right_or_in_doubt(seed):
    """A background, and one earthquake whose scatter is cut off at two sigmas."""
    random = np.random.default_rng(seed)
    medians, fault_rates = random.uniform([-3, 5e-4], [-2, 5e-3], (300, 2)).T[..., None]

    def rates(axis):
        return 1e-3 * np.exp(-2 * (axis + 2.5)) + fault_rates * (ndtr((medians - axis) / 0.6) - ndtr(-2)).clip(0)

    axis, targets = map_axis(Measure("PGA"), has_kinks=True), np.array([1e-4, 5e-5])
    levels, is_in_doubt = levels_on_grid(axis, rates(axis), targets, has_kinks=True)
    assert 0 < is_in_doubt.mean() < 0.5  # the targets lie about the kinks
    is_bracketed = (rates(levels - 0.005) > targets) & (rates(levels + 0.005) < targets)
    assert (is_bracketed | is_in_doubt).all()

    axis = search_axis(Measure("PGA"))
    levels = find_levels(axis, rates(axis), rates, targets, 0.004, has_kinks=True)
    assert ((rates(levels - 0.005) > targets) & (rates(levels + 0.005) < targets)).all()


@pytest.mark.parametrize("scatter", [{"Truncation": 3}, {"Sigma": 0}])
def test_one_model_with_little_scatter_leaves_the_others_quick(tmp_path, scatter):
    models = [{"Model": "Campbell2003", "Weight": 0.5} | scatter, {"Model": "BooreEtAl2014", "Weight": 0.5}]
    assert_agree(tmp_path, {"A": cluster_sheets(models), "B": {}}, PLACES, return_periods=[500, 10_000])


def test_a_model_may_lack_a_measure_at_which_it_has_no_weight(tmp_path):
    models = [
        {"Model": "Campbell2003", "Weight": "0.3 at PGA; 0 at PGV"},
        {"Model": "Idriss2014", "Weight": "0.3 at PGA; 0 at PGV"},
        {"Model": "BooreEtAl2014", "Weight": "0.4 at PGA; 1 at PGV"},
    ]
    assert_agree(tmp_path, {"A": cluster_sheets(models)}, PLACES[:1] + PLACES[2:], imts=["PGA", "PGV"])


@pytest.mark.parametrize("fractiles", [(), (0.5,)])
@pytest.mark.parametrize("model", ["BooreEtAl2014", "AkkarEtAlRjb2014"])
def test_a_factor_of_damping_gets_the_rrup_of_a_fault_under_a_model_of_rjb(tmp_path, model, fractiles):
    sheets = cluster_sheets([{"Model": model, "Weight": 1}])
    for zone in sheets["Zones"]:
        zone.pop("Cluster", None)
    assert_agree(tmp_path, {"A": sheets}, PLACES, fractiles=fractiles, imts=["SA(0.5, 0.5%)", "SA(3.0, 30%)"])
