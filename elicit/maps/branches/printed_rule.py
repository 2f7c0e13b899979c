"""The levels that `spectrum_rule = "printed-poe"` reads from the probabilities at the printed levels."""

from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.levels import levels_between
from elicit.maps.branches.branch_rates import BranchRates, pairs_of, site_batches
from elicit.maps.branches.pool import RATE_ERROR, BlockPool
from elicit.maps.branches.rate_rule import LEVEL_TOLERANCE
from elicit.synthesis.pooling import enumerated_mean_poe, sampled_mean_poe


class Poes(NamedTuple):
    """Probabilities of exceedance in the exposure time, and how far they may be out: each [..., site, level]."""

    values: Floats
    errors: Floats

    def levels(self, axis: Floats, target_poes: Floats) -> tuple[Floats, np.ndarray]:
        """The levels, [..., site, target], and whether the errors leave each site in doubt, [site]."""
        curves = np.array([self.values, self.values - self.errors, self.values + self.errors])
        curves = np.minimum.accumulate(curves, axis=-1)  # no curve may rise with the level
        levels = levels_between(axis, curves.reshape(-1, len(axis)), target_poes).reshape(*curves.shape[:-1], -1)
        is_sure = np.isclose(levels[1:], levels[0], rtol=0, atol=LEVEL_TOLERANCE, equal_nan=True).all(axis=-1)
        return levels[0], ~is_sure.reshape(-1, is_sure.shape[-1]).all(axis=0)


def mean_poes(expert: BranchRates, exposure_years: float) -> Poes:
    """The mean of an expert's branches' probabilities, [site, level]."""
    poes = np.empty(expert.mean.shape)
    site_count, level_count = poes.shape
    for sites in site_batches(site_count, level_count * len(expert.weights)):
        pairs = pairs_of(sites, [range(level_count)] * len(sites))
        if expert.sampled:
            poes[pairs] = sampled_mean_poe(expert.at(*pairs), expert.mean[pairs], exposure_years)
        else:
            poes[pairs] = enumerated_mean_poe(expert.at(*pairs), expert.weights, exposure_years)
    poes = np.minimum(poes, -np.expm1(-exposure_years * expert.mean))  # it cannot exceed the poe of the mean rate
    rate_errors = expert.errors() + expert.mean_errors + expert.mean_case_errors
    return Poes(poes, RATE_ERROR * poes + exposure_years * rate_errors)


def fractile_poes(pool: BlockPool, site_count: int, level_count: int, exposure_years: float) -> Poes:
    """The fractiles of the pooled branches' probabilities, [fractile, site, level]."""
    span, by_site = range(level_count), []
    for sites in site_batches(site_count, level_count * pool.branch_count):
        for site, branch_rates in zip(sites, pool.branch_rates(sites, [span] * len(sites)), strict=True):
            by_site.append(pool.fractiles_with_errors(site, span, branch_rates))
    rates, errors = np.moveaxis(np.array(by_site), 0, 2)
    poes = -np.expm1(-exposure_years * rates)
    return Poes(poes, exposure_years * errors * (1 - poes))
