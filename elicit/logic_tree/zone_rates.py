"""A zone's annual rates of earthquakes by size: their exact mean, and their value in each branch."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from elicit.arrays import Floats, distinct_rows
from elicit.hazard.recurrence import SAME_SIZE, count_factor, magnitude_unit, size_nodes
from elicit.hazard.sources.diffuse import DiffuseSource
from elicit.hazard.time.renewal import Exposure
from elicit.logic_tree.listed_rates import ListedRates
from elicit.logic_tree.nodes import Branches, Key, Variable
from elicit.logic_tree.recurrence_components import Component
from elicit.logic_tree.renewal_component import RenewalComponent
from elicit.panel.source_model.opinion import Opinion, RecurrenceBranch, Zone, ZonePart
from elicit.panel.source_model.renewal_rows import renewing_activity
from elicit.uncertainty.interpret import interpret
from elicit.uncertainty.statement import Domain, Statement

SIZE_STEP, RUPTURE_SIZE_STEP, FINE_SIZE_STEP = 0.05, 0.025, 0.01
DELTA_STATEMENTS = {
    "uniform": Statement(low=-1, high=1),
    "triangular": Statement(low=-1, best=0, high=1),
    "normal": Statement(best=0, sd=1),
}


class Recurrence:
    """One branch of a zone's recurrence: the sum of its components.

    With NEQRISK's delta, log10 of the number at size M is off by z·(δa + δb·M), where z has the law `delta_law`.
    """

    def __init__(self, opinion: Opinion, zone: Zone, branch: RecurrenceBranch, exposure: Exposure | None) -> None:
        self.components: list[Component] = []
        for row in branch.activities:
            if exposure and row is renewing_activity(branch):
                self.components.append(RenewalComponent(opinion, zone, branch, row, exposure))
            else:
                self.components.append(Component(opinion, zone, branch, row))
        self.variables = [variable for component in self.components for variable in component.variables]
        self.delta_law = max((row.distribution for row in branch.rows if row.quantity.startswith("delta")), default="")
        if self.delta_law:
            z_distribution = interpret(DELTA_STATEMENTS[self.delta_law], Domain())[0]
            self.z = Variable(("zone", zone.name, "delta"), z_distribution)
            self.variables.append(self.z)

    def _delta(self, nodes: Floats) -> Floats:
        """δa + δb·M at each node of size M."""
        setting = self.components[0].setting
        return setting.get("delta a", 0.0) + setting.get("delta b", 0.0) * nodes

    def rates(self, branches: Branches, nodes: Floats) -> Floats:
        """The annual number of earthquakes at each node of size, as [branch, size]."""
        rates = sum((component.rates(branches, nodes) for component in self.components), np.zeros(1))
        if not self.delta_law:
            return rates
        z = branches.values(self.z)
        return rates * 10 ** np.outer(z, self._delta(nodes))

    def mean(self, nodes: Floats) -> Floats:
        """The exact mean of `rates`, as [size]."""
        rates = np.sum([component.mean(nodes) for component in self.components], axis=0)
        if not self.delta_law:
            return rates
        return rates * count_factor(self.delta_law, self._delta(nodes))

    def mean_given(self, key: Key, fractiles: Floats, nodes: Floats) -> Floats:
        """The exact mean of `rates` with the variables of one key at each of some fractiles, as [fractile, size]."""
        rates = np.zeros((len(fractiles), len(nodes)))
        for component in self.components:
            has_key = any(variable.key == key and variable.is_uncertain for variable in component.variables)
            rates += component.mean_given(key, fractiles, nodes) if has_key else component.mean(nodes)
        if not self.delta_law:
            return rates
        if key == self.z.key:
            return rates * 10 ** np.outer(self.z.distribution.ppf(fractiles), self._delta(nodes))
        return rates * count_factor(self.delta_law, self._delta(nodes))


class ZoneRates:
    """A zone's annual rates of earthquakes as stated, before a host gives up those of its nested zones.

    Parameters
    ----------
    zone, opinion
        The zone, and the opinion that gives its scale of size and its minimum size.
    exposure
        The window for which earthquakes that renew take their equivalent rates. None gives the long-run ones.

    Attributes
    ----------
    recurrences, weights
        The branches of recurrence, and their weights.
    choice
        The variable that picks one of those branches.
    components
        The components of all of them.
    size_step
        The step between continuous sizes, or 0 if all the sizes are exact.
    nodes : [size]
        The sizes at which hazard is computed, in the expert's scale and from the zone's minimum size up.
    """

    def __init__(self, zone: Zone, opinion: Opinion, exposure: Exposure | None = None) -> None:
        self.zone = zone
        self._minimum_size = opinion.minimum_size
        self.recurrences: list[Recurrence | ListedRates] = [
            ListedRates(*branch.table) if branch.table else Recurrence(opinion, zone, branch, exposure)
            for branch in zone.recurrence
        ]
        self.weights = [branch.weight for branch in zone.recurrence]
        self.choice = Variable.choice(_choice_key(zone), self.weights)
        self.components = [component for recurrence in self.recurrences for component in recurrence.components]
        listed = [recurrence for recurrence in self.recurrences if isinstance(recurrence, ListedRates)]
        self._populations: list[Component | ListedRates] = [*self.components, *listed]
        is_continuous = any(population.discrete_sizes is None for population in self._populations)
        step = min(_size_step(zone), zone.coarsest_size_step)
        self.size_step = step * magnitude_unit(opinion.scale) if is_continuous else 0.0
        renews = any(isinstance(component, RenewalComponent) for component in self.components)
        self._long_run = ZoneRates(zone, opinion) if renews else None
        self._other_sizes: dict[int, ZoneRates] = {}  # by the index of each part whose sizes are not the zone's
        for index, part in enumerate(zone.parts):
            if part.maximum or part.b_shift or part.has_other_rates:
                self._other_sizes[index] = ZoneRates(zone.as_part(part), opinion, exposure)
        self.nodes = self.nodes_from(opinion.minimum_size_of(zone))
        for rates in self._other_sizes.values():
            rates.nodes = self.nodes

    @cached_property
    def parts(self) -> list[tuple[ZonePart, "ZoneRates"]]:
        """Each part of the zone, with the rates that the zone would have if all of it were so. Most have one."""
        parts = self.zone.parts or (ZonePart(self.zone.source),)
        return [(part, self._other_sizes.get(index, self)) for index, part in enumerate(parts)]

    @property
    def exact_sizes(self) -> tuple[float, ...]:
        """The sizes that are stated exactly, such as those of bins."""
        sizes: list[float] = []
        for population in self._populations:
            if population.discrete_sizes is not None:
                sizes += population.discrete_sizes.round(9).tolist()
        return tuple(sizes)

    def nodes_from(self, size: float) -> Floats:
        """The nodes from this size up: even steps for continuous sizes, and every size that is stated exactly."""
        by_population = [rates.nodes_from(size) for rates in self._other_sizes.values()]
        for population in self._populations:
            if population.discrete_sizes is None:
                by_population.append(size_nodes(size, population.top_size, self.size_step))
            else:
                by_population.append(population.discrete_sizes)
        nodes = np.unique(np.concatenate(by_population).round(9))
        is_counted = nodes >= size - SAME_SIZE
        return nodes[is_counted] if is_counted[-1] else np.array([size])

    @property
    def variables(self) -> list[Variable]:
        """The choice of a branch of recurrence, and then the variables of each branch."""
        variables = [self.choice]
        for recurrence in self.recurrences:
            variables += recurrence.variables
        return variables

    @property
    def variables_with_parts(self) -> list[Variable]:
        """The variables of all its parts, and the choices among those."""
        choices = dict.fromkeys(choice for part in self.zone.parts for choice, _ in part.choices)
        of_rates = [v for rates in dict.fromkeys(rates for _, rates in self.parts) for v in rates.variables]
        return [*of_rates, *(Variable.choice(choice.key, choice.weights) for choice in choices)]

    @property
    def count_size(self) -> float:
        """The size from which the zone's earthquakes are counted when it is a host."""
        sizes = [component.counted_from for component in self.components if component.counted_from is not None]
        return min(sizes, default=self._minimum_size)

    def mean_above(self, size: float) -> float:
        """The mean annual number of earthquakes of this size or more, in the long run and whatever the Minimum."""
        if self._long_run:
            return self._long_run.mean_above(size)
        has_delta = any(recurrence.delta_law for recurrence in self.recurrences)
        # A single node takes in every larger size, but delta differs from size to size.
        nodes = self.nodes_from(size) if has_delta else np.array([size])
        return float(self.mean(nodes).sum())

    def mean(self, nodes: Floats) -> Floats:
        """The mean annual number of earthquakes at each of these nodes of size, as [size]."""
        means = {rates: rates.part_mean(nodes) for rates in dict.fromkeys(rates for _, rates in self.parts)}
        return np.sum([part.share * part.chance * means[rates] for part, rates in self.parts], axis=0)

    def part_mean(self, nodes: Floats) -> Floats:
        """The same, but for the zone as it is stated, leaving its parts aside."""
        return np.array(self.weights) @ [recurrence.mean(nodes) for recurrence in self.recurrences]

    @cached_property
    def weighted_means(self) -> Floats:
        """Each branch's mean annual rates at the zone's nodes times its weight, as [branch of recurrence, size]."""
        return np.array(self.weights)[:, None] * [recurrence.mean(self.nodes) for recurrence in self.recurrences]

    def mean_given(self, key: Key, fractiles: Floats) -> Floats:
        """The mean annual rates at the zone's nodes with one key at each of some fractiles, as [fractile, size]."""
        if key == self.choice.key:
            chosen = self.choice.distribution.ppf(fractiles).astype(np.intp)
            return self.weighted_means[chosen] / np.array(self.weights)[chosen, None]
        rates = np.zeros((len(fractiles), len(self.nodes)))
        for recurrence, weight, weighted_mean in zip(self.recurrences, self.weights, self.weighted_means, strict=True):
            if isinstance(recurrence, Recurrence):
                rates += weight * recurrence.mean_given(key, fractiles, self.nodes)
            else:
                rates += weighted_mean
        return rates

    def in_branches(self, branches: Branches) -> tuple[Floats, Floats | None]:
        """Give the annual rates at the zone's nodes in each branch of the logic tree, as `loadings @ basis`.

        A zone with few distinct branches gets them as its basis, so that each is multiplied by a kernel only once.

        Returns
        -------
        loadings : [branch, distinct branch] or [branch, size]
            With a basis, 1 for the row of it that the branch has and 0 for the others. With none, the rates themselves.
        basis : [distinct branch, size] or None
            The rates in each distinct branch.
        """
        values = np.column_stack([branches.values(variable) for variable in self.variables])
        if all(variable.distribution.discrete for variable in self.variables):
            distinct_branches, row_of_branch = distinct_rows(values)
            if len(distinct_branches) < len(self.nodes):
                loadings = np.eye(len(distinct_branches))[row_of_branch]
                basis = self.in_each(branches.subset(distinct_branches, self.variables))
                return loadings, basis
        return self.in_each(branches), None

    def in_each(self, branches: Branches) -> Floats:
        """The annual rates as [branch, size], each from the recurrence that its branch chooses."""
        chosen = branches.values(self.choice)
        rates = np.empty((len(chosen), len(self.nodes)))
        for index, recurrence in enumerate(self.recurrences):
            rows = np.flatnonzero(chosen == index)
            rates[rows] = recurrence.rates(branches.subset(rows, recurrence.variables), self.nodes)
        return rates


