"""Faults under models of whole ruptures.

The ruptures of many faults are evaluated together. Their rates go to nodes of median and sigma for each site, and one
product with the chances at those nodes gives the curves.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import chain, product

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.model import DISTANCE_FIELDS, RUPTURE_FIELDS
from elicit.hazard.kernels.motion_shares import mixed_parts, predict_ruptures
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground
from elicit.maps.distances.fault_distances import ANY_DISTANCE, SiteFrames, Span, block_ruptures, weighted_faults
from elicit.maps.mean_curves.block import Block
from elicit.maps.mean_curves.gauss_sizes import GaussSizes, gauss_sizes
from elicit.maps.mean_curves.method import Method, Use
from elicit.maps.mean_curves.tables import map_axis

# Between nodes the chance is linear. Three sigmas of 0.6 above the median, each step adds about 0.25 % to it.
MEDIAN_STEP, LN_SIGMA_STEP = 0.03, 0.02
MEDIAN_MARGIN = 3.0  # how far the nodes reach beyond the levels, on the measure's axis
# Near a fault the motion can jump with size, as a growing rupture comes to lie under the site. There every size counts.
NEAR, FAR = (0.0, 8.0), (8.0, math.inf)  # in km
RUPTURES_HELD = 300_000
RUPTURES_AT_ONCE = 16_000  # so that a model's arrays stay in the processor's cache

Columns = dict[str, np.ndarray]  # flat arrays with an item for each rupture and site


class FaultsByRupture(Method):
    """Evaluates each model at the faults' Gauss points, on the grounds that serve each site."""

    @staticmethod
    def takes(use: Use) -> bool:
        choice = use.setup.choice
        is_plain = choice.conversion is None and not choice.is_sharp
        return use.query.whole_geometry and is_plain and bool(weighted_faults(use.term.source, use.query))

    @cached_property
    def _sizes(self) -> dict[Span, dict[int, GaussSizes]]:
        """Each term's sizes by its index, for near sites and for far ones."""
        sizes: dict[Span, dict[int, GaussSizes]] = {NEAR: {}, FAR: {}}
        for uses in chain.from_iterable(self._with_same_models):
            sizes[NEAR][uses[0].index] = GaussSizes.all_of(uses[0].term)
            sizes[FAR][uses[0].index] = gauss_sizes(uses)
        return sizes

    @cached_property
    def _beside_jumps(self) -> dict[Span, dict[Use, list[Floats]]]:
        return {
            span_km: {use: sizes[use.index].beside_jumps(use) for use in self.uses}
            for span_km, sizes in self._sizes.items()
        }

    def add_rates(self, block: Block) -> None:
        frames = SiteFrames.at(block.lon, block.lat)
        for terms, span_km in product(self._with_same_models, (NEAR, FAR)):
            rankings = block.rankings[[uses[0].index for uses in terms]]
            for ruptures in fault_ruptures(terms, self._sizes[span_km], frames, span_km):
                if np.ptp(rankings):
                    ruptures["ranking"] = rankings[ruptures["term"]]
                for uses in zip(*terms, strict=True):
                    self._add_model(uses, ruptures, self._beside_jumps[span_km], block)

    @cached_property
    def _with_same_models(self) -> list[list[list[Use]]]:
        """Groups of terms that have the same setups and weights. A term is the list of its uses."""
        by_term: dict[int, list[Use]] = defaultdict(list)
        for use in self.uses:
            by_term[use.index].append(use)
        groups = defaultdict(list)
        for uses in by_term.values():
            groups[tuple((use.setup, use.weights.tobytes()) for use in uses)].append(uses)
        return list(groups.values())

    def _add_model(
        self, uses: Sequence[Use], ruptures: Columns, beside_jumps: Mapping[Use, list[Floats]], block: Block
    ) -> None:
        """Adds the rates under one model, of which `uses` has one for each term."""
        setup, tables = uses[0].setup, self.tables
        reached = np.flatnonzero(np.bincount(ruptures["row"]))
        for ground, served in block.grounds(setup, reached):
            rows = reached[served]
            curves = np.zeros((2, len(rows), self.tables.level_count))
            for side in zip(*(beside_jumps[use] for use in uses), strict=True):
                magnitudes, rates_by_size = np.hstack(side)
                some, rates, places = counted_ruptures(ruptures, rates_by_size, rows, len(block.rows))
                if not len(rates):
                    continue
                amounts = [rates, *([rates * some["ranking"]] if "ranking" in some else [])]
                magnitude = magnitudes[some["size"]]
                for weight, model in mixed_parts(setup):
                    choice = replace(setup.choice, model=model)
                    for measure, axis, span in zip(tables.measures, tables.axes, tables.level_spans, strict=True):
                        if uses[0].weights[span.start]:
                            laws = predicted(choice, measure, some, magnitude, ground, setup.rake_deg)
                            sums = summed_chances(choice, measure, *laws, places, len(rows), amounts, axis)
                            curves[..., span] += weight * sums
            if "ranking" not in ruptures:  # the terms have one, so the two rows are alike until now
                curves[1] *= block.rankings[uses[0].index]
            block.add_both(rows, curves * uses[0].weights, (setup, ground))


