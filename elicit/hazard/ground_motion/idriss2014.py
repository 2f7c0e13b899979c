"""Idriss (2014), for stiff sites in active crust."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from elicit.hazard.ground_motion.coefficients import Table
from elicit.hazard.ground_motion.faulting import is_reverse
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.nga_west2 import NgaWest2Model
from elicit.hazard.ground_motion.published import Prediction
from elicit.hazard.measures import Measure


@dataclass(frozen=True)
class Idriss2014(NgaWest2Model):
    """Its two sets of coefficients meet at M 6.75. It gives only a total sigma."""

    reference = "Idriss (2014), Earthquake Spectra 30(3), 1155–1177"
    table = Table("idriss2014.csv")
    size_range = (5.0, 8.5)
    max_distance_km = 150.0
    vs30_range_m_s = (450.0, math.inf)
    argument_types: ClassVar[Mapping[str, type]] = {"al_atik_youngs_epsilon": float}

    def unshifted_uses(self) -> set[str]:
        return {"vs30_m_s", "rake_deg"}

    def unshifted(self, measure: Measure, scenario: Scenario) -> Prediction:
        c = self.table.at(measure)
        mw = scenario.size
        rrup_km = scenario.distance_km
        a1, a2, b1, b2 = (np.where(mw < 6.75, c[f"{name}_lo"], c[f"{name}_hi"]) for name in ("a1", "a2", "b1", "b2"))
        style = c["rev"] if is_reverse(scenario.rake_deg) else 0.0
        source = a1 + a2 * mw + c["a3"] * (8.5 - mw) ** 2 + style
        site = c["xi"] * math.log(min(scenario.ground.needed("vs30_m_s"), 1200))
        path = c["gamma"] * rrup_km - (b1 + b2 * mw) * np.log(rrup_km + 10)
        sigma = 1.18 + 0.035 * math.log(min(max(measure.period_s, 0.05), 3.0)) - 0.06 * np.clip(mw, 5, 7.5)
        return Prediction(source + site + path, sigma)


VARIANTS = Idriss2014("Idriss2014").with_nshmp_branches()
