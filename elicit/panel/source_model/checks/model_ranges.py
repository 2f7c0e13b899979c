"""Checks that an expert's ground-motion models suit the zones that they are given, and each other."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import compress

import numpy as np
import shapely

from elicit.hazard import scales
from elicit.hazard.geometry import sphere
from elicit.hazard.ground_motion.components import GEOMETRIC_MEAN, unconverted
from elicit.hazard.ground_motion.model import GroundMotionModel
from elicit.hazard.ground_motion.names import model_key
from elicit.hazard.ground_motion.published import PublishedModel
from elicit.hazard.sources.dipping.planes import DippingPlane
from elicit.panel.answers.response import GroundMotionRow, Response
from elicit.panel.source_model.checks.distant_zones import gap_km
from elicit.panel.source_model.opinion import Zone
from elicit.panel.source_model.size_distributions import needs_maximum
from elicit.panel.source_model.zone_sources import DEFAULT_DEPTH_KM
from elicit.panel.study.settings import Study
from elicit.panel.study.site_conditions import listed_briefly
from elicit.problems import Location, Problems, Qualified

DEEP_KM = 50.0
SHALLOW_KM = 20.0  # no slab's earthquakes all lie above it
SIZE_SLACK = 0.05  # ranges of validity are quoted to a tenth
PLANE_FIELDS = frozenset({"ztor_km", "dip_deg", "width_km", "rx_km", "ry0_km"})
MIXED_COMPONENTS = Qualified(brief="The ground-motion models define the horizontal component in different ways")


@dataclass
class Demand:
    """What the zones ask of one model, in the expert's scale of size."""

    smallest_size: float = math.inf
    largest_size: float = -math.inf
    farthest_km_by_site: dict[str, float] = field(default_factory=dict)


def check_models_of_zones(
    response: Response, zones: Collection[Zone], minimum_size: float, study: Study, problems: Problems
) -> None:
    """Checks the models against the sizes, distances, depths and ruptures of their zones.

    Each remark is made once for a model, or once in all. A zone out of every site's reach gives none.
    """
    sheet = Location(response.file, "Ground motion")
    demands: dict[tuple[GroundMotionModel, scales.Route], Demand] = defaultdict(Demand)
    zones_in_reach = []
    for zone in zones:
        if not (farthest_km_by_site := counted_km_by_site(zone, study)):
            continue
        zones_in_reach.append(zone)
        smallest = smallest_size(zone, minimum_size)
        largest = largest_size(zone)
        for model, route in _named_models(zone):
            demand = demands[model, route]
            demand.smallest_size = min(demand.smallest_size, smallest)
            demand.largest_size = max(demand.largest_size, largest)
            for site, farthest_km in farthest_km_by_site.items():
                demand.farthest_km_by_site[site] = max(demand.farthest_km_by_site.get(site, 0.0), farthest_km)
    for (model, route), demand in demands.items():
        _check_range(model, route, demand, _cell_of(model, response.ground_motion) or sheet, problems)
    _check_depths(zones_in_reach, problems)
    _note_point_ruptures(zones_in_reach, problems)
    if not study.horiz_comp_to_geom_mean:  # with it, each model that is left unconverted has its own warning
        _check_components([model for model, _ in demands], response, problems)


def _named_models(zone: Zone) -> list[tuple[GroundMotionModel, scales.Route]]:
    """A zone's models with their routes. A suite comes once, in place of its branches."""
    pairs = zip(zone.models.choices, zone.models.routes, strict=True)
    return list({id(choice.named_model): (choice.named_model, route) for choice, route in pairs}.values())


def _cell_of(model: GroundMotionModel, rows: Sequence[GroundMotionRow]) -> Location | None:
    """The first cell that names the model, if any does."""
    return next((row.cell("Model") for row in rows if model_key(row.model) == model_key(model.name)), None)


