"""Other rules for the greatest distance: one that depends on the size of the earthquake, and that of the USGS."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from elicit.arrays import Floats
from elicit.hazard.geometry import sphere
from elicit.hazard.sites import Site
from elicit.hazard.sources.ruptures import RuptureSet
from elicit.hazard.sources.source import RuptureQuery, Source
from elicit.hazard.sources.surfaces import Surface

USGS_MARGIN_KM = 600.0  # how far past the greatest distance a rupture that counts under the USGS's rule may lie


@dataclass(frozen=True)
class DistanceLimit:
    """The greatest Rrup that counts, at rising magnitudes. It is linear between them, and level beyond."""

    magnitudes: tuple[float, ...]
    distances_km: tuple[float, ...]

    @property
    def greatest_km(self) -> float:
        return max(self.distances_km)

    @property
    def varies(self) -> bool:
        return len(set(self.distances_km)) > 1

    def at(self, magnitudes: ArrayLike) -> Floats:
        """The limit in km for each magnitude."""
        return np.interp(np.asarray(magnitudes, dtype=float), self.magnitudes, self.distances_km)

    def capped(self, cap_km: float) -> "DistanceLimit":
        """The lesser of this limit and a constant one.

        >>> DistanceLimit((5, 7), (100, 300)).capped(200)
        DistanceLimit(magnitudes=(5.0, 6.0, 7.0), distances_km=(100.0, 200.0, 200.0))
        """
        magnitudes = np.array(self.magnitudes, dtype=float)
        excess_km = np.subtract(self.distances_km, cap_km)
        crosses = excess_km[:-1] * excess_km[1:] < 0
        shares = -excess_km[:-1][crosses] / np.diff(excess_km)[crosses]
        magnitudes = np.union1d(magnitudes, magnitudes[:-1][crosses] + shares * np.diff(magnitudes)[crosses])
        return DistanceLimit(tuple(magnitudes.tolist()), tuple(np.minimum(self.at(magnitudes), cap_km).tolist()))


@dataclass(frozen=True, eq=False)
class LimitedSource(Source):
    """A source whose earthquakes count only within their own size's limit. Its sizes are in Mw."""

    source: Source
    limit: DistanceLimit

    def ruptures(self, site: Site, query: RuptureQuery) -> Iterator[RuptureSet]:
        sizes = np.array(query.sizes)
        limits_km = np.minimum(self.limit.at(sizes), query.grid.max_km)
        for limit_km in np.unique(limits_km[limits_km > 0]).tolist():
            has_limit = limits_km == limit_km
            part = replace(query, sizes=tuple(sizes[has_limit].tolist()), grid=replace(query.grid, max_km=limit_km))
            for rupture_set in self.source.ruptures(site, part):
                by_size = np.zeros((len(sizes), rupture_set.by_size.shape[1]))
                by_size[has_limit] = rupture_set.by_size
                yield replace(rupture_set, by_size=by_size, limit_km=limit_km)


@dataclass(frozen=True, eq=False)
class UsgsLimitedSource(Source):
    """A source that is cut off as in the USGS program: by its epicentres, or as a whole by the ends of some faults.

    The greatest distance is that of the query less USGS_MARGIN_KM. `surfaces` are the source's own or its cluster's,
    and there are none for a diffuse source.
    """

    source: Source
    surfaces: tuple[Surface, ...]

    def ruptures(self, site: Site, query: RuptureQuery) -> Iterator[RuptureSet]:
        if not self.surfaces or self.reaches(np.array([site.lon]), np.array([site.lat]), query)[0]:
            yield from self.source.ruptures(site, self.inner_query(query))

    def inner_query(self, query: RuptureQuery) -> RuptureQuery:
        """What `source` is asked, at a site that it `reaches`."""
        return replace(query, farthest_epicentre_km=query.grid.max_km - USGS_MARGIN_KM, as_usgs=True)

    def reaches(self, lon: Floats, lat: Floats, query: RuptureQuery) -> np.ndarray:
        """Whether the source counts at each of some sites, whose places are in degrees."""
        if not self.surfaces:
            return np.ones(len(lon), bool)
        limit_km = query.grid.max_km - USGS_MARGIN_KM
        is_within = np.zeros(len(lon), bool)
        for surface in self.surfaces:
            is_within |= _is_within(surface, lon, lat, limit_km)
            if is_within.all():
                break
        return is_within


def _is_within(surface: Surface, site_lon: Floats, site_lat: Floats, limit_km: float) -> np.ndarray:
    """Whether an end of the trace is within the limit. A long fault that passes within half of that counts too."""
    lon, lat, _ = surface.corners[[0, -1], 0].T[..., None]
    # The program takes the Earth as flat at the mean latitude, which moves the limit by a km or so.
    east_deg = sphere.lon_near(lon - site_lon) * np.cos(np.radians(lat + site_lat) / 2)
    to_ends_km = sphere.EARTH_RADIUS_KM * np.radians(np.hypot(east_deg, lat - site_lat)).min(axis=0)
    is_within = to_ends_km <= limit_km
    for row in np.flatnonzero(~is_within & (to_ends_km <= limit_km / 2 + surface.length_km / 2)).tolist():
        site = Site("", float(site_lon[row]), float(site_lat[row]))
        trace_km = surface.sections(site, np.linspace(0, surface.length_km, 500), flat=True)[:, 0]
        is_within[row] = np.linalg.norm(trace_km, axis=1).min() <= limit_km / 2
    return is_within
