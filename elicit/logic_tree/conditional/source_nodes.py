"""The nodes that a workbook's answers on sources make: zonation, recurrence, maxima and geometry."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from elicit.arrays import Floats
from elicit.logic_tree.clusters import Cluster, ClusterStates, source_choice
from elicit.logic_tree.conditional.stated_variables import StatedVariable, stated_variables
from elicit.logic_tree.conditional.tree_node import States, TreeNode, labels_of, listed
from elicit.logic_tree.nodes import Key, Variable
from elicit.logic_tree.terms import HazardTerms
from elicit.logic_tree.zone_rates import ZoneRates


class SourceNodes:
    """Finds the nodes of the zones that a workbook states. Those of a job's zones come from `job_nodes`.

    Attributes
    ----------
    nodes
        Each that can change the hazard.
    """

    def __init__(self, tree: HazardTerms) -> None:
        self._tree = tree
        self._zonation = tree.opinion.zonation
        self._zones = tree.opinion.stated_zones
        self._terms_by_zone: dict[str, list[int]] = defaultdict(list)  # those whose hazard is linear in their factor
        for index, term in enumerate(tree.terms):
            if not term.is_clustered:
                self._terms_by_zone[term.zone].append(index)
        self._cluster_by_zone = {zone: index for index, (_, zones) in enumerate(tree.clusters) for zone in zones}
        variables_by_key: dict[Key, list[StatedVariable]] = defaultdict(list)
        for name in self._zones:
            for stated in stated_variables(tree.rates[name]) if name in tree.hosts else ():
                variables_by_key[stated.variable.key].append(stated)
        zones_by_source = defaultdict(list)  # those that need one of its alternatives
        for name in self._zones:
            for source in self._zonation.conditions(name):
                zones_by_source[source].append(name)

        nodes = [self._of_answers(linked) for linked in variables_by_key.values()]
        for source, zones in zones_by_source.items():
            if source_choice(self._zonation, source).is_uncertain:
                nodes.append(self._of_source(source, zones))
        self.nodes = [node for node in nodes if node.multiples or node.rates or node.clusters]

    def _of_answers(self, linked: Sequence[StatedVariable]) -> TreeNode:
        """The node of the answers that have one key."""
        key = linked[0].variable.key
        states = States.of([stated.variable for stated in linked])
        zones = list(dict.fromkeys(stated.zone for stated in linked))
        name = f"{listed(zones, ', ')}: {listed(stated.quantity for stated in linked)}"
        labels = labels_of([stated.texts(states.fractiles) for stated in linked], states)
        # The catalogue may update an inherited count differently for each expert.
        origin = (key, frozenset(stated.where for stated in linked), states.is_continuous and tuple(labels))
        node = TreeNode(name, origin, labels, states.weights, states.variance_weights)
        for zone in zones:
            if zone in self._cluster_by_zone:
                continue
            parts = self._tree.rates[zone].parts
            for rates in dict.fromkeys(rates for _, rates in parts):
                if any(variable.key == key for variable in rates.variables):
                    node.rates[rates] = rates.mean_given(key, states.fractiles) - rates.weighted_means.sum(axis=0)
            for index in self._terms_by_zone[zone]:
                term = self._tree.terms[index]
                for choice, option in parts[term.part][0].choices:
                    if choice.key == key:
                        is_taken = Variable.choice(key, choice.weights).distribution.ppf(states.fractiles) == option
                        node.multiples[index] = np.where(is_taken, term.multiple / choice.weights[option], 0.0)
                        node.multiples[index] -= term.multiple
        for index, rates_by_zone in self._clusters_of(zones):
            given = [Cluster(rates_by_zone, self._zonation, {key: fractile}) for fractile in states.fractiles]
            node.clusters[index] = ClusterStates(given)
        return node

    def _of_source(self, index: int, zones: Sequence[str]) -> TreeNode:
        """The node of a source's alternatives. It moves `zones`, and the hosts that give them their earthquakes."""
        source, variable = self._zonation.sources[index], source_choice(self._zonation, index)
        states = States.of([variable])
        alternatives = variable.distribution.ppf(states.fractiles).astype(np.intp).tolist()
        is_lone = len(source.alternatives) == 1
        names = ["exists", "absent"] if is_lone else [*(one.name for one in source.alternatives), "none"]
        members = [zone for one in source.alternatives for zone in one.zones]
        # An expert who gives an inherited zone no weight has not thereby another node.
        cells = frozenset(row.where for row in self._tree.opinion.response.zones if row.name in members)
        name = f"{source.name}: {'existence' if is_lone else 'zonation'}"
        labels = [names[alternative] for alternative in alternatives]
        node = TreeNode(name, (variable.key, cells), labels, states.weights, states.variance_weights)

        hosts = [self._zonation.hosts[zone] for zone in members if zone in self._zonation.hosts]
        for zone in dict.fromkeys([*zones, *hosts]):
            for term_index, multiples in self._multiples_given(zone, index, alternatives).items():
                node.multiples[term_index] = multiples - self._tree.terms[term_index].multiple
        for cluster, rates_by_zone in self._clusters_of(zones):
            # All the alternatives that none of its zones needs leave a cluster the same.
            needed = {self._zonation.conditions(zone).get(index) for zone in rates_by_zone}
            outcomes = [alternative if alternative in needed else None for alternative in alternatives]
            by_outcome = {
                outcome: Cluster(rates_by_zone, self._zonation, {variable.key: fractile})
                for outcome, fractile in dict(zip(outcomes, states.fractiles, strict=True)).items()
            }
            node.clusters[cluster] = ClusterStates([by_outcome[outcome] for outcome in outcomes])
        return node

    def _multiples_given(self, zone: str, source: int, alternatives: Sequence[int]) -> dict[int, Floats]:
        """By the index of each of a zone's terms, its factor if a source takes each of these alternatives."""
        tree = self._tree
        if zone not in self._zones:
            return {}
        conditions = self._zonation.conditions(zone)
        needed = conditions.pop(source, None)
        of_others = math.prod(self._zonation.sources[other].probabilities[one] for other, one in conditions.items())
        is_possible = [needed in (None, alternative) for alternative in alternatives]
        existing = np.where(is_possible, of_others * self._zones[zone].multiple, 0.0)
        is_blended = any(process.is_blended and zone in process.shares for process in tree.processes)

        indices = self._terms_by_zone[zone]
        poisson = [index for index in indices if tree.terms[index].occurrence is None]
        multiples = {index: existing for index in indices if index not in poisson and not is_blended}
        if poisson:
            host = tree.hosts[zone]
            # A host that needs one alternative is laid out for that one already.
            hosts = [host if needed is not None else host.given(source, one) for one in alternatives]
            by_patch = np.array([one.mean_factors() for one in hosts]).T
            shares = [part.share * part.chance for part, _ in tree.rates[zone].parts]
            by_term = (existing * share * factors for share in shares for factors in by_patch)
            multiples |= dict(zip(poisson, by_term, strict=True))
        return multiples

    def _clusters_of(self, zones: Sequence[str]) -> Iterator[tuple[int, dict[str, ZoneRates]]]:
        """The index of each cluster that has any of these zones, and the stated rates of all its zones."""
        for index in sorted({self._cluster_by_zone[zone] for zone in zones if zone in self._cluster_by_zone}):
            _, terms_by_zone = self._tree.clusters[index]
            yield index, {zone: self._tree.rates[zone] for zone in terms_by_zone}
