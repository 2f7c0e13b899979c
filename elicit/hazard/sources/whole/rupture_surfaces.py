"""The distances from a site to many ruptures at once, each of which breaks some fault surfaces whole."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.geometry import sphere
from elicit.hazard.sites import Site
from elicit.hazard.sources import strike_distances
from elicit.hazard.sources.ruptures import Ruptures
from elicit.hazard.sources.strike_distances import StrandFrame
from elicit.hazard.sources.surfaces import Surface
from elicit.hazard.sources.whole.point_grids import PointGrid
from elicit.problems import InputError, Location

FOOTPRINT_KM = 40.0  # farther off, the nearest point of a grid is about as near as its outline
DEPTH_DECIMALS = 1  # a model that reads the focal depth gets a table for each
ON_TRACE_KM = 0.1  # within it, OpenQuake's GC2 puts a site on a surface's top edge
IN_LINE_KM = 2 * strike_distances.ON_EDGE_KM  # within it Rx is 0, where models differ on the hanging wall
NO_EDGES = "A gridded surface has no Rx, Ry0 or width"


@dataclass(frozen=True, eq=False)
class RuptureSurface:
    """What one earthquake breaks: one or more surfaces, or one grid. Its Ztor, dip and width are means by area.

    Attributes
    ----------
    focus
        Longitude, latitude and depth in km. With none, it is the middle of the part that lies nearest the centre of the
        rupture's bounds on the map, as in OpenQuake.
    by_gc2
        Whether Rx and Ry0 come from GC2 even if there is a single part.
    """

    parts: tuple[Surface, ...] | tuple[PointGrid]
    focus: tuple[float, ...] | None = None
    by_gc2: bool = False

    @cached_property
    def surfaces(self) -> list[Surface]:
        """The parts, for what needs their edges. Raises InputError for a grid."""
        surfaces = [part for part in self.parts if isinstance(part, Surface)]
        if not surfaces:
            raise InputError.at(Location(), f"{NO_EDGES}, which a model needs.", "Choose another model.")
        return surfaces

    @cached_property
    def hypocentre(self) -> Floats:
        """The focus, as (lon, lat, depth in km)."""
        if self.focus:
            return np.array(self.focus)
        if len(self.parts) == 1:
            return self.parts[0].middle
        triangles = [surface.triangles for surface in self.surfaces]
        corners = np.concatenate(triangles)
        lon = sphere.lon_near(corners[..., 0], corners[0, 0, 0])
        lat = corners[..., 1]
        centre = Site("", (lon.min() + lon.max()) / 2, (lat.min() + lat.max()) / 2)
        to_parts_km = np.minimum.reduceat(_to_triangles_km(_about(centre, corners)), _starts(triangles))
        return self.parts[to_parts_km.argmin()].middle

    @cached_property
    def frame(self) -> StrandFrame:
        """How GC2 joins the parts' top edges. It is the same from every site."""
        edges = [surface.top_edge for surface in self.surfaces]
        corners = _in_plan(Site("", *edges[0][0, :2]), np.concatenate(edges))
        return StrandFrame.of(np.split(corners, _starts(edges)[1:]))


class RuptureSurfaces:
    """Many ruptures, with what no site changes. A part that several of them break is held once.

    Attributes
    ----------
    surfaces, grids
        The distinct parts.
    members : [member]
        For each part of each rupture in turn, its index among the surfaces and then the grids.
    first_members : [rupture]
        Where each rupture's parts start in `members`.
    """

    def __init__(self, ruptures: Sequence[RuptureSurface]) -> None:
        self.ruptures = ruptures
        parts = [part for rupture in ruptures for part in rupture.parts]
        self.surfaces = [part for part in dict.fromkeys(parts) if isinstance(part, Surface)]
        self.grids = [part for part in dict.fromkeys(parts) if isinstance(part, PointGrid)]
        self._parts: list[Surface | PointGrid] = [*self.surfaces, *self.grids]
        index_of_part = {part: index for index, part in enumerate(self._parts)}
        self.members = np.array([index_of_part[part] for part in parts])
        self.first_members = _starts([rupture.parts for rupture in ruptures])
        self._last_site: _AboutSite | None = None

    def about(self, site: Site) -> "_AboutSite":
        """Gives the ruptures' distances from a site. The last site's are kept, as each measure asks again."""
        about_site = self._last_site
        if about_site is None or (about_site.site.lon, about_site.site.lat) != (site.lon, site.lat):
            about_site = self._last_site = _AboutSite(self, site)
        return about_site

    @cached_property
    def triangles(self) -> tuple[Floats, Indices]:
        """The triangles of all the surfaces, as [triangle, corner, (lon, lat, depth)], and where each one's start."""
        by_surface = [surface.triangles for surface in self.surfaces]
        return np.concatenate([np.empty((0, 3, 3)), *by_surface]), _starts(by_surface)

    @cached_property
    def points(self) -> tuple[Floats, Indices]:
        """The points of all the grids, as [point, (lon, lat, depth)], and where each one's start."""
        by_grid = [grid.points for grid in self.grids]
        return np.concatenate([np.empty((0, 3)), *by_grid]), _starts(by_grid)

    @cached_property
    def _areas_km2(self) -> Floats:
        """The area of each member. A grid is alone in its rupture, so any area will do for it."""
        areas_km2 = [surface.area_km2 for surface in self.surfaces] + [1.0] * len(self.grids)
        return np.array(areas_km2)[self.members]

    def _mean_by_area(self, values_by_part: Sequence[float]) -> Floats:
        sums = np.add.reduceat(self._areas_km2 * np.array(values_by_part)[self.members], self.first_members)
        return sums / np.add.reduceat(self._areas_km2, self.first_members)

    @cached_property
    def ztor_km(self) -> Floats:
        return self._mean_by_area([part.ztor_km for part in self._parts])

    @cached_property
    def dip_deg(self) -> Floats:
        return np.minimum(self._mean_by_area([part.mean_dip_deg for part in self._parts]), 90)

    @cached_property
    def width_km(self) -> Floats:
        if self.grids:
            raise InputError.at(Location(), f"{NO_EDGES}, which a model needs.", "Choose another model.")
        return self._mean_by_area([surface.mean_width_km for surface in self.surfaces])


