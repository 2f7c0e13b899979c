"""The pooled mean curve, read at any rate or level, whatever return periods and levels the study prints."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from elicit.arrays import Floats
from elicit.calculator.site_hazard import SiteHazard
from elicit.hazard.levels import find_levels, interpolated_rates, search_axis
from elicit.hazard.measures import Measure
from elicit.panel.study.settings import Study
from elicit.synthesis.pooling import PANEL, Pool
from elicit.synthesis.weighing import Weighing

TOLERANCE = 5e-6  # in ln(level)
MOST_EXACT_LEVELS = 64


def panel_pool(hazards: Sequence[SiteHazard], study: Study, scheme: str) -> Pool:
    """The panel's pool, from the hazard of each expert and then of any trees of pooled weights."""
    if study.pooling == "weights":
        return Pool(hazards[-1:], [1.0], study)
    of_experts = [hazard for hazard in hazards if hazard.tree.opinion.expert != PANEL]
    return Weighing(of_experts, study, scheme).pools[PANEL]


class MeanCurve:
    """A hazard curve H of one measure.

    Parameters
    ----------
    measure
        Gives the unit of the levels.
    rates_at
        Gives the annual rates of exceedance, [level] or [1, level], at any points of the measure's axis.
    """

    def __init__(self, measure: Measure, rates_at: Callable[[Floats], Floats]) -> None:
        self.measure = measure
        self.axis = search_axis(measure)
        self._rates_at = rates_at

    def rates(self, axis: Floats) -> Floats:
        """The annual rates of exceedance at points of the measure's axis."""
        return self._rates_at(axis).ravel()

    def levels(self, rates: ArrayLike) -> Floats:
        """U, the level in the measure's unit at each annual rate. It is NaN where all the earthquakes are rarer."""

        def as_row(axis: Floats) -> Floats:
            return self.rates(axis)[None]

        (on_axis,) = find_levels(self.axis, as_row(self.axis), as_row, np.asarray(rates, dtype=float), TOLERANCE)
        return self.measure.from_axis(on_axis)

    def return_periods(self, levels: ArrayLike) -> Floats:
        """The return period in years of each level. It is infinite for one that is never exceeded."""
        axis, places = np.unique(self.measure.to_axis(levels), return_inverse=True)
        if len(axis) <= MOST_EXACT_LEVELS:
            rates = self.rates(axis) if len(axis) else axis
        else:
            even_axis = np.linspace(axis[0], axis[-1], MOST_EXACT_LEVELS)
            rates = interpolated_rates(even_axis, self.rates(even_axis), axis)
        return np.divide(1, rates, out=np.full(len(rates), np.inf), where=rates > 1e-300)[places]
