"""The engine's sources as elements of NRML."""

import math
from collections.abc import Iterator, Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats
from elicit.hazard.geometry import sphere
from elicit.hazard.sites import Site
from elicit.hazard.sources.diffuse import DiffuseSource
from elicit.hazard.sources.faults import Fault, Faults
from elicit.hazard.sources.rectangles import DEEPEST_KM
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

Piece = tuple[float, str, list[Element]]  # a share of the earthquakes, the source's tag, and all but its recurrence


class UnwritableError(ValueError):
    """Something that OpenQuake has no form for."""


def element(tag: str, text: object = None, /, *children: Element, **attributes: object) -> Element:
    made = Element(tag, {name: words(value) for name, value in attributes.items()})
    made.text = None if text is None else words(text)
    made.extend(children)
    return made


def words(value: object) -> str:
    if isinstance(value, str):
        return "".join(character if character.isprintable() or character == "\n" else " " for character in value)
    return " ".join(f"{number:.9g}" for number in np.ravel(np.asarray(value)))


def document(child: Element) -> bytes:
    spaces = {"xmlns": "http://openquake.org/xmlns/nrml/0.5", "xmlns:gml": "http://www.opengis.net/gml"}
    root = element("nrml", None, child, **spaces)
    ElementTree.indent(root)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n"


def pieces(source: Source, rake_deg: float, sites: Sequence[Site], remarks: set[str]) -> Iterator[Piece]:
    """Raises UnwritableError. What is discretised is added to the remarks."""
    if isinstance(source, DiffuseSource):
        yield from _diffuse(source, rake_deg, sites, remarks)
    elif isinstance(source, Faults):
        if source.spacing_km:
            raise UnwritableError("a Spacing")
        length_km = sum(fault.surface.length_km for fault in source.faults)
        remarks.add("OpenQuake floats ruptures on a mesh of 1 km.")
        if any(fault.surface.is_bent for fault in source.faults):
            remarks.add("On a bent fault, OpenQuake has its own rules for Rx, Ry0 and the dip.")
        yield from ((fault.surface.length_km / length_km, *_fault(fault, rake_deg)) for fault in source.faults)


def _sizing(scaling: Scaling | None, rake_deg: float) -> list[Element]:
    name, aspect = POINT, scaling.aspect or 1.0 if scaling else 1.0
    if scaling and (scaling.area or scaling.length):
        name = next((name for name in NAMES[1:] if scaling_of(name, rake_deg, 1).area == scaling.area), "")
        if not name or scaling.sigma or (scaling.route is None and scaling.length):
            raise UnwritableError("a Scaling or Scatter that OpenQuake lacks")
    return [element("magScaleRel", name), element("ruptAspectRatio", aspect)]


def _diffuse(source: DiffuseSource, rake_deg: float, sites: Sequence[Site], remarks: set[str]) -> Iterator[Piece]:
    shape, rectangles = source.epicentres.geometry, source.rectangles
    placement, hypocentres = rectangles.placement, source.hypocentres()
    if source.epicentres.scatter_km or placement.one_way:
        raise UnwritableError("a Location sigma or one-way ruptures")
    ((_, strike_deg, dip_deg),) = rectangles.planes  # a workbook states one
    strikes = [strike_deg or 0.0]
    if strike_deg is None and not rectangles.are_points:
        count = STRIKES * (1 if dip_deg == 90 else 2)
        strikes = [180 * index / STRIKES for index in range(count)]
        remarks.add(f"Ruptures in every direction became strikes {180 // STRIKES}° apart.")
    if len(hypocentres) > 1:
        remarks.add("Depths are listed values; those of a volume are the nodes of a quadrature.")
    layer = [
        element("upperSeismoDepth", placement.top_km),
        element("lowerSeismoDepth", min(placement.bottom_km, DEEPEST_KM)),
    ]
    shares = rounded_shares(np.full(len(strikes), 1 / len(strikes)))
    planes = [
        element("nodalPlane", probability=p, strike=s % 360, dip=dip_deg, rake=_rake(rake_deg))
        for p, s in zip(shares, strikes, strict=True)
    ]
    shares = rounded_shares(np.array([share for _, share in hypocentres]))
    depths = [
        element("hypoDepth", probability=p, depth=max(km, 0.001))
        for p, (km, _) in zip(shares, hypocentres, strict=True)
    ]
    rest = [
        *_sizing(rectangles.scaling, rake_deg),
        element("nodalPlaneDist", None, *planes),
        element("hypoDepthDist", None, *depths),
    ]
    whole_km2 = sphere.area_km2(shape)
    for part, widest_km in (
        _graded(shape, sites) if shape.area else ((point, 0.0) for point in shapely.get_parts(shape))
    ):
        area_km2 = sphere.area_km2(part)
        share = area_km2 / whole_km2 if shape.area else 1 / shapely.get_num_geometries(shape)
        if area_km2 < SMALLEST_AREA_KM2:
            point = element("gml:Point", None, element("gml:pos", _places(part.centroid)))
            yield share, "pointSource", [element("pointGeometry", None, point, *layer), *rest]
            continue
        # Fine enough for a small or a narrow area too.
        grid_km = min(widest_km, math.sqrt(area_km2) / POINTS_ACROSS, area_km2 / (part.length * 111) / 2)
        remarks.add("Areas are cut into parts with no holes, whose grids widen from 2.5 km at these sites to 70 km.")
        ring = element("gml:LinearRing", None, element("gml:posList", _places(shapely.segmentize(part, EDGE_DEG))[:-1]))
        polygon = element("gml:Polygon", None, element("gml:exterior", None, ring))
        yield (
            share,
            "areaSource",
            [element("areaGeometry", None, polygon, *layer, discretization=f"{grid_km:.3g}"), *rest],
        )


