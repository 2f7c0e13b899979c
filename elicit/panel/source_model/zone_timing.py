"""How predictions and great earthquakes fit in with a zone's ordinary recurrence."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from elicit.panel.answers.quantities import ACTIVITIES, PREDICTIONS
from elicit.panel.answers.response import ALL_ZONES, Answer, MaximumRow, RecurrenceRow, ZoneRow
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.study.settings import Study
from elicit.problems import Location, Problems
from elicit.uncertainty.distributions import Discrete
from elicit.uncertainty.statement import Statement


def _fixed(where: Location, value: float) -> Answer:
    return Answer(where, Statement(best=value), Discrete.at(value))


def split_predictions(
    zone: str, recurrence: Mapping[str, Sequence[RecurrenceRow]], problems: Problems
) -> tuple[list[RecurrenceRow], tuple[RecurrenceRow, ...]]:
    """A zone's ordinary rows, and its predictions. One with predictions alone has no other earthquakes."""
    for row in (*recurrence.get(zone, []), *recurrence.get(ALL_ZONES, [])):
        is_uncertain = row.answer and row.answer.statement.is_range
        if row.quantity in PREDICTIONS and (
            row.zone == ALL_ZONES or row.branch or row.weight is not None or is_uncertain
        ):
            remedy = "Name the zone, give the number under Best, and put any doubt under Confidence."
            problems.error(row.cell("Quantity"), "A prediction is one fixed number for one zone, in no Branch.", remedy)
    own = [row for row in recurrence.get(zone, []) if row.quantity not in PREDICTIONS]
    predictions = tuple(
        row for row in recurrence.get(zone, []) if row.quantity in PREDICTIONS and row.answer and not row.faulty
    )
    if predictions and not any(row.quantity in ACTIVITIES for row in own):
        first = predictions[0]
        own.append(replace(first, quantity="count in bin", years=1.0, answer=_fixed(first.where, 0.0), supplied=True))
    return own, predictions


def below_threshold(
    zone: ZoneRow, rows: Sequence[MaximumRow], threshold: float, problems: Problems
) -> list[MaximumRow]:
    """The maxima of a zone's Poisson earthquakes, where those above the threshold are semi-Markov."""
    stated = [row.answer for row in rows if row.answer]
    if stated and all(answer.distribution.ppf(0.999) <= threshold for answer in stated):
        return list(rows)
    message = f'The ordinary earthquakes of zone "{zone.name}" stop at {threshold:g}, where its great ones start.'
    if stated:
        problems.warn(stated[-1].where, f"{message} This maximum is not used.", "The states set the largest size.")
    else:
        problems.note(zone.where, message)
    return [MaximumRow(where=zone.where, zone=zone.name, answer=_fixed(zone.where, threshold))]


def check_timing(opinion: Opinion, study: Study, problems: Problems) -> None:
    for great in opinion.great:
        zones = [opinion.zones[name] for name in great.shares if name in opinion.zones]
        conditions = {
            frozenset(
                (s, a)
                for s, a in opinion.zonation.conditions(zone.name).items()
                if opinion.zonation.sources[s].probabilities[a] < 1
            )
            for zone in zones
        }
        for row in (row for zone in zones for branch in zone.recurrence for row in branch.activities):
            if row.quantity in ("slip rate", "moment rate"):
                message = f"All of this {row.quantity} goes to ordinary earthquakes, and the great ones come on top."
                problems.warn(row.cell("Quantity"), message, "Give only the part that the ordinary earthquakes take.")
        if len(conditions) > 1 or len({zone.models for zone in zones}) > 1:
            message = f'The segments of "{great.name}" must exist together and have the same ground-motion models.'
            problems.error(
                great.where, message, "Give them one Source and Alternative, and name them in the same rows."
            )
    for row in (row for zone in opinion.zones.values() for row in zone.predictions):
        if (row.size or 0.0) < opinion.minimum_size:
            problems.error(
                row.cell("Size"), "This prediction is below the minimum size.", "Remove it, or lower minimum_size."
            )
        if row.answer and 0 < row.answer.distribution.mean < 1:
            message = "This is read as a part of an earthquake that is sure to occur, and not as a probability."
            problems.warn(row.answer.where, message, "For a chance, give 1 and put the chance under Confidence.")
        if {row.years or study.exposure, *(stated.years for stated in study.probabilities)} != {study.exposure}:
            message = f"A prediction holds for the exposure time of {study.exposure:g} years, and for no other."
            problems.error(row.cell("Years"), message, "Use that time here and in probabilities in panel.toml.")
    if study.opinion_years and study.catalog is None:
        problems.error(
            study.where("opinion_years"), "There is no catalogue to combine the opinions with.", "Name a catalog."
        )
    elif study.opinion_years and study.experts_saw_catalog:
        problems.warn(
            study.where("opinion_years"),
            "The experts were sent the catalogue, so combining their counts with it counts the record twice.",
            "Remove opinion_years, or set experts_saw_catalog = false if they did not see it.",
        )
