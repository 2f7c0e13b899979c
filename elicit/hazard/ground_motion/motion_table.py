"""A study's own table of motion by size and distance, which may take NGA-East's sigma and site term."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import neighbours
from elicit.hazard.ground_motion.model import GroundMotionModel, Metric, Scenario
from elicit.hazard.ground_motion.motion_grid import MotionGrid
from elicit.hazard.ground_motion.nga_east_sigma import SIGMA_TREES, Sigma, UsgsSigma, caveat_of
from elicit.hazard.ground_motion.nga_east_site import HARD_ROCK_VS30_M_S, SITE_TREES, VS30_RANGE_M_S, SiteTerm
from elicit.hazard.ground_motion.suite import Suite
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground

PGA = Measure("PGA")


@dataclass(frozen=True, eq=False)
class MotionTable(GroundMotionModel):
    """Between two periods, the ln of the median and a tabulated sigma are linear in ln(period).

    Attributes
    ----------
    medians, sigmas
        By measure, on its axis. There are no `sigmas` with a `sigma_model`.
    is_in_ln_distance
        Whether it is interpolated in ln(distance), as the USGS does, or else in distance, as SEISRISK III does.
    amplification
        With it, the medians are those on hard rock, and include PGA.
    """

    name: str
    reference: str
    scale: str = field()
    metric: Metric = field()
    size_range: tuple[float, float]
    max_distance_km: float
    component: str = field()
    medians: Mapping[Measure, MotionGrid] = field(repr=False)
    sigmas: Mapping[Measure, MotionGrid] = field(repr=False)
    is_in_ln_distance: bool = False
    is_level_beyond_range: bool = False
    sigma_model: Sigma | None = None
    amplification: SiteTerm | None = None

    @cached_property
    def _measures(self) -> tuple[Measure, ...]:
        return tuple(sorted(self.medians))

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        return self._measures

    @property
    def uses(self) -> frozenset[str]:  # type: ignore[override]
        reads_vs30 = self.amplification is not None or self.sigma_model == UsgsSigma("PANEL")
        return frozenset({"vs30_m_s"} if reads_vs30 else ())

    @property
    def default_vs30_m_s(self) -> float | None:  # type: ignore[override]
        return HARD_ROCK_VS30_M_S if self.uses else None

    @property
    def vs30_range_m_s(self) -> tuple[float, float] | None:  # type: ignore[override]
        return VS30_RANGE_M_S if self.amplification else None

    @property
    def ergodic(self) -> bool:  # type: ignore[override]
        return self.sigma_model is None or self.sigma_model.ergodic

    @cached_property
    def least_sigma(self) -> float:
        return min((float(grid.values.min()) for grid in self.sigmas.values()), default=super().least_sigma)

    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        vs30 = scenario.ground.vs30_m_s or HARD_ROCK_VS30_M_S
        median = self.tabulated_median(measure, scenario)
        if self.amplification and vs30 < HARD_ROCK_VS30_M_S:
            ln_rock_pga = median if measure == PGA else self.tabulated_median(PGA, scenario)
            median = median + self.amplification.ln_amplification(measure, vs30, ln_rock_pga)
        if self.sigma_model:
            return median, self.sigma_model.deviations(measure, scenario.size, vs30).sigma
        return median, self._tabulated_sigma(measure, scenario)

    def tabulated_median(self, measure: Measure, scenario: Scenario) -> Floats:
        """Gives the median on the measure's axis, before any site term."""
        if measure in self.medians:
            return self._interpolated(self.medians[measure], scenario)
        shares = neighbours(self._measures, measure, self.name)
        return np.sum([share * self._interpolated(self.medians[beside], scenario) for beside, share in shares], axis=0)

    def _tabulated_sigma(self, measure: Measure, scenario: Scenario) -> Floats:
        """It stays within the range of the table, even where the median goes straight on."""
        sigma = np.zeros(())
        for beside, share in neighbours(self._measures, measure, self.name):
            grid = self.sigmas[beside]
            sigma = sigma + share * self._interpolated(grid, scenario).clip(grid.values.min(), grid.values.max())
        return sigma

    def _interpolated(self, grid: MotionGrid, scenario: Scenario) -> Floats:
        interpolate = grid.in_ln_distance if self.is_in_ln_distance else grid.in_distance
        return interpolate(scenario.size, scenario.distance_km)


@dataclass(frozen=True, eq=False)
class TableSuite(Suite):
    """One table, with each branch of NGA-East's trees of sigma and of the site term."""

    name: str
    tables: tuple[MotionTable, ...]
    weights: tuple[float, ...]
    sigma_tree: str | None

    def __post_init__(self) -> None:
        first = self.tables[0]
        declared = {name: getattr(first, name) for name in GroundMotionModel.__annotations__ if name != "name"}
        most_demanding = max(self.tables, key=lambda table: len(table.uses))
        vars(self).update(declared, uses=most_demanding.uses, default_vs30_m_s=most_demanding.default_vs30_m_s)

    @property
    def branches(self) -> tuple[GroundMotionModel, ...]:
        return self.tables

    def branch_weights(self, measure: Measure) -> Floats:
        return np.array(self.weights)

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        return self.tables[0].measures(ground)

    @property
    def caveat(self) -> str:
        return caveat_of(self.sigma_tree)


def with_nga_east(table: MotionTable, sigma_tree: str | None, site_tree: str | None) -> GroundMotionModel:
    """The table with the trees that these keys of SIGMA_TREES and SITE_TREES name. Several branches make a suite."""
    sigma_branches = SIGMA_TREES[sigma_tree] if sigma_tree else ((1.0, None),)
    site_branches = SITE_TREES[site_tree] if site_tree else ((1.0, None),)
    tables, weights = [], []
    for (sigma_weight, sigma), (site_weight, site_term) in itertools.product(sigma_branches, site_branches):
        tables.append(replace(table, sigma_model=sigma, amplification=site_term))
        weights.append(sigma_weight * site_weight)
    return tables[0] if len(tables) == 1 else TableSuite(table.name, tuple(tables), tuple(weights), sigma_tree)
