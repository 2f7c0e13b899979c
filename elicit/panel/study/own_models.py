"""The ground-motion models that a study defines for itself."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from elicit.csv_sheets import CellError, is_blank, number, read_sheet, spelled
from elicit.files import InputFiles
from elicit.hazard.ground_motion import forms
from elicit.hazard.ground_motion.coefficients import Row, Table
from elicit.hazard.ground_motion.model import GroundMotionModel, Scenario
from elicit.hazard.ground_motion.motion_table import MotionTable, TableSuite
from elicit.hazard.ground_motion.trifunac_lee import TrifunacLee
from elicit.hazard.measures import MOST_G, Measure
from elicit.hazard.sites import ROCK
from elicit.panel.study.factors.soil_table import with_soils
from elicit.panel.study.model_cells import damped_measure, ln_unit, measure_of, warn_of_no_scatter
from elicit.panel.study.model_settings import MOST_SIGMA, StudyModel
from elicit.panel.study.motion_tables import read_motion_table
from elicit.panel.study.settings import Study
from elicit.problems import InputError, Location, Problems

MOST_BYTES = 5_000_000
MOST_C2 = 20.0  # in the Woodward-Clyde form, where exp(c2·M) must stay finite
# Each form's class, its usual distance, and the columns that it needs and that it may have.
FORMS = {
    "tera-1979": (forms.Tera1979, "Repi", "c1 c2 c3 c4 sigma", "min_distance"),
    "woodward-clyde": (forms.WoodwardClyde, "Rrup", "b1 b2 b4 c1 c2 sigma", "min_depth min_size"),
}
POSITIVE = ("b1", "min_distance", "n", "alpha")


class _TableRow(NamedTuple):
    where: Location
    cells: dict[str, str]
    measure: Measure
    numbers: Row


def with_study_files(study: Study, files: InputFiles, problems: Problems) -> Study:
    """The study with the models and amplification tables that its files hold. Faults are added to `problems`."""
    models = {}
    for setting in study.models:
        try:
            models[setting.name] = _model(setting, study.component, files, study.where("models"), problems)
            _check_medians(models[setting.name], Location(setting.file), problems)
        except InputError as error:
            problems.extend(error.problems)
    return study.completed(with_soils(study, files, problems), models)


def _read_rows(
    files: InputFiles, name: str, where: Location, needed: str, optional: str, problems: Problems, kind: str = "SA"
) -> list[_TableRow]:
    """Reads a CSV table of numbers by measure. Raises InputError.

    `needed` and `optional` name its columns, with spaces between. A bare period is a measure of this `kind`.
    A table of PSV may have a column of damping.
    """
    needed_columns = needed.split()
    number_columns = [*needed_columns, *optional.split()]
    headers = {spelled(column): column for column in (*number_columns, "imt", "unit")}
    headers |= {"period": "imt", "measure": "imt"}
    if kind == "PSV":
        headers["damping"] = "damping"
    text = files.read_text(name, where, MOST_BYTES, problems)
    sheet = read_sheet(name, text, headers, {"imt", *needed_columns}.issubset, ", ".join(["imt", *needed_columns]))
    sheet.warn_of_unread(problems, headers.values())
    faults = Problems()
    rows = []
    for line, cells in sheet.rows:
        try:
            numbers = {
                column: number(cells, column, *_limits(column))
                for column in number_columns
                if column in needed_columns or not is_blank(cells.get(column, ""))
            }
            measure = damped_measure(measure_of(cells, kind), cells)
            rows.append(_TableRow(sheet.where(line), cells, measure, numbers))
        except CellError as error:
            faults.error(sheet.where(line, error.column), error.message, error.remedy)
    if not sheet.rows:
        faults.error(Location(name), "The table has no rows.", "Add one for each measure.")
    faults.raise_errors()
    return rows


def _limits(column: str) -> tuple[float, float]:
    """The lowest and the highest number that a column may hold."""
    if column == "sigma":
        return 0, MOST_SIGMA
    if column in POSITIVE:
        return 1e-12, 1e9
    return -1e9, 1e9


def _model(
    setting: StudyModel, component: str, files: InputFiles, where: Location, problems: Problems
) -> GroundMotionModel:
    """The model that a [[models]] table and its file define. Raises InputError."""
    if setting.form == "trifunac-lee":
        return _trifunac_lee(setting, component, files, where, problems)
    if setting.form == "table":
        if component == "vertical" and (setting.nga_east_sigma or setting.nga_east_site):
            message = f"NGA-East's sigma and site term are for horizontal motion, so {setting.name} cannot take them."
            raise InputError.at(where, message, "Remove nga_east_sigma and nga_east_site.")
        return read_motion_table(
            setting, component, files.read_text(setting.file, where, MOST_BYTES, problems), problems
        )
    form, usual_metric, needed, optional = FORMS[setting.form]
    rows = _read_rows(files, setting.file, where, needed, optional, problems)
    if form is forms.WoodwardClyde and (steep := [row for row in rows if row.numbers["c2"] > MOST_C2]):
        message = f"c2 multiplies the size in an exponent, and cannot be over {MOST_C2:g}."
        raise InputError.at(steep[0].where, message, "Check the order of the columns.")
    coefficients = _coefficients_by_measure(rows)
    if without_scatter := [row for row in rows if row.numbers["sigma"] == 0]:
        warn_of_no_scatter(setting, without_scatter[0].where, problems)
    sizes = setting.size_range or (0.0, 12.0)
    max_km = setting.max_distance or math.inf
    metric = setting.distance or usual_metric
    return form(setting.name, setting.reference, setting.scale, metric, coefficients, sizes, max_km, component)  # type: ignore[arg-type]


def _coefficients_by_measure(rows: Sequence[_TableRow]) -> dict[Measure, tuple[Row, ...]]:
    """Each row's numbers, with `ln_unit` to convert to our unit."""
    coefficients: dict[Measure, list[Row]] = defaultdict(list)
    places: dict[tuple[object, ...], Location] = {}
    for row in rows:
        measure = row.measure
        ln_factor = ln_unit(measure, row.cells.get("unit", ""), row.where)
        key = (measure, *(row.numbers.get(name, 0.0) for name in ("min_depth", "min_size")))
        if key in places:
            raise InputError.at(row.where, f"This row repeats {places[key].cell}.", "Keep one of them.")
        places[key] = row.where
        if coefficients[measure] and ln_factor != coefficients[measure][0]["ln_unit"]:
            raise InputError.at(row.where, f"{measure} has two units.", "Use one for all its rows.")
        coefficients[measure].append(row.numbers | {"ln_unit": ln_factor})
    return {measure: tuple(measure_rows) for measure, measure_rows in coefficients.items()}


