"""Measures of ground motion, and their units."""

import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from elicit.arrays import Floats

G_CM_S2 = 980.665
UNITS = {"PGA": "g", "SA": "g", "PGV": "cm/s", "PSV": "cm/s", "FAS": "cm/s", "MMI": "MMI"}
MOST_G = 20.0  # a greater acceleration is a mistake of unit
SPECTRAL = ("SA", "PSV", "FAS")
DAMPED = ("SA", "PSV")  # the responses of an oscillator
USUAL_DAMPING_PERCENT = 5.0
_NUMBER = r"(\d+\.?\d*|\.\d+)"


@dataclass(frozen=True, order=True)
class Measure:
    """An intensity measure type: what is measured of the ground motion.

    Attributes
    ----------
    kind
        Such as "PGA", "PGV", "SA" or "PSV".
    period_s
        The period of the oscillator. Only the spectral kinds have one.
    damping_percent
        Its damping, of critical. Only SA and PSV may have any but 5.

    Examples
    --------
    >>> str(Measure.parse("sa(1)")), Measure.parse("PGV").unit
    ('SA(1.0)', 'cm/s')
    >>> str(Measure.parse("PSV(1 s, 2 %)")), str(Measure.parse("SA(1.0, 5%)"))
    ('PSV(1.0, 2%)', 'SA(1.0)')
    """

    kind: str
    period_s: float = 0.0
    damping_percent: float = USUAL_DAMPING_PERCENT

    @classmethod
    def parse(cls, text: str) -> "Measure":
        """The measure that a text such as "PGA", "sa(0.2 s)" or "SA(1.0, 2%)" names. Raises ValueError if none."""
        compact = "".join(text.split()).upper()
        match = re.fullmatch(rf"([A-Z]+)(?:\({_NUMBER}S?(?:,{_NUMBER}%)?\))?", compact)
        if match and match[1] in UNITS:
            kind, period_text, damping_text = match.groups()
            period_s = float(period_text or 0)
            damping_percent = float(damping_text or USUAL_DAMPING_PERCENT)
            is_damping_possible = damping_text is None or (kind in DAMPED and damping_percent < 100)
            if kind in SPECTRAL and 0 < period_s < np.inf and is_damping_possible:
                return cls(kind, period_s, damping_percent)
            if kind not in SPECTRAL and period_text is None:
                return cls(kind, period_s)
        raise ValueError(f'"{text}" is not a measure of ground motion.')

    def __str__(self) -> str:
        if self.has_other_damping:
            return f"{self.kind}({self.period_s}, {np.format_float_positional(self.damping_percent, trim='-')}%)"
        return f"{self.kind}({self.period_s})" if self.kind in SPECTRAL else self.kind

    @property
    def has_other_damping(self) -> bool:
        """Whether it is the response of an oscillator with a damping other than 5 %."""
        return self.damping_percent != USUAL_DAMPING_PERCENT

    @property
    def at_5_percent(self) -> "Measure":
        """The same kind and period at 5 % damping."""
        return replace(self, damping_percent=USUAL_DAMPING_PERCENT) if self.has_other_damping else self

    @property
    def spectrum(self) -> "Measure | None":
        """The kind and damping, with no period, of the spectrum in which it is drawn. PGA is in that of SA at 5 %."""
        if self.kind == "PGA":
            return Measure("SA")
        return replace(self, period_s=0.0) if self.kind in SPECTRAL else None

    def shares_spectrum_with(self, other: "Measure") -> bool:
        """Whether the two differ in period at most, so that one may interpolate or draw a line between them."""
        return self.kind == other.kind and self.damping_percent == other.damping_percent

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
