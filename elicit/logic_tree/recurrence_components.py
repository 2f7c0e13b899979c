"""A population of earthquakes: an activity times a distribution of size."""

from functools import cached_property

import numpy as np

from elicit.arrays import Floats
from elicit.hazard import recurrence
from elicit.hazard.recurrence import Characteristic, DiscreteSizes, Exponential, SizeDistribution, TruncatedNormal
from elicit.logic_tree.nodes import Branches, Variable, all_combinations
from elicit.panel.answers.quantities import size_domain
from elicit.panel.answers.response import Answer, RecurrenceRow
from elicit.panel.source_model.opinion import Opinion, RecurrenceBranch, Zone
from elicit.uncertainty.distributions import Discrete

TOP_FRACTILE = 1 - 1e-7  # rarer sizes than this are counted at the top node
# A count renormalised to a maximum just above its Size would give smaller earthquakes without limit.
ROOM_ABOVE_COUNT = 0.1
RIGIDITY_GPA = 30.0
MOMENT_CONSTANT = 16.05
DYNE_CM_PER_GPA_KM2_MM = 1e19


def _variable(zone: str, quantity: str, answer: Answer) -> Variable:
    key = ("linked", answer.linked.casefold()) if answer.linked else ("zone", zone, quantity)
    return Variable(key, answer.distribution)


def _fixed(value: float) -> Variable:
    return Variable(("fixed",), Discrete.at(value))