class _AboutSite:
    """The distances of some ruptures from a site, in km. Each array is [rupture], and is computed when first read."""

    def __init__(self, surfaces: RuptureSurfaces, site: Site) -> None:
        self.surfaces = surfaces
        self.site = site

    def _least_by_rupture(self, to_surfaces_km: Floats, to_grids_km: Floats) -> Floats:
        to_parts_km = np.concatenate([to_surfaces_km, to_grids_km])
        return np.minimum.reduceat(to_parts_km[self.surfaces.members], self.surfaces.first_members)

    @cached_property
    def rrup_km(self) -> Floats:
        triangles, first_triangles = self.surfaces.triangles
        points, first_points = self.surfaces.points
        to_triangles_km = _to_triangles_km(_about(self.site, triangles))
        to_points_km = np.linalg.norm(_about(self.site, points), axis=-1)
        to_surfaces_km = np.minimum.reduceat(to_triangles_km, first_triangles)
        return self._least_by_rupture(to_surfaces_km, np.minimum.reduceat(to_points_km, first_points))

    @cached_property
    def rjb_km(self) -> Floats:
        triangles, first_triangles = self.surfaces.triangles
        points, first_points = self.surfaces.points
        corners = _in_plan(self.site, triangles)
        to_triangles_km = _to_triangles_km(np.stack([corners.real, corners.imag, np.zeros(corners.shape)], axis=-1))
        to_grids_km = np.minimum.reduceat(np.abs(_in_plan(self.site, points)), first_points)
        for grid in np.flatnonzero(to_grids_km < FOOTPRINT_KM):
            to_grids_km[grid] = self.surfaces.grids[grid].rjb_km(self.site)
        return self._least_by_rupture(np.minimum.reduceat(to_triangles_km, first_triangles), to_grids_km)

    def strike_distances_km(self, indices: Indices) -> Floats:
        """Gives Rx and Ry0 of the ruptures with these indices, as [2, rupture]."""
        # Lone edges with as many corners go together. Those for GC2 stand under 0.
        rows_by_corner_count: dict[int, list[int]] = defaultdict(list)
        for row, index in enumerate(indices.tolist()):
            rupture = self.surfaces.ruptures[index]
            is_lone = len(rupture.surfaces) == 1 and not rupture.by_gc2
            rows_by_corner_count[len(rupture.surfaces[0].top_edge) if is_lone else 0].append(row)
        distances_km = np.empty((2, len(indices)))
        for corner_count, rows in rows_by_corner_count.items():
            rule = self._by_nearest_segment if corner_count else self._by_gc2
            distances_km[:, rows] = rule(indices[rows])
        return distances_km

    def _by_nearest_segment(self, indices: Indices) -> tuple[Floats, Floats]:
        edges = np.array([self.surfaces.ruptures[index].surfaces[0].top_edge for index in indices])
        start = np.zeros((len(edges), 1))
        end = start + edges.shape[1] - 1
        rx_km, ry0_km = strike_distances.nearest_segment(_in_plan(self.site, edges)[:, None], start, end)
        return np.where(np.abs(rx_km) < IN_LINE_KM, 0, rx_km).ravel(), ry0_km.ravel()

    def _by_gc2(self, indices: Indices) -> tuple[Floats, Floats]:
        members = np.split(self.surfaces.members, self.surfaces.first_members[1:])
        strands = np.concatenate([members[index] for index in indices])
        frames = [self.surfaces.ruptures[index].frame for index in indices]
        return strike_distances.gc2_of_strands(self._strand_sums[:, strands], frames)

    @cached_property
    def _strand_sums(self) -> Floats:
        """GC2's sums over the top edge of each surface: see `strand_sums`."""
        edges = [surface.top_edge for surface in self.surfaces.surfaces]
        corners = _in_plan(self.site, np.concatenate(edges))
        sum_w, sum_wt, sum_wu, strand_km = strike_distances.strand_sums(corners, _starts(edges))
        aside_km = np.abs(sum_wt / sum_w)
        beyond_ends_km = np.abs(sum_wu / sum_w - strand_km / 2) - strand_km / 2
        is_on_edge = (aside_km < IN_LINE_KM) | (np.maximum(aside_km, beyond_ends_km) < ON_TRACE_KM)
        return np.array([sum_w, np.where(is_on_edge, 0, sum_wt), sum_wu, strand_km])


