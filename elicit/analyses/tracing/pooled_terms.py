"""The sum that makes the pooled mean rate at a level: each expert's weight, times the rates of that expert's zones."""

from typing import NamedTuple

import numpy as np

from elicit.analyses.tracing.zone_curves import OTHER_ZONES
from elicit.arrays import Floats
from elicit.synthesis.pooling import Pool

MOST_NAMED = 4  # zones of one expert at one level
LEAST_SHARE = 0.005  # of the expert's rate, for a zone to be named


class PooledTerm(NamedTuple):
    """One zone of one expert, or all the lesser ones, with the annual rate at which it exceeds a level."""

    expert: str
    weight: float
    zone: str
    rate: float


def pooled_terms(pool: Pool, levels: Floats) -> list[list[PooledTerm]]:
    """For each level on the measure's axis, terms whose Σ weight × rate is the pool's mean. NaN has none."""
    axis = np.where(np.isnan(levels), pool.axis[0], levels)
    terms: list[list[PooledTerm]] = [[] for _ in levels]
    for hazard, weight in pool.members:
        expert, names = hazard.tree.opinion.expert, list(hazard.tree.opinion.zones)
        for column in np.flatnonzero(~np.isnan(levels)):
            rates = hazard.by_zone(axis)[:, column]
            leading = np.argsort(-rates, kind="stable")[:MOST_NAMED]
            named = leading[rates[leading] > LEAST_SHARE * rates.sum()]
            terms[column] += [PooledTerm(expert, weight, names[row], float(rates[row])) for row in named]
            rest = float(np.delete(rates, named).sum())
            if rest or not len(named):
                terms[column].append(PooledTerm(expert, weight, OTHER_ZONES, rest))
    return terms
