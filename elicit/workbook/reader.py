"""Reads one expert's workbook into rows. Each cell is checked here; how rows fit together is checked by the panel."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from elicit.hazard.ground_motion.intensity import REFERENCES
from elicit.panel.answers.quantities import (
    DELTA_LAWS,
    DISTRIBUTION,
    GEOMETRY,
    PREDICTIONS,
    QUANTITIES,
    SIZE_LAWS,
    TIME,
    size_domain,
)
from elicit.panel.answers.response import (
    ALL_ZONES,
    SHEETS,
    Answer,
    CalibrationRow,
    GreatRow,
    GroundMotionRow,
    MaximumRow,
    RankingRow,
    RecurrenceRow,
    Response,
    ZoneRow,
)
from elicit.problems import InputError, Location, Problems, Unreadable
from elicit.uncertainty.distributions import Discrete
from elicit.uncertainty.statement import Domain, Statement
from elicit.workbook import schema
from elicit.workbook.answers import Parser, has_numbers, is_answered, read_answer
from elicit.workbook.attenuation import read_attenuation
from elicit.workbook.common_model.weight_rows import read_weights
from elicit.workbook.expert_sheet import is_untouched, read_expert, states_sizes
from elicit.workbook.fault_rows import (
    check_unanswered_faults,
    names_distribution,
    read_distribution_row,
    style_answer,
    with_distributions,
)
from elicit.workbook.files.formats import read_sheets
from elicit.workbook.files.grid import Sheet, tidy
from elicit.workbook.great_rows import read_great_row
from elicit.workbook.period_weights import names_a_measure, parse_period_weights
from elicit.workbook.records import Record, largest_bare, records
from elicit.workbook.source_columns import parse_angle, parse_rake, source_columns
from elicit.workbook.tables import Table, find_tables
from elicit.workbook.values import Spellings, header_key, parse_number, parse_size, plain_name, quoted

MAX_RANK = 10.0
_NO_HORIZON = ("none", "no limit", "no time limit", "unlimited", "∞")
_NAME_THE_ZONE = f'Name the zone, or type "{ALL_ZONES}".'


def read_response(
    data: bytes, file: str, problems: Problems, common: Response | None = None, *, is_common: bool = False
) -> Response | None:
    """Reads one expert's workbook.

    Parameters
    ----------
    data
        The content of an .xlsx, .xlsm, .xls or .ods file.
    file
        Its name from the panel folder, such as "responses/A.xlsx".
    problems
        Takes every fault, with its sheet and cell.
    common
        The common model, if the study has one. It gives the spelling of its zones, and the scale if there is none.
    is_common
        Whether this workbook is the common model, which needs no expert's id.

    Returns
    -------
    Response or None
        The workbook's rows. None, with a problem, if nothing can be read or nothing was answered.
    """
    in_workbook = Problems()
    response = _response(data, file, in_workbook, common, is_common)
    if response and not response.declares_layout and common is None:
        for layout in (schema.FAULTS, schema.ATTENUATION):
            response, in_workbook = _without_foreign_sheet(layout, response, in_workbook)
    if response:
        response = with_distributions(response, in_workbook)
    if response and response.declares_layout and common is None:
        check_unanswered_faults(response, in_workbook)
    problems.extend(in_workbook)
    return response


def _without_foreign_sheet(layout: schema.Layout, response: Response, problems: Problems) -> tuple[Response, Problems]:
    """A released workbook may have a sheet of its own under a later name. If it is not like ours, it is left out."""
    is_on_sheet = {problem: header_key(problem.where.sheet) == header_key(layout.name) for problem in problems}
    obstacles = [(error.where, error.message) for error in problems.errors if is_on_sheet[error]]
    if layout is schema.FAULTS:
        names = {ALL_ZONES, *(row.name for row in response.zones)}
        strays = [row for row in response.faults if row.zone not in names]
        obstacles += [(row.cell("Zone"), f'Unknown zone "{row.zone}".') for row in strays]
    if not obstacles:
        return response, problems
    kept = Problems(problem for problem in problems if not is_on_sheet[problem])
    where, message = obstacles[0]
    remedy = (
        f"If it holds answers, correct it. A row Layout with the value {schema.LAYOUT} on Expert lists every fault."
    )
    kept.warn(where, f"The sheet {quoted(where.sheet)} is not read, and nothing on it counts. {message}", remedy)
    no_rows: dict[str, Any] = {SHEETS[layout.name]: ()}
    return replace(response, **no_rows), kept


def _without_weights(sheets: list[Sheet], file: str, problems: Problems) -> list[Sheet]:
    """With no common model to weigh, a sheet named Weights may be the workbook's own."""
    others = [sheet for sheet in sheets if header_key(sheet.name) != header_key(schema.WEIGHTS.name) or not sheet.rows]
    for name in {sheet.name for sheet in sheets} - {sheet.name for sheet in others}:
        message = f"The sheet {quoted(name)} is not read, since this workbook inherits no common model."
        problems.warn(Location(file, name), message, "Name one as common_model in panel.toml, if it is to be weighed.")
    return others


