"""How far each kind of answer moves an expert's hazard, with the other kinds at their means."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats, Indices, distinct_rows
from elicit.synthesis.dimensions import Branches, Variable
from elicit.synthesis.zone_rates import ZoneRates

STRATA = 16  # of a continuous answer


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
        else:
            strata = (branches.fractiles[key] * STRATA).astype(np.intp)
        members = (strata == np.arange(strata.max() + 1)[:, None]) * branches.weights
        changes = (members / members.sum(axis=1, keepdims=True).clip(1e-300) - branches.weights) @ loadings
        if len(changes) > 1:
            found.append(
                Effect(_kind(linked[0], rates), rates.zone.name, strata, changes if basis is None else changes @ basis)
            )
    return found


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
