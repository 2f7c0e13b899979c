"""The file of weights that a workshop saves, and that takes the place of some of the experts' own."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from elicit.csv_sheets import CellError, Sheet, number, plain_number, read_sheet
from elicit.panel.answers.response import Entry, WeightRow
from elicit.panel.answers.weight_set import GROUND_MOTION, TOPICS, SetKey, TreeWeights, WeightSet
from elicit.panel.geometry.base_map import name_key
from elicit.panel.panel import Panel
from elicit.panel.source_model.opinion import Member, MotionOpinion
from elicit.panel.source_model.weights.stated_weights import stated_weights
from elicit.panel.study.entries import Expert
from elicit.panel.study.settings import Study
from elicit.problems import InputError, Location, Problems, Qualified, did_you_mean
from elicit.synthesis.pooling import PANEL
from elicit.uncertainty.weighted import normalised

FORMAT = 1
FORMAT_TOPIC, EXPERTS_TOPIC, MOTION_EXPERTS_TOPIC = "Format", "Experts", "Ground-motion experts"
COLUMNS = ("topic", "subject", "branch", "expert", "weight")
MOST_BYTES = 20_000_000
APOSTROPHE = re.compile(r"^'(?='*\s*[=+@-])")  # it keeps a spreadsheet from running a name as a formula


@dataclass(frozen=True)
class SavedWeights:
    """What a file of weights gives.

    Attributes
    ----------
    of_experts
        Each expert's weight by id, or nothing if the file leaves those to the study's scheme.
    of_motion_experts
        The same for a split panel's ground-motion experts. `of_experts` is then of those on sources.
    by_expert
        By id, the new weights of some of that expert's sets.
    of_panel
        The sets of the common model that are given once for all the experts.
    """

    of_experts: Mapping[str, float]
    of_motion_experts: Mapping[str, float]
    by_expert: Mapping[str, TreeWeights]
    of_panel: TreeWeights

    def in_study(self, study: Study, file: str) -> Study:
        """The study as it is with this file, in which any weights of the experts are given ones."""
        if not self.of_experts:
            return study.model_copy(update={"tree_weights": file})
        of_both_panels = {**self.of_motion_experts, **self.of_experts}
        weights = {expert.casefold(): weight for expert, weight in of_both_panels.items()}
        listed = {expert.id.casefold(): expert for expert in study.experts}
        entries = {expert.casefold(): Expert(id=expert) for expert in of_both_panels} | listed
        experts = tuple(entry.model_copy(update={"weight": weights.get(key, 0.0)}) for key, entry in entries.items())
        return study.model_copy(update={"tree_weights": file, "weights": "given", "experts": experts})


def shared_set(common_set: WeightSet, opinion: Member) -> WeightSet | None:
    """An expert's set that has just the branches of a common one, in any order, if the expert inherits one."""
    for weight_set in opinion.weight_sets if opinion.response.own else ():
        has_same_branches = set(weight_set.branches) == set(common_set.branches)
        if weight_set.key == common_set.key and has_same_branches and math.isclose(weight_set.total, common_set.total):
            return weight_set
    return None


def read_weights_file(file: str, text: str, panel: Panel, problems: Problems) -> SavedWeights:
    """Match a file of weights with a panel's experts and sets. Raises InputError if it does not fit.

    Parameters
    ----------
    file, text
        Its name, for messages, and its content.
    panel
        In an anonymous study it has `aliases`, by which the file must name the experts.
    problems
        Takes the warnings and notes.
    """
    if file.startswith("responses/"):
        raise InputError.at(Location(file), "This cannot lie among the responses.", "Put it beside panel.toml.")
    sheet = read_sheet(file, text, {name: name for name in COLUMNS}, set(COLUMNS).issubset, ", ".join(COLUMNS))
    ids_by_name = {panel.aliases.get(one.expert.casefold(), one.expert): one.expert for one in panel.members}
    rows_by_expert = _rows_by_expert(sheet, ids_by_name, problems)
    of_experts, of_motion_experts = _panel_weights(rows_by_expert, ids_by_name, panel, problems)
    set_rows = {expert: [row for row in rows if row.topic in TOPICS] for expert, rows in rows_by_expert.items()}

    by_expert: dict[str, dict[SetKey, tuple[float, ...]]] = {opinion.expert: {} for opinion in panel.members}
    members: list[Member] = [*panel.opinions, *panel.motion_opinions]  # one who sits on both panels is in it twice
    of_panel: dict[SetKey, tuple[float, ...]] = {}
    panel_rows = set_rows.get(PANEL, [])
    if panel.common:
        of_panel |= stated_weights(panel_rows, panel.common.weight_sets, problems)
    for opinion in members:
        if panel.common:
            by_expert[opinion.expert] |= _in_own_order(of_panel, panel.common.weight_sets, opinion)
        else:
            by_expert[opinion.expert] |= _fitting(_of_own_part(panel_rows, opinion), opinion, ids_by_name, problems)
    for expert, weights in by_expert.items():
        seats = [member for member in members if member.expert == expert]
        own_sets = [weight_set for member in seats for weight_set in member.weight_sets]
        own_weights = stated_weights(set_rows.get(expert, []), own_sets, problems)
        weights.update(own_weights)
        common_sets = panel.common.weight_sets if panel.common else ()
        for common_set in common_sets:
            if common_set.key in own_weights and any(shared_set(common_set, member) for member in seats):
                of_panel.pop(common_set.key, None)  # the experts differ again, so it is pooled as usual
    problems.raise_errors()
    _warn_of_use(file, bool(of_experts), any(by_expert.values()) or bool(of_panel), problems)
    of_changed = {expert: weights for expert, weights in by_expert.items() if weights}
    return SavedWeights(of_experts, of_motion_experts, of_changed, of_panel)


