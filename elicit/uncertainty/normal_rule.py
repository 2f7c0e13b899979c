"""Nodes and weights for a mean over the standard normal distribution."""

import math
from functools import cache
from itertools import pairwise

import numpy as np
from scipy import special

from elicit.arrays import Floats

_legendre = cache(np.polynomial.legendre.leggauss)


def normal_rule(edges: Floats, per_score: float, least: int) -> tuple[Floats, Floats]:
    """Scores and weights for a mean over the standard normal. Each panel between edges holds its exact probability."""
    scores, weights = [], []
    for start, end in pairwise(edges.tolist()):
        nodes, shares = _legendre(max(least, math.ceil(per_score * (end - start))))
        z = (start + end) / 2 + nodes * (end - start) / 2
        density = shares * np.exp((z[0] ** 2 - z**2) / 2)
        side = -1 if start > 0 else 1  # take the difference in the tail where Φ keeps its digits
        probability = abs(special.ndtr(side * end) - special.ndtr(side * start))
        scores.append(z)
        weights.append(density / density.sum() * probability)
    joined = np.concatenate(weights)
    return np.concatenate(scores), joined / joined.sum()
