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
        limit_km = query.grid.max_km - USGS_MARGIN_KM
        if not self.surfaces or any(_is_within(surface, site, limit_km) for surface in self.surfaces):
            yield from self.source.ruptures(site, replace(query, farthest_epicentre_km=limit_km, as_usgs=True))


def _is_within(surface: Surface, site: Site, limit_km: float) -> bool:
    """Whether an end of the trace is within the limit. A long fault that passes within half of that counts too."""
    lon, lat, _ = surface.corners[[0, -1], 0].T
    # The program takes the Earth as flat at the mean latitude, which moves the limit by a km or so.
    east_deg = (sphere.lon_near(lon, site.lon) - site.lon) * np.cos(np.radians(lat + site.lat) / 2)
    to_ends_km = sphere.EARTH_RADIUS_KM * np.radians(np.hypot(east_deg, lat - site.lat)).min()
    if to_ends_km <= limit_km or to_ends_km > limit_km / 2 + surface.length_km / 2:
        return bool(to_ends_km <= limit_km)
    trace_km = surface.sections(site, np.linspace(0, surface.length_km, 500), flat=True)[:, 0]
    return bool(np.linalg.norm(trace_km, axis=1).min() <= limit_km / 2)
