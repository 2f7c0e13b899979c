"""Great earthquakes whose size and timing depend on the last one (Woodward-Clyde 1982, section 4)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import stdtr, stdtrit

from elicit.arrays import Floats
from elicit.hazard.time.occurrence import Occurrence, Poisson, minus_ln_complement

STEP_YEARS = 5.0
LEAST_EXCESS = 0.01  # of a recorded size over the threshold, whose logarithm is taken
SIZES_PER_BAND = 5

Cdf = Callable[[Floats], Floats]


@dataclass(frozen=True)
class LogStudent:
    """ln x is normal, with a normal-inverse-gamma prior. The next x is then log-Student, cut at `upper`."""

    mean: float
    variance: float
    upper: float
    observations: int = 5
    freedom: int = 4

    @classmethod
    def from_fractiles(cls, fractiles: Sequence[float]) -> "LogStudent":
        """From the 25, 50, 75 and 100 % fractiles: centred on the first three, with their interquartile range."""
        logs = np.log(fractiles[:3])
        scale = (logs[2] - logs[0]) / (2 * stdtrit(cls.freedom, 0.75))
        return cls(float(logs.mean()), scale**2 * cls.observations / (cls.observations + 1), fractiles[3])

    def updated(self, record: Sequence[float]) -> "LogStudent":
        logs = np.log(record)
        n, freedom = self.observations + len(logs), self.freedom + len(logs)
        mean = (self.observations * self.mean + logs.sum()) / n
        squares = (
            self.freedom * self.variance + self.observations * (self.mean - mean) ** 2 + np.sum((logs - mean) ** 2)
        )
        return LogStudent(float(mean), float(squares / freedom), self.upper, n, freedom)

    def __call__(self, x: Floats) -> Floats:
        scale = math.sqrt(self.variance * (self.observations + 1) / self.observations)
        below, whole = (
            stdtr(self.freedom, (np.log(np.clip(v, 1e-300, self.upper)) - self.mean) / scale) for v in (x, self.upper)
        )
        return below / whole


@dataclass(frozen=True, eq=False)
class SemiMarkov:
    """States are the bands between `edges`. `waits[i][j]` is the distribution of the time from state i to state j."""

    edges: Floats
    transitions: Floats
    waits: Sequence[Sequence[Cdf]]
    last_state: int
    years_since: float
    longest_years: Floats | float = math.inf  # as stated, i by j; only the long-run rates use it

    def passed(self, years: Floats) -> Floats:
        """The chance that the next earthquake is in state j and has come by each time: i by j by time."""
        return self.transitions[..., None] * np.array([[wait(years) for wait in row] for row in self.waits])

    @property
    def sizes(self) -> Floats:
        """Evenly through each band."""
        across = (np.arange(SIZES_PER_BAND) + 0.5) / SIZES_PER_BAND
        return np.round(self.edges[:-1, None] + np.diff(self.edges)[:, None] * across, 9).ravel()

    def long_run(self, exposure_years: float) -> Poisson:
        """The Poisson process with the same long-run rates."""
        states = len(self.transitions)
        balance = np.vstack([self.transitions.T - np.eye(states), np.ones(states)])
        visits = np.linalg.lstsq(balance, np.eye(states + 1)[-1])[0].clip(0)
        years = np.append(0, np.geomspace(0.01, 1e6, 4000))
        # A log-Student time has no mean, so what lies past the longest stated wait is counted there.
        waiting = (self.transitions[..., None] - self.passed(years)) * (
            years <= np.asarray(self.longest_years)[..., None]
        )
        mean_years = visits @ np.trapezoid(waiting.sum(axis=1), years)
        return Poisson(self.sizes, np.repeat(visits, SIZES_PER_BAND) * exposure_years / mean_years / SIZES_PER_BAND)


class Window(Occurrence):
    """The exposure time, starting `start_years` from now with no earthquake until then. An earthquake ends its step."""

    def __init__(
        self, process: SemiMarkov, years: float, start_years: float = 0, step_years: float = STEP_YEARS
    ) -> None:
        self.sizes = process.sizes
        times = np.linspace(0, years, min(math.ceil(years / step_years - 1e-9), 400) + 1)
        self._later = np.diff(process.passed(times))
        passed = process.passed(process.years_since + start_years + times)[process.last_state]
        self._first = np.diff(passed) / (1 - passed[:, 0].sum())
        self.expected = np.repeat(self.counts @ np.arange(len(times)), SIZES_PER_BAND) / SIZES_PER_BAND

    def _any(self, chances: np.ndarray) -> np.ndarray:
        """1 − E Π(1 − chance)^count, by recursion on the steps that are left. `chances` is state by case."""
        steps = self._first.shape[1]
        # On arrival in a state with n steps left: that earthquake or a later one exceeds.
        arrival = np.zeros((steps, *chances.shape), chances.dtype)
        for left in range(steps):
            later = np.einsum("ijk,kjl->il", self._later[..., :left], arrival[:left][::-1])
            arrival[left] = chances + (1 - chances) * later
        return np.einsum("jk,kjl->l", self._first, arrival[::-1])

    def minus_ln_none(self, kernel: Floats) -> Floats:
        return minus_ln_complement(self._any(kernel.reshape(-1, SIZES_PER_BAND, kernel.shape[1]).mean(axis=1)))

    @cached_property
    def counts(self) -> Floats:
        """The chance of 0, 1, 2 … earthquakes in each band: its generating function, read at the roots of unity."""
        states, steps = self._first.shape
        roots = np.exp(2j * np.pi * np.arange(steps + 1) / (steps + 1))
        values = [1 - self._any(np.outer(band, 1 - roots)) for band in np.eye(states)]
        return (np.fft.fft(values).real / (steps + 1)).clip(0)
