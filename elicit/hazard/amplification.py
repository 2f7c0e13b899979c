"""A site's soil: how it amplifies the motion that the models predict beneath it.

Given the rock motion x, the factor is lognormal with the median a(x) and the log deviation s(x). The rate of
exceeding z at the surface is (approach 3 of NUREG/CR-6728; Bazzurro and Cornell 2004)

    H_soil(z) = ∫ G(x) |dH(x)| = ∫ H(x) dG(x),    G(x) = Q(ln(z / (x a(x))) / s(x)).

The second form is linear in the rock curve H. So one matrix turns any rates on rock, be they of a branch, a zone or a
bin of the deaggregation, into those at the surface.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import neighbours
from elicit.hazard.levels import default_axis, polynomial_weights
from elicit.hazard.measures import Measure
from elicit.special_functions import ndtr

PARTS_OF_STEP = 4  # rock levels are this much closer than the default levels
SHARP_PARTS_OF_STEP = 32  # for a rock curve that has cliffs
QUADRATURE_STEP = 0.004  # in ln(level); it is also the least sigma, so that a step in G is spread over a few points
ROUNDING_SIGMA = 0.1  # about a third of the step between the default levels
FAR = 1000.0  # in ln(level)


class Factor(NamedTuple):
    """A row of an amplification file. `level` is the rock motion, in the measure's unit. `sigma` is of ln(factor)."""

    measure: Measure
    level: float
    factor: float
    sigma: float = 0.0
    branch: str = ""


class SoilResponse(NamedTuple):
    """One branch at one measure. ln a and s are linear in ln x between these points, and level beyond them."""

    ln_levels: Floats
    ln_factors: Floats
    sigmas: Floats

    def chances(self, ln_rock: Floats, ln_surface: Floats) -> Floats:
        """G, the chance that each rock motion gives more than each surface level, as [surface level, rock level]."""
        ln_median = ln_rock + np.interp(ln_rock, self.ln_levels, self.ln_factors)
        sigma = np.maximum(np.interp(ln_rock, self.ln_levels, self.sigmas), QUADRATURE_STEP)
        return ndtr((ln_median - ln_surface[:, None]) / sigma)

    def crossings(self, ln_surface: Floats) -> tuple[np.ndarray, Floats, Floats]:
        """Where x a(x) passes the surface levels: each level's index, ln x, and 1 if it rises there or else −1."""
        ln_rock = np.array([-FAR, *self.ln_levels, FAR])
        ln_amplified = ln_rock + np.pad(self.ln_factors, 1, "edge")
        is_above = ln_amplified > ln_surface[:, None]
        level, segment = np.nonzero(is_above[:, :-1] != is_above[:, 1:])
        slope = (np.diff(ln_amplified) / np.diff(ln_rock))[segment]
        anchor = np.maximum(segment, 1)  # a far end would cost digits
        return level, ln_rock[anchor] + (ln_surface[level] - ln_amplified[anchor]) / slope, np.sign(slope)


class Convolution(NamedTuple):
    """Rates at the surface are `matrices`, [soil branch, surface level, rock level], times those at `rock_axis`."""

    rock_axis: Floats
    matrices: Floats


@dataclass(frozen=True)
class Amplification:
    """A site's factors, and the name and weight of each of their branches. ln a and s are linear in ln(period)."""

    file: str
    rows: tuple[Factor, ...] = ()
    branches: tuple[tuple[str, float], ...] = (("", 1.0),)

    @property
    def names(self) -> list[str]:
        return [name for name, _ in self.branches]

    @property
    def weights(self) -> Floats:
        return np.array([weight for _, weight in self.branches])

    @property
    def has_scatter(self) -> bool:
        return any(row.sigma for row in self.rows)

    @property
    def has_corners(self) -> bool:
        """Whether the factor changes with the level, with too little scatter to round the corners between its rows."""
        return len({row.level for row in self.rows}) > 1 and any(row.sigma < ROUNDING_SIGMA for row in self.rows)

    def tabulated_as(self, measure: Measure) -> Measure:
        """The measure whose factors serve this one: itself, but at 5 % if the table has nothing at its damping."""
        has_its_damping = any(row.measure.shares_spectrum_with(measure) for row in self.rows)
        return measure if has_its_damping else measure.at_5_percent

    def response(self, measure: Measure, branch: str) -> SoilResponse:
        """One branch at a measure. Raises ValueError if its rows do not cover the measure."""
        rows = [row for row in self.rows if row.branch == branch]
        holder = f'branch "{branch}" of {self.file}' if branch else self.file
        neighbouring = neighbours(sorted({row.measure for row in rows}), self.tabulated_as(measure), holder)
        tabulated = [(_as_tabulated(rows, neighbour), share) for neighbour, share in neighbouring]
        ln_levels = np.unique(np.concatenate([one.ln_levels for one, _ in tabulated]))
        ln_factors = [share * np.interp(ln_levels, one.ln_levels, one.ln_factors) for one, share in tabulated]
        sigmas = [share * np.interp(ln_levels, one.ln_levels, one.sigmas) for one, share in tabulated]
        return SoilResponse(ln_levels, np.sum(ln_factors, axis=0), np.sum(sigmas, axis=0))

    def convolution(self, measure: Measure, surface_axis: Floats, *, has_cliffs: bool = False) -> Convolution:
        """What turns rates of exceedance on rock into those at the surface.

        Parameters
        ----------
        surface_axis : [surface level]
            ln of the levels, in the measure's unit.
        has_cliffs
            Whether the rock motion has so little scatter that its curve needs closer levels.
        """
        return _convolution(self, measure, surface_axis.tobytes(), has_cliffs)

    def surface_fractiles(
        self, measure: Measure, ln_medians: ArrayLike, sigmas: ArrayLike, weights: ArrayLike, probabilities: ArrayLike
    ) -> Floats:
        """ln of the fractiles at the surface, [probability], over the soil's branches and scatter.

        The rock motion is a mixture of lognormal parts: `ln_medians`, `sigmas` and `weights` are each [part].
        """
        from scipy.optimize import brentq

        means = np.atleast_1d(ln_medians)
        deviations = np.maximum(np.atleast_1d(sigmas), QUADRATURE_STEP)
        edges = np.arange((means - 6 * deviations).min(), (means + 6 * deviations).max(), QUADRATURE_STEP)
        shares = np.diff(ndtr((edges[:, None] - means) / deviations) @ np.atleast_1d(weights))
        shares /= shares.sum()
        ln_rock = edges[1:] - QUADRATURE_STEP / 2
        responses = [self.response(measure, name) for name in self.names]

        def excess(ln_surface: float, probability: float) -> float:
            by_branch = [response.chances(ln_rock, np.array([ln_surface]))[0] @ shares for response in responses]
            return float(self.weights @ by_branch) - (1 - probability)

        return np.array([brentq(excess, -100, 100, (probability,)) for probability in np.atleast_1d(probabilities)])


