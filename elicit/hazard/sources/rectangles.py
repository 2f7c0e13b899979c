"""Finite ruptures about an epicentre, away from any mapped fault."""

import math
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.model import Metric
from elicit.hazard.sources.scaling import Scaling
from elicit.hazard.sources.source import Query

LONGEST_KM = 1200.0


@dataclass(frozen=True)
class Rectangles:
    """Centred on the hypocentre, or running one way from it. One that sticks out of the layer slides along its dip."""

    scaling: Scaling
    strike_deg: float | None = None  # None: every direction alike
    dip_deg: float = 90.0
    one_way: bool = False
    top_km: float = 0.0
    bottom_km: float = math.inf

    def ruptures(self, query: Query) -> tuple[Floats, Floats, Floats]:
        widest_km = (self.bottom_km - self.top_km) / math.sin(math.radians(self.dip_deg))
        return self.scaling.ruptures(query.sizes, LONGEST_KM, widest_km, fine=query.grid.is_fine)

    def distance_km(
        self, metric: Metric, length_km: float, width_km: float, depth_km: float, epicentral_km: Floats, turn: Floats
    ) -> Floats:
        """To a site that lies at the angle `turn`, clockwise from the strike, as seen from the epicentre."""
        along, across = epicentral_km * np.cos(turn), epicentral_km * np.sin(turn)
        if metric in ("Repi", "Rhypo"):
            return np.hypot(np.hypot(along, across), depth_km * (metric == "Rhypo"))
        sine, cosine = math.sin(math.radians(self.dip_deg)), math.cos(math.radians(self.dip_deg))
        upper = max(min(-width_km / 2, (self.bottom_km - depth_km) / sine - width_km), (self.top_km - depth_km) / sine)
        beyond = np.maximum(np.abs(along - self.one_way * length_km / 2) - length_km / 2, 0)
        if metric == "Rjb":
            return np.hypot(beyond, across - np.clip(across, upper * cosine, (upper + width_km) * cosine))
        down_dip = np.clip(across * cosine - depth_km * sine, upper, upper + width_km)
        return np.sqrt(beyond**2 + (across - down_dip * cosine) ** 2 + (depth_km + down_dip * sine) ** 2)
