"""What every source computes."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

from elicit.hazard.distances import DistanceGrid
from elicit.hazard.ground_motion.model import Metric
from elicit.hazard.sites import Site
from elicit.hazard.sources.ruptures import RuptureSet


@dataclass(frozen=True)
class RuptureQuery:
    """What a ground-motion model needs to know of a source, from which the source chooses how finely to divide itself.

    Attributes
    ----------
    metric
        The distance that matters most.
    sizes
        In the expert's scale, rising.
    by_depth
        Whether the model reads the focal depth.
    whole_geometry
        Whether the model is evaluated rupture by rupture. Each rupture then belongs to one size, unless the source has
        only one rupture for them all.
    jumps_at_depths_km, jumps_with_distance
        Where the model is discontinuous.
    """

    metric: Metric
    grid: DistanceGrid
    sizes: tuple[float, ...]
    by_depth: bool = False
    whole_geometry: bool = False
    jumps_at_depths_km: tuple[float, ...] = ()
    jumps_with_distance: bool = False


class Source(ABC):
    @abstractmethod
    def ruptures(self, site: Site, query: RuptureQuery) -> Iterator[RuptureSet]:
        """The ruptures about a site, in sets of a size that suits the memory. Those out of reach may be left out."""
