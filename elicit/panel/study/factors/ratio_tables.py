"""Reads a study's own ratios: of other dampings to 5 %, and of vertical to horizontal motion."""

from collections.abc import Callable, Mapping

from elicit.csv_sheets import CellError, number, read_sheet
from elicit.files import InputFiles
from elicit.hazard.ground_motion.stated_ratios import StatedRatios, as_acceleration
from elicit.hazard.measures import Measure
from elicit.panel.geometry.base_map import name_key
from elicit.panel.study.model_cells import damped_measure, measure_of
from elicit.panel.study.settings import Study
from elicit.problems import InputError, Location, Problems, did_you_mean

MOST_BYTES = 1_000_000
RATIO_RANGE = (0.05, 10.0)  # beyond it, a ratio was typed as a percentage or a logarithm
HEADERS = {"imt": "imt", "period": "imt", "measure": "imt", "damping": "damping", "ratio": "ratio", "factor": "ratio"}
VERTICAL_HEADERS = HEADERS | {"vh": "ratio", "site": "site"}
EVERY_SITE = ""

RowCheck = Callable[[Measure, float, str], None]  # takes a row's measure, ratio and site, and raises CellError


def with_ratio_files(study: Study, files: InputFiles, problems: Problems) -> Study:
    """The study with the ratios that its files hold. Faults are added to `problems`."""
    damping_ratios = None
    vertical_ratios: dict[str, StatedRatios] = {}
    if name := study.damping.ratios:
        with problems.collecting():
            damping_ratios = _read(name, HEADERS, _check_damping_row, study.where("damping"), files, problems)[
                EVERY_SITE
            ]
    if study.vertical and study.vertical.ratios:
        with problems.collecting():
            vertical_ratios = _vertical_ratios(study.vertical.ratios, study, files, problems)
    return study.with_ratios(damping_ratios, vertical_ratios)


def _vertical_ratios(name: str, study: Study, files: InputFiles, problems: Problems) -> dict[str, StatedRatios]:
    """By site, the rows that name it, or if there are none those that name no site."""
    site_names = [site.name for site in study.sites]

    def check_row(measure: Measure, ratio: float, site: str) -> None:
        if measure.kind == "MMI":
            raise CellError("imt", "An intensity has no vertical component.", "Remove the row.")
        if site and name_key(site) not in map(name_key, site_names) and "sites" not in study.faulty:
            raise CellError("site", f'The study has no site "{site[:60]}".', did_you_mean(site, site_names))

    by_site = _read(name, VERTICAL_HEADERS, check_row, study.where("vertical"), files, problems)
    for_others = by_site.get(EVERY_SITE, StatedRatios(name))
    return {site: by_site.get(name_key(site), for_others) for site in site_names}


def _check_damping_row(measure: Measure, ratio: float, site: str) -> None:
    if not measure.has_other_damping and ratio != 1:
        message = f"This row is for {measure}, whose ratio to the motion at 5 % damping can only be 1."
        raise CellError("imt", message, 'Give a period and its damping in a column damping, or write "SA(1.0, 2%)".')


def _read(
    name: str, headers: Mapping[str, str], check_row: RowCheck, where: Location, files: InputFiles, problems: Problems
) -> dict[str, StatedRatios]:
    """The ratios by the `name_key` of the site that their rows name. Raises InputError."""
    text = files.read_text(name, where, MOST_BYTES, problems)
    sheet = read_sheet(name, text, headers, {"imt", "ratio"}.issubset, "imt or period, and ratio")
    for header in sheet.unread:
        if header.strip().casefold() == "site":  # which would otherwise pass as a column of remarks
            message = "The ratios of damping hold at every site."
            raise InputError.at(sheet.where(sheet.header_line), message, "Remove the column site.")
    sheet.warn_of_unread(problems, headers.values())
    if not sheet.rows:
        raise InputError.at(Location(name), "The table has no rows.", "Add one for each period.")
    faults = Problems()
    rows_by_site: dict[str, dict[Measure, float]] = {}
    for line, cells in sheet.rows:
        site = cells.get("site", EVERY_SITE)
        ratios = rows_by_site.setdefault(name_key(site), {})
        try:
            measure = damped_measure(as_acceleration(measure_of(cells)), cells)
            ratio = number(cells, "ratio", *RATIO_RANGE)
            check_row(measure, ratio, site)
            if ratios.setdefault(measure, ratio) != ratio:
                raise CellError("imt", f"An earlier row gives {measure} another ratio.", "Keep one of them.")
        except CellError as error:
            faults.error(sheet.where(line, error.column), error.message, error.remedy)
    faults.raise_errors()
    return {site: StatedRatios(name, tuple(sorted(ratios.items()))) for site, ratios in rows_by_site.items()}
