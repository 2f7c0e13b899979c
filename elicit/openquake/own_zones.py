"""The zones that an expert adds to a common job, or puts in place of its sources."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from elicit.openquake.ground_motion import ANY_REGION
from elicit.panel.answers.response import GroundMotionRow, Response
from elicit.panel.geometry.base_map import name_key
from elicit.panel.source_model.opinion import JobTree, Opinion, Zone
from elicit.panel.source_model.zonation import Zonation
from elicit.problems import Problems, did_you_mean


def with_job_models(
    response: Response, rows_by_region: Mapping[str, Sequence[GroundMotionRow]], problems: Problems
) -> tuple[Response, dict[str, str]]:
    """The expert's rows as a model by themselves, in which a zone that is given no models has the job's for its Region.

    Returns
    -------
    response
        It names no job.
    region_by_zone
        The job's region of each zone that takes the job's models.
    """
    for row in response.ground_motion:
        if not row.zones:
            remedy = "Name your own zones under Zones. The job's models are weighed on the Weights sheet."
            problems.error(row.cell("Model"), "This row cannot replace the models of the common job.", remedy)
    named = {name_key(name) for row in response.ground_motion for name in row.zones}
    regions = {name_key(region): region for region in rows_by_region}
    region_by_zone = {}
    for zone in response.zones:
        if name_key(zone.name) in named or name_key(zone.region) in named:
            continue
        is_plain = len(regions) == 1 and (not zone.region or ANY_REGION in rows_by_region)
        if is_plain or name_key(zone.region) in regions:
            region_by_zone[zone.name] = regions.get(name_key(zone.region)) or next(iter(rows_by_region))
        else:
            message = f'Zone "{zone.name}" needs one of the job\'s tectonic regions, whose models it then takes.'
            problems.error(zone.cell("Region"), message, did_you_mean(zone.region, rows_by_region))
    rows = list(response.ground_motion)
    for region in dict.fromkeys(region_by_zone.values()):
        names = tuple(name for name in region_by_zone if region_by_zone[name] == region)
        rows += [replace(row, zones=names) for row in rows_by_region[region]]
    alone = replace(response, job="", weights=(), rankings=(), calibration=(), ground_motion=tuple(rows))
    return alone, region_by_zone


def with_own_zones(
    job: Opinion, own: Opinion, source_ids: Mapping[str, str], region_by_zone: Mapping[str, str], problems: Problems
) -> Opinion:
    """A job's opinion together with an expert's zones, each of which replaces the source whose id is its name.

    Parameters
    ----------
    job, own
        The two opinions.
    source_ids
        For each of the job's zones, the id of its source.
    region_by_zone
        What `with_job_models` gave. Those zones choose their model together with the job's of that region.
    problems
        Takes the errors, warnings and notes.
    """
    assert job.job
    replaced: set[str] = set()
    for row in own.response.zones:
        names = [name for name, source in source_ids.items() if name_key(row.name) in map(name_key, (name, source))]
        replaced.update(names)
        if any(job.zones[name].group for name in names):
            message = f'Source "{row.name}" is in a group of sources that depend on each other, and cannot be replaced.'
            problems.error(row.cell("Zone"), message, "Give the zone another name, to add it.")
        elif names:
            problems.note(row.cell("Zone"), f'Zone "{row.name}" replaces the source of that id in the common job.')
        presence = _presence(job.job, names)
        if names and presence < 0.999 and own.existence(row.name) > 0.999:
            message = f'Source "{row.name}" is on {presence:.0%} of the job\'s paths, and this zone is on all of them.'
            problems.warn(row.cell("Zone"), message, "Give it a Credibility, unless it is to join every source model.")

    model_sets = {zone.models.group: zone.models for zone in job.zones.values()}

    def joining(zone: Zone) -> Zone:
        apart = replace(zone.models, group=f"own: {zone.models.group}")
        return replace(zone, models=model_sets.get(region_by_zone.get(zone.name, ""), apart))

    zones = {name: zone for name, zone in job.zones.items() if name not in replaced}
    zones |= {name: joining(zone) for name, zone in own.zones.items()}
    sources = (*(source for source in job.zonation.sources if source.name not in replaced), *own.zonation.sources)

    def without_replaced(tree: JobTree) -> JobTree:
        recurrence = {name: branches for name, branches in tree.recurrence.items() if name not in replaced}
        return replace(tree, recurrence=recurrence)

    return replace(
        job,
        zones=dict(sorted(zones.items())),
        zonation=Zonation(sources, own.zonation.hosts),
        great=own.great,
        clusters=own.clusters,
        job=without_replaced(job.job),
        jobs_by_measure={measure: without_replaced(tree) for measure, tree in job.jobs_by_measure.items()},
    )


def _presence(tree: JobTree, zones: Sequence[str]) -> float:
    """The weight of the paths that have any of these zones."""
    return float(tree.weights[np.any([tree.recurrence[name] >= 0 for name in zones], axis=0)].sum()) if zones else 0.0
