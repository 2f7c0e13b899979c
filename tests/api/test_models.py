import numpy as np
import pytest

import elicit
from elicit.hazard.ground_motion.registry import MODELS
from tests.builders import pick, write_panel


class OnSoil(elicit.GroundMotionModel):
    name, reference, size_range, max_distance_km = "OnSoil", "Invented", (5, 8), 500

    def measures(self, ground):
        return (elicit.Measure("PGA"),)

    def predict(self, measure, scenario):
        return scenario.size - 4 - 1.3 * np.log(scenario.distance_km + 10) + np.log(800 / scenario.ground.vs30_m_s), 0.6


def test_a_model_must_list_what_it_reads(tmp_path):
    """Otherwise every site would get the first one's table."""
    model = OnSoil()
    with pytest.raises(ValueError, match="reads vs30_m_s"):
        elicit.register_model(model)
    model.uses = frozenset({"vs30_m_s"})
    elicit.register_model(model)
    try:
        sites = [{"name": str(vs30), "lon": -90, "lat": 35, "vs30": vs30} for vs30 in (400, 800)]
        results = elicit.aggregate(write_panel(tmp_path, {"A": {"Ground motion": [{"Model": "OnSoil"}]}}, sites=sites))
    finally:
        del MODELS["OnSoil"]
    soft, firm = pick(results.spectra, "value", statistic="synthesis")
    assert soft == pytest.approx(2 * firm, rel=0.002)
