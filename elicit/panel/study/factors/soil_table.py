"""Reads a site's amplification file."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from elicit.csv_sheets import CellError, Sheet, is_blank, number, read_sheet
from elicit.files import InputFiles
from elicit.hazard.amplification import Amplification, Factor
from elicit.hazard.measures import MOST_G
from elicit.hazard.sites import Site
from elicit.panel.study.model_cells import measure_of
from elicit.panel.study.settings import Study
from elicit.problems import InputError, Location, Problems, Qualified
from elicit.uncertainty.weighted import normalised

MOST_BYTES = 5_000_000
MOST_BRANCHES = 40
MOST_SIGMA = 1.5
USUAL_MOST_SIGMA = 0.8
HEADERS = {name: name for name in ("imt", "level", "factor", "sigma", "branch", "weight")}
HEADERS |= {"period": "imt", "measure": "imt", "rocklevel": "level", "median": "factor", "unit": "unit"}


class _Row(NamedTuple):
    line: int
    factor: Factor
    has_level: bool
    weight: float | None


def with_soils(study: Study, files: InputFiles, problems: Problems) -> tuple[Site, ...]:
    """The study's sites, each with the factors of its amplification file. After an error a site is unchanged."""
    soils = {}
    for file in dict.fromkeys(site.amplification.file for site in study.sites if site.amplification):
        try:
            soils[file] = _read(file, study, files, problems)
        except InputError as error:
            problems.extend(error.problems)
    sites = []
    for site in study.sites:
        if site.amplification and (soil := soils.get(site.amplification.file)):
            note = f"Motions at {site.name} are those of the models times this file's factors."
            problems.note(Location(soil.file), note)
            site = replace(site, amplification=soil)
        sites.append(site)
    return tuple(sites)


def _read(file: str, study: Study, files: InputFiles, problems: Problems) -> Amplification:
    text = files.read_text(file, study.where("sites"), MOST_BYTES, problems)
    sheet = read_sheet(file, text, HEADERS, {"imt", "factor"}.issubset, "imt, factor")
    sheet.warn_of_unread(problems, HEADERS.values())
    faults = Problems()
    rows = []
    for line, cells in sheet.rows:
        try:
            rows.append(_row(line, cells))
        except CellError as error:
            faults.error(sheet.where(line, error.column), error.message, error.remedy)
    if not sheet.rows:
        faults.error(Location(file), "The table has no rows.", "Add one for each measure.")
    faults.raise_errors()
    branches = _branches(rows, sheet)
    _check_levels(rows, sheet)
    soil = Amplification(file, tuple(row.factor for row in rows), branches)
    _check_measures(soil, study, problems)
    blank_lines = [line for line, cells in sheet.rows if is_blank(cells.get("sigma", ""))]
    if blank_lines and soil.has_scatter:
        message = "This row has no sigma, though others have, and is taken to have no scatter."
        problems.warn(sheet.where(blank_lines[0], "sigma"), message, "Give a sigma in every row, even if it is 0.")
    if wide := next((row for row in rows if row.factor.sigma > USUAL_MOST_SIGMA), None):
        message = f"A sigma of {wide.factor.sigma:g} is very wide for a soil."
        remedy = "Give the standard deviation of the natural logarithm of the factor, such as 0.3."
        problems.warn(sheet.where(wide.line, "sigma"), message, remedy)
    return soil


def _row(line: int, cells: Mapping[str, str]) -> _Row:
    measure = measure_of(cells)
    level = number(cells, "level", 1e-12, 1e9, blank=1.0)
    if measure.unit == "g" and level > MOST_G:
        raise CellError("level", f"The level cannot be {level:g} g.", "Give levels of acceleration in g.")
    if not is_blank(unit := cells.get("unit", "")) and "level" in cells and unit.casefold() != measure.unit:
        raise CellError("unit", f'Levels cannot be in "{unit[:40]}".', f"Give those of {measure} in {measure.unit}.")
    sigma = number(cells, "sigma", 0, MOST_SIGMA, blank=0.0)
    factor = Factor(
        measure, level, number(cells, "factor", 1e-12, 1e9), sigma, " ".join(cells.get("branch", "").split())
    )
    weight = None if is_blank(cells.get("weight", "")) else number(cells, "weight", 0, 1)
    return _Row(line, factor, not is_blank(cells.get("level", "")), weight)


