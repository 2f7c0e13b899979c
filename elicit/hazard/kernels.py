"""Ground motion tabulated once for each model, and reduced to a kernel for each source."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.distances import DistanceGrid
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.measures import Measure
from elicit.hazard.occurrence import minus_ln_complement
from elicit.hazard.scales import Route
from elicit.hazard.sites import Ground, Site

CACHE_BYTES = 100e6  # for each worker
CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class TableSpec:
    """A model, fed with sizes in an expert's own scale."""

    choice: ModelChoice
    route: Route
    sizes: tuple[float, ...]
    grid: DistanceGrid
    size_step: float  # 0 if the sizes are exact ones, not samples of a continuous range
    rake_deg: float = 0.0
    depth_km: float = 0.0
    logarithmic: bool = False  # −ln(1 − P) in place of P

    def scenario(self, ground: Ground, distances_km: Floats) -> Scenario:
        return Scenario(self.route(self.sizes)[:, None], distances_km[None], ground, self.depth_km, self.rake_deg)


class Tables:
    """P(Y > level | size, distance) for one measure. Experts and sites share the most recently used tables."""

    def __init__(self, measure: Measure) -> None:
        self.measure = measure
        self._cache: dict[tuple[TableSpec, Ground, bytes], Floats] = {}
        self._cached_bytes = 0

    def kernels(self, spec: TableSpec, site: Site, axis: Floats, distances: Sequence[Floats]) -> list[Floats]:
        """For each distribution of distance, the chance that one earthquake exceeds a level: size by level."""
        if site.amplification:
            axis = site.amplification.beneath(self.measure, axis)
        if not spec.grid.is_fine and "depth_km" not in spec.choice.model.uses:
            return _reduce(self._table(spec, site.ground, axis), distances)
        # Fine tables, and those for each depth, are too many bytes to keep. Only the distances that occur are computed.
        used = np.flatnonzero(np.any([np.atleast_2d(shares).any(axis=0) for shares in distances], axis=0))
        occurring = [shares[..., used] for shares in distances]
        parts = np.array_split(axis, min(1 + len(spec.sizes) * len(used) * len(axis) // CELLS_AT_ONCE, len(axis)))
        found = [
            _reduce(self._tabulate(spec, site.ground, part, spec.grid.nodes_km[used]), occurring) for part in parts
        ]
        return [np.hstack(kernel) for kernel in zip(*found, strict=True)]

    def with_epsilon(self, spec: TableSpec, site: Site, axis: Floats, distances_km: Floats) -> tuple[Floats, Floats]:
        """The table at some distances, and epsilon there."""
        if site.amplification:
            axis = site.amplification.beneath(self.measure, axis)
        scenario = spec.scenario(site.ground, distances_km)
        chance, epsilon = spec.choice.with_epsilon(self.measure, scenario, axis, smooth=spec.size_step > 0)
        return minus_ln_complement(chance) if spec.logarithmic else chance, epsilon

    def _tabulate(self, spec: TableSpec, ground: Ground, axis: Floats, distances_km: Floats) -> Floats:
        chance = spec.choice.exceedance(
            self.measure, spec.scenario(ground, distances_km), axis, smooth=spec.size_step > 0
        )
        return minus_ln_complement(chance) if spec.logarithmic else chance

    def _table(self, spec: TableSpec, ground: Ground, axis: Floats) -> Floats:
        unused = [field.name for field in fields(ground) if field.name not in spec.choice.model.uses]
        key = (spec, replace(ground, **dict.fromkeys(unused)), axis.tobytes())
        table = self._cache.pop(key, None)
        if table is None:
            table = self._tabulate(spec, ground, axis, spec.grid.nodes_km)
            self._cached_bytes += table.nbytes
            while self._cache and self._cached_bytes > CACHE_BYTES:
                self._cached_bytes -= self._cache.pop(next(iter(self._cache))).nbytes
        self._cache[key] = table
        return table


def _reduce(table: Floats, distances: Sequence[Floats]) -> list[Floats]:
    """Distributions that are the same for every size go through the table together."""
    common = [shares for shares in distances if shares.ndim == 1]
    products = iter(np.stack(common) @ table.reshape(-1, table.shape[-1]).T if common else ())
    return [
        next(products).reshape(table.shape[:2]) if shares.ndim == 1 else (table @ shares[..., None])[..., 0]
        for shares in distances
    ]
