"""Checks that ground-motion models cover a study's measures, ground, sizes and distances."""

import math
from collections.abc import Collection

import shapely

from elicit.hazard import scales, sphere
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.model import GroundMotionModel
from elicit.hazard.ground_motion.names import model_key
from elicit.panel.opinion import Opinion, Zone
from elicit.panel.response import GroundMotionRow, Response
from elicit.panel.site_conditions import CONDITIONS, listed_briefly
from elicit.panel.size_laws import needs_maximum
from elicit.panel.study import Study
from elicit.problems import Location, Problems

USUAL_SIGMA, MOST_SIGMA = 1.5, 3.0
DEEP_KM = 50.0
SIZE_SLACK = 0.05  # ranges of validity are quoted to a tenth


def check_options(choice: ModelChoice, row: GroundMotionRow, study: Study, problems: Problems) -> None:
    model = choice.model
    if not model.has_normal_residual and (row.sigma, row.truncation_sigmas) != (None, None):
        message = f"{model.name} has a residual law of its own, which takes no Sigma or Truncation."
        problems.error(row.cell("Sigma" if row.sigma is not None else "Truncation"), message, "Clear them.")
    if row.sigma is not None and row.sigma > USUAL_SIGMA:
        (problems.error if row.sigma > MOST_SIGMA else problems.warn)(
            row.cell("Sigma"),
            f"A Sigma of {row.sigma:g} is far more than the scatter of ground motion.",
            f"Give that of the natural logarithm, or of the intensity, such as 0.6; at most {MOST_SIGMA:g}.",
        )
    if choice.factor != 1 and any(measure.kind == "MMI" and not choice.conversion for measure in study.imts):
        problems.error(row.cell("Factor"), "A Factor scales motion, and cannot scale an intensity.", "Clear it.")
    if row.upper_only and row.truncation_sigmas is None:
        problems.error(row.cell("Sides"), "Sides is given, but no Truncation.", "Give the number of sigmas.")
    if (model.component == "vertical") != (study.component == "vertical"):
        message = f"{model.name} gives {model.component} motion, but the study is of {study.component} motion."
        problems.error(row.cell("Model"), message, "Choose another model, or set component in panel.toml.")


def check_measures(choice: ModelChoice, where: Location, study: Study, problems: Problems) -> None:
    model = choice.model
    for ground in dict.fromkeys(site.ground for site in study.sites if "imts" not in study.faulty):
        if "vs30_m_s" in model.uses and ground.vs30_m_s is None:
            continue
        if missing := [str(measure) for measure in study.imts if not choice.covers(measure, ground)]:
            converts = "MMI" in (*missing, model.describe_measures(ground)) and not choice.conversion
            problems.error(
                where,
                f"{model.name} does not cover {', '.join(missing)}; it has {model.describe_measures(ground)}.",
                f"Choose another model{' or a Conversion' * converts}, or change imts in panel.toml.",
            )
        for measure in study.imts:
            if choice.conversion and (given := choice.converted_from(measure, ground)):
                problems.note(
                    where, f"{measure} comes from the {given} of {model.name}, through {choice.conversion.name}."
                )


def check_at_sites(opinion: Opinion, study: Study, problems: Problems) -> None:
    """For a study whose measures and sites are not those that the opinion was read under."""
    for choice in opinion.model_choices:
        check_ground(choice.model, study.where("map"), study, problems)
        check_measures(choice, study.where("map"), study, problems)


def _check_depth(zone: Zone, problems: Problems) -> None:
    depth_km = min(zone.row.depths_km, default=zone.row.top_km or 0.0)
    for model in (choice.model for choice in zone.models.choices if depth_km > DEEP_KM):
        if model.metric in ("Rjb", "Repi") and "depth_km" not in model.uses:
            message = f'Zone "{zone.name}" is {depth_km:g} km deep, and {model.name} takes no account of depth.'
            problems.warn(zone.row.cell("Depth"), message, "Give the zone a model that is made for deep earthquakes.")


