"""Checks, before any hazard is computed, that a study's ratios of damping and of vertical motion suit it."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from elicit.analyses.design import unchecked
from elicit.analyses.spectral_ratios import validity
from elicit.analyses.spectral_ratios.vertical_ratios import has_ratio, surface_vs30_m_s
from elicit.hazard.ground_motion import gulerce_abrahamson2011, rezaeian2014
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.damping import estimates_rrup
from elicit.hazard.measures import DAMPED, Measure
from elicit.panel.source_model.checks import model_ranges
from elicit.panel.source_model.opinion import Opinion, Zone
from elicit.panel.study.settings import Study
from elicit.panel.study.site_conditions import listed_briefly
from elicit.problems import Location, Problems, Qualified, did_you_mean

VERTICAL = "vertical"  # the result that a warning qualifies
OWN_RATIOS = "Judge whether it suits this study, or give the study's own ratios under [{}] in panel.toml."


class _Use(NamedTuple):
    """A zone that is within reach, and those of its models that are in question."""

    opinion: Opinion
    zone: Zone
    farthest_km: float
    choices: Sequence[ModelChoice]


def check_ratios(opinions: Sequence[Opinion], study: Study, problems: Problems) -> None:
    """Checks the other dampings and the vertical spectra at a study's sites, if it asks for any."""
    if {"imts", "sites", "damping", "vertical"} & study.faulty:
        return
    check_dampings(opinions, study, problems)
    if study.vertical:
        _check_vertical(opinions, study, problems)


def check_dampings(opinions: Sequence[Opinion], study: Study, problems: Problems, *, of_map: bool = False) -> None:
    """Says how other dampings are reached, and warns where the published factor was not made for them.

    With `of_map`, the sites only stand for the map's ground, and every zone counts as within reach.
    """
    damped = [measure for measure in study.imts if measure.has_other_damping]
    if not damped:
        return
    where = study.where("map" if of_map else "imts")
    grounds = {site.ground for site in study.sites}
    scaled_by_choice = {
        choice: [measure for measure in damped if any(choice.is_scaled(measure, ground) for ground in grounds)]
        for opinion in opinions
        for choice in opinion.model_choices
    }
    scaled = [measure for measure in damped if any(measure in measures for measures in scaled_by_choice.values())]
    for choice, measures in scaled_by_choice.items():
        if native := [measure for measure in damped if measure not in {*measures, *choice.unweighted_measures}]:
            problems.note(where, f"{choice.named_model.name} has {_listed(native)} itself, and takes no factor there.")
    if not scaled:
        return
    subject = f"For {_listed(scaled)}, each earthquake's motion is that at 5 % damping times"
    if stated := study.damping_factors.stated:
        problems.note(where, f"{subject} the ratio in {stated.file}.")
        return
    scatter = max(rezaeian2014.sigma(measure, study.component) for measure in scaled)
    problems.note(
        where,
        f"{subject} the factor of {rezaeian2014.NAME}. The factor's own scatter, up to {scatter:.2f} in ln, is not "
        f"added to sigma. {validity.damping_caveat(study.component)}",
    )
    uses = [
        use._replace(choices=choices)
        for use in _uses(opinions, study, everywhere=of_map)
        if (choices := [choice for choice in use.choices if scaled_by_choice[choice]])
    ]
    _check_published_damping(uses, scaled, where, study, problems)


