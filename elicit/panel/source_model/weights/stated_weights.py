"""Matches the rows of a Weights sheet with the sets of a logic tree, and checks their sums."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from elicit.hazard.ground_motion.names import model_key
from elicit.panel.answers.remit import covers
from elicit.panel.answers.response import ALL_ZONES, Response, WeightRow
from elicit.panel.answers.weight_set import GROUND_MOTION, JOB, SetKey, TreeWeights, WeightSet
from elicit.panel.geometry.base_map import name_key
from elicit.panel.study.site_conditions import listed_briefly
from elicit.problems import Location, Problems, did_you_mean
from elicit.uncertainty.weighted import WEIGHT_ROUNDING, normalised

LARGEST_MISS = 0.15  # a sum that is off by more than this share is a slip, and is not scaled
EXACT_MISS = 1e-6

_SetsBySubject = Mapping[tuple[str, frozenset[str]], list[WeightSet]]


def stated_weights(rows: Sequence[WeightRow], sets: Sequence[WeightSet], problems: Problems) -> TreeWeights:
    """The weights of each set for which the rows give any. A branch that they leave blank gets 0.

    Parameters
    ----------
    rows
        The rows of a Weights sheet.
    sets
        The sets of the tree that they weigh.
    problems
        Takes the errors, warnings and notes. A set that has an error is left out.
    """
    weighed_rows: dict[SetKey, dict[int, WeightRow]] = defaultdict(dict)  # and then by the index of the branch
    faulty_sets = set()
    sets_by_subject = _by_subject(sets)
    for row in rows:
        if not row.topic or (row.weight is None and not row.faulty):
            continue
        named = _named_set(row, sets_by_subject)
        if named is None:
            _report_unknown_set(row, sets, problems)
            continue
        index = _branch_index(row, named)
        if index is None and not row.faulty:
            message = f'{named.name} has no branch "{row.branch}".'
            problems.error(row.cell("Branch"), message, did_you_mean(row.branch, named.branches))
        elif index is not None and (first := weighed_rows[named.key].setdefault(index, row)) is not row:
            message = f'"{row.branch}" is weighed twice; the first is in {first.cell("Weight").cell}.'
            problems.error(row.cell("Weight"), message, "Keep one row.")
        if row.faulty or index is None:
            faulty_sets.add(named.key)
    weights = {}
    for weight_set in sets:
        is_given = weighed_rows.get(weight_set.key) and weight_set.key not in faulty_sets
        if is_given and (summed := _summed(weight_set, weighed_rows[weight_set.key], problems)):
            weights[weight_set.key] = summed
    return weights


def rows_by_set(rows: Sequence[WeightRow], sets: Sequence[WeightSet]) -> dict[SetKey, list[WeightRow]]:
    """The rows that name each set, be it only to give a reason."""
    sets_by_subject = _by_subject(sets)
    rows_by_key = defaultdict(list)
    for row in rows:
        if named := _named_set(row, sets_by_subject):
            rows_by_key[named.key].append(row)
    return dict(rows_by_key)


def rows_by_branch(rows: Sequence[WeightRow], sets: Sequence[WeightSet]) -> dict[tuple[SetKey, int], WeightRow]:
    """The row for each branch that has one, by the set's key and the branch's index. One with a weight wins."""
    rows_by_key = rows_by_set(sorted(rows, key=lambda row: row.weight is not None), sets)
    return {
        (weight_set.key, index): row
        for weight_set in sets
        for row in rows_by_key.get(weight_set.key, ())
        if (index := _branch_index(row, weight_set)) is not None
    }


def set_of_row(row: WeightRow, sets: Sequence[WeightSet]) -> WeightSet | None:
    """The set that a row weighs, or None if it names no one set."""
    return _named_set(row, _by_subject(sets))


def note_blank_sets(response: Response, sets: Sequence[WeightSet], weights: TreeWeights, problems: Problems) -> None:
    """Notes the sets that the expert answers for, and that keep the common model's weights."""
    file = response.file
    asked = [one for one in sets if covers(response.answers_for, one.part) and one.where.file != file]
    if blank := [one.name for one in asked if one.key not in weights]:
        message = f"No weights are given for {listed_briefly(blank)}, so the common model's are kept."
        problems.note(Location(file, "Weights"), message)


