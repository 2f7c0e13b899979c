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
    """A source as NRML states it. `frequencies` has one distribution of magnitude, or one for each point."""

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
    """Read the sources of a source model.

    Parameters
    ----------
    model
        The <sourceModel>.
    width
        The job's width_of_mfd_bin, in units of magnitude, or None if it has none.
    problems
        Takes the errors.

    Yields
    ------
    SourceEntry
        Each source that has no error.
    """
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
                prefix = f'Source "{element.attributes.get("id", "")}": '
                problems.extend(replace(problem, message=prefix + problem.message) for problem in error.problems)


def _source(element: Element, group_region: str | None, bin_width: float | None) -> SourceEntry:
    if element.tag not in GEOMETRIES:
        raise element.refusal()
    is_fault = "Fault" in element.tag
    breaks_whole = element.tag.startswith("characteristic")
    child_tags = [*GEOMETRIES[element.tag], *frequencies.TAGS]
    if element.tag != "multiPointSource":
        child_tags.remove("multiMFD")
    child_tags += ["rake"] if is_fault else ["nodalPlaneDist", "hypoDepthDist"]
    if not breaks_whole:
        child_tags += ["magScaleRel", "ruptAspectRatio"]
    element.only(" ".join(child_tags), "id name tectonicRegion")

    geometry = read_geometry(element.child(*GEOMETRIES[element.tag]))
    source = SourceEntry(
        id=element.attribute("id"),
        kind=element.tag,
        region=group_region or element.attribute("tectonicRegion"),
        geometry=geometry,
        frequencies=read_frequencies(element.child(*frequencies.TAGS), bin_width, len(geometry.corners)),
        planes=_fault_plane(element.child("rake")) if is_fault else _nodal_planes(element.child("nodalPlaneDist")),
        where=element.where,
    )
    if not breaks_whole:
        aspect = element.child("ruptAspectRatio").number(0.01, 1000)
        source = replace(source, scaling=read_scaling(element.child("magScaleRel")), aspect=aspect)
    if not is_fault:
        source = replace(source, depths=_focal_depths(element.child("hypoDepthDist")))
    return source


def _focal_depths(distribution: Element) -> tuple[tuple[float, float], ...]:
    """Each depth in km of a <hypoDepthDist>, with its probability."""
    rows = distribution.only("hypoDepth").children
    probabilities = _probabilities(distribution)
    depths_km = [row.only("", "depth probability").number(*DEPTHS, "depth") for row in rows]
    return tuple(zip(depths_km, probabilities, strict=True))


def _fault_plane(rake: Element) -> tuple[Plane]:
    """A single plane that holds a fault's rake. The fault's surface gives the real strike and dip."""
    return ((1.0, 0.0, 90.0, rake.number(*RAKES)),)


def read_scaling(element: Element) -> str:
    """The name of a relation of rupture area. Raises InputError if it is not among those that we have."""
    if not scalings.is_known(element.text):
        remedy = f"Use one of {', '.join(scalings.NAMES)}, or CScalingMSR.C = a number."
        raise element.error(f'The scaling relation "{element.text[:60]}" cannot be carried over.', remedy)
    return element.text


def _probabilities(element: Element) -> list[float]:
    """The probabilities of an element's children, scaled to sum to 1."""
    probabilities = [child.number(0, 1, "probability") for child in element.children]
    total = sum(probabilities)
    if abs(total - 1) > 1e-3:
        raise element.error(f"The probabilities in <{element.tag}> sum to {total:g}.", "Make them sum to 1.")
    return [probability / total for probability in probabilities]


def _nodal_planes(element: Element) -> tuple[Plane, ...]:
    rows = [row.only("", "probability strike dip rake") for row in element.only("nodalPlane").children]
    return tuple(
        (share, row.number(0, 360, "strike"), row.number(*DIPS, "dip"), row.number(*RAKES, "rake"))
        for row, share in zip(rows, _probabilities(element), strict=True)
    )


def read_geometry(element: Element) -> Geometry:
    """Read a geometry's element, or a <surface> or <uncertaintyModel> that holds one or holds planar surfaces."""
    if element.tag in ("surface", "uncertaintyModel"):
        if planes := element.all("planarSurface"):
            element.only("planarSurface")
            return Geometry(surfaces=tuple(map(_planar_edges, planes)))
        tags = ["simpleFaultGeometry", "complexFaultGeometry", "areaGeometry", "surface"]
        if element.tag == "surface":
            tags.remove("areaGeometry")
        return read_geometry(element.only(" ".join(tags)).child(*tags))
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
    fewest_corners = {"areaGeometry": 3, "simpleFaultGeometry": 2}.get(element.tag, 1)
    return Geometry(
        corners=_corners(element, dimensions=2, fewest=fewest_corners),
        top_km=element.child("upperSeismoDepth").number(*DEPTHS),
        bottom_km=element.child("lowerSeismoDepth").number(*DEPTHS),
        dip_deg=element.child("dip").number(*DIPS) if is_fault else None,
    )


def _planar_edges(element: Element) -> tuple[Corners, ...]:
    """The top and bottom edges of a <planarSurface>."""

    def corner(tag: str) -> tuple[float, ...]:
        place = element.child(tag)
        return place.number(-360, 360, "lon"), place.number(-90, 90, "lat"), place.number(*DEPTHS, "depth")

    return tuple(tuple(map(corner, edge)) for edge in PLANE_CORNERS)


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
