"""The share of an area's epicentres at each node of a fan, about many sites at once.

As for rings alone, each short piece of the outline stands for the sector that has its angle and the area of its
triangle to the site. A sector is shared among the nodes exactly, so the sectors of an area's near and far sides cancel
where there is no area.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.geometry import sphere
from elicit.hazard.geometry.sectors import Pieces, SectorOutline
from elicit.hazard.sources.rectangles import Strikes
from elicit.maps.mean_curves.cut_off import WELL_WITHIN, ring_changes
from elicit.maps.strikes.fans import Fan

SITES_AT_ONCE = 48  # few enough that they see an area in much the same rings
BINS_IN_TURN = 720
NO_ANGLE = 1e-9  # radians; what rounding leaves of sectors that cancel
MOST_CONVERGENCE = 0.9  # under 1, so that the order round a ring is kept even beside a pole


class FanShares(NamedTuple):
    """An area's shares, [site, ring, direction], at some rows of a block, in the rings from `first_ring` on."""

    rows: Indices
    first_ring: int
    shares: Floats

    def times(self, table: Floats) -> Floats:
        """The sum of a table, [ring, direction, level], over the area: [site, level]."""
        in_rings = table[self.first_ring : self.first_ring + self.shares.shape[1]].reshape(-1, table.shape[2])
        return self.shares.reshape(len(self.rows), len(in_rings)) @ in_rings

    def at(self, rows: Indices) -> "FanShares":
        """The shares at those of its sites that are among some rows."""
        return self._only(np.isin(self.rows, rows))

    def cut_changes(self, fan: Fan) -> tuple[Indices, Floats]:
        """The rows that the area only just reaches, and its outer `ring_changes`: [site, ring, direction]."""
        inner_ring_count = int(fan.rings_km.searchsorted(WELL_WITHIN * fan.all_count_km))
        in_inner_rings = self.shares[:, : max(inner_ring_count - self.first_ring, 0)]
        only_just = self._only(np.count_nonzero(in_inner_rings, axis=(1, 2)) == 0)
        first_outer = len(fan.rings_km) - len(fan.outer_rings_km) - self.first_ring  # among its own rings
        known = only_just.shares[:, max(first_outer, 0) :]
        shares: np.ndarray = np.zeros((len(known), len(fan.outer_rings_km), known.shape[2]), np.float32)
        shares[:, max(-first_outer, 0) :][:, : known.shape[1]] = known
        return only_just.rows, ring_changes(shares, 1)

    def _only(self, is_wanted: np.ndarray) -> "FanShares":
        return self if is_wanted.all() else FanShares(self.rows[is_wanted], self.first_ring, self.shares[is_wanted])


def fan_shares(outline: SectorOutline, strikes: Strikes, fan: Fan, lon: Floats, lat: Floats) -> list[FanShares]:
    """The shares about the sites that are within reach, in batches of a few sites.

    Parameters
    ----------
    outline
        The area.
    strikes
        In degrees, each with its share of the area's earthquakes.
    fan
        The nodes of distance and of direction from the strike.
    lon, lat : [site]
        In degrees.
    """
    from scipy.sparse import csc_array

    squared_radii = sphere.chord_km(fan.rings_km) ** 2
    gaps = np.diff(squared_radii, prepend=0, append=squared_radii[-1])
    share_per_radian = (gaps[:-1] + gaps[1:]) / 4 / outline.area_km2  # [ring]
    batches = []
    for rows in outline.in_batches(outline.sites_in_reach(lon, lat, fan.rings_km[-1]), SITES_AT_ONCE):
        pieces = outline.pieces(lon[rows], lat[rows], fan.outer_rings_km)
        angles = _angles_by_direction(pieces, lat[rows], _angles_up_to(strikes, fan))
        inner_ring, steps = _steps_by_ring(pieces.squared_radius_km2, squared_radii, gaps)

        # A sector covers every ring from the site out to its end, where the cover steps down over three rings.
        first = int(inner_ring.min()) - 1
        ring_count = int(inner_ring.max()) + 2 - first
        cells = ((inner_ring - 1 - first)[:, None] + np.arange(3)) * len(rows) + pieces.site[:, None]
        piece_starts = 3 * np.arange(len(cells) + 1)
        to_cells = csc_array((steps.ravel(), cells.ravel(), piece_starts), (ring_count * len(rows), len(cells)))
        covered = (to_cells @ angles).reshape(ring_count, len(rows), -1)
        for ring in reversed(range(ring_count - 1)):
            covered[ring] += covered[ring + 1]
        if first < 0:
            covered, first = covered[1:], 0
        elif covered[0, :, -1].max() > NO_ANGLE:  # a site lies in the area, which then fills the rings within
            covered, first = np.concatenate([np.repeat(covered[:1], first, axis=0), covered]), 0

        # The directions were measured at the epicentres, but it is the angle at the site that gives the area.
        at_epicentres, at_site = covered[..., -2], covered[..., -1]
        has_area = (at_site > NO_ANGLE) & (at_epicentres > NO_ANGLE)
        scale = np.divide(at_site, at_epicentres, out=np.zeros_like(at_site), where=has_area)
        scale *= share_per_radian[first : first + len(covered), None]
        shares: np.ndarray = np.empty((len(rows), len(covered), len(fan.directions)), np.float32)
        np.multiply(covered[..., :-2], scale[..., None], out=shares.swapaxes(0, 1), casting="same_kind")
        batches.append(FanShares(rows, first, shares))
    return batches


