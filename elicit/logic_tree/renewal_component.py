"""A population of earthquakes whose chance depends on the time since the last one."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.recurrence import Characteristic, SizeDistribution
from elicit.hazard.time.renewal import Exposure, Renewal
from elicit.logic_tree.nodes import Branches, Key, Variable, averaging_rule
from elicit.logic_tree.recurrence_components import Component, answer_variable
from elicit.panel.answers.quantities import APERIODICITY, ELAPSED_TIMES, OPEN_INTERVAL
from elicit.panel.answers.response import RecurrenceRow
from elicit.panel.source_model.opinion import Opinion, RecurrenceBranch, Zone

GIVEN_POINTS = 2**11  # at most, for a mean over the other answers when one is given


class RenewalComponent(Component):
    """A component whose characteristic earthquakes renew, and take their equivalent Poisson rate in a window.

    Those are all of its earthquakes, except that the exponential part of a "characteristic" law stays Poisson.

    Parameters
    ----------
    opinion, zone, branch, row
        As for `Component`. The branch has an aperiodicity and an elapsed time.
    exposure
        The window for which the rates hold.
    """

    def __init__(
        self, opinion: Opinion, zone: Zone, branch: RecurrenceBranch, row: RecurrenceRow, exposure: Exposure
    ) -> None:
        super().__init__(opinion, zone, branch, row)
        self.exposure = exposure
        answers = {other.quantity: other.answer for other in branch.rows if other.answer}
        elapsed_quantity = next(quantity for quantity in ELAPSED_TIMES if quantity in answers)
        self.aperiodicity = answer_variable(zone.name, APERIODICITY, answers[APERIODICITY])
        self.elapsed_years = answer_variable(zone.name, "elapsed time", answers[elapsed_quantity])
        self._is_open_interval = elapsed_quantity == OPEN_INTERVAL

    @property
    def variables(self) -> list[Variable]:
        return [*super().variables, self.aperiodicity, self.elapsed_years]

    def renewal(self, branches: Branches) -> Renewal:
        """The renewal process of the characteristic earthquakes in each branch."""
        return self._renewal(branches, *super().sizes(branches))

    def _renewal(self, branches: Branches, distribution: SizeDistribution, factor: Floats) -> Renewal:
        smallest_size = distribution.start if isinstance(distribution, Characteristic) else 0.0
        return Renewal(
            long_run_rate=self.amount(branches) * factor * distribution.above(smallest_size)[:, 0],
            aperiodicity=branches.values(self.aperiodicity),
            elapsed_years=branches.values(self.elapsed_years),
            is_open_interval=self._is_open_interval,
        )

    def sizes(self, branches: Branches) -> tuple[SizeDistribution, Floats]:
        distribution, factor = super().sizes(branches)
        renewal = self._renewal(branches, distribution, factor)
        long_run_rate = renewal.long_run_rate
        equivalent_rate = renewal.equivalent_rate(self.exposure)
        gain = np.divide(equivalent_rate, long_run_rate, out=np.ones_like(factor), where=long_run_rate > 0)
        if isinstance(distribution, Characteristic):
            return replace(distribution, gain=gain[:, None]), factor
        return distribution, factor * gain

    def mean_given(self, key: Key, fractiles: Floats, nodes: Floats) -> Floats:
        rule = averaging_rule([variable for variable in self.variables if variable.key != key], GIVEN_POINTS)
        return np.array([rule.weights @ self.rates(rule.at_each(key, one), nodes) for one in fractiles[:, None]])

    @cached_property
    def rule(self) -> Branches:
        """The points at which the answers are averaged. The rate is linear in none of them, so it spans them all."""
        return averaging_rule([*self.variables, *self._break_at_minimum])

    @cached_property
    def mixture(self) -> tuple[SizeDistribution, Floats]:
        distributions, factor = self.sizes(self.rule)
        return distributions, self.rule.weights * self.amount(self.rule) * factor