def _as_tabulated(rows: Sequence[Factor], measure: Measure) -> SoilResponse:
    points = sorted((row.level, row.factor, row.sigma) for row in rows if row.measure == measure)
    levels, factors, sigmas = np.transpose(points)
    return SoilResponse(np.log(levels), np.log(factors), sigmas)


@lru_cache(maxsize=16)  # the experts at a site ask for the same levels
def _convolution(soil: Amplification, measure: Measure, axis_bytes: bytes, has_cliffs: bool) -> Convolution:
    surface_axis = np.frombuffer(axis_bytes)
    responses = [soil.response(measure, name) for name in soil.names]
    if not any(response.sigmas.any() for response in responses):
        return _without_scatter(responses, surface_axis)
    rock_axis = _rock_axis(measure, has_cliffs)
    return Convolution(rock_axis, np.array([_with_scatter(one, rock_axis, surface_axis) for one in responses]))


def _without_scatter(responses: Sequence[SoilResponse], surface_axis: Floats) -> Convolution:
    """G is a step, up or down, so the rock curve is read exactly where x a(x) passes each level."""
    crossings = [response.crossings(surface_axis) for response in responses]
    rock_axis = np.unique(np.concatenate([ln_rock for _, ln_rock, _ in crossings]))
    matrices = np.zeros((len(responses), len(surface_axis), len(rock_axis)))
    for matrix, (level, ln_rock, sign) in zip(matrices, crossings, strict=True):
        np.add.at(matrix, (level, rock_axis.searchsorted(ln_rock)), sign)
    return Convolution(rock_axis, matrices)


def _rock_axis(measure: Measure, has_cliffs: bool) -> Floats:
    """Levels from 1e-8 to 1,000 g or their like, closest where hazard matters, after one that lies below any motion."""
    usual = default_axis(measure)
    step = usual[1] - usual[0]
    decade = math.log(10)

    def between(first_decade: float, last_decade: float, parts: int) -> Floats:
        """Decades count from the lowest default level."""
        count = round((last_decade - first_decade) * decade / step) * parts
        return usual[0] + decade * np.linspace(first_decade, last_decade, count, endpoint=False)

    middle_parts = SHARP_PARTS_OF_STEP if has_cliffs else PARTS_OF_STEP
    spans = [between(-4, -0.5, 1), between(-0.5, 1, PARTS_OF_STEP), between(1, 5, middle_parts)]
    spans += [between(5, 5.5, PARTS_OF_STEP), between(5.5, 7, 1)]
    return np.concatenate([[usual[0] - 30], *spans])


def _with_scatter(response: SoilResponse, rock_axis: Floats, surface_axis: Floats) -> Floats:
    """∫ H dG as a matrix [surface level, rock level], with H a polynomial through the six nearest rock levels."""
    edges = np.arange(rock_axis[1], rock_axis[-1], QUADRATURE_STEP)
    chances = response.chances(edges, surface_axis)
    interpolation = polynomial_weights(rock_axis[1:], edges[1:] - QUADRATURE_STEP / 2, point_count=6)
    # What G has reached by the lowest level is reached by every earthquake.
    return np.column_stack([chances[:, 0], np.diff(chances) @ interpolation])
