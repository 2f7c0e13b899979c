"""Models that are made of others, as OpenQuake writes them: ModifiableGMPE, AvgPoeGMPE and mixture_model."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion import openquake_classes
from elicit.hazard.ground_motion.model import DISTANCE_FIELDS, GroundMotionModel, Scenario
from elicit.hazard.ground_motion.modified import KINDS, Change, Modified
from elicit.hazard.ground_motion.names import written_model_name
from elicit.hazard.ground_motion.openquake_classes import MODIFIABLE, name_in_order
from elicit.hazard.ground_motion.suite import Suite
from elicit.hazard.ground_motion.wrapped import Wrapped
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground

AVERAGE = "AvgPoeGMPE"
MOST_PARTS = 50
Finder = Callable[[str], GroundMotionModel]  # gives the model for a name with its arguments, or raises


@dataclass(frozen=True)
class Mixture(Wrapped):
    """Its chance of exceedance is the weighted mean of its parts'. `model` is the first of them."""

    written_name: str
    parts: tuple[tuple[float, GroundMotionModel], ...]

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.written_name

    @cached_property
    def mixed_models(self) -> tuple[tuple[float, GroundMotionModel], ...]:
        return tuple(
            (weight * inner_weight, inner)
            for weight, part in self.parts
            for inner_weight, inner in part.mixed_models or ((1.0, part),)
        )

    @property
    def needs_ruptures(self) -> bool:
        return True

    @property
    def least_sigma(self) -> float:
        return min(part.least_sigma for _, part in self.parts)

    @cached_property
    def uses(self) -> frozenset[str]:  # type: ignore[override]
        distances = {DISTANCE_FIELDS[part.metric] for _, part in self.parts if part.metric != self.metric}
        return frozenset(distances).union(*(part.uses for _, part in self.parts))

    @cached_property
    def jumps_at_sizes(self) -> tuple[float, ...]:  # type: ignore[override]
        return self._of_all_parts("jumps_at_sizes")

    @cached_property
    def jumps_at_depths_km(self) -> tuple[float, ...]:  # type: ignore[override]
        return self._of_all_parts("jumps_at_depths_km")

    @cached_property
    def jumps_at_rrup_km(self) -> tuple[float, ...]:  # type: ignore[override]
        return self._of_all_parts("jumps_at_rrup_km")

    def _of_all_parts(self, jumps: str) -> tuple[float, ...]:
        return tuple(sorted({value for _, part in self.parts for value in getattr(part, jumps)}))

    def covers(self, measure: Measure, ground: Ground) -> bool:
        return all(part.covers(measure, ground) for _, part in self.parts)

    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        """Gives the mean and the standard deviation of ln motion. Hazard is computed from the parts instead."""
        first_distance: dict[str, Any] = {DISTANCE_FIELDS[self.metric]: scenario.distance_km}
        scenario = replace(scenario, **first_distance)
        predictions = [
            part.predict(measure, replace(scenario, distance_km=scenario.needed(DISTANCE_FIELDS[part.metric])))
            for _, part in self.parts
        ]
        weights = [weight for weight, _ in self.parts]
        arrays = np.array(np.broadcast_arrays(*chain.from_iterable(predictions)))
        ln_medians, sigmas = arrays[0::2], arrays[1::2]
        mean = np.average(ln_medians, axis=0, weights=weights)
        return mean, np.sqrt(np.average(sigmas**2 + (ln_medians - mean) ** 2, axis=0, weights=weights))


def composite_model(name: str, arguments: Mapping[str, object], find: Finder) -> GroundMotionModel | None:
    """Gives the model for a name and its arguments, or None if it is not made of others or is left to OpenQuake.

    Raises ValueError, with the reason, if it cannot be made.
    """
    if name.casefold() == MODIFIABLE.casefold():
        return _modified(arguments, find)
    if name.casefold() == AVERAGE.casefold():
        return _average(arguments, find)
    if "mixture_model" in arguments:
        return _mixture_of_sigmas(name, arguments, find)
    return None


def models_within(model: GroundMotionModel) -> list[GroundMotionModel]:
    """The plain models of which one is made, which for most is the model itself."""
    if isinstance(model, Mixture):
        return [inner for _, part in model.parts for inner in models_within(part)]
    return models_within(model.model) if isinstance(model, Wrapped) else [model]


