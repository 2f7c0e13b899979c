"""Sources whose earthquakes are spread evenly over an area."""

import math

import numpy as np
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats
from elicit.hazard.distances import DistanceGrid, stretch, unstretch
from elicit.hazard.ground_motion.model import Metric
from elicit.hazard.rings import Outline, View
from elicit.hazard.sites import Site

RINGS_PER_NODE = 4
FEWEST_RINGS = 64  # so that a small, far zone is resolved too


class AreaSource:
    """Point ruptures at one depth."""

    def __init__(self, geometry: BaseGeometry, depth_km: float) -> None:
        self.outline = Outline(geometry)
        self.depth_km = depth_km

    def distances(self, site: Site, metric: Metric, grid: DistanceGrid) -> Floats:
        """The share of the source's earthquakes at each node of the grid."""
        view = View(self.outline, site.lon, site.lat)
        reach_km = min(view.farthest_km, math.sqrt(max(grid.max_km**2 - self.depth_km**2, 0)))
        if reach_km <= view.nearest_km:
            return np.zeros_like(grid.nodes_km)
        inner, outer = stretch([view.nearest_km, reach_km])
        rings = max(FEWEST_RINGS, math.ceil(RINGS_PER_NODE * (outer - inner) / grid.step))
        edges_km = unstretch(np.linspace(inner, outer, rings + 1))
        shares = np.maximum(np.diff(view.area_within_km2(edges_km)), 0) / self.outline.area_km2
        epicentral_km = (edges_km[:-1] + edges_km[1:]) / 2
        return grid.spread(np.hypot(epicentral_km, self.depth_km if metric in ("Rhypo", "Rrup") else 0), shares)
