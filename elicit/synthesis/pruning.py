"""Pruning and rounding a set of weights, as Australia's national assessments of 2018 and 2023 did."""

import numpy as np

from elicit.arrays import Floats

TIE = 1e-12


def pruned(weights: Floats, cutoff: float) -> Floats:
    """Drops the lightest branch, with any that tie, and scales the rest up, while its share is below the cut-off.

    The sum stays as it was, and the heaviest branches are never dropped.

    >>> pruned(np.array([0.5, 0.36, 0.095, 0.045]), 0.099).round(3).tolist()
    [0.524, 0.377, 0.099, 0.0]
    """
    total = weights.sum()
    shares = weights / total
    while (lightest := shares[shares > 0].min()) < min(cutoff, shares.max()) - TIE:
        shares = np.where(shares > lightest + TIE, shares, 0.0)
        shares /= shares.sum()
    return total * shares


def rounded(weights: Floats, decimals: int) -> Floats:
    """Rounds by largest remainder, so that the sum is kept. The earlier branch wins a tie.

    >>> rounded(np.full(3, 1 / 3), 2).tolist()
    [0.34, 0.33, 0.33]
    """
    units = (weights * 10**decimals).round(9)
    whole_units = np.floor(units)
    left_over = round(units.sum() - whole_units.sum())
    by_remainder = np.argsort((whole_units - units).round(9), kind="stable")
    whole_units[by_remainder[:left_over]] += 1
    return whole_units / 10**decimals
