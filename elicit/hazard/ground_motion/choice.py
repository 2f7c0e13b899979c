"""A ground-motion model as an expert chose it, and the chance that it exceeds a level."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from elicit.arrays import Floats
from elicit.hazard.ground_motion.model import GroundMotionModel, Scenario
from elicit.hazard.measures import Measure


@dataclass(frozen=True)
class ModelChoice:
    """`sigma` replaces the model's own. Truncation is on both sides. Either at 0 leaves the median alone."""

    model: GroundMotionModel
    sigma: float | None = None
    truncation_sigmas: float | None = None

    def __post_init__(self) -> None:
        if not all(value is None or value >= 0 for value in (self.sigma, self.truncation_sigmas)):
            raise ValueError("Sigma and truncation must be 0 or more.")

    @property
    def median_only(self) -> bool:
        return self.sigma == 0 or self.truncation_sigmas == 0

    @property
    def label(self) -> str:
        if self.median_only:
            return f"{self.model.name}, median only"
        sigma = "" if self.sigma is None else f", σ = {self.sigma:g}"
        truncation = "" if self.truncation_sigmas is None else f", truncated at {self.truncation_sigmas:g}σ"
        return self.model.name + sigma + truncation

    def exceedance(self, measure: Measure, scenario: Scenario, axis_levels: ArrayLike) -> Floats:
        """P(Y > level) as [M, L, R], for sizes [M, 1], distances [1, R] and L levels on the measure's axis.

        With x = (median − level) / σ and truncation t it is (Φ(x) − Φ(−t)) / (Φ(t) − Φ(−t)), held within 0 and 1.
        """
        median, sigma = np.broadcast_arrays(*np.atleast_2d(*self.model.predict(measure, scenario)))
        chance = np.subtract(median[:, None, :], np.asarray(axis_levels, dtype=float)[:, None], order="C")
        if self.median_only:
            return np.heaviside(chance, 0.0, out=chance)
        chance /= sigma[:, None, :] if self.sigma is None else self.sigma
        if self.truncation_sigmas is None:
            return ndtr(chance, out=chance)
        limit = max(self.truncation_sigmas, 1e-8)  # below this Φ(t) − Φ(−t) has no digits left
        ndtr(np.clip(chance, -limit, limit, out=chance), out=chance)
        chance -= ndtr(-limit)
        chance /= ndtr(limit) - ndtr(-limit)
        return chance
