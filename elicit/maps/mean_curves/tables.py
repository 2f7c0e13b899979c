"""The fixed levels of a map, and the tables of ground motion on them, which all the experts share."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.byte_cache import ByteCache
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.kernels.motion_shares import Motions
from elicit.hazard.kernels.suite_tables import MOST_EPSILON, STEPS_PER_SIGMA, Suite, SuiteLaws, chance_by_step
from elicit.hazard.kernels.tables import ALL_NODES, MotionSetup, Tables
from elicit.hazard.levels import default_axis
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground

TABLE_BYTES, MOTION_BYTES = 250e6, 150e6
LEAST_CHANCE = 1e-18  # products of less would leave the range in which single precision is quick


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


def map_axis(measure: Measure, *, has_kinks: bool = False) -> Floats:
    """The fixed levels of a map's curves, on the measure's axis.

    They are twice as close as the default levels, or four times if curves may have kinks, and reach farther both
    ways. The first lies below any motion.
    """
    default = default_axis(measure)
    step = (default[1] - default[0]) / 2
    spacing = step / 2 if has_kinks else step
    below_any_motion = default[0] - 20
    return np.append(below_any_motion, np.arange(default[0] - 16 * step, default[-1] + 6.5 * step, spacing))


def normal_chances(choice: ModelChoice, median: Floats, sigma: Floats, axis: Floats) -> Iterator[Floats]:
    """Each size's chances of exceedance, [distance, level], looked up from the model's laws, [size, distance]."""
    chances = chance_by_step(choice.truncation_sigmas, choice.upper_only)
    steps_per_unit = STEPS_PER_SIGMA / (sigma if choice.sigma is None else np.full_like(median, choice.sigma))
    # The step of epsilon is linear in the level, so that one matrix product gives them all.
    at_zero = MOST_EPSILON * STEPS_PER_SIGMA + 0.5 - median * steps_per_unit
    lines = np.stack([steps_per_unit, at_zero], axis=-1).astype(np.float32)
    levels = np.array([axis, np.ones_like(axis)], np.float32)
    for of_size in lines:
        yield chances.take((of_size @ levels).astype(np.intp), mode="clip")


def _fill(table: np.ndarray, setup: MotionSetup, ground: Ground, measure: Measure, axis: Floats) -> None:
    """Writes one model's chances of exceeding some levels into a table, [size, distance, level]."""
    choice = setup.choice
    is_plain = not (choice.is_sharp or setup.logarithmic)
    if is_plain and (law := choice.normal_law(measure, setup.scenario(ground, ALL_NODES))):
        for size, chances in enumerate(normal_chances(choice, *law, axis)):
            table[size] = chances
    else:
        by_level = Tables(measure).tabulate(setup, ground, axis, ALL_NODES)
        table[:] = np.where(by_level < LEAST_CHANCE, 0, by_level).swapaxes(1, 2)


