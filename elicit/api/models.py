"""Listing and adding ground-motion models."""

from dataclasses import replace

import numpy as np
import pandas as pd

from elicit.hazard.ground_motion.lookup import is_taken
from elicit.hazard.ground_motion.model import GroundMotionModel, Scenario
from elicit.hazard.ground_motion.registry import MODELS
from elicit.hazard.scales import SCALES
from elicit.hazard.sites import ROCK

NEEDS = {
    "vs30_m_s": "vs30",
    "sediment_km": "sediment_depth",
    "site_class": "site_class",
    "depth_km": "depth",
    "rake_deg": "rake",
}
TRIED = {"vs30_m_s": [300], "sediment_km": [3], "site_class": [0, 1], "depth_km": [2, 60], "rake_deg": [90, -90]}


def models() -> pd.DataFrame:
    """The models that a workbook can name. Where the measures depend on the ground, they are those for rock."""
    columns = "name scale min_size max_size distance max_distance measures component uses reference"
    rows = [
        (
            *(model.name, model.scale, *model.size_range, model.metric, model.max_distance_km),
            *(model.describe_measures(ROCK), model.component),
            ", ".join(name for field, name in NEEDS.items() if field in model.uses),
            model.reference,
        )
        for model in MODELS.values()
    ]
    return pd.DataFrame(rows, columns=columns.split())


def register_model(model: GroundMotionModel) -> None:
    """Lets workbooks and studies that are read later in this process name the model."""
    missing = [name for name in ("name", "reference", "size_range", "max_distance_km") if not hasattr(model, name)]
    if missing or model.scale not in SCALES or model.metric not in ("Repi", "Rhypo", "Rjb", "Rrup"):
        raise ValueError(f"The model must declare a valid {', '.join(missing) or 'scale and metric'}.")
    if MODELS.get(model.name) is not model and is_taken(model.name):
        raise ValueError(f"There is a model called {model.name} already.")
    if unlisted := [name for name in NEEDS if name not in model.uses and _reads(model, name)]:
        raise ValueError(f"{model.name} reads {', '.join(unlisted)}, so it must list that in uses.")
    for name in [name for name in MODELS if name.casefold() == model.name.casefold()]:
        del MODELS[name]
    MODELS[model.name] = model


def _reads(model: GroundMotionModel, name: str) -> bool:
    """Sites and sources share one table unless `uses` tells them apart, so an omission would go unnoticed."""
    usual = Scenario(np.linspace(*model.size_range, 4)[:, None], np.array([[1.0, 10.0, 100.0]]), ROCK)
    others = [
        replace(usual, ground=replace(ROCK, **{name: value}))  # type: ignore[arg-type]
        if hasattr(ROCK, name)
        else replace(usual, **{name: value})  # type: ignore[arg-type]
        for value in TRIED[name]
    ]
    measure = model.measures(ROCK)[0]
    first, *rest = (np.broadcast_arrays(*model.predict(measure, scenario)) for scenario in (usual, *others))
    return not all(np.array_equal(first, other, equal_nan=True) for other in rest)
