"""A source's earthquakes by size, median motion and sigma: all that a model of whole ruptures needs.

The model is evaluated once for each rupture. Its share then goes to nodes of median and of sigma, as it would go to
nodes of distance for a simpler model, so that a level costs a normal integral for each node, not each rupture.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.special import ndtri

from elicit.arrays import Floats, Indices
from elicit.hazard.binning import Deposit
from elicit.hazard.byte_cache import ByteCache
from elicit.hazard.distances import FINE_STEP
from elicit.hazard.ground_motion.model import DISTANCE_FIELDS, RUPTURE_FIELDS, GroundMotionModel, Scenario
from elicit.hazard.kernels.tables import MotionSetup
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground
from elicit.hazard.sources.ruptures import Pieces, Ruptures, RuptureSet
from elicit.hazard.time.occurrence import minus_ln_complement
from elicit.problems import InputError, Location

if TYPE_CHECKING:
    from scipy.sparse import csr_array

SIGMA_STEP = 0.005  # in ln sigma; it adds under 0.1 % to a chance four sigmas above the median
LEAST_SIGMA = 1e-3
MEDIAN_RANGE = (-25.0, 25.0)  # on the measure's axis, far beyond any level
BESIDE_JUMP = 1e-6  # in magnitude
CACHE_BYTES = 120e6
CELLS_AT_ONCE = 2_000_000


class MotionShares(NamedTuple):
    """Flat arrays, with an item for each size, bin of Rrup and node of motion that has earthquakes.

    Nodes of the median count downwards from 0 on the measure's axis, so that they rise with distance.
    """

    size_rows: Indices
    bins: Indices
    median_nodes: Indices
    sigma_nodes: Indices
    to_upper_sigma: Floats  # the part of the share that belongs to the next node of sigma
    shares: Floats
    share_km: Floats  # the shares times their mean Rrup, or 0 if no bins were asked for

    @classmethod
    def joined(cls, parts: Sequence["MotionShares"]) -> "MotionShares":
        columns = zip(*parts, strict=True)
        types = (*[np.int32] * 4, np.float32, np.float64, np.float32)  # a site can have a million items
        return cls(*(np.concatenate(column, dtype=kind) for column, kind in zip(columns, types, strict=True)))


class Motions:
    """Evaluates models for one measure. What is computed for the ruptures that sites share is kept."""

    def __init__(self, measure: Measure, cache_bytes: float = CACHE_BYTES) -> None:
        self.measure = measure
        self._placed: ByteCache[_PlacedPieces] = ByteCache(cache_bytes, lambda placed: placed.nbytes)

    def shares(
        self,
        specs: Sequence[MotionSetup],
        ground: Ground,
        sizes: "Sizes",
        rupture_set: RuptureSet,
        edges_km: Sequence[float],
    ) -> Iterator[tuple[MotionSetup, MotionShares]]:
        """Those of one set of ruptures, under models that share the work on its geometry.

        `edges_km` are the inner edges of any bins of Rrup. `size_rows` count among the source's own sizes.
        """
        pieces = rupture_set.pieces(specs[0].grid.max_km, edges_km)
        span, shares = rupture_set.shares_of(pieces)
        if not shares.any():
            return
        size_rows, size_shares = sizes.of_ruptures(rupture_set.by_size)
        amounts = [shares, shares * pieces.rrup_km[span]] if edges_km and pieces.rrup_km is not None else [shares]
        repeats = len(size_rows) // rupture_set.by_size.shape[1]
        if repeats > 1:
            span, amounts = slice(span.start * repeats, span.stop * repeats), [np.repeat(a, repeats) for a in amounts]
        for spec in specs:
            used = ground.as_used(spec.choice.model.uses)
            for (weight, model), (magnitudes, part) in product(_parts_of(spec), sizes.beside_jumps(spec, size_rows)):
                key = pieces.key and (pieces.key, spec, model.name, used, magnitudes.tobytes())
                earthquakes = _Earthquakes(spec, model, used, magnitudes, sizes.values[size_rows])
                placed = self._placed.get(key, partial(self._place, earthquakes, rupture_set, pieces, repeats))
                yield spec, placed.shares(amounts, span, size_rows, weight * part * size_shares)

    def _place(
        self, earthquakes: "_Earthquakes", rupture_set: RuptureSet, pieces: Pieces, repeats: int
    ) -> "_PlacedPieces":
        spec = earthquakes.spec
        median, log_sigma = earthquakes.law(self.measure, rupture_set.ruptures)
        middle, half_width = rupture_set.in_cells(median)
        if spec.choice.median_only and spec.size_step:
            # With no scatter, a size stands for those half-way to its neighbours, or the curve has steps.
            larger = earthquakes._replace(magnitudes=spec.route(earthquakes.sizes + spec.size_step / 2))
            rise = rupture_set.in_cells(larger.law(self.measure, rupture_set.ruptures)[0])[0] - middle
            half_width = np.hypot(rise, 0 if half_width is None else half_width)
        by_rupture = log_sigma.reshape(len(log_sigma), -1)
        log_sigma = rupture_set.in_cells(log_sigma)[0] if np.ptp(by_rupture, axis=1).any() else by_rupture[:, :1]
        pieces = pieces.repeated(repeats) if repeats > 1 else pieces
        return _PlacedPieces(pieces, middle, half_width, log_sigma, median_step(spec))


def _parts_of(spec: MotionSetup) -> tuple[tuple[float, GroundMotionModel], ...]:
    return spec.choice.model.mixed_models or ((1.0, spec.choice.model),)


class _Earthquakes(NamedTuple):
    """One for each rupture. `model` is the spec's own, or a part of its mixture."""

    spec: MotionSetup
    model: GroundMotionModel
    ground: Ground
    magnitudes: Floats  # in the model's scale
    sizes: Floats  # in the expert's

    def law(self, measure: Measure, ruptures: Ruptures) -> tuple[Floats, Floats]:
        """The median on the measure's axis, and ln sigma. Both have a row for each rupture."""
        model, magnitudes = self.model, self.magnitudes[:, None, None]
        choice = replace(self.spec.choice, model=model)
        geometry = {name: getattr(ruptures, name) for name in (*RUPTURE_FIELDS, "depth_km") if name in model.uses}
        distance_km = getattr(ruptures, DISTANCE_FIELDS[model.metric])
        scenario = Scenario(magnitudes, distance_km, self.ground, rake_deg=self.spec.rake_deg, **geometry)
        median, sigma = choice.predict(choice.converted_from(measure, self.ground) or measure, scenario)
        if not (np.isfinite(median).all() and np.isfinite(sigma).all()):
            message = f"{model.name} gives no {measure} for some ruptures of size {magnitudes.max():.1f} or less."
            raise InputError.at(Location(), message, "Choose another model for those earthquakes.")
        is_own_sigma = choice.sigma is None and not choice.median_only
        log_sigma = np.log(np.maximum(sigma, LEAST_SIGMA)) if is_own_sigma else np.zeros(1)
        rows = np.zeros_like(magnitudes)
        return np.clip(median, *MEDIAN_RANGE) + rows, log_sigma + rows


