"""Reads what a study says of its catalogue's completeness."""

from collections import defaultdict

from shapely.geometry.base import BaseGeometry

from elicit.catalog.completeness import StatedCompleteness
from elicit.csv_sheets import MAX_BYTES, CellError, number, read_sheet, spelled
from elicit.files import InputFiles
from elicit.hazard.scales import SCALES
from elicit.panel.geometry.base_map import read_base_map
from elicit.panel.geometry.outlines import as_area
from elicit.panel.study.settings import Study
from elicit.problems import InputError, Location, Problems, Unreadable, did_you_mean

ELSEWHERE = "0"
_SIZE_COLUMNS = {f"{scale} minimum": scale for scale in SCALES} | {"size": ""}
_HEADERS = (
    {f"{spelled(scale)}{suffix}": f"{scale} minimum" for scale in SCALES for suffix in ("", "min")}
    | dict.fromkeys(("size", "sizemin", "mag", "magnitude", "mmin"), "size")
    | dict.fromkeys(("completefrom", "year", "from"), "year")
    | dict.fromkeys(("zone", "region"), "zone")
)


def read_stated(files: InputFiles, study: Study, problems: Problems) -> StatedCompleteness | None:
    """What the study says of completeness, if anything. Raises InputError."""
    options = study.catalog_options
    cited_at = study.where("catalog_options")
    if options.completeness_file is None:
        table = {row.size: row.since for row in options.completeness}
        return StatedCompleteness(options.scale, (), (table,), "panel.toml") if table else None
    name = options.completeness_file
    scale, tables = _read_tables(name, files.read_text(name, cited_at, MAX_BYTES // 1000, problems))
    elsewhere = tables.pop(ELSEWHERE, {})
    regions = _read_regions(files, study, list(tables), problems) if tables else ()
    return StatedCompleteness(scale or options.scale, regions, (*tables.values(), elsewhere), name)


def _read_tables(name: str, text: str) -> tuple[str, dict[str, dict[float, float]]]:
    """The scale that the header names, or "", and for each zone the first complete year by size."""

    def is_header(names: set[str]) -> bool:
        return "year" in names and len(names & _SIZE_COLUMNS.keys()) == 1

    sheet = read_sheet(name, text, _HEADERS, is_header, "mw_min (or size) and complete_from, and zone if it varies")
    column = next(column for column in sheet.columns if column in _SIZE_COLUMNS)
    tables: dict[str, dict[float, float]] = defaultdict(dict)
    errors = Problems()
    for line, cells in sheet.rows:
        zone = cells.get("zone", "").removesuffix(".0") or ELSEWHERE
        table = tables[zone]
        try:
            size = number(cells, column, 0, 12)
            if size in table:
                raise CellError(column, f"The size {size:g} is given twice.", "Keep one row for each zone and size.")
            table[size] = number(cells, "year", -3000, 3000)
        except CellError as error:
            errors.error(sheet.where(line, error.column), error.message, error.remedy)
    if not sheet.rows:
        errors.error(Location(name), "The table has no rows.", "Give a first complete year for at least one size.")
    errors.raise_errors()
    return _SIZE_COLUMNS[column], dict(tables)


def _read_regions(files: InputFiles, study: Study, names: list[str], problems: Problems) -> tuple[BaseGeometry, ...]:
    """The outline of each named completeness zone."""
    file = study.catalog_options.completeness_zones
    cited_at = study.where("catalog_options")
    if file is None:
        remedy = 'Name their outlines, as in completeness_zones = "regions.geojson".'
        raise InputError.at(cited_at, "The completeness years are given by zone.", remedy)
    outlines = read_base_map(files, file, cited_at, problems)
    if outlines is None:
        raise InputError(problems)
    regions = []
    errors = Problems()
    for name in names:
        try:
            if (outline := outlines.find(name)) is None:
                raise Unreadable(f'There is no completeness zone "{name}".', did_you_mean(name, outlines.names))
            regions.append(as_area(outline))
        except Unreadable as error:
            errors.error(Location(file), error.message, error.remedy)
    errors.raise_errors()
    if len(outlines.names) > len(regions):
        message = "Some of these zones have no completeness years, and count as everywhere else."
        problems.warn(Location(file), message, "Give them years, or remove them.")
    return tuple(regions)
