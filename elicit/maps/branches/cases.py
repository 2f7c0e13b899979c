"""Terms whose rates take only a few forms among the branches. Each form is then mapped as if it were a mean.

That brings the folded tables of strikes and grids, and the Gauss points of faults, to the trees that most jobs have.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.levels import interpolated_rates
from elicit.hazard.sites import Site
from elicit.maps.branches.branch_rates import MeasureBranches
from elicit.maps.branches.components import Components
from elicit.maps.mean_curves.block import Block
from elicit.maps.mean_curves.by_distances import ByDistances
from elicit.maps.mean_curves.by_site import BySite
from elicit.maps.mean_curves.expert import MapCurves
from elicit.maps.mean_curves.faults_by_distance import FaultsByDistance
from elicit.maps.mean_curves.faults_by_rupture import FaultsByRupture
from elicit.maps.mean_curves.folded_areas import FoldedAreas
from elicit.maps.mean_curves.method import Use
from elicit.maps.mean_curves.tables import SuiteMean

AS_QUICK_BY_SIZE = (FoldedAreas, FaultsByDistance, ByDistances, BySite)
MOST_FORMS = 16
MOST_FORMS_OF_FAULTS = 4  # more cost as much as all the sizes do
UNKNOWN = 1e6  # the error of a rate that the mean curves do not give


@dataclass(frozen=True)
class Case:
    """Forms of several terms' rates that the branches take together, under one model.

    Attributes
    ----------
    index, model
        One of the terms, which all have the same set of models, and the model's index in that.
    loadings
        For each measure, the multiple of the case that each branch has, from 0 to 1, as one component.
    mean_loading
        The exact mean of that multiple.
    """

    curves: MapCurves
    index: int
    model: int
    loadings: Sequence[Components]
    mean_loading: float

    def rates(self, sites: Sequence[Site], axes: Sequence[Floats]) -> Iterator[Floats]:
        """For each measure, the annual rates on its axis, and how far they may be out: [2, site, level]."""
        block = Block(sites, self.curves.grounds, np.zeros(len(self.curves.tree.terms)))
        for method in self.curves.methods:
            method.add_rates(block)
        curves = np.array([block.summed()[0], block.errors.summed()[0]])
        for of_measure, map_axis, axis in zip(self.curves.by_measure(curves), self.curves.axes, axes, strict=True):
            is_on_map = np.isin(axis, map_axis).all()
            at_levels = (
                of_measure[..., map_axis.searchsorted(axis)] if is_on_map else _between(map_axis, of_measure, axis)
            )
            yield np.where(np.isnan(at_levels).any(axis=0), np.array([0, UNKNOWN])[:, None, None], at_levels)


def _between(map_axis: Floats, curves: Floats, axis: Floats) -> Floats:
    """Rates and errors, [2, site, map level], at other levels."""
    levels, (rates, errors) = map_axis[1:], curves[..., 1:]
    wanted = np.broadcast_to(axis, (len(rates), len(axis)))
    below = np.clip(levels.searchsorted(axis, "right") - 1, 0, len(levels) - 2)
    upper_rates, lower_rates = rates[:, below], rates[:, below + 1]
    fine = np.clip(interpolated_rates(levels, rates, wanted), lower_rates, upper_rates)
    changes = []
    for half in (slice(0, None, 2), slice(1, None, 2)):
        coarse = np.clip(interpolated_rates(levels[half], rates[:, half], wanted), lower_rates, upper_rates)
        changes.append(np.abs(coarse - fine))
    # On every other level, a cubic errs 16 times as much if the curve is smooth, and about 4 times if it bends sharply.
    change = np.fmax(*changes) / 4
    has_ended = (axis > levels[-1]) & (lower_rates == 0)
    return np.where(has_ended, 0, [fine, change + np.maximum(errors[:, below], errors[:, below + 1])])


def cases_of(curves: MapCurves, branches: Sequence[MeasureBranches]) -> tuple[list[Case], list[Use]]:
    """An expert's cases, and the uses that are left to be computed size by size.

    `branches` are the expert's for each measure.
    """
    uses_by_key: dict[Hashable, list[Use]] = defaultdict(list)
    loadings_by_key: dict[Hashable, tuple[list[Components], float]] = {}
    left = []
    for method in curves.methods:
        most_forms = MOST_FORMS_OF_FAULTS if isinstance(method, FaultsByRupture) else MOST_FORMS
        for use in method.uses:
            by_measure = [own.ranked[use.index].if_one_form() or own.whole[use.index] for own in branches]
            is_suited = type(method) not in AS_QUICK_BY_SIZE and not isinstance(use.setup, SuiteMean)
            forms = (
                _forms(use, by_measure, branches[0].weights)
                if is_suited and len(by_measure[0].loadings) <= most_forms
                else None
            )
            if forms is None:
                left.append(use)
                continue
            for rates_by_size, loadings, mean_loading in forms:
                pattern = tuple((own.rows.tobytes(), own.loadings.round(7).tobytes()) for own in loadings)
                key = use.term.models, use.model, pattern, f"{mean_loading:.7g}"
                loadings_by_key[key] = loadings, mean_loading
                term = replace(use.term, mean_rates=rates_by_size)
                uses_by_key[key].append(replace(use, term=term, weights=np.where(use.weights > 0, 1.0, 0.0)))
    cases = [
        Case(MapCurves(curves.tree, uses, curves.grounds), uses[0].index, uses[0].model, *loadings_by_key[key])
        for key, uses in uses_by_key.items()
    ]
    return cases, left


def _forms(
    use: Use, by_measure: Sequence[Components], weights: Floats
) -> list[tuple[Floats, list[Components], float]] | None:
    """Each form's greatest annual rates by size, its loadings and their mean. None if no forms serve every measure."""
    bases = [np.eye(len(use.term.sizes)) if own.basis is None else own.basis for own in by_measure]
    if not all(np.array_equal(basis, bases[0]) for basis in bases):
        return None
    basis, mean_rates = bases[0].astype(float), use.term.mean_rates
    scales = np.where(mean_rates > 0, mean_rates, mean_rates.max() or 1.0)
    # The branches' own mean is the exact one unless they are samples. The least change of it makes up the rest.
    mean_loadings = by_measure[0].loadings @ weights[by_measure[0].rows]
    shortfall = (mean_rates - mean_loadings @ basis) / scales
    mean_loadings += np.linalg.lstsq((basis / scales).T, shortfall, rcond=1e-6)[0]
    if not np.allclose(mean_loadings @ basis / scales, mean_rates / scales, rtol=0, atol=1e-4):
        return None
    forms = []
    for number, (rates_by_size, mean_loading) in enumerate(zip(basis, mean_loadings, strict=True)):
        peak = max(float(own.loadings[number].max(initial=0)) for own in by_measure) or 1.0
        loadings = [replace(own, loadings=own.loadings[number, None] / peak, basis=None) for own in by_measure]
        if rates_by_size.any():
            forms.append((peak * rates_by_size, loadings, float(mean_loading / peak)))
    patterns = {loadings[0].loadings.round(7).tobytes() for _, loadings, _ in forms}
    return forms if len(patterns) == len(forms) else None  # a case can have a term only once
