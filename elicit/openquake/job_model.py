"""A job's sources and logic trees, as zones.

Each way in which the tree can shape a source is a zone, and each distribution of magnitude that it can then have is a
branch of that zone's recurrence. Their weights come from the few branch sets that bear on the source, so the mean never
needs the whole tree.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from elicit.arrays import Floats
from elicit.files import InputFiles
from elicit.openquake.geometry import shares_by_rake
from elicit.openquake.ground_motion import ANY_REGION, model_branches
from elicit.openquake.job import Job, beside, positive_or_zero, read_job
from elicit.openquake.logic_tree import ABSENT, BranchSet, all_paths, read_branch_sets, with_ancestors
from elicit.openquake.nrml import Element, read_nrml
from elicit.openquake.source_model import SourceEntry, read_sources
from elicit.openquake.uncertainties import CHANGES, is_changed_by
from elicit.problems import InputError, Location, Problems

MOST_ZONES = 5000
MOST_VARIANTS = 4096  # of one source
MODEL_KINDS = ("sourceModel", "extendModel")

Table = tuple[tuple[float, ...], tuple[float, ...]]  # magnitudes, and their annual rates
Shape = tuple[SourceEntry, float, tuple[float, ...]]  # a source with no recurrence, a rake, and its points' weights


@dataclass
class ZoneVariants:
    """A zone. `paths` has its branch of recurrence on each path of the sets that bear on it."""

    labels: list[str]
    sets: list[int]
    tables: dict[Table, tuple[str, float]] = field(default_factory=dict)  # a label, and the weight of its paths
    paths: dict[tuple[int, ...], int] = field(default_factory=dict)


class JobModel:
    """Raises InputError, holding every fault that one reading can find."""

    def __init__(self, files: InputFiles, name: str, cited_at: Location, least_size: float, problems: Problems) -> None:
        found = Problems()
        self.job = job = read_job(files, name, cited_at, found)
        try:
            self.sets = _source_branches(job, files)
            self._holders = _sources(self.sets, job, files, found)
            self.ground_motion = model_branches(job, files)
            self.minima = job.by_region("minimum_magnitude", 0, 11) if "minimum_magnitude" in job.values else {}
            self.distances_km = job.by_region("maximum_distance", 1e-3, 5000)
            self._spans = job.magnitude_spans("maximum_distance")
        except InputError as error:
            found.extend(error.problems)
        found.raise_errors()
        self.entries = [entry for holders in self._holders.values() for entry in holders.values()]
        self.regions = sorted({entry.region for entry in self.entries})
        self._least_size, self.is_cut = least_size, False
        self.drafts: dict[Shape, ZoneVariants] = {}
        for holders in self._holders.values():
            try:
                self._add(holders)
            except InputError as error:
                found.extend(error.problems)
        for region in self.regions:
            for key, table, general in (
                ("gsim_logic_tree_file", self.ground_motion, ANY_REGION),
                ("maximum_distance", self.distances_km, "default"),
            ):
                if region not in table and general not in table:
                    found.error(job.where(key), f'There is nothing here for the region "{region}".', "Add it.")
        if not found.errors and not 0 < len(self.drafts) <= MOST_ZONES:
            message = f"The sources with earthquakes make {len(self.drafts):,} zones, and we take 1 to {MOST_ZONES:,}."
            remedy = (
                f"Check the job's minimum_magnitude and maximum_distance, and the study's minimum of Mw {least_size:g}."
            )
            found.error(
                Location(name), message, "Join points that are alike in a multiPointSource." if self.drafts else remedy
            )
        found.raise_errors()
        problems.extend(found)

    def magnitude_range(self, region: str) -> tuple[float, float]:
        """With no default, a region that minimum_magnitude does not name takes the least that it states."""
        minimum = self.minima.get(region, self.minima.get("default", min(self.minima.values(), default=0.0)))
        first, last = self._spans.get(region, self._spans.get("default", (0, math.inf)))
        return max(minimum, first), last

    def _add(self, holders: Mapping[tuple[int, int], SourceEntry]) -> None:
        first = next(iter(holders.values()))
        changing = [
            index
            for index, own in enumerate(self.sets)
            if own.kind not in MODEL_KINDS and any(is_changed_by(entry, own) for entry in holders.values())
        ]
        indices = with_ancestors(self.sets, [*changing, *(index for index, _ in holders)])
        if (paths := all_paths(self.sets, indices, MOST_VARIANTS)) is None:
            message = f'The tree gives source "{first.id}" more than {MOST_VARIANTS:,} variants.'
            raise InputError.at(first.where, message, "Use fewer branches for it.")
        for row, weight in zip(np.column_stack(list(paths[0].values())).tolist(), paths[1].tolist(), strict=True):
            chosen = dict(zip(indices, row, strict=True))
            present = [(place, entry) for place, entry in holders.items() if chosen[place[0]] == place[1]]
            if len(present) > 1:
                raise InputError.at(
                    present[1][1].where, f'Two sources of one model have the id "{first.id}".', "Rename one."
                )
            for (model, branch), entry in present:
                labels = [self.sets[model].ids[branch]] * (len(holders) > 1)
                for own, choice in ((self.sets[index], chosen[index]) for index in changing):
                    if choice != ABSENT and is_changed_by(entry, own):
                        entry = CHANGES[own.kind](entry, own.models[choice])
                        labels.append(own.ids[choice])
                for shape, table in self._parts(entry):
                    draft = self.drafts.setdefault(shape, ZoneVariants(labels, indices))
                    draft.labels = [label for label in draft.labels if label in labels]
                    label, earlier = draft.tables.get(table, (" ".join(labels), 0.0))
                    draft.tables[table] = label, earlier + weight
                    draft.paths[tuple(row)] = list(draft.tables).index(table)

    def _parts(self, entry: SourceEntry) -> Iterator[tuple[Shape, Table]]:
        """One for each rake, and each group of points whose magnitudes are distributed alike."""
        least, greatest = self.magnitude_range(entry.region)
        groups: dict[bytes, list[tuple[int, Floats, Floats]]] = defaultdict(list)
        for point, own in enumerate(entry.frequencies):
            sizes, rates = own.bins()
            kept = (least <= sizes) & (sizes <= greatest) & (rates > 0)  # to the last digit, as in OpenQuake
            self.is_cut |= bool((sizes[kept] < self._least_size - 1e-9).any())
            if (kept := kept & (sizes >= self._least_size - 1e-9)).any():
                shape = np.round([sizes[kept], np.log(rates[kept] / rates[kept].sum())], 4) + 0.0
                groups[shape.tobytes()].append((point, sizes[kept].round(9), rates[kept]))
        for members in groups.values():
            totals = np.array([rates.sum() for _, _, rates in members])
            bare, weights = replace(entry, frequencies=()), (1.0,) * len(entry.geometry.corners)
            if len(entry.frequencies) > 1:
                corners = tuple(entry.geometry.corners[point] for point, _, _ in members)
                bare = replace(bare, geometry=replace(entry.geometry, corners=corners))
                weights = tuple((totals / totals.max()).astype(np.float32).tolist())
            elif entry.kind == "multiPointSource":  # the one distribution is each point's
                members = members * len(weights)
            rates = np.sum([own for _, _, own in members], axis=0)
            for rake_deg, share in shares_by_rake(entry).items():
                yield (bare, rake_deg, weights), (tuple(members[0][1].tolist()), tuple((share * rates).tolist()))

    def names(self) -> dict[Shape, str]:
        """A source's id, with what tells its zones apart."""
        shapes = Counter(entry.id for entry, _, _ in self.drafts)
        found, used = {}, Counter[str]()
        for (entry, rake_deg, weights), draft in self.drafts.items():
            marks = [*draft.labels, *[f"rake {rake_deg:g}"] * (len(shares_by_rake(entry)) > 1)]
            name = entry.id + (f" ({', '.join(marks)})" if shapes[entry.id] > 1 and marks else "")
            used[name] += 1
            found[entry, rake_deg, weights] = name + f" #{used[name]}" * (used[name] > 1)
        return found


