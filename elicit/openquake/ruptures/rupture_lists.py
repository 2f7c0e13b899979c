"""Reads the sources that list their ruptures: non-parametric and multi-fault ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.sources.surfaces import Surface
from elicit.hazard.sources.whole.point_grids import PointGrid
from elicit.hazard.sources.whole.rupture_surfaces import RuptureSurface
from elicit.openquake.frequencies import SIZES
from elicit.openquake.nrml import Element
from elicit.openquake.ruptures.drawing import draw_parts, draw_surfaces
from elicit.openquake.ruptures.hdf5_tables import Hdf5Tables
from elicit.openquake.ruptures.shapes import DEPTHS, RAKES, Geometry, read_place, read_surface
from elicit.problems import Problems, Unreadable

SURFACES_BY_RUPTURE = {
    "singlePlaneRupture": "planarSurface",
    "multiPlanesRupture": "planarSurface kiteSurface",
    "simpleFaultRupture": "simpleFaultGeometry",
    "complexFaultRupture": "complexFaultGeometry",
    "griddedRupture": "griddedSurface",
}
MOST_RUPTURES = 100_000  # in a job
MOST_SURFACES = 20_000  # in a job: its sections, and the ruptures that bring a surface of their own
MOST_COUNTS = 100  # in a probs_occur
SUM_TOLERANCE = 1e-4
LEAST_CHANCE = 1e-12


@dataclass(frozen=True, eq=False)
class RuptureList:
    """Ruptures, each with the chances that it occurs 0, 1, 2, … times in the job's investigation time.

    Attributes
    ----------
    surfaces, magnitudes, rakes_deg : [rupture]
    chances : [rupture, count]
    weights : [rupture]
        The chance that it is the one, if the ruptures exclude each other, and otherwise 1.
    """

    surfaces: Sequence[RuptureSurface]
    magnitudes: Floats
    rakes_deg: Floats
    chances: Floats
    weights: Floats

    @property
    def mean_counts(self) -> Floats:
        """The mean number of times that each occurs in the investigation time, [rupture]."""
        return self.weights * (self.chances @ np.arange(self.chances.shape[1]))

    @cached_property
    def parts(self) -> list[Surface | PointGrid]:
        """The distinct surfaces and grids that they break."""
        return list(dict.fromkeys(part for surface in self.surfaces for part in surface.parts))

    @property
    def has_grids(self) -> bool:
        return any(isinstance(part, PointGrid) for part in self.parts)

    @property
    def depth_range_km(self) -> tuple[float, float]:
        """The least and the greatest depth of the surfaces."""
        points = [part.points if isinstance(part, PointGrid) else part.corners.reshape(-1, 3) for part in self.parts]
        depths_km = np.concatenate(points)[:, 2]
        return float(depths_km.min()), float(depths_km.max())

    def subset(self, indices: Indices) -> "RuptureList":
        """The ruptures with these indices."""
        surfaces = [self.surfaces[index] for index in indices]
        arrays = self.magnitudes, self.rakes_deg, self.chances, self.weights
        return RuptureList(surfaces, *(array[indices] for array in arrays))


class _Rupture(NamedTuple):
    surface: RuptureSurface
    magnitude: float
    rake_deg: float
    chances: Sequence[float]


class RuptureReader:
    """Reads all the listed ruptures of one job. It holds the job's sections, and keeps count against the limits."""

    def __init__(self) -> None:
        self._sections: dict[str, tuple[Surface, ...]] = {}  # empty for one that has an error
        self._drawn: dict[Geometry, tuple[Surface, ...] | tuple[PointGrid]] = {}  # ruptures often repeat a surface
        self._rupture_count = 0
        self._surface_count = 0

    def _count(self, element: Element, ruptures: int, surfaces: int) -> None:
        """Raises InputError if so many more would pass a limit."""
        remedy = "Leave out those that lie beyond the sites' reach."
        if self._rupture_count + ruptures > MOST_RUPTURES:
            raise element.error(f"With these, the job lists over {MOST_RUPTURES:,} ruptures, the limit.", remedy)
        if self._surface_count + surfaces > MOST_SURFACES:
            message = f"With these, the job has over {MOST_SURFACES:,} sections and non-parametric ruptures, the limit."
            raise element.error(message, remedy)
        self._rupture_count += ruptures
        self._surface_count += surfaces

    def add_sections(self, model: Element, problems: Problems) -> None:
        """Read the sections of a <geometryModel>, which multi-fault sources in any file may name."""
        self._count(model, 0, len(model.children))
        for section in model.children:
            with problems.collecting():
                if section.tag != "section":
                    raise section.refusal(f"<{section.tag}> in <{model.tag}>")
                name = section.attribute("id")
                if name in self._sections:
                    raise section.error(f'Two sections have the id "{name}".', "Rename one.")
                self._sections[name] = ()
                geometry = read_surface(section.only("kiteSurface planarSurface", "id name"))
                try:
                    self._sections[name] = tuple(draw_surfaces(geometry))
                except Unreadable as error:
                    raise section.error(f'Section "{name}": {error.message}', error.remedy) from None

    def non_parametric(self, source: Element, tables: Hdf5Tables, *, is_exclusive: bool) -> RuptureList:
        """Read a <nonParametricSeismicSource>. Raises InputError, with an error for each faulty rupture.

        Parameters
        ----------
        tables
            The file beside the source's own, which has its ruptures if it has none itself.
        is_exclusive
            Whether its ruptures exclude each other, so that it needs rup_weights.
        """
        problems = Problems()
        with problems.collecting():
            source.only(" ".join(SURFACES_BY_RUPTURE), "id name tectonicRegion rup_weights")
        self._count(source, len(source.children), len(source.children))
        ruptures = [] if source.children else self._gridded_in_tables(source, tables)
        for element in source.all(*SURFACES_BY_RUPTURE):
            with problems.collecting():
                ruptures.append(self._with_own_surface(element))
        problems.raise_errors()
        listed = _as_list(ruptures)
        if not is_exclusive:
            return listed
        return replace(listed, weights=np.array(read_weights(source, "rup_weights", len(ruptures), "ruptures")))

    def _with_own_surface(self, element: Element) -> _Rupture:
        # Some files keep the relation that gave a rupture its size.
        tags = f"{SURFACES_BY_RUPTURE[element.tag]} magnitude rake hypocenter magScaleRel ruptAspectRatio"
        geometry = read_surface(element.only(tags, "probs_occur"))
        try:
            if geometry not in self._drawn:
                self._drawn[geometry] = draw_parts(geometry)
        except Unreadable as error:
            raise element.error(error.message, error.remedy) from None
        surface = RuptureSurface(self._drawn[geometry], read_place(element.child("hypocenter")))
        return _rupture_in(element, surface)

    def _gridded_in_tables(self, source: Element, tables: Hdf5Tables) -> list[_Rupture]:
        magnitudes = tables.numbers(source, "magnitude", (None,), SIZES)
        count = len(magnitudes)
        self._count(source, count, count)
        rakes_deg = tables.numbers(source, "rake", (count,), RAKES)
        foci = _places(source, tables.numbers(source, "hypocenter", (count, 3), (-360, DEPTHS[1])))
        points = _places(source, tables.numbers(source, "mesh3d", (None, 3), (-360, DEPTHS[1])))
        spans = tables.numbers(source, "slice", (count, 2), (0, len(points))).astype(int)
        if not 0 < np.diff(spans).min() <= np.diff(spans).sum() <= len(points):
            raise source.error(f'The slices in "{tables.name}" do not give each rupture points of its own.')
        surfaces = [
            RuptureSurface((PointGrid(points[start:stop]),), tuple(focus))
            for (start, stop), focus in zip(spans, foci.tolist(), strict=True)
        ]
        return list(map(_Rupture, surfaces, magnitudes, rakes_deg, _chances_in_tables(source, tables, count)))

    def multi_fault(self, source: Element, tables: Hdf5Tables) -> RuptureList:
        """Read a <multiFaultSource>, as `non_parametric` does. Its magnitudes are rounded to 0.01, as in OpenQuake."""
        problems = Problems()
        with problems.collecting():
            source.only("multiPlanesRupture faults", "id name tectonicRegion")  # <faults> only labels some results
        elements = source.all("multiPlanesRupture")
        self._count(source, len(elements), 0)
        section_lists = _SectionLists(self._sections)
        ruptures = [] if elements else self._sectioned_in_tables(source, tables, section_lists)
        for element in elements:
            with problems.collecting():
                element.only("magnitude rake sectionIndexes", "probs_occur")
                names = element.child("sectionIndexes").attribute("indexes")
                ruptures.append(_rupture_in(element, section_lists.surface(names)))
        with problems.collecting():
            section_lists.check(source)
        problems.raise_errors()
        listed = _as_list(ruptures)
        return replace(listed, magnitudes=listed.magnitudes.round(2))

    def _sectioned_in_tables(self, source: Element, tables: Hdf5Tables, lists: "_SectionLists") -> list[_Rupture]:
        magnitudes = tables.numbers(source, "mag", (None,), SIZES)
        count = len(magnitudes)
        self._count(source, count, 0)
        rakes_deg = tables.numbers(source, "rake", (count,), RAKES)
        surfaces = map(lists.surface, tables.texts(source, "rupture_idxs", count))
        return list(map(_Rupture, surfaces, magnitudes, rakes_deg, _chances_in_tables(source, tables, count)))


