"""A source's earthquakes by size, median motion and sigma: all that a model of whole ruptures needs.

The model is evaluated once for each rupture. Its share then goes to nodes of median and of sigma, as it would go to
nodes of distance for a simpler model, so that a level costs a normal integral for each node, not each rupture.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.binning import Deposit
from elicit.hazard.byte_cache import ByteCache
from elicit.hazard.distances import FINE_STEP
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.model import DISTANCE_FIELDS, RUPTURE_FIELDS, GroundMotionModel, Scenario
from elicit.hazard.kernels.tables import MotionSetup
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground
from elicit.hazard.sources.ruptures import Pieces, Ruptures, RuptureSet
from elicit.hazard.time.occurrence import minus_ln_complement
from elicit.problems import InputError, Location
from elicit.special_functions import ndtri

if TYPE_CHECKING:
    from scipy.sparse import csr_array

SIGMA_STEP = 0.005  # in ln sigma; it adds under 0.1 % to a chance four sigmas above the median
LEAST_SIGMA = 1e-3
MEDIAN_RANGE = (-25.0, 25.0)  # on the measure's axis, far beyond any level
BESIDE_JUMP = 1e-6  # in magnitude
CACHE_BYTES = 100e6
CELLS_AT_ONCE = 500_000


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
        """The items of all the parts together, in narrow types, since a site can have a million."""
        columns = zip(*parts, strict=True)
        dtypes = (np.int32, np.int32, np.int32, np.int32, np.float32, np.float64, np.float32)
        return cls(*(np.concatenate(column, dtype=dtype) for column, dtype in zip(columns, dtypes, strict=True)))


class Motions:
    """Evaluates models for one measure. What is computed for the ruptures that sites share is kept."""

    def __init__(self, measure: Measure, cache_bytes: float = CACHE_BYTES) -> None:
        self.measure = measure
        self._placed: ByteCache[_PlacedPieces] = ByteCache(cache_bytes, lambda placed: placed.nbytes)
        self.of_areas: ByteCache[Any] = ByteCache(1.5 * cache_bytes, lambda area_motions: area_motions.nbytes)
        self.tables: ByteCache[Floats] = ByteCache(cache_bytes, lambda table: table.nbytes)  # theirs, by level

    def shares(
        self,
        setups: Sequence[MotionSetup],
        ground: Ground,
        sizes: "Sizes",
        rupture_set: RuptureSet,
        edges_km: Sequence[float],
    ) -> Iterator[tuple[MotionSetup, MotionShares]]:
        """The shares of one set of ruptures at the nodes of motion, under models that share the work on its geometry.

        Parameters
        ----------
        setups
            The models, which have the same greatest distance.
        sizes
            The source's sizes, among which the results' `size_rows` count.
        rupture_set
            Ruptures about the site.
        edges_km
            The inner edges of the bins of Rrup, for a deaggregation; otherwise empty.

        Yields
        ------
        setup, shares
            A model comes once for each part of its mixture and each side of a jump. Its shares are to be added up.
        """
        pieces = rupture_set.pieces(setups[0].grid.max_km, edges_km)
        span, piece_shares = rupture_set.shares_of(pieces)
        if not piece_shares.any():
            return
        size_rows, size_shares = sizes.of_ruptures(rupture_set.by_size)
        amounts = [piece_shares]
        if edges_km and pieces.rrup_km is not None:
            amounts.append(piece_shares * pieces.rrup_km[span])
        repeats = len(size_rows) // rupture_set.by_size.shape[1]
        if repeats > 1:  # a lone rupture stands for every size
            span = slice(span.start * repeats, span.stop * repeats)
            amounts = [np.repeat(amount, repeats) for amount in amounts]
        for setup in setups:
            used_ground = ground.as_used(setup.choice.model.uses)
            sides = sizes.beside_jumps(setup, size_rows)
            for (model_weight, model), (magnitudes, side_weight) in product(mixed_parts(setup), sides):
                key = pieces.key and (pieces.key, setup, model.name, used_ground, magnitudes.tobytes())
                earthquakes = RuptureScenarios(setup, model, used_ground, magnitudes, sizes.values[size_rows])
                placed = self._placed.get(key, partial(self._place, earthquakes, rupture_set, pieces, repeats))
                yield setup, placed.shares(amounts, span, size_rows, model_weight * side_weight * size_shares)

    def _place(
        self, earthquakes: "RuptureScenarios", rupture_set: RuptureSet, pieces: Pieces, repeats: int
    ) -> "_PlacedPieces":
        """Evaluate the model for the ruptures, and place their pieces among the nodes of median and sigma."""
        setup = earthquakes.setup
        median, log_sigma = earthquakes.median_and_log_sigma(self.measure, rupture_set.ruptures)
        middle, half_width = rupture_set.in_cells(median)
        if setup.choice.median_only and setup.size_step:
            # With no scatter, a size stands for those half-way to its neighbours, or the curve has steps.
            larger = earthquakes._replace(magnitudes=setup.route(earthquakes.sizes + setup.size_step / 2))
            larger_median, _ = larger.median_and_log_sigma(self.measure, rupture_set.ruptures)
            larger_middle, _ = rupture_set.in_cells(larger_median)
            half_width = np.hypot(larger_middle - middle, 0 if half_width is None else half_width)
        log_sigma_by_rupture = log_sigma.reshape(len(log_sigma), -1)
        sigma_varies_with_place = np.ptp(log_sigma_by_rupture, axis=1).any()
        if sigma_varies_with_place:
            log_sigma, _ = rupture_set.in_cells(log_sigma)
        else:
            log_sigma = log_sigma_by_rupture[:, :1]
        if repeats > 1:
            pieces = pieces.repeated(repeats)
        return _PlacedPieces(pieces, middle, half_width, log_sigma, median_step(setup))


def mixed_parts(setup: MotionSetup) -> tuple[tuple[float, GroundMotionModel], ...]:
    """The (weight, model) pairs that the chosen model mixes, or that model alone."""
    return setup.choice.model.mixed_models or ((1.0, setup.choice.model),)


def predict_ruptures(
    choice: ModelChoice,
    measure: Measure,
    magnitudes: Floats,
    geometry: Callable[[str], Floats],
    ground: Ground,
    rake_deg: float,
) -> tuple[Floats, Floats]:
    """The median and the model's sigma for some ruptures, at a site or on a map. Raises InputError for any gap.

    Parameters
    ----------
    measure
        If the choice converts it from another, the result is on the axis of that one.
    magnitudes
        In the model's scale.
    geometry
        Gives the ruptures' values of a field of `Scenario`, which broadcast with the magnitudes.
    """
    model = choice.model
    names = {*RUPTURE_FIELDS, "depth_km"} & model.uses
    if measure.has_other_damping:
        names.add("rrup_km")  # for the factor of damping
    fields = {name: geometry(name) for name in names}
    scenario = Scenario(magnitudes, geometry(DISTANCE_FIELDS[model.metric]), ground, rake_deg=rake_deg, **fields)
    median, sigma = choice.predict(choice.converted_from(measure, ground) or measure, scenario)
    if not (np.isfinite(median).all() and np.isfinite(sigma).all()):
        message = f"{model.name} gives no {measure} for some ruptures of size {magnitudes.max():.1f} or less."
        raise InputError.at(Location(), message, "Choose another model for those earthquakes.")
    return median, sigma


class RuptureScenarios(NamedTuple):
    """An earthquake for each rupture. `model` is the chosen model, or a part of its mixture."""

    setup: MotionSetup
    model: GroundMotionModel
    ground: Ground
    magnitudes: Floats  # in the model's scale
    sizes: Floats  # in the expert's

    def median_and_log_sigma(self, measure: Measure, ruptures: Ruptures) -> tuple[Floats, Floats]:
        """The median on the measure's axis, and ln sigma. Both have a row for each rupture."""
        magnitudes = self.magnitudes[:, None, None]
        choice = replace(self.setup.choice, model=self.model)
        geometry = partial(getattr, ruptures)
        median, sigma = predict_ruptures(choice, measure, magnitudes, geometry, self.ground, self.setup.rake_deg)
        uses_model_sigma = choice.sigma is None and not choice.median_only
        log_sigma = np.log(np.maximum(sigma, LEAST_SIGMA)) if uses_model_sigma else np.zeros(1)
        zero_by_rupture = np.zeros_like(magnitudes)  # adding it broadcasts to a row for each rupture
        return np.clip(median, *MEDIAN_RANGE) + zero_by_rupture, log_sigma + zero_by_rupture