def _source_branches(job: Job, files: InputFiles) -> list[BranchSet]:
    key = "source_model_logic_tree_file"
    if "source_model_file" in job.values and key not in job.values:
        model = Element("source_model_file", {}, job.where("source_model_file"), text=job.values["source_model_file"])
        return [BranchSet(model, "sourceModel", ("model",), (1.0,), (model,), ())]
    sets, refused = read_branch_sets(read_nrml(files, job.path(key), job.where(key), "logicTree")), Problems()
    for index, own in enumerate(sets):
        if (own.kind == "sourceModel") != (index == 0):
            refused.extend(
                own.element.fault("The first branch set, and no other, is of the type sourceModel.").problems
            )
        elif own.kind not in (*CHANGES, *MODEL_KINDS):
            refused.extend(own.element.refusal(f"A branch set of the type {own.kind}").problems)
    refused.raise_errors()
    return sets


def _sources(
    sets: Sequence[BranchSet], job: Job, files: InputFiles, problems: Problems
) -> dict[str, dict[tuple[int, int], SourceEntry]]:
    """By id, and then by the set and the branch whose files hold it."""
    width = job.number("width_of_mfd_bin", 1e-4, 5) if "width_of_mfd_bin" in job.values else None
    mesh_km = positive_or_zero(job.values.get("complex_fault_mesh_spacing", ""))
    read: dict[str, list[SourceEntry]] = {}
    found: dict[str, dict[tuple[int, int], SourceEntry]] = defaultdict(dict)
    for index, own in enumerate(sets):
        for branch, model in enumerate(own.models if own.kind in MODEL_KINDS else ()):
            for name in (beside(model.where.file, name, model.where) for name in model.text.split()):
                if name not in read:
                    entries = read_sources(read_nrml(files, name, model.where, "sourceModel"), width, problems)
                    read[name] = [replace(e, geometry=replace(e.geometry, mesh_km=mesh_km)) for e in entries]
                for entry in read[name]:
                    if found[entry.id].setdefault((index, branch), entry) is not entry:
                        problems.error(
                            entry.where, f'Two sources of one model have the id "{entry.id}".', "Rename one."
                        )
    for own in sets if not problems.errors else ():
        for name in sorted(set(own.filter("Sources").split()) - found.keys()):
            problems.error(own.element.where, f'applyToSources names "{name}", which no model has.', "Correct the id.")
    return dict(found)