@dataclass(frozen=True, eq=False)
class Sizes:
    """A source's sizes in the expert's scale. One that is not exact stands for all between its two neighbours."""

    values: Floats
    is_exact: np.ndarray

    def of_ruptures(self, by_size: Floats) -> tuple[Indices, Floats]:
        """Each rupture's size, and its share of that size's earthquakes. A lone rupture counts once for each size."""
        if len(by_size) == 1 < len(self.values):
            return np.arange(len(self.values)), np.full(len(self.values), by_size.item())
        ruptures, size_rows = np.nonzero(by_size.T)
        return size_rows, by_size[size_rows, ruptures]

    def beside_jumps(self, spec: MotionSetup, rows: Indices) -> list[tuple[Floats, Floats | float]]:
        """Magnitudes in the model's scale, with weights. A size at a jump in the model is shared between its sides."""
        if not spec.choice.model.jumps_at_sizes or self.is_exact.all() or len(self.values) < 2:
            return [(spec.route(self.values[rows]), 1.0)]
        magnitudes, jumps = spec.route(self.values), np.array(spec.choice.model.jumps_at_sizes)
        gaps = np.diff(magnitudes)
        below, above = np.append(0, gaps)[rows] + 1e-12, np.append(gaps, 0)[rows] + 1e-12
        magnitudes = magnitudes[rows]
        jump = jumps[np.abs(jumps - magnitudes[:, None]).argmin(axis=1)]
        is_split = ~self.is_exact[rows] & (-below + 1e-9 < jump - magnitudes) & (jump - magnitudes < above - 1e-9)
        is_split |= ~self.is_exact[rows] & (np.abs(jump - magnitudes) < 1e-9)
        if not is_split.any():
            return [(magnitudes, 1.0)]
        # The earthquakes of a node have a triangular distribution between its neighbours.
        offset = np.clip(jump - magnitudes, -below, above)
        lower_part = np.where(
            offset <= 0,
            (below + offset) ** 2 / (below * (below + above)),
            1 - (above - offset) ** 2 / (above * (below + above)),
        )
        lower_part = np.where(is_split, lower_part, 1.0)
        return [
            (np.where(is_split, np.minimum(magnitudes, jump - BESIDE_JUMP), magnitudes), lower_part),
            (np.where(is_split, np.maximum(magnitudes, jump + BESIDE_JUMP), magnitudes), 1 - lower_part),
        ]