class _SectionLists:
    """Turns the lists of sections of one source into surfaces, and gathers the names that give none."""

    def __init__(self, sections: Mapping[str, tuple[Surface, ...]]) -> None:
        self._sections = sections
        self._unusable: set[str] = set()

    def surface(self, text: str) -> RuptureSurface:
        """The surface of the sections that a text names, with commas or spaces between."""
        names = dict.fromkeys(text.replace(",", " ").split() or [""])
        self._unusable.update(name for name in names if not self._sections.get(name))
        return RuptureSurface(tuple(part for name in names for part in self._sections.get(name, ())), by_gc2=True)

    def check(self, source: Element) -> None:
        """Raises InputError if any list named a section that is missing or has an error."""
        if self._unusable:
            names = ", ".join(f'"{name[:20]}"' for name in sorted(self._unusable)[:5])
            more = f" and {len(self._unusable) - 5:,} more" if len(self._unusable) > 5 else ""
            remedy = "Correct the ids, or name the file of the <geometryModel> beside this one in the logic tree."
            raise source.error(f"These sections are missing, or have an error: {names}{more}.", remedy)


def _rupture_in(element: Element, surface: RuptureSurface) -> _Rupture:
    chances = element.numbers(0, 1, "probs_occur")
    _check_chances(element, np.array([chances]))
    return _Rupture(surface, element.child("magnitude").number(*SIZES), element.child("rake").number(*RAKES), chances)


