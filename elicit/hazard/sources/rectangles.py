"""Ruptures about an epicentre, away from any mapped fault."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.geometry.sphere import EARTH_RADIUS_KM, arc_km
from elicit.hazard.sources.ruptures import Ruptures
from elicit.hazard.sources.scaling import Scaling
from elicit.hazard.sources.source import RuptureQuery

LONGEST_KM = 1200.0
DEEPEST_KM = 700.0
LENGTH_STEP_KM = 5.0

Strikes = tuple[tuple[float | None, float], ...]  # degrees, or None for every direction alike, and a share


_cached_dimensions = lru_cache(maxsize=64)(Scaling.ruptures)  # a zone asks again at every site


class NodalPlane(NamedTuple):
    """One orientation of a zone's ruptures, and the share of its earthquakes that has it."""

    share: float = 1.0
    strike_deg: float | None = None  # None: every direction alike
    dip_deg: float = 90.0


@dataclass(frozen=True)
class Placement:
    """How a rectangle lies about its hypocentre. One that sticks out of the layer slides along its dip.

    `one_way` ruptures run from the hypocentre in the direction of strike; others are centred on it. With `curved`,
    distances go straight through the round Earth, as in OpenQuake. `focus_shares` has rising focal depths in km, each
    with the share of the width that lies above the focus; with none, that is a half. With `centres_focus`, the focus
    then takes the depth of the rectangle's centre, and keeps its epicentre.
    """

    top_km: float = 0.0
    bottom_km: float = math.inf
    one_way: bool = False
    curved: bool = False
    focus_shares: tuple[tuple[float, float], ...] = ()
    centres_focus: bool = False

    def along_ground_km(self, distance_km: float) -> float:
        """Gives the farthest along the ground that a point of the layer can lie, if it is within this distance."""
        if not self.curved:
            return distance_km
        deepest_km = min(self.bottom_km, DEEPEST_KM)
        chord_km = distance_km / math.sqrt(1 - deepest_km / EARTH_RADIUS_KM)
        return float(arc_km(chord_km))


@dataclass(frozen=True)
class Rectangles:
    """The ruptures of a diffuse source. By default they are vertical and have no size, so that each is a point."""

    scaling: Scaling = Scaling(aspect=1.0)  # noqa: RUF009
    planes: tuple[NodalPlane, ...] = (NodalPlane(),)
    placement: Placement = Placement()

    @property
    def are_points(self) -> bool:
        return not self.scaling.has_size

    @property
    def have_strikes(self) -> bool:
        return any(plane.strike_deg is not None for plane in self.planes)

    @property
    def strikes_by_dip(self) -> dict[float, Strikes]:
        """The strikes and shares of the nodal planes, gathered by their dip in degrees."""
        strikes: dict[float, Strikes] = {}
        for plane in self.planes:
            earlier = strikes.get(plane.dip_deg, ())
            strikes[plane.dip_deg] = (*earlier, (plane.strike_deg, plane.share))
        return strikes

    def dimensions(
        self, query: RuptureQuery, dip_deg: float, length_step_km: float = LENGTH_STEP_KM
    ) -> tuple[Floats, Floats, Floats]:
        """Gives the lengths and widths in km that fit the layer at this dip, and their shares as [size, rupture]."""
        if self.are_points:
            return np.zeros(1), np.zeros(1), np.ones((1, 1))
        widest_km = (self.placement.bottom_km - self.placement.top_km) / math.sin(math.radians(dip_deg))
        return _cached_dimensions(self.scaling, query, LONGEST_KM, widest_km, length_step_km)

    def extent_km(self, lengths_km: Floats, widths_km: Floats, dip_deg: float) -> float:
        """Gives the farthest that any of these ruptures can reach from its epicentre, in plan."""
        return float(self.extents_km(lengths_km, widths_km, dip_deg).max())

    def extents_km(self, lengths_km: Floats, widths_km: Floats, dip_deg: float) -> Floats:
        """Gives the farthest that each of these ruptures can reach from its epicentre, in plan."""
        along_km = lengths_km if self.placement.one_way else lengths_km / 2
        across_km = widths_km * math.cos(math.radians(dip_deg))
        return np.hypot(along_km, across_km)

    def widest_extent_km(self, query: RuptureQuery) -> float:
        """Gives the farthest that a rupture of any size and dip can reach from its epicentre, in plan."""
        extents_km = []
        for dip_deg in self.strikes_by_dip:
            lengths_km, widths_km, _ = self.dimensions(query, dip_deg)
            extents_km.append(self.extent_km(lengths_km, widths_km, dip_deg))
        return max(extents_km)

    def reach_km(self, query: RuptureQuery) -> float:
        """Gives the distance of the farthest epicentre whose rupture can come within the greatest distance."""
        reach_km = self.placement.along_ground_km(query.grid.max_km) + self.widest_extent_km(query)
        return min(reach_km, query.farthest_epicentre_km)


