"""An expert's mean hazard in three forms, each with one kind of answer left open. Both tornadoes are made from them."""

import numpy as np

from elicit.arrays import Floats
from elicit.logic_tree.terms import HazardTerms, Kernels, rates_by_model
from elicit.logic_tree.zone_rates import ZoneRates
from elicit.panel.source_model.opinion import ModelSet


class MeanParts:
    """What the answers of one kind multiply, when those of the other kinds are averaged.

    Parameters
    ----------
    tree, kernels
        The terms, and their kernels as `SiteHazard.kernels` gives them.
    levels
        The number of levels.

    Attributes
    ----------
    term_curves : [term, level]
        Each term's rate of exceedance if its factor were 1.
    model_curves : [model, level]
        By set of models, the rate of exceedance from its terms under each model.
    """

    def __init__(self, tree: HazardTerms, kernels: Kernels, levels: int) -> None:
        self._tree, self._kernels = tree, kernels
        self._zone_kernels: dict[ZoneRates, Floats] = {}
        self.term_curves = np.zeros((len(tree.terms), levels))
        self.model_curves: dict[ModelSet, Floats] = {}
        for models, terms in tree.terms_by_models.items():
            in_reach = [index for index in terms if index in kernels]
            curves = np.zeros((len(in_reach), levels, len(models.choices)))
            for row, index in enumerate(in_reach):
                curves[row] = rates_by_model(tree.terms[index].mean_rates, kernels[index])
            multiples = np.array([tree.terms[index].multiple or 1.0 for index in in_reach])
            self.model_curves[models] = curves.sum(axis=0).T
            self.term_curves[in_reach] = curves @ models.weight_array / multiples[:, None]

    def zone_kernel(self, rates: ZoneRates) -> Floats:
        """The kernel, [size, level], that turns some stated rates into hazard."""
        if rates not in self._zone_kernels:
            total = np.zeros((len(rates.nodes), self.term_curves.shape[1]))
            for index in self._tree.terms_by_rates.get(rates, ()):
                if (kernel := self._kernels.get(index)) is not None:
                    term = self._tree.terms[index]
                    # As one matrix, this is several times quicker than a product for each size.
                    over_models = kernel.reshape(-1, kernel.shape[-1]) @ (term.multiple * term.models.weight_array)
                    total += over_models.reshape(total.shape)
            self._zone_kernels[rates] = total
        return self._zone_kernels[rates]