def is_chosen(part: ZonePart, branches: Branches, kind: str = "") -> np.ndarray:
    """Whether each branch takes the options that a part needs: in all its choices, or in those of one kind."""
    is_taken = np.ones(len(branches.weights), bool)
    for choice, option in part.choices:
        if kind in ("", choice.kind):
            is_taken &= branches.values(Variable.choice(choice.key, choice.weights)) == option
    return is_taken


def _choice_key(zone: Zone) -> Key:
    """The key of the choice among a zone's branches of recurrence. Zones whose branches are Linked share it."""
    branch_rows = [row for branch in zone.recurrence for row in branch.rows if row.branch]
    labels = [row.answer.linked.casefold() for row in branch_rows if row.answer and row.answer.linked]
    return ("linked branch", min(labels)) if labels else ("branch", zone.name)


def _size_step(zone: Zone) -> float:
    """The step between nodes, in units of magnitude.

    It is finer where hazard rises fastest with size: where a larger rupture also comes nearer, or takes in the hanging
    wall.
    """
    if any(choice.is_sharp for choice in zone.models.choices):
        return FINE_SIZE_STEP
    if isinstance(zone.source, DiffuseSource) and not zone.source.rectangles.are_points:
        return FINE_SIZE_STEP if zone.source.is_small else RUPTURE_SIZE_STEP
    if any(choice.model.needs_ruptures for choice in zone.models.choices):
        return RUPTURE_SIZE_STEP
    return SIZE_STEP


def with_size_steps_of(earlier: Opinion, opinion: Opinion) -> Opinion:
    """An opinion whose steps of size are no coarser than before, so that its hazard does not jump as a model goes."""
    steps = {name: _size_step(zone) for name, zone in earlier.zones.items()}
    zones = {name: replace(zone, coarsest_size_step=steps.get(name, math.inf)) for name, zone in opinion.zones.items()}
    return replace(opinion, zones=zones)


def zone_rates(opinion: Opinion, exposure: Exposure | None = None) -> dict[str, ZoneRates]:
    """The stated rates of each of an opinion's zones, by its name: in a window, or else in the long run."""
    return {name: ZoneRates(zone, opinion, exposure) for name, zone in opinion.zones.items()}


def renewal_components(opinion: Opinion, exposure: Exposure) -> Iterator[tuple[str, RenewalComponent]]:
    """Each of an opinion's renewal models, after the label of its branch of recurrence."""
    for zone in opinion.zones.values():
        for branch in zone.recurrence:
            if row := renewing_activity(branch):
                yield branch.label, RenewalComponent(opinion, zone, branch, row, exposure)