def refuse_other_scheme(panel: Panel, scheme: str | None) -> None:
    """Raises InputError if a scheme is asked for that would pass over the experts' weights in the panel's file."""
    if panel.file_weighs_experts and scheme not in (None, "given"):
        message = f"This file gives the experts' weights, so they cannot also be {scheme} weights."
        remedy = f"Leave out --weights, or the rows of the topic {EXPERTS_TOPIC}."
        raise InputError.at(Location(panel.study.tree_weights or ""), message, remedy)


def _warn_of_use(file: str, has_experts: bool, has_sets: bool, problems: Problems) -> None:
    what = " and ".join(name for name, has in (("experts", has_experts), ("branches", has_sets)) if has)
    if what:
        message = f"This file's weights of {what} are used, so the results are not those of the panel's own answers."
        qualified = Qualified(brief="The weights come from a file, and are not the panel's own answers")
        problems.warn(Location(file), message, "Say who agreed on them, wherever the results are cited.", qualified)
    else:
        problems.warn(Location(file), "This file changes no weight.", "Move one on the page before saving.")


def _rows_by_expert(sheet: Sheet, ids_by_name: Mapping[str, str], problems: Problems) -> dict[str, list[WeightRow]]:
    """The rows that give a weight, by the expert's id or under PANEL."""
    topics = {name_key(topic): topic for topic in (*TOPICS, EXPERTS_TOPIC, MOTION_EXPERTS_TOPIC, FORMAT_TOPIC)}
    experts = {name.casefold(): expert for name, expert in ids_by_name.items()} | {PANEL: PANEL}
    rows_by_expert = defaultdict(list)
    for line, cells in sheet.rows:
        texts = {column: APOSTROPHE.sub("", cells.get(column, "")) for column in COLUMNS}
        topic = topics.get(name_key(texts["topic"]))
        if topic == FORMAT_TOPIC:
            _check_format(texts["weight"], sheet.where(line, "weight"))
            continue
        try:
            if topic is None:
                raise CellError("topic", f'Unknown topic "{texts["topic"]}".', did_you_mean(texts["topic"], TOPICS))
            expert = experts.get(texts["expert"].casefold())
            if expert is None or (expert == PANEL and topic not in TOPICS):
                names = [*ids_by_name, PANEL] if topic in TOPICS else [*ids_by_name]
                message = f'The panel has no expert "{texts["expert"]}".'
                raise CellError("expert", message, did_you_mean(texts["expert"], names))
            weight = number(cells, "weight", 0, 1)
        except CellError as error:
            problems.error(sheet.where(line, error.column), error.message, error.remedy)
            continue
        entries = {column.title(): Entry(sheet.where(line, column), texts[column]) for column in COLUMNS}
        subject, branch = texts["subject"], texts["branch"]
        rows_by_expert[expert].append(
            WeightRow(
                where=sheet.where(line), entries=entries, topic=topic, subject=subject, branch=branch, weight=weight
            )
        )
    problems.raise_errors()  # the sums would only repeat them
    return rows_by_expert


