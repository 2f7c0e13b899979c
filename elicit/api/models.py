"""Listing and adding ground-motion models."""

import pandas as pd

from elicit.hazard.ground_motion.model import GroundMotionModel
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


def models() -> pd.DataFrame:
    """The models that a workbook can name. Where the measures depend on the ground, they are those for rock."""
    columns = [
        "name",
        "scale",
        "min_size",
        "max_size",
        "distance",
        "max_distance",
        "measures",
        "component",
        "uses",
        "reference",
    ]
    rows = [
        (
            *(model.name, model.scale, *model.size_range, model.metric, model.max_distance_km),
            *(model.describe_measures(ROCK), model.component),
            ", ".join(name for field, name in NEEDS.items() if field in model.uses),
            model.reference,
        )
        for model in MODELS.values()
    ]
    return pd.DataFrame(rows, columns=columns)


def register_model(model: GroundMotionModel) -> None:
    """Lets workbooks and studies that are read later in this process name the model."""
    missing = [name for name in ("name", "reference", "size_range", "max_distance_km") if not hasattr(model, name)]
    if missing or model.scale not in SCALES or model.metric not in ("Repi", "Rhypo", "Rjb", "Rrup"):
        raise ValueError(f"The model must declare a valid {', '.join(missing) or 'scale and metric'}.")
    if any(name.casefold() == model.name.casefold() and known is not model for name, known in MODELS.items()):
        raise ValueError(f"There is a model called {model.name} already.")
    MODELS[model.name] = model
