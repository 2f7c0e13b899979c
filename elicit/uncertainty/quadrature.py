"""Nodes and weights for averaging over uncertain answers."""

from collections.abc import Iterable
from itertools import chain

import numpy as np

from elicit.arrays import Floats
from elicit.special_functions import ndtr, ndtri
from elicit.uncertainty.distributions import Discrete, Distribution
from elicit.uncertainty.normal_rule import normal_rule

SCORES = np.array([-8.0, -5.0, -3.0, -1.5, 0.0, 1.5, 3.0, 5.0, 8.0])
SAME_BREAK = 1e-12


def linked_quadrature(distributions: Iterable[Distribution]) -> tuple[Floats, Floats]:
    """A rule for the mean of a function of linked answers: E f(X₁, X₂, …) = Σ w f(ppf₁(u), ppf₂(u), …).

    This is exact when all are discrete. Otherwise it is Gauss–Legendre over the normal score, split at every break.

    Parameters
    ----------
    distributions
        Those of answers that share one cumulative probability u.

    Returns
    -------
    u, w : [state]
        The cumulative probabilities, and their weights, which sum to 1.
    """
    linked = list(distributions)
    breaks = chain.from_iterable(distribution.breaks for distribution in linked)
    edges = [0.0]
    for probability in sorted(breaks):
        if edges[-1] + SAME_BREAK < probability < 1 - SAME_BREAK:
            edges.append(probability)
    if all(distribution.discrete for distribution in linked):
        widths = np.diff([*edges, 1.0])
        return np.array(edges) + widths / 2, widths
    break_scores = ndtri(edges[1:])
    to_nearest_break = np.abs(SCORES[:, None] - break_scores).min(axis=1, initial=np.inf)
    score_edges = np.union1d(SCORES[to_nearest_break > 0.25], break_scores)
    z, weights = normal_rule(score_edges, per_score=4.5, least=5)
    return ndtr(z), weights


def gauss_values(distribution: Distribution, count: int) -> Discrete:
    """The `count` weighted values that have the first 2·count − 1 moments of a continuous distribution.

    They are its Gauss rule, found from the recurrence of its orthogonal polynomials (Golub and Welsch 1969).

    >>> from elicit.uncertainty.distributions import Uniform
    >>> np.round(gauss_values(Uniform(-1, 1), 2).values, 4)
    array([-0.5774,  0.5774])
    """
    fractiles, weights = linked_quadrature([distribution])
    values = distribution.ppf(fractiles.clip(1e-12, 1 - 1e-12))
    return gauss_points(values, weights, count)


def gauss_points(values: Floats, weights: Floats, count: int) -> Discrete:
    """What `gauss_values` gives, for more than `count` values whose weights sum to 1."""
    mean = weights @ values
    spread = np.sqrt(weights @ (values - mean) ** 2)
    if not spread > 1e-9 * abs(mean):
        return Discrete.at(float(mean))
    scores = (values - mean) / spread
    polynomials, _ = np.linalg.qr(np.sqrt(weights)[:, None] * np.polynomial.hermite_e.hermevander(scores, count - 1))
    nodes, vectors = np.linalg.eigh(polynomials.T @ (scores[:, None] * polynomials))
    return Discrete(tuple((mean + spread * nodes).tolist()), tuple((vectors[0] ** 2).tolist()))
