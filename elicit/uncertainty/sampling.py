"""How a logic tree that is too large to enumerate is sampled."""

from elicit.arrays import Floats

MOST_ENUMERATED = 2**14
SAMPLES = 2**12


def sobol_points(dimensions: int, seed: int) -> Floats:
    """Scrambled, and never exactly 0: sample by dimension."""
    from scipy.stats import qmc

    return qmc.Sobol(dimensions, bits=30, rng=seed).random(SAMPLES) + 2.0**-31
