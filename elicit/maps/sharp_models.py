"""The means of a panel in which some models have little or no scatter.

Such a model puts cliffs in a curve, which fixed levels cannot find. So it alone is evaluated site by site, at the
levels that `aggregate` would try, and the mapped curves of all the other models are added at those levels.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from elicit.arrays import Floats
from elicit.calculator.layout import Layout, layouts
from elicit.calculator.runner import SITES_AT_ONCE
from elicit.calculator.site_distances import SiteDistances, site_distances
from elicit.calculator.site_hazard import MeasureTables, RockHazard
from elicit.hazard.levels import interpolated_rates, levels_on_grid
from elicit.hazard.sites import Site
from elicit.maps.mean_curves.expert import MapCurves
from elicit.panel.study.settings import Study
from elicit.synthesis.expert_weights import zone_weights
from elicit.synthesis.pooling import PANEL
from elicit.synthesis.weighing import Weighing, weighing_periods

NEGLIGIBLE_SHARE = 0.005  # of a target rate; a mapped rate so small need not be interpolated well


class _PartlyMapped(RockHazard):
    """The hazard of the sharp models at a site, plus one measure's `MapCurves.rates` there, [2, level]."""

    def __init__(
        self, curves: MapCurves, site: Site, distances: SiteDistances, shared: MeasureTables, mapped: Floats
    ) -> None:
        super().__init__(curves.tree, site, distances, shared)
        self.mapped = mapped
        self.has_kinks = curves.tables.has_kinks
        self.map_axis = curves.axes[list(curves.tables.measures).index(self.tables.measure)]
        self._rankings = np.array(list(zone_weights(curves.tree.opinion).values()))

    def mapped_at(self, axis: Floats) -> Floats:
        """The mapped rate and ranked rate, [2, level]. Beyond what is known they are those of all earthquakes, or 0."""
        rates = interpolated_rates(self.map_axis[1:], self.mapped[:, 1:], np.array([axis, axis]))
        is_low = axis < np.median(self.map_axis)
        return np.where(np.isnan(rates), np.where(is_low, self.mapped[:, :1], 0), rates)

    def by_zone(self, axis: Floats) -> Floats:
        """The mapped rate goes to the zones ranked lowest and highest, in the shares that give its mean ranking."""
        rates, ranked_rates = self.mapped_at(axis)
        lowest, highest = self._rankings.argmin(), self._rankings.argmax()
        to_highest = (ranked_rates - self._rankings[lowest] * rates) / (np.ptp(self._rankings) or np.inf)
        by_zone = super().by_zone(axis).copy()
        by_zone[lowest] += rates - to_highest
        by_zone[highest] += to_highest
        return by_zone


def weighings(
    curves: Sequence[MapCurves], study: Study, scheme: str, sites: Sequence[Site]
) -> Iterator[tuple[int, int, Weighing]]:
    """The indices of each site and measure at which the mapped curves fix the levels, with the experts' means there."""
    trees = [expert.tree for expert in curves]
    sharp_layouts = [
        Layout({setup: served for setup, served in layout.setups.items() if setup.choice.is_sharp}, ())
        for layout in layouts(trees, study.max_distance)
    ]
    mapped = [expert.by_measure(expert.rates(sites)) for expert in curves]  # by expert and measure, [2, site, level]
    target_rates = 1 / np.array(weighing_periods(study))
    for start in range(0, len(sites), SITES_AT_ONCE):
        distances = site_distances(trees, sharp_layouts, sites[start : start + SITES_AT_ONCE])
        for measure_index, measure in enumerate(study.imts):
            shared = MeasureTables.of(measure)
            for row, by_tree in enumerate(distances, start):
                hazards = [
                    _PartlyMapped(expert, sites[row], of_tree, shared, by_measure[measure_index][:, row])
                    for expert, of_tree, by_measure in zip(curves, by_tree, mapped, strict=True)
                ]
                weighing = Weighing(hazards, study, scheme)
                shared.tables.leave_site()
                names = [*(tree.opinion.expert for tree in trees), PANEL]
                if all(_is_sure(weighing, name, target_rates) for name in names):
                    yield row, measure_index, weighing


def _is_sure(weighing: Weighing, name: str, target_rates: Floats) -> bool:
    """Whether the mapped part of an expert's or the panel's mean could be interpolated at its levels."""
    members = [(hazard, weight) for hazard, weight in weighing.pools[name].members if isinstance(hazard, _PartlyMapped)]
    first, _ = members[0]
    mapped = np.sum([weight * hazard.mapped[0] for hazard, weight in members], axis=0)
    levels = weighing.means[name].levels
    is_found = np.isfinite(levels)
    if not is_found.any():
        return True
    # A search that ends where the known levels do has found only the step to what stands in beyond them.
    step = first.map_axis[2] - first.map_axis[1]
    below, rates, above = (
        interpolated_rates(first.map_axis[1:], mapped[1:], levels[is_found] + shift) for shift in (-step, 0, step)
    )
    if np.isnan([below, rates, above]).any():
        return False
    rates = rates[rates > NEGLIGIBLE_SHARE * target_rates[is_found]]
    return not len(rates) or not levels_on_grid(first.map_axis, mapped, rates, has_kinks=first.has_kinks)[1].any()