def rounded_shares(shares: Floats) -> Floats:
    """Weights that still sum to 1 as they are written."""
    rounded = np.round(shares, 9)
    rounded[rounded.argmax()] += 1 - rounded.sum()
    return rounded


def _rake(rake_deg: float) -> float:
    return 180.0 if rake_deg == -180 else rake_deg


def _places(geometry: BaseGeometry | Floats) -> Floats:
    corners = geometry.copy() if isinstance(geometry, np.ndarray) else shapely.get_coordinates(geometry)
    corners[:, 0] = sphere.lon_near(corners[:, 0])
    return corners.round(5)


def _graded(area: BaseGeometry, sites: Sequence[Site]) -> Iterator[tuple[BaseGeometry, float]]:
    """Parts, with the grid for each."""
    turns = np.linspace(0, 2 * np.pi, 24, endpoint=False) + 0.1
    for reach_km, grid_km in GRIDS_KM.items():
        near = area
        if math.isfinite(reach_km) and not area.is_empty:
            discs = (shapely.Polygon(np.column_stack(sphere.destination(s.lon, s.lat, reach_km, turns))) for s in sites)
            near = shapely.union_all([sphere.beside(shapely.make_valid(disc), area.centroid.x) for disc in discs])
        yield from ((part, grid_km) for part in _without_holes(area.intersection(near)))
        area = sphere.polygons(area.difference(near))


def _without_holes(area: BaseGeometry) -> Iterator[BaseGeometry]:
    for part in shapely.get_parts(sphere.polygons(area)):
        if not part.interiors:
            yield part
            continue
        west, south, east, north = part.bounds
        cut = shapely.Polygon(part.interiors[0]).representative_point().x
        for side in (
            shapely.box(west - 1, south - 1, cut, north + 1),
            shapely.box(cut, south - 1, east + 1, north + 1),
        ):
            yield from _without_holes(part.intersection(side))


def _fault(fault: Fault, rake_deg: float) -> tuple[str, list[Element]]:
    if fault.edges != "inside" or not fault.surface.width_km:
        raise UnwritableError("an Edge other than inside, or a fault that is a line")
    if fault.peak_depth_km is not None:
        raise UnwritableError("a triangular Depth")
    geometry, rake = _surface(fault.surface), element("rake", _rake(rake_deg))
    if fault.scaling is None:
        return "characteristicFaultSource", [rake, element("surface", None, geometry)]
    return geometry.tag.replace("Geometry", "Source"), [geometry, *_sizing(fault.scaling, rake_deg), rake]


def _surface(surface: Surface) -> Element:
    def line(corners: Floats) -> Element:
        return element("gml:LineString", None, element("gml:posList", _places(corners)))

    corners = surface.corners
    top, bottom = corners[:, 0], corners[:, -1]
    aside_km, azimuths = sphere.polar(top[:, 0], top[:, 1], bottom[:, 0], bottom[:, 1])
    off = np.abs(aside_km * np.exp(1j * azimuths) - aside_km.mean() * np.exp(1j * (strike(top) + np.pi / 2)))
    if corners.shape[1] == 2 and off.max() < 0.01 and bottom[0, 2] > top[0, 2]:
        dip = math.atan2(bottom[0, 2] - top[0, 2], aside_km.mean())
        trace = sphere.destination(top[:, 0], top[:, 1], top[0, 2] / math.tan(dip), strike(top) - np.pi / 2)
        numbers = {"dip": round(math.degrees(dip), 5), "upperSeismoDepth": top[0, 2], "lowerSeismoDepth": bottom[0, 2]}
        return element(
            "simpleFaultGeometry", None, line(np.column_stack(trace)), *map(element, numbers, numbers.values())
        )
    if np.sum(aside_km * np.sin(azimuths - strike(top))) < 0:  # OpenQuake's faults dip to the right
        corners = corners[::-1]
    tags = ["faultTopEdge", *["intermediateEdge"] * (corners.shape[1] - 2), "faultBottomEdge"]
    return element(
        "complexFaultGeometry", None, *(element(tag, None, line(corners[:, i])) for i, tag in enumerate(tags))
    )
