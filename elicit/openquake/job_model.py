"""A job's sources and logic trees, as zones.

Each way in which the tree can shape a source is a zone, and each distribution of magnitude that it can then have is a
branch of that zone's recurrence. Their weights come from the few branch sets that bear on the source, so the mean never
needs the whole tree.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace

import numpy as np
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats
from elicit.files import InputFiles
from elicit.hazard.sources.source import Source
from elicit.openquake.geometry import build_source, shares_by_rake
from elicit.openquake.ground_motion import ANY_REGION, model_branches
from elicit.openquake.job import Job, beside, positive_or_zero, read_job
from elicit.openquake.limits import Limits, selected_sources, selects_sources
from elicit.openquake.logic_tree import ABSENT, BranchSet, all_paths, read_branch_sets, with_ancestors
from elicit.openquake.nrml import Element, read_nrml
from elicit.openquake.ruptures.rupture_lists import RuptureList
from elicit.openquake.ruptures.zoning import RuptureZoning, Table
from elicit.openquake.source_model import SourceEntry, SourceReader, investigation_years
from elicit.openquake.uncertainties import CHANGES, is_changed_by, with_rates_from_slip
from elicit.openquake.weight_sets import with_equal_weights
from elicit.problems import InputError, Location, Problems

MOST_ZONES = 5000
MOST_VARIANTS = 4096  # of one source
MODEL_KINDS = ("sourceModel", "extendModel")

Shape = tuple[SourceEntry, float, tuple[float, ...]]  # a source with no recurrence, a rake, and its points' weights
# A source as each source model has it, by the index of the set and of the branch that names the model's file.
Versions = dict[tuple[int, int], SourceEntry]


@dataclass
class ZoneVariants:
    """The tables of rates that a zone can have, and the paths of the tree that lead to each."""

    labels: list[str]  # the ids of the branches that all the zone's paths share
    sets: list[int]  # the indices of the branch sets that bear on the zone
    tables: dict[Table, tuple[str, float]] = field(default_factory=dict)  # a label, and the weight of its paths
    paths: dict[tuple[int, ...], int] = field(default_factory=dict)  # a table's index, by the branch of each set

    @property
    def weight(self) -> float:
        """The weight of all the paths on which the zone exists."""
        return math.fsum(weight for _, weight in self.tables.values())

    def add_path(self, path: tuple[int, ...], weight: float, labels: list[str], table: Table) -> None:
        """Record that a path, whose branches have these labels, gives the zone this table."""
        self.labels = [label for label in self.labels if label in labels]
        table_label, earlier_weight = self.tables.get(table, (" ".join(labels), 0.0))
        self.tables[table] = table_label, earlier_weight + weight
        self.paths[path] = list(self.tables).index(table)

    def reweighed(self, sets: Sequence[BranchSet]) -> "ZoneVariants":
        """The variants that have any weight when the tree's sets have these weights."""
        labelled_tables = list(self.tables.items())
        variants = ZoneVariants(self.labels, self.sets)
        for path, table_index in self.paths.items():
            branches = zip(self.sets, path, strict=True)
            weight = math.prod(sets[index].weights[branch] for index, branch in branches if branch != ABSENT)
            if weight:
                table, (label, _) = labelled_tables[table_index]
                variants.add_path(path, weight, [label], table)
        return replace(variants, labels=self.labels)