class MapTables:
    """Ground motion on a map's levels. The last axis of tables and curves runs through those of each measure in turn.

    Attributes
    ----------
    has_kinks
        Whether any expert's `Layout` has.
    axes
        Each measure's `map_axis`.
    level_spans
        Where each measure's levels lie among all `level_count` of them.
    motions
        For each measure, what evaluates the models of whole ruptures.
    shared
        What else the experts' methods have in common, by its class.
    """

    def __init__(self, measures: Sequence[Measure], *, has_kinks: bool = False) -> None:
        self.measures = measures
        self.has_kinks = has_kinks
        self.axes = [map_axis(measure, has_kinks=has_kinks) for measure in measures]
        ends = np.cumsum([len(axis) for axis in self.axes]).tolist()
        self.level_spans = [slice(end - len(axis), end) for axis, end in zip(self.axes, ends, strict=True)]
        self.level_count: int = ends[-1]
        self.motions = [Motions(measure, MOTION_BYTES / len(measures)) for measure in measures]
        self._tables: ByteCache[Floats] = ByteCache(TABLE_BYTES, lambda table: table.nbytes, keeps_first=True)
        self._promised: dict[tuple[MotionSetup, Ground], int] = {}
        self.shared: dict[type, Any] = {}

    def by_level(self, by_measure: Floats) -> Floats:
        """Repeats values, [..., measure], at each of the measure's levels: [..., level]."""
        return np.repeat(by_measure, [len(axis) for axis in self.axes], axis=-1)

    def exceedance(self, setup: MotionSetup, ground: Ground, depth_km: float | None = None) -> Floats:
        """The chance that one earthquake exceeds each level, [size, distance, level], for a model of one distance.

        The sizes and distances are those of the setup. The table of a suite has its models' weights in it. It is in
        single precision, and kept if there is room.
        """
        return self._tables.get((setup, ground, depth_km or 0.0), lambda: self.tabulate(setup, ground, depth_km))

    def of_measure(
        self, setup: MotionSetup, ground: Ground, depth_km: float | None, measure: int, levels: Indices | slice
    ) -> Floats:
        """One model's `exceedance` at some of a measure's levels. If its table has no room, only those are made."""
        if self._tables.would_keep((setup, ground, depth_km or 0.0), self._bytes(setup)):
            return self.exceedance(setup, ground, depth_km)[..., self.level_spans[measure]][..., levels]
        axis = self.axes[measure][levels]
        table: np.ndarray = np.empty((len(setup.sizes), len(setup.grid.nodes_km), len(axis)), np.float32)
        _fill(table, replace(setup, depth_km=depth_km or 0.0), ground, self.measures[measure], axis)
        return table

    def _bytes(self, setup: MotionSetup) -> int:
        return 4 * len(setup.sizes) * len(setup.grid.nodes_km) * self.level_count

    def preparations(
        self, setups: Iterable[MotionSetup], grounds_of: Callable[[MotionSetup], Sequence[Ground]]
    ) -> list[Callable[[], object]]:
        """Calls that build and keep the tables of these setups, as far as there is room. Each is given only once."""
        calls: list[Callable[[], object]] = []
        for setup in dict.fromkeys(setups):
            table_bytes = self._bytes(setup)
            for ground in () if "depth_km" in setup.choice.model.uses else grounds_of(setup):
                if (setup, ground) not in self._promised and sum(self._promised.values()) + table_bytes <= TABLE_BYTES:
                    self._promised[setup, ground] = table_bytes
                    calls.append(partial(self._keep, setup, ground))
        return calls

    def _keep(self, setup: MotionSetup, ground: Ground) -> None:
        self.exceedance(setup, ground)

    def tabulate(self, setup: MotionSetup, ground: Ground, depth_km: float | None = None) -> Floats:
        """The table that `exceedance` gives, made afresh."""
        setup = replace(setup, depth_km=depth_km or 0.0)
        if isinstance(setup, SuiteMean):
            return self._mean_table(setup, ground)
        table: np.ndarray = np.empty((len(setup.sizes), len(setup.grid.nodes_km), self.level_count), np.float32)
        for measure, axis, span in zip(self.measures, self.axes, self.level_spans, strict=True):
            _fill(table[..., span], setup, ground, measure, axis)
        return table

    def _mean_table(self, setup: SuiteMean, ground: Ground) -> Floats:
        """The sum of the tables of a suite's models times their weights, [size, distance, level]."""
        size_rows = np.arange(len(setup.sizes))
        nodes = np.arange(len(setup.grid.nodes_km))
        by_measure = []
        for measure, axis, weights in zip(self.measures, self.axes, np.array(setup.weights, np.float32), strict=True):
            laws = SuiteLaws(Suite(setup, setup.choices), measure, ground)
            laws.prepare(size_rows)
            by_measure.append([laws.chances(laws.epsilons(row, nodes, axis)) @ weights for row in size_rows.tolist()])
        return np.concatenate(by_measure, axis=2)
