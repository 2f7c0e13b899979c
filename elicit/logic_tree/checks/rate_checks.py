"""Checks the rates that a zone's answers come to."""

import math

import numpy as np

from elicit.logic_tree.checks.minimum_checks import check_minimum
from elicit.logic_tree.checks.source_limits import (
    check_activity,
    check_fault_size,
    check_outline_size,
    check_size_table,
)
from elicit.logic_tree.nodes import Branches
from elicit.logic_tree.recurrence_components import Component
from elicit.logic_tree.zone_rates import ZoneRates
from elicit.panel.source_model.opinion import Opinion, Zone
from elicit.problems import Problems, Qualified

TAIL_FACTOR = 5.0
WORLD_RATE = 1469  # a year, of magnitude 5 or more: USGS, Earthquake Facts and Statistics (2013)


def check_rates(zone: Zone, opinion: Opinion, rates: ZoneRates, problems: Problems) -> None:
    """Report rates that a zone cannot well have, or that its expert can hardly have meant."""
    if _check_world(zone, opinion, rates, problems):
        check_activity(zone, opinion, rates, problems)
    check_fault_size(zone, opinion, rates, problems)
    check_size_table(zone, opinion, rates, problems)
    check_outline_size(zone, rates, problems)
    check_minimum(zone, opinion, rates, problems)
    _check_tails(zone, rates, problems)
    for component in rates.components:
        if component.row.quantity in ("count", "interval"):
            _check_count(zone, component, problems)


def _check_world(zone: Zone, opinion: Opinion, rates: ZoneRates, problems: Problems) -> bool:
    """Report a zone that has more earthquakes than the Earth. Gives whether it passes."""
    size = opinion.minimum_size
    rate = rates.mean_above(size)
    world_rate = WORLD_RATE * 10 ** (5 - float(opinion.to_mw(size)))  # with a b of 1
    if rate <= world_rate:
        return True
    row = zone.recurrence[0].activities[0]
    report = problems.warn if rate < 1e6 * world_rate else problems.error
    report(
        row.answer.where if row.answer else row.where,
        f'Zone "{zone.name}" has {rate:.3g} earthquakes a year from size {size:g} up, more than the whole Earth.',
        "Check its activity, with its Size, Years and unit, and its b.",
    )
    return False


def _check_tails(zone: Zone, rates: ZoneRates, problems: Problems) -> None:
    """Warn where the mean rate is far above the rate that the medians of the answers give."""
    at_medians = Branches({}, np.ones(1))
    first_node = rates.nodes[:1]  # a single node takes in every larger size
    for branch, recurrence in zip(zone.recurrence, rates.recurrences, strict=True):
        if all(variable.distribution.discrete for variable in recurrence.variables):
            continue
        typical_rate = float(recurrence.rates(at_medians, first_node).sum())
        mean_rate = float(recurrence.mean(first_node).sum())
        if 0 < TAIL_FACTOR * typical_rate < mean_rate:
            row = branch.activities[0]
            problems.warn(
                row.answer.where if row.answer else row.where,
                f'The mean rate of zone "{zone.name}" is {mean_rate / typical_rate:.3g} times that of the medians of '
                "its answers, so their far ends decide its mean hazard.",
                "Check that those ends are meant. Low and High bound them, and Linked makes a and b move together.",
                Qualified(brief="The far ends of some answers decide a zone's mean rate"),
            )


def _check_count(zone: Zone, component: Component, problems: Problems) -> None:
    """Report a count or an interval whose Size may lie above every earthquake, or else lies inside a bin."""
    share_lost = component.share_lost()
    if share_lost > 0.01:
        report = problems.error if share_lost > 0.1 else problems.warn
        report(
            component.row.cell("Size"),
            f'With a chance of {share_lost:.0%}, zone "{zone.name}" has no size as large as this '
            f"{component.row.quantity} needs, and so no earthquakes at all.",
            "Count from a smaller Size, raise the maximum or the magnitude, or use narrower bins.",
        )
    else:
        _check_bin_edge(zone, component, problems)


def _check_bin_edge(zone: Zone, component: Component, problems: Problems) -> None:
    """Warn of a count from a Size that is not the edge of a bin."""
    size = component.counted_from
    width = component.setting.get("bin width")
    if not size or not width:
        return
    minimum_size = component.opinion.minimum_size
    bins_above_minimum = (size - minimum_size) / width
    off_nearest_edge = abs((bins_above_minimum + 0.5) % 1 - 0.5)
    if off_nearest_edge > 1e-6:
        edge = minimum_size + width * math.ceil(bins_above_minimum - 0.5 - 1e-6)
        problems.warn(
            component.row.cell("Size"),
            f'In the bins of zone "{zone.name}", a Size of {size:g} counts earthquakes from {edge:g} up.',
            "Give the edge of a bin; they start at the minimum size.",
        )
