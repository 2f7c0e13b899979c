"""The median and 84th percentile of any ground-motion model, for rows of earthquakes and sites.

Inputs are arrays of one length, by the names of the fields of Scenario and Ground. NaN means "not given".
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.ground_motion.damping import DampingFactors
from elicit.hazard.ground_motion.model import DISTANCE_FIELDS, RUPTURE_FIELDS, GroundMotionModel, Scenario
from elicit.hazard.ground_motion.published import PublishedModel
from elicit.hazard.ground_motion.suite import Suite
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground
from elicit.special_functions import ndtr

Inputs = Mapping[str, Floats]

GROUND_FIELDS = frozenset(field.name for field in fields(Ground))
WHOLE_FIELDS = {"vs30_measured": bool, "backarc": bool, "eshm20_region": int}
# Of exceeding the median, and the level one sigma above it.
CHANCES_BEYOND = np.array([0.5, math.erfc(1 / math.sqrt(2)) / 2])
BISECTIONS = 50
SEARCHED_AXIS = (-50.0, 20.0)
SEARCH_LEVELS, SEARCH_PASSES = 129, 3
PUBLISHED_DAMPING = DampingFactors()


class Motion(NamedTuple):
    """One value for each row, on the measure's axis: ln g, ln cm/s or intensity. NaN where the model has none."""

    median: Floats
    p84: Floats
    sigma: Floats
    tau: Floats
    phi: Floats


def fields_read(model: GroundMotionModel) -> frozenset[str]:
    """Every input that the model reads, its size and its own distance included."""
    of_components = (fields_read(component) for _, component in model.mixed_models)
    return frozenset({"size", DISTANCE_FIELDS[model.metric], *model.uses}).union(*of_components)


def is_mixture(model: GroundMotionModel) -> bool:
    """Whether its chance of exceedance is the weighted mean of those of other models."""
    return isinstance(model, Suite) or bool(model.mixed_models)


def scenarios_of(model: GroundMotionModel, inputs: Inputs) -> Iterator[tuple[Indices, Scenario]]:
    """The rows in as few Scenarios as will hold them, each with the indices of its rows.

    A Scenario has one ground and one rake, and each of its other fields is given for all of its rows or for none.
    """
    aids_to_estimates = RUPTURE_FIELDS if model.estimates else frozenset()  # as Rjb stands in for Ry0
    wanted = fields_read(model) | aids_to_estimates | {"rrup_km"}  # a factor of damping reads Rrup
    read = {name: inputs[name] for name in wanted if name in inputs}
    single_valued = GROUND_FIELDS | {"rake_deg"} | (set() if model.needs_ruptures else {"depth_km"})
    traits = [
        np.nan_to_num(values, nan=np.inf) if name in single_valued else np.isnan(values)
        for name, values in read.items()
    ]
    rows_by_traits: dict[tuple[float, ...], list[int]] = {}
    for row, row_traits in enumerate(np.column_stack(traits).tolist()):
        rows_by_traits.setdefault(tuple(row_traits), []).append(row)

    for rows in map(np.array, rows_by_traits.values()):
        given: dict[str, Any] = {}
        for name, values in read.items():
            first_value = values[rows[0]]
            if not np.isnan(first_value):
                to_type = WHOLE_FIELDS.get(name, float)
                given[name] = to_type(first_value) if name in single_valued else values[rows]
        ground = Ground(**{name: given.pop(name) for name in GROUND_FIELDS.intersection(given)})
        yield rows, Scenario(distance_km=given[DISTANCE_FIELDS[model.metric]], ground=ground, **given)


def gives(model: GroundMotionModel, measure: Measure, ground: Ground) -> bool:
    """Whether the model covers the measure, or reaches it through the published factor of damping."""
    return model.covers(measure, ground) or PUBLISHED_DAMPING.apply_to(model, measure, ground)


def predict_motion(
    model: GroundMotionModel, measure: Measure, scenario: Scenario, damping: DampingFactors = PUBLISHED_DAMPING
) -> Motion:
    """The motion in each row of a Scenario from `scenarios_of`, for a measure that the model `gives`.

    `damping` leads to a damping that the model lacks. It raises ValueError if the model does.
    """
    if damping.apply_to(model, measure, scenario.ground):
        motion = predict_motion(model, measure.at_5_percent, scenario)
        ln_factor = damping.ln_factor(model, measure, scenario)
        return motion._replace(median=motion.median + ln_factor, p84=motion.p84 + ln_factor)
    native, shift = model.native(measure, scenario.ground)
    with np.errstate(all="ignore"):  # the caller judges what is not finite
        if is_mixture(model):
            parts = _of_mixture(model, native, scenario)
        elif model.has_normal_residual:
            parts = _of_normal(model, native, scenario)
        else:
            parts = _of_other_law(model, native, scenario)
    median, p84, sigma, tau, phi = (np.broadcast_to(part, scenario.size.shape) for part in parts)
    return Motion(median - shift, p84 - shift, sigma, tau, phi)


