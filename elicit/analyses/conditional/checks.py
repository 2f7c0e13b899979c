"""What stands in the way of a study's conditional spectra, found before any hazard is computed."""

from collections.abc import Iterable, Iterator, Sequence

from elicit.analyses.conditional.conditioning import conditional_return_periods
from elicit.analyses.conditional.correlation import (
    LONGEST_PERIOD_S,
    SHORTEST_PERIOD_S,
    correlated_measures,
    has_correlation,
    is_response,
)
from elicit.analyses.conditional.earthquakes import gives_normal_law
from elicit.analyses.spectral_ratios.validity import is_for_active_crust
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.study.settings import Study
from elicit.panel.study.site_conditions import listed_briefly
from elicit.problems import Problems, Qualified
from elicit.synthesis.pooling import PANEL

KEY = "conditional_spectra"
RESULT = "conditional spectra"  # what their warnings qualify
MOST_SPECTRA = 100  # at each site
PERIOD_RANGE = f"{SHORTEST_PERIOD_S:g} to {LONGEST_PERIOD_S:g} s"


def check_conditional_spectra(study: Study, opinions: Iterable[Opinion], problems: Problems) -> None:
    """Checks the measures of the conditional spectra, and the models that have weight at the conditioning ones."""
    if study.conditional_spectra is None or {"imts", "sites"} & study.faulty:
        return
    conditioned_on = [
        measure for measure in study.conditional_spectra.conditioned_on if _can_condition_on(measure, study, problems)
    ]
    _check_spectra(study, problems)
    grounds = list(dict.fromkeys(site.ground for site in study.sites))
    measures = correlated_measures(study.imts)
    for opinion in opinions:
        for measure in conditioned_on:
            for expert, choice in dict.fromkeys(_weighted_choices(opinion, measure)):
                if obstacle := _obstacle(choice, measure, grounds):
                    chooser = "the panel" if expert == PANEL else f"expert {expert}"
                    problems.error(
                        study.where(KEY),
                        f"A spectrum cannot be conditioned on {measure}: {chooser} gives weight to "
                        f"{choice.named_model.name}, {obstacle}.",
                        f"Condition on another measure, have the model changed, or remove [{KEY}].",
                    )
                else:
                    _check_coverage(choice, measure, measures, grounds, study, problems)
                    _check_region(choice, study, problems)


def _can_condition_on(measure: Measure, study: Study, problems: Problems) -> bool:
    """Whether a spectrum can be conditioned on the measure. If not, that is an error."""
    if not is_response(measure):
        reason, remedy = "it is not PGA, or SA or PSV at 5 % damping", "Choose one of those."
    elif not has_correlation(measure):
        reason, remedy = (
            f"the correlation of Baker and Jayaram (2008) holds for {PERIOD_RANGE}",
            "Choose such a period.",
        )
    elif measure not in study.imts:
        reason, remedy = "it is not in imts", "Add it to imts, or choose one of those."
    else:
        return True
    problems.error(study.where(KEY), f"A spectrum cannot be conditioned on {measure}: {reason}.", remedy)
    return False


def _check_spectra(study: Study, problems: Problems) -> None:
    """Checks the number of spectra, and says where the correlation does not hold."""
    assert study.conditional_spectra is not None
    where = study.where(KEY)
    count = len(study.conditional_spectra.conditioned_on) * len(conditional_return_periods(study))
    if count > MOST_SPECTRA:
        message = f"{count} conditional spectra are asked for at each site, and the most is {MOST_SPECTRA}."
        problems.error(where, message, f"Give [{KEY}] fewer measures or return_periods.")
    if beyond := [str(measure) for measure in study.imts if is_response(measure) and not has_correlation(measure)]:
        problems.warn(
            where,
            f"The conditional spectra leave out {listed_briefly(beyond)}: the correlation of Baker and Jayaram (2008) "
            f"holds for {PERIOD_RANGE}.",
            "Use them within those periods.",
            Qualified(result=RESULT, brief=f"Only for {PERIOD_RANGE}"),
        )
    if study.component == "vertical":
        problems.warn(
            where,
            "The conditional spectra are of vertical motion, but their correlation was fitted to horizontal motion.",
            "Judge whether it suits this study.",
            Qualified(result=RESULT, brief="The correlation is that of horizontal motion"),
        )
    message = (
        "The conditional spectra take the correlation of Baker and Jayaram (2008), which was made for active crust."
    )
    problems.note(where, message)
    if amplified := [site.name for site in study.sites if site.amplification]:
        message = f"At {listed_briefly(amplified)}, the conditional spectra are for the rock beneath the soil"
        problems.note(where, f"{message}, and are conditioned on the rock's own level.")


def _weighted_choices(opinion: Opinion, measure: Measure) -> Iterator[tuple[str, ModelChoice]]:
    """The models that have weight at a measure, each with the id of the expert who chose it."""
    for models in dict.fromkeys(zone.models for zone in opinion.zones.values()):
        by_expert = zip(opinion.motion_weights, models.of_experts, strict=False)
        for expert, chosen in by_expert if models.of_experts else [(opinion.expert, models)]:
            weights = chosen.for_measure(measure).weights
            yield from ((expert, choice) for choice, weight in zip(chosen.choices, weights, strict=True) if weight > 0)


def _obstacle(choice: ModelChoice, measure: Measure, grounds: Sequence[Ground]) -> str:
    """Why a model has no epsilon at the conditioning measure, or "" if it has."""
    if choice.median_only:
        return "with no scatter, so that its earthquakes have no epsilon"
    if not choice.model.has_normal_residual:
        return "whose residual is not lognormal"
    if any(choice.converted_from(measure, ground) for ground in grounds):
        return "which gives it only through a conversion from intensity"
    return ""


def _check_region(choice: ModelChoice, study: Study, problems: Problems) -> None:
    if is_for_active_crust(choice.model, study.known_models) is False:
        problems.warn(
            study.where(KEY),
            f"The conditional spectra take a correlation that was made for active crust, but {choice.named_model.name} "
            "is a model for another region.",
            "Judge whether it suits this study.",
            Qualified(result=RESULT, brief="The correlation is used outside active crust"),
        )


def _check_coverage(
    choice: ModelChoice,
    conditioning: Measure,
    measures: Sequence[Measure],
    grounds: Sequence[Ground],
    study: Study,
    problems: Problems,
) -> None:
    """Warns of the periods that a model lacks although it has weight at the conditioning one."""
    if lacking := [
        str(measure) for measure in measures if not all(gives_normal_law(choice, measure, ground) for ground in grounds)
    ]:
        problems.warn(
            study.where(KEY),
            f"{choice.named_model.name} has weight at {conditioning} but no median and sigma for "
            f"{listed_briefly(lacking)}. Wherever its earthquakes count, the spectra that are conditioned on "
            f"{conditioning} are empty there.",
            "Condition on a measure at which it has no weight, or have another model chosen.",
            Qualified(imts=(str(conditioning),), result=RESULT, brief=f"Empty at {listed_briefly(lacking)}"),
        )
