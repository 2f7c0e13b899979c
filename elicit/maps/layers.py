"""What a map shows at a block of nodes."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from elicit.analyses.long_tables import statistic_names
from elicit.arrays import Floats
from elicit.calculator.runner import Runner
from elicit.calculator.site_hazard import SiteHazard
from elicit.calculator.workers import Workers
from elicit.hazard.levels import interpolated_rates, levels_on_grid
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Site
from elicit.logic_tree.time_processes import Timing
from elicit.maps.mean_curves import MapCurves
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.study.map_nodes import Nodes
from elicit.panel.study.settings import Study
from elicit.synthesis.expert_weights import expert_weights, from_scores, zone_weights
from elicit.synthesis.pooling import PANEL
from elicit.synthesis.weighing import Weighing, synthesis_of, unranked_error, weighing_periods

SPREAD = "spread"
_last_sent: dict[str, list[MapCurves]] = {}  # a cluster's worker gets the model again with each block


class MapModel:
    """`study` has the map's measures, return periods and fractiles. `key` differs if any input does."""

    def __init__(self, opinions: Sequence[Opinion], study: Study, scheme: str, key: str) -> None:
        self.opinions, self.study, self.scheme, self.key = opinions, study, scheme, key
        self.layers = [(PANEL, name) for name in ("synthesis", *statistic_names(study))]
        self.layers += [(PANEL, SPREAD), *((opinion.expert, "mean") for opinion in opinions)]
        self._curves: list[MapCurves] = []

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_curves": None}

    @property
    def curves(self) -> list[MapCurves]:
        if self._curves is None and self.key in _last_sent:
            return _last_sent[self.key]
        if self._curves:
            return self._curves
        timing = Timing(self.study.exposure, self.study.method)
        trees = Runner().trees(self.opinions, self.study, timing, branched=False)
        found = [MapCurves(tree, self.study, len(trees)) for tree in trees]
        if self._curves is None:
            _last_sent.clear()
            _last_sent[self.key] = found
        self._curves = found
        return found

    @property
    def is_quick(self) -> bool:
        """Whether means on fixed levels give all that is asked."""
        is_plain = not self.study.fractiles and self.study.spectrum_rule == "rate"
        return is_plain and all(own.is_exact_enough for own in self.curves)

    def prepare(self, site: Site, workers: Workers, *, is_large: bool) -> None:
        """Does now what each worker would otherwise do again."""
        if self.is_quick:
            folds = [
                partial(own.fold, spec, own.tabulated_ground(spec, site.ground))
                for own in self.curves
                for spec in own.layout
            ]
            list(workers.each(folds, is_large=is_large, threads=True))  # each keeps its own result
        elif self.study.fractiles:
            _ = [own.tree.branching for own in self.curves]

    def values(self, nodes: Nodes) -> Floats:
        """Node by measure by return period by layer."""
        sites = nodes.sites()
        if not self.is_quick:
            return self.exact_values(sites)
        curves = [np.split(own.rates(sites), own.ends[:-1], axis=2) for own in self.curves]
        parts = [
            self._read(m, axis, np.array(own))
            for m, axis, *own in zip(self.study.imts, self.curves[0].axes, *curves, strict=True)
        ]
        found, doubtful = (
            np.stack([part[0] for part in parts], axis=1),
            np.flatnonzero(np.any([part[1] for part in parts], axis=0)),
        )
        if len(doubtful):
            found[doubtful] = self.exact_values([sites[row] for row in doubtful])
        return found

    def exact_values(self, sites: Sequence[Site]) -> Floats:
        """As `aggregate` finds them."""
        study = self.study.model_copy(update={"sites": tuple(sites)})
        found = Runner(1).over_sites([own.tree for own in self.curves], study, self._at_site)
        return np.reshape(found, (len(sites), len(study.imts), *found[0].shape))

    def _at_site(self, hazards: Sequence[SiteHazard]) -> Floats:
        weighing, asked = Weighing(hazards, self.study, self.scheme), len(self.study.return_periods)
        levels = np.array([own.levels[:asked] for own in weighing.means.values()])
        targets = 1 / np.array(self.study.return_periods)
        fractiles = weighing.pools[PANEL].fractile_levels(targets) if self.study.fractiles else np.empty((0, asked))
        pooled = np.vstack([levels[-1:], fractiles])
        return _layers(hazards[0].tables.measure, levels[:-1], weighing.weights[self.scheme][:, :asked], pooled)

    def _read(self, measure: Measure, axis: Floats, curves: Floats) -> tuple[Floats, np.ndarray]:
        """From curves by expert, kind, site and level. Also gives the sites at which they bend too sharply."""
        periods, asked = weighing_periods(self.study), len(self.study.return_periods)
        targets, totals = 1 / np.array(periods), curves[:, 0]
        levels, doubtful = levels_on_grid(axis, totals, targets)
        if self.scheme == "self-ranking" and len(self.opinions) > 1:
            at = interpolated_rates(axis[1:], curves[..., 1:], np.stack([levels] * 2, axis=1))
            at = np.where(np.isnan(levels)[:, None], curves[..., :1], at)
            usual = np.array([np.mean(list(zone_weights(opinion).values())) for opinion in self.opinions])[
                :, None, None
            ]
            weights = from_scores(np.where(at[:, 0] > 0, at[:, 1] / at[:, 0].clip(1e-300), usual))
            if np.isnan(weights).any():
                raise unranked_error(self.study, "part of the map")
        else:
            weights = expert_weights(self.scheme, self.study, self.opinions, [], 1)[..., None] + np.zeros(levels.shape)
        pooling = weights[..., periods.index(self.study.weights_return_period), None]
        pooled, unsure = levels_on_grid(axis, np.sum(pooling * totals, axis=0), targets[:asked])
        found = _layers(measure, levels[..., :asked], weights[..., :asked], pooled[None])
        return found, np.asarray(doubtful.any(axis=(0, 2)) | unsure.any(axis=1))


def _layers(measure: Measure, levels: Floats, weights: Floats, pooled: Floats) -> Floats:
    """The first axes, of experts and of the pool's statistics, become a last one of layers.

    The spread is the weighted standard deviation of the experts' levels on the measure's axis.
    """
    spread = np.sqrt(synthesis_of((levels - synthesis_of(levels, weights)) ** 2, weights))
    amplitudes = measure.from_axis(levels)
    return np.stack([synthesis_of(amplitudes, weights), *measure.from_axis(pooled), spread, *amplitudes], axis=-1)
