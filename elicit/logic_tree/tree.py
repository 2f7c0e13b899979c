"""An expert's logic tree."""

from copy import copy
from dataclasses import replace
from functools import cached_property

from elicit.hazard.measures import Measure
from elicit.logic_tree.branching import Branching
from elicit.logic_tree.conditional.job_nodes import job_nodes
from elicit.logic_tree.conditional.model_nodes import model_nodes
from elicit.logic_tree.conditional.source_nodes import SourceNodes
from elicit.logic_tree.conditional.tree_node import TreeNode
from elicit.logic_tree.terms import HazardTerms


class LogicTree(HazardTerms):
    """The terms of an expert's hazard, with the branches that vary them."""

    _for_all_measures: "LogicTree | None" = None  # the tree of which this one has one measure's weights

    @cached_property
    def branching(self) -> Branching:
        """The tree's branches. They are laid out only when asked for, since a mean needs none."""
        return self._for_all_measures.branching.for_measure(self) if self._for_all_measures else Branching(self)

    @cached_property
    def source_nodes(self) -> list[TreeNode]:
        """The nodes that choose sources or their earthquakes. They are the same for every measure."""
        if self._for_all_measures:
            return self._for_all_measures.source_nodes
        return [*SourceNodes(self).nodes, *job_nodes(self)]

    @cached_property
    def nodes(self) -> list[TreeNode]:
        """Every node, with what its branches change in the mean hazard."""
        return [*self.source_nodes, *model_nodes(self.opinion, list(self.terms_by_models))]

    @cached_property
    def _by_measure(self) -> dict[Measure, "LogicTree"]:
        return {}

    def for_measure(self, measure: Measure) -> "LogicTree":
        """The tree with the weights of models that hold for this measure. Its terms keep their order."""
        if not self.opinion.weighs_by_measure:
            return self
        tree = self._by_measure.get(measure)
        if tree is None:
            tree = copy(self)
            for depends_on_models in ("branching", "nodes", "terms_by_models"):
                vars(tree).pop(depends_on_models, None)
            tree._for_all_measures = self
            tree.opinion = self.opinion.for_measure(measure)
            tree.terms = [replace(term, models=tree.opinion.zones[term.zone].models) for term in self.terms]
            self._by_measure.clear()  # measures are worked on in turn, and branches are large
            self._by_measure[measure] = tree
        return tree
