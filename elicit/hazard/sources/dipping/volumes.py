"""Volumes whose sides or floor dip, as stacks of level areas.

The areas lie at three Gauss-Legendre nodes in each layer of depth. If ln P changes by x through a layer, those err by
x⁶/2,016,000. So no edge may move sideways in a layer by over 0.6 of its distance, which keeps x near 4 and the error
near 0.2 %.
"""

import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.hazard.geometry.dip_map import DipMap
from elicit.hazard.sites import Site
from elicit.hazard.sources.diffuse import FINE_LAYER_STEP, LAYER_STEP, DiffuseSource, Layers, even_depths
from elicit.hazard.sources.epicentres import Epicentres
from elicit.hazard.sources.ruptures import RuptureSet
from elicit.hazard.sources.source import RuptureQuery

LEAST_DISTANCE_KM = 10.0  # near a site, ln P changes no faster than it would from this far by spreading alone
MOST_CORNERS = 12  # of a wedge's outline that part its layers


@dataclass(frozen=True, kw_only=True)
class DippingVolume(DiffuseSource):
    """Foci that lie evenly through a volume, within the layer of the rectangles. The epicentres give its outline."""

    dip_map: DipMap
    dip_deg: float

    @property
    def _slope(self) -> float:
        return math.tan(math.radians(self.dip_deg))

    @abstractmethod
    def section(self, depth_km: float) -> BaseGeometry:
        """The volume's level section at a depth, on its map."""

    @property
    @abstractmethod
    def _corner_depths_km(self) -> list[float]:
        """The rising depths at which the section changes its course. Above the first it stays the same."""

    @cached_property
    def _known_layers(self) -> dict[tuple, Layers]:
        return {}

    def layers(self, query: RuptureQuery | None = None) -> Layers:
        placement = self.rectangles.placement
        is_sharp = query is not None and query.grid.is_fine
        is_fine = is_sharp or (query is not None and query.whole_geometry)
        is_in_plan = query is None or query.metric in ("Rjb", "Repi")
        jumps_km = query.jumps_at_depths_km if query else ()
        key = (is_sharp, is_fine, is_in_plan, jumps_km)
        if key not in self._known_layers:
            steps_km = self._steps_km(FINE_LAYER_STEP if is_sharp else LAYER_STEP, is_in_plan=is_in_plan)
            breaks_km = tuple({round(km, 6) for km in (*steps_km, *self._corner_depths_km, *jumps_km)})
            step = FINE_LAYER_STEP if is_fine else LAYER_STEP
            self._known_layers[key] = self._at(even_depths(placement.top_km, placement.bottom_km, breaks_km, step))
        return self._known_layers[key]

    def _steps_km(self, step: float, *, is_in_plan: bool) -> Iterator[float]:
        """Yields depths between which the section moves by this share of its least distance from any site."""
        placement = self.rectangles.placement
        depth_km = self._corner_depths_km[0]
        while depth_km < placement.bottom_km:
            yield depth_km
            shallowest_km = depth_km if self.rectangles.are_points else placement.top_km
            depth_km += step * self._slope * math.hypot(LEAST_DISTANCE_KM, 0.0 if is_in_plan else shallowest_km)

    def _at(self, depths: tuple[tuple[float, float], ...]) -> Layers:
        """An area at each depth of a quadrature, with its share of the volume."""
        volumes, areas = [], []
        for depth_km, weight in depths:
            section = self.section(depth_km)
            if section.area > 1e-9 * self.dip_map.outline.area:
                epicentres = Epicentres(self.dip_map.on_sphere(section), self.epicentres.scatter_km)
                areas.append(DiffuseSource(epicentres, ((depth_km, 1.0),), self.rectangles))
                volumes.append(weight * section.area)
        return tuple((volume / sum(volumes), area) for volume, area in zip(volumes, areas, strict=True))

    def ruptures(self, site: Site, query: RuptureQuery) -> Iterator[RuptureSet]:
        for share, area in self.layers(query):
            for rupture_set in area.ruptures(site, query):
                yield replace(rupture_set, by_size=share * rupture_set.by_size)


@dataclass(frozen=True, kw_only=True)
class ShearedVolume(DippingVolume):
    """A volume whose outline is that of its top face, and is carried down dip to its bottom."""

    def section(self, depth_km: float) -> BaseGeometry:
        shift_km = (depth_km - self.rectangles.placement.top_km) / self._slope
        return shapely.transform(self.dip_map.outline, lambda places_km: places_km + np.array([0, shift_km]))

    @property
    def _corner_depths_km(self) -> list[float]:
        return [self.rectangles.placement.top_km]


@dataclass(frozen=True, kw_only=True)
class Wedge(DippingVolume):
    """A volume with upright sides and a dipping floor, which reaches the bottom at the outline's last corner down dip.

    Where the floor would rise above the top, there are no earthquakes.
    """

    def section(self, depth_km: float) -> BaseGeometry:
        above_bottom_km = self.rectangles.placement.bottom_km - depth_km
        return self.dip_map.down_dip_from(self.dip_map.down_dip_km - above_bottom_km / self._slope)

    @cached_property
    def _corner_depths_km(self) -> list[float]:
        placement, outline = self.rectangles.placement, self.dip_map.outline
        y_km = shapely.get_coordinates(outline.simplify(self.dip_map.breadth_km / 50))[:, 1]
        y_km = np.union1d(y_km, [self.dip_map.up_dip_km])
        depths_km = placement.bottom_km - (self.dip_map.down_dip_km - y_km) * self._slope
        depths_km = np.unique(depths_km.clip(placement.top_km))
        corners_km: list[float] = depths_km[:: math.ceil(len(depths_km) / MOST_CORNERS)].tolist()
        return corners_km
