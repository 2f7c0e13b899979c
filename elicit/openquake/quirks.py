"""Warns where a job is given its plain meaning and OpenQuake 3.26 does something else."""

from collections.abc import Iterator

from elicit.openquake.job import FLAGS, Job, positive_or_zero
from elicit.openquake.job_model import MODEL_KINDS, JobModel
from elicit.openquake.logic_tree import BranchSet
from elicit.openquake.ruptures.shapes import read_geometry
from elicit.openquake.source_model import SourceEntry
from elicit.openquake.uncertainties import RECURRENCE_KINDS, is_changed_by
from elicit.problems import Location, Problems

Quirk = tuple[Location, str, str]  # where, the message and the remedy

# Keys that hold names, so that 0, false or none does not switch them off.
SELECTIONS = {
    "source_id": "keeps only the sources whose id starts with",
    "source_nodes": "keeps only the sources of the type",
    "discard_trts": "leaves out the tectonic region",
    "smlt_branch": "keeps only the source model of the branch",
    "rlz_index": "disaggregates only the realization",
}
MAGNITUDE_RANGE = (2.5, 10.2)  # outside it, OpenQuake's greatest distance is 0
USUAL_POINT_DISTANCE_KM = 100


def report_quirks(model: JobModel, problems: Problems) -> None:
    """Add a warning or a note for each thing in the job that OpenQuake would treat differently."""
    quirks = [*_key_quirks(model.job), *_minimum_magnitude_quirks(model), *_skipped_set_quirks(model.sets)]
    for branch_set in model.sets:
        quirks += _branch_set_quirks(branch_set, model.entries)
    # The first source with each kind of quirk stands for the rest.
    first_by_remedy = {}
    for where, message, remedy in reversed(list(_source_quirks(model))):
        first_by_remedy[remedy] = (where, message, remedy)
    for quirk in (*quirks, *first_by_remedy.values()):
        problems.warn(*quirk)
    _note_merged_ruptures(model, problems)


def _note_merged_ruptures(model: JobModel, problems: Problems) -> None:
    is_coarse_by_key = {
        "ps_grid_spacing": positive_or_zero(model.job.values.get("ps_grid_spacing", "")) > 0,
        "pointsource_distance": _collapses_near_points(model.job),
    }
    for key, is_coarse in is_coarse_by_key.items():
        if is_coarse and any(entry.is_diffuse for entry in model.entries):
            message = f"With this {key}, OpenQuake merges the ruptures of points and areas. Here each counts as it is."
            problems.note(model.job.where(key), message)


def _collapses_near_points(job: Job) -> bool:
    try:
        return float(job.values.get("pointsource_distance", "")) < USUAL_POINT_DISTANCE_KM
    except ValueError:
        return False


def _key_quirks(job: Job) -> Iterator[Quirk]:
    """The keys of the job that OpenQuake reads differently."""
    for key, effect in SELECTIONS.items():
        if key in job.values and not job.names(key):
            message = f'{key} is ignored here. OpenQuake does not read it as off, and {effect} "{job.values[key]}".'
            yield job.where(key), message, "Remove the key, and whatever should not count."
    if job.names("collapse_gsim_logic_tree"):
        message = (
            "Each model stays a branch here. OpenQuake merges those of these sets into one, which keeps the mean rate "
            "and narrows the fractiles, and it keeps only the last model of any other set."
        )
        yield job.where("collapse_gsim_logic_tree"), message, "Remove the key to compare the two."
    for key in ("use_rates", "epsilon_star"):
        if job.values.get(key, "").casefold() not in FLAGS:
            yield job.where(key), f"{key} is taken as false. OpenQuake would refuse it.", "Write true or false."
    has_epsilons = positive_or_zero(job.values.get("num_epsilon_bins", "")) > 1
    has_epsilons |= "eps" in job.values.get("disagg_bin_edges", "")
    if (has_epsilons or job.values.get("calculation_mode") == "disaggregation") and not job.is_on("epsilon_star"):
        message = (
            "A rupture's whole share goes to the bin of (ln level − ln median) / σ, as with epsilon_star = true. "
            "Without it, OpenQuake spreads the share over the bins of all the residuals that exceed the level."
        )
        yield job.where("epsilon_star"), message, "Set epsilon_star = true to compare the shares by ε."


