"""An expert's hazard at one site and measure, from the models that need whole ruptures."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from elicit.arrays import Floats
from elicit.calculator.area_hazard import area_hazards
from elicit.calculator.layout import Setups, query_of
from elicit.calculator.motion_hazard import MotionHazard
from elicit.hazard.kernels.area_motions import AreaMotions
from elicit.hazard.kernels.motion_shares import MotionNodes, Motions, MotionShares, Sizes
from elicit.hazard.kernels.tables import MotionSetup
from elicit.hazard.sites import Ground, Site
from elicit.hazard.sources.areas.ruptures import RuptureKind
from elicit.hazard.sources.ruptures import RuptureSet
from elicit.hazard.sources.source import RuptureQuery
from elicit.logic_tree.terms import Term, TermModel
from elicit.logic_tree.tree import LogicTree

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def term_motions(
    term: Term,
    rupture_sets: Iterable[RuptureSet],
    setups: Sequence[MotionSetup],
    motions: Motions,
    ground: Ground,
    edges_km: Sequence[float] = (),
) -> list[MotionShares | None]:
    """Distribute a term's earthquakes over ground motion, for several models that share the work on its geometry.

    Parameters
    ----------
    term, rupture_sets
        The term, and its source's ruptures about the site.
    setups
        The models.
    motions
        What evaluates the models for one measure.
    ground
        The site's ground.
    edges_km
        The inner edges of the bins of Rrup for a deaggregation, or empty for none.

    Returns
    -------
    list
        The shares for each of `setups`, or None where the term is too far away to count.
    """
    sizes = Sizes(term.sizes, term.is_exact_size)
    parts: dict[MotionSetup, list[MotionShares]] = {setup: [] for setup in setups}
    for rupture_set in rupture_sets:
        for setup, shares in motions.shares(list(parts), ground, sizes, rupture_set, edges_km):
            parts[setup].append(shares)
    return [MotionShares.joined(parts[setup]) if parts[setup] else None for setup in setups]


class SiteMotions:
    """The ground motions at one site and measure from sources that several trees have, as in a common model."""

    def __init__(self, trees: Sequence[LogicTree]) -> None:
        tree_counts = Counter(source for tree in trees for source in {id(term.source) for term in tree.terms})
        self._shared_sources = {source for source, count in tree_counts.items() if count > 1}
        self.shares: dict[tuple[Hashable, MotionSetup], MotionShares | None] = {}
        self.hazards: dict[tuple[tuple[Hashable, ...], MotionSetup], RuptureHazard] = {}
        self.of_areas: dict[tuple[RuptureKind, MotionSetup], AreaMotions] = {}

    def key(self, term: Term, query: RuptureQuery) -> Hashable:
        """What a term's motions depend on, beside the model. None if no other tree has its source."""
        is_shared = id(term.source) in self._shared_sources
        return (id(term.source), query, term.size_step, term.exact_sizes) if is_shared else None


def rupture_hazards(
    tree: LogicTree,
    layout: Setups,
    site: Site,
    motions: Motions,
    edges_km: Sequence[float],
    known: SiteMotions | None = None,
) -> list[MotionHazard]:
    """Compute the ground motions at a site of the terms whose models need whole ruptures.

    Parameters
    ----------
    tree, layout
        An expert's logic tree, and the part of its layout that has such models.
    site
        The site, with its ground.
    motions
        What evaluates the models for one measure.
    edges_km
        The inner edges of the bins of Rrup for a deaggregation, or empty for none.
    known
        What earlier trees have computed at this site. It gets what later ones can use.

    Returns
    -------
    list of MotionHazard
        Additive terms that have the same model come together. A term and model is in several if it has several dips.
    """
    known = known or SiteMotions([tree])
    setups_by_query: dict[tuple[int, RuptureQuery], dict[int, MotionSetup]] = defaultdict(dict)
    for setup, served in layout.items():
        for index, model in served:
            query = query_of(setup, tree.terms[index])
            setups_by_query[index, query][model] = setup
    of_areas, others = area_hazards(tree, setups_by_query, site, motions, edges_km, known.of_areas)

    groups: dict[tuple[MotionSetup, TermModel | None], dict[TermModel, MotionShares]] = defaultdict(dict)
    keys: dict[TermModel, Hashable] = {}
    for (index, query), setup_by_model in others.items():
        term = tree.terms[index]
        key = known.key(term, query)
        computed = known.shares if key else {}
        if setups := [setup for setup in setup_by_model.values() if (key, setup) not in computed]:
            by_setup = term_motions(term, term.source.ruptures(site, query), setups, motions, site.ground, edges_km)
            computed |= {(key, setup): shares for setup, shares in zip(setups, by_setup, strict=True)}
        for model, setup in setup_by_model.items():
            if (shares := computed[key, setup]) is not None:
                owner = None if term.is_additive else (index, model)
                groups[setup, owner][index, model] = shares
                keys[index, model] = key

    hazards = []
    for setup, owner in list(groups):
        by_term = groups.pop((setup, owner))  # each group is let go once it has been copied, since it can be large
        term_keys = tuple(keys[term_model] for term_model in by_term)
        if alike := known.hazards.get((term_keys, setup)):
            hazards.append(alike.for_terms(tree, owner, list(by_term)))
        else:
            hazards.append(RuptureHazard(tree, site, motions, setup, owner, by_term))
            if all(term_keys):
                known.hazards[term_keys, setup] = hazards[-1]
                hazards[-1].kernels_by_axis = {}
    return [*of_areas, *hazards]


