"""A job as one expert's opinion."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from elicit.arrays import Indices, distinct_rows
from elicit.files import InputFiles
from elicit.hazard.scales import Route
from elicit.openquake.departures import departures
from elicit.openquake.geometry import build_source
from elicit.openquake.ground_motion import ANY_REGION, model_rows
from elicit.openquake.job_model import JobModel, Shape, ZoneVariants
from elicit.openquake.logic_tree import ABSENT, BranchSet, all_paths, sampled_paths
from elicit.openquake.nrml import Element
from elicit.openquake.quirks import report_quirks
from elicit.openquake.scalings import POINT
from elicit.openquake.source_model import SourceEntry
from elicit.panel.answers.response import Response, ZoneRow
from elicit.panel.source_model.calibration_answers import calibration_answers
from elicit.panel.source_model.checks.model_ranges import check_models_of_zones
from elicit.panel.source_model.from_response import zone_rankings
from elicit.panel.source_model.opinion import JobTree, ModelSet, Opinion, RecurrenceBranch, Zone
from elicit.panel.source_model.zonation import Alternative, Source, Zonation
from elicit.panel.source_model.zone_models import model_choice
from elicit.panel.study.settings import Study
from elicit.problems import InputError, Problems
from elicit.uncertainty.sampling import MOST_ENUMERATED


def job_opinion(response: Response, study: Study, files: InputFiles, problems: Problems) -> Opinion | None:
    """None if there is an error."""
    try:
        _check_response(response, study)
        model = JobModel(files, response.job, response.job_cell, study.minimum_size["Mw"], problems)
        if model.job.flag("horiz_comp_to_geom_mean"):
            study = study.model_copy(update={"horiz_comp_to_geom_mean": True})
        models = {region: _models(model, region, response, study, problems) for region in model.regions}
        zones = {name: _zone(name, shape, model, models) for shape, name in model.names().items()}
    except InputError as error:
        problems.extend(error.problems)
        return None
    if not all(own.choices for own in models.values()):
        return None
    rankings = zone_rankings(response, {name: zone.row for name, zone in zones.items()}, problems)
    zones = {name: replace(zone, ranking=rankings[name]) for name, zone in sorted(zones.items())}
    drafts = {name: model.drafts[shape] for shape, name in model.names().items()}
    chances = {name: min(math.fsum(weight for _, weight in drafts[name].tables.values()), 1.0) for name in zones}
    zonation = Zonation(tuple(Source(name, (Alternative(name, (name,), chances[name]),)) for name in zones), {})
    groups = dict.fromkeys(model_set.group for model_set in models.values())
    rows = tuple(row for group in groups for row in model_rows(model.ground_motion[group], model.job))
    check_models_of_zones(
        replace(response, ground_motion=rows), zones.values(), study.minimum_size["Mw"], study, problems
    )
    _remark(model, response, study, problems)
    report_quirks(model, problems)
    calibration = calibration_answers(response.calibration, study, problems)
    tree = _tree(model, drafts, study.seed)
    opinion = Opinion(
        response.expert,
        "Mw",
        study.minimum_size["Mw"],
        zones,
        zonation,
        response,
        Route("Mw", "Mw"),
        (),
        calibration,
        tree,
    )
    for departure in departures(opinion, study):
        problems.warn(model.job.where("gsim_logic_tree_file"), departure, "Expect the results to differ there.")
    return opinion


def _check_response(response: Response, study: Study) -> None:
    if response.job.startswith(("/", "\\")) or ".." in response.job or ":" in response.job:
        raise InputError.at(
            response.job_cell, "A Job must lie inside the panel folder.", "Bring it in with elicit import."
        )
    answered = [name for name, rows in response.sheets.items() if rows and name not in ("Self-ranking", "Calibration")]
    faults = {
        (
            f"A Job gives all the sources and models, so the sheet {', '.join(answered)} would be lost.",
            "Clear one or the other.",
        ): answered,
        ("A job's sizes are in Mw.", "Set Scale to Mw."): response.scale != "Mw",
        ("A job needs a minimum size in Mw.", "Add one to minimum_size in panel.toml."): "Mw" not in study.minimum_size,
        (
            "The 1979 method cannot take a job's logic tree.",
            'Set method = "tree", without compare_methods.',
        ): study.method != "tree" or study.compare_methods,
    }
    for (message, remedy), is_fault in faults.items():
        if is_fault:
            raise InputError.at(response.job_cell, message, remedy)


def _models(model: JobModel, region: str, response: Response, study: Study, problems: Problems) -> ModelSet:
    """With no choices after an error."""
    group = region if region in model.ground_motion else ANY_REGION
    rows = [row for row in model_rows(model.ground_motion[group], model.job) if row.weight]
    found = [own for row in rows if (own := model_choice(row, response, study, problems))]
    found *= len(found) == len(rows)
    return ModelSet(
        group, tuple(own[0] for own in found), tuple(row.weight or 0.0 for row in rows), tuple(own[1] for own in found)
    )


def _zone(name: str, shape: Shape, model: JobModel, models: Mapping[str, ModelSet]) -> Zone:
    entry, tables = shape[0], model.drafts[shape].tables
    total = math.fsum(weight for _, weight in tables.values())
    branches = tuple(
        RecurrenceBranch(label, weight / total, (), "table", table) for table, (label, weight) in tables.items()
    )
    row = _zone_row(name, entry, shape[1])
    limits_km = model.distances_km
    own_km = limits_km.get(entry.region) or limits_km["default"]
    limit_km = own_km if len(set(limits_km.values())) > 1 else math.inf  # a single one is the study's
    return Zone(name, row, *build_source(*shape), branches, None, models[entry.region], None, max_distance_km=limit_km)


def _zone_row(name: str, entry: SourceEntry, rake_deg: float) -> ZoneRow:
    """With what the checks of ground-motion models read."""
    row = ZoneRow(where=entry.where, name=name, region=entry.region, rake_deg=rake_deg)
    geometry = entry.geometry
    if "Fault" not in entry.kind:
        focal_depths_km = tuple(depth_km for depth_km, _ in entry.depths)
        return replace(row, depths_km=focal_depths_km, rupture="point" if entry.scaling == POINT else "finite")
    depths_km = [corner[2] for edges in geometry.surfaces for edge in edges for corner in edge]
    depths_km = depths_km or [geometry.top_km, geometry.bottom_km]
    return replace(row, kind="fault", top_km=min(depths_km), bottom_km=max(depths_km))


def _remark(model: JobModel, response: Response, study: Study, problems: Problems) -> None:
    job, limits_km = model.job, set(model.distances_km.values())
    if max(limits_km) != study.max_distance:
        message = f"The job counts earthquakes to {max(limits_km):g} km, and the study to {study.max_distance:g} km."
        rule = "The study's limit is used" + ", or a region's own where that is less" * (len(limits_km) > 1)
        problems.warn(job.where("maximum_distance"), f"{message} {rule}.", "Make them agree.")
    if model.is_cut:
        message = f"The job's earthquakes below the study's minimum of Mw {study.minimum_size['Mw']:g} are left out."
        problems.warn(response.job_cell, message, "Lower minimum_size in panel.toml if they should count.")
    if job.values.get("number_of_logic_tree_samples", "0") != "0":
        message = "The job samples its tree. Here the mean is that of the whole tree, so it can differ."
        problems.note(job.where("number_of_logic_tree_samples"), message)


def _tree(model: JobModel, drafts: Mapping[str, ZoneVariants], seed: int) -> JobTree:
    groups = {group: own for group, own in model.ground_motion.items() if group in (*model.regions, ANY_REGION)}
    sets = [*model.sets, *groups.values()]
    paths = all_paths(sets, range(len(sets)), MOST_ENUMERATED)
    choices, weights, log10_paths = (*paths, math.log10(len(paths[1]))) if paths else sampled_paths(sets, seed)
    recurrence: dict[str, Indices] = {}
    distinct: dict[tuple[int, ...], tuple[Indices, Indices]] = {}
    for name, draft in drafts.items():
        if tuple(draft.sets) not in distinct:
            table = np.column_stack([choices[index] for index in draft.sets])
            first, which = distinct_rows(table)
            distinct[tuple(draft.sets)] = table[first], which
        rows, which = distinct[tuple(draft.sets)]
        recurrence[name] = np.array([draft.paths.get(tuple(row), ABSENT) for row in rows.tolist()])[which]
    # A model with no weight is not among a zone's choices.
    models = {
        g: (np.cumsum(np.array(own.weights) > 0) - 1)[choices[i]]
        for i, (g, own) in enumerate(groups.items(), len(model.sets))
    }
    nodes = tuple((_title(own), tuple(zip(map(_label, own.ids, own.models), own.weights, strict=True))) for own in sets)
    entries = [(e.where, e.id, f"{e.kind} | {e.region} | {_described(e)}") for e in dict.fromkeys(model.entries)]
    entries += [
        (own.element.where, _title(own), " | ".join(f"{label} ({weight:g})" for label, weight in branches))
        for own, (_, branches) in zip(sets, nodes, strict=True)
    ]
    return JobTree(weights, paths is None, log10_paths, recurrence, models, nodes, tuple(entries))


def _described(entry: SourceEntry) -> str:
    return str(entry.frequencies[0]) if len(entry.frequencies) == 1 else f"{len(entry.frequencies):,} points"


def _title(own: BranchSet) -> str:
    after = f", after {own.filter('Branches')}" * bool(own.after)
    return f"{own.kind} {own.filter('Sources') or own.filter('TectonicRegionType')}".strip() + after


def _label(name: str, model: Element) -> str:
    return " ".join(model.text.split()) or name
