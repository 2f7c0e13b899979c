"""One expert's mean hazard curves at many nodes, on fixed levels.

A mean needs no sizes or branches kept apart, so an area's hazard folds into one table of ring by level. A block of
nodes is then one matrix product.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.calculator.layout import Setups, SuiteUse, for_dampings, layouts, query_of
from elicit.calculator.rupture_hazard import rupture_hazards, term_motions
from elicit.hazard.byte_cache import ByteCache
from elicit.hazard.geometry.sectors import SectorOutline
from elicit.hazard.kernels.distance_shares import distance_shares
from elicit.hazard.kernels.motion_shares import MotionNodes, Motions
from elicit.hazard.kernels.suite_tables import SuiteLaws
from elicit.hazard.kernels.tables import MotionSetup, Tables
from elicit.hazard.levels import default_axis, interpolated_rates
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground, Site
from elicit.hazard.sources.diffuse import DiffuseSource, Layers
from elicit.hazard.sources.ruptures import RuptureSet
from elicit.logic_tree.terms import Term, TermModel
from elicit.logic_tree.tree import LogicTree
from elicit.maps.distances.block_shares import BlockShares
from elicit.maps.distances.of_sources import block_distances
from elicit.panel.source_model.opinion import ModelSet
from elicit.panel.study.settings import Study
from elicit.synthesis.expert_weights import zone_weights

CACHE_BYTES = 150e6
FEW_GROUNDS = 4  # up to so many kinds of ground, a folded table for each pays


@dataclass(frozen=True, kw_only=True)
class SuiteMean(MotionSetup):
    """The setup of a suite's first model, standing for the weighted mean of them all."""

    use: SuiteUse

    __hash__ = MotionSetup.__hash__


def map_axis(measure: Measure) -> Floats:
    """The fixed levels of a map's curves, on the measure's axis.

    They are twice as close as the default levels, and start lower down. The first lies below any motion.
    """
    default = default_axis(measure)
    step = (default[1] - default[0]) / 2
    below_any_motion = default[0] - 20
    return np.append(below_any_motion, np.arange(default[0] - 16 * step, default[-1] + 2.5 * step, step))


