"""Models that are made of others. The values are OpenQuake 3.26.2's."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import elicit
from elicit.hazard.ground_motion.bridge import PROBE
from elicit.hazard.ground_motion.lookup import find_model
from elicit.hazard.ground_motion.registry import MODELS
from elicit.hazard.measures import Measure
from elicit.problems import Unreadable
from tests.builders import pick, write_panel
from tests.invented_models import naming

NARROWER = "add_delta_to_total_std_scalar={'delta': -0.3}"
WIDER = "set_scale_total_sigma_scalar={'scaling_factor': 1.2}"
BY_PERIOD = "set_scale_median_vector={'scaling_factor': {'SA(0.2)': 0.8, 'SA(1.0)': 1.3}}"
AVERAGE = "AvgPoeGMPE(a={'BooreEtAl2014': {'weight': 0.3}}, b={'SadighEtAl1997': {'weight': 0.7}})"
TWO_SIGMAS = "BooreEtAl2014(mixture_model={'factors': [0.8, 1.2], 'weights': [0.4, 0.6]})"


def modified(changes, model="AkkarEtAlRjb2014"):
    return f"ModifiableGMPE(gmpe={{'{model}': {{}}}}, {changes})"


@pytest.mark.parametrize(
    ("changes", "ln_median", "sigma"),
    [
        ("set_between_epsilon={'epsilon_tau': 0.5}", -2.88340065, 0.6512),
        (f"{NARROWER}, {WIDER}", -3.08445065, 0.84491066),
        (f"{WIDER}, {NARROWER}", -3.08445065, 0.86802882),
        (
            "add_delta_to_tau_std_scalar={'delta': 0.2}, add_delta_to_phi_std_scalar={'delta': -0.2}",
            -3.08445065,
            0.76534,
        ),
        (BY_PERIOD, -3.00318249, 0.76534035),
        (
            "add_between_within_stds={'with_betw_ratio': 1.5}, set_between_epsilon={'epsilon_tau': -1}",
            -3.508985,
            0.6368,
        ),
    ],
)
def test_changes_apply_in_their_order(changes, ln_median, sigma):
    model = pickle.loads(pickle.dumps(find_model(modified(changes), MODELS)))
    assert_allclose(np.hstack(model.predict(Measure("SA", 0.5), PROBE)), [ln_median, sigma], rtol=1e-5)
    assert find_model(model.name, MODELS) == model


def test_a_table_by_measure_limits_the_measures():
    model = find_model(modified(BY_PERIOD), MODELS)
    assert model.describe_measures(PROBE.ground) == "SA(0.2) to SA(1.0)"


def test_more_than_all_the_scatter_cannot_be_taken_away():
    model = find_model(modified("add_delta_to_total_std_scalar={'delta': -2}"), MODELS)
    with pytest.raises(elicit.InputError, match="more than all the scatter"):
        model.predict(Measure("PGA"), PROBE)


def scaled_sigma(factor):
    return modified(f"set_scale_total_sigma_scalar={{'scaling_factor': {factor}}}", "BooreEtAl2014")


@pytest.mark.parametrize(
    ("name", "weights"),
    [
        (AVERAGE, {"BooreEtAl2014": 0.3, "SadighEtAl1997": 0.7}),
        (TWO_SIGMAS, {scaled_sigma(0.8): 0.4, scaled_sigma(1.2): 0.6}),
    ],
)
def test_a_mixture_has_the_mean_rate_of_its_parts(tmp_path, name, weights):
    experts = {"mixed": naming(name)} | {f"part{number}": naming(part) for number, part in enumerate(weights)}
    write_panel(tmp_path, experts, sites=[{"name": "a", "lon": -90, "lat": 35, "vs30": 800}])
    curves = elicit.aggregate(tmp_path).curves
    mixed, *parts = (np.asarray(pick(curves, "rate", expert=expert, statistic="mean")) for expert in experts)
    assert_allclose(mixed, np.dot(list(weights.values()), parts), rtol=0.01, atol=1e-8)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("ModifiableGMPE", "needs one model"),
        (modified(WIDER, "Nobody2020"), "Unknown model"),
        (modified(WIDER, "NGAEast"), "cannot be part"),
        (modified(WIDER, "BooreEtAl2014NSHMPMean"), "is a mixture"),
        (modified("set_between_epsilon={'epsilon': 1}"), "takes epsilon_tau"),
        (modified("set_scale_median_vector={'scaling_factor': 2}"), "a table by measure"),
        (AVERAGE.replace("0.7", "0.6"), "sum to 1"),
        (TWO_SIGMAS.replace("0.8, ", ""), "as many weights"),
    ],
)
def test_a_faulty_one_is_refused_with_the_reason(name, words):
    with pytest.raises(Unreadable, match=words):
        find_model(name, MODELS)
