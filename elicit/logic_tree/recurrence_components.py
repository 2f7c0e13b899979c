"""A population of earthquakes: an activity times a distribution of size."""

from functools import cached_property

import numpy as np

from elicit.arrays import Floats
from elicit.hazard import recurrence
from elicit.hazard.recurrence import (
    DYNE_CM_PER_GPA_KM2_MM,
    MOMENT_CONSTANT,
    RIGIDITY_GPA,
    Characteristic,
    DiscreteSizes,
    Exponential,
    SizeDistribution,
    TruncatedNormal,
)
from elicit.logic_tree.nodes import Branches, Key, Variable, all_combinations
from elicit.panel.answers.quantities import size_domain
from elicit.panel.answers.response import Answer, RecurrenceRow
from elicit.panel.source_model.opinion import Opinion, RecurrenceBranch, Zone
from elicit.uncertainty.distributions import Discrete

TOP_FRACTILE = 1 - 1e-7  # rarer sizes than this are counted at the top node
# A count renormalised to a maximum just above its Size would give smaller earthquakes without limit.
ROOM_ABOVE_COUNT = 0.1
UNBOUNDED_SIZE = 20.0  # a maximum that cuts nothing off


def answer_variable(zone: str, quantity: str, answer: Answer) -> Variable:
    """An answer as a variable. Answers with the same Linked label get the same key, and so move together."""
    key = ("linked", answer.linked.casefold()) if answer.linked else ("zone", zone, quantity)
    return Variable(key, answer.distribution)


def _fixed(value: float) -> Variable:
    return Variable(("fixed",), Discrete.at(value))


