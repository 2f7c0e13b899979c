"""Occurrence in time that is not Poisson with a known rate."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from elicit.arrays import Floats
from elicit.special_functions import betaincinv

ALMOST_SURE = 1 - 1e-12
MOST_LEVELS = 2000
LN_CHANCES = np.linspace(-20, 0, 401)  # a straight line between two errs by about 0.05²/8, or 0.03 %


class Occurrence(ABC):
    """How a source's earthquakes occur during the exposure time.

    Attributes
    ----------
    sizes : [size]
        The sizes that can occur.
    expected : [size]
        Their mean numbers in the exposure time.
    """

    sizes: Floats
    expected: Floats

    @abstractmethod
    def minus_ln_no_exceedance(self, kernel: Floats) -> Floats:
        """−ln of the chance that no earthquake exceeds each level in the exposure time.

        Parameters
        ----------
        kernel : [size, level]
            The chance that one earthquake exceeds the level.

        Returns
        -------
        [level]
            It adds up over independent sources. For a Poisson process it is the mean number of exceedances.
        """


def minus_ln_complement(chance: Floats) -> Floats:
    """−ln(1 − chance), kept finite for a chance of 1."""
    return -np.log1p(-np.minimum(chance, ALMOST_SURE))


@dataclass(frozen=True, eq=False)
class Poisson(Occurrence):
    """Earthquakes that occur independently of each other, at known rates."""

    sizes: Floats
    expected: Floats

    def minus_ln_no_exceedance(self, kernel: Floats) -> Floats:
        return self.expected @ kernel


@dataclass(frozen=True, eq=False)
class PredictedEarthquakes(Occurrence):
    """So many earthquakes will occur, with some confidence (Lee and Trifunac 1985, section 4.5).

    Each falls anywhere in the source, P* = 1 − Π(1 − q)^N, unless they are `even`: then every part of it has its share,
    P⁺ = 1 − exp Σ n ln(1 − q), and the kernel is the source's mean of −ln(1 − q).
    """

    sizes: Floats
    expected: Floats
    confidence: float = 1.0
    even: bool = False

    def minus_ln_no_exceedance(self, kernel: Floats) -> Floats:
        per_earthquake = kernel if self.even else minus_ln_complement(kernel)
        if_they_occur = self.expected @ per_earthquake
        if self.confidence == 1:
            return if_they_occur
        poe_if_they_occur = -np.expm1(-if_they_occur)
        return minus_ln_complement(self.confidence * poe_if_they_occur)


@dataclass(frozen=True, eq=False)
class CountedRuptures(Occurrence):
    """One rupture for each size, with the chances p_k that it occurs k times: it exceeds with Σ p_k·(1 − (1 − q)^k).

    `chances` is [size, count]. The ruptures are independent, unless `weights`, [size], says how likely each is to be
    the only one. Those may sum to less than 1, where other zones have the rest.
    """

    sizes: Floats
    expected: Floats
    chances: Floats
    weights: Floats | None = None

    def minus_ln_no_exceedance(self, kernel: Floats) -> Floats:
        counts = np.arange(self.chances.shape[1])
        poe_by_count = -np.expm1(-counts[:, None] * minus_ln_complement(kernel)[:, None])  # [size, count, level]
        poe = np.einsum("mk,mkl->ml", self.chances, poe_by_count)
        if self.weights is None:
            return minus_ln_complement(poe).sum(axis=0)
        return minus_ln_complement(self.weights @ poe)


@dataclass(frozen=True, eq=False)
class GammaBeta(Occurrence):
    """A gamma rate from `count` earthquakes in `years`, and a beta share for each band (TERA 1979, section 4.3).

    Given its share p, a band has no exceedance with (1 + p·q·t/years)^(−count). As in the report, bands are then
    taken as independent. `concentration` is η, and `expected` is in the exposure time t. `expected_left_out` more
    are below a zone's Minimum: the shares and the count take them in, and the hazard does not.
    """

    sizes: Floats
    expected: Floats
    count: float
    concentration: float
    expected_left_out: float = 0.0

    def widened(self, factor: float) -> "GammaBeta":
        """The same means, with the standard deviations of the rate and of every share multiplied by a factor.

        The gamma's variance is mean² / count, and a beta's is μ(1 − μ)/(η + 1). η stays at least 1, since a share
        cannot spread beyond 0 and 1.
        """
        if factor == 1:
            return self
        eta = max((self.concentration + 1) / factor**2 - 1, 1.0)
        return replace(self, count=self.count / factor**2, concentration=eta)

    def variance_of_expected_exceedances(self, kernel: Floats) -> Floats:
        """The variance of N·Σ p·q over the gamma number N and the shares p, [level], for a kernel q, [size, level].

        The betas have one η and sum to 1, so together they are a Dirichlet distribution.
        """
        mean_number = self.expected.sum() + self.expected_left_out
        mean_shares = self.expected / mean_number
        mean_chance = mean_shares @ kernel
        variance_of_chance = np.maximum(mean_shares @ kernel**2 - mean_chance**2, 0) / (self.concentration + 1)
        return mean_number**2 * (variance_of_chance + (mean_chance**2 + variance_of_chance) / self.count)

    def minus_ln_no_exceedance(self, kernel: Floats) -> Floats:
        all_expected = self.expected.sum() + self.expected_left_out
        mean_shares = self.expected / all_expected
        if np.isinf(self.concentration) or mean_shares.max() == 1:  # the shares are certain
            return self.count * np.log1p(self.expected[:, None] * kernel / self.count).sum(axis=0)
        # Weighting by p tames the spike at 0 of a rare band's beta, and keeps the mean count exact.
        # So p is drawn from the beta with α + 1, and each node's weight is multiplied by mean share / p.
        nodes, weights = np.polynomial.legendre.leggauss(48)
        alpha = mean_shares * self.concentration
        beta = (1 - mean_shares) * self.concentration
        p = betaincinv(alpha + 1, beta, (nodes[:, None] + 1) / 2)  # [node, band]

        def by_band(q: Floats) -> Floats:
            mean_exceedances = p[..., None] * q * all_expected  # [node, band, level]
            poe_given_p = -np.expm1(-self.count * np.log1p(mean_exceedances / self.count))
            return minus_ln_complement(np.einsum("k,km,kml->ml", weights / 2, mean_shares / p, poe_given_p))

        if kernel.shape[1] <= MOST_LEVELS:
            return by_band(kernel).sum(axis=0)
        # For so many levels, each band's term over q, which is smooth in ln q, is interpolated.
        by_ratio = zip(kernel, by_band(np.exp(LN_CHANCES)) / np.exp(LN_CHANCES), strict=True)
        return np.sum([q * np.interp(np.log(q.clip(1e-30)), LN_CHANCES, ratios) for q, ratios in by_ratio], axis=0)
