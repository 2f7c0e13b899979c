"""The motion of one earthquake under a weighted set of ground-motion models."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from elicit.analyses.scenarios.motion import searched_percentiles
from elicit.arrays import Floats
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.model import DISTANCE_FIELDS, RUPTURE_FIELDS, Scenario
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground

Geometry = Mapping[str, float]  # a rupture as it lies about a site, by the names of the fields of Scenario


def median_and_p84(choice: ModelChoice, measure: Measure, ground: Ground, size: float, geometry: Geometry) -> Floats:
    """A model's median and 84th percentile, on the measure's axis. `size` is in the model's scale.

    The second lies one sigma above the first, with the expert's factor and sigma. A truncation lowers it only if it is
    at less than one sigma.
    """
    model = choice.model
    read = RUPTURE_FIELDS & model.uses | {"rrup_km"}  # a factor of damping reads Rrup
    fields: dict[str, Any] = {name: np.full((1, 1), geometry[name]) for name in read}
    fields |= {name: geometry[name] for name in ("depth_km", "rake_deg") if name in model.uses}
    distance_km = np.full((1, 1), geometry[DISTANCE_FIELDS[model.metric]])
    scenario = Scenario(np.full((1, 1), size), distance_km, ground, **fields)
    law = choice.normal_law(measure, scenario)
    if law is None:
        return searched_percentiles(partial(choice.exceedance, measure, scenario))
    median, model_sigma = (part.item() for part in law)
    sigma = model_sigma if choice.sigma is None else choice.sigma
    epsilon = 1.0 if choice.truncation_sigmas is None else min(choice.truncation_sigmas, 1.0)
    return np.array([median, median + epsilon * sigma])
