"""The levels of a map's means and fractiles at a block of nodes, read from curves on fixed levels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from elicit.arrays import Floats
from elicit.calculator.costs import Feature, costing
from elicit.hazard.levels import interpolated_rates, levels_on_grid
from elicit.hazard.sites import Site
from elicit.maps.branches.panel import MeasureBlock, PanelBranches
from elicit.maps.branches.pool import RATE_ERROR, BlockPool
from elicit.maps.branches.printed_rule import Poes, fractile_poes, mean_poes
from elicit.maps.branches.rate_rule import fractile_levels
from elicit.maps.mean_curves.expert import MapCurves
from elicit.panel.study.settings import Study
from elicit.synthesis.expert_weights import expert_weights, weights_from_scores, zone_weights
from elicit.synthesis.weighing import unranked_error, weighing_periods

MOST_SCORE_BEND = 0.002  # as a share of the score


@dataclass(frozen=True)
class MeasureLevels:
    """One measure's levels on its axis. They are NaN where a curve never has the rate.

    Attributes
    ----------
    experts, weights : [expert, site, weighing period]
        The level of each expert's mean, and the expert's weight.
    pooled : [statistic, site, return period]
        The level of the pooled mean, and then of each fractile.
    is_doubtful : [site]
        Whether the fixed levels cannot give all of these surely.
    """

    experts: Floats
    weights: Floats
    pooled: Floats
    is_doubtful: np.ndarray


class QuickLevels:
    """Reads the levels of the experts' means, and of the pool's mean and fractiles.

    Parameters
    ----------
    curves
        Each expert's mean curves.
    study
        The settings, with the map's measures, return periods and fractiles.
    scheme
        The scheme of weights.
    """

    def __init__(self, curves: list[MapCurves], study: Study, scheme: str) -> None:
        self.curves = curves
        self._study = study
        self._scheme = scheme
        self._opinions = [expert.tree.opinion for expert in curves]
        self._is_printed = study.spectrum_rule == "printed-poe"
        self._rankings = [list(zone_weights(opinion).values()) for opinion in self._opinions]
        self._is_ranked = self._fixed_weights is None
        self._needs_branches = self._is_printed or bool(study.fractiles)
        periods_years = weighing_periods(study)
        self._target_rates = 1 / np.array(periods_years)
        self._period_count = len(study.return_periods)
        self._pool_period = periods_years.index(study.weights_return_period)

    @cached_property
    def _fixed_weights(self) -> Floats | None:
        """The experts' weights, [expert, 1], or None if they vary. Rounding in them could move a fractile far."""
        if self._scheme != "self-ranking" or len(self._opinions) == 1:
            return expert_weights(self._scheme, self._study, self._opinions, [], 1)
        if any(min(ranks) < max(ranks) for ranks in self._rankings) or not any(map(max, self._rankings)):
            return None
        return weights_from_scores(np.array([ranks[:1] for ranks in self._rankings]))

    @property
    def is_possible(self) -> bool:
        """Whether curves on fixed levels give all that is asked."""
        is_additive = all(term.is_additive for expert in self.curves for term in expert.tree.terms)
        return all(expert.is_exact_enough for expert in self.curves) and (is_additive or not self._needs_branches)

    @property
    def _needs_means(self) -> bool:
        """Whether it reads `curves`. Under the rule "printed-poe" the means come from the branches."""
        return self._is_ranked or not self._is_printed

    @cached_property
    def branches(self) -> PanelBranches | None:
        """The experts' branches, or None if the map needs only mean rates."""
        return PanelBranches(self.curves, self._study) if self._needs_branches else None

    def preparations(self, sample: Sequence[Site]) -> list[Callable[[], object]]:
        """Builds any branches. It gives calls that fold the tables that a sample of the nodes needs."""
        of_means = [call for expert in self.curves for call in expert.preparations(sample)] if self._needs_means else []
        return of_means + (self.branches.preparations(sample) if self.branches else [])

    def at(self, sites: Sequence[Site]) -> list[MeasureLevels]:
        """The levels of each measure at a block of sites."""
        by_expert = [expert.by_measure(expert.rates(sites)) for expert in self.curves] if self._needs_means else []
        mean_curves = [np.array(of_measure) for of_measure in zip(*by_expert, strict=True)]  # [expert, 2, site, level]
        by_measure = [self._empty(len(sites)) for _ in self._study.imts]
        pooled_rates = []
        if not self._is_printed:
            pooled_rates = list(map(self._read_means, self.curves[0].axes, mean_curves, by_measure))
        if self.branches is None:
            return by_measure

        with costing(Feature.FRACTILES if self._study.fractiles else Feature.BRANCHES):
            self._read_branches(self.branches, sites, mean_curves, pooled_rates, by_measure)
        return by_measure

    def _read_branches(
        self,
        branches: PanelBranches,
        sites: Sequence[Site],
        mean_curves: Sequence[Floats],
        pooled_rates: list[Floats],
        by_measure: Sequence[MeasureLevels],
    ) -> None:
        """Fills in what needs the branches, at the sites that are not yet in doubt."""
        # The few sites at which the first components and the likeliest levels are not enough get them all.
        rows = np.flatnonzero(~np.any([levels.is_doubtful for levels in by_measure], axis=0))
        for is_whole in (False, True) if branches.leaves_out_anything else (False,):
            is_doubtful = np.zeros(len(sites), bool)
            for block in branches.at(sites, rows, pooled_rates, is_whole=is_whole) if len(rows) else ():
                levels = by_measure[block.measure]
                if self._is_printed:
                    is_doubtful[block.rows] |= self._read_printed(block, mean_curves, levels)
                else:
                    is_doubtful[block.rows] |= self._read_fractiles(block, levels)
            rows = np.flatnonzero(is_doubtful)
        for levels in by_measure:
            levels.is_doubtful[rows] = True

    def _empty(self, site_count: int) -> MeasureLevels:
        experts, weights = np.full((2, len(self.curves), site_count, len(self._target_rates)), np.nan)
        pooled = np.full((1 + len(self._study.fractiles), site_count, self._period_count), np.nan)
        if self._fixed_weights is not None:
            weights[:] = self._fixed_weights[..., None]
        return MeasureLevels(experts, weights, pooled, np.zeros(site_count, bool))

    def _read_means(self, axis: Floats, curves: Floats, levels: MeasureLevels) -> Floats:
        """Fills in the means and the weights from `MapCurves.rates`. It gives the pooled rates, [site, level]."""
        rates = curves[:, 0]
        read_levels = partial(levels_on_grid, axis, has_kinks=self.curves[0].tables.has_kinks)
        levels.experts[:], is_doubtful = read_levels(rates, self._target_rates)
        if self._is_ranked:
            levels.weights[:] = self._self_ranking_weights(axis, curves, levels.experts)
            if self.curves[0].tables.has_kinks:
                is_doubtful |= _has_bent_score(axis, curves, levels.experts)
        pooled_rates = np.sum(levels.weights[..., self._pool_period, None] * rates, axis=0)
        pool_targets = self._target_rates[: self._period_count]
        levels.pooled[0], is_pool_doubtful = read_levels(pooled_rates, pool_targets)
        levels.is_doubtful[:] = is_doubtful.any(axis=(0, 2)) | is_pool_doubtful.any(axis=1)
        return pooled_rates

    def _read_fractiles(self, block: MeasureBlock, levels: MeasureLevels) -> np.ndarray:
        """Fills in the fractiles by the rule "rate". It gives whether each site of the block is in doubt."""
        target_rates = self._target_rates[: self._period_count]
        starts = np.sum(block.pooled_rates >= target_rates.min(), axis=1)
        pool = self._pool(block, levels)
        levels.pooled[1:, block.rows], is_doubtful = fractile_levels(pool, block.axis, starts, target_rates)
        return is_doubtful

    def _read_printed(self, block: MeasureBlock, mean_curves: Sequence[Floats], levels: MeasureLevels) -> np.ndarray:
        """Fills in everything by the rule "printed-poe". It gives whether each site of the block is in doubt."""
        rows, exposure_years = block.rows, self._study.exposure
        target_poes = -np.expm1(-exposure_years * self._target_rates)
        by_expert = np.array([mean_poes(expert, exposure_years) for expert in block.experts]).swapaxes(0, 1)
        levels.experts[:, rows], is_doubtful = Poes(*by_expert).levels(block.axis, target_poes)
        if self._is_ranked:
            axis, curves = self.curves[0].axes[block.measure], mean_curves[block.measure][:, :, rows]
            # Where an expert has no level, this rule takes the zones' shares at the first printed one.
            weighed_levels = np.nan_to_num(levels.experts[:, rows], nan=block.axis[0])
            levels.weights[:, rows] = self._self_ranking_weights(axis, curves, weighed_levels)
            rates = interpolated_rates(axis[1:], curves[:, 0, :, 1:], weighed_levels)
            is_doubtful |= np.isnan(rates).any(axis=(0, 2))

        pool_targets = target_poes[: self._period_count]
        pooled = Poes(*np.sum(levels.weights[:, rows, self._pool_period, None] * by_expert, axis=1))
        levels.pooled[0, rows], is_mean_doubtful = pooled.levels(block.axis, pool_targets)
        if not self._study.fractiles:
            return is_doubtful | is_mean_doubtful
        poes = fractile_poes(self._pool(block, levels), len(rows), len(block.axis), exposure_years)
        fractiles, is_fractile_doubtful = poes.levels(block.axis, pool_targets)
        levels.pooled[1:, rows] = fractiles
        return is_doubtful | is_mean_doubtful | is_fractile_doubtful

    def _pool(self, block: MeasureBlock, levels: MeasureLevels) -> BlockPool:
        """The block's branches with the experts' weights."""
        weight_error = 0.0
        if self._is_ranked:  # a score errs as the zones' shares do, but only as far as the zones' rankings differ
            weight_error = RATE_ERROR * max(
                1 - min(ranks) / max(ranks) if max(ranks) else 0.0 for ranks in self._rankings
            )
        return BlockPool(block.experts, levels.weights[:, block.rows, self._pool_period], weight_error, self._study)

    def _self_ranking_weights(self, axis: Floats, curves: Floats, levels: Floats) -> Floats:
        """The weights, [expert, site, period], from the scores E_j = Σ_i p_ij W_ij (TERA 1979, section 4.5).

        A score is the rate weighted by the zones' rankings over the plain rate, at the expert's level.
        """
        at_levels = interpolated_rates(axis[1:], curves[..., 1:], np.stack([levels] * 2, axis=1))
        # Where there is no level, the first of the axis stands in, which counts all the earthquakes within reach.
        at_levels = np.where(np.isnan(levels)[:, None], curves[..., :1], at_levels)
        rates, ranked_rates = at_levels[:, 0], at_levels[:, 1]
        mean_rankings = np.array([np.mean(ranks) for ranks in self._rankings])
        scores = np.where(rates > 0, ranked_rates / rates.clip(1e-300), mean_rankings[:, None, None])
        weights = weights_from_scores(scores)
        if np.isnan(weights).any():
            raise unranked_error(self._study, "part of the map")
        return weights


def _has_bent_score(axis: Floats, curves: Floats, levels: Floats) -> np.ndarray:
    """Whether an expert's score has a kink beside a level, [expert, site, period]. A ranking can magnify one."""
    lower = np.clip(axis.searchsorted(np.nan_to_num(levels)) - 1, 2, len(axis) - 3)
    scores = curves[:, 1] / curves[:, 0].clip(1e-300)
    before, first, second, after = (np.take_along_axis(scores, lower + step, axis=-1) for step in range(-1, 3))
    bend = np.abs(before - first - second + after) / 16  # of the parabolas from the straight line, half-way
    return np.isfinite(levels) & (bend > MOST_SCORE_BEND * first)
