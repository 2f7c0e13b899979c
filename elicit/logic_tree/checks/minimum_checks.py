"""Checks a zone's Minimum against the study's, and against the zone's largest earthquakes."""

from elicit.hazard.recurrence import SAME_SIZE
from elicit.logic_tree.recurrence_components import Component
from elicit.logic_tree.zone_rates import ZoneRates
from elicit.panel.source_model.opinion import Opinion, Zone
from elicit.problems import Problems

NEGLIGIBLE_SHARE = 1e-12
NOTABLE_CHANCE = 0.01


def share_left_out(zone: Zone, opinion: Opinion, rates: ZoneRates) -> float:
    """The share of a zone's earthquakes, from the study's minimum size up, that lies below its own Minimum."""
    if not opinion.has_higher_minimum(zone):
        return 0.0
    stated_rate = rates.mean_above(opinion.minimum_size)
    return max(1 - rates.mean_above(opinion.minimum_size_of(zone)) / stated_rate, 0.0) if stated_rate else 0.0


def check_minimum(zone: Zone, opinion: Opinion, rates: ZoneRates, problems: Problems) -> None:
    """Say what a zone's Minimum does. It is an error if it leaves no earthquakes."""
    minimum_size = zone.row.minimum_size
    if minimum_size is None:
        return
    where = zone.row.cell("Minimum")
    subject = f'The Minimum of zone "{zone.name}", {opinion.scale} {minimum_size:g},'
    if not opinion.has_higher_minimum(zone):
        problems.note(where, f"{subject} is not above the study's {opinion.minimum_size:g}, so it has no effect.")
        return
    share = share_left_out(zone, opinion, rates)
    components = [component for _, of_part in rates.parts for component in of_part.components]
    remedy = "Lower or clear the Minimum, or raise the maximum. Rename the column if it means something else."
    if share > 1 - NEGLIGIBLE_SHARE:
        largest_size = max(component.top_size for component in components)
        message = f"{subject} leaves it no earthquakes, since its maximum or largest size is {largest_size:.3g}."
        problems.error(where, message, remedy)
        return
    chance = max(_chance_of_none(component, minimum_size) for component in components)
    if chance > NOTABLE_CHANCE:
        message = f"{subject} leaves none of some of its earthquakes: their maximum or size is too low"
        problems.warn(where, f"{message}, with a chance of {chance:.0%}.", remedy)
    problems.note(where, f"{subject} leaves out {share:.1%} of its earthquakes from {opinion.minimum_size:g} up.")


def _chance_of_none(component: Component, minimum_size: float) -> float:
    """The chance that the maximum leaves no earthquake of this size or more. A single size counts at the Minimum."""
    margin = -SAME_SIZE if component.law in ("single", "bins") else SAME_SIZE
    return float(component.maximum.distribution.cdf(minimum_size + margin))
