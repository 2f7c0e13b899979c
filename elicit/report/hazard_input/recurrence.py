"""How often a zone's earthquakes occur, and how large they can be."""

from collections.abc import Iterator

from elicit.hazard.recurrence import MOMENT_CONSTANT, RIGIDITY_GPA
from elicit.panel.answers.quantities import ACTIVITIES, CROSS_CHECKS, PREDICTIONS
from elicit.panel.answers.response import RecurrenceRow
from elicit.panel.source_model.opinion import GreatSource, Opinion, RecurrenceBranch, Zone
from elicit.report.formatting import MISSING
from elicit.report.hazard_input.wording import SUPPLIED, UNITS, answer_text, number, weighted

NO_ANSWER = ("Zone", "Item", "From", "To", "Segment", "Rationale")  # among the columns of Great earthquakes


def recurrence_rows(zone: Zone, opinion: Opinion, method: str) -> list[list[str]]:
    """A row for each branch of recurrence: the zone, the activity, the distribution of size, and the maximum."""
    scale = opinion.scale
    rows: list[list[str]] = []
    for branch in zone.recurrence:
        name = zone.name if len(zone.recurrence) == 1 else f"{zone.name}, “{branch.label}” ({number(branch.weight)})"
        activities = [_quantity_text(row, scale) for row in (*branch.activities, *zone.predictions)]
        others = [_quantity_text(row, scale) for row in branch.rows if row.quantity not in (*ACTIVITIES, *CROSS_CHECKS)]
        is_law_stated = branch.law == "bins" or any(row.distribution == branch.law for row in branch.rows)
        sizes = [branch.law if is_law_stated else branch.law + SUPPLIED, *others]
        if opinion.has_higher_minimum(zone):
            sizes.append(f"those below {scale} {number(opinion.minimum_size_of(zone))} are then left out")
        maximum = "as above" if rows else _maximum_text(zone, method)
        rows.append([name, "; ".join([*activities, *_moment_terms(zone, branch)]), "; ".join(sizes), maximum])
    return rows


def _quantity_text(row: RecurrenceRow, scale: str) -> str:
    """Writes a quantity, what it is of, and its distribution, as "count (Mw 4 or more, in 100 years) = 12"."""
    terms = []
    if row.size is not None:
        terms.append(f"{scale} {number(row.size)}" + (" or more" if row.quantity == "count" else ""))
    if row.years is not None:
        terms.append("a year" if row.years == 1 else f"in {number(row.years)} years")
    if row.quantity in UNITS:
        terms.append(UNITS[row.quantity])
    if row.quantity.startswith("delta") and row.distribution:
        terms.append(row.distribution)
    if row.quantity in PREDICTIONS and row.confidence is not None:
        terms.append(f"confidence {number(row.confidence)}")
    subject = f"{row.quantity} ({', '.join(terms)})" if terms else row.quantity
    value = answer_text(row.answer) if row.answer else MISSING
    return f"{subject} = {value}{SUPPLIED if row.supplied or row.is_analysts else ''}"


def _moment_terms(zone: Zone, branch: RecurrenceBranch) -> Iterator[str]:
    """What it takes to turn a slip rate or a moment rate into earthquakes, where the expert has not said."""
    quantities = {row.quantity for row in branch.rows}
    if "slip rate" in quantities:
        geometry = " at the median geometry" if any(part.row for part in zone.parts) else ""
        yield f"area {number(zone.fault_km2)} km²{geometry}"
        if "rigidity" not in quantities:
            yield f"rigidity {number(RIGIDITY_GPA)} GPa{SUPPLIED}"
    if quantities & {"slip rate", "moment rate"} and "moment constant" not in quantities:
        yield f"moment constant {number(MOMENT_CONSTANT)}{SUPPLIED}"


def _maximum_text(zone: Zone, method: str) -> str:
    words = [f"{region}: {answer_text(maximum)}" for region, maximum in zone.regional_maxima.items()]
    if zone.maximum and zone.uses_its_maximum:
        words.append(("elsewhere: " if words else "") + answer_text(zone.maximum))
    if method == "tera-1979" and zone.thousand_year_maximum and zone.thousand_year_maximum != zone.maximum:
        words.append(f"for the 1979 method: {answer_text(zone.thousand_year_maximum)}")
    return "; ".join(words) or MISSING


def great_earthquake_rows(opinion: Opinion) -> Iterator[list[str]]:
    """A subject and a statement for each semi-Markov process, and for each answer on which it rests."""
    for source in opinion.great:
        yield [f"Great earthquakes of {source.name}", _process_text(source)]
    for row in opinion.response.great if opinion.great else ():
        states = [f"{word} state {state}" for word, state in (("from", row.start), ("to", row.end)) if state]
        subject = ", ".join(filter(None, (row.zone, row.item, " ".join(states), row.segment)))
        cells = {column: text for column, text in row.typed.items() if column not in NO_ANSWER}
        yield [subject, "; ".join(f"{column}: {text}" for column, text in cells.items())]


def _process_text(source: GreatSource) -> str:
    process = source.process
    transitions = "; ".join(
        f"from {state}: {', '.join(map(number, chances))}" for state, chances in enumerate(process.transitions, start=1)
    )
    return (
        f"A semi-Markov process, whose states lie between the sizes {', '.join(map(number, process.edges))}. "
        f"Transitions {transitions}. The last was in state {process.last_state + 1}, "
        f"{number(process.years_since)} years ago. Zones: {weighted(source.shares.items())}."
    )
