"""How a zone's epicentres lie about a site."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy.special import i0e
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats, Indices
from elicit.hazard.distances import stretch, unstretch
from elicit.hazard.geometry import sphere
from elicit.hazard.geometry.rings import Outline, ProjectedOutline
from elicit.hazard.sites import Site

FEWEST_RINGS = 64  # so that a small, far zone is resolved too
SCATTER_REACH = 6.0  # in standard deviations
SAMPLE_SIZE, GOLDEN = 1597, (5**0.5 - 1) / 2


class Sectors(NamedTuple):
    """The density of epicentres round narrow rings, as a share for each whole turn.

    It has a value at north in each ring, and then rises or falls by steps. A step lies at some part of a turn,
    which is the site's azimuth from the epicentres there.
    """

    at_north: Floats
    rings: Indices
    turns: Floats
    rises: Floats


class Epicentres:
    """Even over an area, or shared among points. Each may scatter about its place with a circular normal."""

    def __init__(self, geometry: BaseGeometry, scatter_km: float = 0.0, weights: Floats | None = None) -> None:
        self.geometry, self.scatter_km = geometry, scatter_km
        weights = np.ones(shapely.get_num_coordinates(geometry)) if weights is None else weights
        self.shares = weights / weights.sum()  # of the points
        self.outline = Outline(geometry) if geometry.area else None

    def towards(self, site: Site) -> tuple[Floats, Floats]:
        """The site's distance in km, and its azimuth in radians, from each point."""
        lon, lat = shapely.get_coordinates(self.geometry).T
        return sphere.polar(lon, lat, site.lon, site.lat)

    def rings(self, site: Site, reach_km: float, step: float) -> tuple[Floats, Floats, Floats]:
        """The inner and outer radius of rings out to the reach, and the share of the epicentres in each."""
        if not self.scatter_km:
            return self._unscattered(site, reach_km, step)
        margin_km = SCATTER_REACH * self.scatter_km
        step = min(step, self.scatter_km / (reach_km + margin_km) / 2)
        inner_km, outer_km, shares = self._unscattered(site, reach_km + margin_km, max(step, 1e-3))
        if not len(shares):
            return inner_km, outer_km, shares
        nearest_km = max(inner_km.min() - margin_km, 0)
        farthest_km = outer_km.max() + margin_km
        edges_km = _edges(nearest_km, farthest_km, max(step, 1e-3))
        middle_km = (edges_km[:-1] + edges_km[1:]) / 2
        moved = np.zeros(len(middle_km))
        for part in np.array_split(np.arange(len(shares)), 1 + len(shares) * len(moved) // 1_000_000):
            chances = _rice((inner_km + outer_km)[part, None] / 2, middle_km, self.scatter_km) * np.diff(edges_km)
            moved += shares[part] / chances.sum(axis=1).clip(1e-300) @ chances
        return edges_km[:-1], edges_km[1:], moved

    def _unscattered(self, site: Site, reach_km: float, step: float) -> tuple[Floats, Floats, Floats]:
        if self.outline is None:
            distances_km = self.towards(site)[0]
            near = distances_km <= reach_km
            return distances_km[near], distances_km[near], self.shares[near]
        if self.outline.beyond_km(site.lon, site.lat) > reach_km:
            return np.empty(0), np.empty(0), np.empty(0)
        view = ProjectedOutline(self.outline, site.lon, site.lat)
        if reach_km <= view.nearest_km:
            return np.empty(0), np.empty(0), np.empty(0)
        edges_km = _edges(view.nearest_km, min(view.farthest_km, reach_km), step)
        return edges_km[:-1], edges_km[1:], np.diff(view.area_within_km2(edges_km)).clip(0) / self.outline.area_km2

    @cached_property
    def diameter_km(self) -> float:
        """The diagonal of its bounds."""
        return float(sphere.polar(*self.geometry.bounds)[0])

    @cached_property
    def sample(self) -> tuple[Floats, Floats]:
        """Longitudes and latitudes that cover a small area evenly: a golden lattice, mapped onto its triangles."""
        triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(self.geometry))
        corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)
        areas = shapely.area(triangles) * np.cos(np.radians(corners[:, :3, 1].mean(axis=1)))
        steps = np.arange(SAMPLE_SIZE) + 0.5
        position = np.interp(steps / SAMPLE_SIZE, np.append(0, areas.cumsum()) / areas.sum(), np.arange(len(areas) + 1))
        apex, left, right = corners[position.astype(np.intp), :3].swapaxes(0, 1)
        outwards, sideways = np.sqrt(position % 1)[:, None], (steps * GOLDEN % 1)[:, None]
        lon, lat = (apex + outwards * (left + sideways * (right - left) - apex)).T
        return lon, lat

    def sectors(self, site: Site, inner_km: Floats, outer_km: Floats, shares: Floats) -> Sectors:
        """How an area's share in each of its `rings` is spread round it."""
        assert self.outline is not None
        view = ProjectedOutline(self.outline, site.lon, site.lat)
        middle_km = (inner_km + outer_km) / 2
        ring, azimuth, sign = map(np.concatenate, zip(*view.crossings(middle_km), strict=True))
        turn = _azimuth_back(site, middle_km[ring], azimuth) / math.tau % 1

        # Round a ring, the cover steps up or down at each crossing. The ring's area tells whether it starts covered.
        ring_km2 = np.pi * (sphere.chord_km(outer_km) ** 2 - sphere.chord_km(inner_km) ** 2)
        stepped = np.bincount(ring, sign * (1 - turn), len(shares))
        at_north = np.round(shares * self.outline.area_km2 / ring_km2 - stepped)
        # A ring that only grazes the area has no direction to go by, and next to no share.
        is_grazing = at_north + stepped < 1e-9
        at_north[is_grazing], stepped[is_grazing], sign[is_grazing[ring]] = 1, 0, 0
        density = shares / (at_north + stepped)
        return Sectors(at_north * density, ring, turn, sign * density[ring])


def _azimuth_back(site: Site, distance_km: Floats, azimuth: Floats) -> Floats:
    """The site's azimuth from places at these azimuths from it: half a turn on, and more as the meridians converge."""
    convergence = distance_km / sphere.EARTH_RADIUS_KM * math.tan(math.radians(site.lat))
    # Held under 1, so that the order round a ring is kept even beside a pole.
    return azimuth + np.pi + np.clip(convergence, -0.9, 0.9) * np.sin(azimuth)


def _edges(nearest_km: float, farthest_km: float, step: float) -> Floats:
    inner, outer = stretch([nearest_km, farthest_km])
    return unstretch(np.linspace(inner, outer, max(FEWEST_RINGS, math.ceil((outer - inner) / step)) + 1))


def _rice(centre_km: Floats, distance_km: Floats, sigma_km: float) -> Floats:
    """Proportional to the density of the distance to a point that scatters about a centre."""
    exponent = np.minimum(((distance_km - centre_km) / sigma_km) ** 2 / 2, 700)
    return distance_km * np.exp(-exponent) * i0e(distance_km * centre_km / sigma_km**2)