def counted_km_by_site(zone: Zone, study: Study) -> dict[str, float]:
    """The greatest distance at which a zone's earthquakes count, for each site at which they do."""
    limit_km = min(zone.max_distance_km, study.max_distance)
    places = np.array([(site.lon, site.lat) for site in study.sites])
    sites_in_reach = compress(study.sites, gap_km(zone.geometry, places) <= 1.05 * limit_km)
    corners = shapely.get_coordinates(zone.geometry.convex_hull).T
    return {site.name: min(limit_km, sphere.polar(site.lon, site.lat, *corners)[0].max()) for site in sites_in_reach}


def smallest_size(zone: Zone, minimum_size: float) -> float:
    """The study's minimum size or the zone's, except that a job's table starts at its own smallest magnitude."""
    minimum_size = max(minimum_size, zone.row.minimum_size or 0.0)
    sizes = [min(branch.table[0]) if branch.table else minimum_size for branch in zone.recurrence]
    return min(sizes)


def largest_size(zone: Zone) -> float:
    """The largest size that is stated, or that a distribution reaches with a chance of 5 %."""
    rows = [row for branch in zone.recurrence for row in branch.rows]
    sizes = [row.size or 0.0 for row in rows if row.quantity in ("interval", "count in bin")]
    sizes += [row.size or 0.0 for row in zone.predictions]
    sizes += [max(branch.table[0]) for branch in zone.recurrence if branch.table]
    answers = [row.answer for row in rows if row.quantity == "magnitude"]
    if any(map(needs_maximum, zone.recurrence)):
        answers.append(zone.maximum)
    for answer in answers:
        if answer:
            sizes += [*answer.statement.values, float(answer.distribution.ppf(0.95))]
    return max(sizes, default=0.0)


def _check_range(
    model: GroundMotionModel, route: scales.Route, demand: Demand, where: Location, problems: Problems
) -> None:
    """Warns if a model is used beyond the sizes or the distance that it is made for."""
    smallest, largest = route([demand.smallest_size, demand.largest_size])
    low, high = model.size_range
    extrapolations = []
    if smallest < low - SIZE_SLACK:
        extrapolations.append(f"down to {model.scale} {smallest:.1f}")
    if largest > high + SIZE_SLACK:
        extrapolations.append(f"up to {model.scale} {largest:.1f}")
    too_far_km = {site: km for site, km in demand.farthest_km_by_site.items() if km > model.max_distance_km}
    sites = tuple(demand.farthest_km_by_site if extrapolations else too_far_km)
    if too_far_km:
        extrapolations.append(f"out to {max(too_far_km.values()):.0f} km")
    if extrapolations:
        within = f" within {model.max_distance_km:g} km" if math.isfinite(model.max_distance_km) else ""
        outcome = "keeps the median at the edge of that range" if model.is_level_beyond_range else "is extrapolated"
        problems.warn(
            where,
            f"{model.name} is made for {model.scale} {low:g} to {high:g}{within}, "
            f"and {outcome} {' and '.join(extrapolations)}.",
            "Judge whether those earthquakes matter, or change the model, minimum_size or max_distance.",
            Qualified(sites, brief="Some ground-motion models are used beyond their range of size or distance"),
        )


def _check_depths(zones: Sequence[Zone], problems: Problems) -> None:
    """Warns of zones that are too deep or too shallow for their models."""
    zones_by_misfit: dict[tuple[str, str], list[Zone]] = defaultdict(list)
    for zone in zones:
        for model in dict.fromkeys(unconverted(model) for model, _ in _named_models(zone)):
            if misfit := _depth_misfit(model, *focal_depths_km(zone)):
                zones_by_misfit[misfit].append(zone)
    for (reason, remedy), (first, *others) in zones_by_misfit.items():
        alike = f" So it is with {listed_briefly([zone.name for zone in others])}." if others else ""
        message = f'Zone "{first.name}" is {focal_depths_km(first)[0]:g} km deep, and {reason}.{alike}'
        qualified = Qualified(brief="Some ground-motion models do not suit the depth of their zones")
        problems.warn(first.row.cell("Depth"), message, remedy, qualified)


