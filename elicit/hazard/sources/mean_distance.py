"""Ruptures of unknown strike that all take their mean distance, as in the US national hazard model."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.binning import onto_nodes
from elicit.hazard.distances import stretch, unstretch
from elicit.hazard.sites import Site
from elicit.hazard.sources.diffuse import CELLS_AT_ONCE, FINEST_RING, DiffuseSource
from elicit.hazard.sources.grid_cells import GridCells
from elicit.hazard.sources.rectangles import LONGEST_KM, Placement, RectangleRuptures
from elicit.hazard.sources.ruptures import RuptureSet
from elicit.hazard.sources.source import RuptureQuery

LEAST_MAGNITUDE = 6.0  # a smaller earthquake keeps its epicentral distance
RINGS_PER_NODE = 2


@cache
def _mean_over_strike() -> tuple[Floats, Floats]:
    """Half the length of a line over the distance of its centre, from 0 to 1, and the mean Rjb over that distance."""
    half_lengths = np.linspace(0, 1, 501)[:, None]
    strikes = (np.arange(500) + 0.5) / 500 * np.pi / 2
    distances = np.hypot(np.maximum(np.cos(strikes) - half_lengths, 0), np.sin(strikes))
    return half_lengths[:, 0], distances.mean(axis=1)


def mean_rjb_km(epicentral_km: Floats, length_km: Floats) -> Floats:
    """The distance to a line that is centred on the epicentre, averaged over its strike t.

    It is the mean of sqrt(max(r cos t − L/2, 0)² + (r sin t)²), which is 2r/π wherever r ≤ L/2.

    >>> mean_rjb_km(np.array([10.0, 10.0]), np.array([0.0, 40.0])).round(3)
    array([10.   ,  6.366])
    """
    relative_half_length = length_km / 2 / np.maximum(epicentral_km, 1e-9)
    return epicentral_km * np.interp(relative_half_length, *_mean_over_strike())


class _MeanRuptures(RectangleRuptures):
    """Vertical ruptures, each off to one side of the site at its mean Rjb. `spans_km` are the lengths that count."""

    def __init__(
        self,
        placement: Placement,
        spans_km: Floats,
        widths_km: Floats,
        depths_km: Floats,
        epicentral_km: Floats,
        as_usgs: bool,
    ) -> None:
        self._as_usgs = as_usgs
        super().__init__(placement, 90.0, (spans_km, widths_km), depths_km, epicentral_km, np.zeros(1))

    @cached_property
    def rjb_km(self) -> Floats:
        epicentral_km = self._epicentral_km
        if self._as_usgs:  # its table has a row for each whole km, and is read without interpolation
            epicentral_km = np.where(self._length_km > 0, np.floor(epicentral_km), epicentral_km)
        return mean_rjb_km(epicentral_km, self._length_km)

    @cached_property
    def rrup_km(self) -> Floats:
        return np.hypot(self.rjb_km, self.ztor_km)

    @cached_property
    def rx_km(self) -> Floats:
        return -self.rjb_km

    @cached_property
    def ry0_km(self) -> Floats:
        return np.zeros((1, 1, 1))


@dataclass(frozen=True)
class MeanDistanceSource(DiffuseSource):
    """A diffuse source whose vertical ruptures stand at the mean of their distance over all strikes.

    The chance of exceedance at the mean distance is not the mean of the chances, which `DiffuseSource` gives.
    """

    def has_rings(self, query: RuptureQuery) -> bool:
        return False

    def has_usgs_rings(self, query: RuptureQuery) -> bool:
        """Whether its cells are counted in the even rings of the USGS program."""
        return query.as_usgs and isinstance(self.epicentres, GridCells) and self.epicentres.widest_deg > 0

    def reach_km(self, query: RuptureQuery) -> float:
        spans_km, _ = self._dimensions_km(query)
        return min(query.grid.max_km + float(spans_km.max()) / 2, query.farthest_epicentre_km)

    def _dimensions_km(self, query: RuptureQuery) -> tuple[Floats, Floats]:
        """The length that counts and the width of each size's rupture."""
        placement, scaling = self.rectangles.placement, self.rectangles.scaling
        magnitudes = np.array(query.sizes) if scaling.route is None else scaling.route(query.sizes)
        lengths_km, widths_km = scaling.dimensions_km(magnitudes, LONGEST_KM, placement.bottom_km - placement.top_km)
        return np.where(magnitudes >= LEAST_MAGNITUDE - 1e-9, lengths_km, 0.0), widths_km

    def ruptures(self, site: Site, query: RuptureQuery) -> Iterator[RuptureSet]:
        return self.in_rings(query, *self._rings(site, query, self.reach_km(query)))

    def in_rings(self, query: RuptureQuery, epicentral_km: Floats, shares: Floats) -> Iterator[RuptureSet]:
        """Yields the ruptures of epicentres that have these distances from the site and these shares, [ring]."""
        if not len(shares):
            return
        placement = self.rectangles.placement
        spans_km, widths_km = self._dimensions_km(query)
        depths_km, depth_shares = np.array(self.hypocentres(query)).T
        cell_shares = np.outer(depth_shares, shares).reshape(1, -1)
        by_size = np.eye(len(spans_km))
        ruptures_at_once = max(CELLS_AT_ONCE // cell_shares.size, 1)
        for start in range(0, len(spans_km), ruptures_at_once):
            group = slice(start, start + ruptures_at_once)
            ruptures = _MeanRuptures(
                placement, spans_km[group], widths_km[group], depths_km, epicentral_km, query.as_usgs
            )
            yield RuptureSet(ruptures, by_size[:, group], cell_shares)

    def _rings(self, site: Site, query: RuptureQuery, reach_km: float) -> tuple[Floats, Floats]:
        """Epicentral distances in km, and the share of the earthquakes at each."""
        if isinstance(self.epicentres, GridCells) and self.has_usgs_rings(query):
            return self.epicentres.in_usgs_rings(site, reach_km)
        step = max(query.grid.step / RINGS_PER_NODE, FINEST_RING)
        inner_km, outer_km, shares = self.epicentres.rings(site, reach_km, step)
        return _in_fewer_rings((inner_km + outer_km) / 2, shares, step)


def _in_fewer_rings(distances_km: Floats, shares: Floats, step: float) -> tuple[Floats, Floats]:
    """The shares at nodes of distance that are a `step` apart on the stretched scale, if those are fewer."""
    position = stretch(distances_km) / step
    if not len(shares) or len(shares) <= np.ptp(position) + 2:
        return distances_km, shares
    at_nodes = onto_nodes(position, shares)
    nodes = np.flatnonzero(at_nodes > 0)
    return unstretch(nodes * step), at_nodes[nodes]
