"""Scales of earthquake size, and the named conversions between them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from elicit.arrays import Floats
from elicit.hazard.recurrence import magnitude_unit

SCALES = ("Mw", "mb", "mbLg", "ML", "Ms", "MMI")
NUMERALS = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")  # of intensity
SMALLEST_CONVERTED = 4  # every conversion rises from this size up


@dataclass(frozen=True)
class Conversion:
    """target = c₀ + c₁·source + c₂·source², used both ways. Past a parabola's turning point the result stays level.

    >>> float(NAMED["tera-1979"].inverse(8.5))
    6.0
    """

    name: str
    source: str
    target: str
    coefficients: tuple[float, ...]
    reference: str

    def __post_init__(self) -> None:
        object.__setattr__(self, "coefficients", tuple(float(value) for value in self.coefficients))
        if self.source == self.target or not {self.source, self.target} <= set(SCALES):
            raise ValueError(f"A conversion joins two different scales among {', '.join(SCALES)}.")
        if len(self.coefficients) not in (2, 3) or not all(map(math.isfinite, self.coefficients)):
            raise ValueError("A conversion has two or three finite coefficients, in rising powers.")
        _, linear, square = self._terms
        smallest, largest = SMALLEST_CONVERTED, 10 if self.source == "MMI" else 8
        if min(linear + 2 * square * size for size in (smallest, largest)) <= 0:
            raise ValueError(f"{self.formula} does not rise all the way from {self.source} {smallest} to {largest}.")

    @property
    def _terms(self) -> tuple[float, ...]:
        """The constant, linear and square coefficients, the last being 0 for a straight line."""
        return (*self.coefficients, 0.0)[:3]

    @property
    def is_curved(self) -> bool:
        return bool(self._terms[2])

    @property
    def formula(self) -> str:
        """The conversion as text, such as "MMI = −3.5 + 2 mb"."""
        variables = ("", self.source, f"{self.source}²")
        terms = [
            _signed_term(coefficient, variable)
            for coefficient, variable in zip(self._terms, variables, strict=True)
            if coefficient
        ]
        right_side = " ".join(terms) or "+ 0"
        leading_sign = "−" if right_side[0] == "−" else ""
        return f"{self.target} = {leading_sign}{right_side[2:]}"

    def forward(self, sizes: ArrayLike) -> Floats:
        """Sizes in the source scale, converted to the target scale."""
        constant, linear, square = self._terms
        source_sizes = np.asarray(sizes, dtype=float)
        if square > 0:
            source_sizes = np.maximum(source_sizes, self._turning_point)
        elif square < 0:
            source_sizes = np.minimum(source_sizes, self._turning_point)
        return constant + source_sizes * (linear + source_sizes * square)

    @property
    def _turning_point(self) -> float:
        _, linear, square = self._terms
        return -linear / (2 * square)

    def inverse(self, sizes: ArrayLike) -> Floats:
        """Sizes in the target scale, converted back to the source scale along the parabola's rising side."""
        constant, linear, square = self._terms
        rise = np.asarray(sizes, dtype=float) - constant
        if not square:
            return rise / linear
        slope = np.sqrt(np.maximum(linear**2 + 4 * square * rise, 0))
        if linear <= 0:
            return (slope - linear) / (2 * square)
        # This form of the root keeps its digits when the parabola is nearly straight.
        return np.where(slope > 0, 2 * rise / (linear + slope), self._turning_point)


def _signed_term(coefficient: float, variable: str) -> str:
    """A term as text, such as "− 0.277 mbLg". A coefficient of 1 is not written before a variable."""
    sign = "−" if coefficient < 0 else "+"
    if variable and abs(coefficient) == 1:
        return f"{sign} {variable}"
    return f"{sign} {abs(coefficient):.10g} {variable}".rstrip()


NAMED = {
    conversion.name: conversion
    for conversion in (
        Conversion("atkinson-boore-1987", "mbLg", "Mw", (2.715, -0.277, 0.127), "Atkinson and Boore (1987)"),
        Conversion("johnston-1996", "mbLg", "Mw", (1.14, 0.24, 0.0933), "Johnston (1996)"),
        Conversion("tera-1979", "mb", "MMI", (-3.5, 2.0), "TERA Corporation (1979)"),
        Conversion(
            "mb-as-mblg",
            "mb",
            "mbLg",
            (0.0, 1.0),
            "elicit's own convention for eastern North America, not a published relation",
        ),
        Conversion("lee-trifunac-1987", "ML", "MMI", (-1.5, 1.5), "Lee and Trifunac (1987)"),
    )
}
DEFAULTS = (NAMED["atkinson-boore-1987"], NAMED["tera-1979"], NAMED["mb-as-mblg"])


@dataclass(frozen=True)
class Route:
    """A chain of conversions, each taken in whichever direction leads on from the one before."""

    source: str
    target: str
    steps: tuple[Conversion, ...] = ()

    def __call__(self, sizes: ArrayLike) -> Floats:
        """Sizes in the source scale, converted to the target scale, in the same shape."""
        converted = np.asarray(sizes, dtype=float)
        scale = self.source
        for step in self.steps:
            converted = step.forward(converted) if scale == step.source else step.inverse(converted)
            scale = _other_end(step, scale)
        return converted

    def continued(self, sizes: ArrayLike) -> Floats:
        """The same, but below size 4 a curved chain goes on down, a unit of magnitude for a unit.

        A parabola levels off there, and would give the countless small earthquakes most of a fault's moment.

        >>> round(float(route("mbLg", "Mw")(1)), 2), round(float(route("mbLg", "Mw").continued(1)), 2)
        (2.56, 0.64)
        """
        if not any(step.is_curved for step in self.steps):
            return self(sizes)
        below = np.minimum(np.asarray(sizes, dtype=float) - SMALLEST_CONVERTED, 0)
        return self(np.maximum(sizes, SMALLEST_CONVERTED)) + below / magnitude_unit(self.source)

    def describe(self) -> str:
        """A sentence that gives each conversion's formula and reference."""
        if not self.steps:
            return f"{self.source} needs no conversion."
        chain = ", then ".join(f"{step.formula} [{step.name}: {step.reference}]" for step in self.steps)
        return f"{self.source} is converted to {self.target} through {chain}."


def route(source: str, target: str, study_conversions: Sequence[Conversion] = ()) -> Route | None:
    """The shortest chain of conversions between two scales.

    Parameters
    ----------
    source, target
        Two of `SCALES`.
    study_conversions
        They replace the defaults between the same scales, and win ties between chains of one length.

    Returns
    -------
    Route or None
        None if no chain joins the scales.

    Examples
    --------
    >>> [step.name for step in route("MMI", "Mw").steps]
    ['tera-1979', 'mb-as-mblg', 'atkinson-boore-1987']
    """
    by_pair = {frozenset((step.source, step.target)): step for step in (*DEFAULTS, *study_conversions)}
    chains = [Route(source, source)]
    while chains:
        if arrived := [chain for chain in chains if chain.target == target]:
            return max(arrived, key=lambda chain: sum(step in study_conversions for step in chain.steps))
        longer_chains = []
        for chain in chains:
            for pair, step in by_pair.items():
                if chain.target in pair and step not in chain.steps:
                    longer_chains.append(Route(source, _other_end(step, chain.target), (*chain.steps, step)))
        chains = longer_chains
    return None


def _other_end(step: Conversion, scale: str) -> str:
    """The scale to which a conversion leads from this one."""
    return step.target if scale == step.source else step.source
