"""The ground-motion models of an exported job."""

from typing import Any

import tomli_w

from elicit.hazard.ground_motion.bridge import Bridged
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.components import unconverted
from elicit.hazard.ground_motion.lookup import is_own_model
from elicit.hazard.ground_motion.names import parse_model_name
from elicit.hazard.ground_motion.openquake_classes import class_and_arguments
from elicit.hazard.ground_motion.published import PublishedModel
from elicit.hazard.ground_motion.registry import is_in_openquake
from elicit.panel.source_model.opinion import Zone
from elicit.panel.study.settings import Study
from elicit.problems import Problems


def written_models(zone: Zone, study: Study, problems: Problems) -> list[str]:
    """The text of each of the zone's branches: a name, or a table of TOML."""
    texts = []
    for choice in zone.models.choices:
        if _has_a_form(choice, study):
            texts.append(_text(choice, study))
        else:
            whose = "the study's own " if is_own_model(choice.model.name, study.known_models) else ""
            message = f"OpenQuake has no form for {whose}{choice.label}."
            problems.error(zone.row.where, message, f"{_advice(choice)}Export the other experts.")
            texts.append("")
    return texts


def _advice(choice: ModelChoice) -> str:
    has_arguments = isinstance(unconverted(choice.model), PublishedModel) and "(" in choice.model.name
    return "It takes arguments only with a paper's plain name, and only its own. " if has_arguments else ""


def _has_a_form(choice: ModelChoice, study: Study) -> bool:
    model = choice.model
    if is_own_model(model.name, study.known_models) or choice.upper_only:
        return False
    if any(choice.converted_from(measure, site.ground) for measure in study.imts for site in study.sites):
        return False
    # ModifiableGMPE would keep only the middle one of mixed models, and cannot hold another of its kind.
    if (model.mixed_models or model.name.startswith("ModifiableGMPE")) and (choice.sigma or choice.factor != 1):
        return False
    return is_in_openquake(unconverted(model))


def _text(choice: ModelChoice, study: Study) -> str:
    spelled_out = class_and_arguments if isinstance(unconverted(choice.model), Bridged) else parse_model_name
    name, arguments = spelled_out(choice.model.name)
    changes: dict[str, Any] = {}
    if choice.sigma:
        changes["set_fixed_total_sigma"] = {"total_sigma": {str(measure): choice.sigma for measure in study.imts}}
    if choice.factor != 1:
        changes["set_scale_median_scalar"] = {"scaling_factor": choice.factor}
    if changes:
        name, arguments = "ModifiableGMPE", {"gmpe": {name: arguments}} | changes
    return tomli_w.dumps({name: arguments}).strip() if arguments else name