class JobModel:
    """A job, read as far as it can be. Only an .ini file that cannot be parsed raises InputError.

    Parameters
    ----------
    files, name
        The folder's files, and the name of the job's .ini file in it.
    cited_at
        The place that names the job.
    least_size
        The study's minimum size in Mw. Smaller earthquakes are left out, and `is_cut` says whether there were any.
    problems
        Takes the errors, warnings and notes.
    to_reweigh
        Whether branches of no weight are followed too. The model is then for use only through `reweighed`.

    Attributes
    ----------
    is_whole, has_all_sources
        Whether there was no error at all, and none in the sources. The other attributes hold what could be read.
    sets, ground_motion
        The branch sets of the sources' tree, and that of the ground-motion models of each tectonic region.
    entries, regions
        The sources as their files give them, and their tectonic regions.
    limits
        The job's minimum_magnitude and maximum_distance.
    variants
        For each zone, by its shape, the recurrence that it can have.
    """

    def __init__(
        self,
        files: InputFiles,
        name: str,
        cited_at: Location,
        least_size: float,
        problems: Problems,
        *,
        to_reweigh: bool = False,
    ) -> None:
        job_problems = Problems()
        self.job = job = read_job(files, name, cited_at, job_problems)
        self.sets: list[BranchSet] = []
        self.ground_motion: dict[str, BranchSet] = {}
        with job_problems.collecting():
            self.sets = _source_branches(job, files, job_problems)
        source_problems = Problems()
        versions_by_id = _sources(self.sets, job, files, source_problems)
        self.has_all_sources = bool(self.sets) and not source_problems.errors
        job_problems.extend(source_problems)
        with job_problems.collecting():
            self.ground_motion = model_branches(job, files, job_problems)
        self.limits = Limits(job, job_problems)
        self.entries = [entry for versions in versions_by_id.values() for entry in versions.values()]
        self.regions = sorted({entry.region for entry in self.entries})
        self._least_size = least_size
        self.is_cut = False
        self.rupture_zoning = RuptureZoning(self.entries)
        self._listed_zones: dict[SourceEntry, list[tuple[Shape, Table]]] = {}
        self._followed_sets = list(map(with_equal_weights, self.sets)) if to_reweigh else self.sets
        self.variants: dict[Shape, ZoneVariants] = {}
        self._all_variants = self.variants  # with those to which other weights may lead
        self._built: dict[Shape, tuple[BaseGeometry, Source]] = {}
        for versions in versions_by_id.values():
            with job_problems.collecting():
                self._add_source(versions)
        self._check_regions(job_problems)
        if not job_problems.errors:
            self._check_zone_count(job_problems)
        self.is_whole = not job_problems.errors
        problems.extend(job_problems)

    @property
    def branch_sets(self) -> list[BranchSet]:
        """The sets of the sources, and then those of ground motion."""
        return [*self.sets, *self.ground_motion.values()]

    def reweighed(self, weights: Mapping[int, tuple[float, ...]]) -> "JobModel":
        """The job with other weights for some of `branch_sets`, by their index. Its zones keep their names."""
        sets = [replace(one, weights=weights.get(index, one.weights)) for index, one in enumerate(self.branch_sets)]
        model = copy(self)
        model.sets = sets[: len(self.sets)]
        model.ground_motion = dict(zip(self.ground_motion, sets[len(self.sets) :], strict=True))
        reweighed = {shape: variants.reweighed(model.sets) for shape, variants in self._all_variants.items()}
        model.variants = {shape: variants for shape, variants in reweighed.items() if variants.tables}
        return model

    def built_source(self, shape: Shape) -> tuple[BaseGeometry, Source]:
        """A zone's outline and source, which all who weigh the job share. Raises InputError."""
        if shape not in self._built:
            self._built[shape] = build_source(*shape)
        return self._built[shape]

    def _check_regions(self, problems: Problems) -> None:
        """Every tectonic region that has sources needs ground-motion models."""
        for region in self.regions:
            message = f'There is nothing here for the region "{region}".'
            if self.ground_motion and self.ground_motion.keys().isdisjoint({region, ANY_REGION}):
                problems.error(self.job.where("gsim_logic_tree_file"), message, "Add it.")

    def _check_zone_count(self, problems: Problems) -> None:
        if 0 < len(self.variants) <= MOST_ZONES:
            return
        message = f"The sources with earthquakes make {len(self.variants):,} zones, and we take 1 to {MOST_ZONES:,}."
        if self.variants:
            remedy = "Join points that are alike in a multiPointSource."
            if self._listed_zones:
                remedy += " Leave out listed ruptures beyond the sites' reach, or set infer_occur_rates = true."
        else:
            remedy = (
                "Check the job's minimum_magnitude, maximum_distance and choice of sources, "
                f"and the study's minimum of Mw {self._least_size:g}."
            )
        problems.error(Location(self.job.file), message, remedy)

    def _add_source(self, versions: Versions) -> None:
        """Follow every path through the sets that bear on a source, and add the zones and rates that each gives."""
        first = next(iter(versions.values()))
        changing_sets = [
            index
            for index, branch_set in enumerate(self.sets)
            if branch_set.kind in CHANGES and any(is_changed_by(entry, branch_set) for entry in versions.values())
        ]
        model_sets = [index for index, _ in versions]
        set_indices = with_ancestors(self.sets, changing_sets + model_sets)
        enumerated = all_paths(self._followed_sets, set_indices, MOST_VARIANTS)
        if enumerated is None:
            message = f'The tree gives source "{first.id}" more than {MOST_VARIANTS:,} variants.'
            raise InputError.at(first.where, message, "Use fewer branches for it.")
        choices, weights = enumerated
        paths = np.column_stack(list(choices.values()))  # [path, set]
        for path, weight in zip(paths.tolist(), weights.tolist(), strict=True):
            branch_by_set = dict(zip(set_indices, path, strict=True))
            on_path = self._source_on_path(versions, changing_sets, branch_by_set)
            if on_path is None:
                continue
            entry, labels = on_path
            for shape, table in self._zones_of(entry).items():
                variants = self.variants.setdefault(shape, ZoneVariants(labels, set_indices))
                variants.add_path(tuple(path), weight, labels, table)

    def _source_on_path(
        self, versions: Versions, changing_sets: list[int], branch_by_set: Mapping[int, int]
    ) -> tuple[SourceEntry, list[str]] | None:
        """The source as a path leaves it, and the ids of the branches that shaped it. None if the path lacks it."""
        places = [(index, branch) for index, branch in versions if branch_by_set[index] == branch]
        if not places:
            return None
        if len(places) > 1:
            second = versions[places[1]]
            raise InputError.at(second.where, f'Two sources of one model have the id "{second.id}".', "Rename one.")
        model_set, model_branch = places[0]
        entry = versions[model_set, model_branch]
        labels = [self.sets[model_set].ids[model_branch]] if len(versions) > 1 else []
        for index in changing_sets:
            branch_set = self.sets[index]
            branch = branch_by_set[index]
            if branch != ABSENT and is_changed_by(entry, branch_set):
                _check_changeable(entry, branch_set)
                entry = CHANGES[branch_set.kind](entry, branch_set.models[branch])
                labels.append(branch_set.ids[branch])
        return entry, labels

    def _zones_of(self, entry: SourceEntry) -> dict[Shape, Table]:
        """A zone and its rates for each rake, and each group of points whose magnitudes are distributed alike."""
        if entry.ruptures:
            return dict(self._zones_of_listed(entry, entry.ruptures))
        tables: dict[Shape, Table] = {}
        for group in self._points_alike(entry):
            point_rates = [rates for _, _, rates in group]
            bare_entry = replace(entry, frequencies=())
            point_weights = (1.0,) * len(entry.geometry.corners)
            if len(entry.frequencies) > 1:
                corners = tuple(entry.geometry.corners[point] for point, _, _ in group)
                bare_entry = replace(bare_entry, geometry=replace(entry.geometry, corners=corners))
                total_rates = np.array([rates.sum() for rates in point_rates])
                point_weights = tuple((total_rates / total_rates.max()).astype(np.float32).tolist())
            elif entry.kind == "multiPointSource":  # the one distribution is each point's
                point_rates = point_rates * len(point_weights)
            rates_by_magnitude = np.sum(point_rates, axis=0)
            _, magnitudes, _ = group[0]
            for rake_deg, share in shares_by_rake(entry).items():
                shape = (bare_entry, rake_deg, point_weights)
                # Points that differ only in their distributions have one shape, and their earthquakes add up.
                earlier_magnitudes, earlier_rates = tables.get(shape, ((), ()))
                annual_rates = (share * rates_by_magnitude).tolist()
                tables[shape] = (*earlier_magnitudes, *magnitudes.tolist()), (*earlier_rates, *annual_rates)
        return tables

    def _zones_of_listed(self, entry: SourceEntry, ruptures: RuptureList) -> list[tuple[Shape, Table]]:
        """The zones of a source that lists its ruptures. Every path that has it gets the very same."""
        if entry not in self._listed_zones:
            is_counted = self._is_counted(entry.region, ruptures.magnitudes, np.ones(len(ruptures.magnitudes)))
            zones = self.rupture_zoning.zones(entry, ruptures, is_counted, investigation_years(self.job))
            self._listed_zones[entry] = [((part, rake_deg, ()), table) for part, rake_deg, table in zones]
        return self._listed_zones[entry]

    def _is_counted(self, region: str, magnitudes: Floats, rates: Floats) -> np.ndarray:
        """Whether each magnitude has earthquakes within the limits of the job and of the study."""
        least, greatest = self.limits.magnitude_range(region)
        # The job's limits hold to the last digit, as in OpenQuake.
        in_job = (least <= magnitudes) & (magnitudes <= greatest) & (rates > 0)
        in_study = magnitudes >= self._least_size - 1e-9
        self.is_cut |= bool((in_job & ~in_study).any())
        return in_job & in_study

    def _points_alike(self, entry: SourceEntry) -> list[list[tuple[int, Floats, Floats]]]:
        """Groups of (point, magnitudes that count, annual rates), in each of which the rates are in proportion."""
        groups: dict[bytes, list[tuple[int, Floats, Floats]]] = defaultdict(list)
        for point, frequencies in enumerate(entry.frequencies):
            magnitudes, rates = frequencies.bins()
            kept = self._is_counted(entry.region, magnitudes, rates)
            if kept.any():
                magnitudes, rates = magnitudes[kept], rates[kept]
                ln_shares = np.log(rates / rates.sum())
                distribution = np.round([magnitudes, ln_shares], 4) + 0.0  # adding 0 gives −0 the bytes of 0
                groups[distribution.tobytes()].append((point, magnitudes.round(9), rates))
        return list(groups.values())

    def names(self) -> dict[Shape, str]:
        """Each zone's name: its source's id, with the branches, rake or number that tell that source's zones apart."""
        zone_count_by_id = Counter(entry.id for entry, _, _ in self._all_variants)
        times_used = Counter[str]()
        names = {}
        for shape, variants in self._all_variants.items():
            entry, rake_deg, _ = shape
            marks = list(variants.labels)
            if len(shares_by_rake(entry)) > 1:
                marks.append(f"rake {rake_deg:g}")
            name = entry.id
            if zone_count_by_id[entry.id] > 1 and marks:
                name += f" ({', '.join(marks)})"
            times_used[name] += 1
            names[shape] = name if times_used[name] == 1 else f"{name} #{times_used[name]}"
        return {shape: names[shape] for shape in self.variants}


