"""Boore, Stewart, Seyhan and Atkinson (2014), for active crust: the global path, with no basin term."""

import math
from dataclasses import dataclass
from typing import Final

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import Row, Table
from elicit.hazard.ground_motion.model import Scenario, Tabulated
from elicit.hazard.measures import Measure

PAPER = "Boore, Stewart, Seyhan and Atkinson (2014), Earthquake Spectra 30(3), 1057–1085"


@dataclass(frozen=True)
class Boore(Tabulated):
    uses: frozenset[str] = frozenset({"vs30_m_s", "rake_deg"})

    size_range, max_distance_km = (3.0, 8.5), 400.0

    def _on_rock(self, c: Row, scenario: Scenario) -> Floats:
        rake, mw, d_km = scenario.rake_deg, scenario.size, np.hypot(scenario.distance_km, c["h"])
        style = (
            "e0" if "rake_deg" not in self.uses else "e3" if 30 < rake < 150 else "e2" if -150 < rake < -30 else "e1"
        )
        over = mw - c["Mh"]
        source = c[style] + np.where(over <= 0, c["e4"] * over + c["e5"] * over**2, c["e6"] * over)
        return source + (c["c1"] + c["c2"] * (mw - 4.5)) * np.log(d_km) + c["c3"] * (d_km - 1)

    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        c, vs30 = self.table.at(measure), scenario.ground.needed("vs30_m_s")
        pga_g = np.exp(self._on_rock(self.table.at(Measure("PGA")), scenario))
        softening = c["f4"] * (math.exp(c["f5"] * (min(vs30, 760) - 360)) - math.exp(400 * c["f5"]))
        site = c["c"] * math.log(min(vs30, c["Vc"]) / 760) + softening * np.log1p(pga_g / 0.1)
        large = np.clip(scenario.size - 4.5, 0, 1)
        far = np.log(np.clip(scenario.distance_km, c["R1"], c["R2"]) / c["R1"]) / math.log(c["R2"] / c["R1"])
        soft = np.clip(math.log(300 / vs30) / math.log(300 / 225), 0, 1)
        phi = c["phi1"] + (c["phi2"] - c["phi1"]) * large + c["DfR"] * far - c["DfV"] * soft
        return self._on_rock(c, scenario) + site, np.hypot(c["tau1"] + (c["tau2"] - c["tau1"]) * large, phi)


_SHARED: Final = (PAPER, Table("boore2014.csv"), "Mw", "Rjb", (150.0, 1500.0))
VARIANTS = (Boore("BooreEtAl2014", *_SHARED), Boore("BooreEtAl2014NoSOF", *_SHARED, frozenset({"vs30_m_s"})))
