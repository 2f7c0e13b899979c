import copy
import csv
import fnmatch
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

from elicit.hazard.ground_motion.lookup import find_model
from elicit.hazard.ground_motion.model import RUPTURE_FIELDS, Scenario
from elicit.hazard.ground_motion.published import PublishedModel
from elicit.hazard.ground_motion.registry import MODELS, is_in_openquake
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground
from tests.differences import assert_close
from tests.hazard.ground_motion.ruptures import results, scenario_beside
from tests.hazard.ground_motion.verification_rows import OPENQUAKE_VALUES, read_rows
from tests.shared import figures

PGA = Measure("PGA")


def predict(name, measure, size, distance_km, vs30=2000, depth_km=10, rake=0):
    scenario = Scenario(np.array([[size]]), np.array([[distance_km]]), Ground(vs30), depth_km, rake)
    return [part.item() for part in MODELS[name].predict(measure, scenario)]


OLDER_FAMILIES = ("Akkar*R*2014", "AllenEtAl2012*", "AtkinsonBoore2006", "BooreEtAl2014", "BooreEtAl2014NoSOF")
OLDER_FAMILIES += ("Campbell2003", "Pezeshk*", "Sadigh*", "Silva*", "Toro*", "Youngs*")
VERIFIED = [
    name for family in OLDER_FAMILIES for name in fnmatch.filter(MODELS, family) if is_in_openquake(MODELS[name])
]
BUILT_IN = dict(MODELS)  # before any test registers a model of its own
FAMILIES = {}
for _model in MODELS.values():
    FAMILIES.setdefault(type(_model).__module__.rpartition(".")[2], []).append(_model)
each_family = pytest.mark.parametrize("models", FAMILIES.values(), ids=FAMILIES)


def test_all_the_reference_variants_are_verified():
    assert len(VERIFIED) == 21


@pytest.mark.parametrize("name", VERIFIED)
def test_verification_table(name):
    folder = type(MODELS[name]).__module__.rpartition(".")[2]
    lines = figures(f"reference/gmm/{folder}/verify.csv").read_text().splitlines()
    rows = [row for row in csv.DictReader(lines) if row["variant"] == name]
    assert len(rows) > 20
    for row in rows:
        found = predict(
            name,
            Measure.parse(row["imt"]),
            *(float(row[key] or 0) for key in ("mag", "dist", "vs30", "hypo_depth", "rake")),
        )
        assert_close("older-models", found, [float(row["ln_median"]), float(row["sigma"])], atol=1e-6)


@pytest.mark.parametrize(
    ("name", "size", "distance_km", "median", "sigma"),
    [
        (
            "ToroEtAl2002",
            6,
            0,
            2.2 - 1.27 * (math.log(9.3) + 0.112) - 0.0021 * 9.3 * math.exp(0.112),
            math.hypot(0.572, 0.54, 0.36),
        ),
        ("ToroEtAl1997MblgNSHMP2008", 7.5, 0, 0.405, 0.7506),
        ("Campbell2003", 7.5, 0, 0.0305 + 4.7475 - 0.0427 - 1.591 * (math.log(0.683) + 3.12), 0.414),
        ("AtkinsonBoore2006", 6, 10, math.log(10 ** (0.9069 + 5.898 - 2.3742 - 1.7416 - 0.004484) / 980.665), 0.690776),
        (
            "PezeshkEtAl2011",
            6,
            0,
            math.log(10) * (1.576792 - 0.002810) - 1.711417 * math.log(6.6520975),
            math.log(10) * math.hypot(0.251464, 0.020605),
        ),
    ],
)
def test_pga_worked_from_the_equations(name, size, distance_km, median, sigma):
    assert predict(name, PGA, size, distance_km) == pytest.approx([median, sigma], abs=1e-5)


