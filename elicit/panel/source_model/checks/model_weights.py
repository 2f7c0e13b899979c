"""Checks that weights of ground-motion models which depend on the period sum to 1."""

import math
from collections.abc import Sequence

from elicit.hazard.ground_motion.period_weights import period_of, weight_at
from elicit.hazard.measures import Measure
from elicit.panel.answers.response import GroundMotionRow
from elicit.panel.study.site_conditions import listed_briefly
from elicit.problems import Location, Problems
from elicit.uncertainty.weighted import normalised


def checked_period_weights(
    rows: Sequence[GroundMotionRow],
    measures: Sequence[Measure],
    weights: Sequence[Sequence[float]],
    subject: str,
    where: Location,
    problems: Problems,
) -> list[tuple[float, ...]]:
    """The weights scaled to sum to 1 at each measure, or none, with an error, if rounding does not explain a sum.

    Parameters
    ----------
    rows, measures
        A zone's rows of the Ground motion sheet, and the measures that need weights.
    weights : [measure, row]
        As stated, or interpolated.
    subject, where, problems
        Whose weights they are, in words; the cell to blame; and what takes the error or a note.
    """
    totals = [math.fsum(at_measure) for at_measure in weights]
    wrong_sums = [
        f"{total:.6g} at {measure}"
        for measure, at_measure, total in zip(measures, weights, totals, strict=True)
        if not normalised(at_measure) and not _lies_between_sums_of_one(rows, measure)
    ]
    if wrong_sums:
        remedy = "Make them sum to 1 at each measure. A weight is interpolated between its periods, and level beyond."
        problems.error(where, f"The weights of {subject} sum to {listed_briefly(wrong_sums)}.", remedy)
        return []
    farthest = max(totals, key=lambda total: abs(total - 1))
    if abs(farthest - 1) > 1e-9:
        message = f"The rounded weights of {subject} sum to {farthest:g} at {measures[totals.index(farthest)]}"
        problems.note(where, f"{message}, and were scaled to sum to 1 at each measure.")
    return [tuple(weight / total for weight in at_measure) for at_measure, total in zip(weights, totals, strict=True)]


def _lies_between_sums_of_one(rows: Sequence[GroundMotionRow], measure: Measure) -> bool:
    """Whether rounding explains the sums at the stated periods on either side. Interpolated weights do not show it."""
    period_s = period_of(measure)
    if period_s is None:
        return False
    stated = {other: period_of(other) for row in rows for other, _ in row.weights_by_measure}
    shorter = [(other_s, other) for other, other_s in stated.items() if other_s and other_s < period_s]
    longer = [(other_s, other) for other, other_s in stated.items() if other_s and other_s > period_s]
    if period_s in stated.values() or not (shorter and longer):
        return False
    return all(
        normalised(weight_at(row.weights_by_measure, beside) or row.weight or 0.0 for row in rows)
        for _, beside in (max(shorter), min(longer))
    )
