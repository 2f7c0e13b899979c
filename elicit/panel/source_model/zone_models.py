"""Finds each zone's ground-motion models."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from elicit.hazard import scales
from elicit.hazard.ground_motion.bridge import Bridged
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.components import GEOMETRIC_MEAN, SPECTRAL_SCATTER, as_geometric_mean
from elicit.hazard.ground_motion.intensity import IntensityConversion
from elicit.hazard.ground_motion.lookup import find_model, is_users_model, replaces_built_in
from elicit.hazard.ground_motion.model import GroundMotionModel
from elicit.hazard.ground_motion.names import model_key
from elicit.hazard.sites import ROCK
from elicit.panel.answers.response import GroundMotionRow, Response
from elicit.panel.source_model.checks.model_coverage import check_ground, check_measures, check_options
from elicit.panel.source_model.opinion import ModelSet
from elicit.panel.source_model.zone_recurrence import checked_weights
from elicit.panel.study.settings import Study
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
    rows = _model_rows(response, study, problems)
    if not rows and "ground_motion" not in study.faulty:
        problems.error(
            Location(response.file, "Ground motion"),
            "No ground-motion model is given, and the study has no default.",
            "Fill in this sheet, or add a [ground_motion] table to panel.toml.",
        )
    choices_and_routes = [model_choice(row, response, study, problems) for row in rows]
    indices_for_all = tuple(i for i, row in enumerate(rows) if not row.zones)
    indices_by_zone = {zone: _row_indices(zone, rows) for zone in zones}
    zone_counts_by_row = Counter(i for indices in indices_by_zone.values() for i in indices)
    groups = _groups(indices_by_zone)
    sets_by_zone: dict[str, ModelSet | None] = dict.fromkeys(zones)
    for zone, indices in indices_by_zone.items():
        if not rows or any(row.faulty for row in rows):
            break
        if not indices:
            problems.error(
                rows[0].cell("Zones"),
                f'No ground-motion model applies to zone "{zone}".',
                "Name it or its Region in Zones, or leave Zones blank for the models that hold everywhere else.",
            )
            continue
        # Shared rows come first, so that they take the same branches in every zone that has them.
        order = sorted(indices, key=lambda i: (-zone_counts_by_row[i], _sort_key(rows[i])))
        subject = "the ground-motion models"
        if indices != indices_for_all:
            subject += f' for zone "{zone}"'
        weights = checked_weights(_weights(rows, order), subject, rows[indices[0]].cell("Weight"), problems)
        usable = [choice_and_route for i in order if (choice_and_route := choices_and_routes[i])]
        if weights and len(usable) == len(order):
            sets_by_zone[zone] = _model_set(groups[zone], usable, weights)
    for i, row in enumerate(rows):
        could_apply = not row.zones or any(zone in indices_by_zone for zone in row.zones_by_region)
        if indices_by_zone and could_apply and not zone_counts_by_row[i]:
            problems.warn(row.cell("Model"), f"{row.model} is not used: every zone has its own models.", "Remove it.")
    return sets_by_zone


def _model_set(
    group: str, choices_and_routes: Sequence[tuple[ModelChoice, scales.Route]], weights: Sequence[float]
) -> ModelSet:
    """The set of the models whose weight is above 0."""
    kept = [i for i, weight in enumerate(weights) if weight > 0]
    choices, routes = zip(*(choices_and_routes[i] for i in kept), strict=True)
    return ModelSet(group, choices, tuple(weights[i] for i in kept), routes)


def _row_indices(zone: str, rows: Sequence[GroundMotionRow]) -> tuple[int, ...]:
    """The indices of the rows that apply to a zone.

    First come those that name it. While their weights fall short of 1, those of its region are added, and then those
    that name no zone.
    """
    by_name = [i for i, row in enumerate(rows) if zone in row.zones]
    by_region = [i for i, row in enumerate(rows) if zone in row.zones_by_region and i not in by_name]
    for_all = [i for i, row in enumerate(rows) if not row.zones]
    indices: list[int] = []
    for tier in (by_name, by_region, for_all):
        indices += tier
        weights = _weights(rows, indices)
        if indices and (normalised(weights) or sum(weights) > 1):
            break
    return tuple(indices)


def _model_rows(response: Response, study: Study, problems: Problems) -> Sequence[GroundMotionRow]:
    """The expert's rows of models, or else rows for the study's default models."""
    if response.ground_motion or not study.ground_motion:
        return response.ground_motion
    listed = ", ".join(f"{name} ({weight:g})" for name, weight in study.ground_motion.items())
    problems.note(Location(response.file, "Ground motion"), f"No model is given, so the study's are used: {listed}.")
    where = study.where("ground_motion")
    return [GroundMotionRow(where=where, model=name, weight=weight) for name, weight in study.ground_motion.items()]


def _weights(rows: Sequence[GroundMotionRow], indices: Sequence[int]) -> list[float]:
    """The weights of these rows. A blank one is 1 for a lone model, and otherwise 0."""
    blank_weight = 1.0 if len(indices) == 1 else 0.0
    weights = [rows[i].weight for i in indices]
    return [blank_weight if weight is None else weight for weight in weights]


def _sort_key(row: GroundMotionRow) -> tuple[str, ...]:
    """Orders rows by what they say, so that their order on the sheet changes nothing."""
    return (
        model_key(row.model),
        str(row.sigma),
        str(row.truncation_sigmas),
        str(row.weight),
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
    unread = {definition.name.casefold() for definition in study.models if not is_users_model(definition.name, known)}
    if not row.model or row.model.casefold() in unread:  # the error in the study's own model has been reported
        return None
    try:
        model = find_model(row.model, known)
    except Unreadable as error:
        if "models" not in study.faulty:
            problems.error(row.cell("Model"), error.message, error.remedy)
        return None
    if replaces_built_in(model.name, known):
        problems.note(row.cell("Model"), f"{model.name} is the study's own model here, and not the built-in one.")
    if isinstance(model, Bridged):
        problems.note(row.cell("Model"), f"{model.name} is borrowed from the installed OpenQuake.")
        if model.least_sigma == 0 and row.sigma is None:
            problems.warn(row.cell("Model"), f"{model.name} has no sigma, so only its median counts.", "Give a Sigma.")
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
        problems.warn(where, message, "Accept the difference, or choose another model.")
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
    if row.weight is None and not row.faulty and len(rows_for_same_zones) > 1:
        problems.error(row.cell("Weight"), f"{model.name} has no weight.", "Give one, or 0 to leave the model out.")
        return None
    conversion_name = row.conversion or study.intensity_conversion
    conversion = IntensityConversion(conversion_name) if conversion_name else None
    choice = ModelChoice(model, row.sigma, row.truncation_sigmas, row.upper_only, row.factor or 1.0, conversion)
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
