"""Checks the rates that a zone's answers come to."""

import math

import numpy as np

from elicit.logic_tree.checks.source_limits import check_activity, check_fault_size
from elicit.logic_tree.nodes import Branches
from elicit.logic_tree.zone_rates import ZoneRates
from elicit.panel.source_model.opinion import Opinion, Zone
from elicit.problems import Problems

TAIL_FACTOR = 5.0
WORLD_RATE = 1469  # a year, of magnitude 5 or more: USGS, Earthquake Facts and Statistics (2013)


def check_rates(zone: Zone, opinion: Opinion, rates: ZoneRates, problems: Problems) -> None:
    if _check_world(zone, opinion, rates, problems):
        check_activity(zone, opinion, rates, problems)
    check_fault_size(zone, opinion, rates, problems)
    _check_tails(zone, rates, problems)
    _check_counts(zone, rates, problems)


def _check_world(zone: Zone, opinion: Opinion, rates: ZoneRates, problems: Problems) -> bool:
    """Whether the zone has no more earthquakes than the Earth."""
    size = opinion.minimum_size
    rate, world = rates.mean_above(size), WORLD_RATE * 10 ** (5 - float(opinion.to_mw(size)))
    if not rate <= world:
        row = zone.recurrence[0].activities[0]
        (problems.warn if rate < 1e6 * world else problems.error)(
            row.answer.where if row.answer else row.where,
            f'Zone "{zone.name}" has {rate:.3g} earthquakes a year from size {size:g} up, more than the whole Earth.',
            "Check its activity, with its Size, Years and unit, and its b.",
        )
    return rate <= world


def _check_tails(zone: Zone, rates: ZoneRates, problems: Problems) -> None:
    medians = Branches({}, np.ones(1))
    for branch, own in zip(zone.recurrence, rates.recurrences, strict=True):
        if all(variable.distribution.discrete for variable in own.variables):
            continue
        typical, mean = own.rates(medians, rates.nodes[:1]).sum(), own.mean(rates.nodes[:1]).sum()
        if 0 < TAIL_FACTOR * typical < mean:
            row = branch.activities[0]
            problems.warn(
                row.answer.where if row.answer else row.where,
                f'The mean rate of zone "{zone.name}" is {mean / typical:.3g} times that of the medians of its '
                "answers, so their far ends decide its mean hazard.",
                "Check that those ends are meant. Low and High bound them, and Linked makes a and b move together.",
            )


def _check_counts(zone: Zone, rates: ZoneRates, problems: Problems) -> None:
    for component in (one for one in rates.components if one.row.quantity in ("count", "interval")):
        row, size, width = component.row, component.counted_from, component.setting.get("bin width")
        if (lost := component.share_lost()) > 0.01:
            (problems.error if lost > 0.1 else problems.warn)(
                row.cell("Size"),
                f'With a chance of {lost:.0%}, zone "{zone.name}" has no size as large as this {row.quantity} needs, '
                "and so no earthquakes at all.",
                "Count from a smaller Size, raise the maximum or the magnitude, or use narrower bins.",
            )
        elif size and width and abs(((bins := (size - component.opinion.minimum_size) / width) + 0.5) % 1 - 0.5) > 1e-6:
            edge = component.opinion.minimum_size + width * math.ceil(bins - 0.5 - 1e-6)
            message = f'In the bins of zone "{zone.name}", a Size of {size:g} counts earthquakes from {edge:g} up.'
            problems.warn(row.cell("Size"), message, "Give the edge of a bin; they start at the minimum size.")
