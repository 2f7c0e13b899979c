"""The fixed levels of a map, and the tables of ground motion on them, which all the experts share."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.byte_cache import ByteCache
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.kernels.motion_shares import Motions
from elicit.hazard.kernels.suite_tables import Suite, SuiteLaws
from elicit.hazard.kernels.tables import ALL_NODES, MotionSetup, Tables
from elicit.hazard.levels import default_axis
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground

CACHE_BYTES = 150e6


@dataclass(frozen=True, kw_only=True)
class SuiteMean(MotionSetup):
    """The setup of a suite's first model, standing for the mean of them all. `weights` are [measure, model]."""

    choices: tuple[ModelChoice, ...]
    weights: tuple[tuple[float, ...], ...]

    __hash__ = MotionSetup.__hash__

    @classmethod
    def of(cls, suite: Suite, weights: Floats) -> "SuiteMean":
        """The mean of a suite's models with these weights, [model, measure]."""
        of_first = {field.name: getattr(suite.setup, field.name) for field in fields(MotionSetup)}
        return cls(**of_first, choices=suite.choices, weights=tuple(map(tuple, weights.T.tolist())))


def choices_of(setup: MotionSetup) -> tuple[ModelChoice, ...]:
    """The models of a suite, or the one model of any other setup."""
    return setup.choices if isinstance(setup, SuiteMean) else (setup.choice,)


def map_axis(measure: Measure) -> Floats:
    """The fixed levels of a map's curves, on the measure's axis.

    They are twice as close as the default levels, and start lower down. The first lies below any motion.
    """
    default = default_axis(measure)
    step = (default[1] - default[0]) / 2
    below_any_motion = default[0] - 20
    return np.append(below_any_motion, np.arange(default[0] - 16 * step, default[-1] + 2.5 * step, step))


class MapTables:
    """Ground motion on a map's levels. The last axis of tables and curves runs through those of each measure in turn.

    Attributes
    ----------
    axes
        Each measure's `map_axis`.
    level_spans
        Where each measure's levels lie among all `level_count` of them.
    motions
        For each measure, what evaluates the models of whole ruptures.
    """

    def __init__(self, measures: Sequence[Measure]) -> None:
        self.measures = measures
        self.axes = [map_axis(measure) for measure in measures]
        ends = np.cumsum([len(axis) for axis in self.axes]).tolist()
        self.level_spans = [slice(end - len(axis), end) for axis, end in zip(self.axes, ends, strict=True)]
        self.level_count: int = ends[-1]
        self.motions = [Motions(measure, CACHE_BYTES / len(measures)) for measure in measures]
        self._tables: ByteCache[Floats] = ByteCache(CACHE_BYTES, lambda table: table.nbytes, keeps_first=True)

    def by_level(self, by_measure: Floats) -> Floats:
        """Repeats values, [..., measure], at each of the measure's levels: [..., level]."""
        return np.repeat(by_measure, [len(axis) for axis in self.axes], axis=-1)

    def exceedance(self, setup: MotionSetup, ground: Ground, depth_km: float | None = None) -> Floats:
        """The chance that one earthquake exceeds each level, [size, distance, level], for a model of one distance.

        The sizes and distances are those of the setup. The table of a suite has its models' weights in it.
        """
        setup = replace(setup, depth_km=depth_km or 0.0)
        return self._tables.get((setup, ground), lambda: self._tabulate(setup, ground))

    def _tabulate(self, setup: MotionSetup, ground: Ground) -> Floats:
        if isinstance(setup, SuiteMean):
            return self._mean_table(setup, ground)
        by_measure = [
            Tables(measure).tabulate(setup, ground, axis, ALL_NODES).swapaxes(1, 2)
            for measure, axis in zip(self.measures, self.axes, strict=True)
        ]
        return np.concatenate(by_measure, axis=2)

    def _mean_table(self, setup: SuiteMean, ground: Ground) -> Floats:
        """The sum of the tables of a suite's models times their weights, [size, distance, level]."""
        size_rows = np.arange(len(setup.sizes))
        nodes = np.arange(len(setup.grid.nodes_km))
        by_measure = []
        for measure, axis, weights in zip(self.measures, self.axes, np.array(setup.weights, np.float32), strict=True):
            laws = SuiteLaws(Suite(setup, setup.choices), measure, ground)
            laws.prepare(size_rows)
            by_measure.append([laws.chances(laws.epsilons(row, nodes, axis)) @ weights for row in size_rows.tolist()])
        return np.concatenate(by_measure, axis=2, dtype=float)
