"""Rx and Ry0 of ruptures whose top edge may bend.

An edge is a line of corners, east + i·north in km from the site, and a rupture is a window of it. The fault dips to the
right of the edge. In these functions `edge` is [rupture, row, corner], and a window's `start` and `end` are
[rupture, place], in corners from the first. The results are [rupture, row, place].
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.sources.windows import at_fraction, at_index, split_index, window_minimum

ON_EDGE_KM = 1e-4  # a site is never taken to be nearer, so that GC2's weight stays finite
NOT_A_CANDIDATE_KM = 1e9
TIE = 1e-6


class Segments(NamedTuple):
    """The straight parts of an edge. The site lies u along each from its start, and t to its right."""

    length_km: Floats
    u_km: Floats
    t_km: Floats

    @classmethod
    def of(cls, edge: np.ndarray) -> "Segments":
        """Gives the segments between the corners of an edge, which run along its last axis."""
        step = np.diff(edge)
        length_km = np.maximum(np.abs(step), 1e-9)
        # The site from each segment's start, turned so that the segment lies along the real axis.
        site_km = -edge[..., :-1] * np.conj(step) / length_km
        t_km = np.where(np.abs(site_km.imag) < ON_EDGE_KM, ON_EDGE_KM, -site_km.imag)
        return cls(length_km, site_km.real, t_km)


def _gc2_weight(length_km: Floats, u_km: Floats, t_km: Floats) -> Floats:
    """Gives GC2's weight w of a segment, which is the integral of 1/r² along it."""
    return np.arctan2(t_km * length_km, t_km**2 + u_km * (u_km - length_km)) / t_km


def _sum_before(values: Floats) -> Floats:
    """Gives, for each segment, the sum of the values of those that come before it."""
    sums = np.zeros_like(values)
    np.cumsum(values[..., :-1], axis=-1, out=sums[..., 1:])
    return sums