def _response(data: bytes, file: str, problems: Problems, common: Response | None, is_common: bool) -> Response | None:
    try:
        sheets = read_sheets(data, file)
        tables = find_tables(sheets if common else _without_weights(sheets, file, problems), file, problems)
        if not tables:
            names = ", ".join(layout.name for layout in schema.LAYOUTS)
            raise InputError.at(
                Location(file), "The workbook has no sheet of a questionnaire.", f"Name its sheets {names}."
            )
        if is_untouched(tables):
            message = "This questionnaire holds no answer, so it is left out."
            problems.warn(Location(file), message, "Ask the expert for the file that they filled in.")
            return None
        optional_field = "Expert" if is_common else "Scale" if common or not states_sizes(tables) else ""
        response = read_expert(tables.get(schema.EXPERT), file, problems, optional_field)
    except InputError as error:
        problems.extend(error.problems)
        return None
    if common and not response.scale:
        response = replace(response, scale=common.scale)
    reader = _RowReader(tables, response.scale, common.zones if common else (), problems)
    response = replace(
        response,
        zones=reader.zones(response.declares_layout),  # first, since it sets the spelling of the zones' names
        faults=reader.quantities(schema.FAULTS, [*GEOMETRY, DISTRIBUTION, *QUANTITIES]),
        recurrence=reader.quantities(schema.RECURRENCE, list(QUANTITIES)),
        maxima=reader.maxima(),
        ground_motion=reader.ground_motion(),
        great=reader.great(),
        calibration=reader.calibration(),
        rankings=reader.rankings(),
        weights=read_weights(tables.get(schema.WEIGHTS), partial(parse_size, scale=response.scale), problems),
    )
    attenuation = read_attenuation(tables.get(schema.ATTENUATION), response.ground_motion, problems)
    return replace(response, attenuation=attenuation)


