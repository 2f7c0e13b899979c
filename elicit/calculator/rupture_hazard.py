"""An expert's hazard at one site and measure, from the models that need whole ruptures."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from elicit.arrays import Floats
from elicit.calculator.deaggregation_cells import Owner
from elicit.calculator.site_distances import Layout, query_of
from elicit.hazard.kernels.motion_shares import MotionNodes, Motions, MotionShares, Sizes
from elicit.hazard.kernels.tables import MotionSetup
from elicit.hazard.sites import Ground, Site
from elicit.hazard.sources.ruptures import RuptureSet
from elicit.hazard.sources.source import RuptureQuery
from elicit.logic_tree.terms import Term
from elicit.logic_tree.tree import LogicTree

if TYPE_CHECKING:
    from scipy.sparse import csr_array

TermModel = tuple[int, int]  # a term's index in the tree, and a model's among the term's


def term_motions(
    term: Term,
    rupture_sets: Iterable[RuptureSet],
    specs: Sequence[MotionSetup],
    motions: Motions,
    ground: Ground,
    edges_km: Sequence[float] = (),
) -> list[MotionShares | None]:
    """For each of some models, which share the work on the geometry. None if the term is out of reach."""
    sizes = Sizes(term.sizes, np.isin(term.sizes, term.exact_sizes) | (not term.size_step))
    parts: dict[MotionSetup, list[MotionShares]] = {spec: [] for spec in specs}
    for rupture_set in rupture_sets:
        for spec, shares in motions.shares(list(parts), ground, sizes, rupture_set, edges_km):
            parts[spec].append(shares)
    return [MotionShares.joined(parts[spec]) if parts[spec] else None for spec in specs]


def rupture_hazards(
    tree: LogicTree, layout: Layout, site: Site, motions: Motions, edges_km: Sequence[float]
) -> list["RuptureHazard"]:
    """One for all the Poisson terms of each model, and one for each term and model of a process."""
    askers: dict[tuple[int, RuptureQuery], dict[int, MotionSetup]] = defaultdict(dict)
    for spec, users in layout.items():
        for index, model in users:
            askers[index, query_of(spec, tree.terms[index])][model] = spec
    shares: dict[tuple[MotionSetup, Owner], dict[TermModel, MotionShares]] = defaultdict(dict)
    for (index, query), specs in askers.items():
        term = tree.terms[index]
        by_model = term_motions(
            term, term.source.ruptures(site, query), list(specs.values()), motions, site.ground, edges_km
        )
        for (model, spec), model_shares in zip(specs.items(), by_model, strict=True):
            if model_shares is not None:
                shares[spec, (index, model) if term.occurrence else None][index, model] = model_shares
    return [RuptureHazard(tree, site, motions, spec, owner, by_term) for (spec, owner), by_term in shares.items()]


class RuptureHazard:
    """Some terms with one model. Levels are on the measure's axis, at the surface."""

    def __init__(
        self,
        tree: LogicTree,
        site: Site,
        motions: Motions,
        spec: MotionSetup,
        owner: Owner,
        by_term: Mapping[TermModel, MotionShares],
    ) -> None:
        self.spec, self.owner = spec, owner
        self._beneath: Callable[[Floats], Floats] = lambda axis: site.beneath(motions.measure, axis)
        self._terms = {key: tree.terms[key[0]] for key in by_term}
        shares = MotionShares.joined(list(by_term.values()))
        self._nodes = MotionNodes(spec, motions.measure, site.ground, shares)
        self._bins, self._shares, self._share_km = shares.bins, shares.shares, shares.share_km
        # The terms' sizes stand one after another.
        self._starts = np.cumsum([0, *(len(term.sizes) for term in self._terms.values())])
        self._rows = shares.size_rows + np.repeat(self._starts[:-1], [len(one.shares) for one in by_term.values()])
        self._by_size = self._nodes.matrix(self._rows, self._starts[-1], self._shares)

    def kernels(self, axis: Floats) -> dict[TermModel, Floats]:
        """The chance that one earthquake exceeds a level: size by level."""
        stacked = self._nodes.product(self._by_size, self._beneath(axis))
        return dict(zip(self._terms, np.split(stacked, self._starts[1:-1]), strict=True))

    @cached_property
    def _numbers(self) -> Floats:
        return np.concatenate([term.numbers(model) for (_, model), term in self._terms.items()])[self._rows]

    def in_bands(self, axis: Floats, starts: Sequence[int]) -> Floats:
        """The rate of exceedance, level by band. Bands after the first start at these bins."""
        bands = np.searchsorted(starts, self._bins, "right")
        rates = self._nodes.matrix(bands, len(starts) + 1, self._numbers * self._shares)
        return self._nodes.product(rates, self._beneath(axis)).T

    def deaggregated(self, axis: Floats, bin_count: int, epsilon_edges: Sequence[float]) -> Floats:
        """The rate, and that times distance and epsilon: 3 by the model's sizes by level by distance by epsilon bin."""
        size_rows = np.concatenate([self.spec.size_array.searchsorted(term.sizes) for term in self._terms.values()])
        rows, size_count = size_rows[self._rows] * bin_count + self._bins, len(self.spec.sizes)
        rates: csr_array = self._nodes.matrix(rows, size_count * bin_count, self._numbers * self._shares)
        rate_km: csr_array = self._nodes.matrix(rows, size_count * bin_count, self._numbers * self._share_km)
        by_level = []
        for level in self._beneath(axis)[:, None]:
            chance, epsilon = self._nodes.chances(level), self._nodes.epsilons(level)
            in_bin = np.searchsorted(epsilon_edges, epsilon, "right") == np.arange(len(epsilon_edges) + 1)
            chance_by_bin = np.where(in_bin, chance, 0)
            by_level.append([rates @ chance_by_bin, rate_km @ chance_by_bin, rates @ (chance_by_bin * epsilon)])
        return np.reshape(by_level, (len(axis), 3, size_count, bin_count, -1)).transpose(1, 2, 0, 3, 4)
