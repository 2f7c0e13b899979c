"""A model with its median or scatter changed, under the names that OpenQuake's ModifiableGMPE gives the changes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.bridge import PROBE, NoValueError
from elicit.hazard.ground_motion.choice import SHARP_SIGMA
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.wrapped import Wrapped
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground
from elicit.problems import Location


class Kind(NamedTuple):
    """What a change does, the name of its one argument, and that argument's limits."""

    effect: str
    argument: str
    low: float
    high: float


_SCALAR_OR_VECTOR = {
    "set_scale_median": Kind("scale median", "scaling_factor", 0.01, 100),
    "set_scale_total_sigma": Kind("scale sigma", "scaling_factor", 0.01, 10),
    "add_delta_to_total_std": Kind("add to sigma", "delta", -10, 10),
    "add_delta_to_tau_std": Kind("add to tau", "delta", -10, 10),
    "add_delta_to_phi_std": Kind("add to phi", "delta", -10, 10),
}
KINDS = {
    **{f"{name}_{form}": kind for name, kind in _SCALAR_OR_VECTOR.items() for form in ("scalar", "vector")},
    "set_fixed_total_sigma": Kind("fix sigma", "total_sigma", 0.001, 10),
    "set_between_epsilon": Kind("fix event term", "epsilon_tau", -10, 10),
    "add_between_within_stds": Kind("split sigma", "with_betw_ratio", 0, 100),
}
NEED_TAU_AND_PHI = ("add to tau", "add to phi", "fix event term")


@dataclass(frozen=True)
class Change:
    """One change. `amount` holds for every measure, or is given by measure and interpolated in ln period."""

    effect: str
    amount: float | tuple[tuple[Measure, float], ...]

    @classmethod
    def parse(cls, name: str, arguments: object) -> "Change":
        """The change that a key of KINDS names. Raises ValueError, saying what it takes."""
        kind = KINDS[name]
        is_by_measure = name.endswith("_vector") or kind.effect == "fix sigma"
        form = "a table by measure of numbers" if is_by_measure else "a number"
        error = ValueError(f"{name} takes {kind.argument}, {form} from {kind.low:g} to {kind.high:g}.")

        def checked(value: object) -> float:
            if not isinstance(value, int | float) or not kind.low <= value <= kind.high:
                raise error
            return float(value)

        if not isinstance(arguments, Mapping) or list(arguments) != [kind.argument]:
            raise error
        amount = arguments[kind.argument]
        if not is_by_measure:
            return cls(kind.effect, checked(amount))
        if not isinstance(amount, Mapping):
            raise error
        amounts = tuple(sorted((Measure.parse(str(key)), checked(amount[key])) for key in amount))
        if any(measure.has_other_damping for measure, _ in amounts):
            raise ValueError(f"{name} takes measures without a damping, and holds for every damping.")
        return cls(kind.effect, amounts)

    def at(self, measure: Measure) -> float | None:
        """The amount for a measure, or None if the table does not reach it."""
        if isinstance(self.amount, float):
            return self.amount
        amounts_by_period = {other.period_s: amount for other, amount in self.amount if other.kind == measure.kind}
        if measure.period_s in amounts_by_period:
            return amounts_by_period[measure.period_s]
        periods_s = list(amounts_by_period)
        if not periods_s or not periods_s[0] < measure.period_s < periods_s[-1]:
            return None
        return float(np.interp(math.log(measure.period_s), np.log(periods_s), list(amounts_by_period.values())))


@dataclass(frozen=True)
class Modified(Wrapped):
    """A model after some changes, which apply in their order."""

    written_name: str
    changes: tuple[Change, ...]

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.written_name

    @cached_property
    def least_sigma(self) -> float:
        """The changes may leave less than any published model has, so an earthquake is tried at each measure."""
        tables = [change.amount for change in self.changes if isinstance(change.amount, tuple)]
        measures = {*self.measures(PROBE.ground), *(measure for table in tables for measure, _ in table)}
        sigmas = [self._probed_sigma(measure) for measure in measures if self.covers(measure, PROBE.ground)]
        return min([SHARP_SIGMA, *sigmas])

    def _probed_sigma(self, measure: Measure) -> float:
        try:
            return float(np.min(self.predict(measure, PROBE)[1]))
        except ValueError:
            return math.inf

    def covers(self, measure: Measure, ground: Ground) -> bool:
        native, _ = self.native(measure, ground)
        return self.model.covers(measure, ground) and all(change.at(native) is not None for change in self.changes)

    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        ln_median, sigma, _ = self._evaluate(measure, scenario, with_parts=False)
        return ln_median, sigma

    def tau_and_phi(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats] | None:
        """There are none once a change to the total has left them behind."""
        _, sigma, parts = self._evaluate(measure, scenario, with_parts=True)
        return parts if parts and np.allclose(np.hypot(*parts), sigma, rtol=0.01) else None

    def _evaluate(
        self, measure: Measure, scenario: Scenario, *, with_parts: bool
    ) -> tuple[Floats, Floats, tuple[Floats, Floats] | None]:
        """Gives the median, sigma, and tau and phi if they were asked for or needed."""
        ln_median, sigma = self.model.predict(measure, scenario)
        needs_parts = with_parts or any(change.effect in NEED_TAU_AND_PHI for change in self.changes)
        parts = self.model.tau_and_phi(measure, scenario) if needs_parts else None
        for change in self.changes:
            amount = change.at(measure)
            if amount is None:
                raise self._no_value(f"one of its tables has no {measure}")
            match change.effect, parts:
                case "scale median", _:
                    ln_median = ln_median + math.log(amount)
                case "scale sigma", _:
                    sigma = amount * sigma
                case "fix sigma", _:
                    sigma = np.full(np.shape(sigma), amount)
                case "add to sigma", _:
                    sigma = self._in_quadrature(sigma, amount)
                case "split sigma", _:
                    parts = sigma / math.hypot(1, amount), amount * sigma / math.hypot(1, amount)
                case "add to tau", (tau, phi):
                    parts = self._in_quadrature(tau, amount), phi
                case "add to phi", (tau, phi):
                    parts = tau, self._in_quadrature(phi, amount)
                case "fix event term", (tau, phi):
                    ln_median = ln_median + amount * tau
                    parts = np.zeros_like(tau), phi
                case _:
                    raise self._no_value(f"{self.model.name} has no tau and phi")
            if parts and change.effect in NEED_TAU_AND_PHI:
                sigma = np.hypot(*parts)
        return ln_median, sigma, parts

    def _in_quadrature(self, sigma: Floats, delta: float) -> Floats:
        """√(σ² + δ²), or for a negative δ, √(σ² − δ²)."""
        variance = np.square(sigma) + math.copysign(delta**2, delta)
        if np.any(variance < 0):
            raise self._no_value(f"a delta of {delta:g} takes away more than all the scatter")
        return np.sqrt(variance)

    def _no_value(self, reason: str) -> Exception:
        return NoValueError.at(Location(), f"{self.name} gives no value: {reason}.", "Correct its changes.")
