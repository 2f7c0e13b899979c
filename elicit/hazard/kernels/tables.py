"""Ground motion tabulated once for each model, and reduced to a kernel for each source."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.byte_cache import ByteCache
from elicit.hazard.distances import DistanceGrid
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.kernels.node_shares import NodeShares
from elicit.hazard.measures import Measure
from elicit.hazard.scales import Route
from elicit.hazard.sites import Ground
from elicit.hazard.time.occurrence import minus_ln_complement
from elicit.special_functions import ndtri

CACHE_BYTES = 100e6  # for each worker
CELLS_AT_ONCE = 2_000_000
FEW_LEVELS = 6
ALL_NODES = slice(None)

_as_used = lru_cache(maxsize=256)(Ground.as_used)


@dataclass(frozen=True)
class MotionSetup:
    """A model choice, with the sizes and distances at which it is evaluated.

    `sizes` are in the expert's scale, and `route` converts them to the model's.
    """

    choice: ModelChoice
    route: Route
    sizes: tuple[float, ...]
    grid: DistanceGrid
    size_step: float  # 0 if the sizes are exact ones, not samples of a continuous range
    rake_deg: float = 0.0
    depth_km: float = 0.0
    logarithmic: bool = False  # −ln(1 − P) in place of P
    minimum_size: float = 0.0  # where continuous sizes start, if that is above the study's minimum

    @cached_property
    def size_array(self) -> Floats:
        return np.array(self.sizes)

    @cached_property
    def is_cached(self) -> bool:
        """Whether its tables are cached. Fine tables, and those for each depth, are too many bytes to keep."""
        return not self.grid.is_fine and "depth_km" not in self.choice.model.uses

    def __hash__(self) -> int:
        return hash((self.choice.model.name, len(self.sizes), self.rake_deg, self.depth_km))  # quick, and enough

    def scenario(self, ground: Ground, nodes: Indices | slice) -> Scenario:
        """Every size at each of these nodes of distance. Its arrays broadcast to [size, node]."""
        model_sizes = self.route(self.size_array)[:, None]
        distances_km = self.grid.nodes_km[None, nodes]
        return Scenario(model_sizes, distances_km, ground, self.depth_km, self.rake_deg)


class Tables:
    """P(Y > level | size, distance) for one measure. Experts and sites share the most recently used tables."""

    def __init__(self, measure: Measure) -> None:
        self.measure = measure
        self._cache: ByteCache[Floats] = ByteCache(CACHE_BYTES, lambda table: table.nbytes)
        self._of_this_site: ByteCache[Floats] = ByteCache(CACHE_BYTES, lambda table: table.nbytes)
        self._axes_of_this_site: set[bytes] = set()
        self._axes_of_earlier_sites: set[bytes] = set()
        self._normal_laws: dict[MotionSetup, tuple[Ground, tuple[Floats, Floats] | None]] = {}

    def kernels(self, setup: MotionSetup, ground: Ground, axis: Floats, shares: NodeShares) -> list[Floats]:
        """The chance that one earthquake exceeds each level, for each of several distributions of distance.

        Parameters
        ----------
        setup
            The model, with its sizes and its nodes of distance.
        axis : [level]
            Levels on the measure's axis.
        shares
            The distributions.

        Returns
        -------
        list of [size, level]
            A kernel for each distribution.
        """
        if setup.is_cached:
            return shares.kernels(self._table(setup, ground, axis)[..., shares.nodes])
        # Only the distances that occur are computed, and a few levels at a time.
        cell_count = len(setup.sizes) * shares.node_count * len(axis)
        batch_count = min(1 + cell_count // CELLS_AT_ONCE, len(axis))
        kernels_by_batch = [
            shares.kernels(self.tabulate(setup, ground, levels, shares.nodes))
            for levels in np.array_split(axis, batch_count)
        ]
        return [np.hstack(batches) for batches in zip(*kernels_by_batch, strict=True)]

    def with_epsilon(self, setup: MotionSetup, ground: Ground, axis: Floats, nodes: Indices) -> tuple[Floats, Floats]:
        """The table at some nodes of distance, and epsilon there, for a deaggregation.

        Parameters
        ----------
        axis : [level]
            Levels on the measure's axis.
        nodes : [node]
            Indices into the grid of distances.

        Returns
        -------
        table, epsilon : [size, level, node]
            If the residual is not normal, epsilon is the normal score that has the same chance.
        """
        if setup.is_cached:
            table = self._table(setup, ground, axis).take(nodes, axis=2)
        else:
            table = self.tabulate(setup, ground, axis, nodes)
        if median_and_sigma := self._median_and_sigma(setup, ground, nodes):
            return table, setup.choice.epsilon(*median_and_sigma, axis)
        chance = -np.expm1(-table) if setup.logarithmic else table
        return table, -ndtri(np.clip(chance, 1e-16, 1 - 1e-16))

    def _median_and_sigma(
        self, setup: MotionSetup, ground: Ground, nodes: Indices | slice
    ) -> tuple[Floats, Floats] | None:
        """The median and sigma as [size, node], or None if the residual is not normal. The last ground's are kept."""
        if not setup.is_cached:
            return setup.choice.normal_law(self.measure, setup.scenario(ground, nodes))
        last_ground, normal_law = self._normal_laws.get(setup, (None, None))
        if last_ground != ground:
            normal_law = setup.choice.normal_law(self.measure, setup.scenario(ground, ALL_NODES))
            self._normal_laws[setup] = ground, normal_law
        if normal_law is None:
            return None
        median, sigma = normal_law
        if isinstance(nodes, slice):
            return median[:, nodes], sigma[:, nodes]
        return median.take(nodes, axis=1), sigma.take(nodes, axis=1)  # indexing would put the nodes first in memory

    def tabulate(self, setup: MotionSetup, ground: Ground, axis: Floats, nodes: Indices | slice) -> Floats:
        """The chance of exceedance P as [size, level, node], or −ln(1 − P) if the set-up is logarithmic."""
        smooth = setup.size_step > 0
        if median_and_sigma := self._median_and_sigma(setup, ground, nodes):
            chance = setup.choice.of_normal(*median_and_sigma, axis, smooth)
        else:
            chance = setup.choice.exceedance(self.measure, setup.scenario(ground, nodes), axis, smooth=smooth)
        return minus_ln_complement(chance) if setup.logarithmic else chance

    def leave_site(self) -> None:
        """Drop the tables of a few levels, which were made for one site alone, so that their memory serves the next."""
        self._of_this_site.clear()
        self._axes_of_earlier_sites |= self._axes_of_this_site
        self._axes_of_this_site.clear()

    def _table(self, setup: MotionSetup, ground: Ground, axis: Floats) -> Floats:
        """The table at every node of distance, from the cache if it is there."""
        levels = axis.tobytes()
        cache = self._cache
        if len(axis) <= FEW_LEVELS and levels not in self._axes_of_earlier_sites:  # levels that recur are kept
            self._axes_of_this_site.add(levels)
            cache = self._of_this_site
        key = (setup, _as_used(ground, setup.choice.model.uses), levels)
        return cache.get(key, lambda: self.tabulate(setup, ground, axis, ALL_NODES))
