"""One expert's mean hazard curves at many nodes. Each term and model goes to the first method that takes it."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from elicit.arrays import Floats
from elicit.calculator.costs import Feature, costing
from elicit.calculator.layout import Layout, for_dampings, layouts, query_of
from elicit.hazard.sites import Ground, Site
from elicit.logic_tree.tree import LogicTree
from elicit.maps.mean_curves.block import Block
from elicit.maps.mean_curves.by_distances import ByDistances
from elicit.maps.mean_curves.by_site import BySite
from elicit.maps.mean_curves.faults_by_distance import FaultsByDistance
from elicit.maps.mean_curves.faults_by_rupture import FaultsByRupture
from elicit.maps.mean_curves.folded_areas import FoldedAreas
from elicit.maps.mean_curves.folded_cells import FoldedCells
from elicit.maps.mean_curves.ground.anchors import MapGrounds
from elicit.maps.mean_curves.method import Method, Use
from elicit.maps.mean_curves.not_additive import NotAdditive
from elicit.maps.mean_curves.striking_areas import StrikingAreas
from elicit.maps.mean_curves.tables import MapTables, SuiteMean
from elicit.panel.study.settings import Study
from elicit.synthesis.expert_weights import zone_weights

MOST_SHARED_SIZES = 160

# The first alone can take what is not additive, and the quickest come next. The last two take everything between them.
METHODS: tuple[type[Method], ...] = (
    NotAdditive,
    FoldedCells,
    FoldedAreas,
    FaultsByDistance,
    FaultsByRupture,
    StrikingAreas,
    ByDistances,
    BySite,
)
FEATURES: dict[type[Method], Feature] = {  # that the time of a method is put down to, unless it is for areas
    NotAdditive: Feature.NOT_POISSON,
    FaultsByDistance: Feature.MAPPED_FAULTS,
    FaultsByRupture: Feature.MAPPED_FAULT_RUPTURES,
    ByDistances: Feature.DISTANCES,
    BySite: Feature.WHOLE_RUPTURES,
}


def map_curves(trees: Sequence[LogicTree], study: Study, sample: Sequence[Ground] = ()) -> list["MapCurves"]:
    """Each expert's curves, with tables in common. `sample` spans the map's ground; by default the study's sites do."""
    tree_layouts = _layouts(trees, study.max_distance)
    tables = MapTables(study.imts, has_kinks=any(layout.has_kinks for layout in tree_layouts))
    uses_by_tree = [
        _uses(tree, for_dampings(layout, study.imts), tables) for tree, layout in zip(trees, tree_layouts, strict=True)
    ]
    setups = dict.fromkeys(use.setup for uses in uses_by_tree for use in uses)
    grounds = MapGrounds(tables, sample or [site.ground for site in study.sites], setups)
    return [MapCurves(tree, uses, grounds) for tree, uses in zip(trees, uses_by_tree, strict=True)]


def _layouts(trees: Sequence[LogicTree], max_distance_km: float) -> list[Layout]:
    """The experts' tables have the same sizes, so that they are shared, unless that makes too many."""
    in_common = layouts(trees, max_distance_km)
    setups = [setup for layout in in_common for setup in (*layout.setups, *(use.suite.setup for use in layout.suites))]
    if len(trees) == 1 or all(len(setup.sizes) <= MOST_SHARED_SIZES for setup in setups):
        return in_common
    return [layouts([tree], max_distance_km)[0] for tree in trees]


def _uses(tree: LogicTree, layout: Layout, tables: MapTables) -> list[Use]:
    """Each term with each of its models. A suite counts as one model, with the table of its weighted mean."""
    terms = tree.terms
    model_weights = {  # [model, measure]
        models: np.column_stack([models.for_measure(measure).weights for measure in tables.measures])
        for models in {term.models for term in terms}
    }
    uses = []
    for setup, served in layout.setups.items():
        for index, model in served:
            weights = tables.by_level(model_weights[terms[index].models][model])
            uses.append(Use(index, terms[index], model, setup, query_of(setup, terms[index]), weights))
    ones = np.ones(tables.level_count)
    for suite_use in layout.suites:
        members = suite_use.members
        setup = SuiteMean.of(suite_use.suite, model_weights[terms[suite_use.terms[0]].models][members])
        for index in suite_use.terms:
            uses.append(Use(index, terms[index], int(members[0]), setup, query_of(setup, terms[index]), ones))
    return uses


class MapCurves:
    """One expert's mean rates of exceedance at any sites.

    Parameters
    ----------
    tree
        The expert's logic tree.
    uses
        Each of its terms with each of the term's models.
    grounds
        The grounds that are tabulated, and their tables.

    Attributes
    ----------
    axes
        Each measure's `map_axis`.
    """

    def __init__(self, tree: LogicTree, uses: Sequence[Use], grounds: MapGrounds) -> None:
        self.tree = tree
        self.grounds = grounds
        self.tables = grounds.tables
        self.axes = self.tables.axes
        self.uses = uses
        rankings = zone_weights(tree.opinion)
        self._rankings = np.array([rankings[term.zone] for term in tree.terms])
        taken: dict[type[Method], list[Use]] = defaultdict(list)
        for use in map(Use.unwrapped, self.uses):
            if not use.setup.choice.is_sharp:
                taken[next(method for method in METHODS if method.takes(use))].append(use)
        self.methods = [method(tree, self.tables, its_uses) for method, its_uses in taken.items()]

    @property
    def is_exact_enough(self) -> bool:
        """Whether `rates` has all the hazard. It leaves out models with little or no scatter, which make cliffs."""
        return not any(use.setup.choice.is_sharp for use in self.uses)

    def preparations(self, sample: Sequence[Site]) -> list[Callable[[], object]]:
        """Calls that build and keep what the blocks need, to judge by a sample of nodes. Threads may share them."""
        block = Block(sample, self.grounds, self._rankings)
        calls = [call for method in self.methods for call in method.preparations(self.grounds.anchors)]
        return calls + [call for method in self.methods for call in method.preparations_for(block)]

    def by_measure(self, curves: Floats) -> list[Floats]:
        """Splits the result of `rates` into a view for each measure, [2, site, level]."""
        return [curves[..., span] for span in self.tables.level_spans]

    def rates(self, sites: Sequence[Site]) -> Floats:
        """The expert's mean curves at a block of sites.

        Returns
        -------
        array [2, site, level]
            The annual rate of exceedance, and the sum over the zones of their rate times their self-ranking. It is NaN
            where a site's ground needs levels beyond those of the table.
        """
        block = Block(sites, self.grounds, self._rankings)
        for method in self.methods:
            with costing(FEATURES.get(type(method), Feature.MAPPED_AREAS)):
                method.add_rates(block)
        return block.curves()
