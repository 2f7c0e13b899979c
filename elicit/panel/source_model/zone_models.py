"""Finds each zone's ground-motion models."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from elicit.hazard import scales
from elicit.hazard.ground_motion.bridge import Bridged
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.components import GEOMETRIC_MEAN, SPECTRAL_SCATTER, as_geometric_mean
from elicit.hazard.ground_motion.intensity import IntensityConversion
from elicit.hazard.ground_motion.lookup import find_model, is_own_model, replaces_built_in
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
    """For each zone, or None if there is an error."""
    rows = _rows(response, study, problems)
    if not rows and "ground_motion" not in study.faulty:
        problems.error(
            Location(response.file, "Ground motion"),
            "No ground-motion model is given, and the study has no default.",
            "Fill in this sheet, or add a [ground_motion] table to panel.toml.",
        )
    choices = [model_choice(row, response, study, problems) for row in rows]
    general = tuple(i for i, row in enumerate(rows) if not row.zones)
    members = {zone: _rows_of_zone(zone, rows) for zone in zones}
    sharing = Counter(i for member in members.values() for i in member)
    groups = _groups(members)
    found: dict[str, ModelSet | None] = dict.fromkeys(zones)
    for zone, member in members.items():
        if any(row.faulty for row in rows):
            break
        if not member:
            if rows:
                problems.error(
                    rows[0].cell("Zones"),
                    f'No ground-motion model applies to zone "{zone}".',
                    "Name it or its Region in Zones, or leave Zones blank for the models that hold everywhere else.",
                )
            continue
        # Shared rows come first, so that they take the same branches in every zone that has them.
        order = sorted(member, key=lambda i: (-sharing[i], _sort_key(rows[i])))
        of = "the ground-motion models" + ("" if member == general else f' for zone "{zone}"')
        weights = checked_weights(_weights(rows, order), of, rows[member[0]].cell("Weight"), problems)
        usable = [choice for i in order if (choice := choices[i])]
        if weights and len(usable) == len(order):
            models, routes, shares = zip(*((*c, w) for c, w in zip(usable, weights, strict=True) if w > 0), strict=True)
            found[zone] = ModelSet(groups[zone], models, shares, routes)
    for i, row in enumerate(rows):
        if members and not sharing[i] and (not row.zones or members.keys() & row.zones_by_region):
            problems.warn(row.cell("Model"), f"{row.model} is not used: every zone has its own models.", "Remove it.")
    return found


def _rows_of_zone(zone: str, rows: Sequence[GroundMotionRow]) -> tuple[int, ...]:
    """Those that name the zone; while their weights fall short of 1, those of its region; and then the general ones."""
    by_name = [i for i, row in enumerate(rows) if zone in row.zones]
    by_region = [i for i, row in enumerate(rows) if zone in row.zones_by_region and i not in by_name]
    general = [i for i, row in enumerate(rows) if not row.zones]
    member: list[int] = []
    for tier in (by_name, by_region, general):
        member += tier
        weights = _weights(rows, member)
        if member and (normalised(weights) or sum(weights) > 1):
            break
    return tuple(member)


def _rows(response: Response, study: Study, problems: Problems) -> Sequence[GroundMotionRow]:
    if response.ground_motion or not study.ground_motion:
        return response.ground_motion
    listed = ", ".join(f"{name} ({weight:g})" for name, weight in study.ground_motion.items())
    problems.note(Location(response.file, "Ground motion"), f"No model is given, so the study's are used: {listed}.")
    where = study.where("ground_motion")
    return [GroundMotionRow(where=where, model=name, weight=weight) for name, weight in study.ground_motion.items()]


def _weights(rows: Sequence[GroundMotionRow], member: Sequence[int]) -> list[float]:
    """A lone model needs no weight."""
    return [float(len(member) == 1) if (weight := rows[i].weight) is None else weight for i in member]


def _sort_key(row: GroundMotionRow) -> tuple[str, ...]:
    return (
        model_key(row.model),
        str(row.sigma),
        str(row.truncation_sigmas),
        str(row.weight),
        str(row.factor),
        str(row.upper_only),
        row.conversion,
    )


def _groups(members: Mapping[str, tuple[int, ...]]) -> dict[str, str]:
    """Zones that share a row, directly or through other zones, are named after the first of them."""
    groups: dict[str, set[int]] = {}
    for zone in sorted(members):
        joined = [name for name, rows in groups.items() if rows.intersection(members[zone])]
        groups[min([*joined, zone])] = set(members[zone]).union(*[groups.pop(name) for name in joined])
    return {zone: name for name, rows in groups.items() for zone in members if rows.intersection(members[zone])}


def _named_model(row: GroundMotionRow, study: Study, problems: Problems) -> GroundMotionModel | None:
    known = study.known_models
    unread = {own.name.casefold() for own in study.models if not is_own_model(own.name, known)}
    if not row.model or row.model.casefold() in unread:  # the fault in the study's own model has been reported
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
    converted, where = as_geometric_mean(model), row.cell("Model")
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
    model = _named_model(row, study, problems)
    if model is None:
        return None
    if row.weight is None and not row.faulty and sum(o.zones == row.zones for o in response.ground_motion) > 1:
        problems.error(row.cell("Weight"), f"{model.name} has no weight.", "Give one, or 0 to leave the model out.")
        return None
    conversion = IntensityConversion(name) if (name := row.conversion or study.intensity_conversion) else None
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
