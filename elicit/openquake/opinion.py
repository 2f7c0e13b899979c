"""A job as one expert's opinion."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Indices, distinct_rows
from elicit.files import InputFiles
from elicit.hazard.distance_limits import LimitedSource
from elicit.hazard.measures import Measure
from elicit.hazard.scales import Route
from elicit.hazard.sources.source import Source
from elicit.hazard.sources.whole.rupture_surfaces import NO_EDGES
from elicit.openquake.departures import departures
from elicit.openquake.ground_motion import ANY_REGION, model_rows
from elicit.openquake.job_model import JobModel, Shape, ZoneVariants
from elicit.openquake.logic_tree import ABSENT, BranchSet, all_paths, sampled_paths
from elicit.openquake.own_zones import with_job_models, with_own_zones
from elicit.openquake.quirks import report_quirks
from elicit.openquake.ruptures.quirks import report_rupture_quirks
from elicit.openquake.ruptures.zoning import source_groups
from elicit.openquake.scalings import POINT
from elicit.openquake.source_model import SourceEntry, investigation_years
from elicit.openquake.weight_sets import title, weight_sets
from elicit.panel.answers.response import GroundMotionRow, Response, ZoneRow
from elicit.panel.source_model.calibration_answers import calibration_answers
from elicit.panel.source_model.checks.model_ranges import check_models_of_zones
from elicit.panel.source_model.from_response import zone_rankings
from elicit.panel.source_model.opinion import JobTree, ModelSet, Opinion, RecurrenceBranch, Zone
from elicit.panel.source_model.weights.stated_weights import note_blank_sets, stated_weights
from elicit.panel.source_model.zonation import Alternative, AlternativeSet, Zonation
from elicit.panel.source_model.zone_models import model_choice, model_set, weighed_measures
from elicit.panel.study.settings import Study
from elicit.problems import InputError, Location, Problems, Qualified
from elicit.uncertainty.sampling import MOST_ENUMERATED


def job_opinion(
    response: Response,
    study: Study,
    files: InputFiles,
    problems: Problems,
    resolve: Callable[[Response], Opinion | None] | None = None,
) -> Opinion | None:
    """Read the OpenQuake job that a response names, as that expert's opinion.

    Parameters
    ----------
    response
        The workbook that names the job. It may add self-rankings and calibration answers.
    study
        The settings, of which the minimum size in Mw cuts the job's recurrence.
    files
        The panel's folder, in which the job lies.
    problems
        Takes the errors, warnings and notes.
    resolve
        Makes an opinion of the workbook's own zones, which only an expert who inherits the job may have.

    Returns
    -------
    Opinion or None
        None if the job or one of its models cannot be read.
    """
    try:
        _check_response(response, study)
        minimum_mw = study.minimum_size["Mw"]
        model = weighed_job(response, minimum_mw, files, problems)
    except InputError as error:
        problems.extend(error.problems)
        return None
    zones = job_zones(model, response, study, problems)
    if zones is None:
        return None
    study = _with_job_component(study, model)
    zones = dict(sorted(zones.items()))
    variants = {name: model.variants[shape] for shape, name in model.names().items()}
    zonation = _zonation(variants)
    model_rows_used: list[GroundMotionRow] = []
    for group in _groups_in_use(model):
        model_rows_used += model_rows(model.ground_motion[group], model.job, study.imts, problems)
    with_models = replace(response, ground_motion=tuple(model_rows_used))
    check_models_of_zones(with_models, zones.values(), minimum_mw, study, problems)
    _report_differences_from_study(model, response, study, problems)
    report_quirks(model, problems)
    report_rupture_quirks(model, zones.values(), study, problems)
    calibration = calibration_answers(response.calibration, study, problems)
    model_sets = {zone.models.group: zone.models for zone in zones.values()}
    tree = _tree(model, variants, model_sets, study, None)
    opinion = Opinion(
        response.expert, "Mw", minimum_mw, zones, zonation, response, Route("Mw", "Mw"), (), calibration, tree
    )
    sets = [
        replace(one, zones=tuple(name for name, of_zone in variants.items() if index in of_zone.sets))
        for index, one in weight_sets(model.branch_sets).items()
    ]
    opinion = replace(opinion, weight_sets=tuple(sets))
    if opinion.weighs_by_measure:
        trees = {measure: _tree(model, variants, model_sets, study, measure) for measure in weighed_measures(study)}
        opinion = replace(opinion, jobs_by_measure=trees)
    for departure in departures(opinion, study):
        problems.warn(model.job.where("gsim_logic_tree_file"), departure, "Expect the results to differ there.")
    if resolve and response.as_stated.has_model and not response.as_stated.job:
        rows = {
            group: model_rows(one, model.job, weighed_measures(study), problems)
            for group, one in model.ground_motion.items()
        }
        of_own = Problems()
        own_rows, region_by_zone = with_job_models(response, rows, of_own)
        problems.extend(of_own)
        own = None if of_own.errors else resolve(own_rows)
        if own is None:
            return None
        source_ids = {name: entry.id for (entry, _, _), name in model.names().items()}
        opinion = with_own_zones(opinion, own, source_ids, region_by_zone, problems)
    return _with_rankings(opinion, problems)


def _with_rankings(opinion: Opinion, problems: Problems) -> Opinion:
    rows = {name: zone.row for name, zone in opinion.zones.items()} | {row.name: row for row in opinion.response.zones}
    rankings = zone_rankings(opinion.response, rows, problems)
    return replace(opinion, zones={name: replace(zone, ranking=rankings[name]) for name, zone in opinion.zones.items()})


def weighed_job(response: Response, minimum_mw: float, files: InputFiles, problems: Problems) -> JobModel:
    """The job that a response names, with the response's weights. A job that experts share is read only once."""
    if not response.own and not response.weights:
        return JobModel(files, response.job, response.job_cell, minimum_mw, problems)
    key = (response.job, minimum_mw)
    if key not in files.parsed:
        of_job = Problems()
        files.parsed[key] = (
            JobModel(files, response.job, response.job_cell, minimum_mw, of_job, to_reweigh=True),
            of_job,
        )
    model: JobModel
    model, of_job = files.parsed[key]
    problems.extend(of_job)
    sets = weight_sets(model.branch_sets)
    weights = stated_weights(response.weights, list(sets.values()), problems) if model.is_whole else {}
    if response.own and response.file != response.job_cell.file:
        note_blank_sets(response, list(sets.values()), weights, problems)
    return model.reweighed({index: weights[one.key] for index, one in sets.items() if one.key in weights})


