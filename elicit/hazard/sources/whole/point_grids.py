"""A rupture's surface that is known only as a cloud of points, as OpenQuake's gridded surfaces are."""

from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats
from elicit.hazard.geometry import sphere
from elicit.hazard.sites import Site

WIDEST_GAP = 1.5  # in spacings of the grid; a wider gap between points is not part of the surface


class PointGrid:
    """Points as [point, (lon, lat, depth in km)], in any order. They have no top edge and no width."""

    def __init__(self, points: Floats) -> None:
        self.points = points
        self.ztor_km = float(points[:, 2].min())

    def _in_plan_km(self, lon: Floats | float, lat: Floats | float) -> Floats:
        """Gives places as [..., (east, north)], in km from the first point."""
        distance_km, azimuth = sphere.polar(self.points[0, 0], self.points[0, 1], lon, lat)
        return np.stack([distance_km * np.sin(azimuth), distance_km * np.cos(azimuth)], axis=-1)

    @cached_property
    def mean_dip_deg(self) -> float:
        """The dip of the plane that fits the points best."""
        points_km = np.column_stack([self._in_plan_km(*self.points.T[:2]), self.points[:, 2]])
        offsets_km = points_km - points_km.mean(axis=0)
        normal = np.linalg.eigh(offsets_km.T @ offsets_km).eigenvectors[:, 0]
        return float(np.degrees(np.arccos(min(abs(normal[2]), 1))))

    @cached_property
    def middle(self) -> Floats:
        """The point that lies nearest in plan to the mean of them all."""
        places_km = self._in_plan_km(*self.points.T[:2])
        return self.points[np.linalg.norm(places_km - places_km.mean(axis=0), axis=1).argmin()]

    @cached_property
    def _footprint(self) -> BaseGeometry:
        """The ground above the points, in km: their Delaunay triangles, less those that bridge a bay or a hole."""
        places = shapely.MultiPoint(np.unique(self._in_plan_km(*self.points.T[:2]).round(6), axis=0))
        triangles = shapely.get_parts(shapely.delaunay_triangles(places))
        if not len(triangles):  # the points are in one line
            return places.convex_hull
        corners_km = shapely.get_coordinates(triangles).reshape(-1, 4, 2)
        longest_side_km = np.linalg.norm(np.diff(corners_km, axis=1), axis=-1).max(axis=1)
        # The spacing is the least length of side with which every point is in some triangle.
        _, point_of_corner = np.unique(corners_km.reshape(-1, 2), axis=0, return_inverse=True)
        side_by_point_km = np.full(point_of_corner.max() + 1, np.inf)
        np.minimum.at(side_by_point_km, point_of_corner.ravel(), np.repeat(longest_side_km, 4))
        return shapely.multipolygons(triangles[longest_side_km <= WIDEST_GAP * side_by_point_km.max()])

    def rjb_km(self, site: Site) -> float:
        """Gives a site's distance from the ground above the points."""
        return float(self._footprint.distance(shapely.Point(self._in_plan_km(site.lon, site.lat))))
