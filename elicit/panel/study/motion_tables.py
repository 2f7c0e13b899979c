"""Reads a study's own table of motion by size and distance, with a row for each value or a column for each size."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.csv_sheets import (
    MAX_ROWS,
    THOUSANDS_OR_DECIMALS,
    CellError,
    Cells,
    Header,
    Sheet,
    line_of,
    number,
    read_sheet,
)
from elicit.hazard.ground_motion import nga_east_site
from elicit.hazard.ground_motion.model import GroundMotionModel
from elicit.hazard.ground_motion.motion_grid import ZERO_DISTANCE_KM, MotionGrid
from elicit.hazard.ground_motion.motion_table import PGA, MotionTable, with_nga_east
from elicit.hazard.measures import Measure
from elicit.panel.study.model_cells import ln_unit, measure_of, warn_of_no_scatter
from elicit.panel.study.model_settings import MOST_SIGMA, StudyModel
from elicit.problems import InputError, Location, Problems

HEADERS = {name: name for name in ("imt", "unit", "size", "distance", "value", "sigma")}
HEADERS |= {"period": "imt", "measure": "imt"}
TEXT_COLUMNS = ("imt", "unit")
SIZE_HEADER = re.compile(r"(?:M[A-Z]{0,3} ?=? ?)?(\d{1,2}(?:[.,]\d{1,6})?)", re.IGNORECASE)
LIMITS = {"size": (-10.0, 20.0), "distance": (0.0, 1e9), "sigma": (0.0, MOST_SIGMA)}
MOTION_LIMITS = (1e-30, 1e9)
MOST_ERRORS = 50


@dataclass(frozen=True)
class _Columns:
    """A file's cells by column. Each has an entry for each of `lines`."""

    file: str
    lines: Indices
    imts: list[str]
    units: list[str]
    numbers: Mapping[str, Floats]  # a column for one size has a name such as M5.5

    def where(self, row: int, column: str = "") -> Location:
        return line_of(self.file, int(self.lines[row]), column)


def read_motion_table(setting: StudyModel, component: str, text: str, problems: Problems) -> GroundMotionModel:
    """The model that a [[models]] table of the form "table" defines, from the text of its file. Raises InputError."""
    needs_sigma = not setting.nga_east_sigma
    columns = _plain_columns(setting.file, text, needs_sigma) or _any_columns(setting.file, text, needs_sigma, problems)
    if needs_sigma and not columns.numbers["sigma"].all():
        warn_of_no_scatter(setting, columns.where(int(columns.numbers["sigma"].argmin())), problems)
    if not needs_sigma and "sigma" in columns.numbers:
        message = f"The column sigma is not used, since {setting.name} takes NGA-East's."
        problems.warn(Location(setting.file), message, "Remove the column, or nga_east_sigma from panel.toml.")
    is_in_ln_distance = setting.interpolation == "ln-distance"
    if is_in_ln_distance:
        _check_has_logarithm(columns)

    medians, sigmas = {}, {}
    for measure, (rows, ln_factor) in _rows_by_measure(columns).items():
        medians[measure], sigma_grid = _grids(columns, rows, measure, ln_factor)
        if needs_sigma and sigma_grid:
            sigmas[measure] = sigma_grid
        if setting.nga_east_sigma or setting.nga_east_site:
            _check_nga_east_has(measure, columns.where(rows[0], "imt"))
    if setting.nga_east_site and PGA not in medians:
        message = "NGA-East's site term is driven by the PGA on hard rock, which the table lacks."
        raise InputError.at(Location(setting.file), message, "Add rows for PGA.")

    smallest, largest = setting.size_range or (0.0, 12.0)
    table = MotionTable(
        name=setting.name,
        reference=setting.reference,
        scale=setting.scale,
        metric=setting.distance or "Rrup",
        size_range=(
            max(smallest, *(float(grid.sizes[0]) for grid in medians.values())),
            min(largest, *(float(grid.sizes[-1]) for grid in medians.values())),
        ),
        max_distance_km=min(setting.max_distance or math.inf, *(grid.distances_km[-1] for grid in medians.values())),
        component=component,
        medians=medians,
        sigmas=sigmas,
        is_in_ln_distance=is_in_ln_distance,
        is_level_beyond_range=is_in_ln_distance and not (setting.size_range or setting.max_distance),
    )
    return with_nga_east(table, setting.nga_east_sigma, setting.nga_east_site)


