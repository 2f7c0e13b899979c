"""What every way of computing a map's mean curves does."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from elicit.arrays import Floats
from elicit.hazard.distance_limits import UsgsLimitedSource
from elicit.hazard.kernels.tables import MotionSetup
from elicit.hazard.sites import Ground
from elicit.hazard.sources.diffuse import DiffuseSource
from elicit.hazard.sources.source import RuptureQuery
from elicit.logic_tree.terms import Term
from elicit.logic_tree.tree import LogicTree
from elicit.maps.mean_curves.block import Block
from elicit.maps.mean_curves.tables import MapTables

GroundsOf = Callable[[MotionSetup], Sequence[Ground]]  # the grounds whose tables serve a setup over the whole map


@dataclass(frozen=True, eq=False)
class Use:
    """A term with one of its models, or with a suite of them.

    Attributes
    ----------
    index, model
        The term's index in the tree, and the model's among the term's.
    query
        What the model asks of the term's source.
    weights : [level]
        The model's weight at each level of each measure. They are 1 for a suite, whose table has its weights in it.
    """

    index: int
    term: Term
    model: int
    setup: MotionSetup
    query: RuptureQuery
    weights: Floats

    def unwrapped(self) -> "Use":
        """The same use. If the USGS's limit only cuts off epicentres, it moves from the source to the query."""
        source = self.term.source
        if not isinstance(source, UsgsLimitedSource) or not isinstance(source.source, DiffuseSource):
            return self
        return replace(self, term=replace(self.term, source=source.source), query=source.inner_query(self.query))


class Method(ABC):
    """One way to the mean rates of some of an expert's terms. `uses` are those that it was given."""

    def __init__(self, tree: LogicTree, tables: MapTables, uses: Sequence[Use]) -> None:
        self.tree = tree
        self.tables = tables
        self.uses = uses

    @staticmethod
    @abstractmethod
    def takes(use: Use) -> bool:
        """Whether it can compute this term with this model."""

    @abstractmethod
    def add_rates(self, block: Block) -> None:
        """Gives `block.add` the annual rates of exceedance of each of its uses, times the use's weights."""

    def preparations(self, grounds_of: GroundsOf) -> Iterable[Callable[[], object]]:
        """Calls that build what every block needs. Threads make them before the workers fork, if those do fork."""
        return ()

    def preparations_for(self, sample: Block) -> Iterable[Callable[[], object]]:
        """More such calls, for tables that are too costly to build unless they are within reach of the map."""
        return ()

    def uses_by_query(self) -> list[list[Use]]:
        """Its uses, in groups that have one term and one query, and so can share the work on the geometry."""
        groups: dict[tuple[int, RuptureQuery], list[Use]] = defaultdict(list)
        for use in self.uses:
            groups[use.index, use.query].append(use)
        return list(groups.values())
