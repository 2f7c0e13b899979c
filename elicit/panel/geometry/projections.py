"""Brings a layer of a map from the coordinate system that it states to longitude and latitude in WGS 84."""

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats
from elicit.hazard.geometry import sphere
from elicit.panel.geometry.features import Feature, Layer
from elicit.panel.geometry.outlines import MAX_VERTICES, checked_degrees
from elicit.problems import InputError, Location, Problems, Unreadable

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

WGS84 = "EPSG:4326"
GREATEST_BEND_KM = 0.025  # between an edge as it was drawn and the edges that stand for it
MOST_HALVINGS = 12
FAR_OUTSIDE_DEG = 10.0  # projections are often used somewhat beyond their region
LONGEST_DEFINITION = 20_000
# PROJ would open the grid or the file of definitions that such a system names.
NAMES_A_FILE = re.compile(r"PARAMETERFILE|PROJ4_GRIDS|(?:grids|init|file|model)\s*=(?!@null[\s\"])", re.IGNORECASE)
_CODE = re.compile(r"(?:.*\b(EPSG|ESRI|IGNF|OGC)\b(?:.*[:/#])?\s*)?(\w+)", re.IGNORECASE)  # alone, or in a URN or URL


def in_degrees(layer: Layer, where: Location, problems: Problems) -> list[Feature]:
    """A layer's features in longitude and latitude, without heights. Raises InputError for the system's faults."""
    geometries = [feature.geometry_or_fault for feature in layer.features]
    corners = shapely.get_coordinates([geometry for geometry in geometries if isinstance(geometry, BaseGeometry)])
    corners = corners[np.isfinite(corners).all(axis=1)]
    try:
        if layer.system and len(corners):
            with _offline():
                transformer = _transformer(_parse_system(layer.system), corners, layer, where, problems)
                return [_converted(feature, partial(_reprojected, transformer, layer)) for feature in layer.features]
        if layer.system == "" and len(corners):
            if not _could_be_degrees(corners):
                raise Unreadable("The map states no projection, and its coordinates are not degrees.", "")
            message = "The map states no projection. Its coordinates fit degrees, and are read as those of WGS 84."
            problems.warn(Location(where.file), message, layer.how_to_state)
    except Unreadable as error:
        raise InputError.at(where, error.message, layer.how_to_state) from None
    return [_converted(feature, partial(_unprojected, layer)) for feature in layer.features]


def _converted(feature: Feature, convert: Callable[[BaseGeometry], BaseGeometry]) -> Feature:
    try:
        return replace(feature, geometry_or_fault=checked_degrees(convert(feature.geometry())))
    except Unreadable as fault:
        return replace(feature, geometry_or_fault=fault)


def _could_be_degrees(corners: Floats) -> bool:
    return bool((np.abs(corners) <= (360, 90)).all())


def _unprojected(layer: Layer, geometry: BaseGeometry) -> BaseGeometry:
    """The geometry of a layer that should be in degrees already."""
    corners = shapely.get_coordinates(geometry)
    if len(corners) and (np.abs(corners).max(axis=1) > 360).all():
        message = f"Its coordinates, such as {corners[0, 0]:.7g} {corners[0, 1]:.7g}, are not degrees on the globe."
        raise Unreadable(message, layer.how_to_state)
    return geometry


@contextmanager
def _offline() -> Iterator[None]:
    """Keeps PROJ from fetching grids, whatever the user's settings, and from remarking on those that it lacks."""
    from pyproj import network

    was_enabled = network.is_network_enabled()
    network.set_network_enabled(False)
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(invalid="ignore", over="ignore"):
            yield
    finally:
        network.set_network_enabled(was_enabled)


