"""The ground-motion models of an exported job."""

from typing import Any

import tomli_w

from elicit.hazard.ground_motion.bridge import Bridged
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.components import unconverted
from elicit.hazard.ground_motion.lookup import is_users_model
from elicit.hazard.ground_motion.names import parse_model_name
from elicit.hazard.ground_motion.nga_east import NgaEastBranch, NgaEastUsgs
from elicit.hazard.ground_motion.nga_east_site import HARD_ROCK_VS30_M_S
from elicit.hazard.ground_motion.openquake_classes import class_and_arguments
from elicit.hazard.ground_motion.published import PublishedModel
from elicit.hazard.ground_motion.registry import is_in_openquake
from elicit.panel.source_model.opinion import Zone
from elicit.panel.study.settings import Study
from elicit.problems import Problems


def written_models(zone: Zone, study: Study, problems: Problems) -> list[str]:
    """The <uncertaintyModel> text of each of a zone's models. One that OpenQuake lacks gives "" and an error."""
    texts = []
    for choice in zone.models.choices:
        name = choice.named_model.name
        lacking = [imt for imt in study.imts if not all(choice.covers(imt, site.ground) for site in study.sites)]
        if not _is_writable(choice, study):
            whose = "the study's own " if is_users_model(name, study.known_models) else ""
            message = f"OpenQuake has no form for {whose}{choice.label}."
            problems.error(zone.row.where, message, f"{_advice(choice)}Export the other experts.")
        elif lacking:
            message = f"{name} lacks {lacking[0]}, and OpenQuake evaluates a model even where its weight is 0."
            problems.error(zone.row.where, message, "Leave that measure out, or export the other experts.")
        elif choice.model.default_vs30_m_s and any(site.ground.vs30_m_s is None for site in study.sites):
            message = f"In OpenQuake, {name} needs the vs30 of every site."
            problems.error(study.where("sites"), message, f"Give it: {choice.model.default_vs30_m_s:g} is taken here.")
        else:
            texts.append(_branch_text(choice, study))
            continue
        texts.append("")
    return texts


def _advice(choice: ModelChoice) -> str:
    model = unconverted(choice.model)
    if choice.upper_only:
        return "It truncates on both sides. "
    if isinstance(model, NgaEastBranch):
        return "It gives the 17 medians only with the USGS's sigma, and with the mean or the central site term. "
    has_arguments = isinstance(model, PublishedModel) and "(" in model.name
    return "It takes arguments only with a paper's plain name, and only its own. " if has_arguments else ""


def _is_writable(choice: ModelChoice, study: Study) -> bool:
    """Whether OpenQuake can be told to compute the same motions as this choice gives."""
    model = choice.model
    if is_users_model(model.name, study.known_models) or choice.upper_only:
        return False
    if any(choice.converted_from(measure, site.ground) for measure in study.imts for site in study.sites):
        return False
    # ModifiableGMPE would keep only the middle one of mixed models, and cannot hold another of its kind.
    if (model.mixed_models or model.name.startswith("ModifiableGMPE")) and (choice.sigma or choice.factor != 1):
        return False
    return is_in_openquake(unconverted(model))


def _branch_text(choice: ModelChoice, study: Study) -> str:
    """The model's name or table of TOML, inside a ModifiableGMPE if the expert gave it a sigma or a factor."""
    split_name = class_and_arguments if isinstance(unconverted(choice.model), Bridged) else parse_model_name
    name, arguments = split_name(choice.model.name)
    model = unconverted(choice.model)
    is_on_hard_rock = all((site.ground.vs30_m_s or 0) >= HARD_ROCK_VS30_M_S for site in study.sites)
    if (
        isinstance(model, NgaEastUsgs) and is_on_hard_rock
    ):  # where OpenQuake would add the epistemic term, and we do not
        name, arguments = "NGAEastUSGSGMPE", arguments | {"gmpe_table": model.gmpe_table, "epistemic_site": False}
    changes: dict[str, Any] = {}
    if choice.sigma:
        changes["set_fixed_total_sigma"] = {"total_sigma": {str(measure): choice.sigma for measure in study.imts}}
    if choice.factor != 1:
        changes["set_scale_median_scalar"] = {"scaling_factor": choice.factor}
    if changes:
        name, arguments = "ModifiableGMPE", {"gmpe": {name: arguments}} | changes
    return tomli_w.dumps({name: arguments}).strip() if arguments else name
