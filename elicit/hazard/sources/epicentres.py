"""How a zone's epicentres lie about a site."""

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.arrays import GOLDEN_FRACTION, Floats, Indices
from elicit.hazard.distances import stretch, unstretch
from elicit.hazard.geometry import sphere
from elicit.hazard.geometry.rings import Outline, ProjectedOutline
from elicit.hazard.sites import Site
from elicit.special_functions import i0e

FEWEST_RINGS = 64  # so that a small, far zone is resolved too
SCATTER_REACH = 6.0  # in standard deviations
SAMPLE_SIZE = 1597


class Sectors(NamedTuple):
    """The density of epicentres round narrow rings, as a share for each whole turn.

    It has a value at north in each ring, and then rises or falls by steps. A step lies at some part of a turn,
    which is the site's azimuth from the epicentres there.

    Attributes
    ----------
    at_north : [ring]
        The density before the first step.
    rings, turns, rises : [step]
        The ring of each step, its place from 0 to 1 round that ring, and the change of density there.
    """

    at_north: Floats
    rings: Indices
    turns: Floats
    rises: Floats


class Epicentres:
    """Epicentres that lie evenly over an area, or are shared among points.

    Parameters
    ----------
    geometry
        Polygons or points, in degrees of longitude and latitude.
    scatter_km
        The standard deviation of a circular normal with which each epicentre scatters about its place.
    weights : [point]
        The relative rates of the points. By default they are equal.
    """

    def __init__(self, geometry: BaseGeometry, scatter_km: float = 0.0, weights: Floats | None = None) -> None:
        self.geometry, self.scatter_km = geometry, scatter_km
        weights = np.ones(shapely.get_num_coordinates(geometry)) if weights is None else weights
        self.shares = weights / weights.sum()  # of the points
        self.outline = Outline(geometry) if geometry.area else None

    def near(self, site: Site, reach_km: float) -> tuple[Floats, Floats, Floats]:
        """Gives the site's distance in km and its azimuth in radians from each point within reach, and their shares."""
        lon, lat = shapely.get_coordinates(self.geometry).T
        distance_km, azimuth = sphere.polar(lon, lat, site.lon, site.lat)
        is_near = distance_km <= reach_km
        return distance_km[is_near], azimuth[is_near], self.shares[is_near]

    def rings(self, site: Site, reach_km: float, step: float) -> tuple[Floats, Floats, Floats]:
        """Counts the epicentres in rings about a site.

        Parameters
        ----------
        site
            The centre of the rings.
        reach_km
            The greatest epicentral distance that matters.
        step
            The greatest width of a ring, roughly as a share of its radius.

        Returns
        -------
        inner_km, outer_km : [ring]
            The radii of each ring. A point with no scatter has a ring to itself, of no width.
        shares : [ring]
            The share of all the epicentres that lies in each.
        """
        if self.scatter_km:
            return self._scattered(site, reach_km, step)
        return self._unscattered(site, reach_km, step)

    def _scattered(self, site: Site, reach_km: float, step: float) -> tuple[Floats, Floats, Floats]:
        """Counts the epicentres in rings, and then spreads each ring's share over the rings to which it scatters."""
        margin_km = SCATTER_REACH * self.scatter_km
        step_for_scatter = self.scatter_km / (reach_km + margin_km) / 2
        step = max(min(step, step_for_scatter), 1e-3)
        inner_km, outer_km, shares = self._unscattered(site, reach_km + margin_km, step)
        if not len(shares):
            return inner_km, outer_km, shares
        nearest_km = max(inner_km.min() - margin_km, 0)
        farthest_km = outer_km.max() + margin_km
        edges_km = _ring_edges_km(nearest_km, farthest_km, step)
        from_km = (inner_km + outer_km) / 2

        scattered_shares = np.zeros(len(edges_km) - 1)
        group_count = 1 + len(shares) * len(edges_km) // 1_000_000  # to bound the memory
        for group in np.array_split(np.arange(len(shares)), group_count):
            scattered_shares += shares[group] @ self.scattering(from_km[group], edges_km)
        is_near = edges_km[:-1] <= reach_km
        return edges_km[:-1][is_near], edges_km[1:][is_near], scattered_shares[is_near]

    def scattering(self, from_km: Floats, edges_km: Floats) -> Floats:
        """Gives the shares in which epicentres at some distances from a site scatter into rings, as [from, ring]."""
        to_km = (edges_km[:-1] + edges_km[1:]) / 2
        weights = _rice_density(from_km[:, None], to_km, self.scatter_km) * np.diff(edges_km)
        return weights / weights.sum(axis=1, keepdims=True).clip(1e-300)

    def _unscattered(self, site: Site, reach_km: float, step: float) -> tuple[Floats, Floats, Floats]:
        """Counts the epicentres in rings as if they had no scatter."""
        if self.outline is None:
            distances_km, _, shares = self.near(site, reach_km)
            return distances_km, distances_km, shares
        return _area_rings(self.outline, site.lon, site.lat, reach_km, step)

    @cached_property
    def diameter_km(self) -> float:
        """The length of the diagonal of the box that bounds the epicentres."""
        return float(sphere.polar(*self.geometry.bounds)[0])

    @cached_property
    def sample(self) -> tuple[Floats, Floats]:
        """Longitudes and latitudes that cover a small area evenly: a golden lattice, mapped onto its triangles."""
        triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(self.geometry))
        corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)
        areas = shapely.area(triangles) * np.cos(np.radians(corners[:, :3, 1].mean(axis=1)))
        cumulative_shares = np.append(0, areas.cumsum()) / areas.sum()

        # The whole part of a position picks a triangle, and the rest is a share of its area, counted from the apex.
        steps = np.arange(SAMPLE_SIZE) + 0.5
        position = np.interp(steps / SAMPLE_SIZE, cumulative_shares, np.arange(len(areas) + 1))
        apex, left, right = corners[position.astype(np.intp), :3].swapaxes(0, 1)
        outwards = np.sqrt(position % 1)[:, None]
        sideways = (steps * GOLDEN_FRACTION % 1)[:, None]
        on_base = left + sideways * (right - left)
        lon, lat = (apex + outwards * (on_base - apex)).T
        return lon, lat

    def sectors(
        self, site: Site, inner_km: Floats, outer_km: Floats, shares: Floats, projected: ProjectedOutline | None = None
    ) -> Sectors:
        """Finds how an area's share in each ring is spread round it. The arrays are those that `rings` gives."""
        assert self.outline is not None
        projected = projected or ProjectedOutline(self.outline, site.lon, site.lat)
        middle_km = (inner_km + outer_km) / 2
        ring, azimuth, sign = map(np.concatenate, zip(*projected.crossings(middle_km), strict=True))
        turn = _azimuth_back(site, middle_km[ring], azimuth) / math.tau % 1

        # Round a ring, the cover steps up or down at each crossing. The ring's area tells whether it starts covered.
        ring_km2 = np.pi * (sphere.chord_km(outer_km) ** 2 - sphere.chord_km(inner_km) ** 2)
        mean_of_steps = np.bincount(ring, sign * (1 - turn), len(shares))
        at_north = np.round(shares * self.outline.area_km2 / ring_km2 - mean_of_steps)
        # A ring that only grazes the area has no direction to go by, and next to no share.
        is_grazing = at_north + mean_of_steps < 1e-9
        at_north[is_grazing] = 1
        mean_of_steps[is_grazing] = 0
        sign[is_grazing[ring]] = 0
        density = shares / (at_north + mean_of_steps)
        return Sectors(at_north * density, ring, turn, sign * density[ring])


