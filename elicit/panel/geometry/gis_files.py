"""Reads the features of a GeoJSON or Esri JSON file, and names the other formats that maps come in."""

import json
import re
from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import shapely
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from elicit.files import InputFiles
from elicit.panel.geometry.outlines import checked_degrees
from elicit.problems import InputError, Location, Problems, Unreadable

MAX_BYTES = 50_000_000
EXPORT = "Export the map as GeoJSON in longitude and latitude (EPSG:4326)."
FORMATS_BY_SUFFIX = {
    ".shp": "an Esri shapefile",
    ".gpkg": "a GeoPackage",
    ".kml": "KML",
    ".kmz": "KMZ (zipped KML)",
    ".gml": "GML",
    ".gpx": "GPX",
    ".fgb": "FlatGeobuf",
    ".gdb": "an Esri geodatabase",
    ".dbf": "the table of an Esri shapefile",
    ".shx": "the index of an Esri shapefile",
}
_FORMATS_BY_START = {
    rb"\x00\x00\x27\x0a": "an Esri shapefile",
    rb"SQLite format 3": "a GeoPackage",
    rb"PK\x03\x04": "a zip archive, such as a zipped shapefile or KMZ",
    rb"\W*<.*<kml|\W*<kml": "KML",
    rb"\W*<.*opengis.net/gml": "GML",
    rb'\W*\{\s*"type"\s*:\s*"Topology"': "TopoJSON",
}
_GEOMETRIES = ("Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon", "GeometryCollection")
# WGS 84 and the datums that agree with it to metres: NAD83, ETRS89, GDA94, GDA2020, NZGD2000, JGD2011, SIRGAS 2000.
_GEOGRAPHIC = re.compile(r"(?:CRS:?8[34]h?|\b(?:4326|4979|4269|4258|4283|7844|4167|6668|4674))$", re.IGNORECASE)


def format_by_suffix(name: str) -> str:
    """The format of map, other than JSON, that a file's name stands for, or else empty text."""
    return FORMATS_BY_SUFFIX.get(PurePosixPath(name).suffix.casefold(), "")


def read_features(files: InputFiles, name: str, cited_at: Location, problems: Problems) -> list[dict[str, Any]]:
    """Read the features of a GeoJSON or Esri JSON file. Raises InputError.

    Parameters
    ----------
    files
        The panel's files.
    name
        The map's path from the panel's folder.
    cited_at
        The setting that names the map, for an error if it is missing.
    problems
        Collects remarks on the file's text.

    Returns
    -------
    list of dict
        Each feature with its `properties`, and a `geometry` that is left for `feature_geometry` to read.
    """
    if other_format := _other_format(files, name, cited_at):
        raise InputError.at(Location(name), f"This is {other_format}, and a map must be GeoJSON.", EXPORT)
    document = _parse_json(files.read_text(name, cited_at, MAX_BYTES, problems), name)
    features = _listed_features(document)
    if not isinstance(features, list) or not all(isinstance(feature, dict) for feature in features):
        raise InputError.at(Location(name), "This is not a GeoJSON collection of features.", EXPORT)
    for key in ("crs", "spatialReference"):
        if document.get(key) and not _GEOGRAPHIC.search(system := _coordinate_system(document[key])):
            message = f'The coordinate system "{system[:80]}" is projected, or is not known to match WGS 84.'
            raise InputError.at(Location(name, cell=f"key {key}"), message, EXPORT)
    # Esri JSON calls the properties "attributes".
    return [{"properties": feature.get("attributes")} | feature for feature in features]


def _other_format(files: InputFiles, name: str, cited_at: Location) -> str:
    """The file's format if it is known not to be GeoJSON, or else empty text. Its content outranks its suffix."""
    suffix_format = format_by_suffix(name)
    if suffix_format and not (files.folder / name).is_file():
        return suffix_format
    start = files.read_bytes(name, cited_at, MAX_BYTES)[:2000]
    for pattern, content_format in _FORMATS_BY_START.items():
        if re.match(pattern, start, re.DOTALL):
            return content_format
    looks_like_json = re.match(rb"\W*\{", start)
    return "" if looks_like_json else suffix_format


def _listed_features(document: Any) -> object:
    """What a document has for its list of features. A lone feature or geometry makes a list of one."""
    if not isinstance(document, dict):
        return None
    if document.get("type") in _GEOMETRIES:
        return [{"geometry": document}]
    if document.get("type") == "Feature":
        return [document]
    return document.get("features")


def _parse_json(text: str, name: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        where = Location(name, cell=f"line {error.lineno}, column {error.colno}")
        raise InputError.at(where, f"This is not valid JSON: {error.msg}.", EXPORT) from None
    except (RecursionError, ValueError):
        raise InputError.at(Location(name), "The JSON is nested too deeply or has a huge number.", EXPORT) from None


def _coordinate_system(crs: object) -> str:
    match crs:
        case {"properties": {"name": system}} | {"properties": {"code": system}}:
            return str(system).strip()
        case {"latestWkid": code} | {"wkid": code}:
            return f"Esri JSON wkid {code}"
    return str(crs)


def feature_geometry(feature: Mapping[str, Any]) -> BaseGeometry:
    """A feature's geometry, in longitude and latitude. Raises Unreadable."""
    try:
        with np.errstate(invalid="ignore"):
            geometry = _geometry(feature.get("geometry"))
    except (
        shapely.errors.ShapelyError,
        AttributeError,
        LookupError,
        TypeError,
        ValueError,
        OverflowError,
        RecursionError,
    ):
        raise Unreadable("Its geometry is missing or cannot be read.", EXPORT) from None
    return checked_degrees(geometry)


def _geometry(json_geometry: Any) -> BaseGeometry:
    """Reads the four kinds of geometry in Esri JSON, and otherwise GeoJSON."""
    match json_geometry:
        case {"rings": rings}:
            return _esri_area([shapely.Polygon([corner[:2] for corner in ring]) for ring in rings])
        case {"paths": paths}:
            return shapely.MultiLineString([[corner[:2] for corner in path] for path in paths])
        case {"points": points}:
            return shapely.MultiPoint([point[:2] for point in points])
        case {"x": lon, "y": lat}:
            return shapely.Point(lon, lat)
    return shape(json_geometry)


def _esri_area(rings: list[shapely.Polygon]) -> BaseGeometry:
    """Esri JSON lists outlines and holes together. A ring that lies inside an odd number of others is a hole."""
    inner, outer = shapely.STRtree(rings).query(rings, predicate="within")
    enclosing_counts = np.bincount(inner[inner != outer], minlength=len(rings))
    polygons = []
    for index in np.flatnonzero(enclosing_counts % 2 == 0):
        holes = inner[(outer == index) & (enclosing_counts[inner] == enclosing_counts[index] + 1)]
        polygons.append(shapely.Polygon(rings[index].exterior, [rings[hole].exterior for hole in holes]))
    return shapely.MultiPolygon(polygons)
