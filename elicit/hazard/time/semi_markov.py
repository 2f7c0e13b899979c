"""Great earthquakes whose size and timing depend on the last one (Woodward-Clyde 1982, section 4)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.time.occurrence import Occurrence, Poisson, minus_ln_complement
from elicit.special_functions import stdtr, stdtrit

STEP_YEARS = 5.0
MOST_STEPS = 400
LEAST_EXCESS = 0.01  # of a recorded size over the threshold, whose logarithm is taken
SIZES_PER_BAND = 5

Cdf = Callable[[Floats], Floats]


@dataclass(frozen=True)
class LogStudent:
    """ln x is normal, with a normal-inverse-gamma prior. The next x is then log-Student, cut at `upper`.

    x is a waiting time, or a size's excess over the threshold. `mean` and `variance` (s²) are those of ln x, and are
    worth so many `observations` (n) and degrees of `freedom` (Woodward-Clyde 1982, section 4).
    """

    mean: float
    variance: float
    upper: float
    observations: int = 5
    freedom: int = 4

    @classmethod
    def from_fractiles(cls, fractiles: Sequence[float]) -> "LogStudent":
        """The prior from the 25, 50, 75 and 100 % fractiles: centred on the first three, and with their spread."""
        ln_quartiles = np.log(fractiles[:3])
        scale = (ln_quartiles[2] - ln_quartiles[0]) / (2 * stdtrit(cls.freedom, 0.75))
        variance = scale**2 * cls.observations / (cls.observations + 1)
        return cls(float(ln_quartiles.mean()), variance, upper=fractiles[3])

    def updated(self, record: Sequence[float]) -> "LogStudent":
        """The posterior, after these values of x have been observed."""
        ln_record = np.log(record)
        observations = self.observations + len(ln_record)
        freedom = self.freedom + len(ln_record)
        mean = (self.observations * self.mean + ln_record.sum()) / observations
        prior_squares = self.freedom * self.variance + self.observations * (self.mean - mean) ** 2
        record_squares = np.sum((ln_record - mean) ** 2)
        variance = (prior_squares + record_squares) / freedom
        return LogStudent(float(mean), float(variance), self.upper, observations, freedom)

    def __call__(self, x: Floats) -> Floats:
        """The chance that the next value is no greater than x."""
        return self._uncut_cdf(x) / self._uncut_cdf(self.upper)

    def _uncut_cdf(self, x: Floats | float) -> Floats:
        """Student's distribution function of ln x, with scale² = s²(n + 1)/n. It stays level beyond `upper`."""
        scale = math.sqrt(self.variance * (self.observations + 1) / self.observations)
        ln_x = np.log(np.clip(x, 1e-300, self.upper))
        return stdtr(self.freedom, (ln_x - self.mean) / scale)


@dataclass(frozen=True, eq=False)
class SemiMarkov:
    """A sequence of great earthquakes, whose state is the band of size of the latest one.

    Attributes
    ----------
    edges : [state + 1]
        The sizes that bound the bands.
    transitions : [state i, state j]
        The chance that an earthquake in state i is followed by one in state j.
    waits : [state i][state j]
        The distribution function of the years between those two.
    last_state, years_since
        The band of the latest earthquake, and the time since it.
    longest_years : [state i, state j]
        The longest waits that were stated. Only the long-run rates use them.
    """

    edges: Floats
    transitions: Floats
    waits: Sequence[Sequence[Cdf]]
    last_state: int
    years_since: float
    longest_years: Floats | float = math.inf

    def passed(self, years: Floats) -> Floats:
        """The chance that the earthquake after one in state i is in state j and has come, as [i, j, time]."""
        wait_cdfs = []
        for waits_from_state in self.waits:
            wait_cdfs.append([wait(years) for wait in waits_from_state])
        return self.transitions[..., None] * np.array(wait_cdfs)

    @property
    def sizes(self) -> Floats:
        """A few sizes spread evenly through each band, band after band."""
        places_in_band = (np.arange(SIZES_PER_BAND) + 0.5) / SIZES_PER_BAND
        return np.round(self.edges[:-1, None] + np.diff(self.edges)[:, None] * places_in_band, 9).ravel()

    def long_run(self, exposure_years: float) -> Poisson:
        """The Poisson process with the same long-run rates."""
        state_shares = self._stationary_shares()
        years = np.append(0, np.geomspace(0.01, 1e6, 4000))
        still_to_come = self.transitions[..., None] - self.passed(years)
        # A log-Student time has no mean, so what lies past the longest stated wait is counted there.
        still_to_come = np.where(years <= np.asarray(self.longest_years)[..., None], still_to_come, 0.0)
        mean_wait_years = state_shares @ np.trapezoid(still_to_come.sum(axis=1), years)
        expected = np.repeat(state_shares, SIZES_PER_BAND) * exposure_years / mean_wait_years / SIZES_PER_BAND
        return Poisson(self.sizes, expected)

    def _stationary_shares(self) -> Floats:
        """The long-run share π of earthquakes in each state, from π·transitions = π and Σ π = 1."""
        state_count = len(self.transitions)
        equations = np.vstack([self.transitions.T - np.eye(state_count), np.ones(state_count)])
        right_side = np.append(np.zeros(state_count), 1.0)
        return np.linalg.lstsq(equations, right_side)[0].clip(0)


