"""Measures of ground motion, and their units."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from elicit.arrays import Floats

G_CM_S2 = 980.665
UNITS = {"PGA": "g", "SA": "g", "PGV": "cm/s", "PSV": "cm/s", "FAS": "cm/s", "MMI": "MMI"}
SPECTRAL = ("SA", "PSV", "FAS")


@dataclass(frozen=True, order=True)
class Measure:
    """An intensity measure type. Only the spectral kinds have a period.

    >>> str(Measure.parse("sa(1)")), Measure.parse("PGV").unit
    ('SA(1.0)', 'cm/s')
    """

    kind: str
    period_s: float = 0.0

    @classmethod
    def parse(cls, text: str) -> "Measure":
        """The measure that a text such as "PGA" or "sa(0.2 s)" names. Raises ValueError if it names none."""
        compact = "".join(text.split()).upper()
        match = re.fullmatch(r"([A-Z]+)(?:\((\d+\.?\d*|\.\d+)S?\))?", compact)
        if match and match[1] in UNITS:
            kind, period_text = match.groups()
            period_s = float(period_text or 0)
            if kind in SPECTRAL and 0 < period_s < np.inf:
                return cls(kind, period_s)
            if kind not in SPECTRAL and period_text is None:
                return cls(kind, period_s)
        raise ValueError(f'"{text}" is not a measure of ground motion.')

    def __str__(self) -> str:
        return f"{self.kind}({self.period_s})" if self.kind in SPECTRAL else self.kind

    @property
    def unit(self) -> str:
        return UNITS[self.kind]

    def to_axis(self, levels: ArrayLike) -> Floats:
        """Levels on the axis along which models predict: the natural logarithm, but intensity as it is."""
        values = np.asarray(levels, dtype=float)
        return values if self.kind == "MMI" else np.log(values)

    def from_axis(self, axis: ArrayLike) -> Floats:
        """The levels, in the measure's unit, at these points of its axis: the inverse of `to_axis`."""
        values = np.asarray(axis, dtype=float)
        return values if self.kind == "MMI" else np.exp(values)
