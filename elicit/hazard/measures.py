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
        match = re.fullmatch(r"([A-Z]+)(?:\((\d+\.?\d*|\.\d+)S?\))?", "".join(text.split()).upper())
        if match and match[1] in UNITS:
            period_s = float(match[2] or 0)
            if 0 < period_s < np.inf if match[1] in SPECTRAL else match[2] is None:
                return cls(match[1], period_s)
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
        values = np.asarray(axis, dtype=float)
        return values if self.kind == "MMI" else np.exp(values)
