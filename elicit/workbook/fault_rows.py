"""What is particular to the Faults sheet: answers that are a word, and a fault that is left without an answer."""

from dataclasses import replace

from elicit.panel.answers.quantities import ACTIVITIES, DISTRIBUTION, SIZE_LAWS
from elicit.panel.answers.response import ALL_ZONES, Answer, RecurrenceRow, Response
from elicit.problems import Problems
from elicit.uncertainty.distributions import Discrete
from elicit.uncertainty.statement import Statement
from elicit.workbook import schema
from elicit.workbook.answers import value_columns
from elicit.workbook.records import Record
from elicit.workbook.source_columns import RAKES_DEG
from elicit.workbook.values import header_key


def style_answer(record: Record) -> Answer | None:
    """The rake of a row that holds one style of faulting, under whichever column of its answer. Otherwise None."""
    filled = [column for column in value_columns(record) if record.has(column)]
    rake_deg = RAKES_DEG.get(header_key(record.text(filled[0]))) if len(filled) == 1 else None
    if rake_deg is None:
        return None
    return Answer(record.where(filled[0]), Statement(best=rake_deg), Discrete.at(rake_deg))


def names_distribution(record: Record) -> bool:
    """Whether the row asks for the distribution of size, and has one."""
    return record.has("Distribution") and header_key(record.text("Quantity")) == DISTRIBUTION


def read_distribution_row(record: Record, zone: str) -> RecurrenceRow:
    """A row whose Quantity is "distribution". Its answer is the word under Distribution."""
    choose = f"Choose one of {', '.join(SIZE_LAWS)} under Distribution."
    weigh = "To weigh several, give the slip rate or interval once for each, with its Distribution, Branch and Weight."
    for column in (*value_columns(record), "Size", "Years", "Confidence", "Shape", "Linked", "Branch", "Weight"):
        if record.has(column):
            record.error(column, f"The row of the distribution takes nothing under {column}.", f"{choose} {weigh}")
    if zone == ALL_ZONES:
        record.error("Zone", "The row of the distribution belongs to one fault.", "Name the fault.")
    if not record.has("Distribution") and not record.faulty:
        record.warn(schema.RATIONALE, "The distribution is in words only, and is not used.", choose)
    law = record.choice("Distribution", SIZE_LAWS, "distribution of size")
    return RecurrenceRow(zone=zone, quantity=DISTRIBUTION, distribution=law, **record.common())


def with_distributions(response: Response, problems: Problems) -> Response:
    """The response with each distribution that has a row of its own given to that fault's slip rate or interval."""
    for named in response.faults:
        if named.quantity != DISTRIBUTION or not named.distribution or named.faulty:
            continue
        activities = [row for row in response.rate_rows if _is_activity_of(named.zone, row)]
        where = named.cell("Distribution")
        if not activities:
            message = f'Zone "{named.zone}" has no slip rate or interval of its own, so its distribution is not used.'
            problems.warn(where, message, "Give it one, or clear this cell.")
        for row in activities:
            if row.distribution not in ("", named.distribution):
                message = f'Zone "{named.zone}" is both {row.distribution} and {named.distribution}.'
                problems.error(where, message, "Keep one of them.")
        response = replace(
            response, faults=_with_law(response.faults, named), recurrence=_with_law(response.recurrence, named)
        )
    return response


def check_unanswered_faults(response: Response, problems: Problems) -> None:
    """Warns of a fault that would take the count for "all", which a questionnaire asks for with areas in mind."""
    is_given_for_all = any(_is_activity_of(ALL_ZONES, row) and row.answer for row in response.recurrence)
    if not is_given_for_all or any(_is_activity_of(ALL_ZONES, row) for row in response.faults):
        return
    answered_zones = {row.zone for row in response.rate_rows if row.quantity in ACTIVITIES}
    for zone in response.zones:
        is_rejected = 0 in (zone.credibility, zone.weight)
        if zone.kind == "fault" and zone.name not in answered_zones and not is_rejected:
            message = f'The fault "{zone.name}" has no slip rate or interval, so it takes the activity for "all".'
            problems.warn(zone.cell("Zone"), message, "Answer for it on Faults, or give it a Credibility of 0.")


def _is_activity_of(zone: str, row: RecurrenceRow) -> bool:
    return row.zone == zone and row.quantity in ACTIVITIES


def _with_law(rows: tuple[RecurrenceRow, ...], named: RecurrenceRow) -> tuple[RecurrenceRow, ...]:
    return tuple(
        replace(row, distribution=named.distribution) if _is_activity_of(named.zone, row) else row for row in rows
    )
