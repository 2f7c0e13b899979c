"""Figures are from Woodward-Clyde (1982), section 4 and figure 36."""

from dataclasses import replace

import numpy as np
import pytest

from elicit.hazard.time.semi_markov import SIZES_PER_BAND, LogStudent, SemiMarkov, Window
from tests.differences import assert_close

EDGES = np.array([7.8, 8.3, 8.8, 9.3])
SIZES = [[7.8, 7.9, 8.2, 7.8, 9.2, 8.1], [8.4, 8.3, 9.1, 8.4], [8.2, 8.7]]
WAITS = [
    [((50, 75, 100, 280), (2, 3, 1, 1)), ((55, 80, 110, 300), (31,)), ((60, 85, 120, 320), (6,))],
    [((80, 115, 155, 410), (1, 1)), ((87, 125, 165, 440), (1,)), ((94, 135, 175, 470), (19,))],
    [((110, 150, 180, 480), (1, 1)), ((120, 160, 200, 500), ()), ((130, 170, 220, 520), ())],
]


def excess(sizes):
    return np.maximum(np.array(sizes) - 7.8, 0.01)


def example():
    laws = [LogStudent.from_fractiles(excess([8.3, 8.5, 8.7, 9.3])).updated(excess(record)) for record in SIZES]
    waits = [
        [replace(LogStudent.from_fractiles(stated).updated(record), upper=np.inf) for stated, record in row]
        for row in WAITS
    ]
    return SemiMarkov(EDGES, np.diff([law(EDGES - 7.8) for law in laws]), waits, 0, 106)


def test_the_printed_update():
    law = LogStudent(-0.442, 0.124, 1.5).updated(excess(SIZES[0]))
    assert (law.observations, law.freedom) == (11, 10)
    assert_close("great-sizes", [law.mean, law.variance], [-1.410, 2.973], atol=1e-3)
    assert_close("great-sizes", np.diff(law(EDGES - 7.8)), [0.782, 0.149, 0.069], atol=1e-3)


def test_the_printed_chances_of_no_earthquake():
    none = Window(example(), 40).counts[:, 0]
    assert_close("great-earthquakes", none, [0.879, 0.932, 0.976], atol=0.03)


def test_the_recursion_matches_a_simulation():
    process, rng, runs = example(), np.random.default_rng(5), 400_000
    times = np.append(5.0 * np.arange(105), np.inf)
    chances, first = np.diff(process.passed(times)), np.diff(process.passed(106 + times))[0]
    state, step, counts = np.full(runs, -1), np.zeros(runs, int), np.zeros((runs, 3), int)
    for _ in range(8):
        drawn = np.empty(runs, int)
        for index, table in [(-1, first), *enumerate(chances)]:
            drawn[state == index] = rng.choice(table.size, np.sum(state == index), p=table.ravel() / table.sum())
        state, step = drawn // 105, step + drawn % 105 + 1
        counts[np.arange(runs), state] += step <= 8
    window, q = Window(process, 40), np.array([0.1, 0.4, 0.9])
    simulated = np.array([np.bincount(band, minlength=9) for band in counts.T]) / runs
    assert np.all(np.abs(window.counts - simulated) < 4 * np.sqrt(window.counts / runs) + 3 / runs)
    none = np.prod((1 - q) ** counts, axis=1)
    found = np.exp(-window.minus_ln_no_exceedance(np.repeat(q, SIZES_PER_BAND)[:, None]))
    assert found == pytest.approx(none.mean(), abs=4 * none.std() / runs**0.5)


@pytest.mark.parametrize("years_since", [0, 300])
def test_exponential_waits_are_poisson(years_since):
    shares, waits = np.array([0.6, 0.3, 0.1]), [[lambda years: -np.expm1(-years / 80)] * 3] * 3
    process = SemiMarkov(EDGES, np.tile(shares, (3, 1)), waits, 1, years_since)
    kernel, expected = np.repeat([[0.1], [0.4], [0.9]], SIZES_PER_BAND, axis=0), 40 / 80 * 0.27
    assert Window(process, 40, step_years=0.1).minus_ln_no_exceedance(kernel) == pytest.approx(expected, rel=1e-3)
    assert process.long_run(40).minus_ln_no_exceedance(kernel) == pytest.approx(expected, rel=1e-4)
