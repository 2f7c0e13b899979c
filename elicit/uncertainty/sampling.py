"""How a logic tree that is too large to enumerate is sampled."""

from elicit.arrays import Floats

MOST_ENUMERATED = 2**14
SAMPLES = 2**12


def sobol_points(dimensions: int, seed: int, samples: int = SAMPLES) -> Floats:
    """Scrambled Sobol' points in the unit cube, as [sample, dimension]. None is exactly 0."""
    from scipy.stats import qmc

    return qmc.Sobol(dimensions, bits=30, rng=seed).random(samples) + 2.0**-31
