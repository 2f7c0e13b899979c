"""How intensity falls with distance, by Anderson's parameters as NEQRISK lists them (Lee and Trifunac 1985).

The scan of the report does not say how its table is read. Here log10 of the distance out to which intensity has
dropped by at most k degrees is normal, with the table's kth mean.
"""

import math
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.intensity import MMI
from elicit.hazard.ground_motion.model import GroundMotionModel, Metric, Scenario
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground
from elicit.special_functions import ndtr

# The mean of log10 of the distance in km at which intensity has dropped by more than 0, 1, 2 … degrees.
DECAY = {
    "west": (1.15, 1.48, 1.78, 2.04, 2.25, 2.42, 2.56, 2.67, 2.77, 2.85, 2.92, 2.99),
    "east": (1.18, 1.54, 1.90, 2.23, 2.53, 2.79, 3.01, 3.18, 3.32, 3.44, 3.54, 3.62),
}
DECAY_SIGMA = 0.3
INTENSITY_RANGE = (3.0, 12.0)


def drop_chances(region: str, distance_km: Floats) -> Floats:
    """Gives the chance that intensity has dropped by 0, 1, 2 … degrees at distances [1, distance]: [drop, distance]."""
    log10_km = np.log10(np.maximum(distance_km, 1e-6))
    at_most = ndtr((np.array(DECAY[region])[:, None] - log10_km) / DECAY_SIGMA)
    return np.diff(at_most, axis=0, prepend=0)


def intensity_exceedance(region: str, scenario: Scenario, levels: Floats) -> Floats:
    """Gives the chance that the intensity at the site exceeds each level, as [size, level, distance].

    The report has whole degrees. Each is spread evenly over half a degree to either side, so the chance at 6.5 is the
    report's chance of VII or more. An epicentral intensity between two degrees is thereby shared between them.
    """
    chances = drop_chances(region, scenario.distance_km)
    at_site = scenario.size[:, :, None] - np.arange(len(chances))  # [size, 1, drop]
    share_above = np.clip(at_site + 0.5 - levels[:, None], 0, 1)
    return share_above @ chances


@dataclass(frozen=True)
class IntensityDecay(GroundMotionModel):
    """The intensity at a site from that at the epicentre, on any ground. `region` is a key of DECAY."""

    name: str
    reference: str
    region: str
    scale: str = "MMI"
    metric: Metric = "Rjb"

    size_range = INTENSITY_RANGE
    max_distance_km = math.inf

    @property
    def has_normal_residual(self) -> bool:
        return False

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        return (MMI,)

    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        raise ValueError(f"{self.name} has a residual law of its own, and no median and sigma.")

    def exceedance(self, measure: Measure, scenario: Scenario, axis: Floats) -> Floats:
        return intensity_exceedance(self.region, scenario, axis)
