"""Maps in longitude and latitude, true to scale at their middle latitude."""

import math
from collections.abc import Iterable, Mapping, Sequence

import shapely
from shapely.geometry.base import BaseGeometry

from elicit.hazard.geometry import sphere
from elicit.report.figures.charts import svg
from elicit.report.figures.charts.axes import Axis, round_values
from elicit.report.figures.charts.plot import LEFT, LONGEST_LABEL, ROOM_RIGHT, TOP, Plot
from elicit.report.figures.charts.styles import Style
from elicit.report.formatting import latitude, longitude

FRAME_HEIGHT = 320
TALLEST_FRAME = 760
LETTER_WIDTH, LETTER_HEIGHT = 4.8, 9


def near(geometry: BaseGeometry, lon: float) -> BaseGeometry:
    """Gives the geometry with each part moved by whole turns to lie nearest a longitude."""
    parts = [sphere.beside(part, lon) for part in shapely.get_parts(geometry)]
    return shapely.union_all(parts)


def blank_map(contents: Iterable[BaseGeometry], *, snug: bool = False, width: float = svg.WIDTH) -> Plot:
    """Gives an empty map with room for the contents. A snug one has no margin, and takes their shape if it can."""
    west, south, east, north = shapely.total_bounds(list(contents))
    middle_lon, middle_lat = (west + east) / 2, (south + north) / 2
    # A degree of longitude is drawn shorter than one of latitude, so the frame holds more of them.
    stretched_width = (width - LEFT - ROOM_RIGHT) / max(math.cos(math.radians(middle_lat)), 0.1)
    height = FRAME_HEIGHT * width / svg.WIDTH
    if snug:
        height = round(min(max(stretched_width * (north - south) / (east - west), 100), TALLEST_FRAME))
    aspect = stretched_width / height
    needed_height_deg = max(north - south, (east - west) / aspect)
    half_height_deg = 0.5 * needed_height_deg if snug else 0.54 * max(needed_height_deg, 0.1)

    west, east = middle_lon - half_height_deg * aspect, middle_lon + half_height_deg * aspect
    south, north = middle_lat - half_height_deg, middle_lat + half_height_deg
    meridians = tuple((lon, longitude(lon)) for lon in round_values(west, east, 7))
    parallels = tuple((lat, latitude(lat)) for lat in round_values(south, north) if abs(lat) <= 90)
    title = "" if any("." in label for _, label in parallels) else "Latitude"  # labels with decimals take its room
    return Plot(Axis("Longitude", west, east, meridians), Axis(title, south, north, parallels), height, width)


def mark_places(plot: Plot, places: Mapping[str, BaseGeometry], style: Style) -> list[BaseGeometry]:
    """Marks each place, and names it on a side that has room. Where none has, its name is left to the tooltip.

    Returns the boxes that markers and names take, in degrees.
    """
    spots = {
        name: (float(plot.across(place.centroid.x)), float(plot.down(place.centroid.y)))
        for name, place in places.items()
    }
    frame = shapely.box(LEFT, TOP, LEFT + plot.frame_width, TOP + plot.frame_height)
    taken = [shapely.box(x - 3, y - 3, x + 3, y + 3) for x, y in spots.values()]
    for name, (x, y) in spots.items():
        lon, lat = places[name].coords[0]
        plot.line([lon], [lat], Style(name, style.classes, style.marker))
        width = LETTER_WIDTH * min(len(name), LONGEST_LABEL)
        offsets = ((-5 - width, 3), (5, 3), (-width / 2, -7), (-width / 2, 15))  # left, right, above, below
        for right, down in offsets:
            box = shapely.box(x + right, y + down - LETTER_HEIGHT, x + right + width, y + down)
            if frame.contains(box) and not shapely.intersects(box, taken).any():
                plot.label(lon, lat, name, "halo place middle", (right + width / 2, down))
                taken.append(box)
                break
    north_west = [plot.x.low, plot.y.high]
    degrees_per_unit = [(plot.x.high - plot.x.low) / plot.frame_width, (plot.y.low - plot.y.high) / plot.frame_height]
    return [shapely.transform(box, lambda xy: north_west + (xy - [LEFT, TOP]) * degrees_per_unit) for box in taken]


def label_points(
    polygons: Sequence[BaseGeometry], taken: Iterable[BaseGeometry], clearance_deg: float
) -> list[shapely.Point]:
    """Gives a point in each polygon, clear of smaller polygons, other labels and the taken places if it can be."""
    blocked = shapely.union_all([place.buffer(clearance_deg / 3, quad_segs=2) for place in taken])
    covered = blocked  # this gains the smaller polygons too, which a label avoids if it has the room
    points = {}
    for index in sorted(range(len(polygons)), key=lambda i: polygons[i].area):
        polygon = polygons[index].simplify(clearance_deg / 20)
        free_parts = (polygon.difference(obstacles) for obstacles in (covered, blocked))
        room = next((part for part in free_parts if part.area > 0.05 * polygon.area), polygon)
        circle = shapely.maximum_inscribed_circle([room], clearance_deg / 10)[0]
        points[index] = shapely.Point(circle.coords[0])
        blocked = blocked.union(points[index].buffer(clearance_deg, quad_segs=2))
        covered = shapely.union_all([covered, polygon, blocked])
    return [points[index] for index in range(len(polygons))]
