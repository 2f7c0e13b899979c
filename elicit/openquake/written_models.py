"""The ground-motion models of an exported job."""

from typing import Any

import tomli_w

from elicit.hazard.ground_motion.bridge import Bridged
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.lookup import is_own_model
from elicit.hazard.ground_motion.names import parse_model_name
from elicit.hazard.ground_motion.registry import NOT_IN_OPENQUAKE
from elicit.panel.opinion import Zone
from elicit.panel.study import Study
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
            problems.error(zone.row.where, message, "Export the other experts.")
            texts.append("")
    return texts


def _has_a_form(choice: ModelChoice, study: Study) -> bool:
    model = choice.model
    if is_own_model(model.name, study.known_models) or choice.upper_only:
        return False
    if any(choice.converted_from(measure, site.ground) for measure in study.imts for site in study.sites):
        return False
    if model.mixed_models and (choice.sigma or choice.factor != 1):  # ModifiableGMPE would keep the middle one alone
        return False
    return isinstance(model, Bridged) or not model.name.startswith(NOT_IN_OPENQUAKE)


def _text(choice: ModelChoice, study: Study) -> str:
    name, arguments = parse_model_name(choice.model.name)
    changes: dict[str, Any] = {}
    if choice.sigma:
        changes["set_fixed_total_sigma"] = {"total_sigma": {str(measure): choice.sigma for measure in study.imts}}
    if choice.factor != 1:
        changes["set_scale_median_scalar"] = {"scaling_factor": choice.factor}
    if changes:
        name, arguments = "ModifiableGMPE", {"gmpe": {name: arguments}} | changes
    return tomli_w.dumps({name: arguments}).strip() if arguments else name
