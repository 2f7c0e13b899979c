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
from elicit.openquake.source_model import Geometry, SourceEntry
from elicit.panel.geometry.outlines import as_area
from elicit.problems import InputError, Unreadable

PIECE_KM = 25.0  # a great circle this long is within about 10 m of a straight line in longitude and latitude


def shares_by_rake(entry: SourceEntry) -> dict[float, float]:
    shares: dict[float, float] = defaultdict(float)
    for share, _, _, rake_deg in entry.planes:
        shares[rake_deg] += share
    return {rake_deg: share for rake_deg, share in shares.items() if share}


def build_source(entry: SourceEntry, rake_deg: float, weights: Sequence[float]) -> tuple[BaseGeometry, Source]:
    """The earthquakes that have one rake, and their place on a map. `weights` are those of any points."""
    geometry = entry.geometry
    try:
        if not geometry.surfaces and geometry.bottom_km <= geometry.top_km:
            raise Unreadable("Its lower seismogenic depth is not below the upper one.", "Correct them.")
        if "Fault" in entry.kind:
            return _fault(entry, rake_deg)
        if not all(geometry.top_km <= depth_km <= geometry.bottom_km for depth_km, _ in entry.depths):
            raise Unreadable("A hypocentre lies outside its seismogenic layer.", "Correct the depths.")
        if entry.kind == "areaSource":
            ring = _on_great_circles(np.array([*geometry.corners, geometry.corners[0]]))
            epicentres = Epicentres(as_area(shapely.Polygon(ring)))
        else:
            epicentres = Epicentres(shapely.MultiPoint(np.array(geometry.corners)), weights=np.array(weights))
    except Unreadable as error:
        raise InputError.at(entry.where, f'Source "{entry.id}": {error.message}', error.remedy) from None
    whole = shares_by_rake(entry)[rake_deg]
    planes = tuple(
        NodalPlane(share / whole, strike_deg, dip_deg)
        for share, strike_deg, dip_deg, rake in entry.planes
        if rake == rake_deg and share
    )
    placement = Placement(geometry.top_km, geometry.bottom_km, curved=True)
    rectangles = Rectangles(scaling_of(entry.scaling, rake_deg, entry.aspect), planes, placement)
    return epicentres.geometry, DiffuseSource(epicentres, entry.depths, rectangles)


def _fault(entry: SourceEntry, rake_deg: float) -> tuple[BaseGeometry, Source]:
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
        fault = fault if floating.is_even else replace(fault, surface=ruled, uneven=floating)
    return traces, Faults((fault,))


def _surfaces(geometry: Geometry) -> list[Surface]:
    if geometry.dip_deg is None:
        lines = [[_on_great_circles(np.array(edge)) for edge in edges] for edges in geometry.surfaces]
        if any(np.cos(strike(edge) - strike(edges[0])) < 0 for edges in lines for edge in edges):
            raise Unreadable("Its edges run in opposite directions.", "List them all the same way.")
        near = [[edge - np.array([360, 0, 0]) * round((edge[0, 0] - e[0][0, 0]) / 360) for edge in e] for e in lines]
        return [Surface.between(edges, by_length=True) for edges in near]
    # NRML's trace is where the plane meets the ground, and ours lies over its top edge.
    trace = _on_great_circles(np.array(geometry.corners))
    aside_km = geometry.top_km / np.tan(np.radians(geometry.dip_deg))
    over_top = np.column_stack(sphere.destination(trace[:, 0], trace[:, 1], aside_km, strike(trace) + np.pi / 2))
    return [Surface.below(over_top, geometry.top_km, geometry.bottom_km, geometry.dip_deg)]


def _on_great_circles(corners: Floats) -> Floats:
    """With enough places between the corners, and longitudes that run on past 180°."""
    corners = np.column_stack([np.unwrap(corners[:, 0], period=360), corners[:, 1:]])
    lengths_km, azimuths = sphere.polar(corners[:-1, 0], corners[:-1, 1], corners[1:, 0], corners[1:, 1])
    counts = np.ceil(lengths_km / PIECE_KM - 1e-6).astype(int)
    edge = np.repeat(np.arange(len(counts)), counts)
    part = (np.arange(len(edge)) - (counts.cumsum() - counts)[edge]) / counts[edge]
    places = sphere.destination(corners[edge, 0], corners[edge, 1], part * lengths_km[edge], azimuths[edge])
    depths = corners[edge, 2:] + part[:, None] * np.diff(corners[:, 2:], axis=0)[edge]
    found = np.vstack([np.where(part[:, None] > 0, np.column_stack([*places, depths]), corners[edge]), corners[-1:]])
    if len(found) < 2:
        raise Unreadable("Its corners are all in one place.", "Correct them.")
    return found
