"""Occurrence in time that is not Poisson with a known rate."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv

from elicit.arrays import Floats

ALMOST_SURE = 1 - 1e-12


class Occurrence(ABC):
    """`sizes` are those that can occur, and `expected` their mean numbers in the exposure time."""

    sizes: Floats
    expected: Floats

    @abstractmethod
    def minus_ln_none(self, kernel: Floats) -> Floats:
        """−ln of the chance that no earthquake exceeds each level, from the chance that one does: size by level."""


def minus_ln_complement(chance: Floats) -> Floats:
    return -np.log1p(-np.minimum(chance, ALMOST_SURE))


@dataclass(frozen=True, eq=False)
class Poisson(Occurrence):
    sizes: Floats
    expected: Floats

    def minus_ln_none(self, kernel: Floats) -> Floats:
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

    def minus_ln_none(self, kernel: Floats) -> Floats:
        certain = self.expected @ (kernel if self.even else minus_ln_complement(kernel))
        return certain if self.confidence == 1 else minus_ln_complement(-self.confidence * np.expm1(-certain))


@dataclass(frozen=True, eq=False)
class GammaBeta(Occurrence):
    """A gamma rate from `count` earthquakes in `years`, and a beta share for each band (TERA 1979, section 4.3).

    Given its share p, a band has no exceedance with (1 + p·q·t/years)^(−count). As in the report, bands are then
    taken as independent. `concentration` is η, and `expected` is in the exposure time t.
    """

    sizes: Floats
    expected: Floats
    count: float
    concentration: float

    def minus_ln_none(self, kernel: Floats) -> Floats:
        shares = self.expected / self.expected.sum()
        if np.isinf(self.concentration) or len(shares) == 1:
            return self.count * np.log1p(self.expected[:, None] * kernel / self.count).sum(axis=0)
        # Weighting by p tames the spike at 0 of a rare band's beta, and keeps the mean count exact.
        nodes, weights = np.polynomial.legendre.leggauss(48)
        p = betaincinv(shares * self.concentration + 1, (1 - shares) * self.concentration, (nodes[:, None] + 1) / 2)
        some = -np.expm1(-self.count * np.log1p(p[..., None] * kernel * self.expected.sum() / self.count))
        return minus_ln_complement(np.einsum("k,km,kml->ml", weights / 2, shares / p, some)).sum(axis=0)