def _chances_in_tables(source: Element, tables: Hdf5Tables, count: int) -> list[list[float]]:
    chances = tables.numbers(source, "probs_occur", (count, None), (0, 1))
    _check_chances(source, chances)
    return chances.tolist()


def _check_chances(element: Element, chances: Floats) -> None:
    """Raises InputError unless each row of [rupture, count] is a distribution."""
    if chances.shape[1] > MOST_COUNTS:
        raise element.error(f"probs_occur has {chances.shape[1]:,} chances, over the limit of {MOST_COUNTS}.")
    totals = chances.sum(axis=1)
    worst_total = totals[np.abs(totals - 1).argmax()]
    if abs(worst_total - 1) > SUM_TOLERANCE:
        remedy = "Give the chances of 0, 1, 2, … earthquakes, which sum to 1."
        raise element.error(f"probs_occur sums to {worst_total:g}.", remedy)


def _places(source: Element, places: Floats) -> Floats:
    """Rows of longitude, latitude and depth in km, once they are checked."""
    if places[:, 0].max() > 360 or np.abs(places[:, 1]).max() > 90 or places[:, 2].min() < 0:
        raise source.error("Its tables hold places that are not a longitude, a latitude and a depth.")
    return places


def _as_list(ruptures: Sequence[_Rupture]) -> RuptureList:
    surfaces, magnitudes, rakes_deg, chance_rows = zip(*ruptures, strict=True)
    chances = np.zeros((len(ruptures), max(map(len, chance_rows))))
    for row, rupture_chances in zip(chances, chance_rows, strict=True):
        row[: len(rupture_chances)] = rupture_chances
    chances /= chances.sum(axis=1, keepdims=True)
    return RuptureList(surfaces, np.round(magnitudes, 9), np.array(rakes_deg), chances, np.ones(len(ruptures)))


def as_poisson(ruptures: RuptureList, source: Element) -> RuptureList:
    """The ruptures as Poisson processes that have the same chances of not occurring. Raises InputError."""
    if ruptures.chances[:, 0].min() < LEAST_CHANCE:
        raise source.error("A rupture that is sure to occur has no rate.", "Remove infer_occur_rates from the job.")
    means = -np.log(ruptures.chances[:, :1])
    counts = np.arange(1, 10 + 3 * means.max())  # greater ones have next to no chance
    chances = np.cumprod(np.hstack([ruptures.chances[:, :1], means / counts]), axis=1, dtype=float)
    return replace(ruptures, chances=chances)


def read_weights(element: Element, attribute: str, count: int, things: str) -> list[float]:
    """The chances, in an attribute, of `count` things that exclude each other. Raises InputError."""
    weights = element.numbers(0, 1, attribute)
    if len(weights) != count:
        raise element.error(f"{attribute} has {len(weights)} weights for {count} {things}.", "Give one for each.")
    if abs(sum(weights) - 1) > 1e-3:
        raise element.error(f"The weights in {attribute} sum to {sum(weights):g}.", "Make them sum to 1.")
    return [weight / sum(weights) for weight in weights]
