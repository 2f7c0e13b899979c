"""The methods, and the ground-motion models that were used."""

from typing import Any

from elicit.hazard.ground_motion.components import unconverted
from elicit.hazard.ground_motion.model import GroundMotionModel
from elicit.report.exhibits import Table
from elicit.report.findings import Findings

TITLE = "Methods"


def content(findings: Findings) -> dict[str, Any]:
    """Gives the table of the ground-motion models that any expert uses, and which further methods apply."""
    opinions = findings.results.panel.opinions
    models = dict.fromkeys(choice.named_model for opinion in opinions for choice in opinion.model_choices)
    rows = sorted(
        {(model.name, model.reference, f"{model.scale}, {model.metric}", _component(model)) for model in models}
    )
    columns = ["Model", "Reference", "Size, distance", "Component"]
    return {
        "models": Table("The ground-motion models.", columns, [("", rows)], text_columns=len(columns)),
        "has_clusters": any(opinion.clusters for opinion in opinions),
        "has_mean_distances": any(row.rupture == "mean distance" for one in opinions for row in one.response.zones),
    }


def _component(model: GroundMotionModel) -> str:
    """Says which component of motion a model predicts, and whether it was converted."""
    original = unconverted(model)
    if original is not model:
        return f"{original.horizontal_component}, converted to the {model.horizontal_component}"
    return model.horizontal_component or ("vertical" if model.component == "vertical" else "not stated")
