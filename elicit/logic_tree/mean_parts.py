"""An expert's mean hazard in three forms, each with one kind of answer left open. Both tornadoes are made from them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats
from elicit.logic_tree.terms import HazardTerms, Kernels, rates_by_model
from elicit.logic_tree.zone_rates import ZoneRates
from elicit.panel.source_model.opinion import ModelSet


class MeanParts(NamedTuple):
    """What the answers of one kind multiply, when those of the other kinds are averaged.

    Attributes
    ----------
    term_curves : [term, level]
        Each term's rate of exceedance if its factor were 1.
    model_curves : [model, level]
        By set of models, the rate of exceedance from its terms under each model.
    zone_kernels : [size, level]
        For each of the stated rates that an answer varies, the kernel that turns them into hazard.
    """

    term_curves: Floats
    model_curves: dict[ModelSet, Floats]
    zone_kernels: dict[ZoneRates, Floats]


def mean_parts(tree: HazardTerms, kernels: Kernels, levels: int, varied_rates: Iterable[ZoneRates]) -> MeanParts:
    """Split a tree's mean hazard at so many levels, from its terms' kernels as `SiteHazard.kernels` gives them."""
    term_curves = np.zeros((len(tree.terms), levels))
    model_sets = dict.fromkeys(term.models for term in tree.terms)
    model_curves = {models: np.zeros((len(models.choices), levels)) for models in model_sets}
    zone_kernels = {rates: np.zeros((len(rates.nodes), levels)) for rates in set(varied_rates)}
    for index, kernel in kernels.items():
        term = tree.terms[index]
        curves = rates_by_model(term.mean_rates, kernel)
        model_curves[term.models] += curves.T
        term_curves[index] = curves @ term.models.weight_array / (term.multiple or 1.0)
        _, rates = tree.rates[term.zone].parts[term.part]
        if rates in zone_kernels and term.occurrence is None:
            # As one matrix, this is several times quicker than a product for each size.
            over_models = kernel.reshape(-1, kernel.shape[-1]) @ (term.multiple * term.models.weight_array)
            zone_kernels[rates] += over_models.reshape(kernel.shape[:2])
    return MeanParts(term_curves, model_curves, zone_kernels)
