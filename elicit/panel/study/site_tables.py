"""Reads a CSV table of places and their ground."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from elicit.arrays import Floats
from elicit.csv_sheets import CellError, Sheet, is_blank, number, read_sheet, spelled, standard_header
from elicit.panel.study.site_conditions import CONDITIONS, NOT_GIVEN
from elicit.problems import InputError, Problems

PLACE_HEADERS = {"lon": "lon", "longitude": "lon", "lat": "lat", "latitude": "lat"}
OTHER_SPELLINGS = {"z10": "z1pt0", "z25": "z2pt5"}  # Z1.0 and Z2.5
FLAGS = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}


def headers_of(keys: Collection[str]) -> dict[str, str]:
    """The standard name of each header that is accepted for lon, lat and these conditions, by its spelling."""
    other_spellings = {spelling: key for spelling, key in OTHER_SPELLINGS.items() if key in keys}
    return PLACE_HEADERS | {spelled(key): key for key in keys} | other_spellings


def read_site_table(
    file: str,
    text: str,
    headers: Mapping[str, str],
    uses: Collection[str],
    problems: Problems,
    header: str = "",
    open_keys: Collection[str] = (),
) -> tuple[Sheet, dict[str, Floats]]:
    """Reads a table of places and their ground. Raises InputError.

    A table may have a column of its own under a name such as `region`, so a fault in an optional condition that no
    model reads is only a warning.

    Parameters
    ----------
    file, text
        The file's name in messages, and its content.
    headers
        The standard name of each accepted header, as from `headers_of`.
    uses
        The fields of Ground that the models read.
    problems
        Takes the warning.
    header
        A line of headers, for a file that has none.
    open_keys
        More conditions for which -999 means that none is stated.

    Returns
    -------
    sheet
        The rows as text.
    columns
        Arrays [place] by standard name, as `site_columns` gives them.
    """

    def read(headers: Mapping[str, str]) -> tuple[Sheet, dict[str, Floats]]:
        sheet = read_sheet(file, f"{header}\n{text}" if header else text, headers, {"lon", "lat"}.issubset, "lon, lat")
        if header:
            sheet = replace(sheet, rows=[(line - 1, cells) for line, cells in sheet.rows])
        return sheet, site_columns(sheet, [key for key in CONDITIONS if key in sheet.columns], open_keys)

    try:
        return read(headers)
    except InputError as error:
        (fault,) = error.problems
    unused = {key for key, condition in CONDITIONS.items() if condition.assumed and condition.field not in uses}
    sheet, columns = read({spelling: key for spelling, key in headers.items() if key not in unused})
    unknown = tuple(typed for typed in sheet.unread if standard_header(typed, headers) is None)
    problems.warn(fault.where, f"{fault.message} No model here uses that column, so it is not read.", "Rename it.")
    return replace(sheet, unread=unknown), columns


def site_columns(sheet: Sheet, keys: Collection[str], open_keys: Collection[str] = ()) -> dict[str, Floats]:
    """Arrays [place] of lon, lat and these conditions. A flag is 1 or 0, and what is not stated is NaN."""
    rows = []
    for line, cells in sheet.rows:
        try:
            place = number(cells, "lon", -360, 360), number(cells, "lat", -90, 90)
            left_open = [key for key in open_keys if key in cells and number(cells, key, NOT_GIVEN, 1e9) == NOT_GIVEN]
            rows.append([*place, *(math.nan if key in left_open else condition_value(cells, key) for key in keys)])
        except CellError as error:
            raise InputError.at(sheet.where(line, error.column), error.message, error.remedy) from None
    if not rows:
        raise InputError.at(sheet.where(1), "The table has no values.", "Add a row for each place.")
    return dict(zip(("lon", "lat", *keys), np.array(rows).T, strict=True))


def condition_value(cells: Mapping[str, str], key: str) -> float:
    """The condition `key` in one row, as a number: 1 or 0 for a flag, and NaN if not stated. Raises CellError."""
    condition = CONDITIONS[key]
    text = cells[key]
    if condition.assumed and is_blank(text):
        return math.nan
    if condition.kind == "flag" and text.casefold() in FLAGS:
        return FLAGS[text.casefold()]
    if condition.unit == "m" and re.fullmatch(r"[1-9]\d?,\d{3}", text):
        raise CellError(key, f'The comma in "{text}" could mark thousands or decimals.', "Write it without a comma.")
    if condition.kind == "number":
        return number(cells, key, condition.low, condition.high)
    try:
        value = number(cells, key, NOT_GIVEN, condition.high)
    except CellError:
        value = math.nan
    if condition.kind == "basin depth" and value == NOT_GIVEN:
        return math.nan
    if value >= condition.low and (condition.kind == "basin depth" or value.is_integer()):
        return value
    remedies = {
        "flag": "Give 1 or 0, true or false, or yes or no.",
        "code": f"Give a whole number from {condition.low} to {condition.high}.",
        "basin depth": f"Give a depth in {condition.unit}. A blank or {NOT_GIVEN} takes the model's default.",
    }
    raise CellError(key, f'The {key} cannot be "{text[:40]}".', remedies[condition.kind])