def _check_format(typed: str, where: Location) -> None:
    if plain_number(typed) != FORMAT:
        message = f'This file has the format "{typed}", and this version of elicit reads format {FORMAT}.'
        raise InputError.at(where, message, "Upgrade elicit, or save the weights again from a new page.")


def _panel_weights(
    rows_by_expert: Mapping[str, Sequence[WeightRow]], ids_by_name: Mapping[str, str], panel: Panel, problems: Problems
) -> tuple[dict[str, float], dict[str, float]]:
    """The weights of the experts, and of any on ground motion. One scheme serves both, so neither comes alone."""
    ids_by_topic = {
        EXPERTS_TOPIC: {opinion.expert for opinion in panel.opinions},
        MOTION_EXPERTS_TOPIC: {opinion.expert for opinion in panel.motion_opinions},
    }
    rows_by_topic: dict[str, dict[str, WeightRow]] = {topic: {} for topic in ids_by_topic}
    for expert, of_expert in rows_by_expert.items():
        for row in (row for row in of_expert if row.topic in ids_by_topic):
            if expert not in ids_by_topic[row.topic]:
                (other_topic,) = ids_by_topic.keys() - {row.topic}
                message = f"This expert is not among those that the topic {row.topic} weighs."
                problems.error(row.cell("Topic"), message, f"Use the topic {other_topic}.")
            elif (first := rows_by_topic[row.topic].setdefault(expert, row)) is not row:
                message = f"This expert is weighed twice; the first is in {first.where.cell}."
                problems.error(row.where, message, "Keep one row.")
    all_rows = [row for rows in rows_by_topic.values() for row in rows.values()]
    if not all_rows:
        return {}, {}
    weights_by_topic = {}
    for topic, rows in rows_by_topic.items():
        seated = {name: expert for name, expert in ids_by_name.items() if expert in ids_by_topic[topic]}
        where = next(iter(rows.values()), all_rows[0]).cell("Weight")
        weights_by_topic[topic] = _expert_weights(topic, rows, seated, where, problems) if seated else {}
    return weights_by_topic[EXPERTS_TOPIC], weights_by_topic[MOTION_EXPERTS_TOPIC]


def _expert_weights(
    topic: str, rows: Mapping[str, WeightRow], ids_by_name: Mapping[str, str], where: Location, problems: Problems
) -> dict[str, float]:
    weights = [row.weight or 0.0 for row in rows.values()]
    shares = normalised(weights) if weights else None
    if missing := [name for name, expert in ids_by_name.items() if expert not in rows]:
        remedy = f"Give every expert a row of the topic {topic}, with 0 to leave one out."
        problems.error(where, f"No weight is given for {', '.join(missing)}.", remedy)
    elif shares is None:
        problems.error(where, f"The experts' weights sum to {math.fsum(weights):g}.", "Make them sum to 1.")
    return dict(zip(rows, shares or weights, strict=True))


def _in_own_order(weights: TreeWeights, common_sets: Sequence[WeightSet], opinion: Member) -> TreeWeights:
    """Weights for the common sets, as those of the sets that an expert shares with the common model."""
    own_weights = {}
    for common_set in common_sets:
        if common_set.key in weights and (own_set := shared_set(common_set, opinion)):
            by_branch = dict(zip(common_set.branches, weights[common_set.key], strict=True))
            own_weights[own_set.key] = tuple(by_branch[branch] for branch in own_set.branches)
    return own_weights


def _of_own_part(rows: Sequence[WeightRow], member: Member) -> list[WeightRow]:
    """The rows that are for a member's side of a split panel. In an ordinary panel, all are."""
    if isinstance(member, MotionOpinion):
        return [row for row in rows if row.topic == GROUND_MOTION]
    return [row for row in rows if row.topic != GROUND_MOTION or not member.motion_weights]


def _fitting(
    panel_rows: Sequence[WeightRow], opinion: Member, ids_by_name: Mapping[str, str], problems: Problems
) -> TreeWeights:
    """With no common model, the rows for the whole panel must fit each expert's own sets."""
    name = next(name for name, expert in ids_by_name.items() if expert == opinion.expert)
    of_expert = Problems()
    weights = stated_weights(panel_rows, opinion.weight_sets, of_expert)
    for error in of_expert.errors:
        remedy = f'{error.remedy} Or name the experts whom the row is for, in place of "{PANEL}".'
        problems.error(error.where, f"For expert {name}: {error.message}", remedy)
    problems.extend(problem for problem in of_expert if problem.severity != "error")
    return weights
