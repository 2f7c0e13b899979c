"""The hazard at a site from wide areas under models of whole ruptures. Areas of one kind are one matrix product."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from elicit.arrays import Floats
from elicit.calculator.motion_hazard import MotionHazard
from elicit.hazard.byte_cache import ByteCache
from elicit.hazard.kernels.area_motions import AreaMotions, BinnedRates, suits_area_grid
from elicit.hazard.kernels.motion_shares import Motions
from elicit.hazard.kernels.tables import MotionSetup
from elicit.hazard.sites import Site
from elicit.hazard.sources.areas.grid import AreaWeights
from elicit.hazard.sources.areas.ruptures import AreaRuptures, RuptureKind, is_far_from, rupture_kinds
from elicit.hazard.sources.source import RuptureQuery, Source
from elicit.logic_tree.terms import TermModel
from elicit.logic_tree.tree import LogicTree

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MOST_CELLS_AT_SITE = 1_500_000  # under all models together; any further kinds of rupture are taken area by area
FEWEST_AREAS_OF_POINTS = 6  # points need few places, so fewer areas of them are quicker one by one
MOST_TREES = 32  # whose kinds of rupture are kept

SetupsByQuery = Mapping[tuple[int, RuptureQuery], Mapping[int, MotionSetup]]  # by term and query, and then by model
KindsByQuery = dict[tuple[int, RuptureQuery], list[RuptureKind]]

# An entry holds its sources, so that no others can get their ids.
_kinds: ByteCache[tuple[Sequence[Source], KindsByQuery]] = ByteCache(MOST_TREES, lambda entry: 1)


class _Area(NamedTuple):
    ruptures: AreaRuptures
    weights: AreaWeights


def area_hazards(
    tree: LogicTree,
    setups_by_query: SetupsByQuery,
    site: Site,
    motions: Motions,
    edges_km: Sequence[float],
    held: dict[tuple[RuptureKind, MotionSetup], AreaMotions],
) -> tuple[list["AreaHazard"], SetupsByQuery]:
    """Compute the hazard of the terms and models that suit the coarse grid of areas.

    Parameters
    ----------
    tree, setups_by_query
        An expert's logic tree, and the models of whole ruptures that ask each query of each of its terms.
    site, motions, edges_km
        As for `rupture_hazards`.
    held
        The motions that earlier trees hold at this site. It gets this tree's.

    Returns
    -------
    hazards, setups_by_query
        The second has the terms and models that are left.
    """
    # They are the same at every site, and take long to find among many terms.
    sources = tuple(tree.terms[index].source for index, _ in setups_by_query)
    key = (tuple(map(id, sources)), tuple(setups_by_query))
    _, kinds_by_query = _kinds.get(key, lambda: (sources, _kinds_by_query(tree, setups_by_query)))

    def hold(areas: Sequence[_Area], setup: MotionSetup) -> list[AreaMotions] | None:
        """The motions of these areas, or None if the memory has no room for them."""
        for ruptures, _ in areas:
            if (ruptures.kind, setup) not in held:
                if sum(other.ruptures.cell_count for other in held.values()) + ruptures.cell_count > MOST_CELLS_AT_SITE:
                    return None
                held[ruptures.kind, setup] = AreaMotions.of(ruptures, setup, site.ground, motions)
        return [held[ruptures.kind, setup] for ruptures, _ in areas]

    left: dict[tuple[int, RuptureQuery], dict[int, MotionSetup]] = defaultdict(dict)
    groups: dict[tuple[AreaMotions, MotionSetup, TermModel | None], dict[TermModel, AreaWeights]] = defaultdict(dict)
    for (index, query), setup_by_model in setups_by_query.items():
        term = tree.terms[index]
        if is_far_from(term.source, site, query):
            continue
        by_dip = [kind.ruptures() for kind in kinds_by_query[index, query]]
        areas = [_Area(ruptures, ruptures.weights(term.source, site)) for ruptures in by_dip if ruptures]
        is_suited = 0 < len(areas) == len(by_dip) and all(area.weights.is_resolved for area in areas)
        in_reach = [area for area in areas if area.weights.by_place.size]
        for model, setup in setup_by_model.items():
            motions_by_dip = hold(in_reach, setup) if is_suited and suits_area_grid(setup) else None
            if motions_by_dip is None:
                left[index, query][model] = setup
                continue
            owner = None if term.is_additive else (index, model)
            for area, area_motions in zip(in_reach, motions_by_dip, strict=True):
                groups[area_motions, setup, owner][index, model] = area.weights
    return [AreaHazard(tree, *key, by_term, edges_km) for key, by_term in groups.items()], left


def _kinds_by_query(tree: LogicTree, asked: SetupsByQuery) -> KindsByQuery:
    """The kinds of rupture for each term and query. Terms that differ only in their sizes share theirs."""
    unsized = {
        (index, query): [kind.with_sizes(()) for kind in rupture_kinds(tree.terms[index].source, query)]
        for index, query in asked
    }
    sizes_by_kind: dict[RuptureKind, set[float]] = defaultdict(set)
    for (_, query), kinds in unsized.items():
        for kind in kinds:
            sizes_by_kind[kind].update(query.sizes)
    area_counts = Counter(kind for kinds in unsized.values() for kind in kinds)
    sized = {kind: kind.with_sizes(tuple(sorted(sizes))) for kind, sizes in sizes_by_kind.items()}

    def pays(kind: RuptureKind) -> bool:
        return not kind.rectangles.are_points or area_counts[kind] >= FEWEST_AREAS_OF_POINTS

    return {key: [sized[kind] for kind in kinds] if all(map(pays, kinds)) else [] for key, kinds in unsized.items()}


class AreaHazard(MotionHazard):
    """The hazard from some areas that have the same kind of rupture and the same model."""

    def __init__(
        self,
        tree: LogicTree,
        motions: AreaMotions,
        setup: MotionSetup,
        owner: TermModel | None,
        by_term: Mapping[TermModel, AreaWeights],
        edges_km: Sequence[float],
    ) -> None:
        self.setup, self.owner = setup, owner
        self._motions, self._chances = motions, motions.chances
        self._edges_km = edges_km
        self._areas = list(by_term.values())
        self._terms = {(index, model): tree.terms[index] for index, model in by_term}
        self._sizes = np.array(motions.ruptures.kind.query.sizes)
        self._size_rows = [self._sizes.searchsorted(term.sizes) for term in self._terms.values()]
        self._weights_by_tier = motions.ruptures.by_tier(self._areas)

    def kernels(self, axis: Floats) -> dict[TermModel, Floats]:
        by_area = self._motions.kernels(self._weights_by_tier, axis)
        kernels = (kernel[rows] for kernel, rows in zip(by_area, self._size_rows, strict=True))
        return dict(zip(self._terms, kernels, strict=True))

    @cached_property
    def _binned(self) -> BinnedRates:
        model_weights = np.array([term.models.weights[model] for (_, model), term in self._terms.items()])
        # What is left after the greatest weight is taken out is usually the same for every model.
        greatest_weight = model_weights.max() or 1.0
        numbers = np.zeros((len(self._terms), len(self._sizes)))
        for of_term, rows, term in zip(numbers, self._size_rows, self._terms.values(), strict=True):
            of_term[rows] = term.numbers
        numbers *= model_weights[:, None] / greatest_weight
        by_piece = self._motions.ruptures.piece_rates(self._areas, numbers, self._edges_km)
        binned = self._motions.binned_rates(by_piece, self._edges_km)
        rates, rate_km = (greatest_weight * sums.astype(float) for sums in (binned.rates, binned.rate_km))
        return binned._replace(rates=rates, rate_km=rate_km)

    def in_bands(self, axis: Floats, starts: Sequence[int]) -> Floats:
        binned, node_count = self._binned, self._chances.node_count
        band_of_bin = np.searchsorted(starts, np.arange(len(self._edges_km) + 1), "right")
        targets = band_of_bin[binned.bins] * node_count + binned.nodes
        rates = np.bincount(targets, binned.rates, (len(starts) + 1) * node_count).reshape(-1, node_count)
        return (rates @ self._motions.at_nodes(axis)).T

    def _by_size_and_bin(self, bin_count: int) -> tuple["csr_array", "csr_array"]:
        from scipy.sparse import csr_array

        binned = self._binned
        rows = self.setup.size_array.searchsorted(self._sizes)[binned.size_rows] * bin_count + binned.bins
        shape = (len(self.setup.sizes) * bin_count, self._chances.node_count)
        row_starts = rows.searchsorted(np.arange(shape[0] + 1))
        rates, rate_km = (csr_array((sums, binned.nodes, row_starts), shape) for sums in (binned.rates, binned.rate_km))
        return rates, rate_km
