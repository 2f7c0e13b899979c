"""One expert's hazard at one site, at any levels."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.calculator.costs import Feature, costing
from elicit.calculator.deaggregation_cells import Cells
from elicit.calculator.rupture_hazard import SiteMotions, rupture_hazards
from elicit.calculator.site_distances import SiteDistances
from elicit.calculator.suite_hazard import SuiteHazard
from elicit.hazard.kernels.motion_shares import Motions
from elicit.hazard.kernels.suite_tables import SuiteTables
from elicit.hazard.kernels.tables import MotionSetup, Tables
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Site
from elicit.logic_tree.mean_parts import MeanParts
from elicit.logic_tree.terms import Factors, Kernels, TermModel
from elicit.logic_tree.tree import LogicTree


class MeasureTables(NamedTuple):
    """What experts and sites share for one measure: for models of one distance, for suites and for whole ruptures."""

    tables: Tables
    suites: SuiteTables
    motions: Motions

    @classmethod
    def of(cls, measure: Measure) -> "MeasureTables":
        return cls(Tables(measure), SuiteTables(measure), Motions(measure))


class SiteHazard(ABC):
    """An expert's annual rates of exceedance at the surface of one site, for one measure.

    Each method takes `axis`, the levels as models predict them, with shape [level].

    Attributes
    ----------
    tree
        The expert's logic tree, with the measure's weights.
    """

    tree: LogicTree
    site: Site
    tables: Tables

    @property
    @abstractmethod
    def rock(self) -> "RockHazard":
        """The hazard beneath the site's soil, or this one if the site has none."""

    @abstractmethod
    def from_rock(self, axis: Floats) -> tuple[Floats, Floats]:
        """Levels on rock, and the matrix [level, rock level] that turns mean rates there into those at the surface."""

    @abstractmethod
    def kernels(self, axis: Floats) -> Kernels:
        """By term, what turns its `mean_rates` into its rate of exceedance, as [size, level, model].

        For Poisson earthquakes it is the chance that one of them exceeds the level. See `HazardTerms.additive`.
        """

    @abstractmethod
    def by_zone(self, axis: Floats) -> Floats:
        """Each zone's exact mean annual rate of exceedance, as [zone, level]."""

    def mean(self, axis: Floats) -> Floats:
        """The exact mean annual rate of exceedance, as [level]."""
        return self.by_zone(axis).sum(axis=0)

    def mean_parts(self, axis: Floats) -> MeanParts:
        """The mean annual rate of exceedance, with each kind of answer left open in turn."""
        return MeanParts(self.tree, self.kernels(axis), len(axis))

    def by_soil_branch(self, axis: Floats) -> Floats:
        """The mean annual rate of exceedance under each branch of the site's soil, as [soil branch, level]."""
        return self.mean(axis)[None]

    @abstractmethod
    def branches(self, axis: Floats) -> Floats:
        """The annual rate of exceedance in each branch of the logic tree and the soil, as [level, branch]."""

    @property
    def branch_weights(self) -> Floats:
        """The weights of `branches`, [branch]."""
        return self.tree.branching.weights

    @property
    def tree_branches(self) -> Indices:
        """For each of `branches`, its index among those of `tree.branching`."""
        return np.arange(len(self.tree.branching.weights))