class Window(Occurrence):
    """The earthquakes of a semi-Markov process during the exposure time, in steps. An earthquake ends its step.

    Parameters
    ----------
    years
        The exposure time.
    start_years
        How long from now it starts. No earthquake occurs until then.
    step_years
        The longest step, unless that would make more than `MOST_STEPS`.
    """

    def __init__(
        self, process: SemiMarkov, years: float, start_years: float = 0, step_years: float = STEP_YEARS
    ) -> None:
        self.sizes = process.sizes
        step_count = min(math.ceil(years / step_years - 1e-9), MOST_STEPS)
        times_years = np.linspace(0, years, step_count + 1)
        # The chance that an earthquake in state i is followed by one in state j so many steps on: [i, j, step].
        self._next_earthquake = np.diff(process.passed(times_years))
        # The chance that the window's first earthquake is in state j and in each step: [j, step].
        passed = process.passed(process.years_since + start_years + times_years)[process.last_state]
        none_before_window = 1 - passed[:, 0].sum()
        self._first_earthquake = np.diff(passed) / none_before_window
        expected_by_band = self.counts @ np.arange(step_count + 1)
        self.expected = np.repeat(expected_by_band, SIZES_PER_BAND) / SIZES_PER_BAND

    def _chance_of_any(self, chances: np.ndarray) -> np.ndarray:
        """The chance that any earthquake exceeds, 1 − E Π(1 − chance)^count, from one's chances as [state, case]."""
        step_count = self._first_earthquake.shape[1]
        # On arrival in a state with so many steps left: the chance that this earthquake or a later one exceeds.
        on_arrival = np.zeros((step_count, *chances.shape), chances.dtype)
        for steps_left in range(step_count):
            later = np.einsum("ijk,kjl->il", self._next_earthquake[..., :steps_left], on_arrival[:steps_left][::-1])
            on_arrival[steps_left] = chances + (1 - chances) * later
        return np.einsum("jk,kjl->l", self._first_earthquake, on_arrival[::-1])

    def minus_ln_no_exceedance(self, kernel: Floats) -> Floats:
        kernel_by_band = kernel.reshape(-1, SIZES_PER_BAND, kernel.shape[1]).mean(axis=1)
        return minus_ln_complement(self._chance_of_any(kernel_by_band))

    @cached_property
    def counts(self) -> Floats:
        """The chance of 0, 1, 2 … earthquakes in each band, as [state, count].

        The generating function E z^count is read at the roots of unity, and a Fourier transform gives its coefficients.
        """
        state_count, step_count = self._first_earthquake.shape
        roots = np.exp(2j * np.pi * np.arange(step_count + 1) / (step_count + 1))
        generating_function = [1 - self._chance_of_any(np.outer(band, 1 - roots)) for band in np.eye(state_count)]
        return (np.fft.fft(generating_function).real / (step_count + 1)).clip(0)