class PlacedSurfaces(Ruptures):
    """Some of the ruptures about a site, laid out as a table of their indices gives them: [row, column]."""

    def __init__(self, about_site: _AboutSite, indices: Indices) -> None:
        self._about_site = about_site
        self._surfaces = about_site.surfaces
        self._indices = indices[:, None]
        self.shape = (len(indices), 1, indices.shape[1])
        self._distinct = np.unique(indices)
        self._among_distinct = self._distinct.searchsorted(self._indices)

    @property
    def rrup_km(self) -> Floats:
        return self._about_site.rrup_km[self._indices]

    @property
    def rjb_km(self) -> Floats:
        return self._about_site.rjb_km[self._indices]

    @cached_property
    def _strike_distances_km(self) -> Floats:
        return self._about_site.strike_distances_km(self._distinct)[:, self._among_distinct]

    @property
    def rx_km(self) -> Floats:
        return self._strike_distances_km[0]

    @property
    def ry0_km(self) -> Floats:
        return self._strike_distances_km[1]

    @cached_property
    def _foci(self) -> Floats:
        return np.array([self._surfaces.ruptures[index].hypocentre for index in self._distinct])[self._among_distinct]

    @cached_property
    def repi_km(self) -> Floats:
        return np.abs(_in_plan(self._about_site.site, self._foci))

    @cached_property
    def rhypo_km(self) -> Floats:
        """As OpenQuake measures it for a rupture that is no point: as if the Earth were flat."""
        return np.hypot(self.repi_km, self._foci[..., 2])

    @property
    def depth_km(self) -> Floats:
        return self._foci[..., 2].round(DEPTH_DECIMALS)

    @property
    def ztor_km(self) -> Floats:
        return self._surfaces.ztor_km[self._indices]

    @property
    def dip_deg(self) -> Floats:
        return self._surfaces.dip_deg[self._indices]

    @property
    def width_km(self) -> Floats:
        return self._surfaces.width_km[self._indices]


def _starts(groups: Sequence[Sequence | np.ndarray]) -> Indices:
    """Gives the index at which each group starts, once they are joined."""
    lengths = np.array([len(group) for group in groups], np.intp)
    return lengths.cumsum() - lengths


def _in_plan(site: Site, points: Floats) -> np.ndarray:
    """Gives points of [..., (lon, lat, depth)] as east + i·north, in km along the ground from a site."""
    distance_km, azimuth = sphere.polar(site.lon, site.lat, points[..., 0], points[..., 1])
    return distance_km * (np.sin(azimuth) + 1j * np.cos(azimuth))


def _about(site: Site, points: Floats) -> Floats:
    """Gives points of [..., (lon, lat, depth)] as (east, north, down), in km on straight axes through a site."""
    distance_km, azimuth = sphere.polar(site.lon, site.lat, points[..., 0], points[..., 1])
    arc = distance_km / sphere.EARTH_RADIUS_KM
    radius_km = sphere.EARTH_RADIUS_KM - points[..., 2]
    aside_km = radius_km * np.sin(arc)
    down_km = sphere.EARTH_RADIUS_KM - radius_km * np.cos(arc)
    return np.stack([aside_km * np.sin(azimuth), aside_km * np.cos(azimuth), down_km], axis=-1)


def _to_triangles_km(corners: Floats) -> Floats:
    """Gives the distance from the origin to each triangle of [triangle, corner, axis], which may have no area."""
    sides = np.roll(corners, -1, axis=1) - corners
    share_of_side = np.clip(-np.vecdot(corners, sides) / np.maximum(np.vecdot(sides, sides), 1e-20), 0, 1)
    to_sides_km = np.linalg.norm(corners + share_of_side[..., None] * sides, axis=-1).min(axis=1)

    normal = np.cross(sides[:, 0], sides[:, 1])
    normal_length = np.linalg.norm(normal, axis=-1)
    is_over_face = (np.vecdot(np.cross(corners, sides), normal[:, None]) > 0).all(axis=1) & (normal_length > 1e-6)
    to_plane_km = np.abs(np.vecdot(corners[:, 0], normal)) / np.maximum(normal_length, 1e-6)
    return np.where(is_over_face, to_plane_km, to_sides_km)
