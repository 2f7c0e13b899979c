"""Finds zones and sites that are out of each other's reach, and the mistakes in coordinates that cause it."""

from collections.abc import Collection, Mapping

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats
from elicit.hazard.geometry import sphere
from elicit.panel.answers.response import ZoneRow
from elicit.panel.study.settings import Study
from elicit.problems import Problems

# Each mistake, and the matrix that undoes it when it multiplies (lon, lat).
MISTAKES = {
    "its longitudes have the wrong sign (west is negative)": [[-1, 0], [0, 1]],
    "its latitude and longitude are swapped": [[0, 1], [1, 0]],
    "its latitudes have the wrong sign (south is negative)": [[1, 0], [0, -1]],
    "its latitude and longitude are swapped, and west is not negative": [[0, 1], [-1, 0]],
}
# Near the equator or Greenwich a mirror image is close by anyway, so a mistake must explain at least this wide a gap.
SUSPECT_KM = 1500.0


def gap_km(shape: BaseGeometry, places: Floats) -> Floats:
    """The distance in km from each place, given as [place, (lon, lat)], to about the nearest point of the shape."""
    lon, lat = places.T
    points = shapely.points(sphere.lon_near(lon, shape.centroid.x), lat)
    shortest_lines = shapely.shortest_line(shape, points)
    nearest = shapely.get_coordinates(shortest_lines)[::2]  # each line starts on the shape
    distances_km, _ = sphere.polar(lon, lat, *nearest.T)
    return distances_km


def check_reach(
    rows: Mapping[str, ZoneRow], shapes: Mapping[str, BaseGeometry], study: Study, problems: Problems
) -> None:
    """Warns of a zone beyond the reach of every site. A gap that a mistake in coordinates explains is an error."""
    if not shapes or study.faulty & {"sites", "max_distance"}:
        return
    places = np.array([(site.lon, site.lat) for site in study.sites])
    gaps_km = np.array([gap_km(shape, places) for shape in shapes.values()])  # [zone, site]
    is_beyond = gaps_km > 1.05 * study.max_distance
    nothing_in_reach = is_beyond.all()
    suspect_km = max(SUSPECT_KM, 2 * study.max_distance)

    for i, (name, shape) in enumerate(shapes.items()):
        if not is_beyond[i].all():
            continue
        nearest_km = gaps_km[i].min()
        where = rows[name].cell("Geometry")
        message = f'Zone "{name}" is {nearest_km:,.0f} km from the nearest site'
        if nearest_km > suspect_km and (mistake := _mistake_in_zone(shape, places, study.max_distance)):
            if nothing_in_reach and rows[name].geometry is None:  # the analyst gave both the outline and the sites
                message = f'The sites are far from zone "{name}" of the base map. In one or the other, {mistake}.'
                problems.error(study.where("sites"), message, "Correct the sites' lon and lat, or the base map.")
                continue
            ending = ", here and in the sites of panel.toml." if nothing_in_reach else "."
            remedy = f"Give longitude and then latitude{ending}"
            problems.error(where, f"{message}, and it looks as if {mistake}.", remedy)
        else:
            remedy = "Check its corners, or raise max_distance in panel.toml."
            counts_as_one = study.distance_rule == "usgs" and rows[name].cluster
            unless = " unless the rest of its cluster is nearer" if counts_as_one else ""
            problems.warn(where, f"{message}, beyond max_distance, so it adds no hazard{unless}.", remedy)

    if nothing_in_reach:  # each zone has been reported
        return
    for j, site in enumerate(study.sites):
        nearest_km = gaps_km[:, j].min()
        if nearest_km > suspect_km and (mistake := _mistake_in_site(places[j], shapes.values(), study.max_distance)):
            message = f'Site "{site.name}" is far from every zone, and it looks as if {mistake}.'
            problems.error(study.where("sites"), message, "Correct its lon and lat.")


def _mistake_in_zone(shape: BaseGeometry, places: Floats, max_distance_km: float) -> str:
    """The first mistake whose undoing brings the zone within reach of a site, or else empty text."""
    for mistake, matrix in MISTAKES.items():
        mended = _transformed(shape, matrix)
        _, south, _, north = mended.bounds
        if max(abs(south), abs(north)) <= 90 and gap_km(mended, places).min() <= max_distance_km:
            return mistake
    return ""


def _transformed(shape: BaseGeometry, matrix: list[list[int]]) -> BaseGeometry:
    return shapely.transform(shape, lambda corners: corners @ np.array(matrix))


def _mistake_in_site(place: Floats, shapes: Collection[BaseGeometry], max_distance_km: float) -> str:
    """The first mistake whose undoing brings the site within reach of a zone, or else empty text."""
    for mistake, matrix in MISTAKES.items():
        mended = place[None] @ matrix  # [1, (lon, lat)]
        if abs(mended[0, 1]) <= 90 and min(gap_km(shape, mended)[0] for shape in shapes) <= max_distance_km:
            return mistake
    return ""
