"""Checks that ground-motion models cover a study's measures and ground."""

import math
from collections.abc import Iterable

from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.model import GroundMotionModel
from elicit.panel.answers.response import GroundMotionRow
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.study.model_settings import MOST_SIGMA
from elicit.panel.study.settings import Study
from elicit.panel.study.site_conditions import CONDITIONS, listed_briefly
from elicit.problems import Location, Problems

USUAL_SIGMA = 1.5


def check_options(choice: ModelChoice, row: GroundMotionRow, study: Study, problems: Problems) -> None:
    model = choice.model
    if not model.has_normal_residual and (row.sigma, row.truncation_sigmas) != (None, None):
        message = f"{model.name} has a residual law of its own, which takes no Sigma or Truncation."
        problems.error(row.cell("Sigma" if row.sigma is not None else "Truncation"), message, "Clear them.")
    if row.sigma is not None and row.sigma > USUAL_SIGMA:
        (problems.error if row.sigma > MOST_SIGMA else problems.warn)(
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
    """For a workbook's rows, where 0 may have been typed for "none". In an OpenQuake job it has one meaning."""
    for row in rows:
        if row.weight == 0 or "median" in row.rationale.casefold():
            continue
        for column, value, blank in (
            ("Sigma", row.sigma, "the model's own sigma"),
            ("Truncation", row.truncation_sigmas, "no truncation"),
        ):
            if value == 0:
                problems.warn(
                    row.cell(column),
                    f"A {column} of 0 lets no motion of {row.model} exceed its median. Without that scatter, the "
                    "hazard at long return periods is much lower.",
                    f'For {blank}, leave the cell blank. If 0 is meant, write "median only" under Rationale.',
                )


def check_measures(choice: ModelChoice, where: Location, study: Study, problems: Problems) -> None:
    model = choice.model
    for ground in dict.fromkeys(site.ground for site in study.sites if "imts" not in study.faulty):
        if "vs30_m_s" in model.uses and ground.vs30_m_s is None:
            continue
        if missing := [str(measure) for measure in study.imts if not choice.covers(measure, ground)]:
            converts = "MMI" in (*missing, model.describe_measures(ground)) and not choice.conversion
            problems.error(
                where,
                f"{model.name} does not cover {', '.join(missing)}; it has {model.describe_measures(ground)}.",
                f"Choose another model{' or a Conversion' * converts}, or change imts in panel.toml.",
            )
        for measure in study.imts:
            if choice.conversion and (given := choice.converted_from(measure, ground)):
                problems.note(
                    where, f"{measure} comes from the {given} of {model.name}, through {choice.conversion.name}."
                )


def check_at_sites(opinion: Opinion, study: Study, problems: Problems) -> None:
    """For a study whose measures and sites are not those that the opinion was read under."""
    for choice in opinion.model_choices:
        check_ground(choice.model, study.where("map"), study, problems)
        check_measures(choice, study.where("map"), study, problems)


def check_ground(model: GroundMotionModel, where: Location, study: Study, problems: Problems) -> None:
    if "sites" in study.faulty:
        return
    for key, condition in CONDITIONS.items():
        lacking = listed_briefly([site.name for site in study.sites if getattr(site.ground, condition.field) is None])
        if not lacking or condition.field not in model.uses:
            continue
        if condition.assumed:
            problems.note(where, f"No {key} is stated for {lacking}, so {model.name} takes {condition.assumed}.")
        else:
            message = f"{model.name} needs the {key}, and none is stated for {lacking}."
            problems.error(where, message, f"Give {key} for each site, or the map, in panel.toml.")
    if model.vs30_range_m_s is None:
        return
    low, high = model.vs30_range_m_s
    span = f"{low:g} m/s" + (" or more" if math.isinf(high) else "" if low == high else f" to {high:g} m/s")
    unstated = [site.name for site in study.sites if site.ground.vs30_m_s is None]
    outside = [
        f"{site.name} ({vs30:g} m/s)"
        for site in study.sites
        if (vs30 := site.ground.vs30_m_s) is not None and not low <= vs30 <= high
    ]
    if unstated and "vs30_m_s" not in model.uses:
        problems.warn(
            where,
            f"{model.name} holds for a Vs30 of {span}, and none is stated for {listed_briefly(unstated)}.",
            "Give vs30 for each site in panel.toml.",
        )
    if outside:
        problems.warn(
            where,
            f"{model.name} holds for a Vs30 of {span}, which does not cover {listed_briefly(outside)}. "
            + ("It is extrapolated." if "vs30_m_s" in model.uses else "Its motions are not adjusted to the site."),
            "Choose a model for that ground, or check the site's vs30.",
        )
