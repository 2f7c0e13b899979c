"""Finds each zone's ground-motion models."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from elicit.hazard import scales
from elicit.hazard.ground_motion.bridge import Bridged
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.components import GEOMETRIC_MEAN, SPECTRAL_SCATTER, as_geometric_mean
from elicit.hazard.ground_motion.intensity import IntensityConversion
from elicit.hazard.ground_motion.lookup import find_model, is_users_model, replaces_built_in
from elicit.hazard.ground_motion.model import GroundMotionModel
from elicit.hazard.ground_motion.names import model_key
from elicit.hazard.ground_motion.period_weights import weight_at
from elicit.hazard.ground_motion.suite import Suite
from elicit.hazard.measures import Measure
from elicit.hazard.sites import ROCK
from elicit.panel.answers.response import GroundMotionRow, Response
from elicit.panel.source_model.checks.model_coverage import NO_SCATTER, check_ground, check_measures, check_options
from elicit.panel.source_model.checks.model_ranges import MIXED_COMPONENTS
from elicit.panel.source_model.checks.model_weights import checked_period_weights
from elicit.panel.source_model.opinion import ModelSet
from elicit.panel.source_model.zone_recurrence import checked_weights
from elicit.panel.study.settings import Study
from elicit.panel.study.site_conditions import listed_briefly
from elicit.problems import Location, Problems, Unreadable
from elicit.uncertainty.weighted import normalised


def model_sets(
    response: Response, zones: Collection[str], study: Study, problems: Problems
) -> dict[str, ModelSet | None]:
    """Find the weighted ground-motion models of each zone.

    Parameters
    ----------
    response
        The expert's answers, with `zones_by_region` filled in on the rows of the Ground motion sheet.
    zones
        The names of the zones that need models.
    study
        The settings, whose default models apply if the expert gives none.
    problems
        Collects the errors, warnings and notes.

    Returns
    -------
    dict
        By zone, its models, or None if there is an error.
    """
    rows = model_rows(response, study, problems)
    if not rows and "ground_motion" not in study.faulty:
        problems.error(
            Location(response.file, "Ground motion"),
            "No ground-motion model is given, and the study has no default.",
            "Fill in this sheet, or add a [ground_motion] table to panel.toml.",
        )
    choices_and_routes = [model_choice(row, response, study, problems) for row in rows]
    measures = weighed_measures(study)
    row_weights = [_row_weights(row, measures, study, problems) for row in rows]
    indices_for_all = tuple(i for i, row in enumerate(rows) if not row.zones)
    indices_by_zone = {zone: _row_indices(zone, rows, row_weights) for zone in zones}
    zone_counts_by_row = Counter(i for indices in indices_by_zone.values() for i in indices)
    groups = _groups(indices_by_zone)
    sort_keys = [_sort_key(row) for row in rows]
    sets_by_zone: dict[str, ModelSet | None] = dict.fromkeys(zones)
    sets_by_indices: dict[tuple[int, ...], ModelSet] = {}
    lacks_weights = any(row.weights_by_measure and not weights for row, weights in zip(rows, row_weights, strict=True))
    for zone, indices in indices_by_zone.items():
        if not rows or any(row.faulty for row in rows) or lacks_weights:
            break
        if not indices:
            problems.error(
                rows[0].cell("Zones"),
                f'No ground-motion model applies to zone "{zone}".',
                "Name it or its Region in Zones, or leave Zones blank for the models that hold everywhere else.",
            )
            continue
        # Shared rows come first, so that they take the same branches in every zone that has them.
        order = sorted(indices, key=lambda i: (-zone_counts_by_row[i], sort_keys[i]))
        subject = "the ground-motion models"
        if indices != indices_for_all:
            subject += f' for zone "{zone}"'
        weights = _weights(row_weights, order)
        where = rows[indices[0]].cell("Weight")
        if any(rows[i].weights_by_measure for i in order):
            shares = checked_period_weights([rows[i] for i in order], measures, weights, subject, where, problems)
        else:
            shares = [scaled] if (scaled := checked_weights(weights[0], subject, where, problems)) else []
        usable = [choice_and_route for i in order if (choice_and_route := choices_and_routes[i])]
        if shares and len(usable) == len(order):
            if indices not in sets_by_indices:
                sets_by_indices[indices] = model_set(groups[zone], usable, measures, shares, order)
            sets_by_zone[zone] = sets_by_indices[indices]
    for i, row in enumerate(rows):
        could_apply = not row.zones or any(zone in indices_by_zone for zone in row.zones_by_region)
        if indices_by_zone and could_apply and not zone_counts_by_row[i]:
            problems.warn(row.cell("Model"), f"{row.model} is not used: every zone has its own models.", "Remove it.")
    return sets_by_zone


def weighed_measures(study: Study) -> tuple[Measure, ...]:
    """Every measure for which the study's models need weights: its own, and those of its map."""
    return tuple(dict.fromkeys((*study.imts, *(study.map.imts or ()))))