@lru_cache(maxsize=64)  # models of different distances ask in turn for the same rings about a few sites
def _area_rings(
    outline: Outline, lon: float, lat: float, reach_km: float, step: float
) -> tuple[Floats, Floats, Floats]:
    """The radii of rings about a place, and the share of an area that lies in each."""
    if outline.beyond_km(lon, lat) > reach_km:
        return np.empty(0), np.empty(0), np.empty(0)
    projected = ProjectedOutline(outline, lon, lat)
    if reach_km <= projected.nearest_km:
        return np.empty(0), np.empty(0), np.empty(0)
    edges_km = _ring_edges_km(projected.nearest_km, min(projected.farthest_km, reach_km), step)
    shares = np.diff(projected.area_within_km2(edges_km)).clip(0) / outline.area_km2
    edges_km.flags.writeable = shares.flags.writeable = False  # every caller gets the same arrays
    return edges_km[:-1], edges_km[1:], shares


def _azimuth_back(site: Site, distance_km: Floats, azimuth: Floats) -> Floats:
    """The site's azimuth from places at these azimuths from it: half a turn on, and more as the meridians converge."""
    convergence = distance_km / sphere.EARTH_RADIUS_KM * math.tan(math.radians(site.lat))
    # Held under 1, so that the order round a ring is kept even beside a pole.
    return azimuth + np.pi + np.clip(convergence, -0.9, 0.9) * np.sin(azimuth)


def _ring_edges_km(nearest_km: float, farthest_km: float, step: float) -> Floats:
    """Gives edges that are evenly spaced in stretched distance, so that rings widen away from the site."""
    inner, outer = stretch([nearest_km, farthest_km])
    ring_count = max(FEWEST_RINGS, math.ceil((outer - inner) / step))
    return unstretch(np.linspace(inner, outer, ring_count + 1))


def _rice_density(centre_km: Floats, distance_km: Floats, sigma_km: float) -> Floats:
    """Gives the density, up to a factor, of the distance to a point that scatters about a centre `centre_km` away."""
    exponent = np.minimum(((distance_km - centre_km) / sigma_km) ** 2 / 2, 700)
    return distance_km * np.exp(-exponent) * i0e(distance_km * centre_km / sigma_km**2)