def job_zones(model: JobModel, response: Response, study: Study, problems: Problems) -> dict[str, Zone] | None:
    """A job's zones by name, or None if it has an error. Even then, all its models and shapes are checked."""
    zone_problems = Problems()
    with zone_problems.collecting():
        study = _with_job_component(study, model)
    # A source that could not be read may be in any region.
    groups = _groups_in_use(model) if model.has_all_sources else list(model.ground_motion)
    model_sets = {group: _model_set(model, group, response, study, zone_problems) for group in groups}
    built_by_name = {}
    for shape, name in model.names().items():
        with zone_problems.collecting():
            built_by_name[name] = shape, model.built_source(shape)
    problems.extend(zone_problems)
    if zone_problems.errors or not model.is_whole or not all(models.choices for models in model_sets.values()):
        return None
    zones = {name: _zone(name, shape, built, model, model_sets) for name, (shape, built) in built_by_name.items()}
    with zone_problems.collecting():
        zones = _with_groups(zones, model)
    for name, ((entry, _, _), _) in built_by_name.items():
        _check_grids(entry, zones[name].models, zone_problems)
    problems.extend(zone_problems)
    return None if zone_problems.errors else zones


def _with_groups(zones: Mapping[str, Zone], model: JobModel) -> dict[str, Zone]:
    """The zones, each with its group if it has one, and then with the mean rates that the group gives it."""
    may_have_group = {
        name: (shape[0], next(iter(model.variants[shape].tables)))
        for shape, name in model.names().items()
        if shape[0].group or shape[0].ruptures
    }
    grouped = dict(zones)
    if may_have_group:
        for name, group in source_groups(may_have_group, investigation_years(model.job)).items():
            sizes = group.members[name].occurrence.sizes
            table = tuple(sizes.tolist()), tuple(group.mean_rates(name).tolist())
            (branch,) = zones[name].recurrence
            grouped[name] = replace(zones[name], recurrence=(replace(branch, table=table),), group=group)
    return grouped