def gc2(edge: np.ndarray, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Rx and Ry0 from the generalized coordinates T and U of Spudich and Chiou (2015), USGS Open-File Report 2015-1028.

    T and U are means over the segments, weighted by w. Running sums along the edge give them for every window at once.
    """
    length_km, u_km, t_km = Segments.of(edge)
    s_km = _sum_before(length_km)  # along the edge, to the start of each segment
    w = _gc2_weight(length_km, u_km, t_km)
    running_sums = [_sum_before(w), _sum_before(w * t_km), _sum_before(w * (s_km + u_km))]

    def up_to(place: Floats) -> Floats:
        """Gives Σw, Σw·t, Σw·(s + u) and the length, from the first corner to each place."""
        segment, fraction = split_index(place, edge.shape[-1])
        length, u, t, s = (at_index(values, segment) for values in (length_km, u_km, t_km, s_km))
        part_km = fraction[:, None] * length
        part_w = _gc2_weight(part_km, u, t)
        sum_w, sum_wt, sum_wu = (at_index(sums, segment) for sums in running_sums)
        return np.array([sum_w + part_w, sum_wt + part_w * t, sum_wu + part_w * (s + u), s + part_km])

    at_start = up_to(start)
    sum_w, sum_wt, sum_wu, rupture_length_km = up_to(end) - at_start
    start_km = at_start[3]
    along_km = sum_wu / sum_w - start_km  # U, from the rupture's first end
    return sum_wt / sum_w, _beyond_ends_km(along_km, rupture_length_km)


def nearest_segment(edge: np.ndarray, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Rx and Ry0 by OpenQuake's rule for one surface.

    Rx is the signed distance to the nearest segment, with the two at the ends extended. Ry0 is along the mean strike.
    """
    rx_km = _to_nearest_segment_km(edge, start, end)
    rupture_ends = np.stack([at_fraction(edge, start), at_fraction(edge, end)], axis=-1)
    chord = Segments.of(rupture_ends)
    return rx_km, _beyond_ends_km(chord.u_km, chord.length_km)[..., 0]


def rx_and_ry0(edge: np.ndarray, start: Floats, end: Floats, side: int, *, as_openquake: bool) -> tuple[Floats, Floats]:
    """Rx and Ry0 by either rule, for a fault that dips to the right of its edge (`side` 1) or the left (−1)."""
    to_right_km, ry0_km = (nearest_segment if as_openquake else gc2)(edge, start, end)
    # Models differ on whether a site right above the top edge is on the hanging wall.
    is_above_edge = np.abs(to_right_km) < 2 * ON_EDGE_KM
    return np.where(is_above_edge, 0, side * to_right_km), ry0_km


def _to_nearest_segment_km(edge: np.ndarray, start: Floats, end: Floats) -> Floats:
    """Gives the distance to the nearest segment of each window, positive if the site lies to its right."""
    length_km, u_km, t_km = Segments.of(edge)
    before_start_km = np.maximum(-u_km, 0)
    after_end_km = np.maximum(u_km - length_km, 0)
    first, _ = split_index(start, edge.shape[-1])
    last, _ = split_index(end, edge.shape[-1])

    # The first segment runs backwards without end, and the last one forwards.
    to_first_km = at_index(np.copysign(np.hypot(after_end_km, t_km), t_km), first)
    to_last_km = at_index(np.copysign(np.hypot(before_start_km, t_km), t_km), last)
    rx_km = np.where(np.abs(to_first_km) <= np.abs(to_last_km), to_first_km, to_last_km)

    has_inner = last - first > 1
    if has_inner.any():
        to_segment_km = np.hypot(before_start_km + after_end_km, t_km)
        first_inner = np.where(has_inner, first + 1, first).astype(float)
        last_inner = np.where(has_inner, last - 1, first).astype(float)
        for side in (1, -1):
            candidates_km = np.where(side * t_km > 0, to_segment_km, NOT_A_CANDIDATE_KM)
            to_inner_km = window_minimum(candidates_km, first_inner, last_inner)
            is_nearer = has_inner[:, None] & (to_inner_km < np.abs(rx_km))
            rx_km = np.where(is_nearer, side * to_inner_km, rx_km)

    is_single_segment = (first == last)[:, None]
    return np.where(is_single_segment, at_index(t_km, first), rx_km)


def strand_sums(corners: np.ndarray, first_corners: Indices) -> Floats:
    """Gives what GC2 needs of each of some separate strands.

    Parameters
    ----------
    corners : [..., corner]
        Those of all the strands in turn, as they lie about one or more points.
    first_corners : [strand]
        The index at which each strand starts.

    Returns
    -------
    [4, ..., strand]
        Σw, Σw·t and Σw·(s + u) over the strand's segments, and its length in km.
    """
    length_km, u_km, t_km = Segments.of(corners)
    is_gap = np.isin(np.arange(1, corners.shape[-1]), first_corners)
    length_km = np.where(is_gap, 0, length_km)
    w = _gc2_weight(length_km, u_km, t_km)
    s_km = _sum_before(length_km)
    sum_w, sum_wt, sum_wu, strand_km = np.add.reduceat([w, w * t_km, w * (s_km + u_km), length_km], first_corners, -1)
    return np.array([sum_w, sum_wt, sum_wu - sum_w * s_km[..., first_corners], strand_km])


class StrandFrame(NamedTuple):
    """How the separate strands of one rupture share GC2's coordinates, by the same report's rule.

    The two ends that lie farthest apart give a trial strike, and strands that run against most others are turned round.
    If as much runs either way, the first strand decides.
    """

    is_turned: np.ndarray  # [strand]
    offsets_km: Floats  # [strand]: U at its start
    length_km: float  # the greatest U of any end

    @classmethod
    def of(cls, strands: Sequence[np.ndarray]) -> "StrandFrame":
        """Gives the frame of some top edges, each [corner]."""
        ends = np.array([(strand[0], strand[-1]) for strand in strands])
        points = ends.ravel()
        separations_km = np.abs(points[:, None] - points)
        tail, head = points[list(np.unravel_index(separations_km.argmax(), separations_km.shape))]
        chords = ends[:, 1] - ends[:, 0]
        projections = _dot(chords, head - tail)
        is_tie = abs(projections.sum()) < TIE * np.abs(projections).sum()
        is_forward = (projections[0] if is_tie else projections.sum()) >= 0
        origin = tail if is_forward else head
        is_turned = (projections >= 0) != is_forward
        strike = np.where(is_turned, -chords, chords).sum()
        offsets_km = _dot(np.where(is_turned, ends[:, 1], ends[:, 0]) - origin, strike / abs(strike))

        corner_counts = np.array([len(strand) for strand in strands])
        sums = strand_sums(np.concatenate(strands) - points[:, None], corner_counts.cumsum() - corner_counts)
        sum_w, _, sum_wu = _in_frame(sums, is_turned, offsets_km).sum(axis=-1)
        return cls(is_turned, offsets_km, float(np.max(sum_wu / sum_w)))


def _in_frame(sums: Floats, is_turned: np.ndarray, offsets_km: Floats) -> Floats:
    """Gives each strand's Σw, Σw·t and Σw·U in its rupture's frame, from its `strand_sums`."""
    sum_w, sum_wt, sum_wu, strand_km = sums
    sum_wt = np.where(is_turned, -sum_wt, sum_wt)
    sum_wu = np.where(is_turned, sum_w * strand_km - sum_wu, sum_wu)
    return np.array([sum_w, sum_wt, sum_wu + sum_w * offsets_km])


def gc2_of_strands(sums: Floats, frames: Sequence[StrandFrame]) -> tuple[Floats, Floats]:
    """Rx and Ry0 of ruptures with several top edges, each as [rupture].

    `sums` is [4, strand]: the `strand_sums` about the site, for each strand of each frame in turn.
    """
    is_turned = np.concatenate([frame.is_turned for frame in frames])
    offsets_km = np.concatenate([frame.offsets_km for frame in frames])
    strand_counts = np.array([len(frame.is_turned) for frame in frames])
    first_strands = strand_counts.cumsum() - strand_counts
    sum_w, sum_wt, sum_wu = np.add.reduceat(_in_frame(sums, is_turned, offsets_km), first_strands, axis=-1)
    return sum_wt / sum_w, _beyond_ends_km(sum_wu / sum_w, np.array([frame.length_km for frame in frames]))


def _dot(first: np.ndarray, second: complex) -> Floats:
    """Gives the scalar products of vectors in plan."""
    return (first * second.conjugate()).real


def _beyond_ends_km(along_km: Floats, length_km: Floats) -> Floats:
    """Gives how far a place along strike lies outside a rupture that runs from 0 to its length."""
    return np.maximum(np.maximum(-along_km, along_km - length_km), 0)
