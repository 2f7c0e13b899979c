"""Reads NRML's outlines, points and fault surfaces."""

from dataclasses import dataclass

import numpy as np

from elicit.hazard.sources.whole.point_grids import PointGrid
from elicit.openquake.job import positive_or_zero
from elicit.openquake.nrml import Element

Corners = tuple[tuple[float, ...], ...]  # longitude and latitude, and on a fault's edge the depth in km

DEPTHS, DIPS, RAKES = (0, 700), (0.1, 90), (-180, 180)
HIGHEST_KM = 9.0
PLANE_CORNERS = (("topLeft", "topRight"), ("bottomLeft", "bottomRight"))
SURFACE_TAGS = ("planarSurface", "kiteSurface", "simpleFaultGeometry", "complexFaultGeometry", "griddedSurface")


@dataclass(frozen=True)
class Geometry:
    """An outline, points or a trace, in a layer; or else surfaces, kites or a grid."""

    corners: Corners = ()
    top_km: float = 0.0
    bottom_km: float = 0.0
    dip_deg: float | None = None  # of a trace
    surfaces: tuple[tuple[Corners, ...], ...] = ()  # each by its edges, from the top down
    kites: tuple[tuple[Corners, ...], ...] = ()  # each by its profiles, which run down dip
    grid: PointGrid | None = None
    mesh_km: float = 0.0  # OpenQuake's spacing on a complex fault, or 0 if none is stated

    @property
    def depth_range_km(self) -> tuple[float, float]:
        """The least and the greatest depth that it states."""
        depths_km = [corner[2] for lines in (*self.surfaces, *self.kites) for line in lines for corner in line]
        if self.grid:
            depths_km = self.grid.points[:, 2].tolist()
        return (min(depths_km), max(depths_km)) if depths_km else (self.top_km, self.bottom_km)


def read_surface(holder: Element) -> Geometry:
    """Read the one surface among an element's children, or its several planar or kite surfaces."""
    if len({child.tag for child in holder.all(*SURFACE_TAGS)}) > 1:
        raise holder.error(f"<{holder.tag}> mixes kinds of surface.", "Keep to one kind.")
    if planes := holder.all("planarSurface"):
        return Geometry(surfaces=tuple(map(_planar_edges, planes)))
    if kites := holder.all("kiteSurface"):
        return Geometry(kites=tuple(map(_profiles, kites)))
    return read_geometry(holder.child(*SURFACE_TAGS))


def read_geometry(element: Element) -> Geometry:
    """Read a geometry's element, or a <surface> or <uncertaintyModel> that holds one."""
    if element.tag == "uncertaintyModel" and element.all("areaGeometry", "surface"):
        return read_geometry(element.only("areaGeometry surface").child("areaGeometry", "surface"))
    if element.tag in ("surface", "uncertaintyModel"):
        return read_surface(element.only(" ".join(SURFACE_TAGS)))
    if element.tag == "kiteSurface":
        return Geometry(kites=(_profiles(element),))
    if element.tag == "griddedSurface":
        return Geometry(grid=PointGrid(np.array(_corners(element.only("posList"), dimensions=3, fewest=1))))
    if element.tag == "complexFaultGeometry":
        element.only("faultTopEdge intermediateEdge faultBottomEdge", "spacing")
        edges = [element.child("faultTopEdge"), *element.all("intermediateEdge"), element.child("faultBottomEdge")]
        surface = tuple(_corners(edge, dimensions=3, fewest=2) for edge in edges)
        return Geometry(surfaces=(surface,), mesh_km=positive_or_zero(element.attributes.get("spacing", "")))
    return _geometry_in_layer(element)


def _geometry_in_layer(element: Element) -> Geometry:
    """An area, points or a simple fault's trace, with its seismogenic depths."""
    is_fault = element.tag == "simpleFaultGeometry"
    child_tags = "Polygon Point posList LineString upperSeismoDepth lowerSeismoDepth"
    if is_fault:
        child_tags += " dip"
    element.only(child_tags, "discretization spacing")
    if any(element.descendants("interior")):
        raise element.refusal("A hole in an area")
    if element.child("upperSeismoDepth").number(-HIGHEST_KM, DEPTHS[1]) < 0:
        raise element.child("upperSeismoDepth").refusal("A layer that reaches above sea level")
    fewest_corners = {"areaGeometry": 3, "simpleFaultGeometry": 2}.get(element.tag, 1)
    return Geometry(
        corners=_corners(element, dimensions=2, fewest=fewest_corners),
        top_km=element.child("upperSeismoDepth").number(*DEPTHS),
        bottom_km=element.child("lowerSeismoDepth").number(*DEPTHS),
        dip_deg=element.child("dip").number(*DIPS) if is_fault else None,
    )


def _planar_edges(element: Element) -> tuple[Corners, ...]:
    """The top and bottom edges of a <planarSurface>."""
    return tuple(tuple(read_place(element.child(tag)) for tag in edge) for edge in PLANE_CORNERS)


def read_place(element: Element) -> tuple[float, ...]:
    """The longitude, latitude and depth in km that an element has as attributes."""
    return element.number(-360, 360, "lon"), element.number(-90, 90, "lat"), element.number(*DEPTHS, "depth")


def _profiles(element: Element) -> tuple[Corners, ...]:
    """The profiles of a <kiteSurface>."""
    profiles = []
    for profile in element.only("profile").children:
        corners = _corners(profile, dimensions=3, fewest=1)
        if corners[-1][2] <= corners[0][2]:
            raise profile.error("This profile does not end deeper than it starts.", "List its places from the top.")
        profiles.append(corners)
    if len(profiles) < 2:
        raise element.error(f"<kiteSurface> needs two profiles or more, and has {len(profiles)}.")
    return tuple(profiles)


def _corners(element: Element, dimensions: int, fewest: int) -> Corners:
    """The places in an element's list of positions, of which at least `fewest` must differ on the map."""
    lists = [*element.descendants("posList"), *element.descendants("pos")]
    if len(lists) != 1:
        raise element.error(f"<{element.tag}> needs one list of positions, and has {len(lists)}.")
    positions = lists[0]
    values = positions.numbers(-360, DEPTHS[1])
    corners = tuple(tuple(values[start : start + dimensions]) for start in range(0, len(values), dimensions))
    if len(values) % dimensions or any(map(_is_out_of_range, corners)):
        and_depth = " and a depth" if dimensions == 3 else ""
        raise positions.error(f"These are not places, each a longitude and a latitude{and_depth}.")
    if len({corner[:2] for corner in corners}) < fewest:
        raise positions.error(f"<{element.tag}> needs {fewest} different places or more.")
    return corners


def _is_out_of_range(corner: tuple[float, ...]) -> bool:
    lon, lat, *depth_km = corner
    return lon > 360 or abs(lat) > 90 or min(depth_km, default=0) < 0
