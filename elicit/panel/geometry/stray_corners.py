"""Finds a corner that a mistake in typing has thrown far from the rest of its outline, trace or set of points."""

from collections.abc import Iterator

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats, Indices
from elicit.hazard.geometry import sphere
from elicit.problems import Location, Problems

# Each mistake, and the matrix that undoes it when it multiplies (lon, lat).
CORNER_MISTAKES = {
    "its latitude has the wrong sign": [[1, 0], [0, -1]],
    "its longitude has the wrong sign": [[-1, 0], [0, 1]],
    "its longitude and latitude are swapped": [[0, 1], [1, 0]],
    "both of its signs are wrong": [[-1, 0], [0, -1]],
}
# Near the equator or Greenwich a sound corner has its mirror image close by, so a shorter gap proves nothing.
LEAST_GAP_KM = 300.0
LEAST_GROUP_GAP_KM = 1500.0  # a long zone may have a whole side across the equator
# Beyond both this distance and so many spans of the rest, a corner is doubtful even if no mistake explains it.
LONE_CORNER_KM = 1000.0
LONE_CORNER_SPANS = 5.0
MOST_COMPARED = 200


def check_corners(geometry: BaseGeometry, subject: str, where: Location, problems: Problems) -> None:
    """Warns of a stray corner. `subject` names the geometry in a sentence, as in 'zone "Rift"'."""
    west, south, east, north = geometry.bounds
    diagonal_km = np.radians(np.hypot(east - west, north - south)) * sphere.EARTH_RADIUS_KM
    if diagonal_km < LEAST_GAP_KM:
        return
    all_corners = shapely.get_coordinates(geometry)
    _, first_occurrences = np.unique(all_corners, axis=0, return_index=True)
    corners = all_corners[np.sort(first_occurrences)]
    least_corner_count = 3 if geometry.area else 2
    for stray_indices, spacing_km in _suspects(corners):
        stray = corners[stray_indices[0]]
        others = np.delete(corners, stray_indices, axis=0)
        gap_km = float(_distances_km(stray, others).min())
        least_gap_km = LEAST_GAP_KM if len(stray_indices) == 1 else LEAST_GROUP_GAP_KM
        if gap_km < max(spacing_km, least_gap_km):
            continue
        mistake = _explaining_mistake(corners[stray_indices[:MOST_COMPARED]], others, gap_km)
        is_alone = len(stray_indices) == 1 and len(others) >= least_corner_count
        if mistake or (is_alone and gap_km > max(LONE_CORNER_KM, LONE_CORNER_SPANS * _span_km(others))):
            explanation = f", and it looks as if {mistake}" if mistake else ""
            problems.warn(
                where,
                f"The corner at lon {stray[0]:g}, lat {stray[1]:g} is {gap_km:,.0f} km from the rest of {subject}"
                f"{explanation}. "
                "It is used as given, so the shape reaches out to there, and so do any earthquakes spread over it.",
                "Check that corner: longitude comes first, and west and south are negative.",
            )
            return


def _suspects(corners: Floats) -> Iterator[tuple[Indices, float]]:
    """Sets of corners that stand apart, each with the gap in km that would be ordinary among the others."""
    # First the tip of a spike: the corner that is farthest from the nearer of its two neighbours.
    next_corners = np.roll(corners, -1, axis=0)
    steps_km, _ = sphere.polar(*corners.T, *next_corners.T)
    to_nearer_neighbour_km = np.minimum(steps_km, np.roll(steps_km, 1))
    tip = int(to_nearer_neighbour_km.argmax())
    other_steps_km = np.delete(steps_km, [tip - 1, tip])
    yield np.array([tip]), 1.5 * float(other_steps_km.max(initial=0.0))

    # Then all that lie beyond the widest empty ring about the middle corner.
    middle = corners[_distances_km(np.median(corners, axis=0), corners).argmin()]
    radii_km = _distances_km(middle, corners)
    outwards = np.argsort(radii_km)
    near_count = int(np.diff(radii_km[outwards]).argmax()) + 1
    yield outwards[near_count:], _span_km(corners[outwards[:near_count]])


def _explaining_mistake(strays: Floats, others: Floats, gap_km: float) -> str:
    """The mistake whose undoing brings all the strays back beside the others, or else empty text."""
    near_km = gap_km / (2 if len(others) >= 3 else 4)
    misses_km = {}
    for mistake, matrix in CORNER_MISTAKES.items():
        mended = strays @ np.array(matrix)
        gaps_km = [float(_distances_km(corner, others).min()) for corner in mended]
        # A shape that is symmetric about the equator folds onto its own corners, and has no mistake.
        if np.abs(mended[:, 1]).max() <= 90 and 1e-3 < min(gaps_km) <= max(gaps_km) < near_km:
            misses_km[mistake] = max(gaps_km)
    return min(misses_km, key=lambda mistake: misses_km[mistake], default="")


def _distances_km(place: Floats, corners: Floats) -> Floats:
    return sphere.polar(place[0], place[1], corners[:, 0], corners[:, 1])[0]


def _span_km(corners: Floats) -> float:
    """About the greatest distance between two of the corners."""
    farthest = corners[_distances_km(corners[0], corners).argmax()]
    return float(_distances_km(farthest, corners).max())