def _check_grids(entry: SourceEntry, models: ModelSet, problems: Problems) -> None:
    """Add an error for each model that asks of a gridded surface what it does not have."""
    if entry.geometry.grid or (entry.ruptures and entry.ruptures.has_grids):
        for model in (choice.model for choice in models.choices):
            if not model.uses.isdisjoint({"rx_km", "ry0_km", "width_km"}):
                message = f'Source "{entry.id}": {NO_EDGES}, which {model.name} needs.'
                problems.error(entry.where, message, "Choose another model, or another kind of surface.")


def _with_job_component(study: Study, model: JobModel) -> Study:
    """The study, with models converted to the geometric mean if the job asks for that."""
    is_converted = model.job.flag("horiz_comp_to_geom_mean")
    return study.model_copy(update={"horiz_comp_to_geom_mean": True}) if is_converted else study


def _groups_in_use(model: JobModel) -> list[str]:
    """The keys of the job's sets of ground-motion models that some source has."""
    return [group for group in model.ground_motion if group in (*model.regions, ANY_REGION)]


def _zonation(variants: Mapping[str, ZoneVariants]) -> Zonation:
    """Each zone as a source by itself, whose credibility is the weight of the paths that have it."""
    sources = []
    for name in sorted(variants):
        credibility = min(variants[name].weight, 1.0)
        sources.append(AlternativeSet(name, (Alternative(name, (name,), credibility),)))
    return Zonation(tuple(sources), {})


def _check_response(response: Response, study: Study) -> None:
    """Raise InputError if the rest of the workbook, or the study, does not go with a job."""
    where = response.job_cell
    if response.job.startswith(("/", "\\")) or ".." in response.job or ":" in response.job:
        raise InputError.at(where, "A Job must lie inside the panel folder.", "Bring it in with elicit import.")
    not_of_the_model = ("Weights", "Attenuation", "Self-ranking", "Calibration")
    answered = [name for name, rows in response.sheets.items() if rows and name not in not_of_the_model]
    if answered and response.as_stated.job:
        message = f"A Job gives all the sources and models, so the sheet {', '.join(answered)} would be lost."
        raise InputError.at(where, message, "Clear one or the other.")
    if response.scale != "Mw":
        raise InputError.at(where, "A job's sizes are in Mw.", "Set Scale to Mw.")
    if "Mw" not in study.minimum_size:
        raise InputError.at(where, "A job needs a minimum size in Mw.", "Add one to minimum_size in panel.toml.")
    if study.method != "tree" or study.compare_methods:
        message = "The 1979 method cannot take a job's logic tree."
        raise InputError.at(where, message, 'Set method = "tree", without compare_methods.')


def _model_set(model: JobModel, group: str, response: Response, study: Study, problems: Problems) -> ModelSet:
    """The ground-motion models of a tectonic region. The set has no choices if any of them has an error."""
    measures = weighed_measures(study)
    all_rows = model_rows(model.ground_motion[group], model.job, measures, problems)
    branches = [branch for branch, row in enumerate(all_rows) if row.weight]
    rows = [all_rows[branch] for branch in branches]
    choices_and_routes = [pair for row in rows if (pair := model_choice(row, response, study, problems))]
    if len(choices_and_routes) < len(rows):
        return ModelSet(group, (), (), ())
    weights = [[dict(row.weights_by_measure)[measure] for row in rows] for measure, _ in rows[0].weights_by_measure]
    return model_set(group, choices_and_routes, measures, weights or [[row.weight or 0.0 for row in rows]], branches)


