"""Settles what each expert answers for, and parts a response into its sources and its ground motion."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from elicit.panel.answers.remit import BOTH, MOTION, SHEETS_BY_PART, SOURCES, covers
from elicit.panel.answers.response import SHEETS, Response, WeightRow
from elicit.panel.answers.weight_set import GROUND_MOTION, JOB, WeightSet
from elicit.panel.source_model.weights.stated_weights import set_of_row
from elicit.panel.study.settings import Study
from elicit.problems import Location, Problems

OTHER_PART = {SOURCES: MOTION, MOTION: SOURCES}


def with_remits(
    responses: Sequence[Response], study: Study, common_sets: Sequence[WeightSet], problems: Problems
) -> list[Response]:
    """The responses with `answers_for` settled, and without the rows that lie outside it.

    Parameters
    ----------
    responses
        As they were read.
    study
        It may say what a listed expert answers for.
    common_sets
        The sets of the common model, if there is one.
    problems
        Takes the errors, warnings and notes.
    """
    responses = [_as_listed(response, study, problems) for response in responses]
    if not study.common_model:  # with one, a blank sheet keeps the common rows and tells nothing
        responses = _inferred(responses, problems)
    _check_panels(responses, study, problems)
    _check_given_sum(responses, study, problems)
    return [_within_remit(response, common_sets, problems) for response in responses]


def is_split(responses: Sequence[Response]) -> bool:
    """Whether there are two panels to cross: someone answers for one part only, and neither part lacks experts."""
    has_specialist = any(response.answers_for in OTHER_PART for response in responses)
    return has_specialist and all(on_panel(responses, part) for part in OTHER_PART)


def on_panel(responses: Sequence[Response], part: str) -> list[Response]:
    """The responses of those who answer for SOURCES, or for MOTION."""
    return [response for response in responses if covers(response.answers_for, part)]


def part_of(response: Response, part: str, common_sets: Sequence[WeightSet]) -> Response:
    """The response without its rows and weights for the other part."""
    other = OTHER_PART[part]
    no_rows: dict[str, Any] = {SHEETS[sheet]: () for sheet in SHEETS_BY_PART[other]}
    weights = tuple(row for row in response.weights if _part_of_row(row, common_sets) != other)
    return replace(response, answers_for=part, weights=weights, **no_rows)


def _part_of_row(row: WeightRow, common_sets: Sequence[WeightSet]) -> str:
    """The part that a row of Weights is about. It is empty for a row that weighs nothing, or an unknown set."""
    if row.weight is None and not row.faulty:
        return ""
    if row.topic == JOB:
        weight_set = set_of_row(row, common_sets)
        return weight_set.part if weight_set else ""
    return MOTION if row.topic == GROUND_MOTION else SOURCES


def _as_listed(response: Response, study: Study, problems: Problems) -> Response:
    """The response with the remit that panel.toml gives its expert, if it states none."""
    remits = {expert.id.casefold(): expert.answers_for for expert in study.experts}
    listed = remits.get(response.expert.casefold())
    if listed and response.answers_for not in ("", listed):
        message = f'The workbook answers for "{response.answers_for}", but panel.toml says "{listed}".'
        problems.error(response.answers_for_cell, message, "Make the two agree.")
    return replace(response, answers_for=response.answers_for or listed or "")


def _inferred(responses: Sequence[Response], problems: Problems) -> list[Response]:
    """The responses, with a remit for those that state none and plainly have only one part."""

    def taken_as(response: Response, part: str, reason: str) -> Response:
        message = f"The workbook {reason}, so this expert is taken to answer for {part} only."
        problems.note(response.answers_for_cell, message)
        return replace(response, answers_for=part)

    def has_only_motion(response: Response) -> bool:
        has_sources = replace(response, ground_motion=()).has_model
        return not response.answers_for and bool(response.ground_motion) and not has_sources

    def has_only_sources(response: Response) -> bool:
        return not (response.answers_for or response.ground_motion or response.job)

    reason = "has ground-motion models and no zones"
    responses = [taken_as(one, MOTION, reason) if has_only_motion(one) else one for one in responses]
    if not any(response.answers_for == MOTION for response in responses):
        return responses
    reason = "names no ground-motion model, and others answer for that"
    return [taken_as(one, SOURCES, reason) if has_only_sources(one) else one for one in responses]


def _check_panels(responses: Sequence[Response], study: Study, problems: Problems) -> None:
    """Reports a part that nobody answers for, and a job that would have to be parted."""
    where = study.where("experts") if study.experts else Location("responses")
    for part in OTHER_PART if responses else ():
        if on_panel(responses, part):
            continue
        if study.common_model:
            problems.note(where, f"No expert answers for {part}, so that part of the common model stands as it is.")
        elif part == MOTION and study.ground_motion:
            problems.note(where, "No expert answers for ground motion, so the study's models are used.")
        else:
            stand_in = "a [ground_motion] table" if part == MOTION else "a common_model"
            remedy = f"Add the response of one who does, or {stand_in} to panel.toml."
            problems.error(where, f"No expert answers for {part}.", remedy)
    for response in responses:
        if response.job and (is_split(responses) or response.answers_for not in ("", BOTH)):
            message = "An imported job gives sources and ground motion together, so it cannot sit on a split panel."
            remedy = "Make the job the common model, or have every expert answer for both."
            problems.error(response.job_cell, message, remedy)


def _check_given_sum(responses: Sequence[Response], study: Study, problems: Problems) -> None:
    """Given weights may sum to more than 1 only where there are two panels."""
    remits = {one.answers_for for one in responses} | {expert.answers_for for expert in study.experts}
    total = sum(expert.weight or 0.0 for expert in study.experts)
    if study.weights == "given" and total > 1 + 1e-9 and remits.isdisjoint(OTHER_PART):
        message = f"The experts' weights sum to {total:g}, not 1."
        problems.error(study.where("experts"), message, "Change them so that they sum to 1.")


def _within_remit(response: Response, common_sets: Sequence[WeightSet], problems: Problems) -> Response:
    if response.answers_for not in OTHER_PART:
        return response
    part = response.answers_for
    kept = part_of(response, part, common_sets)
    for sheet, rows in response.sheets.items():
        kept_ids = set(map(id, kept.sheets[sheet]))
        if outside := [row for row in rows if id(row) not in kept_ids]:
            which = "this row is" if len(outside) == 1 else f"this row and {len(outside) - 1} more on the sheet are"
            remedy = 'Clear what is outside that part, or set "Answers for" to both.'
            problems.warn(outside[0].where, f"The expert answers for {part} only, so {which} not used.", remedy)
    return kept
