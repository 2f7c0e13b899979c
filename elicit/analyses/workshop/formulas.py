"""Formulas in the weights of a logic tree. They are only written here, and the workshop's page evaluates them."""

from collections.abc import Hashable, Iterable
from typing import NamedTuple


class Formula(NamedTuple):
    """An operation on earlier formulas, which `arguments` gives by their index.

    `constant` and `weight` have none: their `details` are a number, and the indices of a node and of its branch.
    `sum`, `product` and `greatest` take any number. `provided` is its second argument if the first is above 0, and
    otherwise 0. `host` and `patch` are `Host.mean_factors`, and one of its results.
    """

    operation: str
    arguments: tuple[int, ...] = ()
    details: Hashable = None


class Formulas:
    """A list of formulas, each of which is in it only once. Every method gives a formula's index."""

    def __init__(self) -> None:
        self.indices: dict[Formula, int] = {}
        self.zero = self.constant(0.0)
        self.one = self.constant(1.0)

    def add(self, operation: str, arguments: Iterable[int] = (), details: Hashable = None) -> int:
        return self.indices.setdefault(Formula(operation, tuple(arguments), details), len(self.indices))

    def constant(self, value: float) -> int:
        return self.add("constant", details=float(value))

    def sum(self, terms: Iterable[int]) -> int:
        return self._combined("sum", terms, self.zero)

    def product(self, factors: Iterable[int]) -> int:
        return self._combined("product", factors, self.one)

    def _combined(self, operation: str, arguments: Iterable[int], neutral: int) -> int:
        kept = sorted(argument for argument in arguments if argument != neutral)
        if len(kept) > 1:
            return self.add(operation, kept)
        return kept[0] if kept else neutral