def _zone(
    name: str, shape: Shape, built: tuple[BaseGeometry, Source], model: JobModel, model_sets: Mapping[str, ModelSet]
) -> Zone:
    """The zone of one shape of a source, with a branch of recurrence for each table of rates that it can have."""
    entry, rake_deg, _ = shape
    variants = model.variants[shape]
    zone_weight = variants.weight
    branches = tuple(
        RecurrenceBranch(label, weight / zone_weight, (), "table", table)
        for table, (label, weight) in variants.tables.items()
    )
    row = _zone_row(name, entry, rake_deg)
    limit = model.limits.distance(entry.region)
    limit_km = math.inf if model.limits.is_one_distance else limit.greatest_km
    outline, source = built
    if limit.varies:
        source = LimitedSource(source, limit)
    models = model_sets.get(entry.region) or model_sets[ANY_REGION]
    return Zone(name, row, outline, source, branches, None, models, None, max_distance_km=limit_km)


def _zone_row(name: str, entry: SourceEntry, rake_deg: float) -> ZoneRow:
    """A row like that of a workbook's zone, holding what the checks of ground-motion models read."""
    row = ZoneRow(where=entry.where, name=name, region=entry.region, rake_deg=rake_deg)
    if entry.is_diffuse:
        focal_depths_km = tuple(depth_km for depth_km, _ in entry.depths)
        return replace(row, depths_km=focal_depths_km, rupture="point" if entry.scaling == POINT else "finite")
    top_km, bottom_km = (entry.ruptures or entry.geometry).depth_range_km
    return replace(row, kind="fault", top_km=top_km, bottom_km=bottom_km)


def _report_differences_from_study(model: JobModel, response: Response, study: Study, problems: Problems) -> None:
    job = model.job
    limits = model.limits
    if limits.greatest_km != study.max_distance:
        message = (
            f"The job counts earthquakes to {limits.greatest_km:g} km, and the study to {study.max_distance:g} km."
        )
        rule = "The study's limit is used"
        if not limits.is_one_distance:
            rule += ", or a region's or a magnitude's own where that is less"
        problems.warn(job.where("maximum_distance"), f"{message} {rule}.", "Make them agree.")
    for region in model.regions:
        if limits.distances.keys().isdisjoint({region, "default"}):
            message = f'No distance is given for "{region}". As in OpenQuake, it takes the one that goes farthest.'
            problems.warn(job.where("maximum_distance"), message, "Name the region, or give a default.")
    if model.is_cut:
        message = f"The job's earthquakes below the study's minimum of Mw {study.minimum_size['Mw']:g} are left out."
        problems.warn(response.job_cell, message, "Lower minimum_size in panel.toml if they should count.", Qualified())
    if job.values.get("number_of_logic_tree_samples", "0") != "0":
        message = "The job samples its tree. Here the mean is that of the whole tree, so it can differ."
        problems.note(job.where("number_of_logic_tree_samples"), message)


