"""One expert's mean hazard curves at many nodes, on fixed levels.

A mean needs no sizes or branches kept apart, so an area's hazard folds into one table of ring by level. A block of
nodes is then one matrix product.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.kernels import Tables, TableSpec
from elicit.hazard.levels import default_axis, interpolated_rates
from elicit.hazard.measures import Measure
from elicit.hazard.sectors import SectorOutline
from elicit.hazard.sites import Ground, Site
from elicit.hazard.sources.diffuse import DiffuseSource
from elicit.hazard.sources.source import Query
from elicit.panel.study import Study
from elicit.synthesis.reach import layouts, query_of
from elicit.synthesis.tree import LogicTree
from elicit.synthesis.weights import zone_weights

CACHE_BYTES = 150e6
CELLS_AT_ONCE = 2_000_000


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
        self._folded: dict[tuple[TableSpec, Ground], dict[int, Floats]] = {}
        self._tables: dict[tuple[TableSpec, Ground], Floats] = {}
        self._cache_bytes = CACHE_BYTES / experts
        self._rings: dict[int, tuple[SectorOutline, Floats]] = {}
        for spec, users in self.layout.items():
            for index, _ in users:
                source = tree.terms[index].source
                if index not in self._rings and isinstance(source, DiffuseSource) and source.has_rings:
                    edges_km = source.ring_edges_km(query_of(spec, tree.terms[index]))
                    self._rings[index] = SectorOutline(source.epicentres.geometry), edges_km

    @property
    def is_exact_enough(self) -> bool:
        """Otherwise the curves have cliffs, or are not linear in the rates."""
        return not self.tree.processes and not any(spec.grid.is_fine for spec in self.layout)

    def tabulated_ground(self, spec: TableSpec, ground: Ground) -> Ground:
        return ground.as_used(spec.choice.model.uses) if self._shifts(spec, ground) is None else Ground(None, 0.0, 0.0)

    def _shifts(self, spec: TableSpec, ground: Ground) -> list[float] | None:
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
        seen: dict[tuple[int, Query], list] = {}
        for spec, users in self.layout.items():
            groups: dict[Ground, list[int]] = defaultdict(list)
            for ground, members in grounds.items():
                groups[self.tabulated_ground(spec, ground)] += members
            is_shifted = self._shifts(spec, sites[0].ground) is not None
            own = np.zeros_like(found) if is_shifted else found
            for ground, rows in ((ground, np.array(members)) for ground, members in groups.items()):
                for index, table in self.fold(spec, ground).items():
                    if len(groups) == 1 and not is_shifted:
                        plain[index] = plain[index] + table if index in plain else table
                    else:
                        own[:, rows] += self._ranked(ranks, index, _product(rings[index][rows], table))
                for index, model in (user for user in users if user[0] not in rings):
                    query = query_of(spec, self.tree.terms[index])
                    if (index, query) not in seen:
                        seen[index, query] = self.tree.terms[index].source.at_sites(sites, query)
                    rates = self._by_site(spec, ground, index, model, [seen[index, query][row] for row in rows])
                    own[:, rows] += self._ranked(ranks, index, rates)
            if is_shifted:
                found += self._shifted(own, np.array([self._shifts(spec, site.ground) for site in sites]))
        for index, table in plain.items():
            found += self._ranked(ranks, index, _product(rings[index], table))
        return np.maximum(found, 0)

    def _ranked(self, ranks: dict[str, float], index: int, rates: Floats) -> Floats:
        return np.array([1, ranks[self.tree.terms[index].zone]])[:, None, None] * rates

    def _shifted(self, curves: Floats, shifts: Floats) -> Floats:
        """NaN where that needs levels beyond the table's."""
        parts = np.split(curves, self.ends[:-1], axis=2)
        for part, axis, shift in zip(parts, self.axes, shifts.T, strict=True):
            wanted = np.broadcast_to(axis[1:] - shift[:, None], part[..., 1:].shape)
            part[..., 1:] = interpolated_rates(axis[1:], part[..., 1:].clip(0), wanted)
        return curves

    def _table(self, spec: TableSpec, ground: Ground) -> Floats:
        """Size by distance by level."""
        parts = [
            Tables(m).tabulate(spec, ground, axis, slice(None)).swapaxes(1, 2)
            for m, axis in zip(self.measures, self.axes, strict=True)
        ]
        return np.concatenate(parts, axis=2)

    def _numbers(self, spec: TableSpec, index: int, model: int) -> tuple[Indices, Floats]:
        term = self.tree.terms[index]
        return spec.size_array.searchsorted(term.sizes), term.models.weights[model] * term.mean_rates

    def fold(self, spec: TableSpec, ground: Ground) -> dict[int, Floats]:
        """For each area that the table serves, its rate if all its epicentres lay in one ring: ring by level."""
        if (spec, ground) in self._folded:
            return self._folded[spec, ground]
        by_depth: dict[float | None, list[tuple[int, int]]] = defaultdict(list)
        for index, model in self.layout[spec]:
            if index in self._rings and isinstance(source := self.tree.terms[index].source, DiffuseSource):
                for depth_km in {km for km, _ in source.depths} if "depth_km" in spec.choice.model.uses else [None]:
                    by_depth[depth_km].append((index, model))
        found: dict[int, Floats] = {}
        for depth_km, users in by_depth.items():
            table = self._table(replace(spec, depth_km=depth_km or 0.0), ground)
            for index, model in users:
                term, (rows, numbers) = self.tree.terms[index], self._numbers(spec, index, model)
                assert isinstance(term.source, DiffuseSource)
                own = table[rows[0] : rows[-1] + 1] if rows[-1] - rows[0] < len(rows) else table[rows]
                folded = term.source.by_ring(self._rings[index][1], query_of(spec, term), depth_km, numbers, own)
                found[index] = found.get(index, 0.0) + folded
        if len(self._folded) < 4 * len(self.layout):  # with ground that varies freely, none would be used again
            self._folded[spec, ground] = found
        return found

    def _by_site(self, spec: TableSpec, ground: Ground, index: int, model: int, seen: Sequence[dict]) -> Floats:
        rows, numbers = self._numbers(spec, index, model)
        found = np.zeros((len(seen), self.ends[-1]))
        for depth_km in sorted({km for own in seen for km in own}):
            key = (replace(spec, depth_km=depth_km or 0.0), ground)
            table = self._tables[key] if key in self._tables else self._table(*key)
            if sum(kept.nbytes for kept in self._tables.values()) < self._cache_bytes:
                self._tables[key] = table
            step = math.ceil(CELLS_AT_ONCE / math.prod(table.shape[:2]))
            for start in range(0, len(seen), step):
                shares = np.zeros((len(seen[start : start + step]), *table.shape[:2]))
                for own, distances in zip(shares, seen[start : start + step], strict=True):
                    own[rows] = numbers[:, None] * distances.get(depth_km, 0.0)
                found[start : start + step] += shares.reshape(len(shares), -1) @ table.reshape(-1, table.shape[2])
        return found


def _product(shares: Floats, table: Floats) -> Floats:
    """Neighbouring sites see an area in much the same few rings."""
    used = np.flatnonzero(shares.any(axis=0))
    span = slice(used[0], used[-1] + 1) if len(used) else slice(0)
    return shares[:, span] @ table[span]
