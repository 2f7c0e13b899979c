"""The outlines of zones: from text to geometry, and from geometry to a sound area."""

import re

import numpy as np
import shapely
from shapely import LineString, MultiPolygon, Point, Polygon
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats
from elicit.degrees import Place, read_place
from elicit.problems import Unreadable

MAX_VERTICES = 100_000
MOST_COLLECTIONS = 100
_FORMS = 'Write "lon lat; lon lat; …", as in "-91 35; -89 35; -89 37" or "35°30\'N 91°W; 36°N 89°15\'W", or WKT.'
_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
# Two numbers with only a space between them, so that any comma inside one is a decimal comma.
_COMMA_PAIR = re.compile(r"\(?\s*([-+]?\d+(?:,\d+)?)°?\s+([-+]?\d+(?:,\d+)?)°?\s*\)?")
_PAIR = re.compile(rf"\(?\s*({_NUMBER})°?(?:\s*,\s*|\s+)({_NUMBER})°?\s*\)?")
_WKT = re.compile(
    r"(?:SRID=(\d+);\s*)?((?:MULTI)?(?:POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION)\b.*)", re.IGNORECASE | re.DOTALL
)
_ROUNDING = 1e-9  # the share of an area that is put down to rounding


def parse_geometry(text: str) -> BaseGeometry:
    """Read WKT or `lon lat; lon lat; …`, where one pair is a point and more are a line. Pairs may have minutes.

    >>> parse_geometry("-91 35; -89 35").wkt
    'LINESTRING (-91 35, -89 35)'
    """
    text = re.sub(r"[^\S\n]", " ", text).replace("−", "-").replace("–", "-").strip()
    wkt = _WKT.fullmatch(text)
    if wkt and text.upper().count("GEOMETRYCOLLECTION") > MOST_COLLECTIONS:
        raise Unreadable(f"The WKT has over {MOST_COLLECTIONS} collections.", "Give the polygons or lines alone.")
    separator = "," if wkt else ";"
    _check_vertex_count(text.count(separator))
    if wkt is None:
        return checked_degrees(_parse_pairs(text))
    srid, wkt_text = wkt.groups()
    if srid not in (None, "4326", "4269"):
        raise Unreadable(f"SRID {srid} is not longitude and latitude.", "Export the outline in EPSG:4326.")
    try:
        with np.errstate(invalid="ignore", over="ignore"):
            geometry = shapely.from_wkt(wkt_text)
    except shapely.errors.ShapelyError as error:
        reason = str(error).partition(": ")[2].strip()[:100]
        remedy = "Check the brackets and commas, and end each ring on its first corner."
        raise Unreadable(f"The WKT cannot be read: {reason}.", remedy) from None
    return checked_degrees(geometry)


def _parse_pairs(text: str) -> Point | LineString:
    pairs = [pair.strip() for pair in re.split(r"[;\n]", text) if pair.strip()]
    _check_vertex_count(len(pairs))
    places = []
    decimal_commas = any("," in pair and _COMMA_PAIR.fullmatch(pair) for pair in pairs)
    for position, pair in enumerate(pairs, start=1):
        try:
            place = _decimal_place(pair) or read_place(pair)
        except Unreadable as error:
            raise Unreadable(f"Corner {position}: {error.message}", error.remedy) from None
        # Beside decimal commas, "-90,5" is more likely half a corner than lon -90, lat 5.
        if place is None or (decimal_commas and re.fullmatch(r"[-+]?\d+,\d+", pair)):
            raise Unreadable(f'Corner {position}, "{pair[:40]}", is not a longitude and a latitude.', _FORMS)
        places.append(place)
        if place.has_letters != places[0].has_letters:
            message = f"Of corners 1 and {position} only one has letters, so the other's order and signs are in doubt."
            raise Unreadable(message, "Give N or S and E or W to every corner, or to none.")
    corners = [(place.lon, place.lat) for place in places]
    return Point(corners[0]) if len(corners) == 1 else LineString(corners)


def _decimal_place(pair: str) -> Place | None:
    match = _PAIR.fullmatch(pair) or _COMMA_PAIR.fullmatch(pair)
    if match is None:
        return None
    lon, lat = (float(number.replace(",", ".")) for number in match.groups())
    return Place(lon, lat, has_letters=False)


