"""Crosses the experts on sources with those on ground motion."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from elicit.files import InputFiles
from elicit.panel.answers.remit import MOTION, SOURCES
from elicit.panel.answers.response import Response
from elicit.panel.answers.weight_set import WeightSet
from elicit.panel.geometry.base_map import BaseMap
from elicit.panel.geometry.grid_files import with_grids
from elicit.panel.source_model.calibration_answers import calibration_answers
from elicit.panel.source_model.opinion import MotionOpinion, Opinion
from elicit.panel.source_model.split.crossing import crossed_opinion
from elicit.panel.source_model.split.pairs import pair_response, place_names
from elicit.panel.source_model.split.remits import part_of
from elicit.panel.source_model.weights.stated_weights import as_rows, note_blank_sets, stated_weights
from elicit.panel.source_model.weights.workbook_sets import weight_sets, with_weights
from elicit.panel.source_model.zone_models import model_rows
from elicit.panel.study.settings import Study
from elicit.panel.study.site_conditions import listed_briefly
from elicit.problems import Location, Problem, Problems
from elicit.workbook.common_model.inheritance import inherited, traced_to

MOST_PAIRS = 400  # each is checked as a model of its own


@dataclass(frozen=True)
class Crossing:
    """What it takes to cross two panels.

    `check` takes a pair's response and `problems`, and gives its opinion. `new_sets` is by part and expert. It has all
    the sets of each one whose weights a file changes, with those weights.
    """

    study: Study
    base_map: BaseMap | None
    files: InputFiles
    common: Opinion | None
    check: Callable[..., Opinion | None]
    new_sets: Mapping[tuple[str, str], Sequence[WeightSet]] = field(default_factory=dict)

    def opinions(
        self, of_sources: Sequence[Response], of_motion: Sequence[Response], problems: Problems
    ) -> tuple[tuple[Opinion, ...], tuple[MotionOpinion, ...]]:
        """The opinions of the two panels, from their workbooks. The ground-motion experts weigh the same as yet.

        After an error in `problems`, some are missing.
        """
        if len(of_sources) * len(of_motion) > MOST_PAIRS:
            message = f"The two panels make {len(of_sources) * len(of_motion)} pairs; the limit is {MOST_PAIRS}."
            problems.error(Location("responses"), message, "Make one of the panels smaller.")
            return (), ()
        of_sources = [with_grids(response, self.files, problems) for response in of_sources]
        source_parts, motion_parts = self._parts(of_sources, of_motion, problems)
        if len(motion_parts) < len(of_motion):
            return (), ()
        known_places = {key for part in source_parts for key in place_names(part, self.base_map)}
        models_by_expert = {part.expert: part.ground_motion for part in motion_parts}

        opinions = []
        sets_by_expert: dict[str, tuple[WeightSet, ...]] = {}
        files_by_error: dict[Problem, list[tuple[str, str]]] = defaultdict(list)
        for stated, sources in zip(of_sources, source_parts, strict=True):
            pairs = {}
            for motion in motion_parts:
                of_pair = Problems()
                response = pair_response(sources, motion, known_places, self.base_map, of_pair)
                pair = self.check(response, problems=of_pair)
                problems.extend(self._traced([sources.file, motion.file], of_pair, problems))
                for error in of_pair.errors:
                    files_by_error[error].append((sources.file, motion.file))
                if pair and not of_pair.errors:
                    pairs[motion.expert] = pair
                    sets_by_expert[motion.expert] = tuple(one for one in pair.weight_sets if one.part == MOTION)
            if len(pairs) == len(motion_parts):
                own_models = models_by_expert.get(stated.expert, sources.ground_motion)
                response = self._response(replace(sources, ground_motion=own_models), stated)
                opinions.append(replace(crossed_opinion(pairs), response=response))
        _trace_errors(files_by_error, len(source_parts), len(motion_parts), problems)
        motion_opinions = (
            MotionOpinion(
                stated.expert,
                self._response(part, stated),
                calibration_answers(stated.calibration, self.study, problems),
                sets_by_expert.get(stated.expert, ()),
            )
            for stated, part in zip(of_motion, motion_parts, strict=True)
        )
        return tuple(opinions), tuple(motion_opinions)

    def pairs(
        self, of_sources: Sequence[Response], of_motion: Sequence[Response], problems: Problems
    ) -> list[list[Opinion | None]]:
        """For workbooks that have been crossed before, each pair's own opinion: [source expert][other expert]."""
        source_parts, motion_parts = self._parts(of_sources, of_motion, problems)
        known_places = {key for part in source_parts for key in place_names(part, self.base_map)}
        return [
            [
                self.check(pair_response(sources, motion, known_places, self.base_map, problems), problems=problems)
                for motion in motion_parts
            ]
            for sources in source_parts
        ]

    def _parts(
        self, of_sources: Sequence[Response], of_motion: Sequence[Response], problems: Problems
    ) -> tuple[list[Response], list[Response]]:
        source_parts = [self._part(response, SOURCES, problems) for response in of_sources]
        motion_parts = [part for response in of_motion if (part := self._motion_part(response, problems))]
        return (
            [self._with_new_sets(part, SOURCES, problems) for part in source_parts],
            [self._with_new_sets(part, MOTION, problems) for part in motion_parts],
        )

    def _with_new_sets(self, response: Response, part: str, problems: Problems) -> Response:
        """One part of a response, with any weights that a file gives it."""
        new_sets = self.new_sets.get((part, response.expert))
        if not new_sets:
            return response
        if self.common and self.common.job:
            rows = as_rows({one.key: one.weights for one in new_sets}, new_sets, response.job_cell)
            return replace(response, weights=rows, before_reweighing=response)
        stated_sets, weights = weight_sets(response), {}
        for new_set in new_sets:
            alike = [one for one in stated_sets if (one.topic, one.branches) == (new_set.topic, new_set.branches)]
            # A pair spells a subject as its source expert does, and leaves out the places that only others have.
            matches = [one for one in alike if one.key == new_set.key]
            matches = matches or [one for one in alike if one.where == new_set.where]
            if len(matches) == 1:
                weights[matches[0].key] = new_set.weights
            else:
                message = f"The set {new_set.name} is not the same for all source experts, so a file cannot weigh it."
                problems.error(new_set.where, message, "Change this expert's weights in the workbook.")
        return replace(with_weights(response, weights), before_reweighing=response)

    def _response(self, part: Response, stated: Response) -> Response:
        """What an opinion keeps: the whole workbook, and its part if that inherits or has been reweighed."""
        if self.common:
            return replace(part, own=stated)
        return replace(part, before_reweighing=stated) if part.before_reweighing else stated

    def _traced(self, files: Sequence[str], of_pair: Problems, known: Problems) -> Iterable[Problem]:
        return traced_to(files, self.common.response.file, of_pair, known) if self.common else of_pair

    def _part(self, response: Response, part: str, problems: Problems) -> Response:
        """One part of a response, with what it inherits."""
        if self.common is None:
            return part_of(response, part, ())
        return inherited(part_of(response, part, self.common.weight_sets), self.common.response, problems)

    def _motion_part(self, response: Response, problems: Problems) -> Response | None:
        """An expert's models and their weights, or None if there are none."""
        part = self._part(response, MOTION, problems)
        if self.common and self.common.job:
            sets = self.common.weight_sets
            note_blank_sets(part, sets, stated_weights(part.weights, sets, problems), problems)
            return part
        if rows := model_rows(part, self.study, problems):
            return replace(part, ground_motion=tuple(rows))
        message = "No ground-motion model is given, and the study has no default."
        remedy = 'Fill in this sheet, or set "Answers for" to sources.'
        problems.error(Location(response.file, "Ground motion"), message, remedy)
        return None


def _trace_errors(
    files_by_error: dict[Problem, list[tuple[str, str]]], source_count: int, motion_count: int, problems: Problems
) -> None:
    """Notes with whom an error arises, if not with the whole of the other panel. Notes stay out of experts' copies."""
    for error, pairs in files_by_error.items():
        source_files, motion_files = (sorted(set(files)) for files in zip(*pairs, strict=True))
        is_in_sources = error.where.file in source_files
        others, count = (motion_files, motion_count) if is_in_sources else (source_files, source_count)
        if len(others) < count:
            problems.note(error.where, f"The error here arises together with {listed_briefly(others)}.")
