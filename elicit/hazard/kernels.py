"""Ground motion tabulated once for each model, and reduced to a kernel for each source."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.distances import DistanceGrid
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.measures import Measure
from elicit.hazard.scales import Route
from elicit.hazard.sites import Ground

CACHE_BYTES = 100e6  # for each worker


@dataclass(frozen=True)
class TableSpec:
    """A model, fed with sizes in an expert's own scale."""

    choice: ModelChoice
    route: Route
    sizes: tuple[float, ...]
    grid: DistanceGrid


class Tables:
    """P(Y > level | size, distance) for one measure. Experts and sites share the most recently used tables."""

    def __init__(self, measure: Measure) -> None:
        self.measure = measure
        self._cache: dict[tuple[TableSpec, Ground, bytes], Floats] = {}
        self._cached_bytes = 0

    def kernels(self, spec: TableSpec, ground: Ground, axis: Floats, distances: Sequence[Floats]) -> list[Floats]:
        """For each distribution of distance, the chance that one earthquake exceeds a level: size by level."""
        table = self._table(spec, ground, axis)
        product = np.stack(distances) @ table.reshape(-1, table.shape[-1]).T
        return list(product.reshape(len(distances), *table.shape[:2]))

    def _table(self, spec: TableSpec, ground: Ground, axis: Floats) -> Floats:
        unused = [field.name for field in fields(ground) if field.name not in spec.choice.model.uses]
        key = (spec, replace(ground, **dict.fromkeys(unused)), axis.tobytes())
        table = self._cache.pop(key, None)
        if table is None:
            scenario = Scenario(spec.route(np.array(spec.sizes))[:, None], spec.grid.nodes_km[None, :], ground)
            table = spec.choice.exceedance(self.measure, scenario, axis)
            self._cached_bytes += table.nbytes
            while self._cache and self._cached_bytes > CACHE_BYTES:
                self._cached_bytes -= self._cache.pop(next(iter(self._cache))).nbytes
        self._cache[key] = table
        return table