def _of_normal(model: GroundMotionModel, measure: Measure, scenario: Scenario) -> tuple[Floats | float, ...]:
    if isinstance(model, PublishedModel):
        median, sigma, tau, phi = model.evaluate(measure, scenario)
    else:
        median, sigma = model.predict(measure, scenario)
        tau, phi = model.tau_and_phi(measure, scenario) or (None, None)
    return median, median + sigma, sigma, np.nan if tau is None else tau, np.nan if phi is None else phi


def _of_mixture(model: GroundMotionModel, measure: Measure, scenario: Scenario) -> tuple[Floats | float, ...]:
    """The percentiles and the standard deviation of a weighted mean of normal distributions."""
    weights, medians, sigmas = map(np.array, zip(*_normal_components(model, measure, scenario), strict=True))
    mean = weights @ medians
    sigma = np.sqrt(weights @ (sigmas**2 + (medians - mean) ** 2))

    # Each percentile lies between the least and the greatest of the components' own.
    of_components = np.array([medians, medians + sigmas])  # percentile by component by row
    low, high = of_components.min(axis=1), of_components.max(axis=1)
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        is_too_low = weights @ ndtr((medians - middle[:, None, :]) / sigmas) > CHANCES_BEYOND[:, None]
        low, high = np.where(is_too_low, middle, low), np.where(is_too_low, high, middle)
    return low[0], low[1], sigma, np.nan, np.nan


def _normal_components(
    model: GroundMotionModel, measure: Measure, scenario: Scenario
) -> Iterator[tuple[float, Floats, Floats]]:
    """The weight, median and sigma of each normal distribution that a model mixes."""
    weighted_models = model.mixed_models
    if isinstance(model, Suite):
        weighted_models = tuple(zip(model.branch_weights(measure).tolist(), model.branches, strict=True))
    for weight, component in weighted_models:
        at_its_distance = replace(scenario, distance_km=scenario.needed(DISTANCE_FIELDS[component.metric]))
        if is_mixture(component):
            for share, median, sigma in _normal_components(component, measure, at_its_distance):
                yield weight * share, median, sigma
        elif component.has_normal_residual:
            motion = predict_motion(component, measure, at_its_distance)
            yield weight, motion.median, motion.sigma
        else:
            raise ValueError(f"It mixes {component.name}, whose residual is not normal.")


def _of_other_law(model: GroundMotionModel, measure: Measure, scenario: Scenario) -> tuple[Floats | float, ...]:
    """The percentiles of a residual that is not normal, a row at a time: the model gives only its exceedance."""
    arrays = {name: values for name, values in vars(scenario).items() if isinstance(values, np.ndarray)}
    percentiles = []
    for row in range(len(scenario.size)):
        of_row: dict[str, Any] = {name: values[row].reshape(1, 1) for name, values in arrays.items()}
        percentiles.append(searched_percentiles(partial(model.exceedance, measure, replace(scenario, **of_row))))
    median, p84 = np.transpose(percentiles)
    return median, p84, np.nan, np.nan, np.nan


def searched_percentiles(chances_at: Callable[[Floats], Floats]) -> Floats:
    """The median and the 84th percentile of one earthquake, by ever finer levels. NaN where no level has the chance."""
    low, high = (np.full(2, end) for end in SEARCHED_AXIS)
    both = np.arange(2)
    for _ in range(SEARCH_PASSES):
        levels = np.linspace(low, high, SEARCH_LEVELS, axis=1)
        surplus = chances_at(levels.ravel()).reshape(levels.shape) - CHANCES_BEYOND[:, None]
        above = np.clip((surplus > 0).sum(axis=1), 1, SEARCH_LEVELS - 1)
        low, high = levels[both, above - 1], levels[both, above]
    at_low, at_high = surplus[both, above - 1], surplus[both, above]
    crossing = low + (high - low) * at_low / (at_low - at_high)
    return np.where((at_low >= 0) & (at_high <= 0), crossing, np.nan)
