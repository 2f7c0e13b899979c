"""Checks that ground-motion models cover a study's measures and ground."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from elicit.hazard.ground_motion import rezaeian2014
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.model import GroundMotionModel, vs30_range_text
from elicit.hazard.measures import Measure
from elicit.hazard.sites import OTHER_CONDITIONS, Ground
from elicit.panel.answers.response import GroundMotionRow
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.study.model_settings import MOST_SIGMA
from elicit.panel.study.settings import Study
from elicit.panel.study.site_conditions import CONDITIONS, OTHER_KEYS, listed_briefly
from elicit.problems import Location, Problems, Qualified

USUAL_SIGMA = 1.5
ANALYST_GIVES_VS30 = "The analyst can give each site its vs30."  # experts read warnings too, in their feedback
NO_SCATTER = Qualified(brief="Some ground-motion models have no scatter, which lowers the hazard")
NO_VS30 = "No Vs30 is stated, so the values are for the models' own ground"


def check_options(choice: ModelChoice, row: GroundMotionRow, study: Study, problems: Problems) -> None:
    """Checks that a row's Sigma, Truncation, Sides and Factor suit its model, and that its component is the study's."""
    model = choice.model
    if not model.has_normal_residual and (row.sigma, row.truncation_sigmas) != (None, None):
        message = f"{model.name} has a residual law of its own, which takes no Sigma or Truncation."
        problems.error(row.cell("Sigma" if row.sigma is not None else "Truncation"), message, "Clear them.")
    if row.sigma is not None and row.sigma > USUAL_SIGMA:
        report = problems.error if row.sigma > MOST_SIGMA else problems.warn
        report(
            row.cell("Sigma"),
            f"A Sigma of {row.sigma:g} is far more than the scatter of ground motion.",
            f"Give that of the natural logarithm, or of the intensity, such as 0.6; at most {MOST_SIGMA:g}.",
        )
    if choice.factor != 1 and any(measure.kind == "MMI" and not choice.conversion for measure in study.imts):
        problems.error(row.cell("Factor"), "A Factor scales motion, and cannot scale an intensity.", "Clear it.")
    if row.upper_only and row.truncation_sigmas is None:
        problems.error(row.cell("Sides"), "Sides is given, but no Truncation.", "Give the number of sigmas.")
    if (model.component == "vertical") != (study.component == "vertical"):
        message = f"{model.name} gives {model.component} motion, but the study is of {study.component} motion."
        problems.error(row.cell("Model"), message, "Choose another model, or set component in panel.toml.")


def check_no_scatter(rows: Iterable[GroundMotionRow], problems: Problems) -> None:
    """Warns of a Sigma or a Truncation of 0, which in a workbook may have been typed for "none".

    An OpenQuake job is not checked, since 0 has only one meaning there.
    """
    for row in rows:
        if row.weight == 0 or "median" in row.rationale.casefold():
            continue
        for column, value, meaning_of_blank in (
            ("Sigma", row.sigma, "the model's own sigma"),
            ("Truncation", row.truncation_sigmas, "no truncation"),
        ):
            if value == 0:
                problems.warn(
                    row.cell(column),
                    f"A {column} of 0 lets no motion of {row.model} exceed its median. Without that scatter, the "
                    "hazard at long return periods is much lower.",
                    f"For {meaning_of_blank}, leave the cell blank. "
                    'If 0 is meant, write "median only" under Rationale.',
                    NO_SCATTER,
                )


def check_measures(choice: ModelChoice, where: Location, study: Study, problems: Problems) -> None:
    """Checks that a model gives the measures at which it has weight, on the ground of every site."""
    if "imts" in study.faulty:
        return
    model = choice.model
    measures = [measure for measure in study.imts if measure not in choice.unweighted_measures]
    for ground in dict.fromkeys(site.ground for site in study.sites):
        if "vs30_m_s" in model.uses and ground.vs30_m_s is None and not model.default_vs30_m_s:
            continue
        uncovered = [measure for measure in measures if not choice.covers(measure, ground)]
        left_out = [measure for measure in uncovered if model.why_left_out(measure)]
        for measure in left_out:
            _refuse_left_out(model, measure, ground, where, problems)
        uncovered = [measure for measure in uncovered if measure not in left_out]
        without_factor = [measure for measure in uncovered if model.covers(measure.at_5_percent, ground)]
        if without_factor:
            _refuse_damping(choice, without_factor, where, problems)
        if missing := [str(measure) for measure in uncovered if measure not in without_factor]:
            involves_intensity = "MMI" in missing or model.describe_measures(ground) == "MMI"
            or_conversion = " or a Conversion" if involves_intensity and not choice.conversion else ""
            problems.error(
                where,
                f"{model.name} does not cover {', '.join(missing)}; it has {model.describe_measures(ground)}.",
                f"Choose another model{or_conversion}, or change imts in panel.toml.",
            )
        for measure in measures:
            if choice.conversion and (original := choice.converted_from(measure, ground)):
                problems.note(
                    where, f"{measure} comes from the {original} of {model.name}, through {choice.conversion.name}."
                )


def _refuse_left_out(
    model: GroundMotionModel, measure: Measure, ground: Ground, where: Location, problems: Problems
) -> None:
    remedy = "Change imts in panel.toml, or give the coefficients as a model of the study's own."
    if model.covers(measure.at_5_percent, ground):
        remedy += " Or give a ratio to 5 % under [damping]."
    problems.error(where, f"{model.name} leaves out {measure}: {model.why_left_out(measure)}.", remedy)


def _refuse_damping(choice: ModelChoice, measures: Sequence[Measure], where: Location, problems: Problems) -> None:
    """Reports measures that the model has only at 5 %, and for which there is no factor."""
    if stated := choice.damping.stated:
        reason = f"{stated.file} has no ratio for that period and damping"
        remedy = "Add rows to that file, or change imts in panel.toml."
    else:
        reason = f"{rezaeian2014.NAME} have no factor for a damping of 0"
        remedy = "Choose a model that has this damping, or give ratios under [damping] in panel.toml."
    names = ", ".join(map(str, measures))
    problems.error(where, f"{choice.model.name} does not cover {names}, and {reason}.", remedy)


def check_at_sites(opinion: Opinion, study: Study, problems: Problems) -> None:
    """Checks an opinion's models again, for measures and sites other than those that it was read under."""
    for choice in dict.fromkeys(replace(choice, model=choice.named_model) for choice in opinion.model_choices):
        check_ground(choice.model, study.where("map"), study, problems)
        check_measures(choice, study.where("map"), study, problems)


