"""How predictions and great earthquakes fit in with a zone's ordinary recurrence."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from elicit.panel.answers.quantities import ACTIVITIES, PREDICTIONS
from elicit.panel.answers.response import ALL_ZONES, Answer, MaximumRow, RecurrenceRow, ZoneRow
from elicit.panel.source_model.opinion import GreatSource, Opinion
from elicit.panel.source_model.zonation import Zonation
from elicit.panel.study.settings import Study
from elicit.problems import Location, Problems
from elicit.uncertainty.distributions import Discrete
from elicit.uncertainty.statement import Statement


def _fixed_answer(where: Location, value: float) -> Answer:
    return Answer(where, Statement(best=value), Discrete.at(value))


def split_predictions(
    zone: str, recurrence: Mapping[str, Sequence[RecurrenceRow]], problems: Problems
) -> tuple[list[RecurrenceRow], tuple[RecurrenceRow, ...]]:
    """A zone's ordinary rows, and its predictions. One with predictions alone has no other earthquakes."""
    zone_rows = recurrence.get(zone, [])
    for row in (*zone_rows, *recurrence.get(ALL_ZONES, [])):
        is_uncertain = row.answer and row.answer.statement.is_range
        is_in_branch = row.branch or row.weight is not None
        if row.quantity in PREDICTIONS and (row.zone == ALL_ZONES or is_in_branch or is_uncertain):
            remedy = "Name the zone, give the number under Best, and put any doubt under Confidence."
            problems.error(row.cell("Quantity"), "A prediction is one fixed number for one zone, in no Branch.", remedy)
    ordinary_rows = [row for row in zone_rows if row.quantity not in PREDICTIONS]
    predictions = tuple(row for row in zone_rows if row.quantity in PREDICTIONS and row.answer and not row.faulty)
    if predictions and not any(row.quantity in ACTIVITIES for row in ordinary_rows):
        # An empty bin is an activity, so the zone takes none from the rows for all zones.
        zero = _fixed_answer(predictions[0].where, 0.0)
        ordinary_rows.append(replace(predictions[0], quantity="count in bin", years=1.0, answer=zero, supplied=True))
    return ordinary_rows, predictions


def below_threshold(
    zone: ZoneRow, rows: Sequence[MaximumRow], threshold: float, problems: Problems
) -> list[MaximumRow]:
    """The maxima of a zone's Poisson earthquakes, where those above the threshold are semi-Markov."""
    maxima = [row.answer for row in rows if row.answer]
    if maxima and all(answer.distribution.ppf(0.999) <= threshold for answer in maxima):
        return list(rows)
    message = f'The ordinary earthquakes of zone "{zone.name}" stop at {threshold:g}, where its great ones start.'
    if maxima:
        problems.warn(maxima[-1].where, f"{message} This maximum is not used.", "The states set the largest size.")
    else:
        problems.note(zone.where, message)
    return [MaximumRow(where=zone.where, zone=zone.name, answer=_fixed_answer(zone.where, threshold))]


def check_processes(opinion: Opinion, study: Study, problems: Problems) -> None:
    """Checks the great earthquakes, the predictions, and the combination of counts with the catalogue."""
    for great in opinion.great:
        _check_segments(great, opinion, problems)
    for zone in opinion.zones.values():
        for row in zone.predictions:
            _check_prediction(row, opinion.minimum_size_of(zone), study, problems)
    _check_opinion_years(study, problems)


def _check_segments(great: GreatSource, opinion: Opinion, problems: Problems) -> None:
    """Checks the zones that share one source's great earthquakes."""
    zones = [opinion.zones[name] for name in great.shares if name in opinion.zones]
    branches = [branch for zone in zones for branch in zone.recurrence]
    for branch in branches:
        for row in branch.activities:
            if row.quantity in ("slip rate", "moment rate"):
                message = f"All of this {row.quantity} goes to ordinary earthquakes, and the great ones come on top."
                problems.warn(row.cell("Quantity"), message, "Give only the part that the ordinary earthquakes take.")
    conditions = {_uncertain_conditions(zone.name, opinion.zonation) for zone in zones}
    if len(conditions) > 1 or len({zone.models for zone in zones}) > 1:
        message = f'The segments of "{great.name}" must exist together and have the same ground-motion models.'
        problems.error(great.where, message, "Give them one Source and Alternative, and name them in the same rows.")


def _uncertain_conditions(zone: str, zonation: Zonation) -> frozenset[tuple[int, int]]:
    """The pairs of source and alternative that the zone needs in order to exist, and that are not certain."""
    return frozenset(
        (source, alternative)
        for source, alternative in zonation.conditions(zone).items()
        if zonation.sources[source].probabilities[alternative] < 1
    )


def _check_prediction(row: RecurrenceRow, minimum_size: float, study: Study, problems: Problems) -> None:
    if (row.size or 0.0) < minimum_size:
        remedy = "Remove it, or lower minimum_size or the zone's Minimum."
        problems.error(row.cell("Size"), "This prediction is below the minimum size.", remedy)
    if row.answer and 0 < row.answer.distribution.mean < 1:
        message = "This is read as a part of an earthquake that is sure to occur, and not as a probability."
        problems.warn(row.answer.where, message, "For a chance, give 1 and put the chance under Confidence.")
    times_years = [row.years or study.exposure, *(probability.years for probability in study.probabilities)]
    if any(years != study.exposure for years in times_years):
        message = f"A prediction holds for the exposure time of {study.exposure:g} years, and for no other."
        problems.error(row.cell("Years"), message, "Use that time here and in probabilities in panel.toml.")


def _check_opinion_years(study: Study, problems: Problems) -> None:
    if study.opinion_years and study.catalog is None:
        message = "There is no catalogue to combine the opinions with."
        problems.error(study.where("opinion_years"), message, "Name a catalog.")
    elif study.opinion_years and study.experts_saw_catalog:
        problems.warn(
            study.where("opinion_years"),
            "The experts were sent the catalogue, so combining their counts with it counts the record twice.",
            "Remove opinion_years, or set experts_saw_catalog = false if they did not see it.",
        )
