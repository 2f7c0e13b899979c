"""Listing and adding ground-motion models."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from elicit.hazard.ground_motion.bridge import SCENARIO_FIELDS
from elicit.hazard.ground_motion.lookup import argument_names, is_taken
from elicit.hazard.ground_motion.model import DISTANCE_FIELDS, GroundMotionModel, Scenario
from elicit.hazard.ground_motion.registry import MODELS
from elicit.hazard.scales import SCALES
from elicit.hazard.sites import ROCK
from elicit.panel.study.site_conditions import CONDITIONS

# The name under which a user gives each field of Ground and Scenario.
INPUT_NAMES = {condition.field: key for key, condition in CONDITIONS.items()} | {"depth_km": "depth"}
INPUT_NAMES |= {field: name for name, field in SCENARIO_FIELDS.items() if field not in INPUT_NAMES}
# A model that reads a field gives another motion for one of these values than for ROCK, or for PROBED_RUPTURE.
TRIED_GROUNDS: dict[str, list[Any]] = {
    "vs30_m_s": [300],
    "sediment_km": [3],
    "site_class": [0, 1],
    "z1pt0_m": [20, 900],
    "z2pt5_km": [0.3, 6],
    "vs30_measured": [True, False],
    "backarc": [True, False],
    "eshm20_region": [0, 1, 2, 3, 4, 5],
}
TRIED_SOURCES = {"depth_km": [2, 60], "rake_deg": [90, -90]}
DISTANCES_KM = np.array([[1.0, 10.0, 100.0]])
PROBED_RUPTURE = dict.fromkeys((*DISTANCE_FIELDS.values(), "rx_km"), DISTANCES_KM) | {
    name: np.full_like(DISTANCES_KM, value)
    for name, value in {"ry0_km": 0.5, "ztor_km": 1.0, "dip_deg": 45.0, "width_km": 12.0}.items()
}


def models() -> pd.DataFrame:
    """The models that a workbook can name. Where the measures depend on the ground, they are those for rock."""
    return pd.DataFrame(
        {
            "name": model.name,
            "scale": model.scale,
            "min_size": model.size_range[0],
            "max_size": model.size_range[1],
            "distance": model.metric,
            "max_distance": model.max_distance_km,
            "measures": model.describe_measures(ROCK),
            "component": model.component,
            "uses": ", ".join(name for field, name in INPUT_NAMES.items() if field in model.uses),
            "reference": model.reference,
            "horizontal_component": model.horizontal_component,
            "arguments": ", ".join(argument_names(model)),
        }
        for model in MODELS.values()
    )


def register_model(model: GroundMotionModel) -> None:
    """Lets workbooks and studies that are read later in this process name the model.

    Parameters
    ----------
    model
        An instance of a subclass. It is tried out, and ValueError says what it lacks or reads without listing it.
    """
    missing = [name for name in ("name", "reference", "size_range", "max_distance_km") if not hasattr(model, name)]
    if missing or model.scale not in SCALES or model.metric not in DISTANCE_FIELDS:
        raise ValueError(f"The model must declare a valid {', '.join(missing) or 'scale and metric'}.")
    if MODELS.get(model.name) is not model and is_taken(model.name):
        raise ValueError(f"There is a model called {model.name} already.")
    if unlisted := _unlisted_fields(model):
        raise ValueError(f"{model.name} reads {', '.join(unlisted)}, so it must list that in uses.")
    for name in [name for name in MODELS if name.casefold() == model.name.casefold()]:
        del MODELS[name]
    MODELS[model.name] = model


def _unlisted_fields(model: GroundMotionModel) -> list[str]:
    """The inputs that change a model's motion but are not in its `uses`.

    Sites and sources share one table unless `uses` tells them apart, so an omission would go unnoticed.
    """
    sizes = np.linspace(*model.size_range, 4)[:, None]
    usual = Scenario(sizes, DISTANCES_KM, ROCK, **PROBED_RUPTURE)  # type: ignore[arg-type]
    varied: dict[str, list[Scenario]] = {
        name: [replace(usual, ground=replace(ROCK, **{name: value})) for value in values]
        for name, values in TRIED_GROUNDS.items()
    }
    other_values: dict[str, Any] = TRIED_SOURCES | {name: [0.6 * km, 1.5 * km] for name, km in PROBED_RUPTURE.items()}
    varied |= {name: [replace(usual, **{name: value}) for value in values] for name, values in other_values.items()}
    tabulated = model.measures(ROCK)
    measures = (tabulated[0], max(tabulated, key=lambda measure: measure.period_s))  # basins show at long periods

    def motions(scenario: Scenario) -> list[Any]:
        return [np.broadcast_arrays(*model.predict(measure, scenario)) for measure in measures]

    def differs(scenario: Scenario) -> bool:
        pairs = zip(usual_motions, motions(scenario), strict=True)
        return not all(np.array_equal(first, second, equal_nan=True) for first, second in pairs)

    try:
        usual_motions = motions(usual)
    except (TypeError, ValueError) as error:
        optional = ", ".join(name for name in TRIED_GROUNDS if getattr(ROCK, name) is None)
        raise ValueError(f"{model.name} fails on rock ({error}). It must take None for {optional}.") from error
    return [name for name, scenarios in varied.items() if name not in model.uses and any(map(differs, scenarios))]