def _steps_by_ring(squared_radius: Floats, squared_radii: Floats, gaps: Floats) -> tuple[Indices, Floats]:
    """The last ring within each sector's end, and by how much its cover falls after that ring and the two beside it.

    A ring's node takes the area on both sides of it, with a weight that falls to 0 at the next. `gaps` are those of
    the squared radii, with 0 at each end. The steps are [piece, 3], and add up to 1.
    """
    ring = np.clip(squared_radii.searchsorted(squared_radius) - 1, 0, len(squared_radii) - 2)
    before, gap, after = gaps[ring], gaps[ring + 1], gaps[ring + 2]
    t = np.clip((squared_radius - squared_radii[ring]) / gap, 0, 1)
    inner_cover = (before + gap * t * (2 - t)) / (before + gap)
    outer_cover = gap * t**2 / (gap + after)
    return ring, np.column_stack([1 - inner_cover, inner_cover - outer_cover, outer_cover])


def _angles_by_direction(pieces: Pieces, site_lat: Floats, angles_up_to: Floats) -> Floats:
    """Shares each piece's angle among the directions: [piece, direction + 2].

    The last two columns have the whole angle, as the epicentres see the site and as the site sees them.
    """
    from scipy.sparse import csr_array

    east_km, north_km = pieces.ends_km  # each [end, piece]
    start_azimuth = np.arctan2(east_km[0], north_km[0])
    azimuths = np.array([start_azimuth, start_azimuth - pieces.angle])
    # From an epicentre the site lies half a turn on, and more as the meridians converge.
    most_per_km = MOST_CONVERGENCE / np.sqrt(east_km**2 + north_km**2 + 1e-12)
    per_km = (np.tan(np.radians(site_lat)) / sphere.EARTH_RADIUS_KM)[pieces.site]
    back_azimuths = azimuths + np.pi + east_km * np.clip(per_km, -most_per_km, most_per_km)

    position = (back_azimuths / math.tau + 1) * BINS_IN_TURN
    below = position.astype(np.int32)
    signs = np.array([[1.0], [-1.0]])
    to_above = signs * (position - below)
    entries = np.vstack([signs - to_above, to_above]).T.ravel()
    piece_starts = 4 * np.arange(len(pieces.site) + 1, dtype=np.int32)
    columns = np.vstack([below, below + 1]).T.ravel()
    angles = csr_array((entries, columns, piece_starts), (len(pieces.site), len(angles_up_to))) @ angles_up_to
    angles[:, -1] = pieces.angle
    return angles


@lru_cache(maxsize=32)
def _angles_up_to(strikes: Strikes, fan: Fan) -> Floats:
    """The angle that each direction takes of the site's azimuths, from −2π up to each edge of a bin as far as 4π.

    It is [edge, direction + 2]. The last two columns have the whole angle.
    """
    nodes = fan.directions
    bin_middles = (np.arange(BINS_IN_TURN) + 0.5) * math.tau / BINS_IN_TURN
    by_bin = np.zeros((BINS_IN_TURN, len(nodes) + 2))
    by_bin[:, -2:] = 1
    for strike_deg, share in strikes:
        assert strike_deg is not None
        turned = bin_middles - math.radians(strike_deg)
        # A centred rupture looks the same from behind, so its directions fold onto half a turn.
        direction = (turned + np.pi / 2) % math.tau - np.pi / 2 if fan.one_way else np.arcsin(np.sin(turned))
        position = np.interp(direction, nodes, np.arange(len(nodes)))
        by_bin[:, :-2] += share * np.maximum(1 - np.abs(position[:, None] - np.arange(len(nodes))), 0)
    return np.pad(np.tile(by_bin, (3, 1)), ((1, 0), (0, 0))).cumsum(axis=0) * math.tau / BINS_IN_TURN