def _sheet(file: str, text: str, needs_sigma: bool) -> Sheet:
    needed = {"imt", "distance", "sigma"} if needs_sigma else {"imt", "distance"}

    def with_sizes(typed: list[str], header: Header) -> Header:
        if "size" in header or "value" in header:
            return header
        sizes = [SIZE_HEADER.fullmatch(cell.strip()) for cell in typed]
        return [
            f"M{float(size[1].replace(',', '.')):.8g}" if size else name
            for size, name in zip(sizes, header, strict=True)
        ]

    def is_header(names: set[str]) -> bool:
        return needed <= names and ({"size", "value"} <= names or bool(names - HEADERS.keys()))

    sigma = ", sigma" if needs_sigma else ""
    expected = f"imt, unit, distance{sigma}, and either size and value, or one for each size, such as M5.5"
    return read_sheet(file, text, HEADERS, is_header, expected, with_sizes)


def _plain_columns(file: str, text: str, needs_sigma: bool) -> _Columns | None:
    """Reads a file as programs write it, many times faster than `_any_columns`. None for any other, or a faulty one."""
    lines = text.rstrip().replace("\r\n", "\n").split("\n")
    header_index = next((index for index, line in enumerate(lines) if not line.startswith("#")), len(lines))
    head, body = lines[: header_index + 1], lines[header_index + 1 :]
    if not 0 < len(body) <= MAX_ROWS or '"' in text:
        return None
    with suppress(InputError, ValueError):
        sheet = _sheet(file, "\n".join(head), needs_sigma)
        if sheet.header_line != len(head) or len(sheet.columns) != head[-1].count(",") + 1:
            return None
        column_types = [(name, object if name in TEXT_COLUMNS else float) for name in sheet.columns]
        cells = np.loadtxt(body, column_types, comments=None, delimiter=",", ndmin=1)
        numbers = {name: cells[name] for name in sheet.columns if name not in TEXT_COLUMNS}
        has_comments = any("#" in line for line in body)
        if len(cells) == len(body) and not has_comments and all(map(_is_within_limits, numbers, numbers.values())):
            units = cells["unit"].tolist() if "unit" in sheet.columns else [""] * len(body)
            return _Columns(file, np.arange(len(body)) + len(head) + 1, cells["imt"].tolist(), units, numbers)
    return None


def _is_within_limits(column: str, values: Floats) -> bool:
    low, high = LIMITS.get(column, MOTION_LIMITS)
    return bool(low <= values.min() and values.max() <= high)


def _any_columns(file: str, text: str, needs_sigma: bool, problems: Problems) -> _Columns:
    """Reads a file cell by cell, whatever its separator and decimal mark. Raises InputError."""
    sheet = _sheet(file, text, needs_sigma)
    sheet.warn_of_unread(problems, HEADERS.values())
    if not sheet.rows:
        raise InputError.at(Location(file), "The table has no rows.", "Add one for each measure.")
    names = [name for name in sheet.columns if name not in TEXT_COLUMNS]
    faults = Problems()
    rows = []
    for line, cells in sheet.rows:
        try:
            rows.append([_number(cells, name, needs_sigma) for name in names])
        except CellError as error:
            faults.error(sheet.where(line, error.column), error.message, error.remedy)
            if len(faults.errors) == MOST_ERRORS:
                break
    faults.raise_errors()
    return _Columns(
        file,
        lines=np.array([line for line, _ in sheet.rows]),
        imts=[cells["imt"] for _, cells in sheet.rows],
        units=[cells.get("unit", "") for _, cells in sheet.rows],
        numbers=dict(zip(names, np.transpose(rows), strict=True)),
    )


def _number(cells: Mapping[str, str], column: str, needs_sigma: bool) -> float:
    has_both_marks = isinstance(cells, Cells) and not cells.thousands_mark
    if column == "distance" and has_both_marks and THOUSANDS_OR_DECIMALS.fullmatch(cells[column]):
        message = f'The distance "{cells[column]}" could have decimals or thousands.'
        raise CellError(column, message, "Use one decimal mark in the whole table, and no thousands separator.")
    may_be_blank = column == "sigma" and not needs_sigma
    return number(cells, column, *LIMITS.get(column, MOTION_LIMITS), blank=math.nan if may_be_blank else None)