class RockHazard(SiteHazard):
    """The hazard that the models predict for the site's ground, beneath any soil. Results are kept for each axis.

    Parameters
    ----------
    tree
        The expert's logic tree.
    site
        The site, with its ground.
    distances
        The distances of the tree's terms from the site.
    shared
        The measure's tables.
    site_motions
        What experts who have the same sources share at this site.
    """

    def __init__(
        self,
        tree: LogicTree,
        site: Site,
        distances: SiteDistances,
        shared: MeasureTables,
        site_motions: SiteMotions | None = None,
    ) -> None:
        self.tables = shared.tables
        self.tree = tree.for_measure(self.tables.measure)
        self._weighs_by_measure = tree.opinion.weighs_by_measure
        self.site = site
        self.has_kinks = distances.has_kinks
        self.distances = distances = distances.for_measure(self.tables.measure)
        with costing(Feature.WHOLE_RUPTURES):
            self.rupture_hazards = rupture_hazards(
                self.tree,
                {setup: served for setup, served in distances.rupture_layout.items() if self.counts(setup)},
                site,
                shared.motions,
                distances.edges_km,
                site_motions,
            )
        self.suite_hazards = [
            SuiteHazard(self.tree, site.ground, of_suite, shared.suites) for of_suite in distances.suites
        ]
        self._kernels: dict[bytes, tuple[Kernels, Factors]] = {}
        self._cells: dict[tuple[MotionSetup, TermModel | None], Cells] | None = None
        self._by_zone: dict[bytes, Floats] = {}
        self._branches: dict[bytes, Floats] = {}
        self._mean_parts: dict[bytes, MeanParts] = {}

    @property
    def rock(self) -> "RockHazard":  # not an attribute, whose cycle would keep every site's kernels in memory
        return self

    def from_rock(self, axis: Floats) -> tuple[Floats, Floats]:
        return axis, np.eye(len(axis))

    def counts(self, setup: MotionSetup) -> bool:
        """Whether a model is to be evaluated. One that has no weight for this measure may lack it."""
        return not self._weighs_by_measure or setup.choice.covers(self.tables.measure, self.site.ground)

    def cells(self) -> dict[tuple[MotionSetup, TermModel | None], Cells]:
        """The earthquakes of the single models that count, as `SiteDistances.cells` gathers them."""
        if self._cells is None:
            self._cells = {key: cells for key, cells in self.distances.cells(self.tree).items() if self.counts(key[0])}
        return self._cells

    def _kernels_and_factors(self, axis: Floats) -> tuple[Kernels, Factors]:
        key = axis.tobytes()
        if key not in self._kernels:
            kernels = self._computed_chances(axis)
            self._kernels[key] = kernels, self.tree.factors(kernels)
        return self._kernels[key]

    @costing(Feature.MOTIONS)
    def _computed_chances(self, axis: Floats) -> Kernels:
        kernels: dict[int, Floats] = {}

        def kernel_of(index: int) -> Floats:
            if index not in kernels:
                term = self.tree.terms[index]
                kernels[index] = np.zeros((len(term.sizes), len(axis), len(term.models.choices)))
            return kernels[index]

        for setup, (term_models, rows_by_term, shares) in self.distances.tables.items():
            if not self.counts(setup):
                continue
            table_kernels = self.tables.kernels(setup, self.site.ground, axis, shares)
            for (index, model), rows, kernel in zip(term_models, rows_by_term, table_kernels, strict=True):
                kernel_of(index)[..., model] += kernel[rows]  # a term comes once for each focal depth
        for rupture_hazard in self.rupture_hazards:
            with costing(Feature.WHOLE_RUPTURES):
                kernels_by_term = rupture_hazard.kernels(axis)
            for (index, model), kernel in kernels_by_term.items():
                kernel_of(index)[..., model] += kernel  # an area comes once for each dip
        for suite_hazard in self.suite_hazards:
            suite_hazard.write_kernels(axis, kernel_of)
        return kernels

    def chances(self, axis: Floats) -> Kernels:
        """By term, the chance that one earthquake exceeds a level, as [size, level, model]."""
        return self._kernels_and_factors(axis)[0]

    def factors(self, axis: Floats) -> Factors:
        """For each term that is not additive, its rate of exceedance over its expected exceedances: [level, model]."""
        return self._kernels_and_factors(axis)[1]

    def kernels(self, axis: Floats) -> Kernels:
        return self.tree.additive(*self._kernels_and_factors(axis))

    def by_zone(self, axis: Floats) -> Floats:
        key = axis.tobytes()
        if key not in self._by_zone:
            self._by_zone[key] = self.tree.zone_curves(*self._kernels_and_factors(axis), len(axis))
        return self._by_zone[key]

    def mean_parts(self, axis: Floats) -> MeanParts:
        key = axis.tobytes()
        if key not in self._mean_parts:
            self._mean_parts[key] = super().mean_parts(axis)
        return self._mean_parts[key]

    def branches(self, axis: Floats) -> Floats:
        key = axis.tobytes()
        if key not in self._branches:
            with costing(Feature.BRANCHES):
                self._branches[key] = self.tree.branching.curves(*self._kernels_and_factors(axis), len(axis))
        return self._branches[key]
