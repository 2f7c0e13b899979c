"""Nodes and weights for averaging over uncertain answers."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from elicit.arrays import Floats
from elicit.uncertainty.normal_rule import normal_rule

if TYPE_CHECKING:
    from elicit.uncertainty.distributions import Distribution

SCORES = np.array([-8.0, -5.0, -3.0, -1.5, 0.0, 1.5, 3.0, 5.0, 8.0])
SAME_BREAK = 1e-12


def states(distributions: Iterable["Distribution"]) -> tuple[Floats, Floats]:
    """Probabilities u and weights w such that E f(X₁, X₂, …) = Σ w f(ppf₁(u), ppf₂(u), …) for answers that share u.

    This is exact when all are discrete. Otherwise it is Gauss–Legendre over the normal score, split at every break.
    """
    linked = list(distributions)
    edges = [0.0]
    for probability in sorted(p for distribution in linked for p in distribution.breaks):
        if edges[-1] + SAME_BREAK < probability < 1 - SAME_BREAK:
            edges.append(probability)
    if all(distribution.discrete for distribution in linked):
        widths = np.diff([*edges, 1.0])
        return np.array(edges) + widths / 2, widths
    breaks = special.ndtri(edges[1:])
    clear = np.abs(SCORES[:, None] - breaks).min(axis=1, initial=np.inf) > 0.25
    z, weights = normal_rule(np.union1d(SCORES[clear], breaks), per_score=4.5, least=5)
    return special.ndtr(z), weights
