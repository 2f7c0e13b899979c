"""Which tables of ground serve the nodes of a map."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.kernels.tables import MotionSetup
from elicit.hazard.levels import interpolated_rates
from elicit.hazard.sites import Ground, Site
from elicit.maps.mean_curves.tables import MapTables, SuiteMean, choices_of


class GroundBlend:
    """How the curves at some sites follow from those on a few grounds."""

    def __init__(self, tables: MapTables, grounds: Sequence[Ground], shifts: Floats | None) -> None:
        self._tables = tables
        self._shifts = shifts
        self.is_exact = shifts is None
        rows = defaultdict(list)
        for row, ground in enumerate(grounds):
            rows[ground].append(row)
        self.rows = {ground: np.array(served) for ground, served in rows.items()}
        self.places = {ground: np.full(len(grounds), -1) for ground in rows}
        for ground, served in rows.items():
            self.places[ground][served] = np.arange(len(served))

    def part_from(self, ground: Ground, curves: Floats) -> Floats:
        """What the curves on one ground, [..., site served, level], add to those on the sites' own."""
        assert self._shifts is not None
        for span, axis, shifts in zip(self._tables.level_spans, self._tables.axes, self._shifts.T, strict=True):
            rates = curves[..., span][..., 1:]
            unshifted_levels = np.broadcast_to(axis[1:] - shifts[:, None], rates.shape)
            rates[:] = interpolated_rates(axis[1:], rates.clip(0), unshifted_levels)
        return curves


class MapGrounds:
    """The grounds that are tabulated for each model. `sample` spans the ground of the whole map."""

    def __init__(self, tables: MapTables, sample: Sequence[Ground]) -> None:
        self.tables = tables
        self._sample = sample

    def anchors(self, setup: MotionSetup) -> list[Ground]:
        """The grounds whose tables serve a setup over the whole map."""
        return [self._tabulated(setup, self._sample[0])]

    def blend(self, setup: MotionSetup, sites: Sequence[Site]) -> GroundBlend:
        """How the curves at some sites follow from those on the tabulated grounds."""
        tabulated = {ground: self._tabulated(setup, ground) for ground in {site.ground for site in sites}}
        shifts = None
        if self._site_terms(setup, sites[0].ground) is not None:
            shifts = np.array([self._site_terms(setup, site.ground) for site in sites])
        return GroundBlend(self.tables, [tabulated[site.ground] for site in sites], shifts)

    def _tabulated(self, setup: MotionSetup, ground: Ground) -> Ground:
        if self._site_terms(setup, ground) is None:
            return ground.as_used(frozenset(name for choice in choices_of(setup) for name in choice.model.uses))
        return Ground(None, 0.0, 0.0)

    def _site_terms(self, setup: MotionSetup, ground: Ground) -> list[float] | None:
        choice, measures = setup.choice, self.tables.measures
        if isinstance(setup, SuiteMean):
            return None
        if choice.conversion and any(choice.converted_from(measure, ground) for measure in measures):
            return None
        site_terms = [choice.model.site_term(measure, ground) for measure in measures]
        return None if None in site_terms else [site_term or 0.0 for site_term in site_terms]
