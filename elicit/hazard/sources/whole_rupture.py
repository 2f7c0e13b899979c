"""An earthquake that breaks several surfaces at once."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.sites import Site
from elicit.hazard.sources.ruptures import Ruptures, RuptureSet
from elicit.hazard.sources.source import RuptureQuery, Source
from elicit.hazard.sources.strike_distances import gc2_of_strands
from elicit.hazard.sources.surfaces import Surface

STEP_KM = 0.05


@dataclass(frozen=True)
class WholeRupture(Source):
    surfaces: tuple[Surface, ...]

    def ruptures(self, site: Site, query: RuptureQuery) -> Iterator[RuptureSet]:
        yield RuptureSet(_OneRupture(self.surfaces, site), np.ones((1, 1)), np.ones((1, 1)))


def _distance_km(surface: Surface, site: Site, *, flat: bool) -> float:
    along_km = np.linspace(0, surface.length_km, math.ceil(surface.length_km / STEP_KM) + 1)
    return float(surface.nearest_km(surface.sections(site, along_km, flat=flat), 0.0, surface.width_km).min())


class _OneRupture(Ruptures):
    """Its Ztor, dip and width are means over its area.

    Its focus is the middle of the surface nearest the centre of its bounds on the map, as in OpenQuake.
    """

    shape = (1, 1, 1)

    def __init__(self, surfaces: Sequence[Surface], site: Site) -> None:
        self._surfaces, self._site = surfaces, site
        self._areas_km2 = [surface.area_km2 for surface in surfaces]

    def _least_km(self, *, flat: bool) -> Floats:
        return np.full(self.shape, min(_distance_km(surface, self._site, flat=flat) for surface in self._surfaces))

    def _mean(self, values: Sequence[float]) -> Floats:
        return np.full(self.shape, np.average(values, weights=self._areas_km2))

    @cached_property
    def rrup_km(self) -> Floats:
        return self._least_km(flat=False)

    @cached_property
    def rjb_km(self) -> Floats:
        return self._least_km(flat=True)

    @cached_property
    def _strike_distances_km(self) -> tuple[float, float]:
        tops = [s.sections(self._site, s.along_km, flat=True)[:: s.side, 0] for s in self._surfaces]
        return gc2_of_strands([top[:, 0] + 1j * top[:, 1] for top in tops])

    @property
    def rx_km(self) -> Floats:
        return np.full(self.shape, self._strike_distances_km[0])

    @property
    def ry0_km(self) -> Floats:
        return np.full(self.shape, self._strike_distances_km[1])

    @cached_property
    def _focus(self) -> Floats:
        lon, lat, _ = np.vstack([surface.corners.reshape(-1, 3) for surface in self._surfaces]).T
        lon = np.unwrap(lon, period=360)
        centre = Site("", (lon.min() + lon.max()) / 2, (lat.min() + lat.max()) / 2)
        central = min(self._surfaces, key=lambda surface: _distance_km(surface, centre, flat=False))
        return central.sections(self._site, np.array([central.length_km / 2]), flat=False)[0].mean(axis=0)

    @property
    def repi_km(self) -> Floats:
        return np.full(self.shape, math.hypot(*self._focus[:2]))

    @property
    def depth_km(self) -> Floats:
        return np.full(self.shape, self._focus[2])

    @property
    def ztor_km(self) -> Floats:
        return self._mean([surface.corners[:, 0, 2].min() for surface in self._surfaces])

    @property
    def dip_deg(self) -> Floats:
        return self._mean([surface.mean_dip_deg for surface in self._surfaces])

    @property
    def width_km(self) -> Floats:
        return self._mean([surface.width_km for surface in self._surfaces])
