"""Finds zones and sites that are out of each other's reach, and the slips of coordinates that cause it."""

from collections.abc import Mapping

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats
from elicit.hazard.geometry import sphere
from elicit.panel.answers.response import ZoneRow
from elicit.panel.study.settings import Study
from elicit.problems import Problems

# Each slip, and the matrix that undoes it.
SLIPS = {
    "its longitudes have the wrong sign (west is negative)": [[-1, 0], [0, 1]],
    "its latitude and longitude are swapped": [[0, 1], [1, 0]],
    "its latitudes have the wrong sign (south is negative)": [[1, 0], [0, -1]],
    "its latitude and longitude are swapped, and west is not negative": [[0, 1], [-1, 0]],
}
# Near the equator or Greenwich a mirror image is close by anyway, so a slip must explain a gap at least this wide.
SUSPECT_KM = 1500.0


def gap_km(shape: BaseGeometry, places: Floats) -> Floats:
    """From each (lon, lat) to about the nearest point of the shape."""
    lon = sphere.lon_near(places[:, 0], shape.centroid.x)
    nearest = shapely.get_coordinates(shapely.shortest_line(shape, shapely.points(lon, places[:, 1])))[::2]
    return sphere.polar(places[:, 0], places[:, 1], *nearest.T)[0]


def check_reach(
    rows: Mapping[str, ZoneRow], shapes: Mapping[str, BaseGeometry], study: Study, problems: Problems
) -> None:
    if not shapes or study.faulty & {"sites", "max_distance"}:
        return
    sites = np.array([(site.lon, site.lat) for site in study.sites])
    gaps_km = np.array([gap_km(shape, sites) for shape in shapes.values()])
    beyond, suspect_km = gaps_km > 1.05 * study.max_distance, max(SUSPECT_KM, 2 * study.max_distance)
    for (name, shape), own_km, is_far in zip(shapes.items(), gaps_km, map(all, beyond), strict=True):
        if not is_far:
            continue
        where, message = rows[name].cell("Geometry"), f'Zone "{name}" is {own_km.min():,.0f} km from the nearest site'
        for slip, matrix in SLIPS.items() if own_km.min() > suspect_km else ():
            mended = shapely.transform(shape, np.array(matrix).__rmatmul__)
            if np.abs(mended.bounds[1::2]).max() <= 90 and gap_km(mended, sites).min() <= study.max_distance:
                remedy = "Give longitude and then latitude" + (
                    ", here and in the sites of panel.toml." if beyond.all() else "."
                )
                problems.error(where, f"{message}, and it looks as if {slip}.", remedy)
                break
        else:
            remedy = "Check its corners, or raise max_distance in panel.toml."
            problems.warn(where, f"{message}, beyond max_distance, so it adds no hazard.", remedy)
    for site, place, own_km in zip(study.sites, sites, gaps_km.T, strict=True) if not beyond.all() else ():
        for slip, matrix in SLIPS.items() if own_km.min() > suspect_km else ():
            moved = place[None] @ matrix
            if (
                abs(moved[0, 1]) <= 90
                and min(gap_km(shape, moved)[0] for shape in shapes.values()) <= study.max_distance
            ):
                message = f'Site "{site.name}" is far from every zone, and it looks as if {slip}.'
                problems.error(study.where("sites"), message, "Correct its lon and lat.")
                break
