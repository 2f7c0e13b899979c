"""Cooke's classical model: experts are scored on questions whose answers are known."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from elicit.arrays import Floats
from elicit.special_functions import chdtrc, xlogy

OVERSHOOT = 0.1  # the share by which an item's range is widened at each end
Scheme = Literal["equal", "global", "item"]


@dataclass(frozen=True)
class Scores:
    """The scores of experts, or of a pool taken as a single expert.

    Attributes
    ----------
    bin_counts : [expert, bin]
        How many truths fell in each of the bins that the expert's quantiles make.
    calibration : [expert]
        The chi-square tail probability of those counts.
    information : [expert, item]
        The relative entropy of each answer against a uniform distribution, or NaN where there is no answer.
    information_seeds, information_all : [expert]
        Its mean over the seeds, and over all the items.
    """

    bin_counts: np.ndarray
    calibration: Floats
    information: Floats
    information_seeds: Floats
    information_all: Floats

    @property
    def combined(self) -> Floats:
        """Calibration times information on the seeds, as [expert]."""
        return self.calibration * self.information_seeds


@dataclass(frozen=True)
class Pool:
    """The weighted mean of the answers of the experts whose calibration reaches `cutoff`."""

    cutoff: float
    scores: Scores  # of the pool as one more expert
    quantiles: Floats  # [item, probability]


@dataclass(frozen=True, eq=False)
class Judgements:
    """The experts' quantiles of some items. An item with a truth is a seed, and every expert has answered a seed.

    Attributes
    ----------
    probabilities : [probability]
        The rising probabilities at which quantiles were asked for.
    quantiles : [expert, item, probability]
        NaN where there is no answer. Values of a logarithmic item are given as their logarithms.
    truths : [item]
        NaN for an item that is not a seed.
    power
        The factor on the number of seeds in the test of calibration.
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
        items = self.items[:index] + self.items[index + 1 :]
        quantiles = np.delete(self.quantiles, index, axis=1)
        return replace(self, items=items, quantiles=quantiles, truths=np.delete(self.truths, index))

    @cached_property
    def _ranges(self) -> Floats:
        """The range of each item's answers and truth, widened by the overshoot, as [item, end]."""
        answers = self.quantiles.transpose(0, 2, 1).reshape(-1, len(self.items))
        values = np.vstack([answers, self.truths])
        low, high = np.fmin.reduce(values), np.fmax.reduce(values)
        overshoot = OVERSHOOT * (high - low)
        return np.column_stack([low - overshoot, high + overshoot])

    def _knots(self, quantiles: Floats) -> Floats:
        """The quantiles between the two ends of their item's range, as [expert, item, probability + 2]."""
        ends = np.broadcast_to(self._ranges, (*quantiles.shape[:2], 2))
        return np.concatenate([ends[..., :1], quantiles, ends[..., 1:]], axis=-1)

    def _score(self, quantiles: Floats, slack: float = 0.0) -> Scores:
        """Score quantiles[expert, item, probability]. A truth within `slack` of the range above one counts as equal."""
        bin_masses = np.diff(self.probabilities, prepend=0, append=1)
        bin_widths = np.diff(self._knots(quantiles))
        range_widths = np.diff(self._ranges)
        information = np.sum(bin_masses * np.log(bin_masses * range_widths / bin_widths), axis=-1)
        is_answered = ~np.isnan(information)
        is_answered_seed = is_answered & ~np.isnan(self.truths)

        bin_of_truth = np.sum(quantiles < self.truths[:, None] - slack * range_widths, axis=-1)
        is_in_bin = bin_of_truth[..., None] == np.arange(len(bin_masses))
        bin_counts = np.sum(is_in_bin & is_answered_seed[..., None], axis=1)
        return Scores(
            bin_counts,
            self._calibration(bin_counts, bin_masses),
            information,
            information_seeds=_mean_over_items(information, is_answered_seed),
            information_all=_mean_over_items(information, is_answered),
        )

    def _calibration(self, bin_counts: np.ndarray, bin_masses: Floats) -> Floats:
        """The chi-square tail probability of 2·N·I(s, p), with N the fewest seeds that any expert answered."""
        is_answered_seed = ~np.isnan(self.quantiles[..., 0]) & ~np.isnan(self.truths)
        fewest_seeds = np.sum(is_answered_seed, axis=1).min()
        bin_shares = bin_counts / bin_counts.sum(axis=1, keepdims=True).clip(1)
        relative_entropy = xlogy(bin_shares, bin_shares / bin_masses).sum(axis=1).clip(0)
        return chdtrc(len(bin_masses) - 1, 2 * fewest_seeds * self.power * relative_entropy)

    @cached_property
    def scores(self) -> Scores:
        return self._score(self.quantiles)

    def weights(self, scheme: Scheme, cutoff: float) -> Floats:
        """The weights before they are normalised, as [expert, item].

        A weight is calibration times information, over the seeds ("global") or on the item itself ("item").
        It is 0 where the calibration is below the cut-off.
        """
        scores = self.scores
        if scheme == "equal":
            return np.ones_like(scores.information)
        calibration = np.where(_is_below(scores.calibration, cutoff), 0.0, scores.calibration)
        information = scores.information if scheme == "item" else scores.information_seeds[:, None]
        return np.broadcast_to(calibration[:, None] * information, scores.information.shape)

    def global_weights(self, cutoff: float) -> Floats:
        """The global weights as [expert]. They sum to 1, or are NaN if nobody reaches the cut-off."""
        weights = self.weights("global", cutoff)[:, 0]
        return weights / (weights.sum() or np.nan)

    def pool(self, scheme: Scheme, cutoff: float = 0.0) -> Pool:
        """The weighted mean of the experts' distribution functions, with its scores.

        Parameters
        ----------
        scheme
            How the experts are weighted; see `weights`.
        cutoff
            The least calibration that earns a weight.

        Returns
        -------
        Pool
            Its quantiles are NaN for an item that no expert with a weight has answered.
        """
        weights = np.where(np.isnan(self.scores.information), 0, self.weights(scheme, cutoff))
        knots = self._knots(self.quantiles)
        quantiles = np.full(self.quantiles.shape[1:], np.nan)
        for item in np.flatnonzero(weights.sum(axis=0)):
            members = np.flatnonzero(weights[:, item])
            quantiles[item] = self._pooled_quantiles(knots[members, item], weights[members, item])
        return Pool(cutoff, self._score(quantiles[None], slack=1e-12), quantiles)

    def _pooled_quantiles(self, knots: Floats, weights: Floats) -> Floats:
        """The quantiles of one item's mean distribution function, from knots[expert, knot] and weights[expert]."""
        knot_probabilities = np.concatenate([[0], self.probabilities, [1]])
        values = np.unique(knots)
        cdf_by_expert = [np.interp(values, expert_knots, knot_probabilities) for expert_knots in knots]
        cdf = np.average(cdf_by_expert, axis=0, weights=weights)
        # Rounding here would move a lone expert's quantile, which matters where a narrow bin meets a wide one.
        nearest = knot_probabilities[np.abs(cdf[:, None] - knot_probabilities).argmin(axis=1)]
        cdf = np.where(np.abs(cdf - nearest) < 4e-16, nearest, cdf)
        return np.interp(self.probabilities, cdf, values)

    def optimised(self, scheme: Scheme) -> Pool:
        """The pool whose cut-off gives it the best score; the lowest cut-off, of equal ones."""
        cutoffs = np.unique(self.scores.calibration)
        pools = [self.pool(scheme, cutoff) for cutoff in cutoffs]
        calibrations = np.array([pool.scores.calibration[0] for pool in pools])
        combined = np.array([pool.scores.combined[0] for pool in pools])
        merits = np.where(_is_below(calibrations, cutoffs), 0.0, combined)  # a pool must reach its cut-off too
        is_best = merits >= merits.max() * (1 - 1e-13)
        return pools[int(np.argmax(is_best))]


def _is_below(calibration: Floats, cutoff: Floats | float) -> np.ndarray:
    """Whether each calibration misses the cut-off by more than rounding."""
    return calibration < cutoff * (1 - 1e-9)


def _mean_over_items(information: Floats, is_counted: np.ndarray) -> Floats:
    return np.sum(information, axis=1, where=is_counted) / is_counted.sum(axis=1).clip(1)