def _minimum_magnitude_quirks(model: JobModel) -> Iterator[Quirk]:
    """The regions whose minimum magnitude is below the default, and that have no distance of their own."""
    limits = model.limits
    default = limits.minima.get("default", 0)
    for region in model.regions:
        if region not in limits.distances and limits.minima.get(region, default) < default:
            message = (
                f'The earthquakes of "{region}" below Mw {default:g} count to the whole maximum_distance. In some runs '
                "OpenQuake shortens it for them, down to 0 at the region's minimum."
            )
            yield model.job.where("minimum_magnitude"), message, "Name the region in maximum_distance too."


def _branch_set_quirks(branch_set: BranchSet, entries: list[SourceEntry]) -> Iterator[Quirk]:
    where = branch_set.element.where
    if branch_set.element.attributes.get("applyToSources") == "":
        message = "applyToSources is empty, so this set applies to every source. OpenQuake ignores the whole set."
        yield where, message, "Name the sources, or remove the attribute or the set."
    if kind := branch_set.filter("SourceType"):
        message = f"This set applies only to {kind} sources. OpenQuake ignores applyToSourceType, and changes them all."
        yield where, message, "Name the sources with applyToSources."
    if branch_set.kind == "areaSourceGeometryAbsolute":
        layers_km = {
            (entry.geometry.top_km, entry.geometry.bottom_km) for entry in entries if is_changed_by(entry, branch_set)
        }
        for branch, weight in zip(branch_set.models, branch_set.weights, strict=True):
            if not layers_km or not weight:
                continue
            replacement = read_geometry(branch)
            if layers_km != {(replacement.top_km, replacement.bottom_km)}:
                message = (
                    "This areaSourceGeometryAbsolute replaces the outline and the seismogenic depths. "
                    "OpenQuake replaces only the outline, and keeps the source's own depths."
                )
                yield branch.where, message, "Give it the source's depths, or change them in a set of their own."


def _skipped_set_quirks(sets: list[BranchSet]) -> Iterator[Quirk]:
    """The sets that apply on every path, but come after a set that some paths skip."""
    skipped = None
    for index, branch_set in enumerate(sets):
        previous_branches = {(index - 1, branch) for branch in range(len(sets[index - 1].ids))}
        if branch_set.after and not previous_branches <= set(branch_set.after):
            skipped = skipped or branch_set
        elif skipped and not branch_set.after and branch_set.kind not in (*MODEL_KINDS, "dummy"):
            message = (
                f'This set applies on every path. In OpenQuake it changes nothing on a path that skips "{skipped.name}"'
                ", or another earlier set with applyToBranches."
            )
            yield branch_set.element.where, message, "Put it before the sets with applyToBranches."


def _source_quirks(model: JobModel) -> Iterator[Quirk]:
    recurrence_sets = [branch_set for branch_set in model.sets if branch_set.kind in RECURRENCE_KINDS]
    for entry in model.entries:
        name = f'Source "{entry.id}"'
        changes = (is_changed_by(entry, branch_set) for branch_set in recurrence_sets)
        if entry.kind == "multiPointSource" and sum(changes) > 1:
            message = f"{name} takes every change on a path in turn. In OpenQuake a multiMFD keeps only the last one."
            yield entry.where, message, "Make one branch set of them, or write the points as point sources."
        for frequencies in dict.fromkeys(entry.frequencies):
            magnitudes = frequencies.bins()[0].tolist()
            if min(magnitudes) < MAGNITUDE_RANGE[0] or max(magnitudes) > MAGNITUDE_RANGE[1]:
                message = f"{name} has magnitudes outside 2.5 to 10.2, which count here. OpenQuake leaves them out."
                yield entry.where, message, "Keep the magnitudes within that range."
            minimum_magnitude, _ = model.limits.magnitude_range(entry.region)
            is_dropped = magnitudes[-1] < minimum_magnitude <= max(magnitudes)
            has_repeats = len(set(magnitudes)) < len(magnitudes)
            if entry.is_diffuse and (is_dropped or has_repeats):
                message = (
                    f"{name}: all its magnitudes count here. OpenQuake keeps one rate of a repeated magnitude, "
                    "and drops a source whose last magnitude is below minimum_magnitude."
                )
                yield entry.where, message, "List each magnitude once, in rising order."
