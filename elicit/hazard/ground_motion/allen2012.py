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
    """Intensity is normal about its median, with a sigma that falls with distance."""

    size_range = (5.0, 7.9)
    max_distance_km = 300.0
    horizontal_component = ""  # an intensity has none

    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        c = self.table.at(measure)
        mw = scenario.size
        r_km = scenario.distance_km
        growth = np.exp(mw - 5)
        saturation_km = 1 + c["c3"] * growth if self.metric == "Rrup" else c["m1"] + c["m2"] * growth
        spreading = c["c2"] * np.log(np.hypot(r_km, saturation_km))
        beyond_50_km = c.get("c4", 0.0) * np.log(np.maximum(r_km / 50, 1))  # only the form in Rhypo has c4
        intensity = c["c0"] + c["c1"] * mw + spreading + beyond_50_km
        sigma = c["s1"] + c["s2"] / (1 + (r_km / c["s3"]) ** 2)
        return intensity, np.full_like(intensity, sigma)


VARIANTS = (
    Allen("AllenEtAl2012", PAPER, Table("allen2012_rrup.csv"), "Mw", "Rrup", None),
    Allen("AllenEtAl2012Rhypo", PAPER, Table("allen2012_rhypo.csv"), "Mw", "Rhypo", None),
)
