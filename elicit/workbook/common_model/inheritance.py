"""An expert's response together with all that it inherits from the common model."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from elicit.panel.answers.quantities import ACTIVITIES, DISTRIBUTION, GEOMETRY
from elicit.panel.answers.response import ALL_ZONES, MaximumRow, RecurrenceRow, Response, ZoneRow
from elicit.panel.answers.weight_set import RECURRENCE, ZONES
from elicit.panel.geometry.base_map import name_key
from elicit.panel.source_model.size_distributions import role
from elicit.panel.source_model.weights.stated_weights import note_blank_sets, stated_weights
from elicit.panel.source_model.weights.workbook_sets import weight_sets, with_weights
from elicit.panel.study.site_conditions import listed_briefly
from elicit.problems import Problem, Problems
from elicit.workbook.fault_rows import with_distributions

PLACE_IN_TREE = ("Source", "Alternative", "Within", "Region", "Cluster")


def inherited(response: Response, common: Response, problems: Problems) -> Response:
    """The common model, with the expert's own rows and weights in place of those that they replace.

    Parameters
    ----------
    response
        The expert's workbook. It is kept as `own` of the result.
    common
        The common model's workbook. If it names a job, that job takes the expert's weights when it is read.
    problems
        Takes the errors, warnings and notes.
    """
    if response.job:
        problems.note(response.job_cell, "This expert is a job of its own, and inherits nothing from the common model.")
        return response
    _check_scale(response, common, problems)
    merged = replace(response, own=response, scale=common.scale)
    if common.job:
        return replace(merged, job=common.job, job_cell=common.job_cell)

    # A branch's weight may stand on only one of its rows, and that row may be replaced.
    common = with_weights(common, {one.key: one.weights for one in weight_sets(common) if one.topic == RECURRENCE})
    faults, recurrence = _recurrence(response, common, problems)
    own_model_zones = {frozenset(map(name_key, row.zones)) for row in response.ground_motion}
    models = [row for row in common.ground_motion if frozenset(map(name_key, row.zones)) not in own_model_zones]
    for row in [row for row in response.ground_motion if not row.zones][:1]:
        if named := sorted({name for other in models for name in other.zones}):
            message = f"These models do not replace those that the common model has for {listed_briefly(named)}."
            problems.warn(row.cell("Model"), message, "Name them under Zones in further rows, to change theirs too.")
    own_great_zones = {row.zone for row in response.great}
    merged = replace(
        merged,
        declares_layout=common.declares_layout or response.declares_layout,
        zones=_zones(response, common, problems),
        faults=faults,
        recurrence=recurrence,
        maxima=_maxima(response, common, problems),
        ground_motion=(*models, *response.ground_motion),
        great=(*(row for row in common.great if row.zone not in own_great_zones), *response.great),
        weights=(),
    )
    merged = with_distributions(merged, Problems())  # each workbook's own faults have been reported
    sets = weight_sets(merged)
    weights = stated_weights(response.weights, sets, problems)
    note_blank_sets(response, sets, weights, problems)
    return with_weights(merged, weights)


def traced_to(files: Sequence[str], common_file: str, of_expert: Problems, known: Problems) -> Iterator[Problem]:
    """The new problems of the answers in some files. One that lies in the common model says whose bring it about."""
    known_problems = set(known)
    whose = " and ".join(dict.fromkeys(files))
    for problem in of_expert:
        is_elsewhere = problem.where.file not in files and problem.severity != "note"
        in_common = replace(problem, where=replace(problem.where, file=common_file))  # if it is about a whole sheet
        if problem not in known_problems and (problem.where.cell or in_common not in known_problems):
            yield replace(problem, message=f"With {whose}: {problem.message}") if is_elsewhere else problem


def _check_scale(response: Response, common: Response, problems: Problems) -> None:
    has_minimum = any(row.minimum_size is not None for row in response.zones)
    has_sizes = response.rate_rows or response.maxima or response.great or has_minimum
    if has_sizes and common.scale and response.scale not in ("", common.scale):
        message = f"The common model is in {common.scale}, so answers in {response.scale} cannot join it."
        problems.error(response.scale_cell, message, f"Give the sizes in {common.scale}, and set Scale to that.")


def _zones(response: Response, common: Response, problems: Problems) -> tuple[ZoneRow, ...]:
    common_rows = {row.name: row for row in common.zones}
    weighed = {name_key(row.subject) for row in response.weights if row.topic == ZONES and row.weight is not None}
    own_rows = [_replacing(row, common_rows.get(row.name), weighed, problems) for row in response.zones]
    own_names = {row.name for row in own_rows}
    rows = []
    for row in common.zones:
        if row.name not in own_names:
            on_faults = {
                other.quantity.capitalize()
                for other in response.faults
                if other.zone == row.name and other.quantity in GEOMETRY and _is_answered(other)
            }
            entries = {column: entry for column, entry in row.entries.items() if column not in on_faults}
            rows.append(replace(row, entries=entries))
    return (*rows, *own_rows)


def _replacing(row: ZoneRow, common_row: ZoneRow | None, weighed: set[str], problems: Problems) -> ZoneRow:
    """An expert's row for a zone. With no outline of its own, it keeps that of the row that it replaces.

    `weighed` has the keys of the sources that the Weights sheet weighs, whose rows lose nothing by a blank weight.
    """
    if common_row is None:
        return row
    kept_columns = [*row.typed, "Geometry", "Rationale"]
    if name_key(row.source or row.name) in weighed:
        kept_columns += ["Credibility", "Weight"]
    lost_columns = [column for column in common_row.typed if column not in kept_columns]
    if lost_columns:
        what = "its place in the tree" if set(lost_columns).intersection(PLACE_IN_TREE) else "those values"
        problems.warn(
            row.cell("Zone"),
            f'This row replaces the whole of the common one for "{row.name}", and leaves '
            f"{listed_briefly(lost_columns)} blank, so the zone loses {what}.",
            f"Copy from {common_row.where} the cells that still hold.",
        )
    if row.geometry is None and "Geometry" not in row.typed and row.kind == common_row.kind:
        outline = {column: entry for column, entry in common_row.entries.items() if column == "Geometry"}
        return replace(row, geometry=common_row.geometry, grid=common_row.grid, entries={**row.entries, **outline})
    return row


def _is_answered(row: RecurrenceRow) -> bool:
    return bool(row.answer or row.faulty or row.distribution) and not row.is_analysts


def _recurrence(
    response: Response, common: Response, problems: Problems
) -> tuple[tuple[RecurrenceRow, ...], tuple[RecurrenceRow, ...]]:
    """The rows of the Faults and the Recurrence sheets. A question is one zone's quantity, on either of them."""
    own_rows = [row for row in (*response.faults, *response.recurrence) if _is_answered(row)]
    common_rows = (*common.faults, *common.recurrence)
    replaced = {(row.zone, role(row)) for row in own_rows}
    replaced |= {(row.zone, DISTRIBUTION) for row in own_rows if row.quantity in ACTIVITIES and row.distribution}
    replaced |= {(zone.name, name) for zone in response.zones for name in GEOMETRY if name.capitalize() in zone.typed}
    kept_rows = [row for row in common_rows if (row.zone, role(row)) not in replaced]
    kept = {(row.zone, role(row)) for row in kept_rows}
    for row in own_rows:
        if row.zone == ALL_ZONES:
            zones = [other.zone for other in kept_rows if role(other) == role(row)]
            _warn_of_exceptions(row, role(row), zones, problems)
        laws = {one.distribution for one in common_rows if (one.zone, role(one)) == (row.zone, role(row))} - {""}
        if laws and not row.distribution and (row.zone, DISTRIBUTION) not in kept:
            message = f'This row replaces one for "{row.zone}" whose Distribution was {min(laws)}, and names none.'
            problems.warn(row.cell("Distribution"), message, "Name the Distribution that you mean.")

    def joined(of_common: Sequence[RecurrenceRow], of_expert: Sequence[RecurrenceRow]) -> tuple[RecurrenceRow, ...]:
        rows = [row for row in of_common if (row.zone, role(row)) not in replaced]
        for row in of_expert:
            if _is_answered(row) or (row.zone, role(row)) not in kept:
                rows.append(row)
            elif not row.is_analysts:
                _warn_of_words(row, role(row), problems)
        return tuple(rows)

    return joined(common.faults, response.faults), joined(common.recurrence, response.recurrence)


