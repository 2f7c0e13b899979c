"""Scales of earthquake size, and the named conversions between them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from elicit.arrays import Floats

SCALES = ("Mw", "mb", "mbLg", "ML", "Ms", "MMI")
NUMERALS = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")  # of intensity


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
        smallest, largest = (4, 10) if self.source == "MMI" else (4, 8)
        if min(linear + 2 * square * size for size in (smallest, largest)) <= 0:
            raise ValueError(f"{self.formula} does not rise all the way from {self.source} {smallest} to {largest}.")

    @property
    def _terms(self) -> tuple[float, ...]:
        return (*self.coefficients, 0.0)[:3]

    @property
    def formula(self) -> str:
        terms = [
            f"{'−' if value < 0 else '+'} {'' if power and abs(value) == 1 else f'{abs(value):.10g} '}{power}".rstrip()
            for value, power in zip(self._terms, ("", self.source, f"{self.source}²"), strict=True)
            if value
        ]
        right = " ".join(terms) or "+ 0"
        return f"{self.target} = {'−' if right[0] == '−' else ''}{right[2:]}"

    def forward(self, sizes: ArrayLike) -> Floats:
        constant, linear, square = self._terms
        x = np.asarray(sizes, dtype=float)
        if square:
            x = (np.maximum if square > 0 else np.minimum)(x, -linear / (2 * square))
        return constant + x * (linear + x * square)

    def inverse(self, sizes: ArrayLike) -> Floats:
        constant, linear, square = self._terms
        rise = np.asarray(sizes, dtype=float) - constant
        if not square:
            return rise / linear
        slope = np.sqrt(np.maximum(linear**2 + 4 * square * rise, 0))
        if linear <= 0:
            return (slope - linear) / (2 * square)
        # This form of the root keeps its digits when the parabola is nearly straight.
        return np.where(slope > 0, 2 * rise / (linear + slope), -linear / (2 * square))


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
        converted, scale = np.asarray(sizes, dtype=float), self.source
        for step in self.steps:
            converted = step.forward(converted) if scale == step.source else step.inverse(converted)
            scale = _other_end(step, scale)
        return converted

    def describe(self) -> str:
        if not self.steps:
            return f"{self.source} needs no conversion."
        chain = ", then ".join(f"{step.formula} [{step.name}: {step.reference}]" for step in self.steps)
        return f"{self.source} is converted to {self.target} through {chain}."


def route(source: str, target: str, own: Sequence[Conversion] = ()) -> Route | None:
    """The shortest chain between two scales, or None. A study's own conversions replace the defaults and win ties.

    >>> [step.name for step in route("MMI", "Mw").steps]
    ['tera-1979', 'mb-as-mblg', 'atkinson-boore-1987']
    """
    by_pair = {frozenset((step.source, step.target)): step for step in (*DEFAULTS, *own)}
    chains = [Route(source, source)]
    while chains:
        if arrived := [chain for chain in chains if chain.target == target]:
            return max(arrived, key=lambda chain: sum(step in own for step in chain.steps))
        chains = [
            Route(source, _other_end(step, chain.target), (*chain.steps, step))
            for chain in chains
            for pair, step in by_pair.items()
            if chain.target in pair and step not in chain.steps
        ]
    return None


def _other_end(step: Conversion, scale: str) -> str:
    return step.target if scale == step.source else step.source