@dataclass(frozen=True, eq=False)
class Sizes:
    """A source's sizes in the expert's scale. One that is not exact stands for all between its two neighbours."""

    values: Floats
    is_exact: np.ndarray

    def of_ruptures(self, by_size: Floats) -> tuple[Indices, Floats]:
        """The index of each rupture's size, and the rupture's share of that size's earthquakes.

        `by_size` is [size, rupture]. With a single row, its lone rupture counts once for each size.
        """
        size_count = len(self.values)
        if len(by_size) == 1 and size_count > 1:
            return np.arange(size_count), np.full(size_count, by_size.item())
        ruptures, size_rows = np.nonzero(by_size.T)
        return size_rows, by_size[size_rows, ruptures]

    def beside_jumps(self, setup: MotionSetup, rows: Indices) -> list[tuple[Floats, Floats | float]]:
        """The magnitudes at which to evaluate a model. A size at a jump in the model is shared between its sides.

        Parameters
        ----------
        rows : [rupture]
            The index of each rupture's size.

        Returns
        -------
        list of (magnitudes, weights), each [rupture]
            In the model's scale. There is a single pair with a weight of 1, or a pair for each side of the jumps.
        """
        if not setup.choice.model.jumps_at_sizes or self.is_exact.all() or len(self.values) < 2:
            return [(setup.route(self.values[rows]), 1.0)]
        node_magnitudes = setup.route(self.values)
        gaps = np.diff(node_magnitudes)
        gap_below = np.append(0, gaps)[rows] + 1e-12
        gap_above = np.append(gaps, 0)[rows] + 1e-12
        magnitudes = node_magnitudes[rows]

        jumps = np.array(setup.choice.model.jumps_at_sizes)
        nearest_jump = jumps[np.abs(jumps - magnitudes[:, None]).argmin(axis=1)]
        to_jump = nearest_jump - magnitudes
        is_between_neighbours = (-gap_below + 1e-9 < to_jump) & (to_jump < gap_above - 1e-9)
        is_at_node = np.abs(to_jump) < 1e-9
        is_split = ~self.is_exact[rows] & (is_between_neighbours | is_at_node)
        if not is_split.any():
            return [(magnitudes, 1.0)]

        lower_weight = np.where(is_split, _share_below(to_jump, gap_below, gap_above), 1.0)
        lower_magnitudes = np.where(is_split, np.minimum(magnitudes, nearest_jump - BESIDE_JUMP), magnitudes)
        upper_magnitudes = np.where(is_split, np.maximum(magnitudes, nearest_jump + BESIDE_JUMP), magnitudes)
        return [(lower_magnitudes, lower_weight), (upper_magnitudes, 1 - lower_weight)]