def fault_ruptures(
    terms: Sequence[Sequence[Use]], sizes: Mapping[int, GaussSizes], frames: SiteFrames, span_km: Span = ANY_DISTANCE
) -> Iterator[Columns]:
    """The terms' ruptures about each site, in batches. "size" counts through the sizes of each term in turn."""
    models = [use.setup.choice.model for use in terms[0]]
    names = {name for model in models for name in model.uses & {*RUPTURE_FIELDS, "depth_km"}}
    names |= {DISTANCE_FIELDS[model.metric] for model in models}
    names.add("rrup_km")  # for a factor of damping
    parts: list[Columns] = []
    held_count = first_size = 0
    for number, uses in enumerate(terms):
        query = replace(uses[0].query, jumps_with_distance=any(use.query.jumps_with_distance for use in uses))
        query = replace(query, sizes=tuple(sizes[uses[0].index].values.tolist()))
        for fault, fault_share in weighted_faults(uses[0].term.source, query) if query.sizes else ():
            for ruptures in block_ruptures(fault, query, frames, span_km):
                by_size = np.broadcast_to(
                    ruptures.quadrature.by_size, (len(query.sizes), ruptures.quadrature.by_size.shape[1])
                )
                strip_shares = by_size[:, ruptures.quadrature.strips.classes]
                size, strip = np.nonzero(strip_shares)  # a lone rupture stands for every size
                shares = fault_share * strip_shares[size, strip, None, None] * ruptures.shares[strip]
                shape = (len(strip), *ruptures.shape[1:])
                item, site, place = np.nonzero(np.broadcast_to(shares > 0, shape))
                part = {"size": first_size + size[item], "row": ruptures.rows[site], "term": np.full(len(item), number)}
                part["share"] = np.broadcast_to(shares, shape)[item, site, place]
                flat = np.ravel_multi_index((strip[item], site, place), ruptures.shape)
                part |= {name: np.broadcast_to(getattr(ruptures, name), ruptures.shape).take(flat) for name in names}
                parts.append(part)
                held_count += len(item)
                if held_count > RUPTURES_HELD:
                    yield _joined(parts)
                    held_count = 0
        first_size += len(query.sizes)
    if held_count:
        yield _joined(parts)


def _joined(parts: list[Columns]) -> Columns:
    """Joins the parts, and empties their list."""
    joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    parts.clear()
    return joined


