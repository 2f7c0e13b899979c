"""One expert's hazard at one site, at any levels."""

from elicit.arrays import Floats
from elicit.calculator.rupture_hazard import rupture_hazards
from elicit.calculator.site_distances import SiteDistances
from elicit.hazard.kernels.motion_shares import Motions
from elicit.hazard.kernels.tables import Tables
from elicit.hazard.sites import Site
from elicit.logic_tree.terms import Kernels, TermModel
from elicit.logic_tree.tree import LogicTree


class SiteHazard:
    """An expert's annual rates of exceedance at one site, for one measure.

    Each method takes `axis`, the levels as models predict them, with shape [level]. Results are kept for each axis.

    Parameters
    ----------
    tree
        The expert's logic tree.
    site
        The site, with its ground.
    distances
        The distances of the tree's terms from the site.
    tables
        The measure's tables for models of one distance. Experts and sites may share them.
    motions
        The same for models of whole ruptures. New ones are made if none are given.
    """

    def __init__(
        self, tree: LogicTree, site: Site, distances: SiteDistances, tables: Tables, motions: Motions | None = None
    ) -> None:
        self.tree = tree
        self.site = site
        self.distances = distances
        self.tables = tables
        self.rupture_hazards = rupture_hazards(
            tree, distances.rupture_layout, site, motions or Motions(tables.measure), distances.edges_km
        )
        self._kernels: dict[bytes, Kernels] = {}
        self._by_zone: dict[bytes, Floats] = {}
        self._branches: dict[bytes, Floats] = {}

    def kernels(self, axis: Floats) -> Kernels:
        """By term and model, the chance that one earthquake exceeds a level, as [size, level].

        A term of a process has a single row instead: see `HazardTerms.with_processes`.
        """
        key = axis.tobytes()
        if key not in self._kernels:
            kernels = self._kernels_from_tables(axis)
            for rupture_hazard in self.rupture_hazards:
                kernels |= rupture_hazard.kernels(axis)
            self._kernels[key] = self.tree.with_processes(kernels)
        return self._kernels[key]

    def _kernels_from_tables(self, axis: Floats) -> dict[TermModel, Floats]:
        """The kernels of the models of one distance, summed over focal depths."""
        kernels: dict[TermModel, Floats] = {}
        for setup, shares_by_term in self.distances.tables.items():
            table_kernels = self.tables.kernels(setup, self.site, axis, list(shares_by_term.values()))
            for term_model, rows, kernel in zip(shares_by_term, self.distances.rows[setup], table_kernels, strict=True):
                if term_model in kernels:
                    kernels[term_model] = kernels[term_model] + kernel[rows]  # not in place: the first may be a view
                else:
                    kernels[term_model] = kernel[rows]
        return kernels

    def by_zone(self, axis: Floats) -> Floats:
        """Each zone's exact mean annual rate of exceedance, as [zone, level]."""
        key = axis.tobytes()
        if key not in self._by_zone:
            self._by_zone[key] = self.tree.zone_curves(self.kernels(axis), len(axis))
        return self._by_zone[key]

    def mean(self, axis: Floats) -> Floats:
        """The exact mean annual rate of exceedance, as [level]."""
        return self.by_zone(axis).sum(axis=0)

    def branches(self, axis: Floats) -> Floats:
        """The annual rate of exceedance in each branch of the logic tree, as [level, branch]."""
        key = axis.tobytes()
        if key not in self._branches:
            self._branches[key] = self.tree.branching.curves(self.kernels(axis), len(axis))
        return self._branches[key]