class Component:
    """One population of a zone's earthquakes: an activity times a distribution of size.

    A bin is a component of its own, and so is an interval beside another activity.

    Parameters
    ----------
    opinion, zone, branch
        The branch of recurrence that it belongs to, with its zone and opinion.
    row
        The row of that branch that gives the activity.

    Attributes
    ----------
    law
        The distribution of size: "exponential", "characteristic", "normal", "bins" or "single".
    setting
        By quantity, the first number of each of the branch's answers. It serves those that are certain.
    activity, maximum
        The variables for the activity, in its row's unit, and for the largest size. A single size is its own maximum.
    parameters
        The law's other variables, among "b", "magnitude" and "magnitude sd".
    counted_from
        The size from which a count or an interval counts earthquakes, or None.
    top_size
        The size up to which nodes are needed.
    """

    def __init__(self, opinion: Opinion, zone: Zone, branch: RecurrenceBranch, row: RecurrenceRow) -> None:
        self.opinion = opinion
        self.zone = zone
        self.branch = branch
        self.row = row
        answers = {other.quantity: other.answer for other in branch.rows if other.answer}
        self.setting = {quantity: answer.statement.values[0] for quantity, answer in answers.items()}

        is_extra_interval = row.quantity == "interval" and len(branch.activities) > 1
        self.law = "single" if is_extra_interval else branch.law
        if self.law == "bins":
            activity_name = f"bin {row.size}"
        elif is_extra_interval:
            activity_name = "interval"
        else:
            activity_name = "activity"
        self.activity = answer_variable(zone.name, activity_name, row.answer or answers[row.quantity])

        largest_in_scale = size_domain(opinion.scale).upper
        self.maximum = answer_variable(zone.name, "maximum", zone.maximum) if zone.maximum else _fixed(largest_in_scale)
        self.parameters: dict[str, Variable] = {
            quantity: answer_variable(zone.name, quantity, answers[quantity])
            for quantity in ("b", "magnitude", "magnitude sd")
            if quantity in answers
        }
        self.counted_from = row.size if row.quantity in ("count", "interval") else None
        if self.law == "bins" or (self.law == "single" and row.quantity == "interval" and row.size):
            # The row's Size is then that of its earthquakes, and not one from which they are counted.
            self.parameters = {"magnitude": _fixed(row.size or 0.0)}
            self.counted_from = None
        if self.law == "single":
            self.maximum = self.parameters.get("magnitude", self.maximum)
            self.parameters = {}
        self.top_size = self._top_size(largest_in_scale)
        self._means: dict[bytes, Floats] = {}  # by the nodes

    def _top_size(self, largest_in_scale: float) -> float:
        """The highest maximum, or six standard deviations above the highest magnitude if that is less."""
        highest = {name: float(variable.distribution.ppf(TOP_FRACTILE)) for name, variable in self.parameters.items()}
        top_of_law = highest.get("magnitude", largest_in_scale) + 6 * highest.get("magnitude sd", 0.0)
        return min(float(self.maximum.distribution.ppf(TOP_FRACTILE)), top_of_law)

    @property
    def variables(self) -> list[Variable]:
        """The activity, the maximum and the law's parameters."""
        return [self.activity, self.maximum, *self.parameters.values()]

    @cached_property
    def _bin_edges(self) -> Floats | None:
        """The edges of the bins of size, or None. One is at the minimum size, and a host may count from those below."""
        width = self.setting.get("bin width")
        if width is None or self.law == "single":
            return None
        minimum = self.opinion.minimum_size
        bins_below = minimum // width
        bins_above = max(self.top_size - minimum, 0) // width
        return minimum + width * np.arange(-bins_below, bins_above + 2)

    @cached_property
    def discrete_sizes(self) -> Floats | None:
        """The only sizes that occur, or None if they are continuous."""
        if self._bin_edges is not None:
            return np.round((self._bin_edges[:-1] + self._bin_edges[1:]) / 2, 9)
        size = self.parameters["magnitude"] if self.law == "bins" else self.maximum
        if self.law in ("bins", "single") and isinstance(size.distribution, Discrete):
            return np.array(size.distribution.values)
        return None

    def amount(self, branches: Branches) -> Floats:
        """The activity in each branch, as earthquakes a year, as 10^a, or as moment in dyne cm a year."""
        activity = branches.values(self.activity)
        quantity = self.row.quantity
        if quantity in ("a", "a density"):
            return 10**activity
        if quantity == "slip rate":
            rigidity_gpa = self.setting.get("rigidity", RIGIDITY_GPA)
            return activity * rigidity_gpa * self.zone.fault_km2 * DYNE_CM_PER_GPA_KM2_MM
        if quantity == "interval":
            return 1 / activity
        if quantity == "moment rate":
            return activity
        return activity / (self.row.years or 1.0)

    def _mean_amount(self) -> Floats:
        """The mean of `amount` over the activity's distribution."""
        rule = all_combinations([self.activity])
        return rule.weights @ self.amount(rule)

    def _maximum_in(self, branches: Branches) -> Floats:
        """The maximum as [branch, 1], kept above the Size of a count unless the expert stated a lower one."""
        maximum = branches.values(self.maximum)[:, None]
        if self.counted_from is None or not self.zone.maximum or self.law == "single":
            return maximum
        least_maximum = min(self.counted_from + ROOM_ABOVE_COUNT, *self.zone.maximum.statement.values)
        return np.maximum(maximum, least_maximum)

    def _unbinned(self, parameters: dict[str, Floats], maximum: Floats) -> SizeDistribution:
        """The law's distribution of size, for parameters and a maximum of shape [branch, 1]."""
        if self.law == "exponential":
            return Exponential(parameters["b"], maximum)
        if self.law == "characteristic":
            return Characteristic(parameters["b"], maximum, recurrence.magnitude_unit(self.opinion.scale))
        if self.law == "normal":
            return TruncatedNormal(parameters["magnitude"], parameters["magnitude sd"], maximum)
        if self.law == "bins":
            is_possible = parameters["magnitude"] <= maximum + recurrence.SAME_SIZE
            return DiscreteSizes(parameters["magnitude"], np.where(is_possible, 1.0, 0.0))
        return DiscreteSizes(maximum, np.ones_like(maximum))

    def sizes(self, branches: Branches) -> tuple[SizeDistribution, Floats]:
        """Give the distribution of size in each branch.

        Returns
        -------
        distribution : SizeDistribution
            It has a row for each branch, and is not normalised.
        factor : [branch]
            What scales it to an `amount` of 1, or 0 where it has no earthquakes to scale.
        """
        parameters = {name: branches.values(variable)[:, None] for name, variable in self.parameters.items()}
        maximum = self._maximum_in(branches)
        unbinned = self._unbinned(parameters, maximum)
        if self._bin_edges is None:
            distribution = unbinned
        elif self.law == "characteristic":
            distribution = DiscreteSizes.binned(unbinned, self._bin_edges, maximum)
        else:
            unbounded = self._unbinned(parameters, np.full_like(maximum, UNBOUNDED_SIZE))
            distribution = DiscreteSizes.binned(unbounded, self._bin_edges, maximum)

        quantity = self.row.quantity
        if quantity in ("slip rate", "moment rate"):
            moment_constant = self.setting.get("moment constant", MOMENT_CONSTANT)
            unscaled_amount = unbinned.moment_dyne_cm(self.opinion.to_mw.continued, moment_constant)
        elif quantity == "a density":
            unscaled_amount = recurrence.LN10 * parameters["b"][:, 0]
        elif quantity in ("a", "count in bin"):
            unscaled_amount = np.ones_like(maximum[:, 0])
        elif self.counted_from is None and isinstance(unbinned, Characteristic):
            unscaled_amount = unbinned.above(unbinned.start)[:, 0]
        else:
            unscaled_amount = distribution.above(self.counted_from or 0.0)[:, 0]
        factor = np.divide(1, unscaled_amount, out=np.zeros_like(unscaled_amount), where=unscaled_amount > 0)
        return distribution, factor

    def share_lost(self) -> float:
        """The share of a stated count that is lost in branches where no earthquake is as large as its Size."""
        distributions, weights = self.mixture
        stated_rate = self._mean_amount()
        if not stated_rate:
            return 0.0
        kept_rate = weights @ distributions.above(self.counted_from or 0.0)[:, 0]
        return float(1 - kept_rate / stated_rate)

    def rates(self, branches: Branches, nodes: Floats) -> Floats:
        """The annual number of earthquakes at each node of size, as [branch, size]."""
        distribution, factor = self.sizes(branches)
        return (self.amount(branches) * factor)[:, None] * distribution.at_nodes(nodes)

    def mean(self, nodes: Floats) -> Floats:
        """The exact mean of `rates`, as [size]."""
        distributions, weights = self.mixture
        key = nodes.tobytes()
        if key not in self._means:
            self._means[key] = weights @ distributions.at_nodes(nodes)
        return self._means[key]

    def mean_given(self, key: Key, fractiles: Floats, nodes: Floats) -> Floats:
        """The exact mean of `rates` with the variables of one key at each of some fractiles, as [fractile, size]."""
        size_keys = {variable.key for variable in self._size_variables}
        if key not in size_keys and self.activity.key not in size_keys:  # the activity only scales the rates
            amounts = self.amount(Branches({key: fractiles}, np.ones(len(fractiles))))
            return np.outer(amounts / self._mean_amount(), self.mean(nodes))
        is_activity_apart = self.activity.key not in size_keys
        variables = self._size_variables if is_activity_apart else [self.activity, *self._size_variables]
        cases = all_combinations(variable for variable in variables if variable.key != key).at_each(key, fractiles)
        distributions, factor = self.sizes(cases)
        amount = self._mean_amount() if is_activity_apart else self.amount(cases)
        rates = (cases.weights * amount * factor)[:, None] * distributions.at_nodes(nodes)
        return rates.reshape(len(fractiles), -1, len(nodes)).sum(axis=1)

    @property
    def _size_variables(self) -> list[Variable]:
        """The variables over which the distribution of size is averaged."""
        size_variables = [self.maximum, *self.parameters.values()]
        if self.discrete_sizes is not None and not self.maximum.distribution.discrete:
            # A bin is in or out as the maximum passes its centre, so the quadrature must break there.
            chances_between = np.diff(self.maximum.distribution.cdf(self.discrete_sizes), prepend=0, append=1)
            size_variables.append(Variable.choice(self.maximum.key, chances_between.tolist()))
        return [*size_variables, *self._break_at_minimum]

    @property
    def _break_at_minimum(self) -> list[Variable]:
        """What makes a quadrature break where the maximum passes the zone's Minimum, and leaves it no earthquakes."""
        if self.maximum.distribution.discrete or not self.opinion.has_higher_minimum(self.zone):
            return []
        chance_below = float(self.maximum.distribution.cdf(self.opinion.minimum_size_of(self.zone)))
        return [Variable.choice(self.maximum.key, [chance_below, 1 - chance_below])] if 0 < chance_below < 1 else []

    @cached_property
    def mixture(self) -> tuple[SizeDistribution, Floats]:
        """The distributions of size at the points of a quadrature, and the weights that sum them to the mean rates."""
        size_variables = self._size_variables
        is_activity_linked = self.activity.key in {variable.key for variable in size_variables}
        if is_activity_linked:
            rule = all_combinations([self.activity, *size_variables])
            amount = self.amount(rule)
        else:
            rule = all_combinations(size_variables)
            amount = self._mean_amount()
        distributions, factor = self.sizes(rule)
        return distributions, rule.weights * amount * factor
