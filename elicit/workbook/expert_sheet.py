"""Reads whose workbook it is, in what scale and format, and whether it was filled in at all."""

from elicit.hazard.scales import SCALES
from elicit.panel.answers.remit import MOTION, REMITS
from elicit.panel.answers.response import Response
from elicit.problems import InputError, Location, Problems, did_you_mean
from elicit.workbook import schema
from elicit.workbook.records import Record, records
from elicit.workbook.tables import Table
from elicit.workbook.values import header_key, parse_number, plain_name, quoted


def is_untouched(tables: dict[schema.Layout, Table]) -> bool:
    """Whether a workbook has the questions, and nothing but what a questionnaire is sent out with."""
    rows = [cells for table in tables.values() for cells in table.rows.values()]
    has_scale = any(
        "Value" in cells and "Field" in cells and header_key(cells["Field"].text) == "scale" for cells in rows
    )
    return (
        not tables.keys().isdisjoint((schema.RECURRENCE, schema.WEIGHTS, schema.GROUND_MOTION))
        and not has_scale
        and all(cells.keys() <= set(schema.SENT_COLUMNS) for cells in rows)
    )


def states_sizes(tables: dict[schema.Layout, Table]) -> bool:
    """Whether a workbook needs a scale. One that is only about ground motion does not."""
    fields = _fields(tables.get(schema.EXPERT), Problems())
    if "Answers for" in fields and header_key(fields["Answers for"].text("Value")) == header_key(MOTION):
        return False
    filled = {layout for layout, table in tables.items() if table.rows}
    return "Job" in fields or schema.ZONES in filled or schema.GROUND_MOTION not in filled


def read_expert(table: Table | None, file: str, problems: Problems, optional: str = "") -> Response:
    """A response with what the Expert sheet says, and no rows yet. Raises InputError if its format is too new.

    `optional` is Expert or Scale, if the workbook can do without one of them.
    """
    where = table.where if table else Location(file)
    fields = _fields(table, problems)
    if "Format" in fields:
        _check_format(fields["Format"])
    remedies = {"Expert": "Give the expert's id.", "Scale": f"Give one of {', '.join(SCALES)}."}
    remedies.pop(optional, None)
    if table is None:
        remedy = "Add one with the columns Field and Value, and the rows Expert (an id) and Scale."
        problems.error(where, "The Expert sheet is missing or empty.", remedy)
    elif not table.faulty:
        for name, remedy in remedies.items():
            if name not in fields:
                problems.error(where, f"The sheet has no {name} row.", f"Add one. {remedy}")
            elif not fields[name].has("Value"):
                fields[name].error("Value", f"{name} is not given.", remedy)
    expert = fields["Expert"].text("Value", plain_name) if "Expert" in fields else ""
    if expert.casefold() == "panel":
        fields["Expert"].error("Value", 'The id "panel" is reserved for the combined results.', "Choose another id.")
    cells = {name: record.where("Value") for name, record in fields.items()}
    return Response(
        file=file,
        expert=expert,
        scale=fields["Scale"].choice("Value", SCALES, "scale") if "Scale" in fields else "",
        expert_cell=cells.get("Expert", where),
        scale_cell=cells.get("Scale", where),
        declares_layout="Layout" in fields and bool(fields["Layout"].number("Value", 2, schema.LAYOUT)),
        job=fields["Job"].text("Value") if "Job" in fields else "",
        job_cell=cells.get("Job", where),
        answers_for=fields["Answers for"].choice("Value", REMITS, "part") if "Answers for" in fields else "",
        answers_for_cell=cells.get("Answers for", where),
        rationale=" ".join(filter(None, (record.common()["rationale"] for record in fields.values()))),
    )


def _fields(table: Table | None, problems: Problems) -> dict[str, Record]:
    """The rows of the Expert sheet, by the standard name of their Field."""
    names_by_key = {header_key(name): name for name in schema.FIELDS}
    fields: dict[str, Record] = {}
    for record in records(table, problems):
        typed = record.text("Field")
        name = names_by_key.get(header_key(typed))
        if name is None:
            if not record.faulty:
                hint = did_you_mean(typed, schema.FIELDS)
                record.warn("Field", f"The field {quoted(typed)} is unknown, and is not read.", hint)
        elif name in fields:
            record.error("Field", f"{name} is also given in {fields[name].where('Field').cell}.", "Keep one of them.")
        else:
            fields[name] = record
    return fields


def _check_format(record: Record) -> None:
    version = record.read("Value", parse_number)
    if version is not None and version > schema.FORMAT:
        raise InputError.at(
            record.where("Value"),
            f"The workbook has format {version:g}, which is newer than this version of elicit reads ({schema.FORMAT}).",
            "Upgrade elicit.",
        )
    if version not in (None, schema.FORMAT):
        record.error("Value", f"There is no format {version:g}.", f"Set it to {schema.FORMAT}.")
