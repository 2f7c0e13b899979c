"""What a map shows at a block of nodes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from elicit.analyses.long_tables import statistic_names
from elicit.analyses.scatter.medians import median_opinion
from elicit.arrays import Floats
from elicit.calculator.runner import Runner
from elicit.calculator.site_hazard import SiteHazard
from elicit.calculator.workers import Workers
from elicit.hazard.levels import interpolated_rates, levels_on_grid
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground, Site
from elicit.logic_tree.time_processes import Timing
from elicit.maps.mean_curves.expert import MapCurves, map_curves
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.study.map_nodes import Nodes
from elicit.panel.study.settings import Study
from elicit.synthesis.expert_weights import expert_weights, weights_from_scores, zone_weights
from elicit.synthesis.pooling import PANEL
from elicit.synthesis.weighing import Weighing, synthesis_of, unranked_error, weighing_periods

SPREAD = "spread"
WITHOUT_SCATTER = ("synthesis-without-scatter", "mean-without-scatter")
_worker_curves: dict[str, list[MapCurves]] = {}  # by key: a cluster's worker gets the model again with each block


def layer_unit(measure: Measure, statistic: str) -> str:
    """The unit of a layer. That of the spread is the unit of the axis on which models predict the measure."""
    return "ln" if statistic == SPREAD and measure.kind != "MMI" else measure.unit


class MapModel:
    """Computes the layers of a map at any nodes.

    Parameters
    ----------
    opinions
        One for each expert.
    study
        The settings, with the map's measures, return periods and fractiles.
    scheme
        The scheme of weights.
    key
        A name that differs if any input does.
    grounds
        A sample that spans the ground of the map.

    Attributes
    ----------
    layers
        The expert and the statistic of each layer: the panel's synthesis, mean, fractiles, any layers without scatter,
        and spread, and then each expert's mean.
    without_scatter
        The model in which every earthquake gives its median motion, if the study compares the two.
    """

    def __init__(
        self, opinions: Sequence[Opinion], study: Study, scheme: str, key: str, grounds: Sequence[Ground] = ()
    ) -> None:
        self.grounds = grounds
        self.opinions = opinions
        self.study = study
        self.scheme = scheme
        self.key = key
        self.without_scatter = None
        statistics = ["synthesis", *statistic_names(study)]
        if study.compare_scatter:
            settings = study.model_copy(update={"compare_scatter": False, "fractiles": ()})
            medians = [median_opinion(opinion) for opinion in opinions]
            self.without_scatter = MapModel(medians, settings, scheme, f"{key} without scatter")
            statistics += WITHOUT_SCATTER
        self.layers = [(PANEL, statistic) for statistic in (*statistics, SPREAD)]
        self.layers += [(opinion.expert, "mean") for opinion in opinions]
        self._curves: list[MapCurves] = []

    def __getstate__(self) -> dict[str, Any]:
        """Leaves the curves behind when the model is sent to a worker. None marks the copy as one that was sent."""
        return vars(self) | {"_curves": None}

    @property
    def curves(self) -> list[MapCurves]:
        """Each expert's mean curves, which are set up once in each process."""
        was_sent = self._curves is None
        if was_sent and self.key in _worker_curves:
            return _worker_curves[self.key]
        if self._curves:
            return self._curves
        timing = Timing(self.study.exposure, self.study.method)
        trees = Runner().trees(self.opinions, self.study, timing, branched=False)
        curves = map_curves(trees, self.study, self.grounds)
        if was_sent:
            for older_key in list(_worker_curves)[:-1]:  # a map has two models, if one is without scatter
                del _worker_curves[older_key]
            _worker_curves[self.key] = curves
        self._curves = curves
        return curves

    @property
    def is_quick(self) -> bool:
        """Whether mean curves on fixed levels give all that is asked."""
        needs_only_mean_rates = not self.study.fractiles and self.study.spectrum_rule == "rate"
        return needs_only_mean_rates and all(expert_curves.is_exact_enough for expert_curves in self.curves)

    def prepare(self, sample: Sequence[Site], workers: Workers, *, is_large: bool) -> None:
        """Folds the tables that a sample of the nodes needs, or builds the branches, before the workers fork."""
        if self.without_scatter:
            self.without_scatter.prepare(sample, workers, is_large=is_large)
        if self.is_quick:
            folds = [call for expert_curves in self.curves for call in expert_curves.preparations(sample)]
            list(workers.each(folds, is_large=is_large, threads=True))  # each fold keeps its result
        elif self.study.fractiles:
            for expert_curves in self.curves:
                _ = expert_curves.tree.branching  # built when it is first asked for

    def values(self, nodes: Nodes) -> Floats:
        """The layers at some nodes, from the mean curves wherever those can be read accurately.

        Returns
        -------
        array [node, measure, return period, layer]
            Levels in the measure's unit, but the spread on its axis. NaN where a curve never has the rate.
        """
        sites = nodes.sites()
        return self._beside_medians(self._values_with_scatter(sites), sites)

    def exact_values(self, sites: Sequence[Site]) -> Floats:
        """The layers, [site, measure, return period, layer], computed site by site as `aggregate` does."""
        return self._beside_medians(self._site_by_site(sites), sites)

    def _beside_medians(self, values: Floats, sites: Sequence[Site]) -> Floats:
        """Puts any layers without scatter among the others."""
        if self.without_scatter is None:
            return values
        first = self.layers.index((PANEL, WITHOUT_SCATTER[0]))
        synthesis_and_mean = self.without_scatter.exact_values(sites)[..., :2]
        return np.concatenate([values[..., :first], synthesis_and_mean, values[..., first:]], axis=-1)

    def _values_with_scatter(self, sites: Sequence[Site]) -> Floats:
        if not self.is_quick:
            return self._site_by_site(sites)
        rates_by_expert = [expert_curves.by_measure(expert_curves.rates(sites)) for expert_curves in self.curves]
        values_by_measure, doubts_by_measure = [], []
        for index, (measure, axis) in enumerate(zip(self.study.imts, self.curves[0].axes, strict=True)):
            rates = np.array([by_measure[index] for by_measure in rates_by_expert])
            measure_values, is_doubtful = self._layers_from_curves(measure, axis, rates)
            values_by_measure.append(measure_values)
            doubts_by_measure.append(is_doubtful)
        values = np.stack(values_by_measure, axis=1)
        doubtful_rows = np.flatnonzero(np.any(doubts_by_measure, axis=0))
        if len(doubtful_rows):
            values[doubtful_rows] = self._site_by_site([sites[row] for row in doubtful_rows.tolist()])
        return values

    def _site_by_site(self, sites: Sequence[Site]) -> Floats:
        study = self.study.model_copy(update={"sites": tuple(sites)})
        trees = [expert_curves.tree for expert_curves in self.curves]
        values = Runner(1).over_sites(trees, study, self._layers_at_site)
        return np.reshape(values, (len(sites), len(study.imts), *values[0].shape))

    def _layers_at_site(self, hazards: Sequence[SiteHazard]) -> Floats:
        """The layers at one site and measure, [return period, layer]."""
        weighing = Weighing(hazards, self.study, self.scheme)
        period_count = len(self.study.return_periods)
        mean_levels = np.array([mean.levels[:period_count] for mean in weighing.means.values()])
        expert_levels, pooled_levels = mean_levels[:-1], mean_levels[-1:]
        if self.study.fractiles:
            fractile_levels = weighing.pools[PANEL].fractile_levels(1 / np.array(self.study.return_periods))
            pooled_levels = np.vstack([pooled_levels, fractile_levels])
        weights = weighing.weights[self.scheme][:, :period_count]
        return _stack_layers(hazards[0].tables.measure, expert_levels, weights, pooled_levels)

    def _layers_from_curves(self, measure: Measure, axis: Floats, curves: Floats) -> tuple[Floats, np.ndarray]:
        """Reads one measure's layers from the experts' `MapCurves.rates`, [expert, 2, site, level].

        It gives the layers, [site, return period, layer], and whether each site's curves bend too sharply to be read.
        """
        periods_years = weighing_periods(self.study)
        period_count = len(self.study.return_periods)
        target_rates = 1 / np.array(periods_years)
        rates = curves[:, 0]
        levels, is_doubtful = levels_on_grid(axis, rates, target_rates)  # [expert, site, period]
        if self.scheme == "self-ranking" and len(self.opinions) > 1:
            weights = self._self_ranking_weights(axis, curves, levels)
        else:
            fixed_weights = expert_weights(self.scheme, self.study, self.opinions, [], 1)
            weights = np.full(levels.shape, fixed_weights[..., None])

        pool_weights = weights[..., periods_years.index(self.study.weights_return_period), None]
        pooled_rates = np.sum(pool_weights * rates, axis=0)
        pooled_levels, is_pool_doubtful = levels_on_grid(axis, pooled_rates, target_rates[:period_count])
        layers = _stack_layers(measure, levels[..., :period_count], weights[..., :period_count], pooled_levels[None])
        return layers, np.asarray(is_doubtful.any(axis=(0, 2)) | is_pool_doubtful.any(axis=1))

    def _self_ranking_weights(self, axis: Floats, curves: Floats, levels: Floats) -> Floats:
        """The weights, [expert, site, period], from the scores E_j = Σ_i p_ij W_ij (TERA 1979, section 4.5).

        A score is the rate weighted by the zones' rankings over the plain rate, at the expert's level.
        """
        at_levels = interpolated_rates(axis[1:], curves[..., 1:], np.stack([levels] * 2, axis=1))
        # Where there is no level, the first of the axis stands in, which counts all the earthquakes within reach.
        at_levels = np.where(np.isnan(levels)[:, None], curves[..., :1], at_levels)
        rates, ranked_rates = at_levels[:, 0], at_levels[:, 1]
        mean_rankings = np.array([np.mean(list(zone_weights(opinion).values())) for opinion in self.opinions])
        scores = np.where(rates > 0, ranked_rates / rates.clip(1e-300), mean_rankings[:, None, None])
        weights = weights_from_scores(scores)
        if np.isnan(weights).any():
            raise unranked_error(self.study, "part of the map")
        return weights


def _stack_layers(measure: Measure, expert_levels: Floats, weights: Floats, pooled_levels: Floats) -> Floats:
    """Makes the layers, [..., layer], from levels on the measure's axis, [expert, ...] and [statistic, ...].

    The spread is the weighted standard deviation of the experts' levels on that axis.
    """
    deviations = expert_levels - synthesis_of(expert_levels, weights)
    spread = np.sqrt(synthesis_of(deviations**2, weights))
    amplitudes = measure.from_axis(expert_levels)
    synthesis = synthesis_of(amplitudes, weights)
    return np.stack([synthesis, *measure.from_axis(pooled_levels), spread, *amplitudes], axis=-1)
