"""How far each kind of answer moves an expert's hazard, with the other kinds at their means."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from elicit.arrays import Floats, Indices, distinct_rows
from elicit.logic_tree.nodes import Branches, Variable
from elicit.logic_tree.zone_rates import ZoneRates
from elicit.uncertainty.quadrature import states

STRATA = 50  # of a continuous answer; two of them are centred on its 5 % and 95 % fractiles
OTHER_ANSWERS = 16  # branches over which the zone's other answers are averaged


@dataclass(frozen=True)
class Effect:
    """One answer of a zone. `changes` has, for each of its strata, the change in the zone's mean rates by size."""

    kind: str
    zone: str
    strata: Indices  # of each branch
    changes: Floats


def effects(rates: ZoneRates, branches: Branches, loadings: Floats, basis: Floats | None) -> list[Effect]:
    variables: dict[tuple[str, ...], list[Variable]] = defaultdict(list)
    for variable in rates.variables:
        if variable.key in branches.fractiles:
            variables[variable.key].append(variable)
    found = []
    for key, linked in variables.items():
        if all(variable.distribution.discrete for variable in linked):
            strata = distinct_rows(np.column_stack([branches.values(variable) for variable in linked]))[1]
            members = (strata == np.arange(strata.max() + 1)[:, None]) * branches.weights
            changes = (members / members.sum(axis=1, keepdims=True).clip(1e-300) - branches.weights) @ loadings
            changes = changes if basis is None else changes @ basis
        else:
            strata = (branches.fractiles[key] * STRATA).astype(np.intp)
            changes = _changes_by_stratum(rates, linked, branches)
        if len(changes) > 1:
            found.append(Effect(_kind(linked[0], rates), rates.zone.name, strata, changes))
    return found


def _changes_by_stratum(rates: ZoneRates, linked: list[Variable], branches: Branches) -> Floats:
    """[stratum, size]: the change in the zone's mean rates when a continuous answer is at the middle of each stratum.

    It comes from ratios to the mean, which hardly depend on the other answers, so a few samples of those are enough.
    """
    key = linked[0].key
    nodes, weights = states(variable.distribution for variable in linked)
    fractiles = np.append((np.arange(STRATA) + 0.5) / STRATA, nodes)
    changes = np.zeros((STRATA, len(rates.nodes)))
    for recurrence, mean_rates in zip(rates.recurrences, rates.weighted_means, strict=True):
        if all(variable.key != key for variable in recurrence.variables):
            continue
        others = branches.subset(np.tile(np.arange(OTHER_ANSWERS), len(fractiles)), recurrence.variables)
        cases = replace(others, fractiles={**others.fractiles, key: np.repeat(fractiles, OTHER_ANSWERS)})
        by_fractile = recurrence.rates(cases, rates.nodes).reshape(len(fractiles), OTHER_ANSWERS, -1).mean(axis=1)
        mean = weights @ by_fractile[STRATA:]
        if not mean.any():
            continue
        # Sizes that these few samples miss change as the nearest size does that they have.
        sampled = np.flatnonzero(mean)
        nearest = sampled[np.minimum(sampled.searchsorted(np.arange(len(mean))), len(sampled) - 1)]
        changes += (by_fractile[:STRATA, nearest] / mean[nearest] - 1) * mean_rates
    # The outer strata take in the tails beyond their middles, so that the changes average 0.
    shortfall = -changes.sum(axis=0)
    outer = np.where(changes[-1] >= changes[0], -1, 0)
    changes[outer, np.arange(len(outer))] += shortfall
    return changes


def _kind(variable: Variable, rates: ZoneRates) -> str:
    if variable.key == rates.choice.key:
        return "recurrence branch"
    if any(variable.key == component.maximum.key for component in rates.components):
        return "maximum"
    is_shape = any(variable.key == v.key for component in rates.components for v in component.parameters.values())
    return "distribution of size" if is_shape else "rate"


@dataclass(frozen=True)
class Kind:
    """The distinct ways in which the answers of one kind fall: a row for each, with its weight."""

    choices: np.ndarray
    weights: Floats

    @classmethod
    def of(cls, columns: list[Floats] | list[Indices], weights: Floats) -> "Kind":
        table: np.ndarray = np.column_stack(columns)
        first, which = distinct_rows(table)
        return cls(table[first], np.bincount(which, weights).astype(float))
