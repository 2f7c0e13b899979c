"""Reads the features of a GeoJSON or Esri JSON file."""

import json
import re
from typing import Any

import numpy as np
import shapely
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from elicit.panel.geometry.features import NO_GEOMETRY, Feature, Layer
from elicit.problems import InputError, Location, Unreadable

SAVE_AGAIN = "Save the map again, as GeoJSON, a shapefile, a GeoPackage or KML."
HOW_TO_STATE = (
    'State its projection beside "features", as in "crs": {"type": "name", "properties": {"name": "EPSG:32616"}}.'
)
_GEOMETRIES = ("Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon", "GeometryCollection")
# WGS 84 and the datums that agree with it to metres: NAD83, ETRS89, GDA94, GDA2020, NZGD2000, JGD2011, SIRGAS 2000.
_GEOGRAPHIC = re.compile(r"(?:CRS:?8[34]h?|\b(?:4326|4979|4269|4258|4283|7844|4167|6668|4674))$", re.IGNORECASE)


def geojson_layer(text: str, layer_name: str, file: str) -> Layer:
    """The features in the text of a file. Raises InputError."""
    document = _parse_json(text, file)
    listed = _listed_features(document)
    if not isinstance(listed, list) or not all(isinstance(feature, dict) for feature in listed):
        raise InputError.at(Location(file), "This is not a GeoJSON collection of features.", SAVE_AGAIN)
    features = []
    for position, feature in enumerate(listed, start=1):
        properties = feature.get("properties", feature.get("attributes"))  # the latter in Esri JSON
        geometry = _geometry_or_fault(feature.get("geometry"))
        features.append(
            Feature(
                properties if isinstance(properties, dict) else {}, geometry, f"feature {position}", feature.get("id")
            )
        )
    systems = (_coordinate_system(document[key]) for key in ("crs", "spatialReference") if document.get(key))
    other_system = next((system for system in systems if not _GEOGRAPHIC.search(system)), None)
    return Layer(layer_name, features, other_system, HOW_TO_STATE)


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
        raise InputError.at(where, f"This is not valid JSON: {error.msg}.", SAVE_AGAIN) from None
    except (RecursionError, ValueError):
        raise InputError.at(Location(name), "The JSON is nested too deeply or has a huge number.", SAVE_AGAIN) from None


def _coordinate_system(crs: object) -> str:
    match crs:
        case {"properties": {"name": system}} | {"properties": {"code": system}}:
            return str(system).strip()
        case {"latestWkid": code} | {"wkid": code}:
            return str(code)
        case {"wkt": definition}:
            return str(definition)
    return str(crs)


def _geometry_or_fault(json_geometry: object) -> BaseGeometry | Unreadable:
    try:
        with np.errstate(invalid="ignore"):
            return _geometry(json_geometry)
    except (
        shapely.errors.ShapelyError,
        AttributeError,
        LookupError,
        TypeError,
        ValueError,
        OverflowError,
        RecursionError,
    ):
        return NO_GEOMETRY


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
