"""The fractiles of all the experts' branches together, at the nodes of a block, by the rules of `Pool`."""

from collections.abc import Sequence

import numpy as np

from elicit.arrays import Floats
from elicit.maps.branches.branch_rates import NO_DOUBT, BranchRates, Doubt, pairs_of
from elicit.panel.study.settings import Study
from elicit.synthesis.pooling import LEAST_RATE, interpolated_fractiles
from elicit.uncertainty import weighted

RATE_ERROR = 0.001  # the share by which a rate on a map may differ from that at a site
MOST_TAGS = 64  # they take the last six bits of a rate, which is under 1e-5 of it
CHUNK = 64


class BlockPool:
    """The experts' branches for one measure.

    Parameters
    ----------
    experts
        Each expert's rates.
    weights : [expert, site]
        They sum to 1 over the experts.
    weight_error
        The share by which those weights may be out.
    study
        Gives the fractiles and their rule.
    """

    def __init__(self, experts: Sequence[BranchRates], weights: Floats, weight_error: float, study: Study) -> None:
        self._experts = experts
        self._weights = weights
        self._study = study
        self._are_sampled = np.array([expert.sampled for expert in experts])
        self._errors = np.max([expert.errors() for expert in experts], axis=0)
        mean_errors = np.einsum("es,esl->sl", weights, [expert.mean_errors for expert in experts])
        mean = np.einsum("es,esl->sl", weights, [expert.mean for expert in experts])
        self._relative_errors = RATE_ERROR + mean_errors / mean.clip(LEAST_RATE)
        self._is_interpolated = study.fractile_rule == "interpolated"
        self.probabilities = p = np.array(study.fractiles)
        # An error in the weights moves the weight below a branch, and a fractile may then cross a gap.
        shift = 2 * weight_error * p * (1 - p)
        self._tried_probabilities = np.concatenate([p, p - shift, p + shift]) if weight_error else p

        self._expert_of = np.concatenate([np.full(len(expert.weights), j) for j, expert in enumerate(experts)])
        self._within_expert = np.concatenate([expert.weights for expert in experts])
        self.branch_count = len(self._within_expert)
        kinds = self._expert_of + 1j * self._within_expert
        _, self._first_with_tag, tags = np.unique(kinds, return_index=True, return_inverse=True)
        self._tags = tags.astype(np.int32)
        self._has_tags = len(self._first_with_tag) <= MOST_TAGS and len(tags) % CHUNK == 0

        self._doubts = []
        if self._is_interpolated and len(self._first_with_tag) > 1 and not self._are_sampled.all():
            self._doubts += [Doubt(tilt=-RATE_ERROR), Doubt(tilt=RATE_ERROR)]
        if any(expert.mean_case_errors.any() for expert in experts):
            self._doubts += [Doubt(case_errors=-1), Doubt(case_errors=1)]

    def is_sampled(self, site: int) -> bool:
        """Whether the tree of any expert who counts at a site is sampled."""
        return bool(self._weights[self._are_sampled, site].any())

    def branch_rates(self, sites: Sequence[int], spans: Sequence[range], doubt: Doubt = NO_DOUBT) -> list[Floats]:
        """The annual rates of all the experts' branches, [level, branch], at each site's span of levels."""
        pairs = pairs_of(sites, spans)
        rates = np.zeros((len(pairs[0]), self.branch_count), np.float32 if self._are_sampled.any() else float)
        of_experts = np.split(
            rates, np.cumsum([len(expert.weights) for expert in self._experts[:-1]], dtype=int), axis=1
        )
        tilts = doubt.tilt * np.linspace(1, -1, len(self._experts), endpoint=False)
        for expert, own_tilt, own_rates in zip(self._experts, tilts.tolist(), of_experts, strict=True):
            own_doubt = doubt._replace(tilt=own_tilt)
            if expert.sampled or not self._are_sampled.any():
                expert.at(*pairs, own_doubt, out=own_rates)
            else:  # summed in double precision, so that the same branches tie as at a site
                own_rates[:] = expert.at(*pairs, own_doubt)
        return np.split(rates, np.cumsum([len(span) for span in spans[:-1]], dtype=int))

    def fractiles(self, site: int, branch_rates: Floats, probabilities: Floats | None = None) -> Floats:
        """The fractiles of rates, [level, branch], as [fractile, level]. By default they are the study's."""
        probabilities = self.probabilities if probabilities is None else probabilities
        weights = self._weights[self._expert_of, site] * self._within_expert
        if self._is_interpolated:
            counts = self._weights[self._expert_of, site] > 0
            rates, weights = (branch_rates, weights) if counts.all() else (branch_rates[:, counts], weights[counts])
            return interpolated_fractiles(rates, weights, probabilities, self._study.exposure)
        if self._has_tags and weights.min() > 0 and weights.min() < weights.max():
            return _tagged_fractiles(branch_rates, self._tags, weights[self._first_with_tag], probabilities)
        return weighted.fractiles(branch_rates.astype(np.float32, copy=False), weights, probabilities)

    def fractiles_with_errors(self, site: int, span: range, branch_rates: Floats) -> tuple[Floats, Floats]:
        """The fractiles of a site's `branch_rates`, and how far they may be out, each as [fractile, level].

        A fractile errs no more than the branch that errs most. But it may jump with the weights, and an interpolated
        one also with the order of branches of unequal weight.
        """
        tried = self.fractiles(site, branch_rates, self._tried_probabilities)
        tried = tried.reshape(-1, len(self.probabilities), len(branch_rates))
        fractiles = tried[0]
        jumps = np.abs(tried - fractiles).max(axis=0)
        for doubt in self._doubts:
            changed = self.fractiles(site, self.branch_rates([site], [span], doubt)[0])
            jumps = np.maximum(jumps, np.abs(changed - fractiles) - abs(doubt.tilt) * fractiles)
        errors = self._errors[site, span] + jumps + self._relative_errors[site, span] * fractiles
        return fractiles, errors


def _tagged_fractiles(rates: Floats, tags: np.ndarray, weights_by_tag: Floats, probabilities: Floats) -> Floats:
    """As `weighted.fractiles` for rates, [level, branch], where a branch's tag says which of a few weights it has.

    Rates that are not negative rise as their bits do, so they are sorted as integers with the tag in the last bits.
    The weights are then summed by chunks, and one by one only within the chunk of a fractile.
    """
    last_bits = np.int32(MOST_TAGS - 1)
    keys = rates.astype(np.float32, copy=False).view(np.int32) & ~last_bits
    keys |= tags
    keys.sort()
    chunks = keys.reshape(len(keys), -1, CHUNK)
    weights = weights_by_tag.take(chunks & last_bits, mode="clip")
    chunk_weights = weights @ np.ones(CHUNK)
    to_chunk_end = chunk_weights.cumsum(axis=1)
    targets = (probabilities[:, None] - weighted.WEIGHT_ROUNDING) * to_chunk_end[:, -1]  # [fractile, level]

    level = np.arange(len(keys))
    chunk = np.sum(to_chunk_end[:, :-1] < targets[..., None], axis=2)
    within_chunk = targets - (to_chunk_end - chunk_weights)[level, chunk]
    place = np.sum(weights[level, chunk, :-1].cumsum(axis=2) < within_chunk[..., None], axis=2)
    return (chunks[level, chunk, place] & ~last_bits).view(np.float32).astype(float)
