"""Targets for the short phrases that many files share."""

import math
from contextlib import contextmanager

import numpy as np

import elicit
from elicit.degrees import parse_coordinate, read_place
from elicit.hazard.ground_motion.lookup import find_model
from elicit.hazard.ground_motion.registry import MODELS
from elicit.problems import Location, Unreadable
from elicit.workbook.period_weights import parse_period_weights
from tests.builders import write_panel
from tests.fuzz.mutation import mutated
from tests.fuzz.outcomes import computed

ANGLES = ["35°30'15\"N", "35° 30′ 15″", "35d30m15s", "35 30 15 N", "-35:15:45", "N 35°30.25'", "35,2625 S"]
PLACES = ["35°30'N 90°15'W", "W 90 15, N 35 30", "-90°15' 35°30'", "(90.25 W, 35.5 N)"]
MEASURES = ["PGA", "sa(0.2 s)", "SA(1.0, 2%)", "PSV(.5,10 %)", "FAS(2)"]
PERIOD_WEIGHTS = ["0.3 at PGA; 0.5 at 1 s", "30% at SA(1.0) and 5 Hz: 0,4", "0.2 (T = 0.1 sec)"]
MODEL_NAMES = [
    "ChiouYoungs2014(region=JPN, sigma_mu_epsilon=-1.645)",
    "BooreEtAl2014(region='CAL', sof=True)",
    "BindiEtAl2014Rjb(adjustment_factor=1.2)",
    "AbrahamsonEtAl2015SInter(ergodic=False)",
    "KothaEtAl2020ESHM20(sigma_mu_epsilon=-1.35563, c3_epsilon=-1.732051)",
    "NGAEast(sigma=ergodic, site=central)",
    "NGAEastGMPE(gmpe_table='nga_east_usgs_3.hdf5', tau_model='cena', tau_quantile=0.95, site_epsilon=1)",
    "ParkerEtAl2020SInterCascadia(basin='Seattle')",
    "ModifiableGMPE(gmpe={'BooreEtAl2014': {}}, set_scale_median_scalar={'scaling_factor': 1.2})",
    "ModifiableGMPE(gmpe={'BooreEtAl2014': {}}, set_fixed_total_sigma={'total_sigma': {'PGA': 0.5}})",
    "AvgPoeGMPE(a={'BooreEtAl2014': {'weight': 0.4}}, b={'Campbell2003': {'weight': 0.6}})",
]


@contextmanager
def in_a_cell():
    """Gives a refusal its place, as the readers of files do."""
    try:
        yield
    except Unreadable as error:
        raise elicit.InputError.at(Location("cell"), error.message, error.remedy) from None


def degrees(draw, folder):
    is_place = draw.random() < 0.5
    text = mutated(draw, draw.choice(PLACES if is_place else ANGLES))
    yield text
    with in_a_cell():
        angles = (read_place(text) or ())[:2] if is_place else [parse_coordinate(text, "latitude")]
    assert not any(map(math.isnan, angles))


def measures(draw, folder):
    """Measures alone, and in weights that depend on the period."""
    has_weights = draw.random() < 0.5
    text = mutated(draw, draw.choice(PERIOD_WEIGHTS if has_weights else MEASURES))
    yield text
    if has_weights:
        with in_a_cell():
            assert all(0 <= weight <= 1 for _, weight in parse_period_weights(text))
        return
    try:
        measure = elicit.Measure.parse(text)
    except ValueError as error:
        raise elicit.InputError.at(Location("cell"), str(error), "Correct it.") from None
    assert np.isclose(elicit.Measure.parse(str(measure)).period_s, measure.period_s)


def model_names(draw, folder):
    name = mutated(draw, draw.choice(MODEL_NAMES))
    yield name
    with in_a_cell():
        find_model(name, MODELS)
    sheets = {
        "Zones": [{"Zone": "spot", "Type": "point", "Geometry": "-90.2 35.1"}],
        "Ground motion": [{"Model": name}],
    }
    site = {"name": "site", "lon": -90, "lat": 35, "vs30": 760}
    computed(write_panel(folder, {"A": sheets}, sites=[site], fractiles=[]))
