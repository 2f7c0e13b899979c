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
    """The site lies u along each segment from its start, and t to its right."""

    length_km: Floats
    u_km: Floats
    t_km: Floats

    @classmethod
    def of(cls, edge: np.ndarray) -> "Segments":
        step = np.diff(edge)
        length_km = np.maximum(np.abs(step), 1e-9)
        site = -edge[..., :-1] * np.conj(step) / length_km
        return cls(length_km, site.real, np.where(np.abs(site.imag) < ON_EDGE_KM, ON_EDGE_KM, -site.imag))


def _gc2_weight(length_km: Floats, u_km: Floats, t_km: Floats) -> Floats:
    """The integral of 1/r² along a segment."""
    return np.arctan2(t_km * length_km, t_km**2 + u_km * (u_km - length_km)) / t_km


def _before(values: Floats) -> Floats:
    """The sum over the segments that come before each."""
    sums = np.zeros_like(values)
    np.cumsum(values[..., :-1], axis=-1, out=sums[..., 1:])
    return sums


def gc2(edge: np.ndarray, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Rx and Ry0 from the generalized coordinates T and U of Spudich and Chiou (2015), USGS Open-File Report 2015-1028.

    T and U are means over the segments, weighted by w. Running sums along the edge give them for every window at once.
    """
    length_km, u_km, t_km = Segments.of(edge)
    s_km = _before(length_km)
    w = _gc2_weight(length_km, u_km, t_km)
    running_sums = [_before(w), _before(w * t_km), _before(w * (s_km + u_km))]

    def up_to(place: Floats) -> Floats:
        segment, fraction = split_index(place, edge.shape[-1])
        length, u, t, s = (at_index(values, segment) for values in (length_km, u_km, t_km, s_km))
        part_km = fraction[:, None] * length
        part_w = _gc2_weight(part_km, u, t)
        sum_w, sum_wt, sum_wu = (at_index(sums, segment) for sums in running_sums)
        return np.array([sum_w + part_w, sum_wt + part_w * t, sum_wu + part_w * (s + u), s + part_km])

    at_start = up_to(start)
    sum_w, sum_wt, sum_wu, rupture_length_km = up_to(end) - at_start
    along_km = sum_wu / sum_w - at_start[3]
    return sum_wt / sum_w, _beyond_ends_km(along_km, rupture_length_km)


def nearest_segment(edge: np.ndarray, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """OpenQuake's rule for one surface.

    Rx is the signed distance to the nearest segment, with the two at the ends extended. Ry0 is along the mean strike.
    """
    length_km, u_km, t_km = Segments.of(edge)
    before_km, after_km = np.maximum(-u_km, 0), np.maximum(u_km - length_km, 0)
    first, last = (split_index(place, edge.shape[-1])[0] for place in (start, end))
    to_first_km = at_index(np.copysign(np.hypot(after_km, t_km), t_km), first)
    to_last_km = at_index(np.copysign(np.hypot(before_km, t_km), t_km), last)
    rx_km = np.where(np.abs(to_first_km) <= np.abs(to_last_km), to_first_km, to_last_km)
    has_inner = last - first > 1
    if has_inner.any():
        to_segment_km = np.hypot(before_km + after_km, t_km)
        inner = np.where(has_inner, first + 1, first).astype(float), np.where(has_inner, last - 1, first).astype(float)
        for side in (1, -1):
            inner_km = window_minimum(np.where(side * t_km > 0, to_segment_km, NOT_A_CANDIDATE_KM), *inner)
            rx_km = np.where(has_inner[:, None] & (inner_km < np.abs(rx_km)), side * inner_km, rx_km)
    rx_km = np.where((first == last)[:, None], at_index(t_km, first), rx_km)
    ends = np.stack([at_fraction(edge, start), at_fraction(edge, end)], axis=-1)
    chord = Segments.of(ends)
    return rx_km, _beyond_ends_km(chord.u_km, chord.length_km)[..., 0]


def gc2_of_strands(strands: Sequence[np.ndarray]) -> tuple[float, float]:
    """Rx and Ry0 of one rupture with several top edges, each [corner], by the same report's rule for separate strands.

    The two ends that lie farthest apart give a trial strike, and strands that run against most others are turned round.
    """
    ends = np.array([strand[end] for strand in strands for end in (0, -1)])
    one, other = np.unravel_index(np.abs(ends[:, None] - ends).argmax(), (len(ends), len(ends)))
    trial_strike = ends[other] - ends[one]
    projections = np.array([_dot(strand[-1] - strand[0], trial_strike) for strand in strands])
    is_forward = projections.sum() >= 0
    origin = ends[one if is_forward else other]
    strands = [s if (along >= 0) == is_forward else s[::-1] for s, along in zip(strands, projections, strict=True)]
    strike = sum(strand[-1] - strand[0] for strand in strands)
    offsets_km = [_dot(strand[0] - origin, strike / abs(strike)) for strand in strands]

    def coordinates(point: complex) -> tuple[float, float]:
        sums = np.zeros(3)
        for strand, offset_km in zip(strands, offsets_km, strict=True):
            length_km, u_km, t_km = Segments.of(strand - point)
            w = _gc2_weight(length_km, u_km, t_km)
            sums += [w.sum(), w @ t_km, w @ (offset_km + _before(length_km) + u_km)]
        return sums[1] / sums[0], sums[2] / sums[0]

    t_km, u_km = coordinates(0)
    farthest_u_km = max(coordinates(end)[1] for end in ends)
    return t_km, max(-u_km, u_km - farthest_u_km, 0)


def _dot(one: complex, other: complex) -> float:
    return (one * other.conjugate()).real


def _beyond_ends_km(along_km: Floats, length_km: Floats) -> Floats:
    return np.maximum(np.maximum(-along_km, along_km - length_km), 0)
