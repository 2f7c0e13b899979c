"""A zone's annual rates of earthquakes by size: their exact mean, and their value in each branch."""

from functools import cached_property

import numpy as np

from elicit.arrays import Floats, distinct_rows
from elicit.hazard.recurrence import SAME_SIZE, count_factor, magnitude_unit, size_nodes
from elicit.hazard.sources.diffuse import DiffuseSource
from elicit.logic_tree.listed_rates import ListedRates
from elicit.logic_tree.nodes import Branches, Variable
from elicit.logic_tree.recurrence_components import Component
from elicit.panel.source_model.opinion import Opinion, RecurrenceBranch, Zone
from elicit.uncertainty.interpret import interpret
from elicit.uncertainty.statement import Domain, Statement

SIZE_STEP, RUPTURE_SIZE_STEP, FINE_SIZE_STEP = 0.05, 0.025, 0.01
DELTA_STATEMENTS = {
    "uniform": Statement(low=-1, high=1),
    "triangular": Statement(low=-1, best=0, high=1),
    "normal": Statement(best=0, sd=1),
}


class Recurrence:
    """One branch of recurrence. With NEQRISK's delta, log10 of the number at size M is off by z·(δa + δb·M)."""

    def __init__(self, opinion: Opinion, zone: Zone, branch: RecurrenceBranch) -> None:
        self.components = [Component(opinion, zone, branch, row) for row in branch.activities]
        self.variables = [variable for component in self.components for variable in component.variables]
        self.delta_law = max((row.distribution for row in branch.rows if row.quantity.startswith("delta")), default="")
        if self.delta_law:
            self._z = Variable(("zone", zone.name, "delta"), interpret(DELTA_STATEMENTS[self.delta_law], Domain())[0])
            self.variables.append(self._z)

    def _delta(self, nodes: Floats) -> Floats:
        setting = self.components[0].setting
        return setting.get("delta a", 0.0) + setting.get("delta b", 0.0) * nodes

    def rates(self, branches: Branches, nodes: Floats) -> Floats:
        rates = sum((component.rates(branches, nodes) for component in self.components), np.zeros(1))
        return rates * 10 ** np.outer(branches.values(self._z), self._delta(nodes)) if self.delta_law else rates

    def mean(self, nodes: Floats) -> Floats:
        rates = np.sum([c.mixture[1] @ c.mixture[0].at_nodes(nodes) for c in self.components], axis=0)
        return rates * count_factor(self.delta_law, self._delta(nodes)) if self.delta_law else rates


class ZoneRates:
    """As stated, before a host gives up the earthquakes of its nested zones."""

    def __init__(self, zone: Zone, opinion: Opinion) -> None:
        self.zone, self._minimum = zone, opinion.minimum_size
        self.recurrences: list[Recurrence | ListedRates] = [
            ListedRates(*branch.table) if branch.table else Recurrence(opinion, zone, branch)
            for branch in zone.recurrence
        ]
        self.components = [component for recurrence in self.recurrences for component in recurrence.components]
        self._parts: list[Component | ListedRates] = [
            *self.components,
            *(r for r in self.recurrences if isinstance(r, ListedRates)),
        ]
        self.weights = [branch.weight for branch in zone.recurrence]
        rows = [row for branch in zone.recurrence for row in branch.rows if row.branch]
        links = sorted(row.answer.linked.casefold() for row in rows if row.answer and row.answer.linked)
        self.choice = Variable.choice(("linked branch", links[0]) if links else ("branch", zone.name), self.weights)
        is_continuous = any(part.atoms is None for part in self._parts)
        self.size_step = _size_step(zone) * magnitude_unit(opinion.scale) * is_continuous
        self.nodes = self.nodes_from(opinion.minimum_size)

    @property
    def exact_sizes(self) -> tuple[float, ...]:
        return tuple(size for part in self._parts if part.atoms is not None for size in part.atoms.round(9).tolist())

    def nodes_from(self, size: float) -> Floats:
        """Even steps for continuous sizes, and every size that is stated exactly."""
        parts = [size_nodes(size, c.top, self.size_step) if c.atoms is None else c.atoms for c in self._parts]
        nodes = np.unique(np.concatenate(parts).round(9))
        return nodes[nodes >= size - SAME_SIZE] if nodes[-1] >= size - SAME_SIZE else np.array([size])

    @property
    def variables(self) -> list[Variable]:
        return [self.choice, *(variable for recurrence in self.recurrences for variable in recurrence.variables)]

    @property
    def count_size(self) -> float:
        """The size from which the zone's earthquakes are counted when it is a host."""
        return min((c.counted_from for c in self.components if c.counted_from is not None), default=self._minimum)

    def mean_above(self, size: float) -> float:
        has_delta = any(recurrence.delta_law for recurrence in self.recurrences)
        return float(self.mean(self.nodes_from(size) if has_delta else np.array([size])).sum())

    def mean(self, nodes: Floats) -> Floats:
        return np.array(self.weights) @ [recurrence.mean(nodes) for recurrence in self.recurrences]

    @cached_property
    def weighted_means(self) -> Floats:
        """[branch of recurrence, size]: each one's mean rates at the zone's nodes, times its weight."""
        return np.array(self.weights)[:, None] * [recurrence.mean(self.nodes) for recurrence in self.recurrences]

    def in_branches(self, branches: Branches) -> tuple[Floats, Floats | None]:
        """Loadings and a basis whose product is branch by node; with no basis, the loadings are the rates.

        A zone with few distinct branches gets them as its basis, so that each is multiplied by a kernel only once.
        """
        values = np.column_stack([branches.values(variable) for variable in self.variables])
        if all(variable.distribution.discrete for variable in self.variables):
            first, which = distinct_rows(values)
            if len(first) < len(self.nodes):
                return np.eye(len(first))[which], self._rates(branches.subset(first, self.variables))
        return self._rates(branches), None

    def _rates(self, branches: Branches) -> Floats:
        chosen = branches.values(self.choice)
        rates = np.empty((len(chosen), len(self.nodes)))
        for index, recurrence in enumerate(self.recurrences):
            rows = np.flatnonzero(chosen == index)
            rates[rows] = recurrence.rates(branches.subset(rows, recurrence.variables), self.nodes)
        return rates


def _size_step(zone: Zone) -> float:
    """Hazard rises fastest with size where a larger rupture also comes nearer, or takes in the hanging wall."""
    if any(choice.is_sharp for choice in zone.models.choices):
        return FINE_SIZE_STEP
    source = zone.source
    has_rectangles = isinstance(source, DiffuseSource) and not source.rectangles.are_points
    if isinstance(source, DiffuseSource) and has_rectangles and source.is_small:
        return FINE_SIZE_STEP
    reads_ruptures = any(choice.model.needs_ruptures for choice in zone.models.choices)
    return RUPTURE_SIZE_STEP if has_rectangles or reads_ruptures else SIZE_STEP


def zone_rates(opinion: Opinion) -> dict[str, ZoneRates]:
    return {name: ZoneRates(zone, opinion) for name, zone in opinion.zones.items()}