def _share_below(offset: Floats, gap_below: Floats, gap_above: Floats) -> Floats:
    """The share of a node's earthquakes below an offset from it. They form a triangle between its neighbours."""
    offset = np.clip(offset, -gap_below, gap_above)
    base = gap_below + gap_above
    rising = (gap_below + offset) ** 2 / (gap_below * base)
    falling = 1 - (gap_above - offset) ** 2 / (gap_above * base)
    return np.where(offset <= 0, rising, falling)


def median_step(setup: MotionSetup) -> float:
    """The spacing of the nodes of median, on the measure's axis.

    Motion falls about as distance rises, so the step of the grid of distances suits it too.
    """
    return setup.grid.step if setup.choice.median_only else max(setup.grid.step, FINE_STEP)


class _PlacedPieces:
    """Where pieces lie among the nodes of median and sigma, whatever their shares. Rows are rupture by bin by sigma.

    The arguments are [rupture, cell], but `log_sigma` has one column if no rupture's sigma varies. Each rupture's
    nodes count from the first that it uses, which keeps the table of totals small.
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
        sigma_count = int(sigma_position.max()) + 1
        self._sigma_varies = log_sigma.shape[1] > 1
        sigma_position = pieces.of(sigma_position) if self._sigma_varies else sigma_position[:, 0]
        sigma_below = sigma_position.astype(np.intp)
        self._to_upper_sigma = (sigma_position - sigma_below).astype(np.float32)  # by piece, or else by rupture

        self._first_bin = int(pieces.bins.min())
        bin_count = int(pieces.bins.max()) - self._first_bin + 1
        self._row_shape = (len(middle), bin_count, sigma_count)
        rows = (pieces.rupture * bin_count + (pieces.bins - self._first_bin)) * sigma_count
        if self._sigma_varies:
            rows = rows + sigma_below
        self._deposit = Deposit(rows, math.prod(self._row_shape), position, half_width)
        self.nbytes = self._deposit.nbytes + self._to_upper_sigma.nbytes

    def shares(self, amounts: Sequence[Floats], span: slice, size_rows: Indices, factors: Floats) -> MotionShares:
        """Add up a span of the pieces at the nodes of motion.

        `amounts` holds the pieces' shares, and perhaps those times Rrup. `size_rows` and `factors` are [rupture].
        """
        piece_shares = amounts[0]
        total = self._deposit.total(piece_shares, span)
        row, node = np.nonzero(total > 0)
        shares = total[row, node]
        share_km = self._deposit.total(amounts[1], span)[row, node] if len(amounts) > 1 else np.zeros(len(row))
        rupture, bins, sigma_nodes = np.unravel_index(row, self._row_shape)
        if self._sigma_varies:
            upper_shares = self._deposit.total(piece_shares * self._to_upper_sigma[span], span)[row, node]
            to_upper_sigma = upper_shares / shares
        else:
            to_upper_sigma = self._to_upper_sigma[rupture].astype(float)
        return MotionShares(
            size_rows=size_rows[rupture],
            bins=bins + self._first_bin,
            median_nodes=node + self._first_median[rupture],
            sigma_nodes=sigma_nodes + self._first_sigma[rupture],
            to_upper_sigma=to_upper_sigma,
            shares=shares * factors[rupture],
            share_km=share_km * factors[rupture],
        )


class NodeChances:
    """The chance of exceedance at some nodes. `median` and `sigma` are [node], on the predicted axis."""

    def __init__(self, setup: MotionSetup, measure: Measure, ground: Ground, median: Floats, sigma: Floats) -> None:
        self._setup = setup
        self._measure = measure
        self._converted_from = setup.choice.converted_from(measure, ground)
        self._median, self._sigma = median, sigma
        self.node_count = len(median)

    def chances(self, axis: Floats) -> Floats:
        """The chance of exceedance P as [node, level], or −ln(1 − P) if the set-up is logarithmic."""
        chances = self._chances(axis)
        return minus_ln_complement(chances) if self._setup.logarithmic else chances

    def epsilons(self, axis: Floats) -> Floats:
        """Epsilon as [node, level]. After a conversion to or from intensity, the normal score of the same chance."""
        if self._converted_from:
            return -ndtri(np.clip(self._chances(axis), 1e-16, 1 - 1e-16))
        return self._setup.choice.epsilon(self._median[:, None], self._sigma[:, None], axis)[..., 0]

    def _chances(self, axis: Floats) -> Floats:
        """The chance of exceedance as [node, level], through a conversion if the model predicts another measure."""
        if self._converted_from is None:
            return self._of_normal(axis)
        predicted_axis, conversion = self._setup.choice.conversion_matrix(self._converted_from, self._measure, axis)
        return self._of_normal(predicted_axis) @ conversion.T

    def _of_normal(self, axis: Floats) -> Floats:
        """The chance that the predicted measure exceeds each level. With no scatter it falls to 0 across one node."""
        if self._setup.choice.median_only:
            return np.clip((self._median[:, None] - axis) / median_step(self._setup) + 0.5, 0, 1)
        return self._setup.choice.of_normal(self._median[:, None], self._sigma[:, None], axis, smooth=False)[..., 0]


class MotionNodes(NodeChances):
    """The nodes of median and sigma that some shares use, and the chance of exceedance at each."""

    def __init__(self, setup: MotionSetup, measure: Measure, ground: Ground, shares: MotionShares) -> None:
        # Number the nodes of a full table of sigma by median. Each item lies between two, which differ in sigma.
        first_median, first_sigma = shares.median_nodes.min(), shares.sigma_nodes.min()
        median_count = shares.median_nodes.max() - first_median + 1
        lower_node = (shares.sigma_nodes - first_sigma) * median_count + (shares.median_nodes - first_median)
        to_upper = np.clip(shares.to_upper_sigma, 0, 1).astype(float)
        upper_node = np.where(to_upper > 0, lower_node + median_count, lower_node)
        node_pairs = np.column_stack([lower_node, upper_node])
        is_used = np.bincount(node_pairs.ravel()) > 0

        # Each item's two nodes among those in use, and its part in each.
        self._columns = (is_used.cumsum() - 1).astype(np.int32)[node_pairs]
        self._parts = np.column_stack([1 - to_upper, to_upper])
        sigma_nodes, median_nodes = np.divmod(np.flatnonzero(is_used), median_count)
        median = -median_step(setup) * (median_nodes + first_median)
        super().__init__(setup, measure, ground, median, np.exp(SIGMA_STEP * (sigma_nodes + first_sigma)))

    def matrix(self, rows: Indices, row_count: int, values: Floats) -> "csr_array":
        """Add up values of the items at their nodes.

        Parameters
        ----------
        rows : [item]
            The row that each item of the shares goes to, from 0 to `row_count` − 1.
        values : [item]
            Such as the items' shares or annual rates.

        Returns
        -------
        sparse [row, node]
        """
        from scipy.sparse import csr_array

        # Only the rows are put in order, since a product sums any items that share a node.
        order = np.argsort(rows.astype(np.min_scalar_type(row_count)), kind="stable")
        row_starts = 2 * np.append(0, np.bincount(rows, minlength=row_count).cumsum())  # two nodes to an item
        entries = self._parts.take(order, axis=0) * values[order, None]
        columns = self._columns.take(order, axis=0)
        shape = (row_count, len(self._median))
        return csr_array((entries.ravel(), columns.ravel(), row_starts.astype(np.int32)), shape=shape)

    def totals(self, rows: Indices, row_count: int, values: Floats) -> Floats:
        """What `matrix` gives, but dense, which suits a few rows."""
        targets = rows.astype(np.intp)[:, None] * self.node_count + self._columns
        totals = np.bincount(targets.ravel(), (self._parts * values[:, None]).ravel(), row_count * self.node_count)
        return totals.astype(float, copy=False).reshape(row_count, -1)

    def product(self, matrix: "csr_array | Floats", axis: Floats) -> Floats:
        """A matrix [row, node] times the chances of exceedance, as [row, level]."""
        return self.products([matrix], axis)[0]

    def products(self, matrices: Sequence["csr_array | Floats"], axis: Floats) -> list[Floats]:
        """The `product` of each matrix. The chances are found once, for a few levels at a time."""
        batch_count = min(1 + self.node_count * len(axis) // CELLS_AT_ONCE, len(axis))
        by_batch = []
        for levels in np.array_split(axis, batch_count):
            chances = self.chances(levels)
            by_batch.append([matrix @ chances for matrix in matrices])
        return [np.hstack(of_matrix) for of_matrix in zip(*by_batch, strict=True)]
