"""Where OpenQuake 3.26 departs from a built-in model's authors, so that the same job gives other numbers."""

from elicit.hazard.ground_motion.composites import models_within
from elicit.hazard.ground_motion.lookup import is_users_model
from elicit.hazard.ground_motion.model import GroundMotionModel
from elicit.hazard.ground_motion.nga_east import NgaEastBranch
from elicit.hazard.ground_motion.nga_east_site import HARD_ROCK_VS30_M_S, SOFTEST_VS30_M_S
from elicit.hazard.ground_motion.published import PublishedModel
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.study.settings import Study


def departures(opinion: Opinion, study: Study) -> list[str]:
    """A sentence for each of the expert's built-in models that OpenQuake computes differently."""
    models = (model for choice in opinion.model_choices for model in models_within(choice.model))
    built_in = [
        model
        for model in models
        if isinstance(model, PublishedModel) and not is_users_model(model.name, study.known_models)
    ]
    sentences = [
        f"{model.name} follows its authors here, and OpenQuake 3.26 differs in {difference}."
        for model in dict.fromkeys(built_in)
        if (difference := _difference(model, study))
    ]
    for choice in opinion.model_choices:
        for model in models_within(choice.model):
            if isinstance(model, NgaEastBranch) and (difference := _nga_east_difference(model, opinion, study)):
                name = choice.named_model.name
                sentences.append(f"{name} follows the USGS's program here, and OpenQuake 3.26 differs in {difference}.")
    return list(dict.fromkeys(sentences))


def _nga_east_difference(model: NgaEastBranch, opinion: Opinion, study: Study) -> str:
    """An export of a workbook turns the epistemic term off where all the sites are on hard rock."""
    vs30s = [site.ground.vs30_m_s or HARD_ROCK_VS30_M_S for site in study.sites]
    is_turned_off = not opinion.job and min(vs30s) >= HARD_ROCK_VS30_M_S
    differences = []
    if (model.epistemic_site or model.site_epsilon) and max(vs30s) >= HARD_ROCK_VS30_M_S and not is_turned_off:
        differences.append(f"the site term's epistemic part, which it keeps from {HARD_ROCK_VS30_M_S:g} m/s up")
    if min(vs30s) < SOFTEST_VS30_M_S:
        differences.append(f"its site term below {SOFTEST_VS30_M_S:g} m/s")
    return ", and in ".join(differences)


def _difference(model: GroundMotionModel, study: Study) -> str:
    """What differs for this model at the study's sites, or "" if nothing does."""
    name = model.name
    has_z2pt5 = any(site.ground.z2pt5_km is not None for site in study.sites)
    if name.startswith("ParkerEtAl2020") and "z2pt5_km" in model.uses and has_z2pt5:
        return "its basin term, for which it takes z2pt5 to be in metres"
    if name.startswith("Idriss2014"):
        return "its sigma above Mw 7.5"
    if name.startswith("ChiouYoungs2014") and vars(model)["region"] == "JPN":
        return "its sigma"
    if name.startswith("CampbellBozorgnia2014") and vars(model)["usgs_basin_scaling"]:
        return "its usgs_basin_scaling"
    if name.startswith("CampbellBozorgnia2014") and vars(model)["sigma_mu_epsilon"]:
        return "the effect of sigma_mu_epsilon below 0.25 s"
    return ""