def _named_table(value: object, remedy: str) -> tuple[str, dict[str, object]]:
    """The name and arguments in {name: {key: value}}."""
    if isinstance(value, Mapping) and len(value) == 1:
        ((name, arguments),) = value.items()
        if isinstance(arguments, Mapping):
            return str(name), {str(key): argument for key, argument in arguments.items()}
    raise ValueError(remedy)


def _part(name: str, arguments: Mapping[str, object], find: Finder) -> GroundMotionModel:
    model = find(name_in_order(name, arguments))
    if isinstance(model, Suite) or not model.has_normal_residual:
        raise ValueError(f"{model.name} is not one normal law of motion, and cannot be part of another model.")
    return model


def _as_spelled(name: str, model: GroundMotionModel) -> str:
    """The name in the model's own letter case, so that OpenQuake can read it in an exported job."""
    own_name = model.name.partition("(")[0]
    return own_name if own_name.casefold() == name.casefold() else name


def _modified(arguments: Mapping[str, object], find: Finder) -> GroundMotionModel | None:
    remedy = f"{MODIFIABLE} needs one model, as gmpe={{'Name': {{}}}}."
    inner_name, inner_arguments = _named_table(arguments.get("gmpe"), remedy)
    change_arguments = {key: value for key, value in arguments.items() if key != "gmpe"}
    if others := [key for key in change_arguments if key not in KINDS]:
        if openquake_classes.is_installed():
            return None
        raise ValueError(f"The change {', '.join(others)[:120]} of {MODIFIABLE} needs OpenQuake installed.")
    model = _part(inner_name, inner_arguments, find)
    if model.mixed_models:
        raise ValueError(f"{model.name} is a mixture, which {MODIFIABLE} cannot change. Change each of its parts.")
    changes = tuple(Change.parse(key, value) for key, value in change_arguments.items())
    spelled_arguments = {"gmpe": {_as_spelled(inner_name, model): inner_arguments}} | change_arguments
    return Modified(model, name_in_order(MODIFIABLE, spelled_arguments), changes)


def _average(arguments: Mapping[str, object], find: Finder) -> GroundMotionModel:
    remedy = f"Each argument of {AVERAGE} is one model with its weight, as b1={{'Name': {{'weight': 0.5}}}}."
    weights, parts = [], []
    spelled_arguments = {}
    for label, value in list(arguments.items())[: MOST_PARTS + 1]:
        name, part_arguments = _named_table(value, remedy)
        weight = part_arguments.pop("weight", None)
        part = _part(name, part_arguments, find)
        weights.append(weight)
        parts.append(part)
        spelled_arguments[label] = {_as_spelled(name, part): part_arguments | {"weight": weight}}
    return _mixture(written_model_name(AVERAGE, spelled_arguments), weights, parts)


def _mixture_of_sigmas(name: str, arguments: Mapping[str, object], find: Finder) -> GroundMotionModel:
    others = dict(arguments)
    match others.pop("mixture_model"):
        case {"factors": [*factors], "weights": [*weights], **rest} if len(factors) == len(weights) and not rest:
            model = _part(name, others, find)
        case _:
            raise ValueError("A mixture_model has factors on sigma and as many weights, each in a list.")
    if model.mixed_models:
        raise ValueError(f"{model.name} is a mixture already.")
    parts = []
    for factor in factors:
        change = Change.parse("set_scale_total_sigma_scalar", {"scaling_factor": factor})
        parts.append(Modified(model, f"{model.name} with {factor:g} σ", (change,)))
    return _mixture(written_model_name(_as_spelled(name, model), arguments), weights, parts)


def _mixture(name: str, weights: Sequence[object], parts: Sequence[GroundMotionModel]) -> Mixture:
    shares = [float(weight) for weight in weights if isinstance(weight, int | float) and 0 <= weight <= 1]
    if len(shares) < len(weights) or len(parts) > MOST_PARTS or not math.isclose(sum(shares), 1, abs_tol=1e-3):
        raise ValueError(f"A mixture has up to {MOST_PARTS} parts, each with a weight, and the weights sum to 1.")
    if len({(part.scale, part.component) for part in parts}) > 1:
        raise ValueError("The parts of a mixture must have one scale of size, and be all horizontal or all vertical.")
    weighted = tuple((share / sum(shares), part) for share, part in zip(shares, parts, strict=True) if share)
    return Mixture(weighted[0][1], name, weighted)