def median_step(spec: MotionSetup) -> float:
    """On the measure's axis. Motion falls about as distance rises, so the step of the one suits the other."""
    return spec.grid.step if spec.choice.median_only else max(spec.grid.step, FINE_STEP)


class _PlacedPieces:
    """Where pieces lie among the nodes of median and sigma, whatever their shares. Rows are rupture by bin by sigma.

    The arguments are [rupture, cell], but `log_sigma` has one column if no rupture's sigma varies. Each rupture's
    nodes count from its own first, which keeps the table of totals small.
    """

    def __init__(
        self, pieces: Pieces, middle: Floats, half_width: Floats | None, log_sigma: Floats, step: float
    ) -> None:
        position = middle / -step
        half_width = None if half_width is None else half_width / step
        lowest = np.min(position if half_width is None else position - half_width, axis=1)
        self._first_median = np.floor(lowest).astype(np.intp) - 1
        position, half_width = pieces.within(position - self._first_median[:, None], half_width)

        sigma_position = log_sigma / SIGMA_STEP
        self._first_sigma = np.floor(sigma_position.min(axis=1)).astype(np.intp)
        sigma_position = sigma_position - self._first_sigma[:, None]
        self._first_bin = int(pieces.bins.min())
        self._rows = (len(middle), int(pieces.bins.max()) - self._first_bin + 1, int(sigma_position.max()) + 1)
        rows = (pieces.rupture * self._rows[1] + (pieces.bins - self._first_bin)) * self._rows[2]
        self._sigma_varies = log_sigma.shape[1] > 1
        sigma_position = pieces.of(sigma_position) if self._sigma_varies else sigma_position[:, 0]
        sigma_below = sigma_position.astype(np.intp)
        self._to_upper_sigma = (sigma_position - sigma_below).astype(np.float32)  # by piece, or else by rupture
        rows = rows + sigma_below if self._sigma_varies else rows
        self._deposit = Deposit(rows, math.prod(self._rows), position, half_width)
        self.nbytes = self._deposit.nbytes + self._to_upper_sigma.nbytes

    def shares(self, amounts: Sequence[Floats], span: slice, size_rows: Indices, factors: Floats) -> MotionShares:
        """`amounts` are the shares of that span of pieces, and perhaps those times Rrup. The rest are by rupture."""
        total = self._deposit.total(amounts[0], span)
        row, node = np.nonzero(total > 0)
        shares = total[row, node]
        share_km = self._deposit.total(amounts[1], span)[row, node] if len(amounts) > 1 else np.zeros(len(row))
        rupture, bins, sigma_nodes = np.unravel_index(row, self._rows)
        if self._sigma_varies:
            to_upper = self._deposit.total(amounts[0] * self._to_upper_sigma[span], span)[row, node] / shares
        else:
            to_upper = self._to_upper_sigma[rupture].astype(float)
        return MotionShares(
            size_rows[rupture],
            bins + self._first_bin,
            node + self._first_median[rupture],
            sigma_nodes + self._first_sigma[rupture],
            to_upper,
            shares * factors[rupture],
            share_km * factors[rupture],
        )