def model_set(
    group: str,
    choices_and_routes: Sequence[tuple[ModelChoice, scales.Route]],
    measures: Sequence[Measure],
    weights: Sequence[Sequence[float]],
    row_indices: Sequence[int],
) -> ModelSet:
    """The set of the models that have any weight, with each suite as its branches.

    Parameters
    ----------
    group, choices_and_routes
        The set's group, and what `model_choice` gives for each row.
    measures
        From `weighed_measures`.
    weights : [measure, row]
        They sum to 1 over the rows. One list alone holds for every measure.
    row_indices : [row]
        Where each stands among the response's rows of models, or among the branches of a job's set.
    """
    choices: list[ModelChoice] = []
    routes: list[scales.Route] = []
    rows: list[int] = []
    columns = []
    is_by_measure = len(weights) > 1
    for (choice, route), of_row, row in zip(choices_and_routes, np.transpose(weights), row_indices, strict=True):
        if not of_row.any():
            continue
        branches = choice.branches()
        choices += branches
        routes += [route] * len(branches)
        rows += [row] * len(branches)
        columns.append(of_row[:, None] * np.array([choice.branch_weights(measure) for measure in measures]))
        is_by_measure |= choice.weighs_by_measure
    table = np.hstack(columns)  # [measure, branch]
    if not is_by_measure:
        return ModelSet(group, tuple(choices), tuple(table[0].tolist()), tuple(routes), rows=tuple(rows))
    by_measure = tuple(zip(measures, map(tuple, table.tolist()), strict=True))
    return ModelSet(
        group, tuple(choices), tuple(table.mean(axis=0).tolist()), tuple(routes), by_measure, rows=tuple(rows)
    )


def _row_weights(
    row: GroundMotionRow, measures: Sequence[Measure], study: Study, problems: Problems
) -> tuple[float, ...]:
    """A row's one weight, or its weight at each measure. There is none if the cell is blank, or after an error."""
    if not row.weights_by_measure:
        return () if row.weight is None else (row.weight,)
    weights = {measure: weight_at(row.weights_by_measure, measure) for measure in measures}
    if lacking := [str(measure) for measure, weight in weights.items() if weight is None]:
        if "imts" not in study.faulty:
            message = f"{row.model} has no weight for {listed_briefly(lacking)}."
            problems.error(row.cell("Weight"), message, f'Add one to the cell, as in "0.5 at {lacking[0]}".')
        return ()
    return tuple(weight or 0.0 for weight in weights.values())


def _row_indices(
    zone: str, rows: Sequence[GroundMotionRow], row_weights: Sequence[tuple[float, ...]]
) -> tuple[int, ...]:
    """The indices of the rows that apply to a zone.

    First come those that name it. While their weights fall short of 1, those of its region are added, and then those
    that name no zone.
    """
    by_name = [i for i, row in enumerate(rows) if zone in row.zones]
    by_region = [i for i, row in enumerate(rows) if zone in row.zones_by_region and i not in by_name]
    for_all = [i for i, row in enumerate(rows) if not row.zones]
    indices: list[int] = []
    for tier in (by_name, by_region):
        indices += tier
        if any(normalised(weights) or sum(weights) > 1 for weights in _weights(row_weights, indices)):
            return tuple(indices)
    return (*indices, *for_all)


def model_rows(response: Response, study: Study, problems: Problems) -> Sequence[GroundMotionRow]:
    """The expert's rows of models, or else rows for the study's default models."""
    if response.ground_motion or not study.ground_motion:
        return response.ground_motion
    listed = ", ".join(f"{name} ({weight:g})" for name, weight in study.ground_motion.items())
    problems.note(Location(response.file, "Ground motion"), f"No model is given, so the study's are used: {listed}.")
    where = study.where("ground_motion")
    return [GroundMotionRow(where=where, model=name, weight=weight) for name, weight in study.ground_motion.items()]


def _weights(row_weights: Sequence[tuple[float, ...]], indices: Sequence[int]) -> list[tuple[float, ...]]:
    """The weights of these rows, [measure, row], or one list for all measures if no row has several.

    A blank one is 1 for a lone model, and otherwise 0.
    """
    blank_weight = 1.0 if len(indices) == 1 else 0.0
    stated = [row_weights[i] or (blank_weight,) for i in indices]
    measure_count = max(map(len, stated), default=1)
    return list(zip(*(weights * measure_count if len(weights) == 1 else weights for weights in stated), strict=True))


def _sort_key(row: GroundMotionRow) -> tuple[str, ...]:
    """Orders rows by what they say, so that their order on the sheet changes nothing."""
    return (
        model_key(row.model),
        str(row.sigma),
        str(row.truncation_sigmas),
        str(row.weight),
        str(row.weights_by_measure),
        str(row.factor),
        str(row.upper_only),
        row.conversion,
    )


