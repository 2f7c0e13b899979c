"""Reads the sources of an NRML source model."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from elicit.files import InputFiles
from elicit.hazard.sources.fault_ruptures import Focus
from elicit.openquake import frequencies, scalings
from elicit.openquake.frequencies import SIZES, Frequencies, Listed, read_frequencies
from elicit.openquake.job import Job
from elicit.openquake.nrml import Element
from elicit.openquake.ruptures.groups import Group, read_group
from elicit.openquake.ruptures.hdf5_tables import Hdf5Tables
from elicit.openquake.ruptures.rupture_lists import RuptureList, RuptureReader, as_poisson
from elicit.openquake.ruptures.shapes import DEPTHS, DIPS, RAKES, Geometry, read_geometry
from elicit.problems import Location, Problems

Plane = tuple[float, float, float, float]  # probability, strike, dip and rake
Aspect = float | tuple[tuple[float, float], ...]  # length over width, or pairs of magnitude and that

ASPECTS = (0.01, 1000)
MOST_FOCI = 100  # in a fault's ruptures
GEOMETRIES = {
    "areaSource": ("areaGeometry",),
    "pointSource": ("pointGeometry",),
    "multiPointSource": ("multiPointGeometry",),
    "simpleFaultSource": ("simpleFaultGeometry",),
    "complexFaultSource": ("complexFaultGeometry",),
    "kiteFaultSource": ("kiteSurface", "simpleFaultGeometry"),
    "characteristicFaultSource": ("surface",),
}
DIFFUSE_KINDS = ("areaSource", "pointSource", "multiPointSource")
LISTING_KINDS = ("nonParametricSeismicSource", "multiFaultSource")


@dataclass(frozen=True)
class SourceEntry:
    """A source as NRML states it. `frequencies` has one distribution of magnitude, or one for each point."""

    id: str
    kind: str  # its tag
    region: str
    geometry: Geometry = Geometry()  # noqa: RUF009
    frequencies: tuple[Frequencies, ...] = ()
    planes: tuple[Plane, ...] = ()  # a fault has one for its rake, and a zone's listed ruptures all their source's
    scaling: str = ""  # none: every rupture is the whole surface
    aspect: Aspect = 1.0
    depths: tuple[tuple[float, float], ...] = ()  # km, and probability
    foci: tuple[Focus, ...] = ()  # where in a rupture its focus lies, if that is stated
    centres_focus: bool = False  # the job's shift_hypo, for a source that is no fault
    ruptures: RuptureList | None = None  # in place of a geometry; `frequencies` then has their mean rates
    group: Group | None = None
    weight_in_group: float = 1.0
    where: Location = field(default=Location(), compare=False)

    @property
    def is_diffuse(self) -> bool:
        """Whether its ruptures lie about epicentres, and not on stated surfaces."""
        return self.kind in DIFFUSE_KINDS


class SourceReader:
    """Reads the source models of one job. Its sections must all be added before any source is read.

    Parameters
    ----------
    job, files
        The job, and the files of its folder.
    bin_width
        The job's width_of_mfd_bin, in units of magnitude, or None if it has none.
    """

    def __init__(self, job: Job, files: InputFiles, bin_width: float | None) -> None:
        self._job = job
        self._files = files
        self._bin_width = bin_width
        self._ruptures = RuptureReader()

    def add_sections(self, model: Element, problems: Problems) -> None:
        """Read a <geometryModel>. `problems` takes the errors."""
        with problems.collecting():
            self._ruptures.add_sections(model, problems)

    def sources(self, model: Element, problems: Problems) -> Iterator[SourceEntry]:
        """Yield each source of a <sourceModel> that has no error. `problems` takes every error of the others."""
        tables = Hdf5Tables(self._files, model.where.file)
        loose = replace(model, children=[child for child in model.children if child.tag != "sourceGroup"])
        for holder in [loose, *model.all("sourceGroup")]:
            group = read_group(holder, problems)
            if group and holder is loose:
                problems.extend(model.refusal("A <sourceModel> with the attributes of a group").problems)
            for index, element in enumerate(holder.children):
                source_problems = Problems()
                source = self._source(element, holder, group, tables, source_problems)
                if element.tag in LISTING_KINDS:
                    with problems.collecting():
                        self._check_time(model)
                prefix = f'Source "{element.attributes.get("id", "")}": '
                problems.extend(replace(problem, message=prefix + problem.message) for problem in source_problems)
                if source:
                    yield replace(source, weight_in_group=group.weights[index]) if group else source

    @cached_property
    def _years(self) -> float:
        return investigation_years(self._job)

    def _check_time(self, model: Element) -> None:
        """Raises InputError if a model's probabilities are for another time than the job's."""
        if "investigation_time" in model.attributes:
            years = model.number(0, 1e9, "investigation_time")
            if years != self._years:
                message = f"These probabilities are for {years:g} years, and the job is for {self._years:g}."
                raise model.error(message, "Give the job and the model the same investigation_time.")

    def _source(
        self, element: Element, holder: Element, group: Group | None, tables: Hdf5Tables, problems: Problems
    ) -> SourceEntry | None:
        """A source, or None if it has an error. Each of its parts is read, whatever is wrong with the others."""
        readers: dict[str, Callable[[], Any]] = {
            "id": lambda: element.attribute("id"),
            "region": lambda: holder.attributes.get("tectonicRegion") or element.attribute("tectonicRegion"),
            "group": lambda: _checked_group(element, group),
        }
        if element.tag in LISTING_KINDS:
            readers["ruptures"] = lambda: self._rupture_list(element, group, tables)
        elif element.tag in GEOMETRIES:
            _refuse_the_unread(element, problems)
            readers |= self._parametric_readers(element)
        else:
            problems.extend(element.refusal().problems)
            return None
        fields = {}
        for name, read in readers.items():
            with problems.collecting():
                fields[name] = read()
        if problems.errors:
            return None
        source = SourceEntry(kind=element.tag, where=element.where, **fields)
        return _with_ruptures(source, source.ruptures, self._years) if source.ruptures else source

    def _rupture_list(self, element: Element, group: Group | None, tables: Hdf5Tables) -> RuptureList:
        investigation_years(self._job)
        if element.tag == "multiFaultSource":
            ruptures = self._ruptures.multi_fault(element, tables)
            return as_poisson(ruptures, element) if self._job.flag("infer_occur_rates") else ruptures
        is_exclusive = group is not None and group.dependence.exclusive_ruptures
        return self._ruptures.non_parametric(element, tables, is_exclusive=is_exclusive)

    def _parametric_readers(self, element: Element) -> dict[str, Callable[[], Any]]:
        """What reads each field of a source that has a distribution of magnitude. Each may raise InputError."""

        def geometry() -> Geometry:
            return read_geometry(element.child(*GEOMETRIES[element.tag]))

        def distributions() -> tuple[Frequencies, ...]:
            point_count = len(geometry().corners) if element.tag == "multiPointSource" else 1
            return read_frequencies(element.child(*frequencies.TAGS), self._bin_width, point_count)

        readers: dict[str, Callable[[], Any]] = {"geometry": geometry, "frequencies": distributions}
        if element.tag in DIFFUSE_KINDS:
            readers["planes"] = lambda: _nodal_planes(element.child("nodalPlaneDist"))
            readers["centres_focus"] = lambda: self._job.flag("shift_hypo")
        else:
            readers["planes"] = lambda: (fault_plane(element.child("rake").number(*RAKES)),)
        if element.tag != "characteristicFaultSource":
            readers["scaling"] = lambda: read_scaling(element.child("magScaleRel"))
            readers["aspect"] = lambda: _aspect(element.child("ruptAspectRatio", "aspectRatioFunction"))
        if element.tag in DIFFUSE_KINDS or element.all("hypoDepthDist"):
            readers["depths"] = lambda: _focal_depths(element.child("hypoDepthDist"))
            readers["foci"] = lambda: _foci_at_depths(element)
        if element.all("hypoList"):
            readers["foci"] = lambda: _foci_in_ruptures(element.child("hypoList", "hypoDepthDist"))
        return readers


def investigation_years(job: Job) -> float:
    """The time for which a job's probabilities of occurrence hold. Raises InputError."""
    return job.number("investigation_time", 1e-6, 1e9)


