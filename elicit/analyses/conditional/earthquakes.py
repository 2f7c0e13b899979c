"""The earthquakes about a site, each with its median and sigma at every period.

The hazard's kernels hold one period at a time, so these come from the sources and the models again, divided as finely.
Rates are first summed over all that share a table or a band of ruptures, which is then evaluated once.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import product
from typing import NamedTuple

import numpy as np

from elicit.analyses.conditional.source_rates import SourceRates
from elicit.arrays import Floats, Indices
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.kernels.distance_shares import distance_shares
from elicit.hazard.kernels.motion_shares import LEAST_SIGMA, RuptureScenarios, Sizes, mixed_parts
from elicit.hazard.kernels.tables import MotionSetup
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground, Site
from elicit.hazard.sources.polar_grid import BYTES_A_RUPTURE
from elicit.hazard.sources.ruptures import Pieces, RuptureSet

HELD_BYTES = 300e6  # of rates that wait for more, with their ruptures
GAUSS_POINTS = np.array([[-1], [1]]) / math.sqrt(3)  # across a cell of a fault, in its half-widths

Law = tuple[Floats, Floats]  # ln of the median, and sigma


class Earthquakes(NamedTuple):
    """Earthquakes under one normal law of motion.

    Attributes
    ----------
    choice
        The model, with the expert's truncation.
    rates : [conditioning measure, earthquake]
        As for `ModelRates`.
    law
        Gives ln of the median and sigma at a measure, each [earthquake], with the expert's factor and sigma. They are
        NaN if the model lacks the measure.
    factors : [conditioning measure, return period]
        As for `ModelRates`.
    logarithmic
        Whether −ln(1 − P) stands for the chance of exceedance P.
    """

    choice: ModelChoice
    rates: Floats
    law: Callable[[Measure], Law]
    factors: Floats | None = None
    logarithmic: bool = False


class _Layout(ABC):
    """Places at which one model can be evaluated together. Sources whose layouts have the same key share one."""

    setup: MotionSetup
    ground: Ground
    key: Hashable | None
    shape: tuple[int, ...]

    @abstractmethod
    def occupied(self, rates: Floats) -> tuple[Floats, Callable[[Measure], Law]]:
        """From rates as [conditioning measure, *shape], those of a flat list of earthquakes, and the model's law."""

    def earthquakes(self, rates: Floats, factors: Floats | None = None) -> Earthquakes:
        choice = self.setup.choice
        flat_rates, model_law = self.occupied(rates)
        count = flat_rates.shape[1]

        @cache
        def law(measure: Measure) -> Law:
            if not gives_normal_law(choice, measure, self.ground):
                return np.full(count, np.nan), np.full(count, np.nan)
            ln_median, sigma = model_law(measure)
            return ln_median, np.maximum(sigma, LEAST_SIGMA) if choice.sigma is None else np.full(count, choice.sigma)

        return Earthquakes(choice, flat_rates, law, factors, self.setup.logarithmic)


def gives_normal_law(choice: ModelChoice, measure: Measure, ground: Ground) -> bool:
    """Whether a model has a median and a sigma of its own for a measure, with no conversion from intensity."""
    return choice.model.has_normal_residual and choice.model.covers(measure, ground)


class _Table(_Layout):
    """Sizes by nodes of one distance."""

    def __init__(self, setup: MotionSetup, ground: Ground) -> None:
        self.key = self.setup = setup
        self.ground = ground
        self.shape = (len(setup.sizes), len(setup.grid.nodes_km))

    def occupied(self, rates: Floats) -> tuple[Floats, Callable[[Measure], Law]]:
        has_earthquakes = rates.sum(axis=0) > 0
        rows = np.flatnonzero(has_earthquakes.any(axis=1))
        nodes = np.flatnonzero(has_earthquakes.any(axis=0))
        scenario = self.setup.scenario(self.ground, nodes)
        scenario = replace(scenario, size=scenario.size[rows])
        is_kept = has_earthquakes[np.ix_(rows, nodes)]

        def law(measure: Measure) -> Law:
            ln_median, sigma, _ = np.broadcast_arrays(*self.setup.choice.predict(measure, scenario), is_kept)
            return ln_median[is_kept], sigma[is_kept]

        return rates[:, has_earthquakes], law