def _tree(
    model: JobModel,
    variants: Mapping[str, ZoneVariants],
    model_sets: Mapping[str, ModelSet],
    study: Study,
    measure: Measure | None,
) -> JobTree:
    """The job's two logic trees as one: enumerated if it has few enough paths, and otherwise sampled.

    The weights are those for a measure, or for None their mean over the study's measures.
    """
    motion_sets = {group: model.ground_motion[group] for group in _groups_in_use(model)}
    measures = [measure] if measure else weighed_measures(study)
    stated_sets = [*model.sets, *(branch_set.for_measures(measures) for branch_set in motion_sets.values())]
    # The paths run through a zone's choices, in which a suite has its branches and a model with no weight has none.
    sets = stated_sets.copy()
    for index, group in enumerate(motion_sets, len(model.sets)):
        if models := model_sets.get(group):
            sets[index] = replace(sets[index], weights=(models.for_measure(measure) if measure else models).weights)
    enumerated = all_paths(sets, range(len(sets)), MOST_ENUMERATED)
    if enumerated is None:
        choices, weights, log10_paths = sampled_paths(sets, study.seed)
    else:
        choices, weights = enumerated
        log10_paths = math.log10(len(weights))
    recurrence_by_zone = _recurrence_branches(variants, choices)
    models_by_group = {group: choices[index] for index, group in enumerate(motion_sets, len(model.sets))}
    nodes = tuple((title(branch_set), _labelled_weights(branch_set)) for branch_set in stated_sets)
    answers = _as_answers(model.entries, stated_sets)
    return JobTree(
        weights,
        enumerated is None,
        log10_paths,
        recurrence_by_zone,
        models_by_group,
        nodes,
        answers,
        source_sets={index: one for index, one in weight_sets(model.branch_sets).items() if index < len(model.sets)},
        zone_paths={name: (of_zone.sets, of_zone.paths) for name, of_zone in variants.items()},
    )


def _recurrence_branches(variants: Mapping[str, ZoneVariants], choices: Mapping[int, Indices]) -> dict[str, Indices]:
    """By zone, its branch of recurrence on each path, [path], or ABSENT where the path lacks the zone."""
    branches_by_zone = {}
    # Many zones depend on the same few sets, whose distinct combinations of branches are worked out once.
    combinations_by_sets: dict[tuple[int, ...], tuple[Indices, Indices]] = {}
    for name, zone_variants in variants.items():
        set_indices = tuple(zone_variants.sets)
        if set_indices not in combinations_by_sets:
            choices_by_path = np.column_stack([choices[index] for index in set_indices])
            first_paths, combination_by_path = distinct_rows(choices_by_path)
            combinations_by_sets[set_indices] = choices_by_path[first_paths], combination_by_path
        combinations, combination_by_path = combinations_by_sets[set_indices]
        branches = [zone_variants.paths.get(tuple(combination), ABSENT) for combination in combinations.tolist()]
        branches_by_zone[name] = np.array(branches)[combination_by_path]
    return branches_by_zone


def _as_answers(entries: list[SourceEntry], sets: list[BranchSet]) -> tuple[tuple[Location, str, str], ...]:
    """The place, name and description of each source and each branch set."""
    answers = [
        (entry.where, entry.id, f"{entry.kind} | {entry.region} | {_recurrence_text(entry)}")
        for entry in dict.fromkeys(entries)
    ]
    for branch_set in sets:
        branches = " | ".join(f"{label} ({weight:g})" for label, weight in _labelled_weights(branch_set))
        answers.append((branch_set.element.where, title(branch_set), branches))
    return tuple(answers)


def _recurrence_text(entry: SourceEntry) -> str:
    text = _frequencies_text(entry)
    return f"{text} | {entry.group.describe(entry.weight_in_group)}" if entry.group else text


def _frequencies_text(entry: SourceEntry) -> str:
    listed = f"{len(entry.ruptures.magnitudes):,} listed, " if entry.ruptures else ""
    if entry.group and entry.group.is_cluster:  # the rate is the cluster's
        magnitudes, _ = entry.frequencies[0].bins()
        return f"{listed}Mw {magnitudes.min():g} to {magnitudes.max():g}"
    return f"{listed}{entry.frequencies[0]}" if len(entry.frequencies) == 1 else f"{len(entry.frequencies):,} points"


def _labelled_weights(branch_set: BranchSet) -> tuple[tuple[str, float], ...]:
    """Each branch's label and weight. The label is the text of its model, or else its id."""
    return tuple(
        (" ".join(model.text.split()) or branch_id, weight)
        for branch_id, model, weight in zip(branch_set.ids, branch_set.models, branch_set.weights, strict=True)
    )
