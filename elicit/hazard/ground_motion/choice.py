"""A ground-motion model as an expert chose it, and the chance that it exceeds a level."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from elicit.arrays import Floats
from elicit.hazard.ground_motion.intensity import MMI, IntensityConversion
from elicit.hazard.ground_motion.model import GroundMotionModel, Scenario
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground

SHARP_SIGMA = 0.3  # less scatter than this needs closer nodes of size and distance


@dataclass(frozen=True)
class ModelChoice:
    """`sigma` replaces the model's own; it or a truncation of 0 leaves the median alone. `factor` scales the motion."""

    model: GroundMotionModel
    sigma: float | None = None
    truncation_sigmas: float | None = None
    upper_only: bool = False
    factor: float = 1.0
    conversion: IntensityConversion | None = None

    def __post_init__(self) -> None:
        if not all(value is None or value >= 0 for value in (self.sigma, self.truncation_sigmas)):
            raise ValueError("Sigma and truncation must be 0 or more.")

    @property
    def median_only(self) -> bool:
        return self.truncation_sigmas == 0 or (self.model.least_sigma if self.sigma is None else self.sigma) == 0

    @property
    def is_sharp(self) -> bool:
        sigma = self.model.least_sigma if self.sigma is None else self.sigma
        return sigma * min(math.inf if self.truncation_sigmas is None else self.truncation_sigmas, 1) < SHARP_SIGMA

    @property
    def label(self) -> str:
        parts = [self.model.name + ("" if self.factor == 1 else f" × {self.factor:g}")]
        if self.median_only:
            parts.append("median only")
        else:
            parts += [] if self.sigma is None else [f"σ = {self.sigma:g}"]
            side = "above " * self.upper_only
            parts += [] if self.truncation_sigmas is None else [f"truncated {side}at {self.truncation_sigmas:g}σ"]
        return ", ".join(parts + ([f"with {self.conversion.name}"] if self.conversion else []))

    def converted_from(self, measure: Measure, ground: Ground) -> Measure | None:
        """What the conversion starts from, for a measure that the model lacks. Intensity comes from PGV if it can."""
        if self.conversion is None or self.model.covers(measure, ground):
            return None
        known = sorted(self.conversion.rows, key=lambda motion: motion.kind != "PGV")
        starts = known if measure == MMI else [MMI] * (measure in known)
        return next((start for start in starts if self.model.covers(start, ground)), None)

    def covers(self, measure: Measure, ground: Ground) -> bool:
        return self.model.covers(measure, ground) or self.converted_from(measure, ground) is not None

    def exceedance(
        self, measure: Measure, scenario: Scenario, axis_levels: ArrayLike, *, smooth: bool = False
    ) -> Floats:
        """P(Y > level) as [M, L, R], for sizes [M, 1], distances [1, R] and L levels on the measure's axis.

        With `smooth`, each size stands for those half-way to its neighbours, so that no scatter still gives no steps.
        """
        if law := self.normal_law(measure, scenario):
            return self.of_normal(*law, np.asarray(axis_levels, dtype=float), smooth)
        axis = np.asarray(axis_levels, dtype=float)
        if given := self.converted_from(measure, scenario.ground):
            steps, rises = self.conversion_matrix(given, measure, axis)
            return rises @ self.exceedance(given, scenario, steps, smooth=smooth)
        native, shift = self.model.native(measure, scenario.ground)
        return self.model.exceedance(native, scenario, axis - self._ln_factor(measure) + shift)

    def conversion_matrix(self, given: Measure, measure: Measure, axis: Floats) -> tuple[Floats, Floats]:
        """Levels of the given measure, and the matrix [L, those levels] from their chances of exceedance to ours."""
        assert self.conversion is not None
        steps = self.conversion.steps(given)
        middles = (steps[:-1] + steps[1:]) / 2
        chances = self.conversion.exceedance(given, middles, measure, axis - self._ln_factor(measure))
        return steps[:-1], np.diff(chances, prepend=0)

    def _ln_factor(self, measure: Measure) -> float:
        return 0.0 if measure == MMI else math.log(self.factor)

    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        """The median on the measure's axis, with the factor, and the model's own sigma. The two broadcast."""
        native, shift = self.model.native(measure, scenario.ground)
        median, sigma = self.model.predict(native, scenario)
        return median + (self._ln_factor(measure) - shift), sigma

    def normal_law(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats] | None:
        """As `predict`, with both as [M, R]. None if the residual is not normal."""
        if self.converted_from(measure, scenario.ground) or not self.model.has_normal_residual:
            return None
        median, sigma = np.broadcast_arrays(*np.atleast_2d(*self.predict(measure, scenario)))
        return median, sigma

    def epsilon(self, median: Floats, sigma: Floats, axis: Floats) -> Floats:
        """The number of sigmas by which each level lies above the median, as [M, L, R]. With no scatter it is 0."""
        spread = (sigma if self.sigma is None else np.full_like(sigma, self.sigma)) * (not self.median_only)
        scale = np.divide(1, spread, out=np.zeros(spread.shape), where=spread > 1e-9)
        return (axis[:, None] - median[:, None, :]) * scale[:, None, :]

    def of_normal(self, median: Floats, sigma: Floats, axis: Floats, smooth: bool) -> Floats:
        """With x = (median − level) / σ and truncation t it is (Φ(x) − Φ(−t)) / (Φ(t) − Φ(−t)), held within 0 and 1."""
        chance = np.subtract(median[:, None, :], axis[:, None], order="C")
        if self.truncation_sigmas == 0 or self.sigma == 0 or (self.sigma is None and not sigma.any()):
            if not smooth or len(median) < 2:
                return np.heaviside(chance, 0.0, out=chance)
            chance /= np.maximum(np.abs(np.gradient(median, axis=0)), 1e-9)[:, None, :]
            return np.clip(chance, -0.5, 0.5, out=chance) + 0.5
        chance /= np.maximum(sigma, 1e-9)[:, None, :] if self.sigma is None else max(self.sigma, 1e-9)
        if self.truncation_sigmas is None:
            return ndtr(chance, out=chance)
        limit = max(self.truncation_sigmas, 1e-8)  # below this Φ(t) − Φ(−t) has no digits left
        lower = math.inf if self.upper_only else limit
        between = (chance > -limit) & (chance < lower)  # usually a small part, and the only costly one
        inner = (ndtr(chance[between]) - ndtr(-limit)) / (ndtr(lower) - ndtr(-limit))
        np.greater(chance, 0, out=chance)
        chance[between] = inner
        return chance