def as_rows(weights: TreeWeights, sets: Sequence[WeightSet], where: Location) -> tuple[WeightRow, ...]:
    """The rows of a Weights sheet that would give these weights."""
    return tuple(
        WeightRow(where=where, topic=one.topic, subject=one.subject, branch=branch, weight=weight)
        for one in sets
        if one.key in weights
        for branch, weight in zip(one.branches, weights[one.key], strict=True)
    )


def _subject_key(topic: str, subject: str) -> frozenset[str]:
    """The same for all spellings of a subject, and for the zones of some models in any order."""
    if topic != GROUND_MOTION:
        return frozenset([name_key(subject)])
    return frozenset(map(name_key, re.split("[;,\n]", subject))) - {"", ALL_ZONES}


def _subject_keys(weight_set: WeightSet) -> set[frozenset[str]]:
    subjects = (weight_set.subject, weight_set.shared_name or weight_set.subject)
    return {_subject_key(weight_set.topic, subject) for subject in subjects}


def _by_subject(sets: Sequence[WeightSet]) -> _SetsBySubject:
    sets_by_subject = defaultdict(list)
    for weight_set in sets:
        for subject in _subject_keys(weight_set):
            sets_by_subject[weight_set.topic, subject].append(weight_set)
    return sets_by_subject


def _named_set(row: WeightRow, sets_by_subject: _SetsBySubject) -> WeightSet | None:
    """The set that a row means. Where a job's two trees use one branchSetID, the branch may tell."""
    candidates = sets_by_subject.get((row.topic, _subject_key(row.topic, row.subject)), [])
    if len(candidates) > 1:
        candidates = [candidate for candidate in candidates if _branch_index(row, candidate) is not None]
    return candidates[0] if len(candidates) == 1 else None


def _branch_index(row: WeightRow, weight_set: WeightSet) -> int | None:
    if row.branch in weight_set.branches:  # a job's ids may differ only in case
        return weight_set.branches.index(row.branch)
    keys = [name_key(model_key(branch)) for branch in weight_set.branches]
    key = name_key(model_key(row.branch))
    if key not in keys and re.fullmatch(r"\d+,\d{1,2}", key):  # a value, as some spreadsheets save it
        key = name_key(key.replace(",", "."))
    return keys.index(key) if keys.count(key) == 1 else None


def _report_unknown_set(row: WeightRow, sets: Sequence[WeightSet], problems: Problems) -> None:
    subjects = [one.subject or "a blank cell" for one in sets if one.topic == row.topic]
    if subjects:
        message = f'"{row.subject}" does not name one set of branches of the topic {row.topic}.'
        where, remedy = row.cell("Subject"), did_you_mean(row.subject, subjects)
    else:
        message = f"The model has no set of branches of the topic {row.topic}."
        topics = ", ".join(dict.fromkeys(one.topic for one in sets))
        where, remedy = row.cell("Topic"), f"Its topics are {topics}." if topics else "Clear the row."
    if row.topic in (GROUND_MOTION, JOB):
        remedy += " Weights that depend on the period cannot be changed here."
    problems.error(where, message, remedy)


def _summed(weight_set: WeightSet, rows: dict[int, WeightRow], problems: Problems) -> tuple[float, ...] | None:
    """The set's weights, scaled to their total. None if they miss it by too much."""
    weights = tuple(rows[index].weight or 0.0 if index in rows else 0.0 for index in range(len(weight_set.branches)))
    where = next(iter(rows.values())).cell("Weight")
    total, stated_total = weight_set.total, math.fsum(weights)
    of_set = f"The weights of {weight_set.name} sum to {stated_total:g}"
    if blank := [branch for index, branch in enumerate(weight_set.branches) if index not in rows]:
        problems.note(where, f"In {weight_set.name}, the blank weight of {listed_briefly(blank)} counts as 0.")
    if abs(stated_total - total) > EXACT_MISS:
        if weight_set.may_fall_short and stated_total < total:
            if len(weights) > 1 and not weight_set.rest:
                message = f"{of_set}. The other {total - stated_total:g} is the chance that none of them is real."
                problems.warn(where, message, "If one of them must be, make them sum to 1.")
            return weights
        if abs(stated_total - total) > LARGEST_MISS * total + WEIGHT_ROUNDING:
            problems.error(where, f"{of_set}.", f"Make them sum to {total:g}, or clear them all.")
            return None
        if total == 1 and normalised(weights):
            problems.note(where, f"{of_set} as rounded, and were scaled to sum to 1.")
        else:
            problems.warn(where, f"{of_set}, and were scaled to sum to {total:g}.", f"Make them sum to {total:g}.")
    return tuple(weight * total / stated_total for weight in weights)
