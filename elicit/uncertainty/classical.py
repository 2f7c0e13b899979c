"""Cooke's classical model: experts are scored on questions whose answers are known."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.special import chdtrc, xlogy

from elicit.arrays import Floats

OVERSHOOT = 0.1
Scheme = Literal["equal", "global", "item"]


@dataclass(frozen=True)
class Scores:
    """One value for each expert. `bin_counts` is expert by bin."""

    bin_counts: np.ndarray
    calibration: Floats
    information: Floats  # expert by item, NaN where there is no answer
    information_seeds: Floats
    information_all: Floats

    @property
    def combined(self) -> Floats:
        return self.calibration * self.information_seeds


@dataclass(frozen=True)
class Pool:
    cutoff: float
    scores: Scores  # of the pool as one more expert
    quantiles: Floats  # item by probability


@dataclass(frozen=True, eq=False)
class Judgements:
    """`quantiles` is expert by item by probability, and NaN where there is no answer. An item with a truth is a seed.

    Values of a logarithmic item are given as their logarithms. Every expert has answered a seed.
    """

    experts: tuple[str, ...]
    items: tuple[str, ...]
    probabilities: Floats
    quantiles: Floats
    truths: Floats
    power: float = 1.0

    def without_expert(self, index: int) -> "Judgements":
        experts = self.experts[:index] + self.experts[index + 1 :]
        return replace(self, experts=experts, quantiles=np.delete(self.quantiles, index, 0))

    def without_item(self, index: int) -> "Judgements":
        quantiles, truths = np.delete(self.quantiles, index, 1), np.delete(self.truths, index)
        return replace(self, items=self.items[:index] + self.items[index + 1 :], quantiles=quantiles, truths=truths)

    @cached_property
    def _ranges(self) -> Floats:
        """Item by lower and upper end."""
        values = np.vstack([self.quantiles.transpose(0, 2, 1).reshape(-1, len(self.items)), self.truths])
        low, high = np.fmin.reduce(values), np.fmax.reduce(values)
        return np.column_stack([low - OVERSHOOT * (high - low), high + OVERSHOOT * (high - low)])

    def _knots(self, quantiles: Floats) -> Floats:
        ends = np.broadcast_to(self._ranges, (*quantiles.shape[:2], 2))
        return np.concatenate([ends[..., :1], quantiles, ends[..., 1:]], axis=-1)

    def _score(self, quantiles: Floats, slack: float = 0.0) -> Scores:
        masses, spans = np.diff(self.probabilities, prepend=0, append=1), np.diff(self._ranges)
        information = np.sum(masses * np.log(masses * spans / np.diff(self._knots(quantiles))), axis=-1)
        answered, is_seed = ~np.isnan(information), ~np.isnan(self.truths)
        bins = np.sum(quantiles < self.truths[:, None] - slack * spans, axis=-1)
        counts = np.sum((bins[..., None] == np.arange(len(masses))) & (answered & is_seed)[..., None], axis=1)
        shares = counts / counts.sum(axis=1, keepdims=True).clip(1)
        fewest = np.sum(~np.isnan(self.quantiles[..., 0]) & is_seed, axis=1).min()
        calibration = chdtrc(
            len(masses) - 1, 2 * fewest * self.power * xlogy(shares, shares / masses).sum(axis=1).clip(0)
        )
        means = (
            np.sum(information, 1, where=kept) / kept.sum(axis=1).clip(1) for kept in (answered & is_seed, answered)
        )
        return Scores(counts, calibration, information, *means)

    @cached_property
    def scores(self) -> Scores:
        return self._score(self.quantiles)

    def weights(self, scheme: Scheme, cutoff: float) -> Floats:
        """Expert by item, before they are normalised."""
        scores = self.scores
        if scheme == "equal":
            return np.ones_like(scores.information)
        passed = scores.calibration * (scores.calibration >= cutoff * (1 - 1e-9))
        information = scores.information if scheme == "item" else scores.information_seeds[:, None]
        return np.broadcast_to(passed[:, None] * information, scores.information.shape)

    def global_weights(self, cutoff: float) -> Floats:
        """They sum to 1, or are NaN if nobody reaches the cut-off."""
        weights = self.weights("global", cutoff)[:, 0]
        return weights / (weights.sum() or np.nan)

    def pool(self, scheme: Scheme, cutoff: float = 0.0) -> Pool:
        """The weighted mean of the experts' distribution functions."""
        weights = np.where(np.isnan(self.scores.information), 0, self.weights(scheme, cutoff))
        knots, levels = self._knots(self.quantiles), np.concatenate([[0], self.probabilities, [1]])
        quantiles = np.full(self.quantiles.shape[1:], np.nan)
        for item in np.flatnonzero(weights.sum(axis=0)):
            members = np.flatnonzero(weights[:, item])
            x = np.unique(knots[members, item])
            cdf = np.average([np.interp(x, knots[e, item], levels) for e in members], 0, weights[members, item])
            # Rounding here would move a lone expert's quantile, which matters where a narrow bin meets a wide one.
            nearest = levels[np.abs(cdf[:, None] - levels).argmin(axis=1)]
            cdf = np.where(np.abs(cdf - nearest) < 4e-16, nearest, cdf)
            quantiles[item] = np.interp(self.probabilities, cdf, x)
        return Pool(cutoff, self._score(quantiles[None], slack=1e-12), quantiles)

    def optimised(self, scheme: Scheme) -> Pool:
        """The pool whose cut-off gives it the best score; the lowest cut-off, of equal ones."""
        pools = [self.pool(scheme, cutoff) for cutoff in np.unique(self.scores.calibration)]
        merits = np.array([p.scores.combined[0] * (p.scores.calibration[0] >= p.cutoff * (1 - 1e-9)) for p in pools])
        return pools[int(np.argmax(merits >= merits.max() * (1 - 1e-13)))]
