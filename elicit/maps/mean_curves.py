"""One expert's mean hazard curves at many nodes, on fixed levels.

A mean needs no sizes or branches kept apart, so an area's hazard folds into one table of ring by level. A block of
nodes is then one matrix product.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from elicit.arrays import Floats
from elicit.calculator.rupture_hazard import rupture_hazards, term_motions
from elicit.calculator.site_distances import Layout, layouts, query_of
from elicit.hazard.byte_cache import ByteCache
from elicit.hazard.geometry.sectors import SectorOutline
from elicit.hazard.kernels.distance_shares import DistanceShares, distance_shares
from elicit.hazard.kernels.motion_shares import MotionNodes, Motions
from elicit.hazard.kernels.tables import MotionSetup, Tables
from elicit.hazard.levels import default_axis, interpolated_rates
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground, Site
from elicit.hazard.sources.diffuse import DiffuseSource
from elicit.hazard.sources.ruptures import RuptureSet
from elicit.hazard.sources.source import RuptureQuery
from elicit.logic_tree.terms import Term
from elicit.logic_tree.tree import LogicTree
from elicit.panel.study.settings import Study
from elicit.synthesis.expert_weights import zone_weights

CACHE_BYTES = 150e6
CELLS_AT_ONCE = 2_000_000
FEW_GROUNDS = 4


def map_axis(measure: Measure) -> Floats:
    """Twice as close as the default levels, from lower down. The first lies below any motion."""
    usual = default_axis(measure)
    step = (usual[1] - usual[0]) / 2
    return np.append(usual[0] - 20, np.arange(usual[0] - 16 * step, usual[-1] + 2.5 * step, step))


class MapCurves:
    """The last axis of its tables and curves runs through each measure's levels in turn."""

    def __init__(self, tree: LogicTree, study: Study, experts: int) -> None:
        self.tree, self.measures = tree, study.imts
        self.layout = layouts([tree], study.max_distance)[0]
        self.axes = [map_axis(measure) for measure in study.imts]
        self.ends = np.cumsum([len(axis) for axis in self.axes])
        self._folded: dict[tuple[MotionSetup, Ground], dict[int, Floats]] = {}
        self._tables: ByteCache[Floats] = ByteCache(CACHE_BYTES / experts, lambda table: table.nbytes, keeps_first=True)
        self._motions = [Motions(measure, CACHE_BYTES / experts / len(study.imts)) for measure in study.imts]
        self._rings: dict[int, tuple[SectorOutline, Floats]] = {}
        self._ringed: dict[MotionSetup, list[tuple[int, int]]] = {spec: [] for spec in self.layout}
        for spec, users in self.layout.items():
            for index, model in users:
                source, query = tree.terms[index].source, query_of(spec, tree.terms[index])
                if isinstance(source, DiffuseSource) and source.has_rings(query):
                    self._ringed[spec].append((index, model))
                    if index not in self._rings:
                        self._rings[index] = SectorOutline(source.epicentres.geometry), source.ring_edges_km(query)

    @property
    def is_exact_enough(self) -> bool:
        """Otherwise the curves have cliffs, or are not linear in the rates."""
        return not self.tree.processes and not any(spec.grid.is_fine for spec in self.layout)

    def tabulated_ground(self, spec: MotionSetup, ground: Ground) -> Ground:
        return ground.as_used(spec.choice.model.uses) if self._shifts(spec, ground) is None else Ground(None, 0.0, 0.0)

    def _shifts(self, spec: MotionSetup, ground: Ground) -> list[float] | None:
        choice = spec.choice
        if any(choice.converted_from(measure, ground) for measure in self.measures if choice.conversion):
            return None
        found = [choice.model.site_term(measure, ground) for measure in self.measures]
        return None if None in found else [shift or 0.0 for shift in found]

    def rates(self, sites: Sequence[Site]) -> Floats:
        """The rate, and the sum of each zone's rate times its rank: 2 by site by level."""
        lon, lat = np.array([(site.lon, site.lat) for site in sites]).T
        ranks, found = zone_weights(self.tree.opinion), np.zeros((2, len(sites), self.ends[-1]))
        rings = {index: outline.shares(lon, lat, edges_km) for index, (outline, edges_km) in self._rings.items()}
        grounds: dict[Ground, list[int]] = defaultdict(list)
        for row, site in enumerate(sites):
            grounds[site.ground].append(row)
        plain: dict[int, Floats] = {}  # the tables that serve every site unshifted, summed over the term's models
        seen: dict[tuple[int, RuptureQuery], list[dict[float | None, DistanceShares]]] = {}
        site_by_site: dict[MotionSetup, list[tuple[int, int]]] = {}
        for spec, users in self.layout.items():
            groups: dict[Ground, list[int]] = defaultdict(list)
            for ground, members in grounds.items():
                groups[self.tabulated_ground(spec, ground)] += members
            ringed = set(self._ringed[spec])
            others = [user for user in users if user not in ringed]
            if spec.choice.model.needs_ruptures:
                is_worth_folding = len(groups) <= FEW_GROUNDS
                site_by_site[spec], others = others if is_worth_folding else list(users), []
                if not is_worth_folding:
                    continue
            is_shifted = self._shifts(spec, sites[0].ground) is not None
            own = np.zeros_like(found) if is_shifted else found
            for ground, rows in ((ground, np.array(members)) for ground, members in groups.items()):
                for index, table in self.fold(spec, ground).items():
                    if len(groups) == 1 and not is_shifted:
                        plain[index] = plain[index] + table if index in plain else table
                    else:
                        own[:, rows] += self._ranked(ranks, index, _product(rings[index][rows], table))
                for index, model in others:
                    query = query_of(spec, self.tree.terms[index])
                    if (index, query) not in seen:
                        source = self.tree.terms[index].source
                        seen[index, query] = [distance_shares(source.ruptures(site, query), query) for site in sites]
                    rates = self._by_site(spec, ground, index, model, [seen[index, query][row] for row in rows])
                    own[:, rows] += self._ranked(ranks, index, rates)
            if is_shifted:
                found += self._shifted(own, np.array([self._shifts(spec, site.ground) for site in sites]))
        for index, table in plain.items():
            found += self._ranked(ranks, index, _product(rings[index], table))
        for row, site in enumerate(sites if any(site_by_site.values()) else ()):
            found[:, row] += self._of_ruptures(site_by_site, site, ranks)
        return np.maximum(found, 0)

    def _of_ruptures(self, layout: Layout, site: Site, ranks: dict[str, float]) -> Floats:
        """As `rates`, at one site, for models of whole ruptures."""
        curves = [np.zeros((2, len(axis))) for axis in self.axes]
        for curve, axis, motions in zip(curves, self.axes, self._motions, strict=True):
            for hazard in rupture_hazards(self.tree, layout, site, motions, ()):
                for (index, model), kernel in hazard.kernels(axis).items():
                    term = self.tree.terms[index]
                    curve += np.outer([1, ranks[term.zone]], term.numbers(model) @ kernel)
        return np.hstack(curves)

    def _ranked(self, ranks: dict[str, float], index: int, rates: Floats) -> Floats:
        return np.array([1, ranks[self.tree.terms[index].zone]])[:, None, None] * rates

    def _shifted(self, curves: Floats, shifts: Floats) -> Floats:
        """NaN where that needs levels beyond the table's."""
        parts = np.split(curves, self.ends[:-1], axis=2)
        for part, axis, shift in zip(parts, self.axes, shifts.T, strict=True):
            wanted = np.broadcast_to(axis[1:] - shift[:, None], part[..., 1:].shape)
            part[..., 1:] = interpolated_rates(axis[1:], part[..., 1:].clip(0), wanted)
        return curves

    def _table(self, tables: ByteCache[Floats], spec: MotionSetup, ground: Ground, depth_km: float | None) -> Floats:
        """Size by distance by level."""
        spec = replace(spec, depth_km=depth_km or 0.0)

        def tabulate() -> Floats:
            parts = [
                Tables(measure).tabulate(spec, ground, axis, slice(None)).swapaxes(1, 2)
                for measure, axis in zip(self.measures, self.axes, strict=True)
            ]
            return np.concatenate(parts, axis=2)

        return tables.get((spec, ground), tabulate)

    def fold(self, spec: MotionSetup, ground: Ground) -> dict[int, Floats]:
        """For each area that the table serves, its rate if all its epicentres lay in one ring: ring by level."""
        if (spec, ground) in self._folded:
            return self._folded[spec, ground]
        tables: ByteCache[Floats] = ByteCache(CACHE_BYTES, lambda table: table.nbytes, keeps_first=True)
        by_ring = (
            self._motions_by_ring if spec.choice.model.needs_ruptures else partial(self._distances_by_ring, tables)
        )
        folded: dict[int, Floats] = {}
        for index, model in self._ringed[spec]:
            term = self.tree.terms[index]
            assert isinstance(term.source, DiffuseSource)
            rupture_sets, interpolation = term.source.in_each_ring(query_of(spec, term), self._rings[index][1])
            rates = by_ring(spec, ground, term, model, rupture_sets, interpolation.shape[1])
            folded[index] = folded.get(index, 0.0) + interpolation @ rates
        if len(self._folded) < FEW_GROUNDS * len(self.layout):  # with ground that varies freely, none is used again
            self._folded[spec, ground] = folded
        return folded

    def _distances_by_ring(
        self,
        tables: ByteCache[Floats],
        spec: MotionSetup,
        ground: Ground,
        term: Term,
        model: int,
        rupture_sets: Iterable[RuptureSet],
        rings: int,
    ) -> Floats:
        rates, size_rows = np.zeros((rings, self.ends[-1])), spec.size_array.searchsorted(term.sizes)
        for depth_km, distances in distance_shares(rupture_sets, query_of(spec, term)).items():
            table = self._table(tables, spec, ground, depth_km)
            shares = np.zeros((rings, table.shape[1]))
            if len(distances.shares) == 1:
                shares[distances.bins, distances.nodes] = distances.shares[0]
                rates += shares @ np.tensordot(np.bincount(size_rows, term.numbers(model), len(table)), table, 1)
                continue
            for size_row, number, size_shares in zip(size_rows, term.numbers(model), distances.shares, strict=True):
                shares[distances.bins, distances.nodes] = number * size_shares
                rates += shares @ table[size_row]
        return rates

    def _motions_by_ring(
        self, spec: MotionSetup, ground: Ground, term: Term, model: int, rupture_sets: Iterable[RuptureSet], rings: int
    ) -> Floats:
        curves = [np.zeros((rings, len(axis))) for axis in self.axes]
        rupture_sets = list(rupture_sets)
        for curve, axis, motions in zip(curves, self.axes, self._motions, strict=True):
            (shares,) = term_motions(term, rupture_sets, [spec], motions, ground)
            if shares is not None:
                nodes = MotionNodes(spec, motions.measure, ground, shares)
                rates = nodes.matrix(shares.bins, rings, term.numbers(model)[shares.size_rows] * shares.shares)
                curve += nodes.product(rates, axis)
        return np.hstack(curves)

    def _by_site(
        self,
        spec: MotionSetup,
        ground: Ground,
        index: int,
        model: int,
        by_site: Sequence[Mapping[float | None, DistanceShares]],
    ) -> Floats:
        term = self.tree.terms[index]
        size_rows, numbers = spec.size_array.searchsorted(term.sizes), term.numbers(model)
        rates = np.zeros((len(by_site), self.ends[-1]))
        for depth_km in sorted({km for by_depth in by_site for km in by_depth}, key=lambda km: km or 0.0):
            table = self._table(self._tables, spec, ground, depth_km)
            step = math.ceil(CELLS_AT_ONCE / math.prod(table.shape[:2]))
            for start in range(0, len(by_site), step):
                shares = np.zeros((len(by_site[start : start + step]), *table.shape[:2]))
                for site_shares, by_depth in zip(shares, by_site[start : start + step], strict=True):
                    if depth_km in by_depth:
                        site_shares[size_rows] = numbers[:, None] * by_depth[depth_km].by_node(spec.grid)
                rates[start : start + step] += shares.reshape(len(shares), -1) @ table.reshape(-1, table.shape[2])
        return rates


def _product(shares: Floats, table: Floats) -> Floats:
    """Neighbouring sites see an area in much the same few rings."""
    used = np.flatnonzero(shares.any(axis=0))
    span = slice(used[0], used[-1] + 1) if len(used) else slice(0)
    return shares[:, span] @ table[span]