def _check_has_logarithm(columns: _Columns) -> None:
    distances_km = columns.numbers["distance"]
    is_too_short = (distances_km != 0) & (distances_km <= ZERO_DISTANCE_KM)
    if is_too_short.any():
        row = int(is_too_short.argmax())
        message = f"The distance cannot be {distances_km[row]:g} km in a table that is interpolated in ln distance."
        remedy = f"Give 0, which stands at {ZERO_DISTANCE_KM:.5f} km, or a greater distance than that."
        raise InputError.at(columns.where(row, "distance"), message, remedy)


def _rows_by_measure(columns: _Columns) -> dict[Measure, tuple[Indices, float]]:
    """Each measure's rows, and ln of the factor that leads from their unit to ours."""
    rows_by_texts: dict[tuple[str, str], list[int]] = {}
    for row, texts in enumerate(zip(columns.imts, columns.units, strict=True)):
        rows_by_texts.setdefault(texts, []).append(row)
    rows_by_measure: dict[Measure, list[int]] = {}
    ln_factors: dict[Measure, float] = {}
    for (imt, unit), rows in rows_by_texts.items():
        where = columns.where(rows[0])
        try:
            measure = measure_of({"imt": imt.strip()})
        except CellError as error:
            raise InputError.at(columns.where(rows[0], "imt"), error.message, error.remedy) from None
        ln_factor = ln_unit(measure, unit.strip(), where)
        if ln_factors.setdefault(measure, ln_factor) != ln_factor:
            raise InputError.at(where, f"{measure} has two units.", "Use one for all its rows.")
        rows_by_measure.setdefault(measure, []).extend(rows)
    return {measure: (np.sort(rows), ln_factors[measure]) for measure, rows in rows_by_measure.items()}


def _grids(
    columns: _Columns, rows: Indices, measure: Measure, ln_factor: float
) -> tuple[MotionGrid, MotionGrid | None]:
    """The median and any sigma in one measure's rows, which must have each pair of a size and a distance once."""
    distances_km, distance_index = np.unique(columns.numbers["distance"][rows], return_inverse=True)
    is_wide = "size" not in columns.numbers
    if is_wide:
        names = sorted(columns.numbers.keys() - HEADERS.keys(), key=lambda name: float(name[1:]))
        sizes = np.array([float(name[1:]) for name in names])
        motions = np.array([columns.numbers[name][rows] for name in names])
        places = distance_index
    else:
        sizes, size_index = np.unique(columns.numbers["size"][rows], return_inverse=True)
        motions = columns.numbers["value"][rows]
        places = size_index * len(distances_km) + distance_index

    order = np.argsort(places, kind="stable")
    if len(repeats := np.flatnonzero(np.diff(places[order]) == 0)):
        first, second = rows[order[repeats[0] : repeats[0] + 2]]
        raise InputError.at(
            columns.where(second), f"This row repeats {columns.where(first).cell}.", "Keep one of them."
        )
    shape = (len(sizes), len(distances_km))
    if min(shape) < 2 or motions.size != math.prod(shape):
        remedy = "Give a value for every pair of at least two sizes and two distances."
        raise InputError.at(Location(columns.file), f"The table of {measure} has gaps.", remedy)

    median = MotionGrid(sizes, distances_km, measure.to_axis(motions[..., order]).reshape(shape) + ln_factor)
    if "sigma" not in columns.numbers:
        return median, None
    sigmas = columns.numbers["sigma"][rows[order]].reshape(-1, len(distances_km))
    return median, MotionGrid(sizes, distances_km, np.broadcast_to(sigmas, shape))


def _check_nga_east_has(measure: Measure, where: Location) -> None:
    pga, pgv, shortest, *_, longest = nga_east_site.COEFFICIENTS.measures
    if measure.has_other_damping or (measure not in (pga, pgv) and not shortest <= measure <= longest):
        message = f"NGA-East has no sigma or site term for {measure}."
        raise InputError.at(where, message, f"Keep only the rows of PGA, PGV and {shortest} to {longest}.")
