"""Probability distributions, each given by its quantile function so that linked answers can share one draw."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from elicit.arrays import Floats
from elicit.special_functions import betainc, betaincinv, gammainc, gammaincinv, ndtr, ndtri
from elicit.uncertainty.normal_rule import normal_rule

# Out to where the normal density underflows, because the mean of a wide lognormal lies far up its tail.
MEAN_SCORES = np.concatenate([np.arange(-37.0, -9.0, 2.0), np.arange(-9.0, 9.0, 0.5), np.arange(9.0, 38.0, 2.0)])


class Distribution(ABC):
    """One uncertain number X. Every kind is frozen, hashable and picklable.

    Throughout, x is a value of X, u is a cumulative probability, and z is the normal score with Φ(z) = u.
    """

    discrete: ClassVar[bool] = False

    @abstractmethod
    def ppf(self, u: ArrayLike) -> Floats:
        """The quantile function: the lowest value whose cumulative probability reaches u.

        Parameters
        ----------
        u : any shape
            Probabilities from 0 to 1.

        Returns
        -------
        x : the shape of u
            Values in the unit of the quantity.
        """

    @abstractmethod
    def cdf(self, x: ArrayLike) -> Floats:
        """The distribution function, P(X ≤ x).

        Parameters
        ----------
        x : any shape
            Values in the unit of the quantity.

        Returns
        -------
        u : the shape of x
            Probabilities from 0 to 1.
        """

    @property
    def breaks(self) -> tuple[float, ...]:
        """The probabilities, rising and inside (0, 1), at which `ppf` jumps or bends."""
        return ()

    def at_score(self, z: Floats) -> Floats:
        """The value at each normal score, ppf(Φ(z)). Unbounded kinds skip Φ, which rounds to 1 beyond z = 8."""
        return self.ppf(np.clip(ndtr(z), 1e-16, 1 - 1e-16))

    @cached_property
    def mean(self) -> float:
        """The mean, by quadrature over the normal score unless the kind has a closed form."""
        panel_edges = np.union1d(MEAN_SCORES, ndtri(self.breaks))
        z, weights = normal_rule(panel_edges, per_score=8, least=12)
        return float(np.sum(weights * self.at_score(z)))


def _inside(probabilities: Iterable[float]) -> tuple[float, ...]:
    """The distinct probabilities that lie strictly between 0 and 1, rising."""
    return tuple(sorted({float(u) for u in probabilities if 0 < u < 1}))


def _floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=float)


@dataclass(frozen=True)
class Discrete(Distribution):
    """Weighted values, kept sorted. Repeated values merge, and those without weight go.

    >>> Discrete((7.0, 6.5), (0.75, 0.25)).ppf([0.25, 0.26]).tolist()
    [6.5, 7.0]
    """

    values: tuple[float, ...]
    weights: tuple[float, ...]
    discrete: ClassVar[bool] = True

    def __post_init__(self) -> None:
        total = math.fsum(self.weights)
        if not math.isclose(total, 1, abs_tol=1e-6) or min(self.weights) < 0:
            raise ValueError(f"The weights {self.weights} must not be negative, and must sum to 1.")
        merged: dict[float, float] = {}
        for value, weight in sorted(zip(self.values, self.weights, strict=True)):
            if weight > 0:
                merged[float(value)] = merged.get(value, 0.0) + float(weight) / total
        object.__setattr__(self, "values", tuple(merged))
        object.__setattr__(self, "weights", tuple(merged.values()))

    @classmethod
    def at(cls, value: float) -> "Discrete":
        """The distribution of a value that is certain."""
        return cls((value,), (1.0,))

    @cached_property
    def _steps(self) -> Floats:
        """The cumulative weight of each value but the last."""
        return np.cumsum(self.weights[:-1])

    def ppf(self, u: ArrayLike) -> Floats:
        return _floats(self.values)[self._steps.searchsorted(_floats(u))]

    def cdf(self, x: ArrayLike) -> Floats:
        cumulative_weights = np.concatenate([[0.0], self._steps, [1.0]])
        return cumulative_weights[np.searchsorted(self.values, _floats(x), side="right")]

    @cached_property
    def breaks(self) -> tuple[float, ...]:
        return _inside(self._steps)

    @cached_property
    def mean(self) -> float:
        return math.fsum(value * weight for value, weight in zip(self.values, self.weights, strict=True))


@dataclass(frozen=True)
class Uniform(Distribution):
    """Every value from `low` to `high` is equally likely."""

    low: float
    high: float

    def ppf(self, u: ArrayLike) -> Floats:
        return np.minimum(self.low + _floats(u) * (self.high - self.low), self.high)

    def cdf(self, x: ArrayLike) -> Floats:
        return np.clip((_floats(x) - self.low) / (self.high - self.low), 0, 1)

    @cached_property
    def mean(self) -> float:
        return (self.low + self.high) / 2


@dataclass(frozen=True)
class Triangular(Distribution):
    """A density that rises straight from `low` to `mode` and falls to `high`. The mode may lie on either bound."""

    low: float
    mode: float
    high: float

    @property
    def _below_mode(self) -> float:
        """The probability below the mode, which is also the mode's place in the range from 0 to 1."""
        return (self.mode - self.low) / (self.high - self.low)

    def ppf(self, u: ArrayLike) -> Floats:
        u = _floats(u)
        below_mode = self._below_mode
        width = self.high - self.low
        rising = np.minimum(self.low + width * np.sqrt(u * below_mode), self.mode)
        falling = np.maximum(self.high - width * np.sqrt((1 - u) * (1 - below_mode)), self.mode)
        return np.where(u <= below_mode, rising, falling)

    def cdf(self, x: ArrayLike) -> Floats:
        place = Uniform(self.low, self.high).cdf(x)  # from 0 at low to 1 at high
        below_mode = self._below_mode
        above_mode = 1 - below_mode
        # A side of no width is met only at its bound, where its numerator is zero.
        rising = place**2 / (below_mode or 1)
        falling = 1 - (1 - place) ** 2 / (above_mode or 1)
        return np.where(place < below_mode, rising, falling)

    @property
    def breaks(self) -> tuple[float, ...]:
        return _inside([self._below_mode])

    @cached_property
    def mean(self) -> float:
        return (self.low + self.mode + self.high) / 3