def focal_depths_km(zone: Zone) -> tuple[float, float]:
    """The depths of a zone's shallowest and deepest foci."""
    row = zone.row
    if row.depths_km:
        return min(row.depths_km), max(row.depths_km)
    if isinstance(zone.source, DippingPlane):
        return zone.source.rectangles.placement.top_km, zone.source.rectangles.placement.bottom_km
    if row.kind in ("area", "point", "grid"):
        return DEFAULT_DEPTH_KM, DEFAULT_DEPTH_KM
    return row.top_km or 0.0, math.inf if row.bottom_km is None else row.bottom_km


def _depth_misfit(model: GroundMotionModel, shallowest_km: float, deepest_km: float) -> tuple[str, str] | None:
    """Why a model does not suit these depths, and the remedy. None if it does."""
    # As in OpenQuake, the name of a model for subduction says which kind it is for.
    is_for_slab = "SSlab" in model.name
    is_for_interface = "SInter" in model.name
    reads_depth = model.metric in ("Rrup", "Rhypo") or not model.uses.isdisjoint({"depth_km", "ztor_km", "rhypo_km"})
    remedy = "Give the zone a model that is made for deep earthquakes."
    if shallowest_km > DEEP_KM and not reads_depth:
        return f"{model.name} takes no account of depth", remedy
    if shallowest_km > DEEP_KM and isinstance(model, PublishedModel) and not (is_for_slab or is_for_interface):
        return f"{model.name} is made for the crust", remedy
    if deepest_km < SHALLOW_KM and is_for_slab:
        return f"{model.name} is made for earthquakes within a slab", "Give the zone's depth, or another model."
    return None


def _has_point_ruptures(zone: Zone) -> bool:
    return zone.row.rupture == "point" or (not zone.row.rupture and zone.row.kind not in ("fault", "plane"))


def _note_point_ruptures(zones: Sequence[Zone], problems: Problems) -> None:
    """Notes how point ruptures are described to the models that ask about a rupture's plane."""
    model_names_by_zone = {}
    for zone in zones:
        is_imported = not zone.row.entries  # its points have the job's own planes
        if is_imported or not _has_point_ruptures(zone):
            continue
        if names := [model.name for model, _ in _named_models(zone) if model.uses & PLANE_FIELDS]:
            model_names_by_zone[zone.name] = names
    if model_names_by_zone:
        first = next(zone for zone in zones if zone.name in model_names_by_zone)
        models = listed_briefly([name for names in model_names_by_zone.values() for name in names])
        problems.note(
            first.row.cell("Rupture"),
            f"The ruptures of {listed_briefly(list(model_names_by_zone))} are points. For {models} they count as "
            "having no width, with Ztor at the focal depth, and as vertical unless they lie on a fault.",
        )


def _check_components(models: Sequence[GroundMotionModel], response: Response, problems: Problems) -> None:
    """Warns if the models define the horizontal component in different ways."""
    names_by_component: dict[str, list[str]] = defaultdict(list)
    for model in models:
        if model.horizontal_component:
            names_by_component[model.horizontal_component].append(model.name)
    if len(names_by_component) < 2:
        return
    listed = "; ".join(f"{component}: {listed_briefly(names)}" for component, names in names_by_component.items())
    other = next(model for model in models if model.horizontal_component not in ("", GEOMETRIC_MEAN))
    where = _cell_of(other, response.ground_motion) or Location(response.file, "Ground motion")
    remedy = (
        "Accept the difference, or choose models of one component. "
        "The analyst can also have them converted, with the study's setting horiz_comp_to_geom_mean."
    )
    problems.warn(where, f"The models mix horizontal components ({listed}).", remedy, MIXED_COMPONENTS)