class MapCurves:
    """One expert's mean rates of exceedance at any sites.

    The last axis of its tables and curves runs through the levels of each measure in turn.

    Parameters
    ----------
    tree
        The expert's logic tree.
    study
        Gives the measures and the greatest distance.
    expert_count
        The number of experts who share the memory for tables.

    Attributes
    ----------
    layout
        The terms and models that each setup of ground motion serves. A suite has the table of its weighted mean.
    axes
        Each measure's `map_axis`.
    """

    def __init__(self, tree: LogicTree, study: Study, expert_count: int) -> None:
        self.tree = tree
        self.measures = study.imts
        layout = for_dampings(layouts([tree], study.max_distance)[0], study.imts)
        self.layout = dict(layout.setups)
        for use in layout.suites:
            mean_setup = SuiteMean(
                **{field.name: getattr(use.suite.setup, field.name) for field in fields(MotionSetup)}, use=use
            )
            self.layout[mean_setup] = [(index, int(use.members[0])) for index in use.terms]
        self.axes = [map_axis(measure) for measure in study.imts]
        self._axis_ends = np.cumsum([len(axis) for axis in self.axes])
        self._level_count = self._axis_ends[-1]
        self._model_weights: dict[ModelSet, Floats] = {}  # [model, measure]
        for models in {term.models for term in tree.terms}:
            self._model_weights[models] = np.column_stack([models.for_measure(imt).weights for imt in study.imts])
        self._rankings = zone_weights(tree.opinion)

        cache_bytes = CACHE_BYTES / expert_count
        self._folded: dict[tuple[MotionSetup, Ground], dict[int, Floats]] = {}
        self._tables: ByteCache[Floats] = ByteCache(cache_bytes, lambda table: table.nbytes, keeps_first=True)
        self._motions = [Motions(measure, cache_bytes / len(study.imts)) for measure in study.imts]

        # Areas whose hazard depends only on the share of their epicentres in each ring about the site.
        self._ringed: dict[MotionSetup, list[TermModel]] = {setup: [] for setup in self.layout}
        self._layers: dict[int, Layers] = {}  # the most that any of a term's models needs
        self._ring_edges_km: dict[int, Floats] = {}
        for setup, users in self.layout.items():
            for index, model in users:
                source = tree.terms[index].source
                query = query_of(setup, tree.terms[index])
                if isinstance(source, DiffuseSource) and source.has_rings(query):
                    self._ringed[setup].append((index, model))
                    self._layers[index] = max(self._layers.get(index, ()), source.layers(query), key=len)
                    if index not in self._ring_edges_km:
                        self._ring_edges_km[index] = source.ring_edges_km(query)
        self._outlines = {
            index: [SectorOutline(area.epicentres.geometry) for _, area in layers]
            for index, layers in self._layers.items()
        }

    @property
    def is_exact_enough(self) -> bool:
        """Whether fixed levels will do. They will not if the curves have cliffs, or are not linear in the rates."""
        is_linear = all(term.is_additive for term in self.tree.terms)
        # A model may lack a measure for which it has no weight.
        has_all_weights = all(
            self._model_weights[self.tree.terms[index].models][model].all()
            for setup, served in self.layout.items()
            for index, model in served
            if not isinstance(setup, SuiteMean)
        )
        return is_linear and has_all_weights and not any(setup.grid.is_fine for setup in self.layout)

    def by_measure(self, curves: Floats) -> list[Floats]:
        """Splits the result of `rates` into a view for each measure, [2, site, level]."""
        return np.split(curves, self._axis_ends[:-1], axis=2)

    def tabulated_ground(self, setup: MotionSetup, ground: Ground) -> Ground:
        """The ground whose table serves a site. If the ground only shifts the motion, one table serves all sites."""
        if self._site_terms(setup, ground) is None:
            return ground.as_used(setup.use.suite.uses if isinstance(setup, SuiteMean) else setup.choice.model.uses)
        return Ground(None, 0.0, 0.0)

    def _site_terms(self, setup: MotionSetup, ground: Ground) -> list[float] | None:
        """How far the ground shifts each measure along its axis, or None if its effect is more than a shift."""
        choice = setup.choice
        if isinstance(setup, SuiteMean):
            return None
        if choice.conversion and any(choice.converted_from(measure, ground) for measure in self.measures):
            return None
        site_terms = [choice.model.site_term(measure, ground) for measure in self.measures]
        return None if None in site_terms else [site_term or 0.0 for site_term in site_terms]

    def rates(self, sites: Sequence[Site]) -> Floats:
        """The expert's mean curves at a block of sites.

        Areas come from folded tables, other sources from their distances to each site, and what is left of the models
        of whole ruptures from each site's ruptures.

        Returns
        -------
        array [2, site, level]
            The annual rate of exceedance, and the sum over the zones of their rate times their self-ranking. It is NaN
            where a site term needs levels beyond those of the table.
        """
        lon, lat = np.array([(site.lon, site.lat) for site in sites]).T
        ring_shares = {  # by term, [site, ring of each layer in turn]
            index: np.hstack([outline.shares(lon, lat, self._ring_edges_km[index]) for outline in outlines])
            for index, outlines in self._outlines.items()
        }
        rows_by_ground: dict[Ground, list[int]] = defaultdict(list)
        for row, site in enumerate(sites):
            rows_by_ground[site.ground].append(row)

        curves = np.zeros((2, len(sites), self._level_count))
        common_tables: dict[int, Floats] = {}  # those that serve every site unshifted, summed over the term's models
        rupture_layout: dict[MotionSetup, list[TermModel]] = {}
        for setup, users in self.layout.items():
            rows_by_table = self._rows_by_tabulated_ground(setup, rows_by_ground)
            ringed = set(self._ringed[setup])
            unringed = [user for user in users if user not in ringed]
            if setup.choice.model.needs_ruptures:
                if len(rows_by_table) > FEW_GROUNDS:
                    rupture_layout[setup] = list(users)
                    continue
                rupture_layout[setup] = unringed
                unringed = []

            is_shifted = self._site_terms(setup, sites[0].ground) is not None
            unshifted = np.zeros_like(curves) if is_shifted else curves  # with no shift, add straight to the total
            for ground, rows in rows_by_table.items():
                for index, table in self.fold(setup, ground).items():
                    if len(rows_by_table) == 1 and not is_shifted:
                        common_tables[index] = common_tables[index] + table if index in common_tables else table
                    else:
                        unshifted[:, rows] += self._with_ranking(index, _ring_product(ring_shares[index][rows], table))
            for index, model in unringed:
                term = self.tree.terms[index]
                for part in block_distances(term.source, query_of(setup, term), lon, lat):
                    for ground, rows in rows_by_table.items():
                        if (on_ground := np.isin(part.rows, rows)).any():
                            some = part._replace(rows=part.rows[on_ground], shares=part.shares[on_ground])
                            rates = self._rates_from_distances(setup, ground, term, some)
                            rates *= self._weight_by_level(setup, term, model)
                            unshifted[:, some.rows] += self._with_ranking(index, rates)
            if is_shifted:
                site_terms = np.array([self._site_terms(setup, site.ground) for site in sites])
                curves += self._shift_in_place(unshifted, site_terms)

        for index, table in common_tables.items():
            curves += self._with_ranking(index, _ring_product(ring_shares[index], table))
        if any(rupture_layout.values()):
            for row, site in enumerate(sites):
                curves[:, row] += self._rates_from_ruptures(rupture_layout, site)
        return np.maximum(curves, 0)

    def _rows_by_tabulated_ground(
        self, setup: MotionSetup, rows_by_ground: Mapping[Ground, list[int]]
    ) -> dict[Ground, Indices]:
        """Gathers the sites that one table serves."""
        rows_by_table: dict[Ground, list[int]] = defaultdict(list)
        for ground, rows in rows_by_ground.items():
            rows_by_table[self.tabulated_ground(setup, ground)] += rows
        return {ground: np.array(rows) for ground, rows in rows_by_table.items()}

    def _rates_from_ruptures(self, layout: Setups, site: Site) -> Floats:
        """The rate and the ranked rate at one site, [2, level], for models of whole ruptures."""
        curves = [np.zeros((2, len(axis))) for axis in self.axes]
        for measure, (curve, axis, motions) in enumerate(zip(curves, self.axes, self._motions, strict=True)):
            for hazard in rupture_hazards(self.tree, layout, site, motions, ()):
                for (index, model), kernel in hazard.kernels(axis).items():
                    term = self.tree.terms[index]
                    weight = self._model_weights[term.models][model, measure]
                    curve += np.outer([1, self._rankings[term.zone]], weight * term.mean_rates @ kernel)
        return np.hstack(curves)

    def _weight_by_level(self, setup: MotionSetup, term: Term, model: int) -> Floats | float:
        """A model's weight at each level of each measure. The table of a suite has its weights in it."""
        if isinstance(setup, SuiteMean):
            return 1.0
        return np.repeat(self._model_weights[term.models][model], [len(axis) for axis in self.axes])

    def _with_ranking(self, index: int, rates: Floats) -> Floats:
        """A term's rates, [site, level], and those rates times its zone's self-ranking: [2, site, level]."""
        ranking = self._rankings[self.tree.terms[index].zone]
        return np.array([1, ranking])[:, None, None] * rates

    def _shift_in_place(self, curves: Floats, site_terms: Floats) -> Floats:
        """Moves the curves along their axes by the site terms, [site, measure]. Beyond the table's levels is NaN."""
        for measure_curves, axis, shifts in zip(self.by_measure(curves), self.axes, site_terms.T, strict=True):
            rates = measure_curves[..., 1:]  # the first level lies below any motion, whatever the ground
            unshifted_levels = np.broadcast_to(axis[1:] - shifts[:, None], rates.shape)
            rates[:] = interpolated_rates(axis[1:], rates.clip(0), unshifted_levels)
        return curves

    def _exceedance_table(
        self, cache: ByteCache[Floats], setup: MotionSetup, ground: Ground, depth_km: float | None
    ) -> Floats:
        """The chance that one earthquake exceeds each level, [size, distance, level]."""
        setup = replace(setup, depth_km=depth_km or 0.0)

        def tabulate() -> Floats:
            if isinstance(setup, SuiteMean):
                return self._mean_table(setup.use, ground)
            by_measure = [
                Tables(measure).tabulate(setup, ground, axis, slice(None)).swapaxes(1, 2)
                for measure, axis in zip(self.measures, self.axes, strict=True)
            ]
            return np.concatenate(by_measure, axis=2)

        return cache.get((setup, ground), tabulate)

    def _mean_table(self, use: SuiteUse, ground: Ground) -> Floats:
        """The sum of the tables of a suite's models times their weights, [size, distance, level]."""
        size_rows = np.arange(len(use.suite.setup.sizes))
        nodes = np.arange(len(use.suite.setup.grid.nodes_km))
        weights = self._model_weights[self.tree.terms[use.terms[0]].models][use.members].astype(np.float32)
        by_measure = []
        for measure, axis, model_weights in zip(self.measures, self.axes, weights.T, strict=True):
            laws = SuiteLaws(use.suite, measure, ground)
            laws.prepare(size_rows)
            by_measure.append(
                [laws.chances(laws.epsilons(row, nodes, axis)) @ model_weights for row in size_rows.tolist()]
            )
        return np.concatenate(by_measure, axis=2, dtype=float)

    def fold(self, setup: MotionSetup, ground: Ground) -> dict[int, Floats]:
        """Sums the hazard of each area over its sizes, depths and ruptures, which leaves only the epicentral distance.

        Returns
        -------
        dict
            By the index of each area's term that the setup serves, its annual rate of exceedance if all its epicentres
            lay in one ring about the site, [ring, level]. A dipping volume has the rings of each layer in turn, with
            that layer's share of its rate.
        """
        if (setup, ground) in self._folded:
            return self._folded[setup, ground]
        cache: ByteCache[Floats] = ByteCache(CACHE_BYTES, lambda table: table.nbytes, keeps_first=True)
        folded: dict[int, Floats] = {}
        for index, model in self._ringed[setup]:
            term = self.tree.terms[index]
            by_layer = []
            for share, area in self._layers[index]:
                rupture_sets, interpolation = area.in_each_ring(query_of(setup, term), self._ring_edges_km[index])
                ring_count = interpolation.shape[1]
                if setup.choice.model.needs_ruptures:
                    rates = self._ring_rates_from_ruptures(setup, ground, term, rupture_sets, ring_count)
                else:
                    rates = self._ring_rates_from_table(cache, setup, ground, term, rupture_sets, ring_count)
                by_layer.append(share * (interpolation @ rates))
            folded[index] = folded.get(index, 0.0) + np.vstack(by_layer) * self._weight_by_level(setup, term, model)
        if len(self._folded) < FEW_GROUNDS * len(self.layout):  # with ground that varies freely, none is used again
            self._folded[setup, ground] = folded
        return folded

    def _ring_rates_from_table(
        self,
        cache: ByteCache[Floats],
        setup: MotionSetup,
        ground: Ground,
        term: Term,
        rupture_sets: Iterable[RuptureSet],
        ring_count: int,
    ) -> Floats:
        """An area's rates of exceedance, [ring, level], for a model of one distance."""
        rates = np.zeros((ring_count, self._level_count))
        size_rows = setup.size_array.searchsorted(term.sizes)
        rates_by_size = term.mean_rates
        for depth_km, distances in distance_shares(rupture_sets, query_of(setup, term)).items():
            table = self._exceedance_table(cache, setup, ground, depth_km)
            shares = np.zeros((ring_count, table.shape[1]))  # [ring, distance]
            if len(distances.shares) == 1:  # all sizes have the same distances, so they are summed first
                shares[distances.bins, distances.nodes] = distances.shares[0]
                rates_by_table_size = np.bincount(size_rows, rates_by_size, len(table))
                rates += shares @ np.tensordot(rates_by_table_size, table, 1)
                continue
            for size_row, rate, size_shares in zip(size_rows, rates_by_size, distances.shares, strict=True):
                shares[distances.bins, distances.nodes] = rate * size_shares
                rates += shares @ table[size_row]
        return rates

    def _ring_rates_from_ruptures(
        self,
        setup: MotionSetup,
        ground: Ground,
        term: Term,
        rupture_sets: Iterable[RuptureSet],
        ring_count: int,
    ) -> Floats:
        """An area's rates of exceedance, [ring, level], for a model of whole ruptures."""
        curves = [np.zeros((ring_count, len(axis))) for axis in self.axes]
        rupture_sets = list(rupture_sets)
        for curve, axis, motions in zip(curves, self.axes, self._motions, strict=True):
            (motion_shares,) = term_motions(term, rupture_sets, [setup], motions, ground)
            if motion_shares is not None:
                nodes = MotionNodes(setup, motions.measure, ground, motion_shares)
                earthquake_rates = term.mean_rates[motion_shares.size_rows] * motion_shares.shares
                curve += nodes.product(nodes.matrix(motion_shares.bins, ring_count, earthquake_rates), axis)
        return np.hstack(curves)

    def _rates_from_distances(self, setup: MotionSetup, ground: Ground, term: Term, part: BlockShares) -> Floats:
        """A term's rates of exceedance, [site of the part, level], for a model of one distance."""
        table = self._exceedance_table(self._tables, setup, ground, part.depth_km)
        chances = table[setup.size_array.searchsorted(term.sizes), part.nodes]  # [size, node, level]
        if part.shares.shape[1] == 1:
            return part.shares[:, 0] @ np.tensordot(term.mean_rates, chances, 1)
        earthquake_rates = part.shares * term.mean_rates[:, None]
        return earthquake_rates.reshape(len(part.rows), -1) @ chances.reshape(-1, chances.shape[2])


def _ring_product(ring_shares: Floats, table: Floats) -> Floats:
    """The product of [site, ring] and [ring, level], over the few rings in which neighbouring sites see an area."""
    used_rings = np.flatnonzero(ring_shares.any(axis=0))
    span = slice(used_rings[0], used_rings[-1] + 1) if len(used_rings) else slice(0)
    return ring_shares[:, span] @ table[span]