@dataclass(frozen=True)
class ScoreLinear(Distribution):
    """Straight lines through (normal score, value) points, the end ones continued. Two points make a normal."""

    scores: tuple[float, ...]
    values: tuple[float, ...]

    @property
    def _slopes(self) -> Floats:
        return np.diff(self.values) / np.diff(self.scores)

    def at_score(self, z: Floats) -> Floats:
        slopes = self._slopes
        lower_tail = slopes[0] * np.minimum(z - self.scores[0], 0)
        upper_tail = slopes[-1] * np.maximum(z - self.scores[-1], 0)
        return np.interp(z, self.scores, self.values) + (lower_tail + upper_tail)

    def ppf(self, u: ArrayLike) -> Floats:
        return self.at_score(ndtri(np.clip(_floats(u), 1e-300, 1 - 1e-16)))

    def cdf(self, x: ArrayLike) -> Floats:
        x = _floats(x)
        segment = np.clip(np.searchsorted(self.values, x, side="right") - 1, 0, len(self.values) - 2)
        slope = self._slopes[segment]
        past_start = x - _floats(self.values)[segment]
        z = _floats(self.scores)[segment] + past_start / np.where(slope > 0, slope, 1)
        # A level end segment holds its whole tail at a single value.
        return np.where(slope > 0, ndtr(z), past_start >= 0)

    @property
    def breaks(self) -> tuple[float, ...]:
        return _inside(ndtr(self.scores[1:-1]))


def normal(mean: float, sd: float) -> ScoreLinear:
    """The normal distribution with this mean and standard deviation."""
    return ScoreLinear((0.0, 1.0), (mean, mean + sd))


@dataclass(frozen=True)
class Gamma(Distribution):
    """X − origin has a gamma distribution, whose mean is shape / rate."""

    shape: float
    rate: float
    origin: float = 0.0

    def ppf(self, u: ArrayLike) -> Floats:
        return self.origin + gammaincinv(self.shape, np.minimum(_floats(u), 1 - 1e-16)) / self.rate

    def cdf(self, x: ArrayLike) -> Floats:
        return gammainc(self.shape, self.rate * np.maximum(_floats(x) - self.origin, 0))

    @cached_property
    def mean(self) -> float:
        return self.origin + self.shape / self.rate


