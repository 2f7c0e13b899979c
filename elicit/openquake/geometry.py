"""Turns a source of NRML into the engine's sources."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats
from elicit.hazard.geometry import sphere
from elicit.hazard.sources.diffuse import DiffuseSource
from elicit.hazard.sources.epicentres import Epicentres
from elicit.hazard.sources.faults import Fault, Faults
from elicit.hazard.sources.rectangles import NodalPlane, Placement, Rectangles
from elicit.hazard.sources.source import Source
from elicit.hazard.sources.surfaces import MOST_WIDTH_KM, Surface, strike
from elicit.hazard.sources.uneven_floating import UnevenFloating
from elicit.hazard.sources.whole_rupture import WholeRupture
from elicit.openquake.scalings import POINT, scaling_of
from elicit.openquake.source_model import Corners, Geometry, SourceEntry
from elicit.panel.geometry.outlines import as_area
from elicit.problems import InputError, Unreadable

PIECE_KM = 25.0  # a great circle this long is within about 10 m of a straight line in longitude and latitude


def shares_by_rake(entry: SourceEntry) -> dict[float, float]:
    """The share of a source's earthquakes that have each rake in degrees, summed over its nodal planes."""
    shares: dict[float, float] = defaultdict(float)
    for share, _, _, rake_deg in entry.planes:
        shares[rake_deg] += share
    return {rake_deg: share for rake_deg, share in shares.items() if share}


def build_source(entry: SourceEntry, rake_deg: float, weights: Sequence[float]) -> tuple[BaseGeometry, Source]:
    """The engine's source for those of an NRML source's earthquakes that have one rake. Raises InputError.

    Parameters
    ----------
    entry
        The source, after any changes by the logic tree.
    rake_deg
        One of the rakes of its nodal planes.
    weights
        The relative rate of each point of a point or multi-point source, [point]. Other kinds ignore it.

    Returns
    -------
    outline
        Its area, points or traces on a map, in degrees.
    source
        The geometry of its ruptures.
    """
    geometry = entry.geometry
    try:
        if not geometry.surfaces and geometry.bottom_km <= geometry.top_km:
            raise Unreadable("Its lower seismogenic depth is not below the upper one.", "Correct them.")
        if "Fault" in entry.kind:
            return _fault(entry, rake_deg)
        epicentres = _epicentres(entry, weights)
    except Unreadable as error:
        raise InputError.at(entry.where, f'Source "{entry.id}": {error.message}', error.remedy) from None
    rake_share = shares_by_rake(entry)[rake_deg]
    planes = tuple(
        NodalPlane(share / rake_share, strike_deg, dip_deg)
        for share, strike_deg, dip_deg, plane_rake_deg in entry.planes
        if plane_rake_deg == rake_deg and share
    )
    placement = Placement(geometry.top_km, geometry.bottom_km, curved=True)
    rectangles = Rectangles(scaling_of(entry.scaling, rake_deg, entry.aspect), planes, placement)
    return epicentres.geometry, DiffuseSource(epicentres, entry.depths, rectangles)


def _epicentres(entry: SourceEntry, weights: Sequence[float]) -> Epicentres:
    """The area or the points of a source that is no fault, after checking its focal depths."""
    geometry = entry.geometry
    if not all(geometry.top_km <= depth_km <= geometry.bottom_km for depth_km, _ in entry.depths):
        raise Unreadable("A hypocentre lies outside its seismogenic layer.", "Correct the depths.")
    if entry.kind == "areaSource":
        ring = _on_great_circles(np.array([*geometry.corners, geometry.corners[0]]))
        return Epicentres(as_area(shapely.Polygon(ring)))
    return Epicentres(shapely.MultiPoint(np.array(geometry.corners)), weights=np.array(weights))


def _fault(entry: SourceEntry, rake_deg: float) -> tuple[BaseGeometry, Source]:
    """The traces and the source of a simple, complex or characteristic fault."""
    surfaces = _surfaces(entry.geometry)
    if not all(surface.length_km > 1e-3 and np.diff(surface.down_km).min() > 1e-3 for surface in surfaces):
        raise Unreadable("Its surface has no length, or two edges in one place.", "Correct its corners.")
    if max(surface.widest_km for surface in surfaces) > MOST_WIDTH_KM:
        raise Unreadable(f"Its surface is over {MOST_WIDTH_KM:,} km wide down dip.", "Correct its dip or corners.")
    traces = shapely.MultiLineString([surface.corners[:, 0, :2] for surface in surfaces])
    if len(surfaces) > 1:
        return traces, WholeRupture(tuple(surfaces))
    scaling = scaling_of(entry.scaling, rake_deg, entry.aspect) if entry.scaling else None
    fault = Fault(surfaces[0], scaling, as_openquake=True)
    if entry.kind == "complexFaultSource" and entry.scaling != POINT:
        ruled = surfaces[0].evenly_ruled()
        floating = UnevenFloating(ruled, entry.geometry.mesh_km)
        if not floating.is_even:
            fault = replace(fault, surface=ruled, uneven=floating)
    return traces, Faults((fault,))


def _surfaces(geometry: Geometry) -> list[Surface]:
    """A fault's surfaces: between its edges, or else below its trace."""
    if geometry.dip_deg is None:
        edges_by_surface = [_edges_on_great_circles(edges) for edges in geometry.surfaces]
        for edges in edges_by_surface:
            if any(np.cos(strike(edge) - strike(edges[0])) < 0 for edge in edges):
                raise Unreadable("Its edges run in opposite directions.", "List them all the same way.")
        return [Surface.between(_beside_top_edge(edges), by_length=True) for edges in edges_by_surface]
    # NRML's trace is where the plane meets the ground, and ours lies over its top edge.
    trace = _on_great_circles(np.array(geometry.corners))
    offset_km = geometry.top_km / np.tan(np.radians(geometry.dip_deg))
    dip_direction_rad = strike(trace) + np.pi / 2
    over_top = np.column_stack(sphere.destination(trace[:, 0], trace[:, 1], offset_km, dip_direction_rad))
    return [Surface.below(over_top, geometry.top_km, geometry.bottom_km, geometry.dip_deg)]


def _edges_on_great_circles(edges: Sequence[Corners]) -> list[Floats]:
    return [_on_great_circles(np.array(edge)) for edge in edges]


def _beside_top_edge(edges: list[Floats]) -> list[Floats]:
    """The edges, moved by whole turns of longitude so that all start on the same side of 180° as the first."""
    top_lon = edges[0][0, 0]
    turn = np.array([360, 0, 0])
    return [edge - turn * round((edge[0, 0] - top_lon) / 360) for edge in edges]


def _on_great_circles(corners: Floats) -> Floats:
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
