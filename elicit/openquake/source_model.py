"""Reads the sources of an NRML source model."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from elicit.openquake import frequencies, scalings
from elicit.openquake.frequencies import Frequencies, read_frequencies
from elicit.openquake.job import positive_or_zero
from elicit.openquake.nrml import Element
from elicit.problems import InputError, Location, Problems

Corners = tuple[tuple[float, ...], ...]  # longitude and latitude, and on a fault's edge the depth in km
Plane = tuple[float, float, float, float]  # probability, strike, dip and rake

DEPTHS, DIPS, RAKES = (0, 700), (0.1, 90), (-180, 180)
GEOMETRIES = {
    "areaSource": ("areaGeometry",),
    "pointSource": ("pointGeometry",),
    "multiPointSource": ("multiPointGeometry",),
    "simpleFaultSource": ("simpleFaultGeometry",),
    "complexFaultSource": ("complexFaultGeometry",),
    "characteristicFaultSource": ("surface",),
}
PLANE_CORNERS = (("topLeft", "topRight"), ("bottomLeft", "bottomRight"))


@dataclass(frozen=True)
class Geometry:
    """An outline, points or a trace, in a layer; or else surfaces, each given by its edges from the top down."""

    corners: Corners = ()
    top_km: float = 0.0
    bottom_km: float = 0.0
    dip_deg: float | None = None  # of a trace
    surfaces: tuple[tuple[Corners, ...], ...] = ()
    mesh_km: float = 0.0  # OpenQuake's spacing on a complex fault, or 0 if none is stated


@dataclass(frozen=True)
class SourceEntry:
    id: str
    kind: str  # its tag
    region: str
    geometry: Geometry
    frequencies: tuple[Frequencies, ...]
    planes: tuple[Plane, ...]  # a fault has one, for its rake
    scaling: str = ""  # none: every rupture is the whole surface
    aspect: float = 1.0
    depths: tuple[tuple[float, float], ...] = ()  # km, and probability
    where: Location = field(default=Location(), compare=False)


def read_sources(model: Element, width: float | None, problems: Problems) -> Iterator[SourceEntry]:
    """Those that are sound."""
    for group in [model, *model.all("sourceGroup")]:
        for name, usual in {"src_interdep": "indep", "rup_interdep": "indep", "cluster": "false"}.items():
            if group.attributes.get(name, usual).casefold() != usual:
                problems.extend(group.refusal(f'A group with {name}="{group.attributes[name]}"').problems)
        if group.attributes.get("grp_probability", "1").rstrip(".0") != "1" or "tom" in group.attributes:
            problems.extend(group.refusal("A group with its own probability or model of occurrence").problems)
        for element in group.children:
            try:
                if element.tag != "sourceGroup" or group is not model:
                    yield _source(element, group.attributes.get("tectonicRegion"), width)
            except InputError as error:
                named = f'Source "{element.attributes.get("id", "")}": '
                problems.extend(replace(problem, message=named + problem.message) for problem in error.problems)


def _source(element: Element, region: str | None, width: float | None) -> SourceEntry:
    if element.tag not in GEOMETRIES:
        raise element.refusal()
    is_fault, is_whole = "Fault" in element.tag, element.tag.startswith("characteristic")
    parts = [*GEOMETRIES[element.tag], *frequencies.TAGS[: 5 if element.tag == "multiPointSource" else 4]]
    parts += ["rake"] if is_fault else ["nodalPlaneDist", "hypoDepthDist"]
    element.only(" ".join(parts + ["magScaleRel", "ruptAspectRatio"] * (not is_whole)), "id name tectonicRegion")
    geometry = read_geometry(element.one(*GEOMETRIES[element.tag]))
    source = SourceEntry(
        element.attribute("id"),
        element.tag,
        region or element.attribute("tectonicRegion"),
        geometry,
        read_frequencies(element.one(*frequencies.TAGS), width, len(geometry.corners)),
        ((1.0, 0.0, 90.0, element.one("rake").number(*RAKES)),) if is_fault else _planes(element.one("nodalPlaneDist")),
        where=element.where,
    )
    if not is_whole:
        aspect = element.one("ruptAspectRatio").number(0.01, 1000)
        source = replace(source, scaling=read_scaling(element.one("magScaleRel")), aspect=aspect)
    if not is_fault:
        rows = element.one("hypoDepthDist").only("hypoDepth").children
        depths = (row.only("", "depth probability").number(*DEPTHS, "depth") for row in rows)
        source = replace(source, depths=tuple(zip(depths, _probabilities(element.one("hypoDepthDist")), strict=True)))
    return source


def read_scaling(element: Element) -> str:
    if element.text not in scalings.NAMES:
        remedy = f"Use one of {', '.join(scalings.NAMES)}."
        raise element.fault(f'The scaling relation "{element.text[:60]}" cannot be carried over.', remedy)
    return element.text


def _probabilities(element: Element) -> list[float]:
    stated = [child.number(0, 1, "probability") for child in element.children]
    if abs(sum(stated) - 1) > 1e-3:
        raise element.fault(f"The probabilities in <{element.tag}> sum to {sum(stated):g}.", "Make them sum to 1.")
    return [one / sum(stated) for one in stated]


def _planes(element: Element) -> tuple[Plane, ...]:
    rows = [row.only("", "probability strike dip rake") for row in element.only("nodalPlane").children]
    return tuple(
        (share, row.number(0, 360, "strike"), row.number(*DIPS, "dip"), row.number(*RAKES, "rake"))
        for row, share in zip(rows, _probabilities(element), strict=True)
    )


def read_geometry(element: Element) -> Geometry:
    """From a geometry's element, or from one that holds it or some planar surfaces."""
    if element.tag in ("surface", "uncertaintyModel"):
        if planes := element.all("planarSurface"):
            element.only("planarSurface")
            return Geometry(surfaces=tuple(map(_planar, planes)))
        kinds = ("simpleFaultGeometry", "complexFaultGeometry", *["areaGeometry"] * (element.tag != "surface"))
        element = element.only(" ".join((*kinds, "surface"))).one(*kinds, "surface")
        return read_geometry(element)
    if element.tag == "complexFaultGeometry":
        element.only("faultTopEdge intermediateEdge faultBottomEdge", "spacing")
        edges = [element.one("faultTopEdge"), *element.all("intermediateEdge"), element.one("faultBottomEdge")]
        surface = tuple(_corners(edge, 3, 2) for edge in edges)
        return Geometry(surfaces=(surface,), mesh_km=positive_or_zero(element.attributes.get("spacing", "")))
    is_fault = element.tag == "simpleFaultGeometry"
    element.only(
        f"Polygon Point posList LineString upperSeismoDepth lowerSeismoDepth {'dip' * is_fault}",
        "discretization spacing",
    )
    if any(element.descendants("interior")):
        raise element.refusal("A hole in an area")
    return Geometry(
        _corners(element, 2, {"areaGeometry": 3, "simpleFaultGeometry": 2}.get(element.tag, 1)),
        element.one("upperSeismoDepth").number(*DEPTHS),
        element.one("lowerSeismoDepth").number(*DEPTHS),
        element.one("dip").number(*DIPS) if is_fault else None,
    )


def _planar(element: Element) -> tuple[Corners, ...]:
    def corner(tag: str) -> tuple[float, ...]:
        own = element.one(tag)
        return own.number(-360, 360, "lon"), own.number(-90, 90, "lat"), own.number(*DEPTHS, "depth")

    return tuple(tuple(map(corner, edge)) for edge in PLANE_CORNERS)


def _corners(element: Element, size: int, fewest: int) -> Corners:
    lists = [*element.descendants("posList"), *element.descendants("pos")]
    if len(lists) != 1:
        raise element.fault(f"<{element.tag}> needs one list of positions, and has {len(lists)}.")
    values = lists[0].numbers(-360, DEPTHS[1])
    corners = tuple(tuple(values[start : start + size]) for start in range(0, len(values), size))
    if len(values) % size or any(c[0] > 360 or abs(c[1]) > 90 or min(c[2:], default=0) < 0 for c in corners):
        raise lists[0].fault(f"These are not places, each a longitude and a latitude{' and a depth' * (size == 3)}.")
    if len({corner[:2] for corner in corners}) < fewest:
        raise lists[0].fault(f"<{element.tag}> needs {fewest} different places or more.")
    return corners