def is_bound_to_its_time(sources: Iterable[SourceEntry]) -> bool:
    """Whether any of the sources would mean something else in a job with another investigation time."""
    return any(not source.group.is_cluster if source.group else source.ruptures for source in sources)


def _with_ruptures(source: SourceEntry, ruptures: RuptureList, years: float) -> SourceEntry:
    """A source with these ruptures, and with their mean annual rates."""
    mean_rates = Listed(tuple(ruptures.magnitudes.tolist()), tuple((ruptures.mean_counts / years).tolist()))
    return replace(source, ruptures=ruptures, frequencies=(mean_rates,))


def _refuse_the_unread(element: Element, problems: Problems) -> None:
    """Add an error for each child and attribute that a source with a distribution of magnitude should not have."""
    child_tags = [*GEOMETRIES[element.tag], *frequencies.TAGS]
    if element.tag != "multiPointSource":
        child_tags.remove("multiMFD")
    child_tags += ["nodalPlaneDist", "hypoDepthDist"] if element.tag in DIFFUSE_KINDS else ["rake"]
    if element.tag != "characteristicFaultSource":
        child_tags += ["magScaleRel", "ruptAspectRatio", "aspectRatioFunction"]
    if element.tag == "simpleFaultSource":
        child_tags += ["hypoDepthDist", "hypoList", "slipList"]  # only models of directivity read a slip's direction
    attributes = "id name tectonicRegion tom"
    if (time_model := element.attributes.get("tom", "PoissonTOM")) != "PoissonTOM":
        problems.extend(element.refusal(f'The model of occurrence tom="{time_model[:40]}"').problems)
        attributes += " alpha mu"
    with problems.collecting():
        element.only(" ".join(child_tags), attributes)


