"""Rx and Ry0 of ruptures whose top edge may bend.

An edge is a line of corners, east + i·north in km from the site, and a rupture is a window of it. The fault dips to the
right of the edge. In these functions `edge` is [rupture, row, corner], and a window's `start` and `end` are
[rupture, place], in corners from the first. The results are [rupture, row, place].
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.sources.windows import at_fraction, at_index, split_index, window_minimum

ON_EDGE_KM = 1e-4  # a site is never taken to be nearer, so that GC2's weight stays finite
NOT_A_CANDIDATE_KM = 1e9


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


def gc2_of_strands(strands: Sequence[np.ndarray]) -> tuple[float, float]:
    """Rx and Ry0 of one rupture with several top edges, each [corner], by the same report's rule for separate strands.

    The two ends that lie farthest apart give a trial strike, and strands that run against most others are turned round.
    """
    ends = np.array([strand[end] for strand in strands for end in (0, -1)])
    separations_km = np.abs(ends[:, None] - ends)
    tail, head = np.unravel_index(separations_km.argmax(), separations_km.shape)
    trial_strike = ends[head] - ends[tail]
    projections = np.array([_dot(strand[-1] - strand[0], trial_strike) for strand in strands])
    is_forward = projections.sum() >= 0
    origin = ends[tail if is_forward else head]
    is_concordant = (projections >= 0) == is_forward
    strands = [strand if is_concordant[i] else strand[::-1] for i, strand in enumerate(strands)]
    strike = sum(strand[-1] - strand[0] for strand in strands)
    offsets_km = [_dot(strand[0] - origin, strike / abs(strike)) for strand in strands]

    def coordinates(point: complex) -> tuple[float, float]:
        """Gives T and U of a point, in km."""
        sums = np.zeros(3)
        for strand, offset_km in zip(strands, offsets_km, strict=True):
            length_km, u_km, t_km = Segments.of(strand - point)
            w = _gc2_weight(length_km, u_km, t_km)
            sums += [w.sum(), w @ t_km, w @ (offset_km + _sum_before(length_km) + u_km)]
        sum_w, sum_wt, sum_wu = sums
        return sum_wt / sum_w, sum_wu / sum_w

    t_km, u_km = coordinates(0)
    farthest_u_km = max(coordinates(end)[1] for end in ends)
    return t_km, max(-u_km, u_km - farthest_u_km, 0)


def _dot(first: complex, second: complex) -> float:
    """Gives the scalar product of two vectors in plan."""
    return (first * second.conjugate()).real


def _beyond_ends_km(along_km: Floats, length_km: Floats) -> Floats:
    """Gives how far a place along strike lies outside a rupture that runs from 0 to its length."""
    return np.maximum(np.maximum(-along_km, along_km - length_km), 0)
