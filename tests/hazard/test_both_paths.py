"""One model, tabulated against its distance or evaluated rupture by rupture, gives one hazard with every feature."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import elicit
from elicit.hazard.ground_motion.registry import MODELS
from tests.builders import box, count, pick, slope, write_panel

TRACE = "-90.2 34.8; -90.1 35; -90.15 35.15"
FAULT = {"Type": "fault", "Geometry": TRACE, "Top": 1, "Bottom": 12, "Dip": 50}
AREA = {"Geometry": box(-90.3, 34.8, -89.9, 35.2)}
PLANE = "MULTILINESTRING ((-90.3 34.8, -90.3 35.2), (-90.2 34.8, -90.1 35.2), (-90.1 34.8, -90.05 35.2))"


class Tabulated(elicit.GroundMotionModel):
    name, reference, size_range, max_distance_km = "Tabulated", "Invented", (4, 9), 1000

    def measures(self, ground):
        return (elicit.Measure("PGA"),)

    def predict(self, measure, scenario):
        median = scenario.size - 4 - 1.3 * np.log(scenario.distance_km + 10)
        return median, 0.5 + 0.02 * np.log1p(scenario.distance_km)


class ByRupture(Tabulated):
    name = "ByRupture"
    uses = frozenset({"rrup_km", "rjb_km", "rx_km", "ry0_km", "rhypo_km", "ztor_km", "dip_deg", "width_km", "depth_km"})

    def predict(self, measure, scenario):
        assert all(np.isfinite(getattr(scenario, name)).all() for name in self.uses)
        return super().predict(measure, scenario)


@pytest.mark.parametrize(
    ("zone", "model", "settings"),
    [
        ({**FAULT, "Edge": "overhang"}, {"Factor": 1.4}, {}),
        ({**FAULT, "Edge": "shifted", "Dip direction": "W"}, {"Truncation": 2, "Sides": "upper"}, {}),
        ({**FAULT, "Rupture": "point"}, {"Sigma": 0.7}, {"max_distance": 18}),
        ({**FAULT, "Rupture": "whole"}, {"Sigma": 0}, {}),
        ({**FAULT, "Dip": 90, "Scatter": 0.2, "Scatter limit": 2}, {}, {}),
        ({"Type": "fault", "Geometry": TRACE, "Depth": 5, "Scaling": "neqrisk", "Spacing": 10}, {}, {}),
        ({"Type": "plane", "Geometry": PLANE, "Depth": "5; 12; 30"}, {}, {}),
        (AREA, {"Conversion": "worden_2012"}, {"imts": ["MMI"], "levels": {"MMI": [5, 7, 8]}}),
        (AREA, {"Sigma": 0}, {}),
        ({**AREA, "Location sigma": 10}, {}, {"method": "tera-1979"}),
        ({**AREA, "Rupture": "one-way", "Scaling": "seisrisk"}, {"Truncation": 3}, {"max_distance": 40}),
    ],
)
def test_both_paths_agree(tmp_path, monkeypatch, zone, model, settings):
    responses = {}
    for kind in (Tabulated, ByRupture):
        monkeypatch.setitem(MODELS, kind.name, kind())
        responses[kind.name] = {
            "Zones": [{"Zone": "zone", **zone}],
            "Recurrence": [count("zone", 5), slope()],
            "Maximum": [{"Zone": "zone", "Best": 6.3}],
            "Ground motion": [{"Model": kind.name, **model}],
        }
    panel = write_panel(tmp_path, responses, **{"levels": {"PGA": [0.02, 0.08, 0.12]}, **settings})
    results = elicit.aggregate(panel, jobs=1)
    assert_allclose(*(pick(results.curves, "rate", expert=name, statistic="mean") for name in responses), rtol=0.01)
    means = results.extras["earthquakes"].query("statistic == 'mean'")
    typical = [means[means["expert"] == name] for name in responses]
    assert_allclose(*(table[["magnitude", "distance", "epsilon"]] for table in typical), rtol=0.01, atol=0.01)