def _maxima(response: Response, common: Response, problems: Problems) -> tuple[MaximumRow, ...]:
    """A zone's maxima are replaced for all horizons together, since the longest is the one that counts."""
    replaced = {name_key(row.zone) for row in response.maxima if row.answer or row.faulty}
    rows = [row for row in common.maxima if name_key(row.zone) not in replaced]
    kept_zones = [row.zone for row in rows]
    for row in response.maxima:
        if row.zone in kept_zones:
            _warn_of_words(row, "maximum", problems)
            continue
        if row.zone == ALL_ZONES:
            _warn_of_exceptions(row, "maximum", kept_zones, problems)
        rows.append(row)
    return tuple(rows)


def _warn_of_exceptions(row: RecurrenceRow | MaximumRow, question: str, zones: list[str], problems: Problems) -> None:
    """An answer for all zones does not reach those that have one of their own in the common model."""
    if zones:
        message = f'This {question} for "all" does not replace the common one of {listed_briefly(sorted(set(zones)))}.'
        problems.warn(row.cell("Zone"), message, "Give a row for each zone whose answer you would change.")


def _warn_of_words(row: RecurrenceRow | MaximumRow, question: str, problems: Problems) -> None:
    message = f'"{row.zone}" has its {question} in words only, so it keeps that of the common model.'
    problems.warn(row.where, message, "Put the written answer into numbers if it differs.")
