"""The chance that one earthquake of each term, size and model exceeds some levels, at a block of nodes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from elicit.arrays import NEGLIGIBLE, AnyFloats, Floats, Indices, slice_if_consecutive
from elicit.calculator.rupture_hazard import rupture_hazards
from elicit.hazard.byte_cache import ByteCache
from elicit.hazard.kernels.tables import ALL_NODES, MotionSetup, Tables
from elicit.hazard.sites import Site
from elicit.hazard.sources.diffuse import DiffuseSource
from elicit.hazard.sources.source import RuptureQuery
from elicit.logic_tree.terms import Term, TermModel
from elicit.logic_tree.tree import LogicTree
from elicit.maps.branches.area_rings import AreaRings, RingLayer, RingTables
from elicit.maps.branches.fault_kernels import FaultKernels
from elicit.maps.branches.site_grounds import GroundPart, ground_parts
from elicit.maps.distances.block_shares import BlockShares
from elicit.maps.distances.fault_distances import SiteFrames, for_any_distance, weighted_faults
from elicit.maps.distances.fault_shares import shares_by_query
from elicit.maps.distances.of_sources import block_distances
from elicit.maps.mean_curves.faults_by_distance import FaultsByDistance
from elicit.maps.mean_curves.faults_by_rupture import FaultsByRupture
from elicit.maps.mean_curves.ground.anchors import MapGrounds
from elicit.maps.mean_curves.method import Use
from elicit.maps.mean_curves.tables import SuiteMean

CACHE_BYTES = 80e6
WAITING_BYTES = 60e6  # of the distances that wait for their tables, and of the kernels that are then made together


@dataclass
class Kernel:
    """The chances of exceedance for one term, model and measure.

    Attributes
    ----------
    rows : [site]
        The rising indices of the sites within reach.
    chances : [size, site, level]
    ground_errors : [site, level]
        How far the term's mean annual rate may be out for its shift from other grounds.
    """

    index: int
    term: Term
    model: int
    measure: int
    rows: Indices
    chances: AnyFloats
    ground_errors: Floats

    def add(self, rows: Indices, ground_part: GroundPart, on_ground: AnyFloats) -> None:
        """Adds chances on one ground, [size, site of `rows`, its level]."""
        where = slice(None) if np.array_equal(rows, self.rows) else self.rows.searchsorted(rows)
        chances, errors = ground_part.on_own_ground(rows, on_ground, self.term.mean_rates)
        self.chances[:, where] += chances
        self.ground_errors[where] += errors


class _Distances(NamedTuple):
    """A term's shares by distance, for the uses that ask the same of its source. `rows` are the sites within reach."""

    uses: Sequence[Use]
    parts: Sequence[BlockShares]
    rows: Indices

    @classmethod
    def of(cls, uses: Sequence[Use], distances: Iterable[BlockShares]) -> "_Distances":
        parts = [part._replace(shares=part.shares.astype(np.float32, order="C")) for part in distances]
        return cls(uses, parts, np.unique(np.concatenate([np.empty(0, np.intp), *(part.rows for part in parts)])))

    def bytes_with_kernel(self, level_count: int) -> int:
        """Its own bytes, and those of one of its kernels. An area's kernel is by far the larger."""
        kernel_bytes = 4 * len(self.uses[0].term.sizes) * len(self.rows) * level_count
        return kernel_bytes + sum(part.shares.nbytes for part in self.parts)


class KernelTables:
    """The tables that all the blocks of a map share. `grounds` has those of its means."""

    def __init__(self, grounds: MapGrounds) -> None:
        self.grounds = grounds
        self.rings = RingTables()
        self._tables: ByteCache[Floats] = ByteCache(CACHE_BYTES, lambda table: table.nbytes)

    def exceedance(
        self, setup: MotionSetup, depth_km: float | None, measure: int, on: GroundPart, *, is_of_suite: bool
    ) -> Floats:
        """The chance that one earthquake exceeds a level, [size, node, level], for a model of one distance."""
        map_tables = self.grounds.tables

        def tabulate() -> Floats:
            if not is_of_suite and on.map_levels is not None:
                chances = map_tables.of_measure(setup, on.ground, depth_km, measure, on.map_levels)
            else:
                at_depth = replace(setup, depth_km=depth_km or 0.0)
                tables = Tables(map_tables.measures[measure])
                chances = tables.tabulate(at_depth, on.ground, on.axis, ALL_NODES).swapaxes(1, 2)
            return np.where(chances < NEGLIGIBLE, 0, chances).astype(np.float32, order="C")

        if not is_of_suite and on.to_wanted is not None:  # such grounds are too many to copy their tables
            return map_tables.of_measure(setup, on.ground, depth_km, measure, slice(len(on.axis)))
        return self._tables.get((setup, depth_km, measure, on.ground, on.axis.tobytes()), tabulate)