def _groups(indices_by_zone: Mapping[str, tuple[int, ...]]) -> dict[str, str]:
    """The group of each zone. Zones that share a row, directly or through others, are named after the first of them."""
    indices_by_group: dict[str, set[int]] = {}
    for zone in sorted(indices_by_zone):
        merged_indices = set(indices_by_zone[zone])
        linked_groups = [group for group, indices in indices_by_group.items() if indices & merged_indices]
        for group in linked_groups:
            merged_indices |= indices_by_group.pop(group)
        indices_by_group[min([*linked_groups, zone])] = merged_indices
    group_by_zone = {}
    for group, indices in indices_by_group.items():
        for zone, zone_indices in indices_by_zone.items():
            if indices.intersection(zone_indices):
                group_by_zone[zone] = group
    return group_by_zone


def _named_model(row: GroundMotionRow, study: Study, problems: Problems) -> GroundMotionModel | None:
    """The model that a row names, or None if there is an error."""
    known = study.known_models
    is_defined = any(definition.name.casefold() == row.model.casefold() for definition in study.models)
    if not row.model or (is_defined and not is_users_model(row.model, known)):  # its file's error has been reported
        return None
    try:
        model = find_model(row.model, known)
    except Unreadable as error:
        if "models" not in study.faulty:
            problems.error(row.cell("Model"), error.message, error.remedy)
        return None
    if replaces_built_in(model.name, known):
        problems.note(row.cell("Model"), f"{model.name} is the study's own model here, and not the built-in one.")
    if isinstance(model, Suite) and model.caveat:
        problems.note(row.cell("Model"), f"{model.name} stands for a suite. {model.caveat}")
    if isinstance(model, Bridged):
        problems.note(row.cell("Model"), f"{model.name} is borrowed from the installed OpenQuake.")
        if model.least_sigma == 0 and row.sigma is None:
            message = f"{model.name} has no sigma, so only its median counts."
            problems.warn(row.cell("Model"), message, "Give a Sigma.", NO_SCATTER)
    return _converted(model, row, problems) if study.horiz_comp_to_geom_mean else model


def _converted(model: GroundMotionModel, row: GroundMotionRow, problems: Problems) -> GroundMotionModel:
    """The model converted to the geometric mean if it can be, with a note or a warning that says which."""
    converted = as_geometric_mean(model)
    where = row.cell("Model")
    if converted is not model:
        problems.note(where, f"{model.name} is converted from {model.horizontal_component} to the geometric mean.")
        if row.sigma and model.horizontal_component in SPECTRAL_SCATTER:
            message = f"The stated sigma of {model.name} is taken as that of the geometric mean."
            problems.warn(where, f"{message} OpenQuake would convert it too.", "Check that this is meant.")
    elif model.horizontal_component != GEOMETRIC_MEAN and _gives_horizontal_motion(model):
        component = model.horizontal_component or "of no stated component"
        message = f"{model.name} is {component}, and is not converted to the geometric mean."
        problems.warn(where, message, "Accept the difference, or choose another model.", MIXED_COMPONENTS)
    return converted


def _gives_horizontal_motion(model: GroundMotionModel) -> bool:
    return model.component == "horizontal" and any(measure.kind != "MMI" for measure in model.measures(ROCK))


def model_choice(
    row: GroundMotionRow, response: Response, study: Study, problems: Problems
) -> tuple[ModelChoice, scales.Route] | None:
    """A row's model with the expert's options, and the route from the expert's scale to it. None after an error."""
    model = _named_model(row, study, problems)
    if model is None:
        return None
    rows_for_same_zones = [other for other in response.ground_motion if other.zones == row.zones]
    if row.weight is None and not row.weights_by_measure and not row.faulty and len(rows_for_same_zones) > 1:
        problems.error(row.cell("Weight"), f"{model.name} has no weight.", "Give one, or 0 to leave the model out.")
        return None
    conversion_name = row.conversion or study.intensity_conversion
    conversion = IntensityConversion(conversion_name) if conversion_name else None
    unweighted = frozenset(imt for imt in weighed_measures(study) if weight_at(row.weights_by_measure, imt) == 0)
    choice = ModelChoice(
        model,
        row.sigma,
        row.truncation_sigmas,
        row.upper_only,
        row.factor or 1.0,
        conversion,
        unweighted,
        damping=study.damping_factors,
    )
    if row.weight != 0:
        check_options(choice, row, study, problems)
        check_measures(choice, row.cell("Model"), study, problems)
        check_ground(model, row.cell("Model"), study, problems)
    if not response.scale or "conversions" in study.faulty:
        return None
    route = scales.route(response.scale, model.scale, study.conversions)
    if route is None:
        problems.error(
            response.scale_cell,
            f"The answers are in {response.scale}, but {model.name} needs {model.scale} and no conversion joins them.",
            f'Add a [[conversions]] table to panel.toml with from = "{response.scale}", to = "{model.scale}", '
            "its coefficients and its reference.",
        )
        return None
    if route.steps:
        problems.note(response.scale_cell, route.describe())
    return choice, route
