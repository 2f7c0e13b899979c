"""The engine's sources as elements of NRML."""

import math
from collections.abc import Iterator, Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats
from elicit.hazard.geometry import sphere
from elicit.hazard.sites import Site
from elicit.hazard.sources.diffuse import DiffuseSource
from elicit.hazard.sources.dipping.planes import DippingPlane
from elicit.hazard.sources.dipping.volumes import DippingVolume
from elicit.hazard.sources.edge_rules import ALL_INSIDE
from elicit.hazard.sources.faults import Fault, Faults
from elicit.hazard.sources.grid_cells import GridCells
from elicit.hazard.sources.mean_distance import MeanDistanceSource
from elicit.hazard.sources.rectangles import DEEPEST_KM, Rectangles
from elicit.hazard.sources.scaling import Scaling
from elicit.hazard.sources.source import Source
from elicit.hazard.sources.surfaces import Surface, strike
from elicit.openquake.scalings import NAMES, POINT, scaling_of

EDGE_DEG = 0.2  # OpenQuake's edges are great circles, so ours are cut into pieces
# OpenQuake's grid, by the distance from the nearest site up to which it holds. One fine grid would take it hours.
GRIDS_KM = {32.0: 2.5, 80.0: 6.0, 200.0: 14.0, 500.0: 35.0, math.inf: 70.0}
POINTS_ACROSS = 12
SMALLEST_AREA_KM2 = 1.0
STRIKES = 6
MOST_POINTS = 20_000  # of one grid

Piece = tuple[float, str, list[Element]]  # a share of the earthquakes, the source's tag, and all but its recurrence


class UnwritableError(ValueError):
    """Something that OpenQuake has no form for."""


def element(tag: str, text: object = None, /, *children: Element, **attributes: object) -> Element:
    """An XML element, whose text and attributes may be strings, numbers or arrays."""
    node = Element(tag, {name: words(value) for name, value in attributes.items()})
    node.text = None if text is None else words(text)
    node.extend(children)
    return node


def words(value: object) -> str:
    """Text without its unprintable characters, or numbers to nine digits with spaces between."""
    if isinstance(value, str):
        return "".join(character if character.isprintable() or character == "\n" else " " for character in value)
    return " ".join(f"{number:.9g}" for number in np.ravel(np.asarray(value)))


def document(child: Element) -> bytes:
    """The content of an NRML file that holds this element."""
    namespaces = {"xmlns": "http://openquake.org/xmlns/nrml/0.5", "xmlns:gml": "http://www.opengis.net/gml"}
    root = element("nrml", None, child, **namespaces)
    ElementTree.indent(root)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n"


def pieces(source: Source, rake_deg: float, sites: Sequence[Site], remarks: set[str]) -> Iterator[Piece]:
    """Split one of the engine's sources into sources that OpenQuake has. Raises UnwritableError.

    Parameters
    ----------
    source, rake_deg
        The source, and the rake of its earthquakes.
    sites
        Areas get finer grids near these.
    remarks
        Takes a sentence for each thing that is discretised.

    Yields
    ------
    Piece
        A share of the earthquakes, the tag of an NRML source, and all its children but the recurrence.
    """
    if isinstance(source, MeanDistanceSource):
        raise UnwritableError("ruptures at their mean distance")
    if isinstance(source, DippingPlane):
        raise UnwritableError("a plane that is given by its outline")
    if isinstance(source, DippingVolume):
        remarks.add("A wedge, or a volume with dipping sides, is a stack of areas that each have one depth.")
    if isinstance(source, DiffuseSource):
        for layer_share, layer in source.layers():
            for share, tag, children in _diffuse(layer, rake_deg, sites, remarks):
                yield layer_share * share, tag, children
    elif isinstance(source, Faults):
        if source.spacing_km:
            raise UnwritableError("a Spacing")
        length_km = sum(fault.surface.length_km for fault in source.faults)
        remarks.add("OpenQuake floats ruptures on a mesh of 1 km.")
        if any(fault.surface.is_bent for fault in source.faults):
            remarks.add("On a bent fault, OpenQuake has its own rules for Rx, Ry0 and the dip.")
        yield from ((fault.surface.length_km / length_km, *_fault(fault, rake_deg)) for fault in source.faults)


def _sizing(scaling: Scaling | None, rake_deg: float) -> list[Element]:
    """The elements that size a rupture: OpenQuake's name for the same relation of area, and the aspect ratio."""
    name = POINT
    aspect = scaling.aspect if scaling and scaling.aspect else 1.0
    if scaling and scaling.has_size:
        name = next((known for known in NAMES[1:] if scaling_of(known, rake_deg, 1).area == scaling.area), "")
        if not name or scaling.sigma or (scaling.route is None and scaling.length):
            raise UnwritableError("a Scaling or Scatter that OpenQuake lacks")
    return [element("magScaleRel", name), element("ruptAspectRatio", aspect)]


