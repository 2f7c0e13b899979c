"""Warns where a job is given its plain meaning and OpenQuake 3.26 does something else."""

from collections.abc import Iterator

from elicit.openquake.job import FLAGS, Job, positive_or_zero
from elicit.openquake.job_model import MODEL_KINDS, JobModel
from elicit.openquake.logic_tree import BranchSet
from elicit.openquake.source_model import SourceEntry, read_geometry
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
    warnings = [*_of_keys(model.job), *_of_minima(model), *_of_skipped_sets(model.sets)]
    for branch_set in model.sets:
        warnings += _of_branch_set(branch_set, model.entries)
    # One source of each kind stands for the rest.
    of_sources = {remedy: (where, message, remedy) for where, message, remedy in reversed(list(_of_sources(model)))}
    for warning in (*warnings, *of_sources.values()):
        problems.warn(*warning)
    for key, is_coarse in {
        "ps_grid_spacing": positive_or_zero(model.job.values.get("ps_grid_spacing", "")) > 0,
        "pointsource_distance": _collapses_near_points(model.job),
    }.items():
        if is_coarse and any("Fault" not in entry.kind for entry in model.entries):
            message = f"With this {key}, OpenQuake merges the ruptures of points and areas. Here each counts as it is."
            problems.note(model.job.where(key), message)


def _collapses_near_points(job: Job) -> bool:
    try:
        return float(job.values.get("pointsource_distance", "")) < USUAL_POINT_DISTANCE_KM
    except ValueError:
        return False


def _of_keys(job: Job) -> Iterator[Quirk]:
    for key, effect in SELECTIONS.items():
        if key in job.values:
            message = f'{key} is ignored here. OpenQuake does not read it as off, and {effect} "{job.values[key]}".'
            yield job.where(key), message, "Remove the key, and whatever should not count."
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


def _of_minima(model: JobModel) -> Iterator[Quirk]:
    default = model.minima.get("default", 0)
    for region in model.regions:
        if region not in model.distances_km and model.minima.get(region, default) < default:
            message = (
                f'The earthquakes of "{region}" below Mw {default:g} count to the whole maximum_distance. In some runs '
                "OpenQuake shortens it for them, down to 0 at the region's minimum."
            )
            yield model.job.where("minimum_magnitude"), message, "Name the region in maximum_distance too."


def _of_branch_set(branch_set: BranchSet, entries: list[SourceEntry]) -> Iterator[Quirk]:
    where = branch_set.element.where
    if branch_set.element.attributes.get("applyToSources") == "":
        message = "applyToSources is empty, so this set applies to every source. OpenQuake ignores the whole set."
        yield where, message, "Name the sources, or remove the attribute or the set."
    if kind := branch_set.filter("SourceType"):
        message = f"This set applies only to {kind} sources. OpenQuake ignores applyToSourceType, and changes them all."
        yield where, message, "Name the sources with applyToSources."
    if branch_set.kind == "areaSourceGeometryAbsolute":
        layers_km = {(e.geometry.top_km, e.geometry.bottom_km) for e in entries if is_changed_by(e, branch_set)}
        for branch, weight in zip(branch_set.models, branch_set.weights, strict=True):
            if layers_km and weight and layers_km != {((new := read_geometry(branch)).top_km, new.bottom_km)}:
                message = (
                    "This areaSourceGeometryAbsolute replaces the outline and the seismogenic depths. "
                    "OpenQuake replaces only the outline, and keeps the source's own depths."
                )
                yield branch.where, message, "Give it the source's depths, or change them in a set of their own."


def _of_skipped_sets(sets: list[BranchSet]) -> Iterator[Quirk]:
    skipped = None
    for index, branch_set in enumerate(sets):
        previous = {(index - 1, branch) for branch in range(len(sets[index - 1].ids))}
        if branch_set.after and not previous <= set(branch_set.after):
            skipped = skipped or branch_set
        elif skipped and not branch_set.after and branch_set.kind not in (*MODEL_KINDS, "dummy"):
            message = (
                f'This set applies on every path. In OpenQuake it changes nothing on a path that skips "{skipped.name}"'
                ", or another earlier set with applyToBranches."
            )
            yield branch_set.element.where, message, "Put it before the sets with applyToBranches."


def _of_sources(model: JobModel) -> Iterator[Quirk]:
    recurrence_sets = [branch_set for branch_set in model.sets if branch_set.kind in RECURRENCE_KINDS]
    for entry in model.entries:
        name, is_diffuse = f'Source "{entry.id}"', "Fault" not in entry.kind
        if entry.kind == "multiPointSource" and sum(is_changed_by(entry, each) for each in recurrence_sets) > 1:
            message = f"{name} takes every change on a path in turn. In OpenQuake a multiMFD keeps only the last one."
            yield entry.where, message, "Make one branch set of them, or write the points as point sources."
        for frequencies in dict.fromkeys(entry.frequencies):
            magnitudes = frequencies.bins()[0].tolist()
            if min(magnitudes) < MAGNITUDE_RANGE[0] or max(magnitudes) > MAGNITUDE_RANGE[1]:
                message = f"{name} has magnitudes outside 2.5 to 10.2, which count here. OpenQuake leaves them out."
                yield entry.where, message, "Keep the magnitudes within that range."
            is_lost = magnitudes[-1] < model.magnitude_range(entry.region)[0] <= max(magnitudes)
            if is_diffuse and (is_lost or len(set(magnitudes)) < len(magnitudes)):
                message = (
                    f"{name}: all its magnitudes count here. OpenQuake keeps one rate of a repeated magnitude, "
                    "and drops a source whose last magnitude is below minimum_magnitude."
                )
                yield entry.where, message, "List each magnitude once, in rising order."
