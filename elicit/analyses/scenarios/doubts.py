"""Warnings for scenarios that no rupture could have, or that lie outside what a model was made for."""

from collections.abc import Iterator

import numpy as np

from elicit.analyses.design import unchecked
from elicit.analyses.scenarios.columns import INPUTS
from elicit.analyses.scenarios.motion import PUBLISHED_DAMPING, Inputs, fields_read, is_mixture
from elicit.analyses.scenarios.row_problems import MODELS, RowProblems
from elicit.analyses.scenarios.rows import ScenarioRows
from elicit.analyses.spectral_ratios import validity
from elicit.arrays import Floats, Indices
from elicit.hazard.ground_motion import rezaeian2014
from elicit.hazard.ground_motion.damping import rrup_km
from elicit.hazard.ground_motion.model import DISTANCE_FIELDS, GroundMotionModel, Scenario, vs30_range_text
from elicit.hazard.ground_motion.suite import Suite
from elicit.hazard.measures import Measure

ROUNDING_KM, ROUNDING_SHARE = 0.5, 0.01
LEAST_USUAL_Z1PT0_M = 2.0


def check_geometry(inputs: Inputs, problems: RowProblems) -> None:
    """Warns of rows whose distances and depths no rupture could have.

    A rule applies to the rows that give all that it compares, since no comparison with NaN is true.
    """
    rrup, rjb, rx, ry0, rhypo, repi, ztor, width, dip, hypo_depth = (
        inputs[INPUTS[column].field]
        for column in ("rrup", "rjb", "rx", "ry0", "rhypo", "repi", "ztor", "width", "dip", "hypo_depth")
    )
    bottom_km = ztor + width * np.sin(np.radians(dip))
    projected_width_km = width * np.cos(np.radians(dip))
    beside_km = np.fmax(np.fmax(-rx, rx - projected_width_km), 0)
    rules = (
        ("rrup", "is less than rjb and ztor allow", _shorter(rrup, _least_length(rjb, ztor))),
        ("rrup", "is more than the way to the rupture's bottom", _shorter(np.hypot(rjb, bottom_km), rrup)),
        ("rjb", "is less than rx and ry0 allow", _shorter(rjb, _least_length(beside_km, ry0))),
        ("repi", "is less than rjb", _shorter(repi, rjb)),
        ("rhypo", "is less than rrup", _shorter(rhypo, rrup)),
        ("rhypo", "is less than repi and hypo_depth allow", _shorter(rhypo, _least_length(repi, hypo_depth))),
        ("rhypo", "is more than repi and hypo_depth allow", _shorter(np.hypot(repi, hypo_depth), rhypo)),
        ("hypo_depth", "is above or below the rupture", _shorter(hypo_depth, ztor) | _shorter(bottom_km, hypo_depth)),
    )
    for column, fault, is_broken in rules:
        message = f"The {column} {fault}, so no rupture has these values. They are used as they are."
        problems.add("warning", np.flatnonzero(is_broken), column, message, "Check the distances and depths.")

    is_tiny = (inputs["z1pt0_m"] > 0) & (inputs["z1pt0_m"] < LEAST_USUAL_Z1PT0_M)
    message = f"The z1pt0 is under {LEAST_USUAL_Z1PT0_M:g} m, and may have been meant in km."
    problems.add("warning", np.flatnonzero(is_tiny), "z1pt0", message, "Give it in metres.")


def _least_length(first_km: Floats, second_km: Floats) -> Floats:
    """The least length of a line with these two components, either of which may be unknown."""
    return np.hypot(np.nan_to_num(first_km), np.nan_to_num(second_km))


def _shorter(first_km: Floats, second_km: Floats) -> np.ndarray:
    """Whether the first length is less than the second by more than rounding explains."""
    return first_km + ROUNDING_KM < second_km * (1 - ROUNDING_SHARE)