def _checked_group(element: Element, group: Group | None) -> Group | None:
    """The group, after refusing a source that it cannot have."""
    if group and group.dependence.exclusive_ruptures and element.tag != "nonParametricSeismicSource":
        message = f'Only a non-parametric source can have rup_interdep="mutex", and this is a {element.tag}.'
        raise element.error(message, "Move it to another group.")
    if group and group.is_cluster and element.tag not in (*LISTING_KINDS, "characteristicFaultSource"):
        message = f"In a cluster every rupture occurs, and those of a {element.tag} are as many as its mesh makes."
        raise element.error(message, "List its ruptures in a non-parametric source.")
    return group


def _aspect(element: Element) -> Aspect:
    """The ratio of a <ruptAspectRatio>, or the points of an <aspectRatioFunction>."""
    if element.tag == "ruptAspectRatio":
        return element.number(*ASPECTS)
    kind = element.only("type mag_points").child("type")
    if kind.text != "linear_piecewise":
        raise kind.refusal(f'An aspectRatioFunction of the type "{kind.text[:40]}"')
    rows = element.child("mag_points").only("mag_point").children
    points = tuple((row.number(*SIZES, "mag"), row.number(*ASPECTS, "aratio")) for row in rows)
    magnitudes = [magnitude for magnitude, _ in points]
    if not points or magnitudes != sorted(set(magnitudes)):
        raise element.error("<mag_points> needs one point or more, in rising order of magnitude.")
    return points


def _focal_depths(distribution: Element) -> tuple[tuple[float, float], ...]:
    """Each depth in km of a <hypoDepthDist>, with its probability."""
    rows = distribution.only("hypoDepth").children
    probabilities = _probabilities(distribution)
    depths_km = [row.only("", "depth probability fixedDipFrac").number(*DEPTHS, "depth") for row in rows]
    return tuple(zip(depths_km, probabilities, strict=True))


def _foci_at_depths(source: Element) -> tuple[Focus, ...]:
    """The foci of a source's <hypoDepthDist>. One that is no fault needs them only for a fixedDipFrac."""
    distribution = source.child("hypoDepthDist")
    foci = []
    for row, (depth_km, probability) in zip(distribution.children, _focal_depths(distribution), strict=True):
        down = row.number(0, 1, "fixedDipFrac") if "fixedDipFrac" in row.attributes else None
        foci.append(Focus(probability, down=down, depth_km=depth_km))
    if source.tag not in DIFFUSE_KINDS:
        return _few_enough(foci, distribution)
    if len({(focus.depth_km, focus.down) for focus in foci}) > len({focus.depth_km for focus in foci}):
        raise distribution.refusal("A depth with two values of fixedDipFrac")
    return tuple(foci) if any(focus.down is not None for focus in foci) else ()


def _foci_in_ruptures(hypo_list: Element) -> tuple[Focus, ...]:
    """The foci of a <hypoList>."""
    rows = [row.only("", "alongStrike downDip weight") for row in hypo_list.only("hypo").children]
    foci = [
        Focus(probability, row.number(0, 1, "alongStrike"), row.number(0, 1, "downDip"))
        for row, probability in zip(rows, _probabilities(hypo_list, "weight"), strict=True)
    ]
    return _few_enough(foci, hypo_list)


def _few_enough(foci: list[Focus], element: Element) -> tuple[Focus, ...]:
    if len(foci) > MOST_FOCI:
        raise element.error(f"<{element.tag}> has {len(foci):,} foci, over the limit of {MOST_FOCI}.", "Use fewer.")
    return tuple(foci)


def fault_plane(rake_deg: float) -> Plane:
    """A plane that holds a fault's rake. The fault's surface gives the real strike and dip."""
    return 1.0, 0.0, 90.0, rake_deg


def _probabilities(element: Element, attribute: str = "probability") -> list[float]:
    """The probabilities of an element's children, scaled to sum to 1."""
    probabilities = [child.number(0, 1, attribute) for child in element.children]
    total = sum(probabilities)
    if abs(total - 1) > 1e-3:
        raise element.error(f"The probabilities in <{element.tag}> sum to {total:g}.", "Make them sum to 1.")
    return [probability / total for probability in probabilities]


def read_scaling(element: Element) -> str:
    """The name of a relation of rupture area. Raises InputError if it is not among those that we have."""
    if not scalings.is_known(element.text):
        remedy = f"Use one of {', '.join(scalings.NAMES)}, or CScalingMSR.C = a number."
        raise element.error(f'The scaling relation "{element.text[:60]}" cannot be carried over.', remedy)
    return element.text


def _nodal_planes(element: Element) -> tuple[Plane, ...]:
    rows = [row.only("", "probability strike dip rake") for row in element.only("nodalPlane").children]
    return tuple(
        (share, row.number(0, 360, "strike"), row.number(*DIPS, "dip"), row.number(*RAKES, "rake"))
        for row, share in zip(rows, _probabilities(element), strict=True)
    )