def _check_vertex_count(vertices: int) -> None:
    if vertices > MAX_VERTICES:
        raise Unreadable(f"The outline has over {MAX_VERTICES:,} vertices.", "Simplify it.")


def checked_degrees(geometry: BaseGeometry) -> BaseGeometry:
    """The geometry without heights, once its coordinates are known to be longitudes and latitudes."""
    corners = shapely.get_coordinates(geometry)
    _check_vertex_count(len(corners))
    if not len(corners):
        raise Unreadable("The geometry is empty.", _FORMS)
    is_on_globe = (np.abs(corners) <= (360, 90)).all(axis=1)
    outside = corners[~is_on_globe]
    if len(outside):
        swapped = (np.abs(corners) <= (90, 360)).all()
        raise Unreadable(
            f"The corner at {_place(*outside[0])} is not on the globe"
            + (": it looks as if latitude and longitude are swapped." if swapped else "."),
            "Give degrees, longitude first (within ±360) and then latitude (within ±90).",
        )
    flat = shapely.force_2d(geometry)
    return _unpacked(flat) if flat.geom_type == "GeometryCollection" else flat


def _unpacked(collection: BaseGeometry) -> BaseGeometry:
    """A collection's polygons, or else its lines, or else its points. Clipping in a GIS leaves lesser kinds behind."""
    parts = shapely.get_parts(collection)
    while any(part.geom_type.startswith(("Multi", "Geometry")) for part in parts):
        parts = shapely.get_parts(parts)
    parts = parts[~shapely.is_empty(parts)]
    dimensions = shapely.get_dimensions(parts)
    kept = list(parts[dimensions == dimensions.max()])
    multi_type = (shapely.MultiPoint, shapely.MultiLineString, MultiPolygon)[dimensions.max()]
    geometry: BaseGeometry = kept[0] if len(kept) == 1 else multi_type(kept)
    return geometry


def as_area(geometry: BaseGeometry) -> Polygon | MultiPolygon:
    """A valid area with longitudes that are continuous across the antimeridian. A line is closed into a ring.

    >>> as_area(parse_geometry("179 0; -179 0; -179 1; 179 1")).bounds
    (179.0, 0.0, 181.0, 1.0)
    """
    if isinstance(geometry, LineString):
        outlines = [[geometry]]
    elif isinstance(geometry, Polygon | MultiPolygon) and not geometry.is_empty:
        outlines = [list(shapely.get_rings(part)) for part in shapely.get_parts(geometry) if not part.is_empty]
    else:
        raise Unreadable(f"An area needs a polygon, not a {geometry.geom_type}.", "Give at least 3 corners.")
    rings_by_part = []  # each part's outer ring, and then its holes
    for outline in outlines:
        rings_by_part.append([_continuous_ring(shapely.get_coordinates(ring)) for ring in outline])
    centre_lon = _middle_lon(rings_by_part[0][0])
    parts = []
    for rings in rings_by_part:
        parts.append(_valid_polygon([_beside(ring, centre_lon) for ring in rings]))
    west, _, east, _ = shapely.total_bounds(parts)
    if east - west >= 180:
        raise Unreadable(
            f"The area spans {east - west:g}° of longitude; the limit is under 180°.",
            "Look for a longitude with the wrong sign, or divide the zone.",
        )
    area = parts[0] if len(parts) == 1 else _merged(parts)
    return area if max(-west, east) <= 360 else translate(area, -360 * np.sign(east))


def _place(lon: float, lat: float) -> str:
    return f"lon {lon:g}, lat {lat:g}"


def _middle_lon(ring: Floats) -> float:
    return float(ring[:, 0].min() + ring[:, 0].max()) / 2


