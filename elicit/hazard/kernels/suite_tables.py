"""Many ground-motion models of one distance, tabulated together.

NGA-East alone has 34 branches. A full table for each would mostly hold sizes and distances that no source has, so a
suite's tables are filled only where they are needed, in single precision, and for all of its models at once.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from elicit.arrays import Floats, Indices, slice_if_consecutive
from elicit.hazard.byte_cache import ByteCache
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.kernels.tables import ALL_NODES, MotionSetup
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground
from elicit.special_functions import ndtr

Singles = NDArray[np.float32]

CACHE_BYTES = 400e6  # of address space: only the parts that are filled take memory
MOST_EPSILON = 8.0  # beyond this a chance, 6e-16, counts as 0
STEPS_PER_SIGMA = 4096  # the nearest step is within 0.06 % of the chance at four sigmas
NO_MOTION = -1000.0  # a median far below any level
FEW_LEVELS = 12  # so few were chosen for one site, and their tables are not kept
NODES_AT_ONCE = 16  # so that the work stays in the processor's cache


@dataclass(frozen=True, eq=False)
class Suite:
    """Models with normal residuals that share their distance, their scale of size and their truncation.

    `setup` is that of the first, and gives the sizes and the nodes of distance of them all.
    """

    setup: MotionSetup
    choices: tuple[ModelChoice, ...]

    @cached_property
    def uses(self) -> frozenset[str]:
        """The conditions of the ground that any of the models reads."""
        return frozenset(name for choice in self.choices for name in choice.model.uses)


def can_join_suite(choice: ModelChoice) -> bool:
    """Whether a model's table follows from a median and a sigma at each size and distance, and is smooth."""
    is_normal = choice.model.has_normal_residual and choice.conversion is None
    return is_normal and not (choice.is_sharp or choice.model.needs_ruptures or "depth_km" in choice.model.uses)


@cache
def chance_by_step(truncation_sigmas: float | None, upper_only: bool) -> Singles:
    """The chance of exceedance at even steps of epsilon, from −MOST_EPSILON up. Looking it up is five times quicker."""
    epsilon = np.arange(2 * MOST_EPSILON * STEPS_PER_SIGMA + 1) / STEPS_PER_SIGMA - MOST_EPSILON
    limit = MOST_EPSILON if truncation_sigmas is None else min(truncation_sigmas, MOST_EPSILON)
    below = np.inf if upper_only else limit
    chances = (ndtr(-epsilon) - ndtr(-limit)) / (ndtr(below) - ndtr(-limit))
    return chances.clip(0, 1).astype(np.float32)


class SuiteLaws:
    """The medians and sigmas of a suite for one measure and ground, at the sizes that have been asked for."""

    def __init__(self, suite: Suite, measure: Measure, ground: Ground) -> None:
        self._suite = suite
        self._measure = measure
        self._ground = ground
        shape = (len(suite.setup.sizes), len(suite.setup.grid.nodes_km), len(suite.choices))
        self._median = np.empty(shape, np.float32)
        self._inverse_sigma = np.empty(shape, np.float32)
        self._is_known = np.zeros(shape[0], bool)
        self.nbytes = 2 * self._median.nbytes

    def prepare(self, size_rows: Indices) -> None:
        """Evaluate the models at any of these sizes that are new."""
        rows = size_rows[~self._is_known[size_rows]]
        if not len(rows):
            return
        scenario = self._suite.setup.scenario(self._ground, ALL_NODES)
        scenario = replace(scenario, size=scenario.size[rows])
        median = np.empty((len(self._suite.choices), len(rows), self._median.shape[1]), np.float32)
        sigma = np.empty_like(median)
        for model, choice in enumerate(self._suite.choices):
            if not choice.covers(self._measure, self._ground):  # it then has no weight
                median[model], sigma[model] = NO_MOTION, 1.0
                continue
            median[model], model_sigma = choice.predict(self._measure, scenario)
            sigma[model] = model_sigma if choice.sigma is None else choice.sigma
        self._median[rows] = np.moveaxis(median, 0, -1)
        self._inverse_sigma[rows] = 1 / np.moveaxis(sigma, 0, -1)
        self._is_known[rows] = True

    def epsilons(self, size_rows: Indices | int, nodes: Indices, axis: Floats) -> Singles:
        """How many sigmas each level lies above the median, as [pair of size and node, level, model]."""
        epsilon = axis.astype(np.float32)[:, None] - self._median[size_rows, nodes][:, None]
        epsilon *= self._inverse_sigma[size_rows, nodes][:, None]
        return epsilon

    def chances(self, epsilon: Singles) -> Singles:
        """The chance of exceeding each epsilon."""
        choice = self._suite.setup.choice
        chances = chance_by_step(choice.truncation_sigmas, choice.upper_only)
        steps = epsilon * np.float32(STEPS_PER_SIGMA)
        steps += np.float32(MOST_EPSILON * STEPS_PER_SIGMA + 0.5)
        return chances.take(steps.astype(np.intp), mode="clip")


class _SizeTable:
    """The chances of exceedance for one size, [node, level, model], of which only some nodes are filled."""

    def __init__(self, shape: tuple[int, int, int]) -> None:
        self.chances = np.empty(shape, np.float32)
        self.is_filled = np.zeros(shape[0], bool)


class SuiteTables:
    """The suites' tables for one measure. Experts and sites share them."""

    def __init__(self, measure: Measure) -> None:
        self.measure = measure
        self._laws: ByteCache[SuiteLaws] = ByteCache(CACHE_BYTES / 4, lambda laws: laws.nbytes)
        self._tables: ByteCache[_SizeTable] = ByteCache(CACHE_BYTES, lambda table: table.chances.nbytes)

    def laws(self, suite: Suite, ground: Ground, size_rows: Indices) -> SuiteLaws:
        """The suite's medians and sigmas on this ground, ready at these of its sizes."""
        ground = ground.as_used(suite.uses)
        laws = self._laws.get((suite, ground), lambda: SuiteLaws(suite, self.measure, ground))
        laws.prepare(size_rows)
        return laws

    def chances(self, suite: Suite, laws: SuiteLaws, size_row: int, nodes: Indices, axis: Floats) -> Singles:
        """The chance that an earthquake of one size exceeds each level, as [node, level, model].

        Parameters
        ----------
        suite, laws
            The models, and what `laws` gave for them.
        size_row
            The size's index among the suite's.
        nodes : [node]
            Rising indices into the grid of distances.
        axis : [level]
            Levels beneath any soil, on the measure's axis.
        """
        if len(axis) <= FEW_LEVELS:
            return laws.chances(laws.epsilons(size_row, nodes, axis))
        shape = (len(suite.setup.grid.nodes_km), len(axis), len(suite.choices))
        table = self._tables.get((laws, size_row, axis.tobytes()), lambda: _SizeTable(shape))
        missing = nodes[~table.is_filled[nodes]]
        for start in range(0, len(missing), NODES_AT_ONCE):
            batch = missing[start : start + NODES_AT_ONCE]
            table.chances[batch] = laws.chances(laws.epsilons(size_row, batch, axis))
        table.is_filled[missing] = True
        return table.chances[slice_if_consecutive(nodes)]