@pytest.mark.parametrize("vs30", [250, 2000])
@pytest.mark.parametrize("family", [family for family in FAMILIES if family not in ("trifunac_lee", "intensity_decay")])
def test_every_measure_broadcasts_and_is_finite(family, vs30):
    mw, rx_km = np.array([[0.0], [6], [12]]), np.array([[0.0, 1, 100, 2000]])
    for model in FAMILIES[family]:
        scenario = scenario_beside(model, mw, rx_km, Ground(vs30), ztor_km=0.0)
        for measure in model.measures(scenario.ground):
            median, sigma = model.predict(measure, scenario)
            assert median.shape == np.broadcast_shapes(median.shape, sigma.shape) == (3, 4)
            assert sigma.shape == (3, 4) or (isinstance(model, PublishedModel) and model.name not in VERIFIED)
            assert np.isfinite(median).all() and (sigma > 0).all(), (model.name, measure)


@each_family
def test_a_model_survives_pickling_and_is_found_by_its_name(models):
    for model in models:
        restored = pickle.loads(pickle.dumps(model))
        assert (restored.name, restored.uses) == (model.name, model.uses)
        assert find_model(model.name.lower(), MODELS) is model
        assert model.reference and model.size_range[0] < model.size_range[1] and model.max_distance_km > 0


def outcome(model, measure, scenario):
    if model.has_normal_residual:
        return results(model, measure, scenario)
    return model.exceedance(measure, scenario, np.array([-3.0, 0, 3]))


@each_family
def test_no_model_reads_what_it_does_not_list(models):
    conditions = {"vs30_m_s": 250, "sediment_km": 3, "site_class": 0, "z1pt0_m": 900, "z2pt5_km": 6}
    conditions |= {"vs30_measured": True, "backarc": True, "eshm20_region": 3}
    assert conditions.keys() == vars(Ground()).keys() - {"other_conditions"}  # only borrowed models read those
    mw, rx_km = np.array([[5.0], [7.0]]), np.array([[-20.0, 4, 150]])
    for model in models:
        usual = scenario_beside(model, mw, rx_km, Ground(800, sediment_km=0, site_class=2))
        changed = [
            (name, replace(usual, ground=replace(usual.ground, **{name: to}))) for name, to in conditions.items()
        ]
        changed += [(name, replace(usual, **{name: getattr(usual, name) * 0.3 + 2})) for name in RUPTURE_FIELDS]
        changed += [("rake_deg", replace(usual, rake_deg=rake_deg)) for rake_deg in (90.0, -90.0)]
        changed += [("depth_km", replace(usual, depth_km=60.0))]
        measures = model.measures(usual.ground)
        for measure in (measures[0], measures[-1]):
            before = outcome(model, measure, usual)
            for name, scenario in changed:
                if name not in model.uses:
                    assert np.array_equal(outcome(model, measure, scenario), before), (model.name, name)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("ToroEtAl2002", True),
        ("ToroEtAl2002Aleatory", False),
        ("BooreEtAl2014HighQ(region=CAL, sof=False)", True),
        ("BooreEtAl2014NSHMPMean", True),
        ("BooreEtAl2014(al_atik_youngs_epsilon=1)", False),
        ("BooreEtAl2014CaliforniaBasin(usgs_basin_scaling=True)", False),
    ],
)
def test_which_models_openquake_has(name, expected):
    assert is_in_openquake(find_model(name, MODELS)) is expected


def test_openquake_lacks_a_users_model_of_the_same_name():
    assert not is_in_openquake(replace(MODELS["AkkarEtAlRjb2014"], name="Idriss2014"))
    assert not is_in_openquake(replace(MODELS["AkkarEtAlRjb2014"], name="Ours (second try)"))


def test_openquake_has_the_names_and_arguments_that_it_is_said_to():
    stored = {row["name"]: row for row in read_rows(OPENQUAKE_VALUES / "names.csv")}
    assert stored.keys() == BUILT_IN.keys(), "Run benchmarks/openquake_values.py again."
    for name, model in BUILT_IN.items():
        assert is_in_openquake(model) == (stored[name]["is_known"] == "1"), name
        for key in getattr(model, "argument_types", ()):
            renamed = copy.copy(model)
            object.__setattr__(renamed, "name", f"{name}({key}=1)")
            assert is_in_openquake(renamed) == (key in stored[name]["arguments"].split()), renamed.name


def test_a_site_condition_is_never_assumed():
    with pytest.raises(ValueError, match="vs30"):
        predict("AtkinsonBoore2006", PGA, 6, 10, None)
