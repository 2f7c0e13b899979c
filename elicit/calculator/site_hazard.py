"""One expert's hazard at one site, at any levels."""

from elicit.arrays import Floats
from elicit.calculator.rupture_hazard import rupture_hazards
from elicit.calculator.site_distances import SiteDistances
from elicit.hazard.kernels.motion_shares import Motions
from elicit.hazard.kernels.tables import Tables
from elicit.hazard.sites import Site
from elicit.logic_tree.terms import Kernels
from elicit.logic_tree.tree import LogicTree


class SiteHazard:
    """Levels are on the measure's axis, and rates are annual."""

    def __init__(
        self, tree: LogicTree, site: Site, reach: SiteDistances, tables: Tables, motions: Motions | None = None
    ) -> None:
        self.tree, self.site, self.reach, self.tables = tree, site, reach, tables
        self.rupture_hazards = rupture_hazards(
            tree, reach.rupture_layout, site, motions or Motions(tables.measure), reach.edges_km
        )
        self._kernels: dict[bytes, Kernels] = {}
        self._by_zone: dict[bytes, Floats] = {}
        self._branches: dict[bytes, Floats] = {}

    def kernels(self, axis: Floats) -> Kernels:
        if axis.tobytes() not in self._kernels:
            found: dict[tuple[int, int], Floats] = {}
            for spec, distances in self.reach.tables.items():
                kernels = self.tables.kernels(spec, self.site, axis, list(distances.values()))
                for key, rows, kernel in zip(distances, self.reach.rows[spec], kernels, strict=True):
                    found[key] = found[key] + kernel[rows] if key in found else kernel[rows]  # a sum over depths
            for rupture_hazard in self.rupture_hazards:
                found |= rupture_hazard.kernels(axis)
            self._kernels[axis.tobytes()] = self.tree.with_processes(found)
        return self._kernels[axis.tobytes()]

    def by_zone(self, axis: Floats) -> Floats:
        if axis.tobytes() not in self._by_zone:
            self._by_zone[axis.tobytes()] = self.tree.zone_curves(self.kernels(axis), len(axis))
        return self._by_zone[axis.tobytes()]

    def mean(self, axis: Floats) -> Floats:
        return self.by_zone(axis).sum(axis=0)

    def branches(self, axis: Floats) -> Floats:
        """Level by branch."""
        if axis.tobytes() not in self._branches:
            self._branches[axis.tobytes()] = self.tree.branching.curves(self.kernels(axis), len(axis))
        return self._branches[axis.tobytes()]
