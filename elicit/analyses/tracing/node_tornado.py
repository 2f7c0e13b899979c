"""The panel's mean ground motion, conditional on each branch of the nodes of the logic tree that matter most.

A node of one expert's tree is held at a branch while everything else is averaged, the other experts included. A node
that several experts have from one place is held for all of them at once, but for any who gives that branch no weight.

Nodes are ranked by the variance that they cause in the rate of exceeding the mean motion, over the pooled branches. By
the law of total variance, that is Σ w Var(mean rate given the node), over the experts who have it, with weights w.
"""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats
from elicit.calculator.site_hazard import SiteHazard
from elicit.logic_tree.conditional.tree_node import TreeNode
from elicit.synthesis.pooling import PANEL, Pool

MOST_NODES = 12
LEAST_SHARE = 1e-4
TOLERANCE = 0.015  # between two interpolations of ln motion; the error of their mean is several times less
CHOICE_OF_EXPERT = "choice of expert"
SOIL_BRANCH = "soil branch"


class NodeRow(NamedTuple):
    """A row of the tornado at one return period.

    Attributes
    ----------
    experts
        Those whose node it is. There are none for the choice of expert, the soil, or the one tree of pooled weights.
    share
        Of the variance of the rate.
    labels, weights, levels : [branch]
        The levels are on the measure's axis, and NaN where a branch's curve never reaches the return period.
    """

    name: str
    experts: tuple[str, ...]
    share: float
    labels: Sequence[str]
    weights: Floats
    levels: Floats


@dataclass(frozen=True)
class _PanelNode:
    """A node as the panel has it: by the index of each member of the pool who has it, that member's."""

    by_member: Mapping[int, TreeNode]

    def branch_weights(self, pool: Pool) -> dict[str, float]:
        """By its label, the weight of each branch among the members who have the node."""
        total = sum(pool.members[member][1] for member in self.by_member)
        weights: dict[str, float] = defaultdict(float)
        for member, node in self.by_member.items():
            for label, weight in zip(node.labels, node.weights.tolist(), strict=True):
                weights[label] += weight * pool.members[member][1] / total
        return weights

    def changes(self, pool: Pool, changes: Sequence[Mapping[TreeNode, Floats]]) -> Floats:
        """The change in the pooled mean rate, [branch, level], from those of each member's nodes."""
        by_label: dict[str, Floats] = {}
        for member, node in self.by_member.items():
            for label, change in zip(node.labels, pool.members[member][1] * changes[member][node], strict=False):
                by_label[label] = by_label[label] + change if label in by_label else change
        return np.array(list(by_label.values()))


def node_tornado(
    pool: Pool, mean_levels: Floats, periods_years: Sequence[float], total_variances: Floats
) -> list[list[NodeRow]]:
    """For each return period, the nodes that matter most, with the greatest share of the variance first.

    Parameters
    ----------
    pool
        The panel's pool.
    mean_levels : array [return period]
        Those of its mean curve, on the measure's axis. NaN gives no rows there.
    periods_years
        The return periods.
    total_variances : array [return period]
        Over the pooled branches, of the rate of exceeding those levels as a multiple of its mean.
    """
    at_mean = np.where(np.isnan(mean_levels), pool.axis[0], mean_levels)
    outer_weights, outer_rates = _outer_branch_weights(pool), _outer_rates(pool, at_mean)
    mean_rates = pool.mean(at_mean)
    variances: dict[str | int, Floats] = {
        name: np.array(list(weights.values())) @ (outer_rates[name] - mean_rates) ** 2
        for name, weights in outer_weights.items()
    }
    nodes = _panel_nodes(pool)
    changes = [_changes(hazard, hazard.tree.nodes, at_mean) for hazard, _ in pool.members]
    for index, node in enumerate(nodes):
        variances[index] = np.zeros(len(at_mean))
        for member, of_member in node.by_member.items():
            variances[index] += pool.members[member][1] * of_member.variance_weights @ changes[member][of_member] ** 2
    leading = _leading(variances, total_variances * mean_rates[0] ** 2, mean_rates[0], ~np.isnan(mean_levels))

    kept = list(dict.fromkeys(key for shares in leading for key in shares))
    weights = {key: outer_weights[key] if isinstance(key, str) else nodes[key].branch_weights(pool) for key in kept}
    kept_nodes = {key: nodes[key] for key in kept if isinstance(key, int)}

    def rates_at(axis: Floats) -> Floats:
        """The mean curve, and then that of each branch of each node that is kept."""
        mean = pool.mean(axis)
        rates: dict[str | int, Floats] = dict(_outer_rates(pool, axis).items())
        by_member = [
            _changes(hazard, [node.by_member[member] for node in kept_nodes.values() if member in node.by_member], axis)
            for member, (hazard, _) in enumerate(pool.members)
        ]
        rates |= {key: mean + node.changes(pool, by_member) for key, node in kept_nodes.items()}
        curves = np.vstack([mean, *(rates[key] for key in kept)])
        # What is left where a branch takes all the hazard away is rounding.
        return np.minimum.accumulate(np.where(curves > 1e-12 * mean, curves, 0.0), axis=1)

    if not kept:
        return [[] for _ in leading]
    levels = pool.levels_of(rates_at, 1 / np.array(periods_years), TOLERANCE)
    if pool.is_printed:  # that rule reads the mean from the mean poe, which is not the poe of the mean rate
        levels += mean_levels - levels[0]
    ends = np.cumsum([len(weights[key]) for key in kept])
    levels_by_key = dict(zip(kept, np.split(levels[1:], ends[:-1]), strict=True))

    def row(key: str | int, share: float, period: int) -> NodeRow:
        name, experts = (key, ()) if isinstance(key, str) else _name_and_experts(nodes[key], pool)
        branch_weights = np.array(list(weights[key].values()))
        return NodeRow(name, experts, share, list(weights[key]), branch_weights, levels_by_key[key][:, period])

    return [[row(key, share, period) for key, share in shares.items()] for period, shares in enumerate(leading)]


