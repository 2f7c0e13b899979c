"""Allen, Wald and Worden (2012): Modified Mercalli intensity in active crust, with no site term."""

from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import Table
from elicit.hazard.ground_motion.model import Scenario, Tabulated
from elicit.hazard.measures import Measure

PAPER = "Allen, Wald and Worden (2012), Journal of Seismology 16, 409–433"


@dataclass(frozen=True)
class Allen(Tabulated):
    size_range, max_distance_km = (5.0, 7.9), 300.0
    horizontal_component = ""  # an intensity has none

    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        c, r_km, growth = self.table.at(measure), scenario.distance_km, np.exp(scenario.size - 5)
        near_km = 1 + c["c3"] * growth if self.metric == "Rrup" else c["m1"] + c["m2"] * growth
        far = c.get("c4", 0.0) * np.log(np.maximum(r_km / 50, 1))
        intensity = c["c0"] + c["c1"] * scenario.size + c["c2"] * np.log(np.hypot(r_km, near_km)) + far
        return intensity, np.full_like(intensity, c["s1"] + c["s2"] / (1 + (r_km / c["s3"]) ** 2))


VARIANTS = (
    Allen("AllenEtAl2012", PAPER, Table("allen2012_rrup.csv"), "Mw", "Rrup", None),
    Allen("AllenEtAl2012Rhypo", PAPER, Table("allen2012_rhypo.csv"), "Mw", "Rhypo", None),
)
