"""What a map shows at a block of nodes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from elicit.analyses.long_tables import statistic_names
from elicit.analyses.scatter.medians import median_opinion
from elicit.arrays import Floats
from elicit.calculator.costs import Feature, costing
from elicit.calculator.runner import Runner
from elicit.calculator.site_hazard import SiteHazard
from elicit.calculator.workers import Workers
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground, Site
from elicit.logic_tree.time_processes import Timing
from elicit.maps.mean_curves.expert import MapCurves, map_curves
from elicit.maps.quick_levels import QuickLevels
from elicit.maps.sharp_models import weighings
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.study.map_nodes import Nodes
from elicit.panel.study.settings import Study
from elicit.synthesis.pooling import PANEL
from elicit.synthesis.weighing import Weighing, synthesis_of

SPREAD = "spread"
WITHOUT_SCATTER = ("synthesis-without-scatter", "mean-without-scatter")
_worker_levels: dict[str, QuickLevels] = {}  # by key: a cluster's worker gets the model again with each block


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
        self._quick: QuickLevels | None = None
        self._was_sent = False

    def __getstate__(self) -> dict[str, Any]:
        """Leaves the curves behind when the model is sent to a worker."""
        return vars(self) | {"_quick": None, "_was_sent": True}

    @property
    def quick(self) -> QuickLevels:
        """What reads the levels from curves on fixed levels. It is set up once in each process."""
        if self._was_sent and self.key in _worker_levels:
            return _worker_levels[self.key]
        if self._quick:
            return self._quick
        timing = Timing(self.study.exposure, self.study.method)
        trees = Runner().trees(self.opinions, self.study, timing, branched=False)
        self._quick = QuickLevels(map_curves(trees, self.study, self.grounds), self.study, self.scheme)
        if self._was_sent:
            for older_key in list(_worker_levels)[:-1]:  # a map has two models, if one is without scatter
                del _worker_levels[older_key]
            _worker_levels[self.key] = self._quick
        return self._quick

    @property
    def curves(self) -> list[MapCurves]:
        """Each expert's mean curves."""
        return self.quick.curves

    @property
    def is_quick(self) -> bool:
        """Whether curves on fixed levels give all that is asked."""
        return self.quick.is_possible

    def prepare(self, sample: Sequence[Site], workers: Workers, *, is_large: bool) -> None:
        """Folds the tables that a sample of the nodes needs, or builds the branches, before the workers fork."""
        if self.without_scatter:
            self.without_scatter.prepare(sample, workers, is_large=is_large)
        if self.is_quick:
            folds = self.quick.preparations(sample)
            list(workers.each(folds, is_large=is_large, threads=True))  # each fold keeps its result
        elif self.study.fractiles:
            for expert_curves in self.curves:
                _ = expert_curves.tree.branching  # built when it is first asked for

    def values(self, nodes: Nodes) -> Floats:
        """The layers at some nodes, from curves on fixed levels wherever those can be read accurately.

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
            needs_only_means = not self.study.fractiles and self.study.spectrum_rule == "rate"
            return self._with_sharp_models(sites) if needs_only_means else self._site_by_site(sites)
        by_measure = self.quick.at(sites)
        periods = slice(len(self.study.return_periods))
        layers = [
            _stack_layers(measure, levels.experts[..., periods], levels.weights[..., periods], levels.pooled)
            for measure, levels in zip(self.study.imts, by_measure, strict=True)
        ]
        values = np.stack(layers, axis=1)
        doubtful_rows = np.flatnonzero(np.any([levels.is_doubtful for levels in by_measure], axis=0))
        if len(doubtful_rows):
            values[doubtful_rows] = self._site_by_site([sites[row] for row in doubtful_rows.tolist()])
        return values

    @costing(Feature.SITE_BY_SITE)
    def _with_sharp_models(self, sites: Sequence[Site]) -> Floats:
        """The layers where only the models with little or no scatter are evaluated site by site."""
        values = np.zeros((len(sites), len(self.study.imts), len(self.study.return_periods), len(self.curves) + 3))
        is_done = np.zeros(values.shape[:2], bool)
        for row, measure, weighing in weighings(self.curves, self.study, self.scheme, sites):
            values[row, measure] = self._layers_of(weighing, self.study.imts[measure])
            is_done[row, measure] = True
        if len(doubtful_rows := np.flatnonzero(~is_done.all(axis=1))):
            values[doubtful_rows] = self._site_by_site([sites[row] for row in doubtful_rows.tolist()])
        return values

    @costing(Feature.SITE_BY_SITE)
    def _site_by_site(self, sites: Sequence[Site]) -> Floats:
        study = self.study.model_copy(update={"sites": tuple(sites)})
        trees = [expert_curves.tree for expert_curves in self.curves]
        values = Runner(1).over_sites(trees, study, self._layers_at_site)
        return np.reshape(values, (len(sites), len(study.imts), *values[0].shape))

    def _layers_at_site(self, hazards: Sequence[SiteHazard]) -> Floats:
        return self._layers_of(Weighing(hazards, self.study, self.scheme), hazards[0].tables.measure)

    def _layers_of(self, weighing: Weighing, measure: Measure) -> Floats:
        """The layers at one site and measure, [return period, layer]."""
        period_count = len(self.study.return_periods)
        mean_levels = np.array([mean.levels[:period_count] for mean in weighing.means.values()])
        expert_levels, pooled_levels = mean_levels[:-1], mean_levels[-1:]
        if self.study.fractiles:
            fractile_levels = weighing.pools[PANEL].fractile_levels(1 / np.array(self.study.return_periods))
            pooled_levels = np.vstack([pooled_levels, fractile_levels])
        weights = weighing.weights[self.scheme][:, :period_count]
        return _stack_layers(measure, expert_levels, weights, pooled_levels)


def _stack_layers(measure: Measure, expert_levels: Floats, weights: Floats, pooled_levels: Floats) -> Floats:
    """Makes the layers, [..., layer], from levels on the measure's axis, [expert, ...] and [statistic, ...].

    The spread is the weighted standard deviation of the experts' levels on that axis.
    """
    deviations = expert_levels - synthesis_of(expert_levels, weights)
    spread = np.sqrt(synthesis_of(deviations**2, weights))
    amplitudes = measure.from_axis(expert_levels)
    synthesis = synthesis_of(amplitudes, weights)
    return np.stack([synthesis, *measure.from_axis(pooled_levels), spread, *amplitudes], axis=-1)
