"""Finds each zone's ground-motion models."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from elicit.hazard import scales
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.intensity import IntensityConversion
from elicit.hazard.ground_motion.lookup import find_model, is_own_model, replaces_built_in
from elicit.hazard.ground_motion.model import GroundMotionModel
from elicit.hazard.ground_motion.names import model_key
from elicit.panel.model_checks import check_ground, check_measures, check_options
from elicit.panel.opinion import ModelSet
from elicit.panel.response import GroundMotionRow, Response
from elicit.panel.study import Study
from elicit.panel.zone_recurrence import checked_weights
from elicit.problems import Location, Problems, Unreadable
from elicit.uncertainty.weighted import normalised


def model_sets(
    response: Response, zones: Collection[str], study: Study, problems: Problems
) -> dict[str, ModelSet | None]:
    """For each zone, or None if there is an error. Rows that name a zone replace the others if they sum to 1."""
    rows = _rows(response, study, problems)
    if not rows and "ground_motion" not in study.faulty:
        problems.error(
            Location(response.file, "Ground motion"),
            "No ground-motion model is given, and the study has no default.",
            "Fill in this sheet, or add a [ground_motion] table to panel.toml.",
        )
    choices = [model_choice(row, response, study, problems) for row in rows]
    general = tuple(i for i, row in enumerate(rows) if not row.zones)
    members = {}
    for zone in zones:
        named = tuple(i for i, row in enumerate(rows) if zone in row.zones)
        members[zone] = named if named and normalised(_weights(rows, named)) else named + general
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
                    "Name it in Zones, or leave Zones blank for the models that hold everywhere else.",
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
        if members and not sharing[i] and not row.zones:
            problems.warn(row.cell("Model"), f"{row.model} is not used: every zone has its own models.", "Remove it.")
    return found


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
    return model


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
