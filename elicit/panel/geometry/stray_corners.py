"""Finds a corner that a slip of typing has thrown far from the rest of its outline, trace or set of points."""

from collections.abc import Iterator

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats, Indices
from elicit.hazard.geometry import sphere
from elicit.problems import Location, Problems

# Each slip, and the matrix that undoes it.
CORNER_SLIPS = {
    "its latitude has the wrong sign": [[1, 0], [0, -1]],
    "its longitude has the wrong sign": [[-1, 0], [0, 1]],
    "its longitude and latitude are swapped": [[0, 1], [1, 0]],
    "both of its signs are wrong": [[-1, 0], [0, -1]],
}
# Near the equator or Greenwich a sound corner has its mirror image close by, so a shorter gap proves nothing.
LEAST_GAP_KM = 300.0
LEAST_GROUP_GAP_KM = 1500.0  # a long zone may have a whole side across the equator
LONE_CORNER_KM, LONE_CORNER_SPANS = 1000.0, 5.0  # so far out, a corner is doubtful even if no slip explains it
MOST_COMPARED = 200


def check_corners(geometry: BaseGeometry, subject: str, where: Location, problems: Problems) -> None:
    """Warns of a stray corner. `subject` names the geometry in a sentence, as in 'zone "Rift"'."""
    west, south, east, north = geometry.bounds
    if np.radians(np.hypot(east - west, north - south)) * sphere.EARTH_RADIUS_KM < LEAST_GAP_KM:
        return
    listed = shapely.get_coordinates(geometry)
    corners = listed[np.sort(np.unique(listed, axis=0, return_index=True)[1])]
    for strays, spacing_km in _suspects(corners):
        stray, others = corners[strays[0]], np.delete(corners, strays, axis=0)
        gap_km = float(_distances_km(stray, others).min())
        if gap_km < max(spacing_km, LEAST_GAP_KM if len(strays) == 1 else LEAST_GROUP_GAP_KM):
            continue
        slip = _explaining_slip(corners[strays[:MOST_COMPARED]], others, gap_km)
        is_alone = len(strays) == 1 and len(others) >= (3 if geometry.area else 2)
        if slip or (is_alone and gap_km > max(LONE_CORNER_KM, LONE_CORNER_SPANS * _span_km(others))):
            problems.warn(
                where,
                f"The corner at lon {stray[0]:g}, lat {stray[1]:g} is {gap_km:,.0f} km from the rest of {subject}"
                + (f", and it looks as if {slip}. " if slip else ". ")
                + "It is used as given, so the shape reaches out to there, and so do any earthquakes spread over it.",
                "Check that corner: longitude comes first, and west and south are negative.",
            )
            return


def _suspects(corners: Floats) -> Iterator[tuple[Indices, float]]:
    """Sets of corners that stand apart, each with the gap in km that would be ordinary among the others."""
    steps_km = sphere.polar(*corners.T, *np.roll(corners, -1, axis=0).T)[0]
    tip = int(np.minimum(steps_km, np.roll(steps_km, 1)).argmax())
    yield np.array([tip]), 1.5 * float(np.delete(steps_km, [tip - 1, tip]).max(initial=0.0))

    middle = corners[_distances_km(np.median(corners, axis=0), corners).argmin()]
    radii_km = _distances_km(middle, corners)
    outwards = np.argsort(radii_km)
    near_count = int(np.diff(radii_km[outwards]).argmax()) + 1
    yield outwards[near_count:], _span_km(corners[outwards[:near_count]])


def _explaining_slip(strays: Floats, others: Floats, gap_km: float) -> str:
    """The slip whose undoing brings all the strays back beside the others, or else empty text."""
    near_km = gap_km / (2 if len(others) >= 3 else 4)
    misses_km = {}
    for slip, matrix in CORNER_SLIPS.items():
        mended = strays @ np.array(matrix)
        gaps_km = [float(_distances_km(corner, others).min()) for corner in mended]
        # A shape that is symmetric about the equator folds onto its own corners, and has no slip.
        if np.abs(mended[:, 1]).max() <= 90 and 1e-3 < min(gaps_km) <= max(gaps_km) < near_km:
            misses_km[slip] = max(gaps_km)
    return min(misses_km, key=misses_km.__getitem__, default="")


def _distances_km(place: Floats, corners: Floats) -> Floats:
    return sphere.polar(place[0], place[1], corners[:, 0], corners[:, 1])[0]


def _span_km(corners: Floats) -> float:
    farthest = corners[_distances_km(corners[0], corners).argmax()]
    return float(_distances_km(farthest, corners).max())
