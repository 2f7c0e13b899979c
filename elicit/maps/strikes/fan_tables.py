"""An area's rate of exceedance if all its epicentres lay at one node of a fan.

The chances for each size are kept, since zones and experts that differ only in their rates and outlines share them.
"""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.byte_cache import ByteCache
from elicit.hazard.ground_motion.model import DISTANCE_FIELDS
from elicit.hazard.kernels.motion_shares import RuptureScenarios, Sizes, mixed_parts
from elicit.hazard.sites import Ground
from elicit.hazard.sources.diffuse import DiffuseSource
from elicit.hazard.sources.polar_grid import PolarGrid
from elicit.hazard.sources.rectangles import RectangleRuptures
from elicit.maps.mean_curves.cut_off import all_count_km
from elicit.maps.mean_curves.method import Use
from elicit.maps.mean_curves.tables import MapTables
from elicit.maps.strikes.fans import Fan
from elicit.maps.strikes.fewer_sizes import on_fewer_sizes
from elicit.maps.strikes.normal_chances import NormalChances, in_single_precision, summed_by_place

SIZE_CACHE_BYTES, AREA_CACHE_BYTES = 150e6, 250e6
CELLS_AT_ONCE = 100_000
CHORD_MARGIN = 0.98  # for the round Earth, on which a deep focus is a little nearer or farther