class Component:
    """`row` gives the activity. A bin is a component of its own, and so is an interval beside another activity."""

    def __init__(self, opinion: Opinion, zone: Zone, branch: RecurrenceBranch, row: RecurrenceRow) -> None:
        self.opinion, self.zone, self.row = opinion, zone, row
        answers = {other.quantity: other.answer for other in branch.rows if other.answer}
        is_extra = row.quantity == "interval" and len(branch.activities) > 1
        self.law = "single" if is_extra else branch.law
        self.setting = {quantity: answer.statement.values[0] for quantity, answer in answers.items()}
        name = f"bin {row.size}" if self.law == "bins" else "interval" if is_extra else "activity"
        self.activity = _variable(zone.name, name, row.answer or answers[row.quantity])
        ceiling = size_domain(opinion.scale).upper
        self.maximum = _variable(zone.name, "maximum", zone.maximum) if zone.maximum else _fixed(ceiling)
        self.parameters: dict[str, Variable] = {
            q: _variable(zone.name, q, answers[q]) for q in ("b", "magnitude", "magnitude sd") if q in answers
        }
        self.counted_from = row.size if row.quantity in ("count", "interval") else None
        if self.law == "bins" or (self.law == "single" and row.quantity == "interval" and row.size):
            self.parameters, self.counted_from = {"magnitude": _fixed(row.size or 0.0)}, None
        if self.law == "single":
            self.maximum, self.parameters = self.parameters.get("magnitude", self.maximum), {}
        self.top = self._top(ceiling)

    def _top(self, ceiling: float) -> float:
        highest = {name: float(v.distribution.ppf(TOP_FRACTILE)) for name, v in self.parameters.items()}
        own = highest.get("magnitude", ceiling) + 6 * highest.get("magnitude sd", 0.0)
        return min(float(self.maximum.distribution.ppf(TOP_FRACTILE)), own)

    @property
    def variables(self) -> list[Variable]:
        return [self.activity, self.maximum, *self.parameters.values()]

    @cached_property
    def _bin_edges(self) -> Floats | None:
        """From the minimum size, and far enough below it for a host to count from there."""
        width = self.setting.get("bin width")
        if width is None or self.law == "single":
            return None
        start = self.opinion.minimum_size
        return start + width * np.arange(-(start // width), max(self.top - start, 0) // width + 2)

    @cached_property
    def atoms(self) -> Floats | None:
        """The only sizes that occur, or None if they are continuous."""
        if self._bin_edges is not None:
            return np.round((self._bin_edges[:-1] + self._bin_edges[1:]) / 2, 9)
        size = self.parameters["magnitude"] if self.law == "bins" else self.maximum
        is_exact = self.law in ("bins", "single") and isinstance(size.distribution, Discrete)
        return np.array(size.distribution.values) if is_exact and isinstance(size.distribution, Discrete) else None

    def amount(self, branches: Branches) -> Floats:
        """Earthquakes a year, 10^a, or moment a year."""
        stated, quantity = branches.values(self.activity), self.row.quantity
        if quantity in ("a", "a density"):
            return 10**stated
        if quantity == "slip rate":
            return stated * self.setting.get("rigidity", RIGIDITY_GPA) * self.zone.fault_km2 * DYNE_CM_PER_GPA_KM2_MM
        if quantity == "interval":
            return 1 / stated
        return stated if quantity == "moment rate" else stated / (self.row.years or 1.0)

    def _shape(self, given: dict[str, Floats], maximum: Floats) -> SizeDistribution:
        if self.law == "exponential":
            return Exponential(given["b"], maximum)
        if self.law == "characteristic":
            return Characteristic(given["b"], maximum, recurrence.magnitude_unit(self.opinion.scale))
        if self.law == "normal":
            return TruncatedNormal(given["magnitude"], given["magnitude sd"], maximum)
        if self.law == "bins":
            return DiscreteSizes(
                given["magnitude"], (given["magnitude"] <= maximum + recurrence.SAME_SIZE).astype(float)
            )
        return DiscreteSizes(maximum, np.ones_like(maximum))

    def sizes(self, branches: Branches) -> tuple[SizeDistribution, Floats]:
        """The distribution in each branch, and the factor that gives it an amount of 1."""
        given = {name: branches.values(variable)[:, None] for name, variable in self.parameters.items()}
        maximum, quantity = branches.values(self.maximum)[:, None], self.row.quantity
        if self.counted_from is not None and self.zone.maximum and self.law != "single":
            maximum = np.maximum(
                maximum, min(self.counted_from + ROOM_ABOVE_COUNT, *self.zone.maximum.statement.values)
            )
        sizes = shape = self._shape(given, maximum)
        if self._bin_edges is not None:
            unbounded = shape if self.law == "characteristic" else self._shape(given, np.full_like(maximum, 20.0))
            sizes = DiscreteSizes.binned(unbounded, self._bin_edges, maximum)
        if quantity in ("slip rate", "moment rate"):
            unit = shape.moment_dyne_cm(self.opinion.to_mw, self.setting.get("moment constant", MOMENT_CONSTANT))
        elif quantity in ("a", "a density", "count in bin"):
            unit = (recurrence.LN10 * given["b"] if quantity == "a density" else np.ones_like(maximum))[:, 0]
        elif self.counted_from is None and isinstance(shape, Characteristic):
            unit = shape.above(shape.start)[:, 0]
        else:
            unit = sizes.above(self.counted_from or 0.0)[:, 0]
        return sizes, np.divide(1, unit, out=np.zeros_like(unit), where=unit > 0)

    def share_lost(self) -> float:
        """Of a stated count: in some branches no earthquake may be as large as its Size."""
        (sizes, weights), own = self.mixture, all_combinations([self.activity])
        stated = own.weights @ self.amount(own)
        return float(1 - weights @ sizes.above(self.counted_from or 0.0)[:, 0] / stated) if stated else 0.0

    def rates(self, branches: Branches, nodes: Floats) -> Floats:
        sizes, factor = self.sizes(branches)
        return (self.amount(branches) * factor)[:, None] * sizes.at_nodes(nodes)

    @cached_property
    def mixture(self) -> tuple[SizeDistribution, Floats]:
        """Distributions, and the weights that sum them to the mean rates."""
        shaping = self.variables[1:]
        if self.atoms is not None and not self.maximum.distribution.discrete:
            # A bin is in or out as the maximum passes its centre, so the quadrature must break there.
            passed = np.diff(self.maximum.distribution.cdf(self.atoms), prepend=0, append=1)
            shaping.append(Variable.choice(self.maximum.key, passed.tolist()))
        if self.activity.key in {variable.key for variable in shaping}:
            rule = all_combinations([self.activity, *shaping])
            amount = self.amount(rule)
        else:
            rule, own = all_combinations(shaping), all_combinations([self.activity])
            amount = own.weights @ self.amount(own)
        sizes, factor = self.sizes(rule)
        return sizes, rule.weights * amount * factor