class RectangleRuptures(Ruptures):
    """Rectangles of one dip about their foci, as [rupture, focal depth, place].

    Parameters
    ----------
    placement, dip_deg
        How each rectangle lies about its focus. It dips to the right of its strike.
    dimensions_km : ([rupture], [rupture])
        The lengths and the widths.
    depths_km : [depth]
        The focal depths.
    epicentral_km, direction : [place]
        The site's distance from the epicentre, and its direction in radians clockwise from the strike.
    """

    def __init__(
        self,
        placement: Placement,
        dip_deg: float,
        dimensions_km: tuple[Floats, Floats],
        depths_km: Floats,
        epicentral_km: Floats,
        direction: Floats,
    ) -> None:
        self._placement = placement
        self._dip_deg = dip_deg
        self._sin_dip, self._cos_dip = math.sin(math.radians(dip_deg)), math.cos(math.radians(dip_deg))
        self._length_km, self._width_km = (km[:, None, None] for km in dimensions_km)
        self._depth_km = depths_km[None, :, None]
        self._epicentral_km = epicentral_km[None, None]
        self._direction = direction
        self.shape = (len(self._length_km), len(depths_km), len(epicentral_km))

    @cached_property
    def _upper_km(self) -> Floats:
        """Where the top edge lies, down dip from the focus: its share of the width above, if the layer allows."""
        focus_shares = self._placement.focus_shares
        share_above = np.interp(self._depth_km, *np.transpose(focus_shares)) if focus_shares else 0.5
        at_bottom_km = (self._placement.bottom_km - self._depth_km) / self._sin_dip - self._width_km
        at_top_km = (self._placement.top_km - self._depth_km) / self._sin_dip
        return np.maximum(np.minimum(-share_above * self._width_km, at_bottom_km), at_top_km)

    def _beyond_ends_km(self, along_km: Floats) -> Floats:
        """Gives how far past the rupture's nearer end a point lies, from its place along strike from the focus."""
        centre_km = self._length_km / 2 if self._placement.one_way else 0.0
        return np.maximum(np.abs(along_km - centre_km) - self._length_km / 2, 0)

    @cached_property
    def _site_km(self) -> tuple[Floats, Floats | float]:
        """The site's distance from the epicentre along the level there, and its depth below that level."""
        if not self._placement.curved:
            return self._epicentral_km, 0.0
        angle = self._epicentral_km / EARTH_RADIUS_KM
        return EARTH_RADIUS_KM * np.sin(angle), 2 * EARTH_RADIUS_KM * np.sin(angle / 2) ** 2

    @cached_property
    def rrup_km(self) -> Floats:
        level_km, drop_km = self._site_km
        across_km = level_km * np.sin(self._direction)
        below_focus_km = drop_km - self._depth_km
        # Turn those two about the strike, into the plane of the rupture and its normal.
        down_dip_km = across_km * self._cos_dip + below_focus_km * self._sin_dip
        off_plane_km = across_km * self._sin_dip - below_focus_km * self._cos_dip
        past_edges_km = down_dip_km - np.clip(down_dip_km, self._upper_km, self._upper_km + self._width_km)
        past_ends_km = self._beyond_ends_km(level_km * np.cos(self._direction))
        return np.sqrt(past_ends_km**2 + past_edges_km**2 + off_plane_km**2)

    @cached_property
    def rjb_km(self) -> Floats:
        aside_km = self.rx_km - np.clip(self.rx_km, 0, self._width_km * self._cos_dip)
        return np.sqrt(self.ry0_km**2 + aside_km**2)

    @cached_property
    def rx_km(self) -> Floats:
        return self._epicentral_km * np.sin(self._direction) - self._upper_km * self._cos_dip

    @cached_property
    def ry0_km(self) -> Floats:
        return self._beyond_ends_km(self._epicentral_km * np.cos(self._direction))

    @property
    def repi_km(self) -> Floats:
        return self._epicentral_km

    @cached_property
    def rhypo_km(self) -> Floats:
        level_km, drop_km = self._site_km
        return np.hypot(level_km, self.depth_km - drop_km)

    @property
    def ztor_km(self) -> Floats:
        return np.maximum(self._depth_km + self._upper_km * self._sin_dip, 0)

    @property
    def dip_deg(self) -> Floats:
        return np.full((1, 1, 1), self._dip_deg)

    @property
    def width_km(self) -> Floats:
        return self._width_km

    @property
    def depth_km(self) -> Floats:
        if self._placement.centres_focus:
            return self._depth_km + (self._upper_km + self._width_km / 2) * self._sin_dip
        return self._depth_km


class PointRings(RectangleRuptures):
    """Point ruptures in narrow rings about the site, for a model that does not ask in which direction they lie."""

    def __init__(self, placement: Placement, depths_km: Floats, inner_km: Floats, outer_km: Floats) -> None:
        no_size_km = np.zeros(1), np.zeros(1)
        super().__init__(placement, 90.0, no_size_km, depths_km, (inner_km + outer_km) / 2, np.zeros(1))
        self._half_width_km = (outer_km - inner_km) / 2

    @property
    def rrup_km(self) -> Floats:
        return self.rhypo_km

    @property
    def rjb_km(self) -> Floats:
        return self.repi_km

    @property
    def rrup_in_cells_km(self) -> tuple[Floats, Floats | None]:
        """Rrup, and half its range over each ring's width, from dRrup / dRepi = Repi / Rrup."""
        if not self._half_width_km.any():
            return self.rrup_km, None
        return self.rrup_km, self._half_width_km * self.repi_km / self.rrup_km