def _check_medians(model: GroundMotionModel, where: Location, problems: Problems) -> None:
    """Warns of a wrong unit or sign, as it shows in the medians of a moderate earthquake at 20 and 200 km."""
    size = float(np.clip(8 if model.scale == "MMI" else 6, *model.size_range))
    scenario = Scenario(np.array([[size]]), np.array([[20.0, 200.0]]), ROCK)
    if isinstance(model, TableSuite):
        model = model.tables[0]
    for measure in model.measures(ROCK) if isinstance(model, forms.Form | MotionTable) else ():
        if isinstance(model, MotionTable):
            ln_median_near, ln_median_far = model.tabulated_median(measure, scenario)[0]
        else:
            ln_median_near, ln_median_far = model.predict(measure, scenario)[0][0]
        if ln_median_far > ln_median_near or (measure.unit == "g" and ln_median_near > math.log(MOST_G)):
            fault = "grows with distance" if ln_median_far > ln_median_near else f"is over {MOST_G:g} g at 20 km"
            message = f"For {model.scale} {size:g}, the median {measure} of {model.name} {fault}."
            problems.warn(where, message, "Check the unit, and the signs of the coefficients.")


def _trifunac_lee(
    setting: StudyModel, component: str, files: InputFiles, where: Location, problems: Problems
) -> TrifunacLee:
    """A model of the Trifunac–Lee form, from a file with one row of coefficients for each period and damping."""
    for key in ("distance", "size_range", "max_distance"):
        if getattr(setting, key) not in (None, "Rjb"):
            message = f"{setting.name} ignores {key}: the form trifunac-lee uses Rjb and has its own ranges."
            problems.warn(where, message, f"Remove {key}.")
    needed = "a b c d" if setting.scale == "MMI" else "a0 s65 a b c d e"
    rows = _read_rows(files, setting.file, where, needed, "alpha beta n mu sigma", problems, setting.spectrum)
    coefficients: dict[Measure, Row] = {}
    for place, _, measure, numbers in rows:
        residual_columns = sorted(numbers.keys() - set(needed.split()))
        has_residual = residual_columns in (["alpha", "beta", "n"], ["mu", "sigma"]) and numbers.get("sigma") != 0
        if not has_residual or numbers.keys() != rows[0].numbers.keys():
            raise InputError.at(
                place, "The residual is not fully given.", "Give alpha, beta and n, or mu and sigma, in every row."
            )
        if measure in coefficients or measure.kind != setting.spectrum or numbers.get("e", -1) >= 0:
            raise InputError.at(
                place, "The period is repeated or not a period, or e is not negative.", "Check the row."
            )
        coefficients[measure] = numbers
    table = Table(setting.file, setting.spectrum, coefficients)
    geology = {"depth": "sediment_km", "class": "site_class"}[setting.geology]
    return TrifunacLee(
        setting.name, setting.reference, table, setting.scale, "Rjb", None, geology, component, setting.region
    )