def excursions(model: GroundMotionModel, inputs: Inputs) -> Iterator[tuple[str, str, np.ndarray]]:
    """For each range that the model states: its column, the range in words, and which rows lie outside it."""
    low, high = model.size_range
    yield "mag", f"{model.scale} {low:g} to {high:g}", (inputs["size"] < low) | (inputs["size"] > high)
    is_too_far = inputs[DISTANCE_FIELDS[model.metric]] > model.max_distance_km
    yield model.metric.lower(), f"up to {model.max_distance_km:g} km", is_too_far
    if model.vs30_range_m_s:
        low, high = model.vs30_range_m_s
        yield "vs30", vs30_range_text(low, high), (inputs["vs30_m_s"] < low) | (inputs["vs30_m_s"] > high)


def check_models(rows: ScenarioRows, problems: RowProblems) -> None:
    """Warns of rows outside their model's ranges, and of models with another scale than Mw or an unusual residual."""
    for model, members in rows.by_model():
        for column, span, is_outside in excursions(model, rows.inputs_at(members)):
            is_read = INPUTS[column].field in fields_read(model)
            outcome = "the motion is extrapolated" if is_read else "the motion is not adjusted to it"
            if model.is_level_beyond_range and column != "vs30":
                outcome = "the median is that at the edge of the range"
            message = f"The {column} is outside the range of {MODELS} ({span}), and {outcome}."
            problems.add("warning", members[is_outside], column, message, "Judge whether the model suits the scenario.")
        if model.scale != "Mw":
            message = f"The mag is taken as {model.scale}, the scale of {MODELS}. It is not converted from Mw."
            problems.add("warning", members, "mag", message, f"Make sure that it is given in {model.scale}.")
        if isinstance(model, Suite) and model.caveat:
            problems.add("note", members, "model", f"{MODELS} stands for a suite. {model.caveat}")
        if is_mixture(model):
            message = f"For {MODELS}, the median, p84 and sigma are those of a mixture of normal distributions."
            problems.add("note", members, "model", message)
        elif not model.has_normal_residual:
            message = f"The residual of {MODELS} is not normal: median and p84 follow its own law, and sigma is blank."
            problems.add("note", members, "model", message)


def check_damping(
    model: GroundMotionModel, measure: Measure, scenario: Scenario, members: Indices, problems: RowProblems
) -> None:
    """Says which of a scenario's rows come through the factor of damping, and where that was not made for them."""
    if not PUBLISHED_DAMPING.apply_to(model, measure, scenario.ground):
        return
    name = rezaeian2014.NAME
    message = f"For {MODELS}, this is the motion at 5 % times the factor of {name}, whose own scatter is not added."
    problems.add("note", members, "imt", f"{message} {validity.damping_caveat(model.component)}")
    remedy = "Judge whether the factor suits the scenario."
    if not validity.is_for_active_crust(model):
        message = f"The factor of damping of {name} is made for active shallow crust, and {MODELS} is not known to be."
        problems.add("warning", members, "imt", message, remedy)
    if message := validity.damping_beyond_range(measure):
        problems.add("warning", members, "imt", message, remedy)
    to_mw = PUBLISHED_DAMPING.route_to_mw(model)
    if model.scale != "Mw":
        outcome = to_mw.describe() if to_mw else f"{model.scale} stands in for it."
        problems.add("note", members, "mag", f"The factor of damping needs Mw. {outcome}")
    if scenario.rrup_km is None and model.metric != "Rrup":
        message = f"The factor of damping needs the rrup, which is estimated from the {model.metric.lower()}."
        problems.add("warning", members, "rrup", message, "Give the rrup.")
    mw = to_mw(scenario.size) if to_mw else scenario.size
    low, high = unchecked.DAMPING_MW_RANGE
    is_outside = (mw < low) | (mw > high) | (rrup_km(model, scenario) > unchecked.DAMPING_MAX_RRUP_KM)
    message = f"The factor of damping is made for {validity.DAMPING_RANGE}, and is extrapolated."
    problems.add("warning", members[is_outside], "imt", message, remedy)
