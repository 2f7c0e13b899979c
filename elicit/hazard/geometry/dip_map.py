"""A flat map on which an outline dips one way."""

import math

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats
from elicit.hazard.geometry import sphere
from elicit.hazard.geometry.rings import EDGE_DEG

EDGE_KM = 10.0


class DipMap:
    """Lambert's equal-area projection about an outline's centroid, with x along strike and y down dip, both in km.

    Attributes
    ----------
    outline
        The outline on this map.
    up_dip_km, down_dip_km
        Its least and its greatest y.
    """

    def __init__(self, geometry: BaseGeometry, dip_direction_deg: float) -> None:
        self.centre = geometry.centroid.x, geometry.centroid.y
        self._strike = math.radians(dip_direction_deg - 90)
        projected = shapely.transform(shapely.segmentize(geometry, EDGE_DEG), self.project)
        self.outline = sphere.polygons(shapely.make_valid(projected))  # parts that touch may now overlap by a hair
        _, self.up_dip_km, _, self.down_dip_km = self.outline.bounds

    @property
    def breadth_km(self) -> float:
        """The outline's extent in the direction of dip."""
        return float(self.down_dip_km - self.up_dip_km)

    def down_dip_from(self, y_km: float) -> BaseGeometry:
        """The part of the outline whose y is at least this."""
        first_km, _, last_km, _ = self.outline.bounds
        return sphere.polygons(
            self.outline.intersection(shapely.box(first_km - 1, y_km, last_km + 1, self.down_dip_km + 1))
        )

    def project(self, places: Floats) -> Floats:
        """From [place, (lon, lat)] to [place, (x, y)]."""
        distance_km, azimuth = sphere.polar(*self.centre, *places.T)
        from_strike = azimuth - self._strike
        return sphere.chord_km(distance_km)[:, None] * np.column_stack([np.cos(from_strike), np.sin(from_strike)])

    def on_sphere(self, area: BaseGeometry) -> BaseGeometry:
        """An area of this map in longitude and latitude."""

        def unproject(places_km: Floats) -> Floats:
            x_km, y_km = places_km.T
            distance_km = sphere.arc_km(np.hypot(x_km, y_km))
            return np.column_stack(sphere.destination(*self.centre, distance_km, self._strike + np.arctan2(y_km, x_km)))

        return sphere.polygons(shapely.transform(shapely.segmentize(area, EDGE_KM), unproject))


def great_circle_km(first_km: tuple[Floats, Floats], second_km: tuple[Floats, Floats]) -> Floats:
    """The distance over the sphere between places of such a map, each given as x and y. They broadcast."""
    differences_km = (one - other for one, other in zip(_in_space_km(*first_km), _in_space_km(*second_km), strict=True))
    return sphere.arc_km(np.sqrt(sum(difference_km**2 for difference_km in differences_km)))


def _in_space_km(x_km: Floats, y_km: Floats) -> tuple[Floats, Floats, Floats]:
    """A place's coordinates along the plane that touches the Earth at the map's centre, and below that plane."""
    drop_km = (x_km**2 + y_km**2) / (2 * sphere.EARTH_RADIUS_KM)
    shrinkage = np.sqrt(np.maximum(1 - drop_km / (2 * sphere.EARTH_RADIUS_KM), 0))
    return x_km * shrinkage, y_km * shrinkage, drop_km
