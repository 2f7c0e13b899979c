import csv
import math
import pickle

import numpy as np
import pytest

from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.registry import MODELS
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground
from tests.shared import shared

PGA = Measure("PGA")


def predict(name, measure, size, distance_km, vs30=2000, depth_km=10, rake=0):
    scenario = Scenario(np.array([[size]]), np.array([[distance_km]]), Ground(vs30), depth_km, rake)
    return [part.item() for part in MODELS[name].predict(measure, scenario)]


OURS = ("Trifunac", "Woodward", "Aleatory", "USGSSoil")
VERIFIED = [name for name in MODELS if not any(word in name for word in OURS)]


def test_all_the_reference_variants_are_verified():
    assert len(VERIFIED) == 21


@pytest.mark.parametrize("name", VERIFIED)
def test_verification_table(name):
    folder = type(MODELS[name]).__module__.rpartition(".")[2]
    lines = shared(f"reference/gmm/{folder}/verify.csv").read_text().splitlines()
    rows = [row for row in csv.DictReader(lines) if row["variant"] == name]
    assert len(rows) > 20
    for row in rows:
        found = predict(
            name,
            Measure.parse(row["imt"]),
            *(float(row[key] or 0) for key in ("mag", "dist", "vs30", "hypo_depth", "rake")),
        )
        assert found == pytest.approx([float(row["ln_median"]), float(row["sigma"])], abs=1e-6, rel=0), row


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
@pytest.mark.parametrize("model", [model for model in MODELS.values() if "Trifunac" not in model.name])
def test_every_measure_broadcasts_and_is_finite(model, vs30):
    scenario = Scenario(np.array([[0.0], [6], [12]]), np.array([[0.0, 1, 100, 2000]]), Ground(vs30))
    for measure in model.measures(scenario.ground):
        median, sigma = model.predict(measure, scenario)
        assert median.shape == sigma.shape == (3, 4)
        assert np.isfinite(median).all() and (sigma > 0).all()
    assert pickle.loads(pickle.dumps(model)).name == model.name


def test_a_site_condition_is_never_assumed():
    with pytest.raises(ValueError, match="vs30"):
        predict("AtkinsonBoore2006", PGA, 6, 10, None)