class Plane(NamedTuple):
    """The ruptures of an area that have one dip. `refinement` is that of their fans."""

    area: DiffuseSource
    dip_deg: float
    refinement: int

    @property
    def key(self) -> Hashable:
        """All that the ruptures depend on. The outline and the strikes do not matter."""
        rectangles = self.area.rectangles
        return rectangles.scaling, rectangles.placement, self.area.depths, self.dip_deg, self.refinement

    def dimensions_km(self, use: Use, size_row: int) -> Floats:
        """The lengths, widths and shares of the ruptures of one of a term's sizes, as [3, rupture]."""
        lengths_km, widths_km, by_size = self.area.rectangles.dimensions(use.query, self.dip_deg)
        shares = by_size[size_row if len(by_size) > 1 else 0]
        return np.array([lengths_km, widths_km, shares])[:, shares > 0]

    def fan(self, uses: Sequence[Use], size_row: int | None = None) -> Fan:
        """The fan that some models of one term need for one size, or for them all."""
        rectangles = self.area.rectangles
        extents_km = []
        for use in uses:
            if size_row is None:
                lengths_km, widths_km, _ = rectangles.dimensions(use.query, self.dip_deg)
            else:
                lengths_km, widths_km, _ = self.dimensions_km(use, size_row)
            extents_km.append(rectangles.extent_km(lengths_km, widths_km, self.dip_deg))
        max_km = uses[0].query.grid.max_km
        return Fan(
            extent_km=Fan.usual_extent_km(max(extents_km)),
            site_grid=PolarGrid(min(PolarGrid.for_query(use.query).step for use in uses)),
            all_count_km=CHORD_MARGIN * min(all_count_km(self.area, use.query) for use in uses),
            limit_km=rectangles.placement.along_ground_km(max_km),
            one_way=rectangles.placement.one_way,
            refinement=self.refinement,
        )

    def ruptures(self, use: Use, size_row: int, fan: Fan) -> Iterator[tuple[RectangleRuptures, Floats]]:
        """Yields one size's ruptures at the nodes, and the shares that count, [rupture, depth, node], a few at once."""
        lengths_km, widths_km, shares = self.dimensions_km(use, size_row)
        depths_km, depth_shares = np.array(self.area.hypocentres(use.query)).T
        places = np.repeat(fan.rings_km, len(fan.directions)), np.tile(fan.directions, len(fan.rings_km))
        placement = self.area.rectangles.placement
        depths_at_once = max(CELLS_AT_ONCE // len(places[0]), 1)
        ruptures_at_once = max(depths_at_once // len(depths_km), 1)
        for some, layer in product(_slices(len(shares), ruptures_at_once), _slices(len(depths_km), depths_at_once)):
            dimensions_km = lengths_km[some], widths_km[some]
            ruptures = RectangleRuptures(placement, self.dip_deg, dimensions_km, depths_km[layer], *places)
            # A node stands for the width of its ring, of which a part may lie beyond the greatest distance.
            rrup_km = ruptures.rrup_km.reshape(*ruptures.shape[:2], *fan.shape)
            range_km = np.maximum(np.abs(np.gradient(rrup_km, axis=2)), 1e-7)
            within = np.clip((use.query.grid.max_km - rrup_km) / range_km + 0.5, 0, 1).reshape(ruptures.shape)
            yield ruptures, np.outer(shares[some], depth_shares[layer])[..., None] * within


Models = Sequence[tuple[Use, Ground]]  # some models of one term, each with the ground on which it is evaluated


class FanTables:
    """Folds areas on a map's levels, and keeps the tables for all the experts."""

    def __init__(self, tables: MapTables) -> None:
        self._tables = tables
        self.level_count = tables.level_count
        self._normal_chances = NormalChances()
        self._by_size: ByteCache[Floats] = ByteCache(SIZE_CACHE_BYTES, lambda table: table.nbytes)
        self._by_area: ByteCache[Floats] = ByteCache(AREA_CACHE_BYTES, lambda table: table.nbytes, keeps_first=True)
        self._prepared: set[Hashable] = set()

    def chances(self, plane: Plane, models: Models, fan: Fan) -> Floats:
        """The weighted chance that one of a term's earthquakes exceeds each level, [ring, direction, level].

        `fan` is the plane's for all the sizes.
        """
        size_shares = _size_shares(models)
        motion = tuple((*motion_key(use, ground), use.query) for use, ground in models)
        key = plane.key, motion, models[0][0].term.exact_sizes, size_shares.tobytes()
        return self._by_area.get(key, partial(self._fold, plane, models, fan, size_shares))

    def of_size(self, plane: Plane, models: Models, size_row: int) -> Floats:
        """The weighted chance that an earthquake of one size exceeds each level, on that size's fan."""
        fan, key = self._fan_and_key(plane, models, size_row)
        return self._by_size.get(key, partial(self._of_size, plane, models, size_row, fan))

    def preparations(self, plane: Plane, models: Models, fan: Fan) -> Iterator[Callable[[], object]]:
        """Yields calls that threads can share: for each size that no earlier call has, and then for `chances`."""
        for size_row in np.flatnonzero(_size_shares(models)).tolist():
            _, key = self._fan_and_key(plane, models, size_row)
            if key not in self._prepared:
                self._prepared.add(key)
                yield partial(self._keep, self.of_size, plane, models, size_row)
        yield partial(self._keep, self.chances, plane, models, fan)

    @staticmethod
    def _keep(make: Callable[..., Floats], *arguments: object) -> None:
        """Leaves a table to its cache alone, which may then let it go."""
        make(*arguments)

    def _fold(self, plane: Plane, models: Models, fan: Fan, size_shares: Floats) -> Floats:
        """Adds up the sizes, each on a fan no finer than it needs."""
        by_fan: dict[Fan, Floats] = {}
        for size_row in np.flatnonzero(size_shares).tolist():
            size_fan = plane.fan([use for use, _ in models], size_row)
            chances = self.of_size(plane, models, size_row)
            by_fan[size_fan] = by_fan.get(size_fan, 0) + size_shares[size_row] * chances
        table: np.ndarray = np.zeros((*fan.shape, self._tables.level_count), np.float32)
        for size_fan, chances in by_fan.items():
            table += fan.resampled(chances, size_fan)
        return in_single_precision(fan.sharpened(table))

    def _fan_and_key(self, plane: Plane, models: Models, size_row: int) -> tuple[Fan, Hashable]:
        fan = plane.fan([use for use, _ in models], size_row)
        return fan, (fan, *(self._size_key(plane, use, ground, size_row) for use, ground in models))

    @staticmethod
    def _size_key(plane: Plane, use: Use, ground: Ground, size_row: int) -> Hashable:
        """All that the chances of one size depend on, under one model."""
        geometry = plane.area.rectangles.placement, plane.dip_deg, plane.area.hypocentres(use.query)
        size = use.term.sizes[size_row], plane.dimensions_km(use, size_row).tobytes()
        neighbours = (use.query.sizes, use.term.exact_sizes) if use.setup.choice.model.jumps_at_sizes else None
        return geometry, size, neighbours, motion_key(use, ground)

    def _of_size(self, plane: Plane, models: Models, size_row: int, fan: Fan) -> Floats:
        """The weighted chance that an earthquake of one size exceeds each level, [ring, direction, level]."""
        chances: np.ndarray = np.zeros((math.prod(fan.shape), self._tables.level_count), np.float32)
        models_by_query: dict[Hashable, list[tuple[Use, Ground]]] = {}
        for use, ground in models:
            query = replace(use.query, metric="Rrup", by_depth=False)  # neither changes the ruptures
            models_by_query.setdefault(query, []).append((use, ground))
        for alike in models_by_query.values():
            for ruptures, shares in plane.ruptures(alike[0][0], size_row, fan):
                for use, ground in alike:
                    add = self._add_whole if use.query.whole_geometry else self._add_by_distance
                    add(chances, use, ground, size_row, ruptures, shares)
        return chances.reshape(*fan.shape, -1)

    def _add_by_distance(
        self, chances: Floats, use: Use, ground: Ground, size_row: int, ruptures: RectangleRuptures, shares: Floats
    ) -> None:
        """Adds to the chances, [node, level], those of some ruptures under a model of one distance."""
        distance_km = getattr(ruptures, DISTANCE_FIELDS[use.query.metric])
        position = np.broadcast_to(use.query.grid.position(distance_km), ruptures.shape)
        depths_km = np.broadcast_to(ruptures.depth_km if use.query.by_depth else 0.0, (*ruptures.shape[:2], 1))[..., 0]
        table_row = use.setup.size_array.searchsorted(use.term.sizes[size_row])
        for depth_km in np.unique(depths_km).tolist():
            at_depth = depths_km == depth_km
            below = position[at_depth].astype(np.int32)
            to_above = shares[at_depth] * (position[at_depth] - below)
            table = self._tables.exceedance(use.setup, ground, round(depth_km, 6))[table_row] * use.weights
            neighbours = [(below, shares[at_depth] - to_above), (below + 1, to_above)]
            chances += summed_by_place(in_single_precision(table), neighbours)

    def _add_whole(
        self, chances: Floats, use: Use, ground: Ground, size_row: int, ruptures: RectangleRuptures, shares: Floats
    ) -> None:
        """Adds to the chances, [node, level], those of some ruptures under a model of whole ruptures."""
        term, setup, tables = use.term, use.setup, self._tables
        sizes = Sizes(term.sizes, term.is_exact_size)
        size_rows = np.full(len(shares), size_row)
        sides = sizes.beside_jumps(setup, size_rows)
        for (model_weight, model), (magnitudes, side_weight) in product(mixed_parts(setup), sides):
            earthquakes = RuptureScenarios(setup, model, ground, magnitudes, term.sizes[size_rows])
            side_shares = model_weight * np.reshape(side_weight, (-1, 1, 1)) * shares
            for measure, axis, span in zip(tables.measures, tables.axes, tables.level_spans, strict=True):
                median, log_sigma = earthquakes.median_and_log_sigma(measure, ruptures)
                weighted_shares = use.weights[span.start] * side_shares
                chances[:, span] += self._normal_chances.summed(
                    setup.choice, measure, ground, axis, (median, log_sigma, weighted_shares)
                )


def _size_shares(models: Models) -> Floats:
    """In single precision, so that terms whose rates are multiples of one another mostly have the very same."""
    return on_fewer_sizes([use for use, _ in models]).astype(np.float32)


def motion_key(use: Use, ground: Ground) -> tuple[Hashable, ...]:
    """A weighted model on some ground. The sizes of its setup are those of one expert's zones, and do not matter."""
    return replace(use.setup, sizes=(), minimum_size=0.0), ground, use.weights.tobytes()


def _slices(count: int, at_once: int) -> list[slice]:
    return [slice(start, start + at_once) for start in range(0, count, at_once)]