def _outer_branch_weights(pool: Pool) -> dict[str, dict[str, float]]:
    """The weights of the branches of the nodes that are in no expert's tree, by their labels."""
    weights = {}
    if len(pool.members) > 1:
        weights[CHOICE_OF_EXPERT] = {hazard.tree.opinion.expert: weight for hazard, weight in pool.members}
    soil = pool.members[0][0].site.amplification
    if soil and len(soil.branches) > 1:
        weights[SOIL_BRANCH] = dict(zip(soil.names, map(float, soil.weights), strict=True))
    return weights


def _outer_rates(pool: Pool, axis: Floats) -> dict[str, Floats]:
    """The mean annual rates of exceedance in the branches of those nodes, [branch, level]."""
    return {
        CHOICE_OF_EXPERT: np.array([hazard.mean(axis) for hazard, _ in pool.members]),
        SOIL_BRANCH: np.sum([weight * hazard.by_soil_branch(axis) for hazard, weight in pool.members], axis=0),
    }


def _panel_nodes(pool: Pool) -> list[_PanelNode]:
    by_origin: dict[Hashable, dict[int, TreeNode]] = defaultdict(dict)
    for member, (hazard, _) in enumerate(pool.members):
        for node in hazard.tree.nodes:
            is_repeated = member in by_origin[node.origin]
            by_origin[node if is_repeated else node.origin][member] = node
    return [_PanelNode(by_member) for by_member in by_origin.values()]


def _name_and_experts(node: _PanelNode, pool: Pool) -> tuple[str, tuple[str, ...]]:
    experts = (pool.members[member][0].tree.opinion.expert for member in node.by_member)
    return next(iter(node.by_member.values())).name, tuple(expert for expert in experts if expert != PANEL)


def _changes(hazard: SiteHazard, nodes: Sequence[TreeNode], axis: Floats) -> dict[TreeNode, Floats]:
    """The change in one expert's mean annual rate of exceedance in each state of some nodes, [state, level]."""
    if not nodes:
        return {}
    tree, rock = hazard.tree, hazard.rock
    rock_axis, to_surface = hazard.from_rock(axis)
    parts = rock.mean_parts(rock_axis)
    changes = {node: node.linear_changes(parts) for node in nodes}
    for index, (cluster, terms_by_zone) in enumerate(tree.clusters):
        moving = [node for node in nodes if index in node.clusters]
        if moving and (chances := tree.chances_by_part(terms_by_zone, rock.chances(rock_axis))):
            model_weights = tree.opinion.zones[next(iter(chances))].models.weight_array
            mean_rates = cluster.rates(chances)
            for node in moving:
                by_model = node.clusters[index].rates(chances) - mean_rates
                changes[node] += by_model.reshape(len(by_model), len(rock_axis), -1) @ model_weights
    return changes if rock is hazard else {node: on_rock @ to_surface.T for node, on_rock in changes.items()}


def _leading(
    variances: Mapping[str | int, Floats], total_variances: Floats, mean_rates: Floats, has_level: np.ndarray
) -> list[dict[str | int, float]]:
    """For each return period, the shares of the nodes that matter most, in falling order."""
    keys = list(variances)
    by_node = np.reshape(list(variances.values()), (len(keys), len(has_level)))
    # A total that comes from samples may fall short of the sum of its exact parts.
    totals = np.maximum(total_variances, by_node.sum(axis=0))
    is_uncertain = has_level & (totals > 1e-20 * mean_rates**2)
    # Rounded, so that nodes that tie keep their order on every machine.
    shares = (by_node / np.where(is_uncertain, totals, np.inf)).round(9)
    leading = []
    for column in shares.T:
        rows = np.argsort(-column, kind="stable")[:MOST_NODES]
        leading.append({keys[row]: float(column[row]) for row in rows if column[row] >= LEAST_SHARE})
    return leading
