"""Turns a source of NRML into the engine's sources."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.hazard.sources.diffuse import DiffuseSource
from elicit.hazard.sources.epicentres import Epicentres
from elicit.hazard.sources.fault_ruptures import CENTRED
from elicit.hazard.sources.faults import Fault, Faults
from elicit.hazard.sources.kites import Kite, KiteFloating
from elicit.hazard.sources.rectangles import NodalPlane, Placement, Rectangles
from elicit.hazard.sources.scaling import Scaling
from elicit.hazard.sources.source import Source
from elicit.hazard.sources.surfaces import Surface
from elicit.hazard.sources.uneven_floating import UnevenFloating
from elicit.hazard.sources.whole.point_grids import PointGrid
from elicit.hazard.sources.whole.rupture_surfaces import RuptureSurface
from elicit.hazard.sources.whole.whole_rupture import ListedRuptures, WholeRupture
from elicit.openquake.ruptures.drawing import check_layer, draw_parts, draw_surfaces, on_great_circles
from elicit.openquake.ruptures.rupture_lists import RuptureList
from elicit.openquake.scalings import POINT, scaling_of
from elicit.openquake.source_model import SourceEntry
from elicit.panel.geometry.outlines import as_area
from elicit.problems import InputError, Unreadable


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
    if entry.ruptures:
        return _listed(entry.ruptures)
    geometry = entry.geometry
    try:
        if not entry.is_diffuse:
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
    placement = Placement(
        geometry.top_km,
        geometry.bottom_km,
        curved=True,
        focus_shares=_focus_shares(entry),
        centres_focus=entry.centres_focus,
    )
    rectangles = Rectangles(scaling_for(entry, rake_deg), planes, placement)
    return epicentres.geometry, DiffuseSource(epicentres, entry.depths, rectangles)


def _focus_shares(entry: SourceEntry) -> tuple[tuple[float, float], ...]:
    """Each focal depth in km, with the share of a rupture's width above its focus. Empty if all are halves."""
    return tuple(sorted((focus.depth_km or 0.0, 0.5 if focus.down is None else focus.down) for focus in entry.foci))


def _epicentres(entry: SourceEntry, weights: Sequence[float]) -> Epicentres:
    """The area or the points of a source that is no fault, after checking its focal depths."""
    geometry = entry.geometry
    check_layer(geometry)
    _check_focal_depths(entry)
    if entry.kind == "areaSource":
        ring = on_great_circles(np.array([*geometry.corners, geometry.corners[0]]))
        return Epicentres(as_area(shapely.Polygon(ring)))
    return Epicentres(shapely.MultiPoint(np.array(geometry.corners)), weights=np.array(weights))


def _check_focal_depths(entry: SourceEntry) -> None:
    if not all(entry.geometry.top_km <= depth_km <= entry.geometry.bottom_km for depth_km, _ in entry.depths):
        raise Unreadable("A hypocentre lies outside its seismogenic layer.", "Correct the depths.")


def _fault(entry: SourceEntry, rake_deg: float) -> tuple[BaseGeometry, Source]:
    """The traces and the source of a simple, complex, kite or characteristic fault."""
    geometry = entry.geometry
    parts = draw_parts(geometry)
    _check_focal_depths(entry)
    surface = parts[0]
    is_whole_kite = bool(geometry.kites) and not entry.scaling
    if len(parts) > 1 or isinstance(surface, PointGrid) or is_whole_kite:
        return _traces(parts), WholeRupture(RuptureSurface(parts))
    scaling = scaling_for(entry, rake_deg) if entry.scaling else None
    fault = Fault(surface, scaling, as_openquake=True, foci=entry.foci or CENTRED)
    if entry.kind == "kiteFaultSource":
        kite = kite_of(entry)
        fault = replace(fault, surface=kite, uneven=None if kite.is_even else KiteFloating(kite))
    elif entry.kind == "complexFaultSource" and entry.scaling != POINT:
        ruled = surface.evenly_ruled()
        floating = UnevenFloating(ruled, geometry.mesh_km)
        if not floating.is_even:
            fault = replace(fault, surface=ruled, uneven=floating)
    return _traces(parts), Faults((fault,))


def kite_of(entry: SourceEntry) -> Kite:
    """The surface of a kite fault, which may be stated as that of a simple one."""
    (surface,) = draw_surfaces(entry.geometry)
    return surface if isinstance(surface, Kite) else Kite(surface.corners)


def _listed(ruptures: RuptureList) -> tuple[BaseGeometry, Source]:
    """The traces and the source of ruptures that are listed one by one."""
    return _traces(ruptures.parts), ListedRuptures(ruptures.surfaces, ruptures.magnitudes, ruptures.mean_counts)


def _traces(parts: Iterable[Surface | PointGrid]) -> BaseGeometry:
    """The top edges on a map. A grid has none, so its outline stands in."""
    lines = []
    for part in parts:
        if isinstance(part, Surface):
            lines.append(part.corners[:, 0, :2])
        else:
            outline = shapely.get_coordinates(shapely.MultiPoint(part.points[:, :2]).convex_hull)
            lines.append(np.vstack([outline, outline[:1]]))
    lon, lat = np.concatenate(lines).T
    line_of_corner = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    lon = lon - 360 * np.round((lon - lon[0]) / 360)  # all on one side of 180°
    return shapely.multilinestrings(shapely.linestrings(lon, lat, indices=line_of_corner))


def scaling_for(entry: SourceEntry, rake_deg: float) -> Scaling:
    """The source's relation of area, with its aspect ratio."""
    if isinstance(entry.aspect, tuple):
        return replace(scaling_of(entry.scaling, rake_deg, 1.0), aspect_by_magnitude=entry.aspect)
    return scaling_of(entry.scaling, rake_deg, entry.aspect)