def _largest_size(zone: Zone) -> float:
    """Of the sizes that are stated, or that a distribution reaches with some chance."""
    rows = [row for branch in zone.recurrence for row in branch.rows]
    answers = [row.answer for row in rows if row.quantity == "magnitude"]
    answers += [zone.maximum] * any(map(needs_maximum, zone.recurrence))
    stated = [row.size or 0.0 for row in rows if row.quantity in ("interval", "count in bin")]
    stated += [row.size or 0.0 for row in zone.predictions]
    stated += [max(branch.table[0]) for branch in zone.recurrence if branch.table]
    return max(stated + [max(*a.statement.values, float(a.distribution.ppf(0.95))) for a in answers if a], default=0.0)


def check_ground(model: GroundMotionModel, where: Location, study: Study, problems: Problems) -> None:
    if "sites" in study.faulty:
        return
    for key, condition in CONDITIONS.items():
        lacking = listed_briefly([site.name for site in study.sites if getattr(site.ground, condition.field) is None])
        if not lacking or condition.field not in model.uses:
            continue
        if condition.assumed:
            problems.note(where, f"No {key} is stated for {lacking}, so {model.name} takes {condition.assumed}.")
        else:
            message = f"{model.name} needs the {key}, and none is stated for {lacking}."
            problems.error(where, message, f"Give {key} for each site, or the map, in panel.toml.")
    if model.vs30_range_m_s is None:
        return
    low, high = model.vs30_range_m_s
    span = f"{low:g} m/s" + (" or more" if math.isinf(high) else "" if low == high else f" to {high:g} m/s")
    unstated = [site.name for site in study.sites if site.ground.vs30_m_s is None]
    outside = [
        f"{site.name} ({vs30:g} m/s)"
        for site in study.sites
        if (vs30 := site.ground.vs30_m_s) is not None and not low <= vs30 <= high
    ]
    if unstated and "vs30_m_s" not in model.uses:
        problems.warn(
            where,
            f"{model.name} holds for a Vs30 of {span}, and none is stated for {listed_briefly(unstated)}.",
            "Give vs30 for each site in panel.toml.",
        )
    if outside:
        problems.warn(
            where,
            f"{model.name} holds for a Vs30 of {span}, which does not cover {listed_briefly(outside)}. "
            + ("It is extrapolated." if "vs30_m_s" in model.uses else "Its motions are not adjusted to the site."),
            "Choose a model for that ground, or check the site's vs30.",
        )


def check_ranges(
    response: Response, zones: Collection[Zone], minimum_size: float, study: Study, problems: Problems
) -> None:
    """Warns once for each model that is used beyond the sizes or distances that it was made for."""
    reach: dict[tuple[GroundMotionModel, scales.Route], tuple[float, float]] = {}
    for zone in zones:
        corners = shapely.get_coordinates(zone.geometry.convex_hull).T
        farthest_km = max(sphere.polar(site.lon, site.lat, *corners)[0].max() for site in study.sites)
        top = _largest_size(zone)
        _check_depth(zone, problems)
        for choice, route in zip(zone.models.choices, zone.models.routes, strict=True):
            size, distance_km = reach.get((choice.model, route), (top, 0.0))
            reach[choice.model, route] = max(size, top), max(distance_km, min(farthest_km, study.max_distance))
    for (model, route), (top, distance_km) in reach.items():
        smallest, largest = route([minimum_size, top])
        low, high = model.size_range
        beyond = [f"down to {model.scale} {smallest:.1f}"] if smallest < low - SIZE_SLACK else []
        beyond += [f"up to {model.scale} {largest:.1f}"] if largest > high + SIZE_SLACK else []
        beyond += [f"out to {distance_km:.0f} km"] if distance_km > model.max_distance_km else []
        if beyond:
            within = f" within {model.max_distance_km:g} km" if math.isfinite(model.max_distance_km) else ""
            cells = [
                row.cell("Model") for row in response.ground_motion if model_key(row.model) == model_key(model.name)
            ]
            problems.warn(
                cells[0] if cells else Location(response.file, "Ground motion"),
                f"{model.name} is made for {model.scale} {low:g} to {high:g}{within}, "
                f"and is extrapolated {' and '.join(beyond)}.",
                "Judge whether those earthquakes matter, or change the model, minimum_size or max_distance.",
            )