def check_ground(model: GroundMotionModel, where: Location, study: Study, problems: Problems) -> None:
    """Checks that every site states the conditions that a model needs, and has a Vs30 that the model holds for."""
    if "sites" in study.faulty:
        return
    for key, condition in CONDITIONS.items():
        lacking_sites = tuple(site.name for site in study.sites if getattr(site.ground, condition.field) is None)
        lacking = listed_briefly(lacking_sites)
        if not lacking or condition.field not in model.uses:
            continue
        if condition.assumed:
            problems.note(where, f"No {key} is stated for {lacking}, so {model.name} takes {condition.assumed}.")
        elif key == "vs30" and model.default_vs30_m_s:
            message = f"No vs30 is stated for {lacking}, so {model.name} takes {model.default_vs30_m_s:g} m/s."
            problems.warn(where, message, ANALYST_GIVES_VS30, Qualified(lacking_sites, brief=NO_VS30))
        else:
            message = f"{model.name} needs the {key}, and none is stated for {lacking}."
            problems.error(where, message, f"Give {key} for each site, or the map, in panel.toml.")
    _check_other_conditions(model, where, study, problems)
    _check_vs30_range(model, where, study, problems)


def _check_other_conditions(model: GroundMotionModel, where: Location, study: Study, problems: Problems) -> None:
    for key in sorted(OTHER_CONDITIONS.keys() & model.uses):
        if lacking := [site.name for site in study.sites if key not in dict(site.ground.other_conditions or ())]:
            table = f"{{ {key} = … }}" if key in OTHER_KEYS else "{}"
            remedy = (
                f"Give each site other_conditions = {table} in panel.toml, or in a job's site model. A map has none."
            )
            problems.error(
                where, f"{model.name} needs the {key}, and none is stated for {listed_briefly(lacking)}.", remedy
            )


def _check_vs30_range(model: GroundMotionModel, where: Location, study: Study, problems: Problems) -> None:
    if model.vs30_range_m_s is None:
        return
    lowest_m_s, highest_m_s = model.vs30_range_m_s
    span = vs30_range_text(lowest_m_s, highest_m_s)
    unstated = [site.name for site in study.sites if site.ground.vs30_m_s is None]
    outside = {
        site.name: f"{site.name} ({vs30:g} m/s)"
        for site in study.sites
        if (vs30 := site.ground.vs30_m_s) is not None and not lowest_m_s <= vs30 <= highest_m_s
    }
    if unstated and "vs30_m_s" not in model.uses:
        problems.warn(
            where,
            f"{model.name} holds for a Vs30 of {span}, and none is stated for {listed_briefly(unstated)}.",
            ANALYST_GIVES_VS30,
            Qualified(tuple(unstated), brief=NO_VS30),
        )
    if outside:
        problems.warn(
            where,
            f"{model.name} holds for a Vs30 of {span}, which does not cover {listed_briefly([*outside.values()])}. "
            + ("It is extrapolated." if "vs30_m_s" in model.uses else "Its motions are not adjusted to the site."),
            "Choose a model for that ground, or check the site's vs30.",
            Qualified(tuple(outside), brief="The Vs30 is outside the range of some ground-motion models"),
        )