class _RowReader:
    """Reads the tables that refer to zones, with one spelling for each name and label."""

    def __init__(
        self, tables: dict[schema.Layout, Table], scale: str, common_zones: Sequence[ZoneRow], problems: Problems
    ) -> None:
        self._tables = tables
        self._problems = problems
        self._parse_size = partial(parse_size, scale=scale)
        if scale:
            self._size_domain = size_domain(scale)
        else:  # the scale could not be read, so magnitudes and intensities both pass
            self._size_domain = replace(size_domain("Mw"), upper=size_domain("MMI").upper)
        self._zones = Spellings(ALL_ZONES, *(row.name for row in common_zones))
        self._regions = Spellings(*(row.region for row in common_zones if row.region))
        self._links = Spellings()
        self._branches = Spellings()
        self._mentions_by_zone = Counter(
            cells["Zone"].text for table in tables.values() for cells in table.rows.values() if "Zone" in cells
        )

    def _records(self, layout: schema.Layout) -> list[Record]:
        return records(self._tables.get(layout), self._problems)

    def _answered(self, layout: schema.Layout) -> list[Record]:
        """The rows of a table that hold an answer."""
        answered = []
        for record in self._records(layout):
            # The analyst's values go with a fault that the expert has taken off the Zones sheet.
            has_analysts_value = record.has(schema.ANALYSTS_VALUE) and record.text("Zone") in self._zones
            if has_analysts_value or names_distribution(record) or is_answered(record):
                answered.append(record)
            else:
                self._warn_of_remarks(record)
        return answered

    def _warn_of_remarks(self, record: Record) -> None:
        """In a row with no answer, what a questionnaire does not come with is a remark that would be lost."""
        expected: dict[str, Callable[[str], object]] = {
            # The questions about a zone that the expert has deleted name it several times.
            "Zone": lambda text: text in self._zones or self._mentions_by_zone[text] > 1,
            "Quantity": lambda text: header_key(text) in map(header_key, [*QUANTITIES, *GEOMETRY, DISTRIBUTION]),
            "Horizon": lambda text: tidy(text).casefold() in _NO_HORIZON or re.fullmatch(r"[\d\s,.]+(years)?", text),
        }
        for column, is_expected in expected.items():
            if (text := record.text(column, str)) and not is_expected(text):
                message = f"{quoted(text)} is in a row with no answer, and is not read."
                record.warn(column, message, "Move a remark under Rationale, or answer the row.")

    def _largest_bare(self, layout: schema.Layout, column: str) -> float:
        return largest_bare(self._tables.get(layout), column)

    def _zone(self, record: Record) -> str:
        record.require("Zone", _NAME_THE_ZONE)
        return record.text("Zone", self._zones.find)

    def zones(self, declares_layout: bool) -> tuple[ZoneRow, ...]:
        # All names come first, since Within may name a zone further down.
        named_records = [(record, record.text("Zone", self._zones.add)) for record in self._records(schema.ZONES)]
        largest_credibility = self._largest_bare(schema.ZONES, "Credibility")
        largest_weight = self._largest_bare(schema.ZONES, "Weight")
        sources, alternatives = Spellings(), Spellings()
        rows = []
        for record, name in named_records:
            record.require("Zone", "Name the zone, or clear the row.")
            if name == ALL_ZONES:
                record.error("Zone", f'"{ALL_ZONES}" stands for every zone, and cannot name one.', "Rename the zone.")
            rows.append(
                ZoneRow(
                    name=name,
                    region=record.text("Region", self._regions.add),
                    within=record.text("Within", self._zones.find),
                    source=record.text("Source", sources.add),
                    alternative=record.text("Alternative", alternatives.add),
                    credibility=record.share("Credibility", largest_credibility),
                    weight=record.share("Weight", largest_weight),
                    covers=record.choice("Covers", schema.COVERS, "choice for Covers") or "whole",
                    minimum_size=(record.read if declares_layout else record.read_or_warn)("Minimum", self._minimum),
                    **source_columns(record, declares_layout),
                    **record.common(),
                )
            )
        return tuple(rows)

    def _minimum(self, text: str) -> float:
        size, largest = self._parse_size(text), self._size_domain.upper
        if not 0 <= size <= largest:
            raise Unreadable(f"Minimum is {size:g}, out of range.", f"Give a size from 0 to {largest:g}.")
        return size

    def quantities(self, layout: schema.Layout, known: list[str]) -> tuple[RecurrenceRow, ...]:
        """The rows of the Recurrence or the Faults sheet, which take these quantities."""
        largest_weight = self._largest_bare(layout, "Weight")
        rows = []
        for record in self._answered(layout):
            record.require("Quantity", f"Give one of {', '.join(known)}.")
            if header_key(record.text("Quantity")) in GEOMETRY.keys() - known:
                record.error("Quantity", "A fault's geometry is not read from this sheet.", "Move the row to Faults.")
                continue
            quantity = record.choice("Quantity", known, "quantity")
            if quantity == DISTRIBUTION:
                rows.append(read_distribution_row(record, self._zone(record)))
                continue
            domain, parse = self._domain_and_parser(quantity)
            largest_confidence = self._largest_bare(layout, "Confidence") if record.has("Confidence") else 0
            size = record.number("Size", self._size_domain.lower, self._size_domain.upper, self._parse_size)
            years = record.read("Years", _parse_years)
            _check_size_and_years(record, quantity, years)
            if quantity in GEOMETRY:
                _check_geometry_row(record, quantity)
            is_analysts = record.has(schema.ANALYSTS_VALUE) and not has_numbers(record)
            if is_analysts:
                answer = _analysts_answer(record, domain, parse)
            else:
                style = style_answer(record) if quantity == "rake" else None
                answer = style or read_answer(record, domain, parse, self._links)
            rows.append(
                RecurrenceRow(
                    zone=self._zone(record),
                    quantity=quantity,
                    size=size,
                    years=years,
                    distribution=record.choice("Distribution", {*SIZE_LAWS, *DELTA_LAWS}, "distribution"),
                    confidence=record.share("Confidence", largest_confidence),
                    branch=record.text("Branch", self._branches.add),
                    weight=record.share("Weight", largest_weight),
                    answer=answer,
                    is_analysts=is_analysts,
                    **record.common(),
                )
            )
        return tuple(rows)

    def _domain_and_parser(self, quantity: str) -> tuple[Domain | None, Parser]:
        """The values that a quantity can take, and how its cells are read. An unknown quantity has no domain."""
        if quantity == "magnitude":
            return self._size_domain, self._parse_size
        if quantity in GEOMETRY:
            return GEOMETRY[quantity], {"rake": parse_rake, "dip": parse_angle}.get(
                quantity, partial(parse_number, upper=700)
            )
        domain = QUANTITIES.get(quantity)
        if domain is None:
            return None, parse_number
        is_time = domain.lower == TIME.lower
        return domain, partial(parse_number, upper=domain.upper, whole=is_time)

    def maxima(self) -> tuple[MaximumRow, ...]:
        return tuple(
            MaximumRow(
                zone=self._zone(record),
                horizon_years=record.read("Horizon", _parse_horizon),
                answer=read_answer(record, self._size_domain, self._parse_size, self._links),
                **record.common(),
            )
            for record in self._answered(schema.MAXIMUM)
        )

    def ground_motion(self) -> tuple[GroundMotionRow, ...]:
        largest_weight = self._largest_bare(schema.GROUND_MOTION, "Weight")
        rows = []
        for record in self._records(schema.GROUND_MOTION):
            if not record.has("Model", *schema.GROUND_MOTION.optional):
                record.warn(schema.RATIONALE, "The row names no model, and is not used.", "The analyst must encode it.")
                continue
            record.require("Model", "Name the ground-motion model, or clear the row.")
            is_by_period = bool(record.read("Weight", names_a_measure))
            parse_weights = partial(parse_period_weights, bare_are_percentages=largest_weight >= 2)
            rows.append(
                GroundMotionRow(
                    model=record.text("Model"),
                    weight=None if is_by_period else record.share("Weight", largest_weight),
                    weights_by_measure=(record.read("Weight", parse_weights) or ()) if is_by_period else (),
                    zones=record.read("Zones", self._parse_zones) or (),
                    sigma=record.read("Sigma", _parse_sigmas),
                    truncation_sigmas=record.read("Truncation", _parse_sigmas),
                    upper_only=record.choice("Sides", schema.SIDES, "choice for Sides") == "upper",
                    factor=record.number("Factor", 0.01, 100),
                    conversion=record.choice("Conversion", REFERENCES, "intensity conversion"),
                    **record.common(),
                )
            )
        return tuple(rows)

    def _parse_zones(self, text: str) -> tuple[str, ...]:
        """The zones and regions that a model is chosen for. An empty tuple means all."""
        names: list[str] = []
        for part in re.split("[;\n]", text):
            pieces = part.split(",")
            is_region = part in self._regions and not all(piece in self._zones for piece in pieces)
            names += [part] if part in self._zones or is_region else pieces  # a name may hold a comma
        spellings = (self._zones.find(name) if name in self._zones else self._regions.add(name) for name in names)
        zones = tuple(dict.fromkeys(name for name in spellings if name))
        if ALL_ZONES in zones and len(zones) > 1:
            raise Unreadable(f'{quoted(text)} has both "{ALL_ZONES}" and named zones.', "Keep one or the other.")
        return () if ALL_ZONES in zones else zones

    def great(self) -> tuple[GreatRow, ...]:
        return tuple(read_great_row(record, self._zones, self._parse_size) for record in self._records(schema.GREAT))

    def calibration(self) -> tuple[CalibrationRow, ...]:
        fractile_columns = schema.CALIBRATION.required[1:]
        rows = []
        for record in self._records(schema.CALIBRATION):
            if record.has(*fractile_columns, schema.RATIONALE):
                for column in schema.CALIBRATION.required:
                    record.require(column, "Give the item and all three fractiles, or clear the answer.")
                quantiles = tuple(record.read(column, parse_number) or 0.0 for column in fractile_columns)
                rows.append(
                    CalibrationRow(item=record.text("Item", plain_name), quantiles=quantiles, **record.common())
                )
        return tuple(rows)

    def rankings(self) -> tuple[RankingRow, ...]:
        rows = []
        for record in self._records(schema.SELF_RANKING):
            if not record.has(*schema.RANKS):
                if record.has(schema.RATIONALE):
                    record.warn(schema.RATIONALE, "The row has no ranks, and is not used.", "Give all three ranks.")
                self._warn_of_remarks(record)
                continue
            for column in schema.RANKS:
                record.require(column, f"Give all three ranks, each from 0 to {MAX_RANK:g}.")
            zonation, maximum, recurrence = (record.number(column, 0.0, MAX_RANK) or 0.0 for column in schema.RANKS)
            rows.append(
                RankingRow(
                    zone=self._zone(record),
                    zonation=zonation,
                    maximum=maximum,
                    recurrence=recurrence,
                    **record.common(),
                )
            )
        return tuple(rows)