def _parse_system(stated: str) -> "CRS":
    """The horizontal part of the system that a code or a definition gives. PROJ would guess at a mere name."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    if NAMES_A_FILE.search(stated):
        raise Unreadable("The coordinate system refers to another file, which is not read.", "")
    readers = []
    if re.match(r"\w+\s*\[|\+proj=", stated) and len(stated) <= LONGEST_DEFINITION:
        readers = [partial(CRS.from_proj4 if stated.startswith("+") else CRS.from_wkt, stated)]
    elif len(stated) < 200 and (code := _CODE.fullmatch(stated)):
        authorities = [code[1].upper()] if code[1] else ["EPSG", "ESRI"]  # Esri JSON gives a bare number
        readers = [partial(CRS.from_authority, authority, code[2]) for authority in authorities]
    for read in readers:
        with suppress(CRSError, UnicodeError):
            system = read().to_2d()
            if system.is_geographic or system.is_projected:
                return system
    shown = " ".join(stated[:80].split())
    raise Unreadable(f'The coordinate system "{shown}" is not known, or is not tied to the Earth.', "")


def _transformer(system: "CRS", corners: Floats, layer: Layer, where: Location, problems: Problems) -> "Transformer":
    """One way to WGS 84 for the whole layer. It uses no grid of shifts, so that every machine gives the same places."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError
    from pyproj.transformer import AreaOfInterest, TransformerGroup

    name = system.name[:80]
    if system.is_projected and _could_be_degrees(corners):
        raise Unreadable(f'The map states the projection "{name}", but its coordinates look like degrees.', "")
    try:
        # Every format here puts east before north, whatever order its system's authority prefers.
        rough = _transformed(Transformer.from_crs(system, WGS84, always_xy=True), corners[:: 1 + len(corners) // 1000])
        rough = rough[(np.abs(rough) <= (360, 90)).all(axis=1)]
        if not len(rough):
            raise Unreadable(f'In the coordinate system "{name}", the map\'s coordinates are not on the globe.', "")
        lon, lat = sphere.lon_near(rough[:, 0]), rough[:, 1]
        extent = AreaOfInterest(lon.min(), lat.min(), lon.max(), lat.max())
        choices = TransformerGroup(system, WGS84, always_xy=True, area_of_interest=extent).transformers
        transformer = next(choice for choice in choices if not NAMES_A_FILE.search(choice.definition))
    except (ProjError, StopIteration, IndexError):
        raise Unreadable(f'No way is known from the coordinate system "{name}" to WGS 84.', "") from None

    in_file = Location(where.file)
    if _is_far_outside(system, lon, lat):
        message = (
            f'In the coordinate system "{name}", the map lies about lon {np.median(lon):.1f}, '
            f"lat {np.median(lat):.1f}, far outside the region of that system. "
            "The system may be wrong, or east and north swapped."
        )
        problems.warn(in_file, message, layer.how_to_state)
    if "ballpark" in transformer.description.casefold():
        message = (
            f'No shift is known here from the datum of "{name}" to WGS 84, so none is made. '
            "Places may be out by some hundreds of metres."
        )
        problems.warn(in_file, message, "If that matters, convert the map to WGS 84 in a GIS.")
    if not system.equals(WGS84, ignore_axis_order=True):
        problems.note(in_file, f'Coordinates in "{name}" are converted to longitude and latitude in WGS 84.')
    return transformer


def _is_far_outside(system: "CRS", lon: Floats, lat: Floats) -> bool:
    """Whether all these places are far from the region for which the system is meant, if that is known."""
    from pyproj import CRS

    region = system.area_of_use
    if region is None and (code := system.to_authority()):  # a .prj file gives neither its region nor its code
        region = CRS.from_authority(*code).area_of_use
    if region is None:
        return False
    half_width_deg = ((region.east - region.west) % 360 or 360) / 2
    beyond_lon_deg = np.abs(sphere.lon_near(lon - region.west - half_width_deg)) - half_width_deg
    beyond_lat_deg = np.maximum(region.south - lat, lat - region.north)
    return bool((np.maximum(beyond_lon_deg, beyond_lat_deg) > FAR_OUTSIDE_DEG).all())


def _transformed(transformer: "Transformer", corners: Floats) -> Floats:
    return np.column_stack(transformer.transform(corners[:, 0].tolist(), corners[:, 1].tolist()))


def _reprojected(transformer: "Transformer", layer: Layer, geometry: BaseGeometry) -> BaseGeometry:
    if geometry.is_empty:
        return geometry
    if isinstance(geometry, shapely.Polygon):
        outline, *holes = (_line_in_degrees(transformer, layer, ring) for ring in shapely.get_rings(geometry))
        return shapely.Polygon(outline, holes)
    if isinstance(geometry, shapely.LineString):
        return shapely.LineString(_line_in_degrees(transformer, layer, geometry))
    if isinstance(geometry, shapely.Point):
        return shapely.Point(_line_in_degrees(transformer, layer, geometry)[0])
    collection_type: Callable[[list[BaseGeometry]], BaseGeometry] = getattr(shapely, geometry.geom_type)
    return collection_type([_reprojected(transformer, layer, part) for part in shapely.get_parts(geometry)])


def _line_in_degrees(transformer: "Transformer", layer: Layer, line: BaseGeometry) -> Floats:
    """The corners, [corner, (lon, lat)], with more wherever an edge that is straight on the map bends in degrees."""
    corners = shapely.get_coordinates(line)
    for _ in range(MOST_HALVINGS):
        places = _transformed(transformer, corners)
        if not np.isfinite(places).all():
            raise Unreadable("A corner is not on the globe in the map's coordinate system.", layer.how_to_state)
        if not 1 < len(corners) <= MAX_VERTICES:
            break
        starts, ends = corners[:-1], corners[1:]
        # An edge may bend like an S, and so pass through the middle of its chord.
        probes = [_transformed(transformer, starts + share * (ends - starts)) for share in (0.25, 0.5, 0.75)]
        bends_km = np.max([_off_chords_km(probe, places) for probe in probes], axis=0)
        bent = np.flatnonzero(bends_km > GREATEST_BEND_KM)
        if not len(bent):
            break
        corners = np.insert(corners, bent + 1, (starts[bent] + ends[bent]) / 2, axis=0)
    return places


def _off_chords_km(probes: Floats, places: Floats) -> Floats:
    """How far each probe [edge, (lon, lat)] lies from the line, straight in degrees, through its edge's two places."""
    km_per_degree = np.radians(sphere.EARTH_RADIUS_KM)

    def from_starts_km(ends: Floats) -> tuple[Floats, Floats]:
        east_deg = sphere.lon_near(ends[:, 0] - places[:-1, 0]) * np.cos(np.radians(probes[:, 1]))
        return km_per_degree * east_deg, km_per_degree * (ends[:, 1] - places[:-1, 1])

    chord_east, chord_north = from_starts_km(places[1:])
    probe_east, probe_north = from_starts_km(probes)
    chords_km = np.maximum(np.hypot(chord_east, chord_north), 1e-9)
    return np.abs(chord_east * probe_north - chord_north * probe_east) / chords_km
