"""Splits a mean rate of exceedance by magnitude, rupture distance and epsilon, and by band of distance."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from elicit.arrays import Floats
from elicit.calculator.costs import Feature, costing
from elicit.calculator.deaggregation_cells import Cells
from elicit.calculator.site_hazard import RockHazard, SiteHazard
from elicit.hazard.kernels.tables import MotionSetup
from elicit.logic_tree.terms import TermModel
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.study.settings import Study

NEGLIGIBLE_SHARE = 1e-6
NEGLIGIBLE_PART = 1e-4  # that one rock level has in a rate at the surface
LEAST_RATE = 1e-100
CELLS_AT_ONCE = 1_000_000


@costing(Feature.DEAGGREGATION)
def deaggregate(hazard: SiteHazard, axis: Floats, study: Study) -> Floats:
    """Splits one expert's mean rate of exceedance into bins.

    Parameters
    ----------
    hazard
        The expert's hazard at one site and measure.
    axis : array [level]
        Levels on the measure's axis.
    study
        Gives the edges of the bins. Each quantity has one bin more than it has edges.

    Returns
    -------
    array [4, level, magnitude bin, distance bin, epsilon bin]
        The annual rate of exceedance, and that rate times the bin's mean Mw, mean Rrup in km and mean epsilon.
    """
    if not hazard.site.amplification:
        return _mixed(hazard.rock, axis, np.eye(len(axis)), study)
    # The deaggregations of the rock levels are convolved, so epsilon is that of the rock motion which the soil needs.
    rock_axis, matrix = hazard.from_rock(axis)
    parts = np.abs(matrix) * hazard.rock.mean(rock_axis)
    matrix = np.where(parts > NEGLIGIBLE_PART * parts.sum(axis=1, keepdims=True), matrix, 0)
    is_needed = matrix.any(axis=0) | (not matrix.any())
    mix = np.vstack([matrix, -matrix]).clip(0)[:, is_needed]
    added, taken = np.split(_mixed(hazard.rock, rock_axis[is_needed], mix, study), 2, axis=1)
    # Where more motion on rock gives less at the surface, a level counts negatively. It then lowers the rate of a bin
    # of magnitude and distance, but takes no part in its spread over epsilon.
    share_taken = taken[0].sum(axis=-1) / added[0].sum(axis=-1).clip(LEAST_RATE)
    return added * (1 - share_taken).clip(0)[..., None]


def _mixed(hazard: RockHazard, axis: Floats, mix: Floats, study: Study) -> Floats:
    """What `deaggregate` gives, but for cases that are sums of rock levels. `mix` is [case, level]."""
    magnitude_bins = len(study.deaggregation.magnitudes) + 1
    distance_bins = len(study.distance_edges) + 1
    epsilon_bins = len(study.deaggregation.epsilons) + 1
    total = np.zeros((4, len(mix), magnitude_bins, distance_bins, epsilon_bins))
    for _, sums in deaggregated_by_model(hazard, axis, study, mix, joins_models=True):
        total += sums
    return total


def deaggregated_by_model(
    hazard: RockHazard, axis: Floats, study: Study, mix: Floats | None = None, *, joins_models: bool = False
) -> Iterator[tuple[MotionSetup, Floats]]:
    """The parts that add up to the deaggregation on rock, each with its model. A suite has the first of its models.

    With `mix`, [case, level], a part has these sums of the levels in their place. With `joins_models`, models of one
    distance that have the same sizes make one part, which is quicker.
    """
    mix = np.eye(len(axis)) if mix is None else mix
    epsilon_edges = study.deaggregation.epsilons
    distance_bins = len(study.distance_edges) + 1

    def in_cases(setup: MotionSetup, sums_by_level: Floats, weights: Floats) -> Floats:
        sums = _sums_by_magnitude(hazard, setup, sums_by_level, study)
        return (weights @ sums.reshape(4, len(axis), -1)).reshape(4, len(weights), *sums.shape[2:])

    cells_by_part: dict[tuple, list[Cells]] = defaultdict(list)
    for (setup, owner), cells in hazard.cells().items():
        likeness = (setup.sizes, setup.size_step, setup.minimum_size) if joins_models else setup
        cells_by_part[likeness, owner].append(cells)
    for (_, owner), of_part in cells_by_part.items():
        setup = of_part[0].setup
        yield setup, in_cases(setup, _sums_by_size(hazard, of_part, axis, study), mix * _factor(hazard, owner, axis))
    for ruptures in hazard.rupture_hazards:
        sums = ruptures.deaggregated(axis, distance_bins, epsilon_edges, mix * _factor(hazard, ruptures.owner, axis))
        yield ruptures.setup, _sums_by_magnitude(hazard, ruptures.setup, sums, study)
    for suite in hazard.suite_hazards:
        sums = suite.deaggregated(axis, distance_bins, epsilon_edges, hazard.factors(axis))
        yield suite.setup, in_cases(suite.setup, sums, mix)


@costing(Feature.DEAGGREGATION)
def band_rates(hazard: SiteHazard, axis: Floats) -> Floats:
    """One expert's mean annual rate of exceedance from each of the study's bands of distance, [band, level]."""
    rock_axis, to_surface = hazard.from_rock(axis)
    return np.maximum(_rock_band_rates(hazard.rock, rock_axis) @ to_surface.T, 0)


def _rock_band_rates(hazard: RockHazard, axis: Floats) -> Floats:
    first_bins = hazard.distances.band_starts
    total = np.zeros((len(axis), len(first_bins) + 1))
    for (setup, owner), cells in hazard.cells().items():
        factor = _factor(hazard, owner, axis)
        for band, rates in enumerate(cells.in_bands(first_bins)):
            if rates.node_count:
                (by_size,) = hazard.tables.kernels(setup, hazard.site.ground, axis, rates)
                total[:, band] += factor * by_size.sum(axis=0)
    for ruptures in hazard.rupture_hazards:
        total += ruptures.in_bands(axis, first_bins) * _factor(hazard, ruptures.owner, axis)[:, None]
    for suite in hazard.suite_hazards:
        total += suite.in_bands(axis, hazard.factors(axis))
    return total.T


def _factor(hazard: RockHazard, owner: TermModel | None, axis: Floats) -> Floats:
    """A term that is not additive has its rate shared out as its expected exceedances are. This is their ratio."""
    if owner is None:
        return np.ones(len(axis))
    index, model = owner
    return hazard.factors(axis)[index][:, model]


def _sums_by_size(hazard: RockHazard, cells_by_model: Sequence[Cells], axis: Floats, study: Study) -> Floats:
    """The rate of exceedance, and that times Rrup in km and times epsilon: [3, size, level, distance, epsilon]."""
    epsilon_edges = study.deaggregation.epsilons
    size_count, level_count = len(cells_by_model[0].setup.sizes), len(axis)
    distance_bins = len(study.distance_edges) + 1
    epsilon_bins = len(epsilon_edges) + 1
    shape = (size_count, level_count, distance_bins, epsilon_bins)
    sums = np.zeros((3, math.prod(shape)))
    edges = np.reshape(epsilon_edges, (-1, 1, 1, 1))
    cells_at_once = max(CELLS_AT_ONCE // (size_count * level_count), 1)
    for cells in cells_by_model:
        for start in range(0, len(cells.nodes), cells_at_once):
            batch = slice(start, start + cells_at_once)
            chance, epsilon = hazard.tables.with_epsilon(cells.setup, hazard.site.ground, axis, cells.nodes[batch])
            passed = (epsilon >= edges).view(np.int8)  # [edge, size, level, cell]
            bins = cells.bins[batch].astype(np.int16) * epsilon_bins + passed.sum(axis=0, dtype=np.int8)
            amounts = np.empty((3, *chance.shape))
            np.multiply(chance, cells.rates[:, None, batch], out=amounts[0])
            np.multiply(chance, cells.rate_km[:, None, batch], out=amounts[1])
            np.multiply(amounts[0], epsilon, out=amounts[2])
            sums += _sums_in_bins(amounts, bins, distance_bins * epsilon_bins)
    return sums.reshape(3, *shape)


def _sums_in_bins(amounts: Floats, bins: np.ndarray, bin_count: int) -> Floats:
    """Adds up [quantity, ..., cell] by each cell's bin, [..., cell]. The result is [quantity, ... by bin]."""
    # Neighbouring cells mostly share a bin, and it is quicker to add up each run of them first.
    starts_run = np.ones(bins.shape, bool)
    starts_run[..., 1:] = bins[..., 1:] != bins[..., :-1]
    starts = np.flatnonzero(starts_run)
    by_run = np.add.reduceat(amounts.reshape(len(amounts), -1), starts, axis=1)
    cell_count = bins.shape[-1]
    targets = starts // cell_count * bin_count + bins.take(starts)
    return np.array([np.bincount(targets, of_runs, bins.size // cell_count * bin_count) for of_runs in by_run])


def _sums_by_magnitude(hazard: RockHazard, setup: MotionSetup, sums_by_size: Floats, study: Study) -> Floats:
    """Gathers the sizes of `_sums_by_size` into bins of Mw, which gives the array that `deaggregate` describes."""
    size_count, *other_axes = sums_by_size.shape[1:]
    shares, shares_times_mw = magnitude_bin_shares(
        hazard.tree.opinion, setup.size_array, setup.size_step, setup.minimum_size, study.deaggregation.magnitudes
    )
    rates, rates_times_km, rates_times_epsilon = sums_by_size.reshape(3, size_count, -1)
    sums = np.stack([shares @ rates, shares_times_mw @ rates, shares @ rates_times_km, shares @ rates_times_epsilon])
    return sums.reshape(4, len(shares), *other_axes).swapaxes(1, 2)


def magnitude_bin_shares(
    opinion: Opinion, sizes: Floats, size_step: float, minimum_size: float, edges_mw: Sequence[float]
) -> tuple[Floats, Floats]:
    """Each size's share in each bin of Mw, and that share times its Mw, both [bin, size].

    A node of size stands for half a step on either side, and the two halves may fall in different bins.
    `minimum_size` is where a zone's sizes start, or 0 if that is the study's minimum.
    """
    half_centres = sizes + size_step / 4 * np.array([[-1], [1]])  # [side, size]
    half_centres = np.maximum(half_centres, minimum_size or min(opinion.minimum_size, sizes[0]))
    magnitudes = opinion.to_mw(half_centres.ravel()).reshape(2, -1)
    bins = np.searchsorted(edges_mw, magnitudes + 1e-9)
    halves = 0.5 * (bins == np.arange(len(edges_mw) + 1)[:, None, None])  # [bin, side, size]
    return halves.sum(axis=1), (halves * magnitudes).sum(axis=1)


def bin_rows(sums: Floats, study: Study) -> tuple[Floats, Floats]:
    """The bins that matter at one level, and the mean and the modal earthquake.

    Parameters
    ----------
    sums : array [4, magnitude bin, distance bin, epsilon bin]
        One level of the result of `deaggregate`.
    study
        Gives the edges of the bins of distance.

    Returns
    -------
    bins : array [4, bin]
        The mean Mw, Rrup in km and epsilon of each bin that is not negligible, and its share of the rate.
    earthquakes : array [4, 2]
        The same for the mean and the mode. The mode is the bin of magnitude and distance with the largest share.
    """
    by_bin = sums.reshape(4, -1)
    total = by_bin.sum(axis=1)
    kept = np.flatnonzero(by_bin[0] > NEGLIGIBLE_SHARE * total[0])
    bin_sums = by_bin.take(kept, axis=1)
    bins = np.empty_like(bin_sums)
    bins[:3] = bin_sums[1:] / bin_sums[0]
    # A node beside an edge is shared between two bins, and may lie just outside one of them.
    edges_km = np.array([0, *study.distance_edges, np.inf])
    _, distance_bin, _ = np.unravel_index(kept, sums.shape[1:])
    bins[1] = np.minimum(np.maximum(bins[1], edges_km[distance_bin]), edges_km[distance_bin + 1] - 1e-3)
    bins[:3] = bins[:3].round(3) + 0.0  # adding 0 turns −0 into 0
    bins[3] = bin_sums[0] / bin_sums[0].sum()

    by_epsilon = sums.reshape(4, -1, sums.shape[3])
    mode = by_epsilon[:, by_epsilon[0].sum(axis=1).argmax()].sum(axis=1)
    earthquakes = [[*(of_one[1:] / of_one[0]), of_one[0] / total[0]] for of_one in (total, mode)]
    return bins, np.transpose(earthquakes)