def _check_changeable(entry: SourceEntry, branch_set: BranchSet) -> None:
    """Raises InputError if a branch would change a source whose hazard is computed once for all branches."""
    if (entry.ruptures or entry.group) and branch_set.kind != "dummy":
        reason = "lists its ruptures" if entry.ruptures else "is in a group of sources that depend on each other"
        message = f'A branch set of the type {branch_set.kind} cannot change source "{entry.id}", which {reason}.'
        raise branch_set.element.error(message, "Leave it out with applyToSources, or use several source models.")


def _source_branches(job: Job, files: InputFiles, problems: Problems) -> list[BranchSet]:
    """The branch sets of the sources' logic tree. A job with a single source model gets a set of one branch."""
    key = "source_model_logic_tree_file"
    if "source_model_file" in job.values and key not in job.values:
        model = Element("source_model_file", {}, job.where("source_model_file"), text=job.values["source_model_file"])
        return [BranchSet(model, "sourceModel", ("model",), (1.0,), (model,), ())]
    sets = read_branch_sets(read_nrml(files, job.path(key), job.where(key), "logicTree"), problems)
    for index, branch_set in enumerate(sets):
        if (branch_set.kind == "sourceModel") != (index == 0):
            raise branch_set.element.error("The first branch set, and no other, is of the type sourceModel.")
        if branch_set.kind not in (*CHANGES, *MODEL_KINDS):
            error = branch_set.element.refusal(f"A branch set of the type {branch_set.kind}")
            problems.extend(error.problems)
    return sets


