"""An expert's logic tree."""

from functools import cached_property

from elicit.logic_tree.branching import Branching
from elicit.logic_tree.terms import HazardTerms


class LogicTree(HazardTerms):
    """The terms of an expert's hazard, with the branches that vary them."""

    @cached_property
    def branching(self) -> Branching:
        """The tree's branches. They are laid out only when asked for, since a mean needs none."""
        return Branching(self)