def _diffuse(source: DiffuseSource, rake_deg: float, sites: Sequence[Site], remarks: set[str]) -> Iterator[Piece]:
    """An area as area sources, with points for its slivers; or points as point sources."""
    placement = source.rectangles.placement
    hypocentres = source.hypocentres()
    if source.epicentres.scatter_km or placement.one_way:
        raise UnwritableError("a Location sigma or one-way ruptures")
    planes = _nodal_planes(source.rectangles, rake_deg, remarks)
    depths = _focal_depths(hypocentres, remarks)
    ruptures = [*_sizing(source.rectangles.scaling, rake_deg), planes, depths]
    layer = [
        element("upperSeismoDepth", placement.top_km),
        element("lowerSeismoDepth", min(placement.bottom_km, DEEPEST_KM)),
    ]

    def point_source(share: float, place: ArrayLike) -> Piece:
        point = element("gml:Point", None, element("gml:pos", place))
        return share, "pointSource", [element("pointGeometry", None, point, *layer), *ruptures]

    if isinstance(source.epicentres, GridCells):
        lon, lat, shares = source.epicentres.as_points(sites)
        if len(shares) > MOST_POINTS:
            raise UnwritableError(f"cells that come to more than {MOST_POINTS:,} points")
        remarks.add(
            "The cells of grids and of smoothed zones are points. Those with a size are cut up near these sites."
        )
        yield from map(point_source, shares, np.column_stack([sphere.lon_near(lon), lat]))
        return
    shape = source.epicentres.geometry
    whole_km2 = sphere.area_km2(shape)
    parts = _graded(shape, sites) if shape.area else ((point, 0.0) for point in shapely.get_parts(shape))
    for part, widest_grid_km in parts:
        area_km2 = sphere.area_km2(part)
        share = area_km2 / whole_km2 if shape.area else 1 / shapely.get_num_geometries(shape)
        if area_km2 < SMALLEST_AREA_KM2:
            yield point_source(share, _places(part.centroid))
            continue
        # Fine enough for a small or a narrow area too.
        perimeter_km = part.length * 111
        grid_km = min(widest_grid_km, math.sqrt(area_km2) / POINTS_ACROSS, area_km2 / perimeter_km / 2)
        remarks.add("Areas are cut into parts with no holes, whose grids widen from 2.5 km at these sites to 70 km.")
        geometry = element("areaGeometry", None, _polygon(part), *layer, discretization=f"{grid_km:.3g}")
        yield share, "areaSource", [geometry, *ruptures]


def _nodal_planes(rectangles: Rectangles, rake_deg: float, remarks: set[str]) -> Element:
    """The <nodalPlaneDist>: the stated strike, or evenly spaced ones if ruptures run in every direction."""
    ((_, strike_deg, dip_deg),) = rectangles.planes  # a workbook states one
    strikes_deg = [strike_deg or 0.0]
    if strike_deg is None and not rectangles.are_points:
        count = STRIKES if dip_deg == 90 else 2 * STRIKES  # a vertical plane is the same after half a turn
        strikes_deg = [180 * index / STRIKES for index in range(count)]
        remarks.add(f"Ruptures in every direction became strikes {180 // STRIKES}° apart.")
    shares = rounded_shares(np.full(len(strikes_deg), 1 / len(strikes_deg)))
    planes = [
        element("nodalPlane", probability=share, strike=plane_strike_deg % 360, dip=dip_deg, rake=_rake(rake_deg))
        for share, plane_strike_deg in zip(shares, strikes_deg, strict=True)
    ]
    return element("nodalPlaneDist", None, *planes)


def _focal_depths(hypocentres: Sequence[tuple[float, float]], remarks: set[str]) -> Element:
    """The <hypoDepthDist> of depths in km and their shares."""
    if len(hypocentres) > 1:
        remarks.add("Depths are listed values; those of a volume are the nodes of a quadrature.")
    shares = rounded_shares(np.array([share for _, share in hypocentres]))
    depths = [
        element("hypoDepth", probability=share, depth=max(depth_km, 0.001))
        for share, (depth_km, _) in zip(shares, hypocentres, strict=True)
    ]
    return element("hypoDepthDist", None, *depths)


def _polygon(area: BaseGeometry) -> Element:
    corners = _places(shapely.segmentize(area, EDGE_DEG))[:-1]  # NRML does not repeat the first corner
    ring = element("gml:LinearRing", None, element("gml:posList", corners))
    return element("gml:Polygon", None, element("gml:exterior", None, ring))


def rounded_shares(shares: Floats) -> Floats:
    """Weights that still sum to 1 as they are written."""
    rounded = np.round(shares, 9)
    rounded[rounded.argmax()] += 1 - rounded.sum()
    return rounded


