"""One expert's hazard at the surface of a site that has soil."""

from functools import cached_property

import numpy as np

from elicit.arrays import NEGLIGIBLE, Floats, Indices, golden_fractions
from elicit.calculator.costs import Feature, costing
from elicit.calculator.site_hazard import RockHazard, SiteHazard
from elicit.hazard.amplification import Amplification, Convolution
from elicit.logic_tree.terms import Kernels


def at_surface(rock: RockHazard) -> SiteHazard:
    """The hazard at the surface of the site, which is that of the rock unless the site has soil."""
    return SoilHazard(rock, rock.site.amplification) if rock.site.amplification else rock


class SoilHazard(SiteHazard):
    """The rock's rates of exceedance, convolved with the soil's amplification.

    The soil's branch is one more node of the tree. An enumerated tree has every pair of its own branch and the soil's,
    and in a sampled tree each sample takes one branch of the soil.
    """

    def __init__(self, rock: RockHazard, soil: Amplification) -> None:
        self._rock = rock
        self.tree = rock.tree
        self.site = rock.site
        self.tables = rock.tables
        self._soil = soil
        self._has_cliffs = any(choice.is_sharp for choice in rock.tree.opinion.model_choices)

    @property
    def rock(self) -> RockHazard:
        return self._rock

    @costing(Feature.SOIL)
    def _convolution(self, axis: Floats) -> Convolution:
        return self._soil.convolution(self.tables.measure, axis, has_cliffs=self._has_cliffs)

    def from_rock(self, axis: Floats) -> tuple[Floats, Floats]:
        rock_axis, matrices = self._convolution(axis)
        return rock_axis, np.tensordot(self._soil.weights, matrices, 1)

    @costing(Feature.SOIL)
    def kernels(self, axis: Floats) -> Kernels:
        rock_axis, matrix = self.from_rock(axis)
        return {index: _not_negative(matrix @ kernel) for index, kernel in self.rock.kernels(rock_axis).items()}

    @costing(Feature.SOIL)
    def by_zone(self, axis: Floats) -> Floats:
        rock_axis, matrix = self.from_rock(axis)
        return _not_negative(self.rock.by_zone(rock_axis) @ matrix.T)

    def by_soil_branch(self, axis: Floats) -> Floats:
        rock_axis, matrices = self._convolution(axis)
        return _not_negative(matrices @ self.rock.mean(rock_axis))

    @costing(Feature.SOIL)
    def branches(self, axis: Floats) -> Floats:
        rock_axis, matrices = self._convolution(axis)
        on_rock = self.rock.branches(rock_axis)
        if not self.tree.branching.sampled:
            return _not_negative(np.hstack([matrix @ on_rock for matrix in matrices]))
        rates = np.empty((len(axis), on_rock.shape[1]), on_rock.dtype)
        for matrix, samples in zip(matrices, self._samples_by_soil_branch, strict=True):
            rounded = np.where(np.abs(matrix) < NEGLIGIBLE, 0, matrix).astype(on_rock.dtype)
            rates[:, samples] = rounded @ on_rock[:, samples]
        return _not_negative(rates)

    @cached_property
    def _samples_by_soil_branch(self) -> list[Indices]:
        """Steps of the golden ratio give every run of samples its due share of each branch."""
        fractiles = golden_fractions(len(self.tree.branching.weights))
        chosen = np.searchsorted(self._soil.weights.cumsum()[:-1], fractiles, "right")
        return [np.flatnonzero(chosen == branch) for branch in range(len(self._soil.branches))]

    @property
    def tree_branches(self) -> Indices:
        repeats = 1 if self.tree.branching.sampled else len(self._soil.branches)
        return np.tile(self.rock.tree_branches, repeats)

    @property
    def branch_weights(self) -> Floats:
        on_rock = self.rock.branch_weights
        return on_rock if self.tree.branching.sampled else np.outer(self._soil.weights, on_rock).ravel()


def _not_negative(rates: Floats) -> Floats:
    """A polynomial may dip below zero beyond the largest motion."""
    return np.maximum(rates, 0, out=rates)
