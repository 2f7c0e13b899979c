"""Which ground-motion models a study's experts are offered, and which of them they are shown."""

import re
from collections.abc import Sequence
from dataclasses import replace

from elicit.analyses.scenarios.geometry import CRUST, setting_of
from elicit.analyses.scenarios.trellis import ASSUMED_GROUND, Trellis, trellises
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.intensity import IntensityConversion
from elicit.hazard.ground_motion.lookup import find_model
from elicit.hazard.ground_motion.model import GroundMotionModel
from elicit.hazard.measures import Measure
from elicit.hazard.scales import route
from elicit.hazard.sites import Ground
from elicit.panel.study.settings import Study

MOST_SAMPLES = 6


def offered_models(study: Study) -> list[GroundMotionModel]:
    """The models that cover the study's component and all its measures."""
    ground = _with_vs30(study.sites[0].ground)
    return [
        model
        for model in study.known_models.values()
        if model.component == study.component
        and all(_choice(model, study).covers(measure, ground) for measure in study.imts)
    ]


def named_models(study: Study) -> list[GroundMotionModel]:
    """The study's defaults, and the models that it defines."""
    names = dict.fromkeys([*study.ground_motion, *(model.name for model in study.models)])
    return [find_model(name, study.known_models) for name in names]


def sample_models(study: Study) -> list[GroundMotionModel]:
    """A few of the offered crustal models, one from a paper: first those made for the ground, and the newer first."""
    ground = _with_vs30(study.sites[0].ground)

    def rank(model: GroundMotionModel) -> tuple[int, ...]:
        low, high = model.vs30_range_m_s or (0.0, float("inf"))
        is_for_other_ground = not low <= ground.needed("vs30_m_s") <= high
        needs_conversion = not all(model.covers(measure.at_5_percent, ground) for measure in study.imts)
        year = re.search(r"(19|20)\d\d", model.reference)
        age = -int(year[0]) if year else 0
        return is_for_other_ground, needs_conversion, not model.vs30_range_m_s, age, len(model.name)

    candidates = [
        model
        for model in offered_models(study)
        if setting_of(model) is CRUST and route("Mw", model.scale, study.conversions)
    ]
    candidates = candidates or offered_models(study)
    suited = [model for model in candidates if not rank(model)[0]] or candidates
    by_paper: dict[str, GroundMotionModel] = {}
    for model in sorted(suited, key=rank):
        authors_and_year = re.split(r"(?<=\d{4})\)", model.reference)[0]
        by_paper.setdefault(authors_and_year, model)
    return list(by_paper.values())[:MOST_SAMPLES]


def study_trellises(study: Study, models: Sequence[GroundMotionModel]) -> list[Trellis]:
    """The trellises of these models at the study's softest ground, and at its stiffest if they can tell it apart."""
    grounds = sorted(
        dict.fromkeys(site.ground for site in study.sites),
        key=lambda ground: (_with_vs30(ground).vs30_m_s, ground.site_class or 0, -(ground.sediment_km or 0)),
    )
    shown = []
    for trellis in trellises(models, grounds[0], study.conversions):
        shown.append(trellis)
        if grounds[-1].as_used(trellis.fields_read) != grounds[0].as_used(trellis.fields_read):
            shown.append(replace(trellis, ground=grounds[-1]))
    return shown


def predicted_measures(study: Study, trellis: Trellis) -> list[Measure]:
    """The study's measures, but for one that a model reaches by a conversion or a factor, the one it starts from."""
    ground = _with_vs30(trellis.ground)

    def start(choice: ModelChoice, measure: Measure) -> Measure:
        if choice.is_scaled(measure, ground):
            return measure.at_5_percent
        return choice.converted_from(measure, ground) or measure

    choices = [_choice(model, study) for model in trellis.models]
    return list(dict.fromkeys(start(choice, measure) for measure in study.imts for choice in choices))


def _with_vs30(ground: Ground) -> Ground:
    return replace(ground, vs30_m_s=ground.vs30_m_s or ASSUMED_GROUND.vs30_m_s)


def _choice(model: GroundMotionModel, study: Study) -> ModelChoice:
    conversion = IntensityConversion(study.intensity_conversion) if study.intensity_conversion else None
    return ModelChoice(model, conversion=conversion, damping=study.damping_factors)
