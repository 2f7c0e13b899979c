"""Draws the engine's fault surfaces from NRML's."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.geometry import sphere
from elicit.hazard.sources.kites import Kite
from elicit.hazard.sources.surfaces import MOST_WIDTH_KM, Surface, apart_km, interpolate, strike
from elicit.hazard.sources.whole.point_grids import PointGrid
from elicit.openquake.ruptures.shapes import Corners, Geometry
from elicit.problems import Unreadable

PIECE_KM = 25.0  # a great circle this long is within about 10 m of a straight line in longitude and latitude
LEAST_KM = 1e-3
SAME_ROW_KM = 0.05
MOST_KITE_ROWS = 40


def draw_parts(geometry: Geometry) -> tuple[Surface, ...] | tuple[PointGrid]:
    """What a rupture of a whole geometry breaks. Raises Unreadable."""
    return (geometry.grid,) if geometry.grid else tuple(draw_surfaces(geometry))


def draw_surfaces(geometry: Geometry) -> list[Surface]:
    """A fault's surfaces: through its profiles, between its edges, or else below its trace. Raises Unreadable."""
    if geometry.corners:
        check_layer(geometry)
    with np.errstate(invalid="ignore"):  # a surface with no length has no means, and is refused just below
        surfaces: list[Surface] = [*map(_kite, geometry.kites)] or _surfaces(geometry)
    if not all(surface.length_km > LEAST_KM and np.diff(surface.down_km).min() > LEAST_KM for surface in surfaces):
        raise Unreadable("Its surface has no length, or two edges in one place.", "Correct its corners.")
    if max(surface.widest_km for surface in surfaces) > MOST_WIDTH_KM:
        raise Unreadable(f"Its surface is over {MOST_WIDTH_KM:,} km wide down dip.", "Correct its dip or corners.")
    return surfaces


def check_layer(geometry: Geometry) -> None:
    """Raise Unreadable unless the seismogenic layer has some thickness."""
    if geometry.bottom_km <= geometry.top_km:
        raise Unreadable("Its lower seismogenic depth is not below the upper one.", "Correct them.")


def _kite(profiles: Sequence[Corners]) -> Kite:
    """The surface whose rows join the profiles at equal distances from their tops."""
    lines = _beside_first([_with_places_between(profile) for profile in profiles])
    places_km = [np.append(0, apart_km(line[:-1], line[1:]).cumsum()) for line in lines]
    lengths_km = np.array([down_km[-1] for down_km in places_km])
    reaches_km = np.minimum(lengths_km[:-1], lengths_km[1:])
    rows_km = _rows_km(np.concatenate([down_km[1:-1] for down_km in places_km]), reaches_km.max())
    ruled = [interpolate(rows_km, down_km, line) for down_km, line in zip(places_km, lines, strict=True)]

    sections, segment_reaches_km = [ruled[0]], []
    for (first, last), reach_km in zip(pairwise(ruled), reaches_km, strict=True):
        if apart_km(first, last).max() < LEAST_KM:
            raise Unreadable("Two of its profiles are in one place.", "Remove one of them.")
        between = _sections_after(first, last)
        sections.extend(between)
        segment_reaches_km += [reach_km] * len(between)
    corners = np.array(sections)
    return Kite(corners, np.interp(segment_reaches_km, rows_km, Surface(corners).down_km))


def _with_places_between(profile: Corners) -> Floats:
    """A profile with no repeated place, and with more along the great circle of any long step."""
    places = [np.array(profile[:1])]
    for corner in np.array(profile[1:]):
        corner[0] = sphere.lon_near(corner[0], places[-1][0, 0])
        if apart_km(places[-1], corner[None]) > 0:
            places.extend(_sections_after(places[-1], corner[None]))
    if len(places) < 2:
        raise Unreadable("One of its profiles has no length.", "Correct its places.")
    return np.vstack(places)


