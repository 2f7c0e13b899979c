"""The branches of all the experts, at as many nodes of a block at a time as memory allows."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.levels import default_axis
from elicit.hazard.sites import Site
from elicit.maps.branches.branch_rates import SPREAD, BranchRates, branches_by_measure
from elicit.maps.branches.cases import cases_of
from elicit.maps.branches.on_levels import on_levels
from elicit.maps.branches.size_kernels import KernelTables, SizeKernels
from elicit.maps.mean_curves.block import Block
from elicit.maps.mean_curves.expert import MapCurves
from elicit.maps.mean_curves.folded_areas import FoldedAreas
from elicit.maps.mean_curves.tables import choices_of
from elicit.panel.study.settings import Study
from elicit.synthesis.pooling import printed_axis

BYTES_AT_ONCE = 120e6
USUAL_COMPONENTS = 8  # of a term
LEVELS_BELOW = 2.5  # how far the axis first reaches below the mean's lowest level, on the measure's axis
LEVELS_ABOVE = 3  # the upper end of a bracket, its neighbour, and one to spare


class MeasureBlock(NamedTuple):
    """The experts' branches for one measure at the sites `rows`, on the levels `axis`.

    `pooled_rates`, [site, level], are those of the pooled mean. They are 0 under the rule "printed-poe".
    """

    rows: Indices
    measure: int
    axis: Floats
    experts: list[BranchRates]
    pooled_rates: Floats


class PanelBranches:
    """The experts' branches for a map. All their terms must be additive.

    Parameters
    ----------
    curves
        Each expert's mean curves, with the logic tree.
    study
        The settings of the map.
    """

    def __init__(self, curves: Sequence[MapCurves], study: Study) -> None:
        self._curves = curves
        self._study = study
        self._branches = [branches_by_measure(expert.tree, study) for expert in curves]
        self._cases = list(map(cases_of, curves, self._branches))
        self._tables = KernelTables(curves[0].grounds)

    def preparations(self, sample: Sequence[Site]) -> list[Callable[[], object]]:
        """Calls that fold the tables of the cases and areas, as `MapCurves.preparations` gives them."""
        calls = [call for cases, _ in self._cases for case in cases for call in case.curves.preparations(sample)]
        of_areas = [method for curves in self._curves for method in curves.methods if isinstance(method, FoldedAreas)]
        return calls + [call for method in of_areas for call in method.preparations(self._tables.grounds.anchors)]

    @property
    def leaves_out_anything(self) -> bool:
        """Whether `at` gives more with `is_whole` than without."""
        if self._study.spectrum_rule == "rate":
            return True
        by_expert = zip(self._branches, self._cases, strict=True)
        return any(
            of_measure.ranked[use.index].is_ranked
            for branches, (_, uses) in by_expert
            for of_measure in branches
            for use in uses
        )

    def at(
        self, sites: Sequence[Site], rows: Indices, pooled_rates: Sequence[Floats], *, is_whole: bool
    ) -> Iterator[MeasureBlock]:
        """The branches at some rows of a block, for some sites and one measure at a time.

        Parameters
        ----------
        pooled_rates : [site, level]
            For each measure, the pooled mean on its `map_axis`. The rule "printed-poe" needs none.
        is_whole
            Whether to take every component of the rates and every level. Otherwise the mean shows which will do.
        """
        study = self._study
        least_target = 1 / max(study.return_periods)
        axes, means = [], []
        for index, measure in enumerate(study.imts):
            if study.spectrum_rule == "printed-poe":
                axes.append(printed_axis(study, measure))
                means.append(np.zeros((len(sites), len(axes[-1]))))
            else:
                # Where the mean is in doubt, the level below stands in. It only guides the choice of levels.
                mean_rates = np.nan_to_num(np.fmin.accumulate(pooled_rates[index], axis=1))
                levels = self._levels(index, mean_rates[rows], is_whole=is_whole)
                axes.append(self._curves[0].axes[index][levels])
                means.append(mean_rates[:, levels])

        bytes_per_site = self._bytes_per_site(axes, is_whole=is_whole)
        batch_count = min(math.ceil(len(rows) * bytes_per_site / BYTES_AT_ONCE + 1e-9), len(rows))
        for batch in np.array_split(rows, batch_count):
            least_rates = [np.maximum(mean[batch] / SPREAD, least_target / 2) for mean in means]
            by_measure = self._gathered([sites[row] for row in batch], axes, least_rates, is_whole=is_whole)
            for index, axis in enumerate(axes):
                experts, by_measure[index] = by_measure[index], []  # so that one measure's loadings are held at a time
                for expert in experts:
                    expert.assemble()
                yield MeasureBlock(batch, index, axis, experts, means[index][batch])

    def _gathered(
        self, sites: Sequence[Site], axes: Sequence[Floats], least_rates: Sequence[Floats], *, is_whole: bool
    ) -> list[list[BranchRates]]:
        """For each measure and expert, the rates of all the terms at some sites."""
        kernels = SizeKernels(sites, axes, self._tables)
        by_expert = []
        for curves, branches, (cases, uses) in zip(self._curves, self._branches, self._cases, strict=True):
            rates = [BranchRates(*pair, is_whole=is_whole) for pair in zip(branches, least_rates, strict=True)]
            for kernel in kernels.of_expert(curves.tree, uses):
                rates[kernel.measure].add(kernel)
            for case in cases:
                for model, by_measure in case.rates(sites, axes):
                    for of_measure, loadings, case_rates in zip(rates, case.loadings, by_measure, strict=True):
                        of_measure.add_case(case.index, model, loadings, case.mean_loading, case_rates)
            for of_measure, (_, errors) in zip(rates, _ring_errors(curves, sites, axes), strict=True):
                of_measure.add_ring_errors(errors)
            by_expert.append(rates)
        return [list(experts) for experts in zip(*by_expert, strict=True)]

    def _levels(self, measure: int, pooled_rates: Floats, *, is_whole: bool) -> Indices:
        """The levels of a measure's `map_axis` at which to compute the branches. The first is below any motion."""
        axis = self._curves[0].axes[measure]
        is_sampled = any(branches[measure].sampled for branches in self._branches)
        levels = np.arange(1, len(axis))
        if is_sampled:  # only the levels that `aggregate` has
            default_step = np.diff(default_axis(self._study.imts[measure]))[0]
            in_steps = axis[levels] / default_step
            levels = levels[np.abs(in_steps - in_steps.round()) < 1e-6]
        if not is_whole:
            periods_years, rates = self._study.return_periods, pooled_rates[:, levels]
            # By Markov's inequality, the fractile p is at most the mean over 1 − p.
            least_mean = (1 - max(self._study.fractiles)) / max(periods_years)
            stop = int(np.sum(rates >= least_mean, axis=1).max()) + LEVELS_ABOVE
            reaching = np.sum(rates >= np.minimum(1 / min(periods_years), rates[:, :1] / 2), axis=1)
            first = int(reaching.min() - LEVELS_BELOW / (axis[levels[1]] - axis[levels[0]]))
            first = max(min(first, stop - 4, len(levels) - 4), 0)
            levels = levels[first : max(stop, first + 4)]
        return np.append(0, levels)

    def _bytes_per_site(self, axes: Sequence[Floats], *, is_whole: bool) -> int:
        """Roughly what the rates of the components take."""
        total = 0
        for by_measure, (cases, uses) in zip(self._branches, self._cases, strict=True):
            for branches, axis in zip(by_measure, axes, strict=True):
                total += sum(32 * len({use.model for use in case.curves.uses}) for case in cases) * len(axis)
                for use in uses:
                    components = (branches.whole if is_whole else branches.ranked)[use.index]
                    count = len(components.loadings)
                    count = min(count, USUAL_COMPONENTS) if components.is_ranked else count
                    total += 4 * count * len(choices_of(use.setup)) * len(axis)
        return total


def _ring_errors(curves: MapCurves, sites: Sequence[Site], axes: Sequence[Floats]) -> list[Floats]:
    """How far the rings of an expert's areas may leave the mean rate out, in the form that `on_levels` gives."""
    block = Block(sites, curves.grounds, np.zeros(len(curves.tree.terms)))
    for method in curves.methods:
        if isinstance(method, FoldedAreas):
            method.add_rates(block)
    errors = block.errors.summed()[0]
    return on_levels(curves.tables, np.zeros_like(errors), errors, axes)