def _branches(rows: Sequence[_Row], sheet: Sheet) -> tuple[tuple[str, float], ...]:
    """The name and the weight of each branch that has any weight. One row of a branch is enough to give it."""
    first_lines = {row.factor.branch: row.line for row in reversed(rows)}
    names = sorted(first_lines, key=first_lines.__getitem__)
    if len(names) > MOST_BRANCHES:
        message = f"The soil has {len(names)} branches, more than the limit of {MOST_BRANCHES}."
        raise InputError.at(Location(sheet.file), message, "Merge those that are alike, and widen their sigma.")
    if len(names) > 1 and "" in names:
        raise InputError.at(sheet.where(first_lines[""], "branch"), "This row has no branch.", "Name one in every row.")
    weights: dict[str, float] = {}
    for line, factor, _, weight in rows:
        if weight is not None and weights.setdefault(factor.branch, weight) != weight:
            message = f"This weight is {weight:g}, but an earlier row of its branch has {weights[factor.branch]:g}."
            raise InputError.at(sheet.where(line, "weight"), message, "Name each branch, and give it one weight.")
    if len(names) == 1 and not weights:
        return ((names[0], 1.0),)
    if unweighted := [name for name in names if name not in weights]:
        where = sheet.where(first_lines[unweighted[0]], "weight")
        remedy = "Give each branch a weight, and spell its name alike in every row."
        raise InputError.at(where, f'The branch "{unweighted[0][:40]}" has no weight.', remedy)
    shares = normalised(weights[name] for name in names)
    if shares is None:
        message = f"The weights of the branches sum to {sum(weights.values()):g}, not 1."
        raise InputError.at(sheet.where(sheet.header_line, "weight"), message, "Change them so that they sum to 1.")
    return tuple((name, share) for name, share in zip(names, shares, strict=True) if share)


def _check_levels(rows: Sequence[_Row], sheet: Sheet) -> None:
    row_counts = Counter((row.factor.branch, row.factor.measure) for row in rows)
    first_rows: dict[tuple, tuple[int, Factor]] = {}
    for line, factor, has_level, _ in rows:
        if not has_level and row_counts[factor.branch, factor.measure] > 1:
            message = f"{factor.measure} has several factors, and this one has no level."
            raise InputError.at(sheet.where(line), message, "Give its level, or its branch.")
        earlier_line, earlier = first_rows.setdefault((factor.branch, factor.measure, factor.level), (line, factor))
        if earlier != factor:
            message = f"This row has the measure and the level of line {earlier_line}, but other values."
            raise InputError.at(sheet.where(line), message, "Keep one of them, or give each its branch.")


def _check_measures(soil: Amplification, study: Study, problems: Problems) -> None:
    """Raises InputError if the table cannot serve a measure, and warns if more motion on rock gives less above."""
    remedy = "Give one factor for each of the study's measures and levels."
    sites = tuple(site.name for site in study.sites if site.amplification and site.amplification.file == soil.file)
    falling = []
    for measure in study.imts:
        if measure.kind == "MMI":
            raise InputError.at(Location(soil.file), "A factor cannot amplify an intensity.", remedy)
        try:
            responses = [soil.response(measure, name) for name in soil.names]
        except ValueError as error:
            raise InputError.at(Location(soil.file), str(error), remedy) from None
        if any((np.diff(one.ln_levels + one.ln_factors) < -1e-9).any() for one in responses):
            falling.append(str(measure))
    if falling:
        problems.warn(
            Location(soil.file),
            f"The amplified {', '.join(falling)} falls where the motion beneath the site rises.",
            "A soil that fails may do so. Otherwise check the factors.",
            qualifies=Qualified(sites, tuple(falling), brief="the soil gives less under stronger shaking"),
        )
    _check_dampings(soil, sites, study, problems)


def _check_dampings(soil: Amplification, sites: tuple[str, ...], study: Study, problems: Problems) -> None:
    """Notes the measures that take the factors for 5 %, and warns if those change with the level."""
    borrowing = [measure for measure in study.imts if soil.tabulated_as(measure) != measure]
    if not borrowing:
        return
    imts = tuple(map(str, borrowing))
    problems.note(Location(soil.file), f"The factors for 5 % damping also serve {', '.join(imts)}.")
    if any(np.ptp(soil.response(measure, name).ln_factors) > 1e-9 for measure in borrowing for name in soil.names):
        problems.warn(
            Location(soil.file),
            f"The factors change with the level at 5 % damping, but are read at the level of {', '.join(imts)}. "
            "So the soil yields too early under less damping, and too late under more.",
            "Give rows for that damping, with their levels at that damping.",
            Qualified(sites, imts, brief="The soil's factors are for 5 % damping"),
        )
