"""One name for several weighted models, each of which is a branch of the logic tree."""

from abc import abstractmethod

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.model import GroundMotionModel, Scenario
from elicit.hazard.measures import Measure


class Suite(GroundMotionModel):
    """Its branches have its scale, distance, ranges and measures. Hazard is computed from them, and never from it."""

    weighs_by_measure = False

    @property
    @abstractmethod
    def branches(self) -> tuple[GroundMotionModel, ...]:
        """The models that it stands for."""

    @abstractmethod
    def branch_weights(self, measure: Measure) -> Floats:
        """Gives the weights, [branch], for a measure that it covers, of a kind that it tabulates. They sum to 1."""

    @property
    def caveat(self) -> str:
        """What a user must be told of its weights, or "" if nothing."""
        return ""

    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        """Gives the mean and the standard deviation of ln motion, over the branches and their scatter."""
        mean = mean_square = np.zeros(())
        for weight, branch in zip(self.branch_weights(measure), self.branches, strict=True):
            ln_median, sigma = branch.predict(measure, scenario)
            mean = mean + weight * ln_median
            mean_square = mean_square + weight * (np.square(ln_median) + np.square(sigma))
        return mean, np.sqrt(np.maximum(mean_square - np.square(mean), 0))
