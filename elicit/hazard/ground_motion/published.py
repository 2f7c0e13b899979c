"""The base of the built-in models that split their sigma or take arguments."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.model import GroundMotionModel, Scenario
from elicit.hazard.ground_motion.names import parse_model_name, written_model_name
from elicit.hazard.measures import Measure

KINDS = {bool: "True or False", float: "a number", str: "text in quotes"}


class Prediction(NamedTuple):
    """ln of the median, in g or cm/s, and standard deviations of ln motion. The arrays broadcast together."""

    ln_median: Floats
    sigma: Floats
    tau: Floats | None = None  # between events
    phi: Floats | None = None  # within an event

    @classmethod
    def from_parts(cls, ln_median: Floats, tau: Floats | float, phi: Floats | float) -> "Prediction":
        return cls(ln_median, np.sqrt(np.square(tau) + np.square(phi)), np.asarray(tau), np.asarray(phi))


@dataclass(frozen=True)
class PublishedModel(GroundMotionModel):
    """One variant of a paper's model. It takes an array of focal depths.

    `argument_types` names the fields that a user may set, as in Name(key=value). A subclass checks their values in
    `__post_init__`, and raises ValueError with a sentence that says what is allowed.
    """

    name: str

    argument_types: ClassVar[Mapping[str, type]] = {}

    @abstractmethod
    def evaluate(self, measure: Measure, scenario: Scenario) -> Prediction:
        """Gives the median and all the standard deviations at once. `predict` and `tau_and_phi` take theirs from it."""

    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        prediction = self.evaluate(measure, scenario)
        return prediction.ln_median, prediction.sigma

    def tau_and_phi(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats] | None:
        _, _, tau, phi = self.evaluate(measure, scenario)
        return None if tau is None or phi is None else (tau, phi)

    @property
    def needs_ruptures(self) -> bool:
        return super().needs_ruptures or "depth_km" in self.uses or bool(self.jumps_at_sizes)

    def with_arguments(self, arguments: Mapping[str, object]) -> GroundMotionModel:
        values: dict[str, Any] = {key: self._checked(key, value) for key, value in arguments.items()}
        base_name, earlier = parse_model_name(self.name)
        return replace(self, name=written_model_name(base_name, earlier | values), **values)

    def _checked(self, key: str, value: object) -> object:
        """Gives an argument's value in its declared type. Raises ValueError if the model cannot take it."""
        if key not in self.argument_types:
            allowed = ", ".join(self.argument_types) or "none"
            raise ValueError(f"{self.name} has no argument {key}; it takes {allowed}.")
        kind = self.argument_types[key]
        if kind is float and isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
            return float(value)
        if kind is bool and value in (0, 1):
            return bool(value)
        if kind is str and isinstance(value, str):
            return value
        raise ValueError(f"The argument {key} of {self.name} must be {KINDS[kind]}, not {value!r}.")