def _rake(rake_deg: float) -> float:
    return 180.0 if rake_deg == -180 else rake_deg


def _places(geometry: BaseGeometry | Floats) -> Floats:
    """The corners as they are written: to five decimals, with longitudes within ±180°."""
    corners = geometry.copy() if isinstance(geometry, np.ndarray) else shapely.get_coordinates(geometry)
    corners[:, 0] = sphere.lon_near(corners[:, 0])
    return corners.round(5)


def _graded(area: BaseGeometry, sites: Sequence[Site]) -> Iterator[tuple[BaseGeometry, float]]:
    """An area cut into rings about the sites: each part without holes, and the spacing of its grid in km."""
    azimuths_rad = np.linspace(0, 2 * np.pi, 24, endpoint=False) + 0.1
    for radius_km, grid_km in GRIDS_KM.items():
        near = area
        if math.isfinite(radius_km) and not area.is_empty:
            discs = []
            for site in sites:
                rim = np.column_stack(sphere.destination(site.lon, site.lat, radius_km, azimuths_rad))
                discs.append(sphere.beside(shapely.make_valid(shapely.Polygon(rim)), area.centroid.x))
            near = shapely.union_all(discs)
        for part in _without_holes(area.intersection(near)):
            yield part, grid_km
        area = sphere.polygons(area.difference(near))


def _without_holes(area: BaseGeometry) -> Iterator[BaseGeometry]:
    """The polygons of an area, each cut along a meridian through every hole, since NRML has no holes."""
    for part in shapely.get_parts(sphere.polygons(area)):
        if not part.interiors:
            yield part
            continue
        west, south, east, north = part.bounds
        cut_lon = shapely.Polygon(part.interiors[0]).representative_point().x
        for side in (
            shapely.box(west - 1, south - 1, cut_lon, north + 1),
            shapely.box(cut_lon, south - 1, east + 1, north + 1),
        ):
            yield from _without_holes(part.intersection(side))


def _fault(fault: Fault, rake_deg: float) -> tuple[str, list[Element]]:
    """The tag of a fault's source, and all its children but the recurrence."""
    if fault.edges != ALL_INSIDE or not fault.surface.width_km:
        raise UnwritableError("an Edge other than inside, or a fault that is a line")
    if fault.peak_depth_km is not None:
        raise UnwritableError("a triangular Depth")
    geometry = _surface(fault.surface)
    rake = element("rake", _rake(rake_deg))
    if fault.scaling is None:
        return "characteristicFaultSource", [rake, element("surface", None, geometry)]
    return geometry.tag.replace("Geometry", "Source"), [geometry, *_sizing(fault.scaling, rake_deg), rake]


def _surface(surface: Surface) -> Element:
    """A simple fault's geometry if the surface is its top edge carried straight down dip, or else a complex one's."""
    corners = surface.corners  # [along strike, edge, (lon, lat, depth in km)]
    top, bottom = corners[:, 0], corners[:, -1]
    offsets_km, azimuths_rad = sphere.polar(top[:, 0], top[:, 1], bottom[:, 0], bottom[:, 1])
    strike_rad = strike(top)
    # As complex numbers on the map: where the bottom corners lie from the top ones, and where a simple fault's would.
    actual_km = offsets_km * np.exp(1j * azimuths_rad)
    simple_km = offsets_km.mean() * np.exp(1j * (strike_rad + np.pi / 2))
    edge_count = corners.shape[1]
    top_km, bottom_km = top[0, 2], bottom[0, 2]
    if edge_count == 2 and np.abs(actual_km - simple_km).max() < 0.01 and bottom_km > top_km:
        dip_rad = math.atan2(bottom_km - top_km, offsets_km.mean())
        # NRML's trace is where the plane meets the ground.
        trace = sphere.destination(top[:, 0], top[:, 1], top_km / math.tan(dip_rad), strike_rad - np.pi / 2)
        return element(
            "simpleFaultGeometry",
            None,
            _line(np.column_stack(trace)),
            element("dip", round(math.degrees(dip_rad), 5)),
            element("upperSeismoDepth", top_km),
            element("lowerSeismoDepth", bottom_km),
        )
    if np.sum(offsets_km * np.sin(azimuths_rad - strike_rad)) < 0:  # OpenQuake's faults dip to the right
        corners = corners[::-1]
    tags = ["faultTopEdge", *["intermediateEdge"] * (edge_count - 2), "faultBottomEdge"]
    edges = [element(tag, None, _line(corners[:, index])) for index, tag in enumerate(tags)]
    return element("complexFaultGeometry", None, *edges)


def _line(corners: Floats) -> Element:
    return element("gml:LineString", None, element("gml:posList", _places(corners)))