@dataclass(frozen=True)
class Beta(Distribution):
    """(X − low) / (high − low) has a beta distribution, whose mean is alpha / (alpha + beta)."""

    alpha: float
    beta: float
    low: float
    high: float

    def ppf(self, u: ArrayLike) -> Floats:
        return Uniform(self.low, self.high).ppf(betaincinv(self.alpha, self.beta, _floats(u)))

    def cdf(self, x: ArrayLike) -> Floats:
        return betainc(self.alpha, self.beta, Uniform(self.low, self.high).cdf(x))

    @cached_property
    def mean(self) -> float:
        return self.low + (self.high - self.low) * self.alpha / (self.alpha + self.beta)


@dataclass(frozen=True)
class Exponentiated(Distribution):
    """ln(X − origin) follows `logarithm`: lognormal, log-uniform and their kin."""

    logarithm: Distribution
    origin: float = 0.0

    def ppf(self, u: ArrayLike) -> Floats:
        return self._exp(self.logarithm.ppf(u))

    def at_score(self, z: Floats) -> Floats:
        return self._exp(self.logarithm.at_score(z))

    def _exp(self, logarithms: Floats) -> Floats:
        return self.origin + np.exp(np.minimum(logarithms, 700))  # short of overflow

    def cdf(self, x: ArrayLike) -> Floats:
        with np.errstate(divide="ignore"):
            return self.logarithm.cdf(np.log(np.maximum(_floats(x) - self.origin, 0)))

    @property
    def breaks(self) -> tuple[float, ...]:
        return self.logarithm.breaks


@dataclass(frozen=True)
class Clipped(Distribution):
    """Probability beyond a limit sits on that limit, so the fractiles between the limits do not move."""

    whole: Distribution
    lower: float
    upper: float

    def ppf(self, u: ArrayLike) -> Floats:
        return np.clip(self.whole.ppf(u), self.lower, self.upper)

    def at_score(self, z: Floats) -> Floats:
        return np.clip(self.whole.at_score(z), self.lower, self.upper)

    def cdf(self, x: ArrayLike) -> Floats:
        x = _floats(x)
        return np.where(x < self.lower, 0.0, np.where(x >= self.upper, 1.0, self.whole.cdf(x)))

    @property
    def breaks(self) -> tuple[float, ...]:
        return _inside([*self.whole.breaks, *self.whole.cdf([self.lower, self.upper])])


@dataclass(frozen=True)
class Truncated(Distribution):
    """The smooth distribution `whole`, given that it lies between the limits."""

    whole: Distribution
    lower: float
    upper: float

    def ppf(self, u: ArrayLike) -> Floats:
        u_in_whole = self._kept_probabilities.ppf(u)
        return np.clip(self.whole.ppf(u_in_whole), self.lower, self.upper)

    def cdf(self, x: ArrayLike) -> Floats:
        return self._kept_probabilities.cdf(self.whole.cdf(x))

    @property
    def _kept_probabilities(self) -> Uniform:
        """The range of the whole distribution's cumulative probability that lies between the limits."""
        return Uniform(*self.whole.cdf([self.lower, self.upper]))


@dataclass(frozen=True)
class _Shifted(Distribution):
    """A continuous distribution, moved along its axis."""

    original: Distribution
    shift: float

    def ppf(self, u: ArrayLike) -> Floats:
        return self.original.ppf(u) + self.shift

    def cdf(self, x: ArrayLike) -> Floats:
        return self.original.cdf(_floats(x) - self.shift)

    @property
    def breaks(self) -> tuple[float, ...]:
        return self.original.breaks


def shifted(distribution: Distribution, shift: float) -> Distribution:
    """The distribution of X + shift.

    >>> shifted(Discrete.at(1.0), -0.25).values
    (0.75,)
    """
    if isinstance(distribution, Discrete):
        return Discrete(tuple(value + shift for value in distribution.values), distribution.weights)
    return _Shifted(distribution, shift)
