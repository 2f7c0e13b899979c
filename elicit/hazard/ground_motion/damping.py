"""Motion at a damping that a model lacks, as its motion at 5 % times a factor for each earthquake."""

import math
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.hazard import scales
from elicit.hazard.ground_motion import rezaeian2014
from elicit.hazard.ground_motion.model import GroundMotionModel, Scenario
from elicit.hazard.ground_motion.stated_ratios import StatedRatios
from elicit.hazard.ground_motion.wrapped import Wrapped
from elicit.hazard.measures import Measure
from elicit.hazard.sites import ROCK, Ground

USUAL_FOCAL_DEPTH_KM = 10.0


@dataclass(frozen=True)
class DampingFactors:
    """The factors of Rezaeian et al. (2014), or a study's `stated` ones. They move the median, and leave sigma.

    `conversions` are the study's, which lead from a model's scale to Mw.
    """

    stated: StatedRatios | None = None
    conversions: tuple[scales.Conversion, ...] = ()

    def apply_to(self, model: GroundMotionModel, measure: Measure, ground: Ground) -> bool:
        """Whether the model gives the measure through a factor. It does not if it has that damping itself."""
        if not measure.has_other_damping or model.covers(measure, ground):
            return False
        if self.stated is None and model.why_left_out(measure):
            return False  # a factor from other records would put a kink in the model's own spectrum
        return self.have(measure) and model.covers(measure.at_5_percent, ground)

    def have(self, measure: Measure) -> bool:
        """Whether there is a factor for a measure of another damping. The published one goes as ln(damping)."""
        return self.stated.at(measure) is not None if self.stated else measure.damping_percent > 0

    def ln_factor(self, model: GroundMotionModel, measure: Measure, scenario: Scenario) -> Floats:
        """Gives ln of the factor on the model's motion at 5 %, which broadcasts with the arrays of the scenario."""
        if self.stated:
            return np.array(math.log(self.stated.at(measure) or math.nan))
        to_mw = self.route_to_mw(model)
        mw = to_mw(scenario.size) if to_mw else scenario.size
        return rezaeian2014.ln_factor(measure, model.component, mw, rrup_km(model, scenario))

    def route_to_mw(self, model: GroundMotionModel) -> scales.Route | None:
        """The conversion of the model's sizes to Mw. Without one, they are taken as they are."""
        return scales.route(model.scale, "Mw", self.conversions)

    def need_whole_ruptures(self, model: GroundMotionModel, measure: Measure) -> bool:
        """Whether a model must leave its table of another distance, so that the factor gets each rupture's Rrup."""
        if self.stated or not measure.has_other_damping or model.metric == "Rrup" or model.needs_ruptures:
            return False
        return not estimates_rrup(model) and not model.covers(measure, ROCK)


def estimates_rrup(model: GroundMotionModel) -> bool:
    """Whether a model can be had only as a table of another distance, from which the factor's Rrup is estimated."""
    is_table_only = not model.needs_ruptures and ("depth_km" in model.uses or not model.has_normal_residual)
    return model.metric != "Rrup" and is_table_only


def rrup_km(model: GroundMotionModel, scenario: Scenario) -> Floats:
    """Gives the scenario's Rrup, or if it has none the distance to a focus beneath the model's own distance."""
    if model.metric == "Rrup":
        return scenario.distance_km
    if scenario.rrup_km is not None:
        return scenario.rrup_km
    if model.metric == "Rhypo":
        return scenario.distance_km
    depth_km = scenario.depth_km if "depth_km" in model.uses else USUAL_FOCAL_DEPTH_KM
    return np.hypot(scenario.distance_km, depth_km)


@dataclass(frozen=True)
class ByRupture(Wrapped):
    """A model of one distance that is evaluated rupture by rupture."""

    @property
    def needs_ruptures(self) -> bool:
        return True

    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        return self.model.predict(measure, scenario)