def _check_published_damping(
    uses: Sequence[_Use], measures: Sequence[Measure], where: Location, study: Study, problems: Problems
) -> None:
    subject = f"The factor of damping of {rezaeian2014.NAME}"

    def warn(message: str, brief: str, of: Sequence[Measure] = measures, remedy: str = "") -> None:
        qualified = Qualified(imts=tuple(map(str, of)), brief=brief)
        problems.warn(where, message, remedy or OWN_RATIOS.format("damping"), qualified)

    if reasons := _signs_of_other_crust(uses, study):
        warn(
            f"{subject} is made for active shallow crust, but {reasons}.",
            "The factor of damping is made for active shallow crust",
        )
    for measure in measures:
        if message := validity.damping_beyond_range(measure):
            warn(message, "The factor of damping is used beyond its dampings or periods", [measure])
    if extrapolations := _extrapolations(uses):
        message = f"{subject} is made for {validity.DAMPING_RANGE}, and is extrapolated {extrapolations}."
        warn(message, "The factor of damping is used beyond its range of earthquakes")
    for model in dict.fromkeys(choice.named_model for use in uses for choice in use.choices):
        to_mw = study.damping_factors.route_to_mw(model)
        if to_mw is None:
            message = f"{subject} needs Mw. No conversion leads there, so the {model.scale} of {model.name} stands in."
            warn(
                message,
                "The factor of damping is given another scale than Mw",
                remedy="Add a [[conversions]] table to panel.toml.",
            )
        elif to_mw.steps:
            problems.note(where, f"For the factor of damping, {to_mw.describe()}")
        if estimates_rrup(model):
            message = f"For the factor of damping, Rrup is estimated from the {model.metric} of {model.name}."
            problems.note(where, message)


def _uses(opinions: Sequence[Opinion], study: Study, *, everywhere: bool = False) -> list[_Use]:
    uses = []
    for opinion in opinions:
        for zone in opinion.zones.values():
            if everywhere:
                uses.append(_Use(opinion, zone, min(zone.max_distance_km, study.max_distance), zone.models.choices))
            elif km_by_site := model_ranges.counted_km_by_site(zone, study):
                uses.append(_Use(opinion, zone, max(km_by_site.values()), zone.models.choices))
    return uses


def _signs_of_other_crust(uses: Sequence[_Use], study: Study) -> str:
    """What shows that the earthquakes are not all known to be shallow and in active crust. Empty if nothing does."""
    known = study.known_models
    choices = dict.fromkeys(choice for use in uses for choice in use.choices)
    verdicts = {choice: validity.is_for_active_crust(choice.model, known) for choice in choices}
    other_models = [choice.named_model.name for choice, verdict in verdicts.items() if verdict is False]
    other_regions, deep_zones, unknown_zones = [], [], []
    for _, zone, _, zone_choices in uses:
        is_active = validity.names_active_crust(zone.row.region)
        shallowest_km, _ = model_ranges.focal_depths_km(zone)
        if is_active is False:
            other_regions.append(f'"{zone.row.region}"')
        elif shallowest_km > model_ranges.DEEP_KM:
            deep_zones.append(zone.name)
        elif is_active is None and all(verdicts[choice] is None for choice in zone_choices):
            unknown_zones.append(zone.name)
    signs = {
        "zones lie in {}": other_regions,
        "models for other regions are in use ({})": other_models,
        f"zones lie deeper than {model_ranges.DEEP_KM:g} km ({{}})": deep_zones,
        "neither a Region nor a model places {} there": unknown_zones,
    }
    return ", and ".join(sign.format(listed_briefly(sorted(set(names)))) for sign, names in signs.items() if names)


def _extrapolations(uses: Sequence[_Use]) -> str:
    """How far the zones' earthquakes go beyond the range of the factor of damping. Empty if they do not."""
    if not uses:
        return ""
    magnitudes = [
        float(mw)
        for opinion, zone, _, _ in uses
        for mw in opinion.to_mw(
            [model_ranges.smallest_size(zone, opinion.minimum_size), model_ranges.largest_size(zone)]
        )
        if mw > 0  # a zone may state no largest size
    ]
    farthest_km = max(use.farthest_km for use in uses)
    low, high = unchecked.DAMPING_MW_RANGE
    excursions = {
        f"down to Mw {min(magnitudes):.1f}": min(magnitudes) < low - model_ranges.SIZE_SLACK,
        f"up to Mw {max(magnitudes):.1f}": max(magnitudes) > high + model_ranges.SIZE_SLACK,
        f"out to {farthest_km:.0f} km": farthest_km > unchecked.DAMPING_MAX_RRUP_KM,
    }
    return " and ".join(text for text, happens in excursions.items() if happens)