class SizeKernels:
    """Computes the experts' kernels at some sites. `axes` has the levels that are wanted for each measure."""

    def __init__(self, sites: Sequence[Site], axes: Sequence[Floats], tables: KernelTables) -> None:
        self._sites = sites
        self._axes = axes
        self._tables = tables
        self._map_tables = tables.grounds.tables
        self._lon, self._lat = np.array([(site.lon, site.lat) for site in sites]).T
        self._parts: dict[MotionSetup, list[list[GroundPart]]] = {}

    def of_expert(self, tree: LogicTree, all_uses: Sequence[Use]) -> Iterator[Kernel]:
        """The kernels of some of an expert's terms and models, save those beyond the reach of every site."""
        uses_by_term: dict[int, dict[RuptureQuery, list[Use]]] = defaultdict(lambda: defaultdict(list))
        for use in all_uses:
            uses_by_term[use.index][use.query].append(use)
        waiting: list[_Distances] = []
        waiting_bytes = 0
        for index, uses_by_query in uses_by_term.items():
            for result in self._of_term(tree, index, uses_by_query):
                if isinstance(result, Kernel):
                    yield result
                elif result.parts:
                    waiting.append(result)
                    waiting_bytes += result.bytes_with_kernel(max(map(len, self._axes)))
            if waiting_bytes > WAITING_BYTES:
                yield from self._from_distances(waiting)
                waiting, waiting_bytes = [], 0
        yield from self._from_distances(waiting)

    def _of_term(
        self, tree: LogicTree, index: int, uses_by_query: Mapping[RuptureQuery, Sequence[Use]]
    ) -> Iterator[Kernel | _Distances]:
        """The kernels of a term's models of whole ruptures, and its distances for the other models."""
        of_term = [use for uses in uses_by_query.values() for use in uses]
        if all(map(FaultsByDistance.takes, of_term)) and len(set(map(for_any_distance, uses_by_query))) == 1:
            yield from self._fault_distances(of_term)
            return
        rings = AreaRings(self._tables.rings, self._lon, self._lat)
        for query, uses in uses_by_query.items():
            source = uses[0].term.source
            if isinstance(source, DiffuseSource) and source.has_rings(query):
                if query.whole_geometry:
                    yield from self._from_rings(uses, list(rings.in_rupture_rings(source, query)))
                else:
                    yield _Distances.of(uses, rings.distances(source, query))
            elif not query.whole_geometry:
                yield _Distances.of(uses, block_distances(source, query, self._lon, self._lat))
            elif all(map(FaultsByRupture.takes, uses)):
                yield from self._from_faults(uses)
            else:
                yield from self._site_by_site(tree, index, uses)

    def _empty(self, use: Use, model: int, measure: int, rows: Indices) -> Kernel:
        chances = np.zeros((len(use.term.sizes), len(rows), len(self._axes[measure])), np.float32)
        return Kernel(use.index, use.term, model, measure, rows, chances, np.zeros(chances.shape[1:]))

    def _grounds_by_measure(self, use: Use, model: int) -> dict[int, list[GroundPart]]:
        """The grounds whose tables give the sites' kernels, for each measure at which a model has weight."""
        if use.setup not in self._parts:
            self._parts[use.setup] = ground_parts(self._tables.grounds, use.setup, self._sites, self._axes)
        return {
            index: self._parts[use.setup][index]
            for index, measure in enumerate(self._map_tables.measures)
            if use.term.models.for_measure(measure).weights[model]  # it may lack the others
        }

    def _from_distances(self, waiting: Sequence[_Distances]) -> Iterator[Kernel]:
        """The kernels of some terms' models of one distance. They go table by table, since not all can be kept."""
        by_setups: dict[tuple[MotionSetup, MotionSetup], list[tuple[Use, int, _Distances]]] = defaultdict(list)
        for distances in waiting:
            for use, model, setup in _single_models(distances.uses):
                by_setups[use.setup, setup].append((use, model, distances))
        for (of_use, setup), served in by_setups.items():
            by_measure: dict[int, list[tuple[Use, int, _Distances]]] = defaultdict(list)
            for use, model, distances in served:
                for measure in self._grounds_by_measure(use, model):
                    by_measure[measure].append((use, model, distances))
            for measure, weighted in by_measure.items():
                kernels = [(self._empty(use, model, measure, one.rows), one.parts) for use, model, one in weighted]
                for on in self._parts[of_use][measure]:
                    self._add_on_ground(kernels, setup, on, is_of_suite=isinstance(of_use, SuiteMean))
                yield from (kernel for kernel, _ in kernels)

    def _add_on_ground(
        self,
        kernels: Sequence[tuple[Kernel, Sequence[BlockShares]]],
        setup: MotionSetup,
        on: GroundPart,
        *,
        is_of_suite: bool,
    ) -> None:
        """Adds one ground's part to kernels that have the same model and measure, each from its distances."""
        by_depth = defaultdict(list)
        for kernel, parts in kernels:
            for part in parts:
                if len(served := on.among(part.rows)):
                    by_depth[part.depth_km].append((kernel, part, served))
        for depth_km, at_depth in by_depth.items():
            table = self._tables.exceedance(setup, depth_km, kernels[0][0].measure, on, is_of_suite=is_of_suite)
            for kernel, part, served in at_depth:
                size_rows = slice_if_consecutive(setup.size_array.searchsorted(kernel.term.sizes))
                shares = part.shares if len(served) == len(part.rows) else part.shares[served]
                kernel.add(part.rows[served], on, shares.swapaxes(0, 1) @ table[:, part.nodes][size_rows])

    def _fault_distances(self, uses: Sequence[Use]) -> Iterator[_Distances]:
        """A fault's distances for its models of one distance, which share its geometry whatever their distances."""
        queries = list(dict.fromkeys(use.query for use in uses))
        faults, frames = weighted_faults(uses[0].term.source, queries[0]), SiteFrames.at(self._lon, self._lat)
        parts_by_query = defaultdict(list)
        for query, part in shares_by_query(faults, queries, frames, self._lon, self._lat):
            parts_by_query[query].append(part)
        for query, parts in parts_by_query.items():
            yield _Distances.of([use for use in uses if use.query == query], parts)

    def _from_rings(self, uses: Sequence[Use], layers: Sequence[RingLayer]) -> Iterator[Kernel]:
        """The kernels of an area's models of whole ruptures."""
        if not layers:
            return
        rows = np.flatnonzero(np.any([layer.shares.any(axis=1) for layer in layers], axis=0))
        for use in uses:
            for measure, on_grounds in self._grounds_by_measure(use, use.model).items():
                kernel = self._empty(use, use.model, measure, rows)
                motions, map_axis = self._map_tables.motions[measure], self._map_tables.axes[measure]
                for layer, on in product(layers, on_grounds):
                    if not len(served := rows[on.among(rows)]):
                        continue
                    if on.map_levels is None:
                        table = self._tables.rings.chances(layer, use, on.ground, motions, on.axis)
                    else:  # each block has other levels, so the table has them all
                        table = self._tables.rings.chances(layer, use, on.ground, motions, map_axis)
                        table = table.take(on.map_levels, axis=2)
                    kernel.add(served, on, layer.shares[served] @ table)
                yield kernel

    def _from_faults(self, uses: Sequence[Use]) -> Iterator[Kernel]:
        """The kernels of a fault's models of whole ruptures."""
        fault, rows = FaultKernels(uses), np.arange(len(self._sites))
        kernels: dict[tuple[Use, int], Kernel] = {}
        for ruptures, use in (
            (some, use) for some in fault.ruptures(SiteFrames.at(self._lon, self._lat)) for use in uses
        ):
            for measure, on_grounds in self._grounds_by_measure(use, use.model).items():
                if (use, measure) not in kernels:
                    kernels[use, measure] = self._empty(use, use.model, measure, rows)
                for on in on_grounds:
                    chances = fault.chances(use, self._map_tables.measures[measure], ruptures, on.among(rows), on)
                    kernels[use, measure].add(on.among(rows), on, chances)
        yield from kernels.values()

    def _site_by_site(self, tree: LogicTree, index: int, uses: Sequence[Use]) -> Iterator[Kernel]:
        """The kernels of any source's models of whole ruptures, as `aggregate` computes them."""
        rows = np.arange(len(self._sites))
        for measure, (axis, motions) in enumerate(zip(self._axes, self._map_tables.motions, strict=True)):
            layout: dict[MotionSetup, list[TermModel]] = defaultdict(list)
            kernels = {}
            for use in uses:
                if use.weights[self._map_tables.level_spans[measure].start]:
                    layout[use.setup].append((index, use.model))
                    kernels[use.model] = self._empty(use, use.model, measure, rows)
            for row, site in enumerate(self._sites):
                for hazard in rupture_hazards(tree, layout, site, motions, ()):
                    for (_, model), chances in hazard.kernels(axis).items():
                        kernels[model].chances[:, row] += chances  # an area comes once for each dip
            yield from kernels.values()


def _single_models(uses: Sequence[Use]) -> Iterator[tuple[Use, int, MotionSetup]]:
    """Each use with the index and the setup of its model, or of each model of its suite."""
    for use in uses:
        if not isinstance(use.setup, SuiteMean):
            yield use, use.model, use.setup
            continue
        shared = MotionSetup(**{field.name: getattr(use.setup, field.name) for field in fields(MotionSetup)})
        for model, choice in enumerate(use.term.models.choices):
            if choice in use.setup.choices:
                yield use, model, replace(shared, choice=choice)