def _sources(sets: Sequence[BranchSet], job: Job, files: InputFiles, problems: Problems) -> dict[str, Versions]:
    """The sources in every file that the tree names, by id. Each file is read once."""
    bin_width = None
    if "width_of_mfd_bin" in job.values:
        bin_width = 0.1  # stands in for a faulty one, so that the sources are still checked
        with problems.collecting():
            bin_width = job.number("width_of_mfd_bin", 1e-4, 5)
    mesh_km = positive_or_zero(job.values.get("complex_fault_mesh_spacing", ""))
    named_files = _source_files(sets, problems)
    reader = SourceReader(job, files, bin_width)
    models: dict[str, Element | None] = {}  # None for a file that has no sources to read
    for _, name, cited_at in named_files:
        if name not in models:
            models[name] = None
            with problems.collecting():
                model = read_nrml(files, name, cited_at, "sourceModel", "geometryModel")
                if model.tag == "geometryModel":
                    reader.add_sections(model, problems)
                else:
                    models[name] = selected_sources(model, job)
    entries_by_file: dict[str, list[SourceEntry]] = defaultdict(list)
    for name, source_model in models.items():
        for entry in reader.sources(source_model, problems) if source_model else ():
            with problems.collecting():
                meshed = replace(entry, geometry=replace(entry.geometry, mesh_km=mesh_km))
                entries_by_file[name].append(with_rates_from_slip(meshed))
    versions_by_id: dict[str, Versions] = defaultdict(dict)
    for place, name, _ in named_files:
        for entry in entries_by_file[name]:
            if versions_by_id[entry.id].setdefault(place, entry) is not entry:
                problems.error(entry.where, f'Two sources of one model have the id "{entry.id}".', "Rename one.")
    if not problems.errors and not selects_sources(job):  # a source that was left out would seem to be missing
        for branch_set in sets:
            for source_id in sorted(set(branch_set.filter("Sources").split()) - versions_by_id.keys()):
                message = f'applyToSources names "{source_id}", which no model has.'
                problems.error(branch_set.element.where, message, "Correct the id.")
    return dict(versions_by_id)


def _source_files(sets: Sequence[BranchSet], problems: Problems) -> list[tuple[tuple[int, int], str, Location]]:
    """For each file of sources: the indices of the set and branch that name it, its name, and where that stands."""
    named_files = []
    for index, branch_set in enumerate(sets):
        if branch_set.kind in MODEL_KINDS:
            for branch, model in enumerate(branch_set.models):
                for name in model.text.split():
                    with problems.collecting():
                        named_files.append(((index, branch), beside(model.where.file, name, model.where), model.where))
    return named_files