def _analysts_answer(record: Record, domain: Domain | None, parse: Parser) -> Answer | None:
    """The one value that a questionnaire came with, in a row to which the expert gave no numbers."""
    value = record.number(schema.ANALYSTS_VALUE, domain.lower, domain.upper, parse) if domain else None
    if value is None:
        return None
    if record.has(schema.RATIONALE):
        message = "The answer is in words only, so the analyst's value counts."
        record.warn(schema.RATIONALE, message, "Give your own value, which may be the same.")
    return Answer(record.where(schema.ANALYSTS_VALUE), Statement(best=value), Discrete.at(value))


def _check_geometry_row(record: Record, quantity: str) -> None:
    for column in ("Branch", "Weight", "Distribution"):
        if record.has(column):
            remedy = 'Weigh its values under Branches, as "45 (0.4); 60 (0.6)". Linked makes two answers move together.'
            record.error(column, f"A {quantity} takes no {column}.", remedy)


def _check_size_and_years(record: Record, quantity: str, years: float | None) -> None:
    """Checks that a row has the Size, Years and Confidence that its quantity needs, and no others."""
    if quantity in PREDICTIONS:
        record.require("Size", "A prediction needs the size of its earthquakes.")
        return
    if record.has("Confidence"):
        record.error("Confidence", "Only a prediction has a Confidence.", 'Clear it, or use the quantity "will occur".')
    if quantity in ("count", "count in bin", "return period"):
        needed_size = "the size at its centre" if quantity == "count in bin" else "the smallest size that it includes"
        record.require("Size", f"A {quantity} needs {needed_size}.")
    elif record.has("Size") and quantity not in ("", "interval"):
        record.warn("Size", f"Size is not used with {quantity}.", "Clear Size, or give a count instead.")
    if quantity.startswith("count"):
        record.require("Years", "A count needs the number of years that it covers.")
    elif years not in (None, 1) and quantity in ("a", "a density", "slip rate", "moment rate"):
        record.error("Years", f"{quantity} is annual, but Years is {years:g}.", "Clear Years, or give a count instead.")
    elif years not in (None, 1) and quantity:
        record.warn("Years", f"Years is not used with {quantity}.", "Clear it. A time goes in the answer's columns.")


def _parse_years(text: str) -> float:
    without_unit = re.sub(r"(?<=[\d⁰¹²³⁴-⁹]) ?(years?|yrs?)$", "", tidy(text), flags=re.IGNORECASE)
    years = parse_number(without_unit, whole=True)
    if years < TIME.lower:
        raise Unreadable(f"{years:g} is not a length of time.", f"Give {TIME.lower:g} years or more.")
    return years


def _parse_horizon(text: str) -> float | None:
    """A number of years, or None for no limit of time."""
    return None if tidy(text).casefold() in _NO_HORIZON else _parse_years(text)


def _parse_sigmas(text: str) -> float:
    value = parse_number(text, upper=100)  # no sigma is in the hundreds, so a comma here is a decimal one
    if value < 0:
        raise Unreadable(f"{value:g} is negative.", "Give 0 or more, or leave the cell blank.")
    return value