def counted_ruptures(
    ruptures: Columns, amounts_by_size: Floats, rows: Indices, row_count: int
) -> tuple[Columns, Floats, Indices]:
    """The ruptures that count at `rows`, each one's part of its size's amount, and its place among `rows`."""
    place_of_row = np.full(row_count, -1)
    place_of_row[rows] = np.arange(len(rows))
    places = place_of_row[ruptures["row"]]
    amounts = amounts_by_size[ruptures["size"]] * ruptures["share"]
    counts = (amounts > 0) & (places >= 0)
    if counts.all():
        return ruptures, amounts, places
    return {name: values[counts] for name, values in ruptures.items()}, amounts[counts], places[counts]


def predicted(
    choice: ModelChoice, measure: Measure, ruptures: Columns, magnitudes: Floats, ground: Ground, rake_deg: float
) -> tuple[Floats, Floats]:
    """The median on the measure's axis, and the sigma, of each rupture."""
    median, sigma = np.empty((2, len(magnitudes)))
    for start in range(0, len(magnitudes), RUPTURES_AT_ONCE):
        batch = slice(start, start + RUPTURES_AT_ONCE)
        geometry = {name: values[batch] for name, values in ruptures.items()}.__getitem__
        median[batch], sigma[batch] = predict_ruptures(choice, measure, magnitudes[batch], geometry, ground, rake_deg)
    return median, sigma if choice.sigma is None else np.ones_like(sigma)


def summed_chances(
    choice: ModelChoice,
    measure: Measure,
    median: Floats,
    sigma: Floats,
    sites: Indices,
    site_count: int,
    amounts: Sequence[Floats],
    axis: Floats,
) -> Floats:
    """Sums amounts of the ruptures times their chances of exceedance, as [amount, site, level]."""
    nodes = _median_nodes(measure)
    median_position = np.clip((median - nodes[0]) / MEDIAN_STEP, 0, len(nodes) - 1.001)
    sigma_position = np.log(sigma) / LN_SIGMA_STEP
    first_median, first_sigma = int(median_position.min()), math.floor(sigma_position.min())
    median_below, sigma_below = median_position.astype(np.intp), np.floor(sigma_position).astype(np.intp)
    to_next_median = (median_position - median_below).astype(np.float32)
    to_next_sigma = sigma_position - sigma_below
    median_count = int(median_below.max()) + 2 - first_median
    sigma_count = int(sigma_below.max()) + 2 - first_sigma
    cells = (sites * sigma_count + (sigma_below - first_sigma)) * median_count + (median_below - first_median)

    totals = np.zeros((len(amounts), site_count * sigma_count * median_count), np.float32)
    for total, amount in zip(totals, amounts, strict=True):
        at_next_sigma = (amount * to_next_sigma).astype(np.float32)
        for start, at_sigma in ((0, amount.astype(np.float32) - at_next_sigma), (median_count, at_next_sigma)):
            at_next_median = at_sigma * to_next_median
            np.add.at(total[start:], cells, at_sigma - at_next_median)
            np.add.at(total[start + 1 :], cells, at_next_median)
    medians = slice(first_median, first_median + median_count)
    levels = tuple(axis.tolist())
    chances = [_chances(choice, measure, first_sigma + node, levels)[medians] for node in range(sigma_count)]
    return totals.reshape(len(amounts), site_count, -1) @ np.concatenate(chances)


@lru_cache
def _median_nodes(measure: Measure) -> Floats:
    _, lowest, *_, highest = map_axis(measure)
    return np.arange(lowest - MEDIAN_MARGIN, highest + MEDIAN_MARGIN, MEDIAN_STEP)


@lru_cache(maxsize=256)
def _chances(choice: ModelChoice, measure: Measure, sigma_node: int, levels: tuple[float, ...]) -> Floats:
    """The chance of exceedance at one node of sigma, [node of the median, level]."""
    medians = _median_nodes(measure)[:, None]
    sigmas = np.full_like(medians, math.exp(LN_SIGMA_STEP * sigma_node))
    chances = choice.of_normal(medians, sigmas, np.array(levels), smooth=False)[..., 0]
    return np.where(chances < 1e-20, 0, chances).astype(np.float32)
