"""A ground-motion model as an expert chose it, and the chance that it exceeds a level."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from elicit.arrays import Floats
from elicit.hazard.ground_motion.components import as_geometric_mean, unconverted
from elicit.hazard.ground_motion.damping import DampingFactors
from elicit.hazard.ground_motion.intensity import MMI, IntensityConversion
from elicit.hazard.ground_motion.model import GroundMotionModel, Scenario
from elicit.hazard.ground_motion.suite import Suite
from elicit.hazard.ground_motion.truncation import truncated_normal
from elicit.hazard.measures import Measure
from elicit.hazard.sites import ROCK, Ground
from elicit.special_functions import ndtr

SHARP_SIGMA = 0.3  # less scatter than this needs closer nodes of size and distance
LN_FACTOR_STEP = 0.01  # between the factors of damping at which a law that is not normal is evaluated


@dataclass(frozen=True)
class ModelChoice:
    """A ground-motion model, with what an expert changed in it.

    Attributes
    ----------
    sigma
        Replaces the model's sigma, on the measure's axis. With 0, every earthquake gives the median.
    truncation_sigmas
        The number of sigmas at which the scatter is cut off, or None for no limit. 0 too leaves only the median.
    upper_only
        Whether the scatter is cut off above the median only.
    factor
        Multiplies the motion. It leaves intensity as it is.
    conversion
        Gives intensity from a model of motion, or motion from a model of intensity.
    unweighted_measures
        Those at which its weight is 0. The model need not cover them, and is not asked for them.
    suite
        The suite that the expert named, if the model is one of its branches.
    damping
        Gives the dampings that the model lacks.
    """

    model: GroundMotionModel
    sigma: float | None = None
    truncation_sigmas: float | None = None
    upper_only: bool = False
    factor: float = 1.0
    conversion: IntensityConversion | None = None
    unweighted_measures: frozenset[Measure] = frozenset()
    suite: GroundMotionModel | None = field(default=None, compare=False, repr=False)
    damping: DampingFactors = field(default=DampingFactors(), hash=False, repr=False)

    def __post_init__(self) -> None:
        if not all(value is None or value >= 0 for value in (self.sigma, self.truncation_sigmas)):
            raise ValueError("Sigma and truncation must be 0 or more.")

    @property
    def named_model(self) -> GroundMotionModel:
        """The model or the suite that the expert named, of which remarks and lists speak."""
        return self.suite or self.model

    def branches(self) -> tuple["ModelChoice", ...]:
        """A choice with the same changes for each branch of a suite. Any other choice is its own one branch."""
        suite = unconverted(self.model)
        if not isinstance(suite, Suite):
            return (self,)
        models = suite.branches if suite is self.model else map(as_geometric_mean, suite.branches)
        return tuple(replace(self, model=model, suite=self.model) for model in models)

    def branch_weights(self, measure: Measure) -> Floats:
        """The shares of `branches` at a measure, [branch]. They are equal at one that the choice does not cover."""
        suite = unconverted(self.model)
        if not isinstance(suite, Suite):
            return np.ones(1)
        if not self.covers(measure, ROCK):
            return np.full(len(suite.branches), 1 / len(suite.branches))
        if self.is_scaled(measure, ROCK):
            measure = measure.at_5_percent
        native, _ = suite.native(self.converted_from(measure, ROCK) or measure, ROCK)
        return suite.branch_weights(native)

    @property
    def weighs_by_measure(self) -> bool:
        """Whether `branch_weights` depend on the measure."""
        suite = unconverted(self.model)
        return isinstance(suite, Suite) and suite.weighs_by_measure

    @property
    def _least_sigma(self) -> float:
        return self.model.least_sigma if self.sigma is None else self.sigma

    @property
    def median_only(self) -> bool:
        """Whether there is no scatter, so that every earthquake gives the median motion."""
        return self.truncation_sigmas == 0 or self._least_sigma == 0

    def without_scatter(self) -> "ModelChoice":
        """The choice in which every earthquake gives its median motion, through any conversion too."""
        conversion = self.conversion and replace(self.conversion, has_scatter=False)
        return replace(self, sigma=0.0, truncation_sigmas=None, upper_only=False, conversion=conversion)

    @property
    def is_sharp(self) -> bool:
        """Whether the scatter is so narrow that sizes and distances need closer nodes."""
        sigmas_of_scatter = 1 if self.truncation_sigmas is None else min(self.truncation_sigmas, 1)
        return self._least_sigma * sigmas_of_scatter < SHARP_SIGMA

    @property
    def label(self) -> str:
        """The model's name with the expert's changes, as results show it."""
        name = self.named_model.name
        parts = [name if self.factor == 1 else f"{name} × {self.factor:g}"]
        if self.median_only:
            parts.append("median only")
        else:
            if self.sigma is not None:
                parts.append(f"σ = {self.sigma:g}")
            if self.truncation_sigmas is not None:
                truncated = "truncated above" if self.upper_only else "truncated"
                parts.append(f"{truncated} at {self.truncation_sigmas:g}σ")
        if self.conversion:
            parts.append(f"with {self.conversion.name}")
        return ", ".join(parts)

    def converted_from(self, measure: Measure, ground: Ground) -> Measure | None:
        """Gives the measure from which this one is converted. None if the model has it, or nothing leads to it."""
        if self.conversion is None or measure in self.unweighted_measures or self.model.covers(measure, ground):
            return None
        # Intensity comes from PGV if it can.
        motions = sorted(self.conversion.rows, key=lambda motion: motion.kind != "PGV")
        if measure == MMI:
            return next((motion for motion in motions if self.model.covers(motion, ground)), None)
        if measure in motions and self.model.covers(MMI, ground):
            return MMI
        return None

    def is_scaled(self, measure: Measure, ground: Ground) -> bool:
        """Whether the measure comes from the model's motion at 5 % damping, through a factor."""
        return self.damping.apply_to(self.model, measure, ground)

    def covers(self, measure: Measure, ground: Ground) -> bool:
        """Whether the model gives the measure on this ground: directly, by a factor of damping or by the conversion."""
        if self.model.covers(measure, ground) or self.is_scaled(measure, ground):
            return True
        return self.converted_from(measure, ground) is not None

    def exceedance(
        self, measure: Measure, scenario: Scenario, axis_levels: ArrayLike, *, smooth: bool = False
    ) -> Floats:
        """Gives the chance that one earthquake exceeds each level.

        Parameters
        ----------
        measure
            A measure that the choice covers.
        scenario
            Sizes as [size, 1], and distances as [1, distance].
        axis_levels : [level]
            The levels, on the measure's axis.
        smooth
            Whether each size stands for those half-way to its neighbours, so that no scatter still gives no steps.

        Returns
        -------
        [size, level, distance]
        """
        axis = np.asarray(axis_levels, dtype=float)
        if law := self.normal_law(measure, scenario):
            median, sigma = law
            return self.of_normal(median, sigma, axis, smooth)
        if given := self.converted_from(measure, scenario.ground):
            given_axis, conversion = self.conversion_matrix(given, measure, axis)
            return conversion @ self.exceedance(given, scenario, given_axis, smooth=smooth)
        if self.sigma == 0:
            return _of_median(replace(self, sigma=None).exceedance(measure, scenario, axis), smooth)
        if self.is_scaled(measure, scenario.ground):
            return self._scaled_exceedance(measure, scenario, axis)
        native, shift = self.model.native(measure, scenario.ground)
        return self.model.exceedance(native, scenario, axis - self._ln_factor(measure) + shift)

    def _scaled_exceedance(self, measure: Measure, scenario: Scenario, axis: Floats) -> Floats:
        """`exceedance` at another damping, for a law that is not normal.

        Such a law takes the same levels for all earthquakes, so each one's factor is shared between two steps.
        """
        ln_factors = np.atleast_2d(self.damping.ln_factor(self.model, measure, scenario))[:, None, :]
        least = ln_factors.min()
        positions = (ln_factors - least) / LN_FACTOR_STEP
        chances = np.zeros(())
        for step in range(math.ceil(positions.max()) + 1):
            shares = np.maximum(1 - np.abs(positions - step), 0)
            axis_at_5_percent = axis - (least + step * LN_FACTOR_STEP)
            chances = chances + shares * self.exceedance(measure.at_5_percent, scenario, axis_at_5_percent)
        return chances

    def conversion_matrix(self, given: Measure, measure: Measure, axis: Floats) -> tuple[Floats, Floats]:
        """Gives the matrix that turns chances of exceeding the given measure into chances of exceeding another.

        Parameters
        ----------
        given, measure
            The measure that the model predicts, and the one that is wanted.
        axis : [level]
            The levels of the wanted measure, on its axis.

        Returns
        -------
        given_axis : [given level]
            The levels at which the given measure's chances are needed, on its axis.
        matrix : [level, given level]
            How much the chance of exceeding each wanted level rises as the given measure passes each of those.
        """
        assert self.conversion is not None
        if not self.conversion.has_scatter:
            return self.conversion.thresholds(given, measure, axis - self._ln_factor(measure)), np.eye(len(axis))
        steps = self.conversion.steps(given)
        middles = (steps[:-1] + steps[1:]) / 2
        chances = self.conversion.exceedance(given, middles, measure, axis - self._ln_factor(measure))
        return steps[:-1], np.diff(chances, prepend=0)

    def _ln_factor(self, measure: Measure) -> float:
        return 0.0 if measure == MMI else math.log(self.factor)

    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        """Gives the median on the measure's axis, with the factor, and the model's sigma, not the expert's."""
        if measure in self.unweighted_measures:  # any finite motion will do, since it counts for nothing
            shape = np.broadcast_shapes(scenario.size.shape, scenario.distance_km.shape)
            return np.zeros(shape), np.ones(shape)
        is_scaled = self.is_scaled(measure, scenario.ground)
        native, shift = self.model.native(measure.at_5_percent if is_scaled else measure, scenario.ground)
        median, sigma = self.model.predict(native, scenario)
        if is_scaled:
            median = median + self.damping.ln_factor(self.model, measure, scenario)
        return median + (self._ln_factor(measure) - shift), sigma

    def normal_law(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats] | None:
        """Gives the median and the model's sigma, both as [size, distance]. None if the residual is not normal."""
        is_normal = self.model.has_normal_residual or measure in self.unweighted_measures
        if self.converted_from(measure, scenario.ground) or not is_normal:
            return None
        median, sigma = np.broadcast_arrays(*np.atleast_2d(*self.predict(measure, scenario)))
        return median, sigma

    def epsilon(self, median: Floats, sigma: Floats, axis: Floats) -> Floats:
        """Gives the number of sigmas by which each level lies above the median. With no scatter it is 0.

        The arguments and the result have the shapes that they have in `of_normal`.
        """
        if self.median_only:
            sigma = np.zeros_like(sigma)
        elif self.sigma is not None:
            sigma = np.full_like(sigma, self.sigma)
        inverse_sigma = np.divide(1, sigma, out=np.zeros(sigma.shape), where=sigma > 1e-9)
        return (axis[:, None] - median[:, None, :]) * inverse_sigma[:, None, :]

    def of_normal(self, median: Floats, sigma: Floats, axis: Floats, smooth: bool) -> Floats:
        """Gives the chance of exceeding each level, for a normal residual with the expert's sigma and truncation.

        Parameters
        ----------
        median, sigma : [size, distance]
            On the measure's axis, as `normal_law` gives them.
        axis : [level]
            The levels, on the same axis.
        smooth
            Whether each size stands for those half-way to its neighbours. It matters only with no scatter.

        Returns
        -------
        [size, level, distance]
        """
        # This is the largest array of a run, so every later step works on it in place.
        excess = np.subtract(median[:, None, :], axis[:, None], order="C")
        has_no_sigma = not sigma.any() if self.sigma is None else self.sigma == 0
        if self.truncation_sigmas == 0 or has_no_sigma:
            return _without_scatter(excess, median, smooth)
        excess /= np.maximum(sigma, 1e-9)[:, None, :] if self.sigma is None else max(self.sigma, 1e-9)
        if self.truncation_sigmas is None:
            return ndtr(excess, out=excess)
        return truncated_normal(excess, self.truncation_sigmas, self.upper_only)


def _without_scatter(excess: Floats, median: Floats, smooth: bool) -> Floats:
    """Overwrites median − level with a step from 0 to 1, or with `smooth` a ramp as wide as one step of size."""
    if not smooth or len(median) < 2:
        return np.heaviside(excess, 0.0, out=excess)
    change_per_size = np.maximum(np.abs(np.gradient(median, axis=0)), 1e-9)
    excess /= change_per_size[:, None, :]
    return np.clip(excess, -0.5, 0.5, out=excess) + 0.5


def _of_median(chances: Floats, smooth: bool) -> Floats:
    """Whether the median of any law exceeds each level, from the law's own chances, as [size, level, distance].

    It does where the chance is over a half. With `smooth`, the step is a ramp as wide as one step of size.
    """
    above_half = chances - 0.5
    if not smooth or len(chances) < 2:
        return np.heaviside(above_half, 0.0)
    change_per_size = np.maximum(np.abs(np.gradient(above_half, axis=0)), 1e-9)
    return np.clip(above_half / change_per_size + 0.5, 0, 1)
