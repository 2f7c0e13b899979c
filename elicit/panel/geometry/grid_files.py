"""Reads the CSV file of a grid of rates."""

import io
import math
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePosixPath, PureWindowsPath
from typing import TYPE_CHECKING

import numpy as np

from elicit.csv_sheets import MAX_ROWS, CellError, is_blank, line_of, number, read_sheet, spelled
from elicit.file_names import as_stored
from elicit.files import InputFiles
from elicit.panel.answers.grid import Grid, region_key
from elicit.panel.answers.response import Response, ZoneRow
from elicit.panel.geometry.grid_outline import grid_outline
from elicit.problems import InputError, Location, Problems

if TYPE_CHECKING:
    import pandas as pd

GRID_SUFFIXES = (".csv", ".tsv")
MOST_BYTES = 200_000_000
MOST_CELLS = 4_000_000
MOST_ERRORS = 10
NEEDED = ("lon", "lat", "rate")
LIMITS = {"lon": (-360.0, 360.0), "lat": (-90.0, 90.0), "rate": (0.0, 1e30), "b": (0.2, 3.0)}
HEADERS = {name: name for name in (*LIMITS, "region")}
HEADERS |= {"longitude": "lon", "long": "lon", "latitude": "lat", "bvalue": "b"}


def with_grids(response: Response, files: InputFiles, problems: Problems) -> Response:
    """The response with the cells and the outline of each zone of the type grid. One that has an error is faulty."""
    grids: dict[str, Grid] = {}  # by file, since zones may share one
    rows = []
    for row in response.zones:
        if row.kind == "grid" and not row.faulty and row.grid is None:
            try:
                name = _file_name(row, response, files)
                if name not in grids:
                    grids[name] = _read_grid(name, files, row.cell("Geometry"), problems)
                row = replace(row, grid=grids[name], geometry=grid_outline(grids[name], row.cell_size_deg))
            except InputError as error:
                problems.extend(error.problems)
                row = replace(row, faulty=True)
        rows.append(row)
    return replace(response, zones=tuple(rows))


def _file_name(row: ZoneRow, response: Response, files: InputFiles) -> str:
    """The grid's path from the panel folder. It is sought beside the workbook, and then in each folder above that."""
    typed = row.typed.get("Geometry", "").strip()
    path = PureWindowsPath(typed)  # which takes either kind of slash
    where = row.cell("Geometry")
    if path.suffix.casefold() not in GRID_SUFFIXES:
        message = f'Zone "{row.name}" is a grid, and its Geometry names no CSV file.'
        raise InputError.at(where, message, 'Name a file with the columns lon, lat and rate, such as "grid.csv".')
    if path.anchor or ".." in path.parts:
        message = f'The grid of zone "{row.name}" is named by a path that may leave the panel folder.'
        raise InputError.at(where, message, f'Put the file beside the workbook, and name it as "{path.name}".')
    candidates = [str(folder / path.as_posix()) for folder in PurePosixPath(response.file).parents]
    for candidate in candidates:
        with suppress(OSError, ValueError):
            if as_stored(files.folder / candidate).exists():
                return candidate
    return candidates[0]


def _read_grid(name: str, files: InputFiles, cited_at: Location, problems: Problems) -> Grid:
    """The cells that have a rate above 0. Raises InputError."""
    import pandas as pd

    text = files.read_text(name, cited_at, MOST_BYTES, problems)
    if text.count("\n") > MOST_CELLS + 1:
        message = f"The grid has more than the limit of {MOST_CELLS:,} cells."
        raise InputError.at(Location(name), message, "Leave out those that are far from the sites.")
    table = _plain_table(name, text)
    if table is None:
        table = _any_table(name, text, problems)
    table = table[table["rate"] > 0]
    if table.empty:
        raise InputError.at(Location(name), "No cell of the grid has a rate above 0.", "Give each cell its rate.")
    if repeated := int(table.duplicated([column for column in table if column != "rate"]).sum()):
        message = f"{repeated:,} rows repeat the place of an earlier one. Their rates are added up."
        problems.warn(Location(name), message, "Give each cell once, with its rate for all sizes together.")

    typed_regions = pd.Categorical(table.get("region", [""] * len(table))).remove_unused_categories()
    keys = ["" if is_blank(region.strip()) else region_key(region) for region in typed_regions.categories]
    regions, region_by_code = np.unique(keys, return_inverse=True)
    stored_name = files.names[name]
    return Grid(
        file=stored_name,
        digest=files.hashes[stored_name],
        lon=table["lon"].to_numpy(),
        lat=table["lat"].to_numpy(),
        rates=table["rate"].to_numpy(),
        b_values=table["b"].to_numpy() if "b" in table else np.full(len(table), np.nan),
        regions=tuple(regions.tolist()),
        region_of_cell=region_by_code[typed_regions.codes],
    )


def _plain_table(name: str, text: str) -> "pd.DataFrame | None":
    """The table, read quickly, if it has only our headers and plain numbers in range. Otherwise None."""
    import pandas as pd

    header, _, body = text.partition("\n")
    columns = [HEADERS.get(spelled(cell), "") for cell in header.split(",")]
    if "" in columns or len(set(columns)) < len(columns) or not set(NEEDED) <= set(columns):
        return None
    types = {index: object if column == "region" else float for index, column in enumerate(columns)}
    try:
        table = pd.read_csv(io.StringIO(body), header=None, dtype=types, na_filter=False)
        table.columns = pd.Index(columns)
    except ValueError as error:
        fault = str(error).strip()
    else:
        is_in_range = np.all([table[column].between(*LIMITS[column]) for column in LIMITS if column in table], axis=0)
        if is_in_range.all() and '"' not in body:
            return table
        fault = (
            "a cell has quotes" if is_in_range.all() else f"row {is_in_range.argmin() + 1:,} has a number out of range"
        )
    if body.count("\n") > MAX_ROWS:
        message = f"A grid of over {MAX_ROWS:,} cells must be a plain table, and this is not: {fault[:100]}."
        raise InputError.at(Location(name), message, "Give a number in every cell, with a decimal point.")
    return None


def _any_table(name: str, text: str, problems: Problems) -> "pd.DataFrame":
    """The table, however it was saved, with an error for each of the first few cells that cannot be used."""
    import pandas as pd

    sheet = read_sheet(name, text, HEADERS, set(NEEDED).issubset, ", ".join(NEEDED))
    sheet.warn_of_unread(problems, HEADERS.values())
    number_columns = [column for column in LIMITS if column in sheet.columns]
    faults = Problems()
    rows = []
    for line, cells in sheet.rows:
        try:
            numbers = [
                number(cells, column, *LIMITS[column], blank=math.nan if column == "b" else None)
                for column in number_columns
            ]
            rows.append([*numbers, cells.get("region", "")])
        except CellError as error:
            remedy = "Give a rate of 0 or more, and not its logarithm." if error.column == "rate" else error.remedy
            faults.error(line_of(name, line, error.column), error.message, remedy)
            if len(faults.errors) == MOST_ERRORS:
                break
    faults.raise_errors()
    return pd.DataFrame(rows, columns=[*number_columns, "region"])