class MotionNodes:
    """The nodes of median and sigma that some shares use, and the chance of exceedance at each."""

    def __init__(self, spec: MotionSetup, measure: Measure, ground: Ground, shares: MotionShares) -> None:
        self._spec, self._measure = spec, measure
        self._given = spec.choice.converted_from(measure, ground)
        first_median, first_sigma = shares.median_nodes.min(), shares.sigma_nodes.min()
        median_count = shares.median_nodes.max() - first_median + 1
        keys = (shares.sigma_nodes - first_sigma) * median_count + (shares.median_nodes - first_median)
        to_upper = np.clip(shares.to_upper_sigma, 0, 1).astype(float)
        keys = np.column_stack([keys, np.where(to_upper > 0, keys + median_count, keys)])
        is_used = np.bincount(keys.ravel()) > 0
        # Each item's two nodes among those in use, and its part in each.
        self._columns = (is_used.cumsum() - 1).astype(np.int32)[keys]
        self._parts = np.column_stack([1 - to_upper, to_upper])
        sigma_nodes, median_nodes = np.divmod(np.flatnonzero(is_used), median_count)
        self._median = -median_step(spec) * (median_nodes + first_median)
        self._sigma = np.exp(SIGMA_STEP * (sigma_nodes + first_sigma))

    def matrix(self, rows: Indices, row_count: int, values: Floats) -> "csr_array":
        """[row, node]: the sums of the items' values."""
        from scipy.sparse import csr_array

        # Only the rows are put in order, since a product sums any items that share a node.
        order = np.argsort(rows.astype(np.min_scalar_type(row_count)), kind="stable")
        starts = 2 * np.append(0, np.bincount(rows, minlength=row_count).cumsum())
        data = self._parts.take(order, axis=0) * values[order, None]
        arrays = data.ravel(), self._columns.take(order, axis=0).ravel(), starts.astype(np.int32)
        return csr_array(arrays, shape=(row_count, len(self._median)))

    def product(self, matrix: "csr_array", axis: Floats) -> Floats:
        """[row, level]: the matrix times the chances, a few levels at a time."""
        parts = np.array_split(axis, min(1 + len(self._median) * len(axis) // CELLS_AT_ONCE, len(axis)))
        return np.hstack([matrix @ self.chances(part) for part in parts])

    def chances(self, axis: Floats) -> Floats:
        """[node, level]"""
        chances = self._chances(axis)
        return minus_ln_complement(chances) if self._spec.logarithmic else chances

    def epsilons(self, axis: Floats) -> Floats:
        """[node, level]. After a conversion to or from intensity, the normal score of the same chance."""
        if self._given:
            return -ndtri(np.clip(self._chances(axis), 1e-16, 1 - 1e-16))
        return self._spec.choice.epsilon(self._median[:, None], self._sigma[:, None], axis)[..., 0]

    def _chances(self, axis: Floats) -> Floats:
        if self._given is None:
            return self._of_normal(axis)
        steps, rises = self._spec.choice.conversion_matrix(self._given, self._measure, axis)
        return self._of_normal(steps) @ rises.T

    def _of_normal(self, axis: Floats) -> Floats:
        if self._spec.choice.median_only:
            return np.clip((self._median[:, None] - axis) / median_step(self._spec) + 0.5, 0, 1)
        return self._spec.choice.of_normal(self._median[:, None], self._sigma[:, None], axis, smooth=False)[..., 0]
