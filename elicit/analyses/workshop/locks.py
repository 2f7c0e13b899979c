"""The sets in whose weights the mean hazard is not the sum that the page can make."""

import math
from collections.abc import Iterator

from elicit.logic_tree.tree import LogicTree
from elicit.panel.answers.response import ALL_ZONES
from elicit.panel.answers.weight_set import GROUND_MOTION, MAXIMUM, RECURRENCE, ZONES, SetKey, WeightSet
from elicit.panel.source_model.opinion import Opinion

BLENDED = "The 1979 method blends these branches before it computes the hazard."
CLUSTERED = "It bears on a cluster, whose hazard is not a sum over its zones."
SEGMENTS = "It bears on a zone that shares its great earthquakes with others."
THRESHOLD = "Whether it is used depends on where the zone's great earthquakes start."
COUNTED = "Its branches count a host's earthquakes from different sizes."
PART = "Its models share their weight with those of other rows."
LINKED = "It is Linked to another answer of the same zone."
UNMATCHED = "A zone's branches of recurrence do not follow these weights alone."
REFUSED = "Other weights give this model an error."
UNEVEN = "One of its branches gives an error in the model of some of the experts."


def source_set(opinion: Opinion, source: int) -> WeightSet | None:
    """The set that weighs the alternatives of a source of the zonation, if there is one."""
    alternatives = {(one.name, ", ".join(one.zones)) for one in opinion.zonation.sources[source].alternatives}
    for weight_set in opinion.weight_sets:
        branches = zip(weight_set.branches, weight_set.descriptions, strict=True)
        if weight_set.topic == ZONES and set(branches) == alternatives:
            return weight_set
    return None


def is_blended(tree: LogicTree) -> bool:
    """Whether the tree follows the 1979 method, which leaves only the models as branches."""
    return any(process.is_blended for process in tree.processes)


def locked_sets(tree: LogicTree) -> dict[SetKey, str]:
    """The sets that the form of a tree rules out, each with the reason."""
    keys = {weight_set.key for weight_set in tree.opinion.weight_sets}
    return {key: reason for key, reason in _reasons(tree) if key in keys}


def _reasons(tree: LogicTree) -> Iterator[tuple[SetKey, str]]:
    opinion = tree.opinion
    for weight_set in opinion.weight_sets:
        if is_blended(tree) and weight_set.topic != GROUND_MOTION:
            yield weight_set.key, BLENDED
        if not weight_set.may_fall_short and not math.isclose(math.fsum(weight_set.weights), weight_set.total):
            yield weight_set.key, PART
    for zones in opinion.clusters.values():
        for name in zones:
            keys = [*_existence_keys(opinion, name), *_recurrence_keys(opinion, name), *_maximum_keys(opinion, name)]
            yield from ((key, CLUSTERED) for key in keys)
    for great in opinion.great:
        for name in great.shares:
            yield from ((key, THRESHOLD) for key in _maximum_keys(opinion, name))
            if len(great.shares) > 1:
                yield from ((key, SEGMENTS) for key in _existence_keys(opinion, name))
    for name, host in tree.hosts.items():
        count_sizes = {
            min((one.counted_from for one in recurrence.components if one.counted_from is not None), default=None)
            for recurrence in tree.rates[name].recurrences
        }
        if host.nested_sources and len(count_sizes) > 1:
            yield from ((key, COUNTED) for key in _recurrence_keys(opinion, name))


def _existence_keys(opinion: Opinion, zone: str) -> list[SetKey]:
    return [one.key for source in opinion.zonation.conditions(zone) if (one := source_set(opinion, source))]


def _recurrence_keys(opinion: Opinion, zone: str) -> list[SetKey]:
    places = {row.where for branch in opinion.zones[zone].recurrence for row in branch.rows if row.branch}
    return [(RECURRENCE, row.zone) for row in opinion.response.rate_rows if row.where in places]


def _maximum_keys(opinion: Opinion, zone: str) -> list[SetKey]:
    rows = [row for row in opinion.response.maxima if row.answer]
    regional = list(opinion.zones[zone].regional_maxima.values())
    subject = zone if any(row.zone == zone for row in rows) else ALL_ZONES
    return [(MAXIMUM, subject), *((MAXIMUM, row.zone) for row in rows if row.answer in regional)]
