"""A block of nodes, and one expert's curves there as the terms are added up."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.calculator.costs import Feature, costing
from elicit.hazard.kernels.tables import MotionSetup
from elicit.hazard.sites import Ground, Site
from elicit.maps.mean_curves.ground.anchors import MapGrounds
from elicit.maps.mean_curves.ground.blend import GroundBlend

MOST_ERROR = 0.005  # on the measure's axis


class Block:
    """Adds up the rates of an expert's terms at some sites.

    Parameters
    ----------
    sites
        The nodes. `lon` and `lat` have their places in degrees, and `rows` their indices, each as [site].
    grounds
        Knows which tables of ground serve each site.
    rankings : [term]
        The self-ranking of each term's zone.
    """

    def __init__(self, sites: Sequence[Site], grounds: MapGrounds, rankings: Floats) -> None:
        self.sites = sites
        self.lon, self.lat = np.array([(site.lon, site.lat) for site in sites]).T
        self.rows = np.arange(len(sites))
        self._grounds = grounds
        self.rankings = rankings
        self._blends: dict[MotionSetup, GroundBlend] = {}
        self._on_own_ground = np.zeros((2, len(sites), grounds.tables.level_count))
        self._on_tabulated_ground: dict[GroundBlend, dict[Ground, Floats]] = {}  # each [2, site served, level]

    @cached_property
    def errors(self) -> "Block":
        """Takes the errors that a method cannot rule out, as rates. Where they matter, `curves` gives no value."""
        errors = Block(self.sites, self._grounds, self.rankings)
        errors._blends = self._blends
        return errors

    def blend(self, setup: MotionSetup) -> GroundBlend:
        """How the sites' curves follow from those on the grounds that are tabulated for a setup."""
        if setup not in self._blends:
            with costing(Feature.GROUNDS):
                self._blends[setup] = self._grounds.blend(setup, self.sites)
        return self._blends[setup]

    def grounds(self, setup: MotionSetup, rows: Indices) -> Iterator[tuple[Ground, Indices | slice]]:
        """The few grounds on which a setup's rates are needed at some rows, each with the part of `rows` that needs it.

        A site may need two grounds, between which it is then interpolated. For each ground and `part`, call
        `add(index, rows[part], rates, (setup, ground))`.
        """
        blend = self.blend(setup)
        for ground, places in blend.places.items():
            is_served = places[rows] >= 0
            if is_served.all():
                yield ground, slice(None)
            elif is_served.any():
                yield ground, np.flatnonzero(is_served)

    def add(self, index: int, rows: Indices, rates: Floats, on: tuple[MotionSetup, Ground] | None = None) -> None:
        """Adds a term's rates.

        Parameters
        ----------
        index
            The term's index in the tree.
        rows : [site]
            Distinct indices into the block.
        rates : [site, level]
            Annual rates of exceedance, times the weight of the model.
        on
            The setup and the ground that `grounds` gave for it, or None if each site's rates are on its own ground.
        """
        self.add_both(rows, np.array([rates, self.rankings[index] * rates]), on)

    def add_both(self, rows: Indices, rates: Floats, on: tuple[MotionSetup, Ground] | None = None) -> None:
        """As `add`, for the sum of several terms: their rates, and those times their rankings, as [2, site, level]."""
        curves = self._on_own_ground
        if on and not (blend := self.blend(on[0])).is_exact:
            ground = on[1]
            by_ground = self._on_tabulated_ground.setdefault(blend, {})
            if ground not in by_ground:
                by_ground[ground] = np.zeros((2, len(blend.rows[ground]), rates.shape[2]))
            curves, rows = by_ground[ground], blend.places[ground][rows]
        are_all = len(rows) == curves.shape[1] and (rows[1:] > rows[:-1]).all()
        where = slice(None) if are_all else rows  # a slice is added to in place, which is quicker
        curves[:, where] += rates

    def summed(self, kinds: slice = slice(None)) -> Floats:
        """The rate, and the sum over the zones of their rate times their self-ranking, as [2 kinds, site, level]."""
        return self.with_shift_errors(kinds)[0]

    def with_shift_errors(self, kinds: slice = slice(None)) -> tuple[Floats, Floats]:
        """The result of `summed`, and how far off its first kind may be for the shifts of ground, [1, site, level]."""
        curves = self._on_own_ground[kinds].copy()
        errors = np.zeros_like(curves[:1])
        for blend, by_ground in self._on_tabulated_ground.items():
            for ground, on_ground in by_ground.items():
                with costing(Feature.GROUNDS):
                    part, part_errors = blend.part_from(ground, on_ground[kinds])
                    curves[:, blend.rows[ground]] += part
                    errors[0, blend.rows[ground]] += part_errors
        return np.maximum(curves, 0), errors

    def curves(self) -> Floats:
        """The same as `summed`, but NaN where the `errors` matter, or those of a shift."""
        curves, errors = self.with_shift_errors()
        if "errors" in vars(self):
            errors += self.errors.summed(slice(1))
        if errors.any():
            self._blank_out(curves, errors)
        return curves

    def _blank_out(self, curves: Floats, errors: Floats) -> None:
        """Puts NaN where an error in the rate would move a level too far, so that such a node is computed as a site."""
        tables = self._grounds.tables
        for span, axis in zip(tables.level_spans, tables.axes, strict=True):
            curves[..., span.start] += errors[..., span.start]  # whether a curve reaches a rate at all is in doubt too
            levels = slice(span.start + 1, span.stop)
            fall = -np.gradient(curves[0, :, levels], axis[2] - axis[1], axis=1)
            curves[..., levels][:, errors[0, :, levels] > MOST_ERROR * fall.clip(0)] = np.nan