class _WholeRuptures(_Layout):
    """The pieces of a set of ruptures. On a fault each spans a range of motion, for which two earthquakes stand."""

    def __init__(self, scenarios: RuptureScenarios, rupture_set: RuptureSet, pieces: Pieces) -> None:
        self.setup, self.ground = scenarios.setup, scenarios.ground
        self.key = pieces.key and (pieces.key, self.setup, scenarios.model.name, scenarios.magnitudes.tobytes())
        self.shape = (len(pieces),)
        self._scenarios = scenarios
        self._rupture_set = rupture_set
        self._pieces = pieces

    def occupied(self, rates: Floats) -> tuple[Floats, Callable[[Measure], Law]]:
        rupture_set, pieces = self._rupture_set, self._pieces
        kept = np.flatnonzero(rates.any(axis=0))
        _, half_ranges = rupture_set.in_cells(np.zeros((1, 1, 1)))
        point_count = 1 if half_ranges is None else len(GAUSS_POINTS)

        def law(measure: Measure) -> Law:
            at_ruptures, log_sigma = self._scenarios.median_and_log_sigma(measure, rupture_set.ruptures)
            middle, half_width = rupture_set.in_cells(at_ruptures)
            # Motion falls as Rrup rises, and at every period together.
            ln_median, half_width = pieces.within(middle, None if half_width is None else -half_width)
            ln_median = ln_median[kept]
            if half_width is not None:
                ln_median = (ln_median + GAUSS_POINTS * half_width[kept]).ravel()
            sigma = np.exp(pieces.of(rupture_set.in_cells(log_sigma)[0])[kept])
            return ln_median, np.tile(sigma, point_count)

        return np.tile(rates[:, kept] / point_count, point_count), law


class _Placed(NamedTuple):
    """A source's rates at some places of a layout, which are given as an index on each of its axes."""

    layout: _Layout
    places: tuple[Indices | slice, ...]
    rates: Floats
    factors: Floats | None


def earthquakes_about(site: Site, sources: Iterable[SourceRates]) -> Iterator[Earthquakes]:
    """Every earthquake of these sources that counts at a site, in batches that suit the memory."""
    held: dict[Hashable, tuple[_Layout, Floats]] = {}
    held_bytes = 0
    for source in sources:
        placed = _on_whole_ruptures if source.query.whole_geometry else _in_tables
        for layout, places, rates, factors in placed(source, site):
            if not rates.any():
                continue
            zeros = partial(np.zeros, (len(rates), *layout.shape))
            can_wait = layout.key is not None and factors is None
            if not can_wait:
                total = zeros()
                total[:, *places] = rates
                yield layout.earthquakes(total, factors)
                continue
            if layout.key not in held:
                held[layout.key] = layout, zeros()
                held_bytes += held[layout.key][1].nbytes + BYTES_A_RUPTURE * math.prod(layout.shape)
            held[layout.key][1][:, *places] += rates
            if held_bytes > HELD_BYTES:
                yield from _released(held)
                held_bytes = 0
    yield from _released(held)


def _released(held: dict[Hashable, tuple[_Layout, Floats]]) -> Iterator[Earthquakes]:
    while held:
        _, (layout, rates) = held.popitem()
        yield layout.earthquakes(rates)


def _in_tables(source: SourceRates, site: Site) -> Iterator[_Placed]:
    """A source's rates by size and distance, for models of one distance."""
    by_depth = distance_shares(source.term.source.ruptures(site, source.query), source.query)
    for (depth_km, distances), (setup, rates, factors) in product(by_depth.items(), source.by_model):
        table = _Table(setup if depth_km is None else replace(setup, depth_km=depth_km), site.ground)
        rows = setup.size_array.searchsorted(source.term.sizes)
        yield _Placed(table, np.ix_(rows, distances.nodes), rates[..., None] * distances.shares, factors)


def _on_whole_ruptures(source: SourceRates, site: Site) -> Iterator[_Placed]:
    """A source's rates by piece of rupture, for each part of a mixture and each side of a jump in a model."""
    term = source.term
    sizes = Sizes(term.sizes, term.is_exact_size)
    for rupture_set in term.source.ruptures(site, source.query):
        pieces = rupture_set.pieces(source.query.grid.max_km, ())
        span, shares = rupture_set.shares_of(pieces)
        if not shares.any():
            continue
        size_rows, size_shares = sizes.of_ruptures(rupture_set.by_size)
        repeats = len(size_rows) // rupture_set.by_size.shape[1]
        if repeats > 1:  # a lone rupture stands for every size
            pieces, shares = pieces.repeated(repeats), np.repeat(shares, repeats)
            span = slice(span.start * repeats, span.stop * repeats)
        ruptures = pieces.rupture[span]
        for setup, rates, factors in source.by_model:
            ground = site.ground.as_used(setup.choice.model.uses)
            sides = sizes.beside_jumps(setup, size_rows)
            for (part_weight, model), (magnitudes, side_weights) in product(mixed_parts(setup), sides):
                scenarios = RuptureScenarios(setup, model, ground, magnitudes, term.sizes[size_rows])
                by_rupture = rates[:, size_rows] * (part_weight * side_weights * size_shares)
                by_piece = by_rupture.take(ruptures, axis=1) * shares
                yield _Placed(_WholeRuptures(scenarios, rupture_set, pieces), (span,), by_piece, factors)