def _check_vertical(opinions: Sequence[Opinion], study: Study, problems: Problems) -> None:
    assert study.vertical
    where = study.where("vertical")
    if study.component == "vertical":
        message = "The study's hazard is already that of vertical motion, so it takes no ratio of V/H."
        problems.error(where, message, "Remove [vertical], or make the study's component horizontal.")
        return
    site_names = [site.name for site in study.sites]
    for name in study.vertical.vs30:
        if name not in site_names:
            problems.error(
                where, f'[vertical] has a vs30 for "{name}", which is no site.', did_you_mean(name, site_names)
            )
    if study.vertical.ratios and not study.vertical_ratios:  # the file's errors have been reported
        return
    _check_vertical_measures(study, problems)
    if study.vertical.ratios:
        problems.note(
            where, f"The vertical spectra are the horizontal ones times the ratios in {study.vertical.ratios}."
        )
        if study.vertical.vs30:
            problems.warn(where, "The study's own ratios of V/H do not read the vs30 of [vertical].", "Remove it.")
        return
    for site in study.sites:
        if surface_vs30_m_s(site, study) is None:
            reason = "its own is that beneath its soil" if site.amplification else "none is stated"
            message = f"The ratio of V/H needs the Vs30 at the surface of {site.name}, and {reason}."
            problems.error(where, message, f'Under [vertical], give vs30 = {{ "{site.name}" = … }} or your own ratios.')
    _check_published_vertical(opinions, study, problems)


def _check_vertical_measures(study: Study, problems: Problems) -> None:
    """Refuses a site that would have no vertical value, and warns of the measures that are left out."""
    where = study.where("vertical")
    for site in study.sites:
        stated = study.vertical_ratios.get(site.name)
        holder = stated.file if stated else gulerce_abrahamson2011.NAME
        lacking = [measure for measure in study.imts if not has_ratio(measure, site, study)]
        if len(lacking) == len(study.imts):
            message = f"No ratio of V/H comes from {holder} for any measure at {site.name}."
            problems.error(where, message, "Add rows to that file." if stated else "Add PGA, PGV, SA or PSV to imts.")
        elif motions := [measure for measure in lacking if measure.kind != "MMI"]:
            message = f"No ratio of V/H comes from {holder} for {_listed(motions)}, so the vertical spectra lack them."
            qualified = Qualified((site.name,), result=VERTICAL, brief="Some measures have no vertical value")
            problems.warn(where, message, "Give their ratios in a file under [vertical].", qualified)


def _check_published_vertical(opinions: Sequence[Opinion], study: Study, problems: Problems) -> None:
    where = study.where("vertical")
    subject = f"The ratio of V/H of {gulerce_abrahamson2011.NAME}"

    def warn(message: str, brief: str, remedy: str = OWN_RATIOS.format("vertical")) -> None:
        problems.warn(where, message, remedy, Qualified(result=VERTICAL, brief=brief))

    problems.note(where, f"{subject} is taken at each ordinate's mean earthquake. {validity.VERTICAL_CAVEAT}")
    if reasons := _signs_of_other_crust(_uses(opinions, study), study):
        warn(f"{subject} is made for active shallow crust, but {reasons}.", "V/H is made for active shallow crust")
    shortest_s, longest_s = gulerce_abrahamson2011.PERIOD_RANGE_S
    spectral = [measure for measure in study.imts if measure.kind in DAMPED]
    if beyond := [measure for measure in spectral if not shortest_s <= measure.period_s <= longest_s]:
        outcome = f"for {_listed(beyond)} it is that of the nearest period"
        warn(
            f"{subject} is made for {shortest_s:g} to {longest_s:g} s, so {outcome}.", "V/H is used beyond its periods"
        )
    if other_scales := sorted({opinion.common_scale for opinion in opinions} - {"Mw"}):
        message = f"{subject} needs Mw. No conversion leads there, so {' and '.join(other_scales)} stands in."
        warn(message, "V/H is given another scale than Mw", "Add a [[conversions]] table to panel.toml.")


def _listed(measures: Iterable[Measure]) -> str:
    return listed_briefly([str(measure) for measure in measures])