class RuptureHazard(MotionHazard):
    """The hazard from terms of any source, each with its own shares at the nodes of motion."""

    def __init__(
        self,
        tree: LogicTree,
        site: Site,
        motions: Motions,
        setup: MotionSetup,
        owner: TermModel | None,
        by_term: Mapping[TermModel, MotionShares],
    ) -> None:
        self.setup = setup
        self.owner = owner
        self.kernels_by_axis: dict[bytes, Floats] | None = None  # kept only if other trees share them
        self._bin_rates: dict[bytes, Floats] = {}  # of exceedance by axis, [bin of Rrup, level]
        self._terms = {(index, model): tree.terms[index] for index, model in by_term}
        joined = MotionShares.joined(list(by_term.values()))
        self._chances = self._nodes = MotionNodes(setup, motions.measure, site.ground, joined)
        self._bins, self._shares, self._share_km = joined.bins, joined.shares, joined.share_km
        # The terms' sizes stand one after another, so each share's row is moved to where its term starts.
        self._first_rows = np.cumsum([0, *(len(term.sizes) for term in self._terms.values())])
        share_counts = [len(term_shares.shares) for term_shares in by_term.values()]
        self._rows = joined.size_rows + np.repeat(self._first_rows[:-1], share_counts)
        self._by_size = self._nodes.matrix(self._rows, self._first_rows[-1], self._shares)

    def for_terms(self, tree: LogicTree, owner: TermModel | None, term_models: Sequence[TermModel]) -> "RuptureHazard":
        """The hazard of another tree's terms, which have the same sources and sizes but other rates and weights."""
        hazard = copy(self)
        vars(hazard).pop("_numbers", None)
        vars(hazard).pop("_by_bin", None)
        hazard._bin_rates = {}
        hazard.owner = owner
        hazard._terms = {(index, model): tree.terms[index] for index, model in term_models}
        return hazard

    def kernels(self, axis: Floats) -> dict[TermModel, Floats]:
        by_axis = {} if self.kernels_by_axis is None else self.kernels_by_axis
        key = axis.tobytes()
        if key not in by_axis:
            if self._bins.any():  # the bands will be asked for, and the chances cost far more than their product
                by_axis[key], self._bin_rates[key] = self._nodes.products([self._by_size, self._by_bin], axis)
            else:
                by_axis[key] = self._nodes.product(self._by_size, axis)
        return dict(zip(self._terms, np.split(by_axis[key], self._first_rows[1:-1]), strict=True))

    @cached_property
    def _numbers(self) -> Floats:
        """For each share, the number of earthquakes of its term and size, times the model's weight."""
        by_row = np.concatenate([term.weighted_numbers(model) for (_, model), term in self._terms.items()])
        return by_row[self._rows]

    @cached_property
    def _by_bin(self) -> Floats:
        """The rates of earthquakes as [bin of Rrup, node]."""
        return self._nodes.totals(self._bins, int(self._bins.max()) + 1, self._numbers * self._shares)

    def in_bands(self, axis: Floats, starts: Sequence[int]) -> Floats:
        rates = self._bin_rates.get(axis.tobytes())
        if rates is None:
            rates = self._nodes.product(self._by_bin, axis)
        bands = np.searchsorted(starts, np.arange(len(rates)), "right")
        return rates.T @ np.eye(len(starts) + 1)[bands]

    def _by_size_and_bin(self, bin_count: int) -> tuple["csr_array", "csr_array"]:
        size_count = len(self.setup.sizes)
        size_rows = np.concatenate([self.setup.size_array.searchsorted(term.sizes) for term in self._terms.values()])
        rows = size_rows[self._rows] * bin_count + self._bins
        rates = self._nodes.matrix(rows, size_count * bin_count, self._numbers * self._shares)
        rate_km = self._nodes.matrix(rows, size_count * bin_count, self._numbers * self._share_km)
        return rates, rate_km