def _continuous_ring(corners: Floats) -> Floats:
    """A closed ring in which every edge goes the short way round."""
    if len(set(map(tuple, corners.tolist()))) < 3:
        raise Unreadable("The outline has fewer than 3 corners.", "Give at least 3 different corners.")
    ring = corners.copy() if (corners[0] == corners[-1]).all() else np.vstack([corners, corners[0]])
    turns = np.cumsum(np.round(np.diff(ring[:, 0]) / 360))
    if turns[-1]:
        raise Unreadable(
            "The outline goes round a pole.",
            "Look for a longitude with the wrong sign, or divide the zone into parts under 180° wide.",
        )
    ring[1:, 0] -= 360 * turns
    return ring


def _beside(ring: Floats, centre_lon: float) -> Floats:
    """The corners, moved by whole turns of the globe to lie nearest to that longitude."""
    turns = round((_middle_lon(ring) - centre_lon) / 360)
    return ring - (360 * turns, 0)


def _valid_polygon(rings: list[Floats]) -> Polygon:
    """The polygon of an outer ring and its holes. If it is not valid, the error says where."""
    polygon = Polygon(rings[0], rings[1:])
    if polygon.convex_hull.area <= _ROUNDING * np.ptp(rings[0], axis=0).max() ** 2:
        raise Unreadable("The outline has zero area: its corners lie on one line.", "Check the corners.")
    if polygon.is_valid:
        return polygon
    crossed_ring = next((ring for ring in map(Polygon, rings) if not ring.is_valid), None)
    coordinates = re.search(
        r"\[(\S+) (\S+)\]", shapely.is_valid_reason(polygon if crossed_ring is None else crossed_ring)
    )
    at_place = f" at {_place(float(coordinates[1]), float(coordinates[2]))}" if coordinates else ""
    if crossed_ring is not None:
        raise Unreadable(f"The outline crosses itself{at_place}.", "List the corners in order round the edge.")
    raise Unreadable(
        f"A hole crosses the outline or another hole, or lies outside the area{at_place}.",
        "Keep each hole inside the outline and apart from the others.",
    )


def _merged(parts: list[Polygon]) -> Polygon | MultiPolygon:
    """The union of parts, which may touch but not overlap."""
    union = shapely.union_all(parts)
    if shapely.area(parts).sum() > union.area * (1 + _ROUNDING):
        pairs = shapely.STRtree(parts).query(parts, predicate="intersects").T
        overlaps = (parts[i] & parts[j] for i, j in pairs if i < j)
        inside = next(piece for piece in overlaps if piece.area > 0).representative_point()
        raise Unreadable(f"Two parts overlap at {_place(inside.x, inside.y)}.", "Draw them apart, or as one.")
    assert isinstance(union, Polygon | MultiPolygon)
    return union


def as_points(geometry: BaseGeometry) -> BaseGeometry:
    """The corners of a geometry as points, which share the earthquakes equally."""
    if geometry.area:
        raise Unreadable("A point source cannot be a polygon.", 'Give "lon lat", or set Type to area.')
    return shapely.MultiPoint(_continuous_line(shapely.get_coordinates(geometry)))


def as_lines(geometry: BaseGeometry) -> BaseGeometry:
    """Traces with no repeated corner, and longitudes that are continuous across the antimeridian."""
    if "LineString" not in geometry.geom_type:
        raise Unreadable(f"A fault needs lines, not a {geometry.geom_type}.", "Give two or more corners of its trace.")
    lines = [
        _continuous_line(shapely.get_coordinates(part)) for part in shapely.get_parts(geometry) if not part.is_empty
    ]
    lines = [_beside(line, _middle_lon(lines[0])) for line in lines]
    for line in lines:
        end_to_end_deg = np.hypot(*(line[0] - line[-1]))
        span_deg = np.ptp(line, axis=0).max()
        if end_to_end_deg < 1e-4 or span_deg > 60:
            raise Unreadable(
                "A trace ends where it starts, or spans more than 60°.", "Check its corners, or divide it."
            )
    return shapely.MultiLineString([_without_repeated_corners(line) for line in lines])


def _without_repeated_corners(line: Floats) -> Floats:
    steps_deg = np.hypot(*np.diff(line, axis=0).T)
    is_new = np.append(True, steps_deg > 1e-7)
    return line[is_new]


def _continuous_line(corners: Floats) -> Floats:
    return np.column_stack([np.unwrap(corners[:, 0], period=360), corners[:, 1]])
