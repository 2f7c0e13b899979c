"""The ground-motion models and amplification tables that a study defines for itself."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from elicit.csv_sheets import CellError, is_blank, number, read_sheet, spelled
from elicit.files import InputFiles
from elicit.hazard.ground_motion import forms
from elicit.hazard.ground_motion.coefficients import Row, Table
from elicit.hazard.ground_motion.model import GroundMotionModel, Scenario
from elicit.hazard.ground_motion.trifunac_lee import TrifunacLee
from elicit.hazard.measures import G_CM_S2, Measure
from elicit.hazard.sites import ROCK, Site
from elicit.panel.study.model_settings import MOST_SIGMA, StudyModel
from elicit.panel.study.settings import Study
from elicit.problems import InputError, Location, Problems

MOST_BYTES = 5_000_000
MOST_G = 20.0
# Each unit, with ours of the same kind and its size in that.
UNITS = {
    "g": ("g", 1.0),
    "cm/s2": ("g", 1 / G_CM_S2),
    "m/s2": ("g", 100 / G_CM_S2),
    "cm/s": ("cm/s", 1.0),
    "m/s": ("cm/s", 100.0),
    "in/s": ("cm/s", 2.54),
    "mmi": ("MMI", 1.0),
}
# Each form's class, its usual distance, and the columns that it needs and that it may have.
FORMS = {
    "tera-1979": (forms.Tera1979, "Repi", "c1 c2 c3 c4 sigma", "min_distance"),
    "woodward-clyde": (forms.WoodwardClyde, "Rrup", "b1 b2 b4 c1 c2 sigma", "min_depth min_size"),
    "table": (forms.MotionTable, "Rrup", "size distance value sigma", ""),
}
POSITIVE = ("b1", "value", "level", "factor", "min_distance", "n", "alpha")

Parsed = tuple[Location, dict[str, str], Measure, Row]


def with_own_files(study: Study, files: InputFiles, problems: Problems) -> Study:
    models = {}
    for setting in study.models:
        try:
            models[setting.name] = _model(setting, study.component, files, study.where("models"), problems)
            _check_medians(models[setting.name], Location(setting.file), problems)
        except InputError as error:
            problems.extend(error.problems)
    sites = tuple(_amplified(site, study, files, problems) for site in study.sites)
    return study.completed(sites, models)


def _rows(
    files: InputFiles, name: str, where: Location, needed: str, optional: str, problems: Problems, kind: str = "SA"
) -> list[Parsed]:
    numbers = [*needed.split(), *optional.split()]
    names = {spelled(column): column for column in (*numbers, "imt", "unit")} | {"period": "imt", "measure": "imt"}
    text = files.read_text(name, where, MOST_BYTES, problems)
    sheet = read_sheet(name, text, names, {"imt", *needed.split()}.issubset, f"imt {needed}".replace(" ", ", "))
    sheet.warn_of_unread(problems, names.values())
    found, rows = Problems(), []
    for line, cells in sheet.rows:
        try:
            stated = [column for column in numbers if column in needed.split() or not is_blank(cells.get(column, ""))]
            lows = {column: 1e-12 if column in POSITIVE else 0 if column == "sigma" else -1e9 for column in stated}
            values = {
                column: number(cells, column, low, MOST_SIGMA if column == "sigma" else 1e9)
                for column, low in lows.items()
            }
            rows.append((sheet.where(line), cells, _measure(cells, kind), values))
        except CellError as error:
            found.error(sheet.where(line, error.column), error.message, error.remedy)
    if not sheet.rows:
        found.error(Location(name), "The table has no rows.", "Add one for each measure.")
    found.raise_errors()
    return rows


def _measure(cells: Mapping[str, str], kind: str) -> Measure:
    try:
        return Measure.parse(cells["imt"])
    except ValueError:
        if cells["imt"][:1].isalpha():
            raise CellError(
                "imt", f'"{cells["imt"][:40]}" is not a measure.', "Give PGA, SA(0.2) or the like."
            ) from None
        return Measure(kind, number(cells, "imt", 1e-3, 100))


def _model(
    setting: StudyModel, component: str, files: InputFiles, where: Location, problems: Problems
) -> GroundMotionModel:
    if setting.form == "trifunac-lee":
        return _trifunac_lee(setting, component, files, where, problems)
    form, metric, needed, optional = FORMS[setting.form]
    rows: dict[Measure, list[Row]] = defaultdict(list)
    places: dict[tuple[object, ...], Location] = {}
    unscattered = []
    for place, cells, measure, row in _rows(files, setting.file, where, needed, optional, problems):
        unit = (cells.get("unit") or "mmi" * (measure.kind == "MMI")).casefold().replace("²", "2").replace("^", "")
        if UNITS.get(unit, [""])[0] != measure.unit:
            fitting = ", ".join(name for name, (ours, _) in UNITS.items() if ours == measure.unit)
            raise InputError.at(
                place, f"The unit of {measure} is not stated, or does not fit it.", f"Under unit, give: {fitting}."
            )
        key = (measure, *(row.get(name, 0.0) for name in ("size", "distance", "min_depth", "min_size")))
        if places.setdefault(key, place) is not place:
            raise InputError.at(place, f"This row repeats {places[key].cell}.", "Keep one of them.")
        row["ln_unit"] = math.log(UNITS[unit][1])
        if rows[measure] and row["ln_unit"] != rows[measure][0]["ln_unit"]:
            raise InputError.at(place, f"{measure} has two units.", "Use one for all its rows.")
        rows[measure].append(row | {"ln_value": float(measure.to_axis(row.get("value", 1.0)))})
        if row.get("sigma") == 0 and "median" not in setting.reference.casefold():
            unscattered.append(place)
    if unscattered:
        message = f"A sigma of 0 lets no motion of {setting.name} exceed its median, unless a workbook gives a Sigma."
        problems.warn(unscattered[0], message, 'Give the sigma, or write "median only" in the model\'s reference.')
    sizes, max_km = setting.size_range or (0.0, 12.0), setting.max_distance or math.inf
    if setting.form == "table":
        for low, high, far_km in _extents(rows, setting.file):
            sizes, max_km = (max(sizes[0], low), min(sizes[1], high)), min(max_km, far_km)
    tables = {measure: tuple(own) for measure, own in rows.items()}
    metric = setting.distance or metric
    return form(setting.name, setting.reference, setting.scale, metric, tables, sizes, max_km, component)  # type: ignore[arg-type]


def _check_medians(model: GroundMotionModel, where: Location, problems: Problems) -> None:
    """A wrong unit or sign, as it shows in a moderate earthquake."""
    size = float(np.clip(8 if model.scale == "MMI" else 6, *model.size_range))
    scenario = Scenario(np.array([[size]]), np.array([[20.0, 200.0]]), ROCK)
    for measure in model.measures(ROCK) if isinstance(model, forms.Form) else ():
        near, far = model.predict(measure, scenario)[0][0]
        if far > near or (measure.unit == "g" and near > math.log(MOST_G)):
            fault = "grows with distance" if far > near else f"is over {MOST_G:g} g at 20 km"
            message = f"For {model.scale} {size:g}, the median {measure} of {model.name} {fault}."
            problems.warn(where, message, "Check the unit, and the signs of the coefficients.")


def _extents(rows: Mapping[Measure, Sequence[Row]], file: str) -> Iterator[tuple[float, float, float]]:
    for measure, own in rows.items():
        sizes, distances = (np.unique([row[name] for row in own]) for name in ("size", "distance"))
        if min(len(sizes), len(distances)) < 2 or len(sizes) * len(distances) != len(own):
            remedy = "Give a value for every pair of at least two sizes and two distances."
            raise InputError.at(Location(file), f"The table of {measure} has gaps.", remedy)
        yield sizes[0], sizes[-1], distances[-1]


def _trifunac_lee(
    setting: StudyModel, component: str, files: InputFiles, where: Location, problems: Problems
) -> TrifunacLee:
    needed = "a b c d" if setting.scale == "MMI" else "a0 s65 a b c d e"
    given: dict[Measure, Row] = {}
    rows = _rows(files, setting.file, where, needed, "alpha beta n mu sigma", problems, setting.spectrum)
    for place, _, measure, row in rows:
        residual = sorted(row.keys() - set(needed.split()))
        if (
            residual not in (["alpha", "beta", "n"], ["mu", "sigma"])
            or row.keys() != rows[0][3].keys()
            or not row.get("sigma", 1)
        ):
            raise InputError.at(
                place, "The residual is not fully given.", "Give alpha, beta and n, or mu and sigma, in every row."
            )
        if measure in given or measure.kind != setting.spectrum or row.get("e", -1) >= 0:
            raise InputError.at(
                place, "The period is repeated or not a period, or e is not negative.", "Check the row."
            )
        given[measure] = row
    table, geology = (
        Table(setting.file, setting.spectrum, given),
        {"depth": "sediment_km", "class": "site_class"}[setting.geology],
    )
    return TrifunacLee(
        setting.name, setting.reference, table, setting.scale, "Rjb", None, geology, component, setting.region
    )


def _amplified(site: Site, study: Study, files: InputFiles, problems: Problems) -> Site:
    if site.amplification is None:
        return site
    try:
        rows = _rows(files, site.amplification.file, study.where("sites"), "factor", "level", problems)
        for place, _, imt, row in rows:
            if imt.unit == "g" and row.get("level", 0) > MOST_G:
                raise InputError.at(
                    place, f"The level cannot be {row['level']:g} g.", "Give levels of acceleration in g."
                )
            if "level" not in row and sum(other[2] == imt for other in rows) > 1:
                raise InputError.at(place, f"{imt} has several factors, and this one has no level.", "Give its level.")
        table = replace(
            site.amplification, rows=tuple((imt, row.get("level", 1.0), row["factor"]) for _, _, imt, row in rows)
        )
        for measure in study.imts:
            if measure.kind == "MMI":
                raise ValueError("A factor cannot amplify an intensity.")
            table.beneath(measure, np.zeros(1))
    except InputError as error:
        problems.extend(error.problems)
    except ValueError as error:
        problems.error(
            Location(site.amplification.file),
            str(error),
            "Give one factor for each of the study's measures and levels.",
        )
    else:
        problems.note(
            Location(table.file), f"Motions at {site.name} are those of the models times this file's factors."
        )
        return replace(site, amplification=table)
    return site
