"""Nodes and weights for a mean over the standard normal distribution."""

import math
from functools import cache
from itertools import pairwise

import numpy as np

from elicit.arrays import Floats
from elicit.special_functions import ndtr

_legendre = cache(np.polynomial.legendre.leggauss)


def normal_rule(edges: Floats, per_score: float, least: int) -> tuple[Floats, Floats]:
    """A Gauss–Legendre rule for a mean over the standard normal, in which each interval holds its exact probability.

    Parameters
    ----------
    edges : [edge]
        The rising normal scores that bound the intervals.
    per_score
        The number of nodes for each unit of score.
    least
        The fewest nodes in an interval.

    Returns
    -------
    scores, weights : [node]
        The weights sum to 1.
    """
    scores_by_interval, weights_by_interval = [], []
    for start, end in pairwise(edges.tolist()):
        node_count = max(least, math.ceil(per_score * (end - start)))
        nodes, legendre_weights = _legendre(node_count)
        z = (start + end) / 2 + nodes * (end - start) / 2
        density = legendre_weights * np.exp((z[0] ** 2 - z**2) / 2)
        side = -1 if start > 0 else 1  # take the difference in the tail where Φ keeps its digits
        probability = abs(ndtr(side * end) - ndtr(side * start))
        scores_by_interval.append(z)
        weights_by_interval.append(density / density.sum() * probability)
    weights = np.concatenate(weights_by_interval)
    return np.concatenate(scores_by_interval), weights / weights.sum()
