"""Ground motion tabulated once for each model, and reduced to a kernel for each source."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from elicit.arrays import Floats, Indices
from elicit.hazard.byte_cache import ByteCache
from elicit.hazard.distances import DistanceGrid
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.measures import Measure
from elicit.hazard.scales import Route
from elicit.hazard.sites import Ground, Site
from elicit.hazard.time.occurrence import minus_ln_complement

CACHE_BYTES = 100e6  # for each worker
CELLS_AT_ONCE = 2_000_000
FEW_LEVELS = 6


@dataclass(frozen=True)
class MotionSetup:
    """A model, fed with sizes in an expert's own scale."""

    choice: ModelChoice
    route: Route
    sizes: tuple[float, ...]
    grid: DistanceGrid
    size_step: float  # 0 if the sizes are exact ones, not samples of a continuous range
    rake_deg: float = 0.0
    depth_km: float = 0.0
    logarithmic: bool = False  # −ln(1 − P) in place of P

    @cached_property
    def size_array(self) -> Floats:
        return np.array(self.sizes)

    @property
    def is_kept(self) -> bool:
        """Fine tables, and those for each depth, are too many bytes to keep."""
        return not self.grid.is_fine and "depth_km" not in self.choice.model.uses

    def __hash__(self) -> int:
        return hash((self.choice.model.name, len(self.sizes), self.rake_deg, self.depth_km))  # quick, and enough

    def scenario(self, ground: Ground, nodes: Indices | slice) -> Scenario:
        return Scenario(
            self.route(self.size_array)[:, None], self.grid.nodes_km[None, nodes], ground, self.depth_km, self.rake_deg
        )


class Tables:
    """P(Y > level | size, distance) for one measure. Experts and sites share the most recently used tables."""

    def __init__(self, measure: Measure) -> None:
        self.measure = measure
        self._cache: ByteCache[Floats] = ByteCache(CACHE_BYTES, lambda table: table.nbytes)
        self._laws: dict[MotionSetup, tuple[Ground, tuple[Floats, Floats] | None]] = {}

    def kernels(self, spec: MotionSetup, site: Site, axis: Floats, distances: Sequence[Floats]) -> list[Floats]:
        """For each distribution of distance, the chance that one earthquake exceeds a level: size by level."""
        axis = site.beneath(self.measure, axis)
        if spec.is_kept:
            return _reduce(self._table(spec, site.ground, axis), distances)
        # Only the distances that occur are computed.
        used = np.flatnonzero(np.any([np.atleast_2d(shares).any(axis=0) for shares in distances], axis=0))
        occurring = [shares[..., used] for shares in distances]
        parts = np.array_split(axis, min(1 + len(spec.sizes) * len(used) * len(axis) // CELLS_AT_ONCE, len(axis)))
        found = [_reduce(self.tabulate(spec, site.ground, part, used), occurring) for part in parts]
        return [np.hstack(kernel) for kernel in zip(*found, strict=True)]

    def summed(self, spec: MotionSetup, site: Site, axis: Floats, rates: Floats) -> Floats:
        """From rates by size, distance and part, each part's rate of exceedance: level by part."""
        if spec.is_kept:
            return (self._table(spec, site.ground, site.beneath(self.measure, axis)) @ rates).sum(axis=0)
        return np.sum(self.kernels(spec, site, axis, list(np.moveaxis(rates, 2, 0))), axis=1).T

    def with_epsilon(self, spec: MotionSetup, site: Site, axis: Floats, nodes: Indices) -> tuple[Floats, Floats]:
        """The table at some nodes, and epsilon there: if the residual is not normal, the score of the same chance."""
        axis, ground = site.beneath(self.measure, axis), site.ground
        table = (
            self._table(spec, ground, axis).take(nodes, 2) if spec.is_kept else self.tabulate(spec, ground, axis, nodes)
        )
        if law := self._law(spec, ground, nodes):
            return table, spec.choice.epsilon(*law, axis)
        return table, -ndtri(np.clip(-np.expm1(-table) if spec.logarithmic else table, 1e-16, 1 - 1e-16))

    def _law(self, spec: MotionSetup, ground: Ground, nodes: Indices | slice) -> tuple[Floats, Floats] | None:
        if not spec.is_kept:
            return spec.choice.normal_law(self.measure, spec.scenario(ground, nodes))
        if self._laws.get(spec, (None,))[0] != ground:
            self._laws[spec] = ground, spec.choice.normal_law(self.measure, spec.scenario(ground, slice(None)))
        law = self._laws[spec][1]
        return law and (law[0][:, nodes], law[1][:, nodes])

    def tabulate(self, spec: MotionSetup, ground: Ground, axis: Floats, nodes: Indices | slice) -> Floats:
        if law := self._law(spec, ground, nodes):
            chance = spec.choice.of_normal(*law, axis, spec.size_step > 0)
        else:
            chance = spec.choice.exceedance(self.measure, spec.scenario(ground, nodes), axis, smooth=spec.size_step > 0)
        return minus_ln_complement(chance) if spec.logarithmic else chance

    def leave_site(self) -> None:
        """A table of a few levels was for that site's own amplitudes, and its memory can serve the next."""
        self._cache.discard(lambda table: table.shape[1] <= FEW_LEVELS)

    def _table(self, spec: MotionSetup, ground: Ground, axis: Floats) -> Floats:
        key = (spec, ground.as_used(spec.choice.model.uses), axis.tobytes())
        return self._cache.get(key, lambda: self.tabulate(spec, ground, axis, slice(None)))


def _reduce(table: Floats, distances: Sequence[Floats]) -> list[Floats]:
    """Distributions that are the same for every size go through the table together."""
    common = [shares for shares in distances if shares.ndim == 1]
    products = iter(
        (np.array(common) @ table.reshape(-1, table.shape[-1]).T).reshape(-1, *table.shape[:2]) if common else ()
    )
    return [next(products) if shares.ndim == 1 else (table @ shares[..., None])[..., 0] for shares in distances]
