"""An uncertain quantity as a person states it."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Statement:
    """The filled-in columns of one answer."""

    low: float | None = None
    best: float | None = None
    high: float | None = None
    sd: float | None = None  # from "best ± sd"
    fractiles: tuple[tuple[float, float], ...] = ()  # (probability, value), by rising probability
    branches: tuple[tuple[float, float], ...] = ()  # (value, weight)
    shape: str = ""

    @property
    def values(self) -> list[float]:
        """Every value that was stated."""
        points = [value for value in (self.low, self.best, self.high) if value is not None]
        return points + [value for _, value in self.fractiles] + [value for value, _ in self.branches]

    @property
    def is_range(self) -> bool:
        """Whether the statement has more than a single value, or a ± above 0."""
        return len(self.values) > 1 or bool(self.sd)


@dataclass(frozen=True)
class Domain:
    """The physical limits of a quantity. Counts, rates and times are logarithmic."""

    lower: float = -math.inf
    upper: float = math.inf
    logarithmic: bool = False
    reciprocal: bool = False  # whether it is 1/x that is averaged


@dataclass(frozen=True)
class Remark:
    """Something to tell the person about one column: Low, Best, High, Branches, Shape, or a fractile's probability."""

    column: str | float
    message: str
    remedy: str


class StatementError(ValueError):
    """The statement describes no distribution."""

    def __init__(self, remark: Remark) -> None:
        super().__init__(remark)
        self.remark = remark
