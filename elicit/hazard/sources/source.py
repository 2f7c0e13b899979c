"""What every source computes."""

import math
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
    grid
        The distances at which the model is tabulated, out to the greatest that counts.
    sizes
        The sizes of earthquake, rising, in the expert's scale.
    by_depth
        Whether the model reads the focal depth.
    whole_geometry
        Whether the model is evaluated rupture by rupture. Each rupture then belongs to one size, unless the source has
        only one rupture for them all.
    jumps_at_depths_km, jumps_with_distance
        Where the model is discontinuous.
    farthest_epicentre_km
        Beyond this a diffuse source has no earthquakes, however near their ruptures would come.
    as_usgs
        Whether ruptures at their mean distance take the coarse distances of the USGS program.
    """

    metric: Metric
    grid: DistanceGrid
    sizes: tuple[float, ...]
    by_depth: bool = False
    whole_geometry: bool = False
    jumps_at_depths_km: tuple[float, ...] = ()
    jumps_with_distance: bool = False
    farthest_epicentre_km: float = math.inf
    as_usgs: bool = False


class Source(ABC):
    """The geometry of a zone's earthquakes. It knows where they lie, but not how many there are."""

    @abstractmethod
    def ruptures(self, site: Site, query: RuptureQuery) -> Iterator[RuptureSet]:
        """Divides the source into ruptures, as they lie about a site.

        Parameters
        ----------
        site
            The place from which distances are measured.
        query
            The sizes of earthquake, and what the ground-motion model needs to know.

        Yields
        ------
        RuptureSet
            Ruptures in sets that suit the memory. Over all the sets, the shares of each size sum to 1, less those of
            any ruptures that are left out because they lie beyond the greatest distance.
        """
