"""Terms whose rates take only a few forms among the branches. Each form is then mapped as if it were a mean.

That brings the folded tables of strikes and grids, and the Gauss points of faults, to the trees that most jobs have.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.kernels.tables import MotionSetup
from elicit.hazard.sites import Ground, Site
from elicit.maps.branches.branch_rates import MeasureBranches
from elicit.maps.branches.components import Components
from elicit.maps.branches.on_levels import on_levels
from elicit.maps.mean_curves.block import Block
from elicit.maps.mean_curves.by_distances import ByDistances
from elicit.maps.mean_curves.by_site import BySite
from elicit.maps.mean_curves.expert import MapCurves
from elicit.maps.mean_curves.faults_by_distance import FaultsByDistance
from elicit.maps.mean_curves.faults_by_rupture import FaultsByRupture
from elicit.maps.mean_curves.folded_areas import FoldedAreas
from elicit.maps.mean_curves.ground.anchors import MapGrounds
from elicit.maps.mean_curves.method import Use
from elicit.maps.mean_curves.tables import SuiteMean

AS_QUICK_BY_SIZE = (FoldedAreas, ByDistances, BySite)
OF_FAULTS = (FaultsByDistance, FaultsByRupture)  # they give each model's rates apart, from one pass over the geometry
MOST_FORMS = 16
MOST_FORMS_OF_FAULTS = 3  # more cost as much as all the sizes do


class _ModelBlocks(Block):
    """Hands the rates of each of some uses' models to a block of its own. `by_model` has those by the model's index."""

    def __init__(self, sites: Sequence[Site], grounds: MapGrounds, rankings: Floats, uses: Sequence[Use]) -> None:
        super().__init__(sites, grounds, rankings)
        self._model_of = {use.setup: use.model for use in uses}
        self.by_model = {model: Block(sites, grounds, rankings) for model in sorted(set(self._model_of.values()))}

    def add_both(self, rows: Indices, rates: Floats, on: tuple[MotionSetup, Ground] | None = None) -> None:
        block = (
            self.by_model[self._model_of[on[0]]]
            if on and len(self.by_model) > 1
            else next(iter(self.by_model.values()))
        )
        block.add_both(rows, rates, on)


@dataclass(frozen=True)
class Case:
    """Forms of several terms' rates that the branches take together. Only a case of faults has several models.

    Attributes
    ----------
    index
        One of the terms, which all have the same set of models.
    loadings
        For each measure, the multiple of the case that each branch has, from 0 to 1, as one component.
    mean_loading
        The exact mean of that multiple.
    """

    curves: MapCurves
    index: int
    loadings: Sequence[Components]
    mean_loading: float

    def rates(self, sites: Sequence[Site], axes: Sequence[Floats]) -> Iterator[tuple[int, list[Floats]]]:
        """Each model's index, with its annual rates and their errors on each measure's axis, as [2, site, level]."""
        blocks = _ModelBlocks(sites, self.curves.grounds, np.zeros(len(self.curves.tree.terms)), self.curves.uses)
        for method in self.curves.methods:
            method.add_rates(blocks)
        errors = blocks.errors.summed()[0]
        for model, block in blocks.by_model.items():
            (rates,), (shift_errors,) = block.with_shift_errors(slice(1))
            yield model, on_levels(self.curves.tables, rates, errors + shift_errors, axes)


def cases_of(curves: MapCurves, branches: Sequence[MeasureBranches]) -> tuple[list[Case], list[Use]]:
    """An expert's cases, and the uses that are left to be computed size by size.

    `branches` are the expert's for each measure.
    """
    uses_by_key: dict[Hashable, list[Use]] = defaultdict(list)
    loadings_by_key: dict[Hashable, tuple[list[Components], float]] = {}
    left = []
    for method in curves.methods:
        most_forms = MOST_FORMS_OF_FAULTS if type(method) in OF_FAULTS else MOST_FORMS
        for use in method.uses:
            by_measure = [
                of_measure.ranked[use.index].if_one_form() or of_measure.whole[use.index] for of_measure in branches
            ]
            is_suited = type(method) not in AS_QUICK_BY_SIZE and not isinstance(use.setup, SuiteMean)
            has_few_forms = len(by_measure[0].loadings) <= most_forms
            forms = _forms(use, by_measure, branches[0].weights) if is_suited and has_few_forms else None
            if forms is None:
                left.append(use)
                continue
            choices = use.term.models.choices
            joins_models = type(method) in OF_FAULTS and choices.count(choices[use.model]) == 1
            for rates_by_size, loadings, mean_loading in forms:
                pattern = tuple((of_use.rows.tobytes(), of_use.loadings.round(7).tobytes()) for of_use in loadings)
                key = use.term.models, None if joins_models else use.model, pattern, f"{mean_loading:.7g}"
                loadings_by_key[key] = loadings, mean_loading
                term = replace(use.term, mean_rates=rates_by_size)
                uses_by_key[key].append(replace(use, term=term, weights=np.where(use.weights > 0, 1.0, 0.0)))
    cases = [
        Case(MapCurves(curves.tree, uses, curves.grounds), uses[0].index, *loadings_by_key[key])
        for key, uses in uses_by_key.items()
    ]
    return cases, left


def _forms(
    use: Use, by_measure: Sequence[Components], weights: Floats
) -> list[tuple[Floats, list[Components], float]] | None:
    """Each form's greatest annual rates by size, its loadings and their mean. None if no forms serve every measure."""
    bases = [np.eye(len(use.term.sizes)) if of_measure.basis is None else of_measure.basis for of_measure in by_measure]
    if not all(np.array_equal(basis, bases[0]) for basis in bases):
        return None
    basis, mean_rates = bases[0].astype(float), use.term.mean_rates
    scales = np.where(mean_rates > 0, mean_rates, mean_rates.max() or 1.0)
    # The branches' of_measure mean is the exact one unless they are samples. The least change of it makes up the rest.
    mean_loadings = by_measure[0].loadings @ weights[by_measure[0].rows]
    shortfall = (mean_rates - mean_loadings @ basis) / scales
    mean_loadings += np.linalg.lstsq((basis / scales).T, shortfall, rcond=1e-6)[0]
    if not np.allclose(mean_loadings @ basis / scales, mean_rates / scales, rtol=0, atol=1e-4):
        return None
    forms = []
    for number, (rates_by_size, mean_loading) in enumerate(zip(basis, mean_loadings, strict=True)):
        peak = max(float(of_measure.loadings[number].max(initial=0)) for of_measure in by_measure) or 1.0
        loadings = [
            replace(of_measure, loadings=of_measure.loadings[number, None] / peak, basis=None)
            for of_measure in by_measure
        ]
        if rates_by_size.any():
            forms.append((peak * rates_by_size, loadings, float(mean_loading / peak)))
    patterns = {loadings[0].loadings.round(7).tobytes() for _, loadings, _ in forms}
    return forms if len(patterns) == len(forms) else None  # a case can have a term only once
