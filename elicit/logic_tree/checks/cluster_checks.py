"""Finds the clusters among an expert's zones, and checks that the zones of each can break together."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from elicit.logic_tree.checks.minimum_checks import share_left_out
from elicit.logic_tree.clusters import Cluster, ClusterVariables
from elicit.logic_tree.time_processes import Timing
from elicit.logic_tree.zone_rates import ZoneRates
from elicit.panel.answers.quantities import ACTIVITIES, RENEWAL
from elicit.panel.answers.response import RecurrenceRow, ZoneRow
from elicit.panel.source_model.opinion import Opinion, Zone
from elicit.panel.study.settings import Study
from elicit.problems import Problems, Unreadable

SAME_RATE = 0.01
MOST_COMBINATIONS = 100_000
CHARACTERISTIC_LAWS = ("single", "normal", "bins")


def with_clusters(opinion: Opinion, study: Study, problems: Problems) -> Opinion:
    """The opinion with its clusters, whose zones' rates then move together in the logic tree.

    A released workbook may have a column Cluster of its own. So a label that makes no cluster is an error only if the
    workbook states its Layout, or the zones have nothing but characteristic earthquakes. Otherwise it is a warning.
    """
    rows_by_label: dict[str, list[ZoneRow]] = defaultdict(list)
    for row in sorted(opinion.response.zones, key=lambda row: row.name):
        if row.cluster:
            rows_by_label[row.cluster.casefold()].append(row)
    zones, clusters = dict(opinion.zones), {}
    for rows in rows_by_label.values():
        label, where = rows[0].cluster, rows[-1].cell("Cluster")
        if len(rows) == 1:
            message = f'No other zone is in the cluster "{label}", so "{rows[0].name}" breaks alone.'
            problems.warn(where, message, "Check the label's spelling, or clear it.")
        members = {row.name: _at_one_rate(zones[row.name], label) for row in rows if row.name in zones}
        if len(members) < 2:
            continue
        try:
            _check_zones(members, opinion, study)
            _check_rates(members, opinion, study)
        except Unreadable as fault:
            message = f'The zones of cluster "{label}" cannot break together: {fault.message}'
            laws = {branch.law for zone in members.values() for branch in zone.recurrence}
            if opinion.response.declares_layout or laws.issubset(CHARACTERISTIC_LAWS):
                problems.error(where, message, fault.remedy)
            else:
                problems.warn(where, f"{message} They are taken as independent.", fault.remedy)
            continue
        zones |= members
        clusters[label] = tuple(members)
    return replace(opinion, zones=zones, clusters=clusters)


def _at_one_rate(zone: Zone, label: str) -> Zone:
    """The zone with its answers on how often it breaks linked to those of the cluster's other zones."""

    def linked(row: RecurrenceRow) -> RecurrenceRow:
        if row.answer is None or row.answer.linked or row.quantity not in (*ACTIVITIES, *RENEWAL):
            return row
        question = "rate" if row.quantity in ACTIVITIES else row.quantity
        return replace(row, answer=replace(row.answer, linked=f"{question} of cluster {label}"))

    branches = (replace(branch, rows=tuple(map(linked, branch.rows))) for branch in zone.recurrence)
    return replace(zone, recurrence=tuple(branches))


def _check_zones(zones: Mapping[str, Zone], opinion: Opinion, study: Study) -> None:
    """Raises Unreadable if the zones or the study have something that a cluster cannot."""
    if study.method == "tera-1979" or study.compare_methods:
        raise Unreadable("the 1979 method has no clusters.", "Clear Cluster, or use the logic tree alone.")
    first = next(iter(zones.values()))
    for name, zone in zones.items():
        if zone.models != first.models:
            raise Unreadable(f'"{first.name}" and "{name}" have different ground-motion models.', "Give them the same.")
        if zone.predictions or any(name in source.shares for source in opinion.great):
            raise Unreadable(f'"{name}" has predictions or great earthquakes.', "Give those to a zone of their own.")
        if any(not part.choices for part in zone.parts) or name in opinion.zonation.nested:
            raise Unreadable(f'"{name}" is a host, or a grid with regions or b-values.', "Clear its Cluster.")


def _check_rates(zones: Mapping[str, Zone], opinion: Opinion, study: Study) -> None:
    """Raises Unreadable unless, in every branch, the zones have one rate of earthquakes above the minimum size."""
    exposure = Timing(study.exposure, study.method).exposure
    rates = {name: ZoneRates(zone, opinion, exposure) for name, zone in zones.items()}
    for name, zone in zones.items():
        if share_left_out(zone, opinion, rates[name]) > SAME_RATE:
            raise Unreadable(f'the Minimum of "{name}" would leave it out of some episodes.', "Clear or lower it.")
    if ClusterVariables(rates, opinion.zonation).most_combinations > MOST_COMBINATIONS:
        raise Unreadable("one of them has too many uncertain answers.", "Give some as a few weighted Branches.")
    least_rate, most_rate = Cluster(rates, opinion.zonation).rate_range
    if least_rate < (1 - SAME_RATE) * most_rate:
        raise Unreadable(
            f"they must have one rate, but can have {least_rate:.4g} and {most_rate:.4g} earthquakes a year.",
            "Give each the same interval, with the same uncertainty, and magnitudes above the minimum size.",
        )
