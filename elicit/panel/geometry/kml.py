"""Reads the placemarks of a KML file, which is always in WGS 84.

GDAL is not given these files: it chooses a format by a text's content, and some of its formats name other files.
"""

import html
import re
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats
from elicit.panel.geometry.features import NO_GEOMETRY, Feature, Layer, check_counts
from elicit.problems import Location, Problems, Unreadable
from elicit.xml_stream import excerpts

HOW_TO_STATE = "KML must be in longitude and latitude: save it again from the GIS."
LONGEST_DESCRIPTION = 100_000
_SHAPES = ("Point", "LineString", "LinearRing", "Polygon", "MultiGeometry")
_UNTITLED = re.compile(r"untitled (?:polygon|path|placemark)", re.IGNORECASE)  # as Google Earth names them
_TABLE_ROW = re.compile(r"<t[dh]\b[^<>]*>([^<]*)</t[dh]>\s*<td\b[^<>]*>([^<]*)</td>\s*</tr>", re.IGNORECASE)


def kml_layers(content: bytes, file: str, problems: Problems) -> list[Layer]:
    """A layer for each folder that holds placemarks. Raises InputError."""
    names_by_folder: dict[Element | None, str] = {}
    features_by_folder: dict[Element | None, list[Feature]] = {}
    feature_count = 0
    for element, ancestors, line in excerpts(content, file, ("Placemark", "NetworkLink", "name")):
        folder = ancestors[-1] if ancestors else None
        if element.tag == "name":
            names_by_folder[folder] = (element.text or "").strip()
        elif element.tag == "NetworkLink":
            message = "The map links to other files. Links are not followed, so only its own placemarks are read."
            problems.warn(Location(file), message, "Copy into it any linked placemarks that are needed.")
        else:
            feature = Feature(_properties(element), _geometry_or_fault(element), f"line {line}")
            features_by_folder.setdefault(folder, []).append(feature)
            feature_count += 1
            check_counts(feature_count, 1, Location(file))
    return [
        Layer(names_by_folder.get(folder, ""), features, None, HOW_TO_STATE)
        for folder, features in features_by_folder.items()
    ]


def _properties(placemark: Element) -> dict[str, str]:
    """The placemark's name and its data. ArcGIS gives the data as a table in the description."""
    description = placemark.findtext("description", "")[:LONGEST_DESCRIPTION]
    pairs = [(html.unescape(key), html.unescape(value)) for key, value in _TABLE_ROW.findall(description)]
    pairs += [(data.get("name", ""), data.findtext("value", "")) for data in placemark.iter("Data")]
    pairs += [(data.get("name", ""), data.text or "") for data in placemark.iter("SimpleData")]
    name = " ".join(placemark.findtext("name", "").split())
    if not _UNTITLED.fullmatch(name):
        pairs.append(("name", name))
    return {key.strip(): value.strip() for key, value in pairs if value.strip() not in ("", "<Null>")}


def _geometry_or_fault(placemark: Element) -> BaseGeometry | Unreadable:
    try:
        with np.errstate(invalid="ignore"):
            shapes = _shapes_within(placemark)
    except Unreadable as fault:
        return fault
    except (ValueError, shapely.errors.ShapelyError):
        return NO_GEOMETRY
    return shapes[0] if len(shapes) == 1 else shapely.GeometryCollection(shapes)


def _shapes_within(parent: Element) -> list[BaseGeometry]:
    return [_shape(child) for child in parent if child.tag in _SHAPES]


def _shape(element: Element) -> BaseGeometry:
    if element.tag == "MultiGeometry":
        return shapely.GeometryCollection(_shapes_within(element))
    if element.tag == "Polygon":
        (outline,) = map(_corners, element.iterfind("outerBoundaryIs/LinearRing"))
        return shapely.Polygon(outline, [_corners(ring) for ring in element.iterfind("innerBoundaryIs/LinearRing")])
    if element.tag == "LinearRing":
        return shapely.Polygon(_corners(element))
    if element.tag == "LineString":
        return shapely.LineString(_corners(element))
    (point,) = _corners(element)
    return shapely.Point(point)


def _corners(element: Element) -> Floats:
    """The corners, [corner, (lon, lat)], from "lon,lat,height lon,lat,height …"."""
    spaced_text = " ".join(element.findtext("coordinates", "").split())
    corners = []
    for corner in re.sub(" ?, ?", ",", spaced_text).split():
        try:
            lon, lat, *heights = map(float, corner.split(","))
            if len(heights) > 1:
                raise ValueError("decimal commas")
        except ValueError:
            remedy = "Write longitude,latitude with decimal points, and a space between corners."
            raise Unreadable(f'The corner "{corner[:40]}" cannot be read.', remedy) from None
        corners.append((lon, lat))
    return np.array(corners).reshape(-1, 2)
