"""How a logic tree that is too large to enumerate is sampled.

The points are exactly those of `scipy.stats.qmc.Sobol(dimensions, bits=30, rng=seed)`. They are made here because
importing `scipy.stats` takes longer than computing a small study.
"""

from functools import cache
from importlib.resources import files

import numpy as np

from elicit.arrays import Floats

MOST_ENUMERATED = 2**14
SAMPLES = 2**12
BITS = 30


def sobol_points(dimensions: int, seed: int, samples: int = SAMPLES) -> Floats:
    """Scrambled Sobol' points in the unit cube, as [sample, dimension]. None is exactly 0."""
    table = _joe_kuo_table()
    if table is None or not 0 < dimensions <= len(table[0]):
        from scipy.stats import qmc

        return qmc.Sobol(dimensions, bits=BITS, rng=seed).random(samples) + 2.0 ** -(BITS + 1)
    polynomials, initial_numbers = (rows[:dimensions].tolist() for rows in table)
    count = max((samples - 1).bit_length(), 1)
    directions = np.array([_directions(*row, count) for row in zip(polynomials, initial_numbers, strict=True)])

    # Matoušek's scrambling: a random shift of the digits, and a random lower triangular matrix that mixes them.
    random = np.random.default_rng(seed).spawn(1)[0]
    shifts = random.integers(2, size=(dimensions, BITS), dtype=np.uint32) @ (1 << np.arange(BITS))
    mixing = np.tril(random.integers(2, size=(dimensions, BITS, BITS), dtype=np.uint32), -1) + np.eye(BITS, dtype=int)
    places = np.arange(BITS)[::-1]  # of the digits, from the most significant
    digits = (directions[:, None, :] >> places[:, None]) & 1  # [dimension, digit, direction]
    scrambled = (1 << places) @ (mixing @ digits % 2)

    # In the order of the Gray code, the points so far are mirrored and moved along the next direction.
    points = shifts[None].astype(np.uint32)
    for direction in scrambled.T.astype(np.uint32):
        points = np.vstack([points, points[::-1] ^ direction])
    return (points[:samples] + 0.5) / 2**BITS


@cache
def _joe_kuo_table() -> tuple[np.ndarray, np.ndarray] | None:
    """Each dimension's primitive polynomial and first numbers m, from SciPy's copy. None if that has moved."""
    try:
        with (files("scipy") / "stats" / "_sobol_direction_numbers.npz").open("rb") as stream, np.load(stream) as table:
            return table["poly"], table["vinit"]
    except (OSError, KeyError):
        return None


def _directions(polynomial: int, initial_numbers: list[int], count: int) -> list[int]:
    """A dimension's first direction numbers. The polynomial's coefficients are the binary digits of an integer."""
    degree = polynomial.bit_length() - 1
    m = initial_numbers[:degree] if degree else [1] * count
    while len(m) < count:
        following = m[-degree]
        for k in range(1, degree + 1):
            if (polynomial >> (degree - k)) & 1:
                following ^= m[-k] << k
        m.append(following)
    return [number << (BITS - j) for j, number in enumerate(m[:count], start=1)]
