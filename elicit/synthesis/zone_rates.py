"""A zone's annual rates of earthquakes by size: their exact mean, and their value in each branch."""

from functools import cached_property

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.recurrence import Exponential, SizeDistribution, size_nodes
from elicit.panel.opinion import Opinion, RecurrenceBranch, Zone
from elicit.panel.response import Answer
from elicit.synthesis.dimensions import Branches, Variable, all_combinations

TOP_FRACTILE = 1 - 1e-7  # rarer maxima than this are counted at the top node
# A count renormalised to a maximum just above its Size would give smaller earthquakes without limit.
ROOM_ABOVE_COUNT = 0.1


def _variable(zone: str, quantity: str, answer: Answer) -> Variable:
    key = ("linked", answer.linked.casefold()) if answer.linked else ("zone", zone, quantity)
    return Variable(key, answer.distribution)


class Recurrence:
    """One branch of a zone's recurrence. Its rates are the activity times a distribution of size."""

    def __init__(self, zone: Zone, branch: RecurrenceBranch) -> None:
        self.row = next(row for row in branch.rows if row.quantity != "b")
        answers = {row.quantity: row.answer for row in branch.rows if row.answer}
        self.activity = _variable(zone.name, "activity", answers[self.row.quantity])
        self.b = _variable(zone.name, "b", answers["b"])
        self.maximum = _variable(zone.name, "maximum", zone.maximum)
        self.count_size = self.row.size if self.row.quantity == "count" else None
        self._lowest_maximum = min(zone.maximum.statement.values)

    @property
    def variables(self) -> list[Variable]:
        return [self.activity, self.b, self.maximum]

    def _activity(self, branches: Branches) -> Floats:
        stated = branches.values(self.activity)
        return 10**stated if self.row.quantity == "a" else stated / (self.row.years or 1.0)

    def _sizes(self, branches: Branches) -> tuple[SizeDistribution, Floats]:
        """The distribution in each branch, and the factor that gives it an activity of 1."""
        b, maximum = branches.values(self.b)[:, None], branches.values(self.maximum)[:, None]
        if self.count_size is None:
            return Exponential(b, maximum), np.ones(len(b))
        sizes = Exponential(b, np.maximum(maximum, min(self.count_size + ROOM_ABOVE_COUNT, self._lowest_maximum)))
        return sizes, 1 / sizes.above(self.count_size)[:, 0]

    def rates(self, branches: Branches, nodes: Floats) -> Floats:
        sizes, factor = self._sizes(branches)
        return (self._activity(branches) * factor)[:, None] * sizes.at_nodes(nodes)

    @cached_property
    def mixture(self) -> tuple[SizeDistribution, Floats]:
        """Distributions, and the weights that sum them to the mean rates."""
        rule = all_combinations([self.b, self.maximum])
        if self.activity.key in (self.b.key, self.maximum.key):
            rule = all_combinations(self.variables)
            activity = self._activity(rule)
        else:
            own = all_combinations([self.activity])
            activity = own.weights @ self._activity(own)
        sizes, factor = self._sizes(rule)
        return sizes, rule.weights * activity * factor


class ZoneRates:
    """As stated, before a host gives up the earthquakes of its nested zones."""

    def __init__(self, zone: Zone, opinion: Opinion) -> None:
        self.zone = zone
        self.recurrences = [Recurrence(zone, branch) for branch in zone.recurrence]
        self.weights = [branch.weight for branch in zone.recurrence]
        rows = [row for branch in zone.recurrence for row in branch.rows if row.branch]
        links = sorted(row.answer.linked.casefold() for row in rows if row.answer and row.answer.linked)
        self.choice = Variable.choice(("linked branch", links[0]) if links else ("branch", zone.name), self.weights)
        self.nodes = size_nodes(opinion.scale, opinion.minimum_size, float(zone.maximum.distribution.ppf(TOP_FRACTILE)))

    @property
    def variables(self) -> list[Variable]:
        return [self.choice, *(variable for recurrence in self.recurrences for variable in recurrence.variables)]

    @property
    def count_size(self) -> float:
        """The size from which the zone's earthquakes are counted when it is a host."""
        return min((r.count_size for r in self.recurrences if r.count_size is not None), default=self.nodes[0])

    def _mixtures(self) -> list[tuple[SizeDistribution, Floats]]:
        return [(r.mixture[0], w * r.mixture[1]) for r, w in zip(self.recurrences, self.weights, strict=True)]

    def mean_above(self, size: float) -> float:
        return sum(float(weights @ sizes.above(size)[:, 0]) for sizes, weights in self._mixtures())

    def mean(self) -> Floats:
        return np.sum([weights @ sizes.at_nodes(self.nodes) for sizes, weights in self._mixtures()], axis=0)

    def in_branches(self, branches: Branches) -> tuple[Floats, Floats | None]:
        """Loadings and a basis whose product is branch by node; with no basis, the loadings are the rates.

        A zone with few distinct branches gets them as its basis, so that each is multiplied by a kernel only once.
        """
        values = np.column_stack([branches.values(variable) for variable in self.variables])
        if all(variable.distribution.discrete for variable in self.variables):
            first, which = _distinct_rows(values)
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


def _distinct_rows(values: Floats) -> tuple[Indices, Indices]:
    """Where each distinct row first stands, and which of them each row is. Far quicker than sorting whole rows."""
    first, which = np.zeros(1, np.intp), np.zeros(len(values), np.intp)
    for column in values.T[np.ptp(values, axis=0) > 0]:
        _, rank = np.unique(column, return_inverse=True)
        _, first, which = np.unique(which * len(values) + rank, return_index=True, return_inverse=True)
    return first, which
