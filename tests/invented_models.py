"""An invented model of one distance, whose median shows each condition of the site."""

from contextlib import contextmanager
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

import elicit
from elicit.hazard.ground_motion.published import Prediction, PublishedModel
from elicit.hazard.ground_motion.registry import MODELS


@dataclass(frozen=True)
class Basin(PublishedModel):
    name: str = "Basin2000"
    scaled_by: float = 1.0
    horizontal_component: str = ""

    argument_types: ClassVar = {"scaled_by": float}
    reference, size_range, max_distance_km = "Invented", (4, 9), 1000
    uses = frozenset({"z1pt0_m", "z2pt5_km", "vs30_measured", "backarc", "eshm20_region"})

    def measures(self, ground):
        return (elicit.Measure("PGA"), elicit.Measure("SA", 1.0))

    def evaluate(self, measure, scenario):
        ground = scenario.ground
        factors = [
            self.scaled_by,
            1 + (100 if ground.z1pt0_m is None else ground.z1pt0_m) / 100,
            1 + (1 if ground.z2pt5_km is None else ground.z2pt5_km),
            1.1 if ground.vs30_measured else 1,
            0.5 if ground.backarc else 1,
            1 + (ground.eshm20_region or 0) / 10,
        ]
        ln_median = scenario.size - 5.5 - 1.3 * np.log(scenario.distance_km + 10) + np.log(factors).sum()
        return Prediction.from_parts(ln_median, 0.3, 0.4)


@contextmanager
def registered(*models):
    before = dict(MODELS)
    try:
        for model in models:
            elicit.register_model(model)
        yield
    finally:
        MODELS.clear()
        MODELS.update(before)


def naming(*models, **columns):
    """The sheets of a response that weighs these models equally."""
    return {"Ground motion": [{"Model": model, "Weight": 1 / len(models), **columns} for model in models]}


def messages(folder, severity):
    return list(elicit.check(folder).query("severity == @severity")["message"])
