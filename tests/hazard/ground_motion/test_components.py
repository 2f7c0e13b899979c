import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from elicit import Measure
from elicit.hazard.ground_motion.bridge import COMPONENTS, PROBE
from elicit.hazard.ground_motion.components import as_geometric_mean
from elicit.hazard.ground_motion.registry import MODELS
from tests.differences import assert_close
from tests.hazard.ground_motion.verification_rows import OPENQUAKE_VALUES, read_rows
from tests.invented_models import Basin


@pytest.mark.parametrize(
    ("component", "imt", "ratio", "sigma"),
    [
        ("RotD50", "PGA", 1.009, 0.5),
        ("RotD50", "SA(0.05)", 1.009, 0.5),
        ("RotD50", "SA(1.0)", 1.028 + 0.014 * np.log(1 / 0.58) / np.log(4.59 / 0.58), 0.5),
        ("larger", "SA(10.0)", 1.266, 0.5),
        ("GMRotI50", "SA(1.0)", 1, np.sqrt(0.25 - 0.04**2)),
        ("random", "PGA", 1, np.sqrt(0.25 - 0.07**2) / 1.03),
    ],
)
def test_the_median_and_sigma_follow_the_published_ratios(component, imt, ratio, sigma):
    model, measure = Basin(horizontal_component=component), Measure.parse(imt)
    converted = as_geometric_mean(model)
    ln_median, converted_sigma = converted.predict(measure, PROBE)
    assert_allclose(np.exp(model.predict(measure, PROBE)[0] - ln_median), ratio)
    assert_allclose([converted_sigma, np.hypot(*converted.tau_and_phi(measure, PROBE))], sigma)


def test_components_are_converted_as_openquake_converts_them():
    class Stored(Basin):
        def predict(self, measure, scenario):
            return np.array([float(row["ln_median"])]), np.array([float(row["sigma"])])

    rows = read_rows(OPENQUAKE_VALUES / "components.csv")
    assert len(rows) == 16
    for row in rows:
        converted = as_geometric_mean(Stored(horizontal_component=COMPONENTS[row["component"]]))
        expected = [float(row["converted_ln_median"]), float(row["converted_sigma"])]
        ours = np.ravel(converted.predict(Measure.parse(row["imt"]), PROBE))
        assert_close("components", ours, expected, atol=1e-6)


def test_a_converted_model_declares_what_its_model_does():
    model = MODELS["ChiouYoungs2014NSHMPMean"]
    converted = pickle.loads(pickle.dumps(as_geometric_mean(model)))
    assert converted == as_geometric_mean(model) != model and converted.horizontal_component == "geometric mean"
    for name in ("name", "uses", "metric", "needs_ruptures", "jumps_at_sizes", "jumps_at_rrup_km", "size_range"):
        assert getattr(converted, name) == getattr(model, name)
    assert [(weight, part.model) for weight, part in converted.mixed_models] == list(model.mixed_models)
