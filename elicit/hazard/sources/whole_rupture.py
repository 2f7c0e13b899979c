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
    """A source whose every earthquake breaks all of its surfaces, whatever its size."""

    surfaces: tuple[Surface, ...]

    def ruptures(self, site: Site, query: RuptureQuery) -> Iterator[RuptureSet]:
        yield RuptureSet(_JointRupture(self.surfaces, site), np.ones((1, 1)), np.ones((1, 1)))


def _distance_km(surface: Surface, site: Site, *, flat: bool) -> float:
    """Gives the site's least distance from a surface, or with `flat` from its projection on the ground."""
    along_km = np.linspace(0, surface.length_km, math.ceil(surface.length_km / STEP_KM) + 1)
    sections = surface.sections(site, along_km, flat=flat)
    return float(surface.nearest_km(sections, 0.0, surface.width_km).min())


class _JointRupture(Ruptures):
    """A single rupture of several surfaces. Its Ztor, dip and width are means over its area.

    Its focus is the middle of the surface nearest the centre of its bounds on the map, as in OpenQuake.
    """

    shape = (1, 1, 1)

    def __init__(self, surfaces: Sequence[Surface], site: Site) -> None:
        self._surfaces, self._site = surfaces, site
        self._areas_km2 = [surface.area_km2 for surface in surfaces]

    def _least_km(self, *, flat: bool) -> Floats:
        return np.full(self.shape, min(_distance_km(surface, self._site, flat=flat) for surface in self._surfaces))

    def _mean_by_area(self, values: Sequence[float]) -> Floats:
        return np.full(self.shape, np.average(values, weights=self._areas_km2))

    @cached_property
    def rrup_km(self) -> Floats:
        return self._least_km(flat=False)

    @cached_property
    def rjb_km(self) -> Floats:
        return self._least_km(flat=True)

    @cached_property
    def _strike_distances_km(self) -> tuple[float, float]:
        """Rx and Ry0."""
        strands = []
        for surface in self._surfaces:
            sections = surface.sections(self._site, surface.along_km, flat=True)
            top_edge = sections[:: surface.side, 0]  # in the order that makes it dip to the right
            strands.append(top_edge[:, 0] + 1j * top_edge[:, 1])
        return gc2_of_strands(strands)

    @property
    def rx_km(self) -> Floats:
        return np.full(self.shape, self._strike_distances_km[0])

    @property
    def ry0_km(self) -> Floats:
        return np.full(self.shape, self._strike_distances_km[1])

    @cached_property
    def _focus_km(self) -> Floats:
        """How far the focus lies east of the site, north of it and below it."""
        lon, lat, _ = np.vstack([surface.corners.reshape(-1, 3) for surface in self._surfaces]).T
        lon = np.unwrap(lon, period=360)
        centre = Site("", (lon.min() + lon.max()) / 2, (lat.min() + lat.max()) / 2)
        central = min(self._surfaces, key=lambda surface: _distance_km(surface, centre, flat=False))
        (middle_section,) = central.sections(self._site, np.array([central.length_km / 2]), flat=False)
        return middle_section.mean(axis=0)

    @property
    def repi_km(self) -> Floats:
        return np.full(self.shape, math.hypot(*self._focus_km[:2]))

    @property
    def depth_km(self) -> Floats:
        return np.full(self.shape, self._focus_km[2])

    @property
    def ztor_km(self) -> Floats:
        return self._mean_by_area([surface.corners[:, 0, 2].min() for surface in self._surfaces])

    @property
    def dip_deg(self) -> Floats:
        return self._mean_by_area([surface.mean_dip_deg for surface in self._surfaces])

    @property
    def width_km(self) -> Floats:
        return self._mean_by_area([surface.width_km for surface in self._surfaces])