def _rows_km(bends_km: Floats, width_km: float) -> Floats:
    """The places down dip of a kite's rows: one at each bend of a profile, or else even ones if those are many."""
    rows_km = [0.0]
    for bend_km in np.unique(bends_km).tolist():
        if rows_km[-1] + SAME_ROW_KM < bend_km < width_km - SAME_ROW_KM:
            rows_km.append(bend_km)
    return np.append(rows_km, width_km) if len(rows_km) < MOST_KITE_ROWS else np.linspace(0, width_km, MOST_KITE_ROWS)


def _sections_after(first: Floats, last: Floats) -> Floats:
    """Even steps of at most PIECE_KM along great circles, from some places to others: [step, place, (lon, lat, km)]."""
    lengths_km, azimuths_rad = sphere.polar(first[:, 0], first[:, 1], last[:, 0], last[:, 1])
    shares = np.linspace(0, 1, max(math.ceil(lengths_km.max() / PIECE_KM), 1) + 1)[1:-1, None]
    lon, lat = sphere.destination(first[:, 0], first[:, 1], shares * lengths_km, azimuths_rad)
    depths_km = first[:, 2] + shares * (last[:, 2] - first[:, 2])
    return np.concatenate([np.stack([lon, lat, depths_km], axis=-1), last[None]])


def _surfaces(geometry: Geometry) -> list[Surface]:
    """The surfaces between a fault's edges, or else the one below its trace."""
    if geometry.dip_deg is None:
        edges_by_surface = [_edges_on_great_circles(edges) for edges in geometry.surfaces]
        for edges in edges_by_surface:
            if any(np.cos(strike(edge) - strike(edges[0])) < 0 for edge in edges):
                raise Unreadable("Its edges run in opposite directions.", "List them all the same way.")
        return [Surface.between(_beside_first(edges), by_length=True) for edges in edges_by_surface]
    # NRML's trace is where the plane meets the ground, and ours lies over its top edge.
    trace = on_great_circles(np.array(geometry.corners))
    offset_km = geometry.top_km / np.tan(np.radians(geometry.dip_deg))
    dip_direction_rad = strike(trace) + np.pi / 2
    over_top = np.column_stack(sphere.destination(trace[:, 0], trace[:, 1], offset_km, dip_direction_rad))
    return [Surface.below(over_top, geometry.top_km, geometry.bottom_km, geometry.dip_deg)]


def _edges_on_great_circles(edges: Sequence[Corners]) -> list[Floats]:
    return [on_great_circles(np.array(edge)) for edge in edges]


def _beside_first(lines: list[Floats]) -> list[Floats]:
    """The lines, moved by whole turns of longitude so that all start on the same side of 180° as the first."""
    first_lon = lines[0][0, 0]
    turn = np.array([360, 0, 0])
    return [line - turn * round((line[0, 0] - first_lon) / 360) for line in lines]


def on_great_circles(corners: Floats) -> Floats:
    """A line with places added along the great circles between its corners, at most PIECE_KM apart.

    Each row is a longitude, a latitude and perhaps a depth in km. The longitudes that come back run on past 180°.
    """
    corners = np.column_stack([np.unwrap(corners[:, 0], period=360), corners[:, 1:]])
    lengths_km, azimuths_rad = sphere.polar(corners[:-1, 0], corners[:-1, 1], corners[1:, 0], corners[1:, 1])
    piece_counts = np.ceil(lengths_km / PIECE_KM - 1e-6).astype(int)
    # For each piece: the segment that it is in, and the share of that segment that comes before it.
    segment = np.repeat(np.arange(len(piece_counts)), piece_counts)
    first_piece = piece_counts.cumsum() - piece_counts
    share = (np.arange(len(segment)) - first_piece[segment]) / piece_counts[segment]
    lon, lat = sphere.destination(
        corners[segment, 0], corners[segment, 1], share * lengths_km[segment], azimuths_rad[segment]
    )
    depths_km = corners[segment, 2:] + share[:, None] * np.diff(corners[:, 2:], axis=0)[segment]
    piece_starts = np.where(share[:, None] > 0, np.column_stack([lon, lat, depths_km]), corners[segment])
    places = np.vstack([piece_starts, corners[-1:]])
    if len(places) < 2:
        raise Unreadable("Its corners are all in one place.", "Correct them.")
    return places
