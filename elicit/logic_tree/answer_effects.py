"""How far each kind of answer moves an expert's hazard, with the other kinds at their means."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from elicit.arrays import Floats, Indices, distinct_rows
from elicit.logic_tree.nodes import Branches, Key, Variable
from elicit.logic_tree.renewal_component import RenewalComponent
from elicit.logic_tree.zone_rates import ZoneRates
from elicit.uncertainty.quadrature import linked_quadrature

STRATA = 50  # of a continuous answer; two of them are centred on its 5 % and 95 % fractiles
OTHER_ANSWERS = 16  # branches over which the zone's other answers are averaged


@dataclass(frozen=True)
class Effect:
    """How one answer moves a zone's rates. A stratum is one value of a discrete answer, or a slice of a continuous one.

    Attributes
    ----------
    kind
        "recurrence branch", "maximum", "distribution of size", "aperiodicity", "elapsed time" or "rate".
    rates
        The stated rates that it moves.
    strata : [branch]
        The stratum that the answer is in.
    changes : [stratum, size]
        The change from the zone's mean annual rates.
    """

    kind: str
    rates: ZoneRates
    strata: Indices
    changes: Floats


def effects(rates: ZoneRates, branches: Branches, loadings: Floats, basis: Floats | None) -> list[Effect]:
    """Find the effect of each of a zone's answers that the branches vary. Linked answers count as one.

    Parameters
    ----------
    rates
        The zone's stated rates.
    branches
        The branches of the logic tree.
    loadings, basis
        The zone's rates in those branches, from `ZoneRates.in_branches`.

    Returns
    -------
    list of Effect
    """
    variables_by_key: dict[Key, list[Variable]] = defaultdict(list)
    for variable in rates.variables:
        if variable.key in branches.fractiles:
            variables_by_key[variable.key].append(variable)
    zone_effects = []
    for key, linked in variables_by_key.items():
        if all(variable.distribution.discrete for variable in linked):
            _, strata = distinct_rows(np.column_stack([branches.values(variable) for variable in linked]))
            changes = _discrete_changes(strata, branches.weights, loadings, basis)
        else:
            strata = (branches.fractiles[key] * STRATA).astype(np.intp)
            changes = _continuous_changes(rates, linked, branches)
        if len(changes) > 1:
            zone_effects.append(Effect(_kind(linked[0], rates), rates, strata, changes))
    return zone_effects


def _discrete_changes(strata: Indices, weights: Floats, loadings: Floats, basis: Floats | None) -> Floats:
    """The mean rates over the branches of each stratum less those over all branches, as [stratum, size]."""
    is_in_stratum = strata == np.arange(strata.max() + 1)[:, None]
    weights_in_stratum = np.where(is_in_stratum, weights, 0.0)
    conditional_weights = weights_in_stratum / weights_in_stratum.sum(axis=1, keepdims=True).clip(1e-300)
    changes = (conditional_weights - weights) @ loadings
    return changes if basis is None else changes @ basis


def _continuous_changes(rates: ZoneRates, linked: list[Variable], branches: Branches) -> Floats:
    """The change in the zone's mean rates with a continuous answer at the middle of each stratum, as [stratum, size].

    It comes from ratios to the mean, which hardly depend on the other answers, so a few samples of those are enough.
    """
    key = linked[0].key
    middles = (np.arange(STRATA) + 0.5) / STRATA
    quadrature_fractiles, quadrature_weights = linked_quadrature(variable.distribution for variable in linked)
    fractiles = np.append(middles, quadrature_fractiles)
    changes = np.zeros((STRATA, len(rates.nodes)))
    for recurrence, mean_rates in zip(rates.recurrences, rates.weighted_means, strict=True):
        if all(variable.key != key for variable in recurrence.variables):
            continue
        # Each fractile of this answer is paired with the same few samples of the others.
        samples = branches.subset(np.tile(np.arange(OTHER_ANSWERS), len(fractiles)), recurrence.variables)
        cases = replace(samples, fractiles={**samples.fractiles, key: np.repeat(fractiles, OTHER_ANSWERS)})
        rates_by_case = recurrence.rates(cases, rates.nodes)
        rates_by_fractile = rates_by_case.reshape(len(fractiles), OTHER_ANSWERS, -1).mean(axis=1)
        sample_mean = quadrature_weights @ rates_by_fractile[STRATA:]
        if not sample_mean.any():
            continue
        # A size that these few samples miss changes as the nearest that they have.
        sizes = _nearest_nonzero(sample_mean)
        ratios = rates_by_fractile[:STRATA, sizes] / sample_mean[sizes]
        changes += (ratios - 1) * mean_rates
    # The outer stratum with the higher rate takes in the tails beyond the middles, so that the changes average 0.
    shortfall = -changes.sum(axis=0)
    outer_stratum = np.where(changes[-1] >= changes[0], -1, 0)
    changes[outer_stratum, np.arange(len(outer_stratum))] += shortfall
    return changes


def _nearest_nonzero(values: Floats) -> Indices:
    """For each index, the first from it on whose value is not 0; or the last such, if none follows."""
    nonzero = np.flatnonzero(values)
    following = nonzero.searchsorted(np.arange(len(values)))
    return nonzero[np.minimum(following, len(nonzero) - 1)]


def _kind(variable: Variable, rates: ZoneRates) -> str:
    """The kind of answer that a zone's variable counts as in the tornado."""
    if variable.key == rates.choice.key:
        return "recurrence branch"
    if any(variable.key == component.maximum.key for component in rates.components):
        return "maximum"
    for component in rates.components:
        if isinstance(component, RenewalComponent) and variable.key == component.aperiodicity.key:
            return "aperiodicity"
        if isinstance(component, RenewalComponent) and variable.key == component.elapsed_years.key:
            return "elapsed time"
    parameter_keys = {parameter.key for component in rates.components for parameter in component.parameters.values()}
    return "distribution of size" if variable.key in parameter_keys else "rate"


@dataclass(frozen=True)
class Kind:
    """The distinct cases into which the answers of one kind fall.

    Attributes
    ----------
    choices : [case, answer]
        What each answer takes: a stratum, a model's index, or for the zonation a term's factor.
    weights : [case]
    """

    choices: np.ndarray
    weights: Floats

    @classmethod
    def of(cls, columns: list[Floats] | list[Indices], weights: Floats) -> "Kind":
        """Merge the branches that agree. `columns` has what each answer takes, and like `weights` each is [branch]."""
        choices: np.ndarray = np.column_stack(columns)
        first_branches, case_of_branch = distinct_rows(choices)
        return cls(np.asfortranarray(choices[first_branches]), np.bincount(case_of_branch, weights).astype(float))

    def sum_chosen(self, curves_by_answer: list[Floats]) -> Floats:
        """Sum the rows that each case chooses from each answer's [option, level], into [case, level]."""
        total = np.zeros((len(self.choices), curves_by_answer[0].shape[1]))
        for curves, rows in zip(curves_by_answer, self.choices.T, strict=True):
            if curves.any():  # many zones are out of a site's reach
                total += curves.take(rows, axis=0)
        return total
