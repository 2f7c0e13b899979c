"""The measure, the unit and the sigma in a row of a study's own model."""

import math
from collections.abc import Mapping
from dataclasses import replace

from elicit.csv_sheets import CellError, is_blank, number
from elicit.hazard.measures import DAMPED, G_CM_S2, Measure
from elicit.panel.study.model_settings import StudyModel
from elicit.problems import InputError, Location, Problems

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


def measure_of(cells: Mapping[str, str], kind: str = "SA") -> Measure:
    """A row's measure, from its name or from a bare period in seconds of a measure of this kind. Raises CellError."""
    try:
        return Measure.parse(cells["imt"])
    except ValueError:
        if cells["imt"][:1].isalpha():
            remedy = 'Give PGA, SA(0.2) or the like. One with a damping needs quotes: "SA(0.2, 2%)".'
            raise CellError("imt", f'"{cells["imt"][:40]}" is not a measure.', remedy) from None
        return Measure(kind, number(cells, "imt", 1e-3, 100))


def damped_measure(measure: Measure, cells: Mapping[str, str]) -> Measure:
    """A row's measure, with the damping of its own column if it has one. Raises CellError."""
    typed = cells.get("damping", "")
    if is_blank(typed):
        return measure
    damping_percent = number({"damping": typed.removesuffix("%").strip()}, "damping", 0, 99)
    if 0 < damping_percent < 0.5 and not typed.endswith("%"):
        message = f"The damping {damping_percent:g} could be {damping_percent:g} % or {100 * damping_percent:g} %."
        raise CellError("damping", message, "Give it in percent, with its sign: 2%.")
    if measure.kind not in DAMPED:  # such a row may stand at the head of each damping's spectrum
        return measure
    if "%" in cells["imt"] and damping_percent != measure.damping_percent:
        raise CellError("damping", f"The damping {damping_percent:g} % is not that of {measure}.", "Give it once.")
    return replace(measure, damping_percent=damping_percent)


def ln_unit(measure: Measure, typed_unit: str, where: Location) -> float:
    """The natural logarithm of the factor that turns a row's unit into that of its measure. Raises InputError."""
    default_unit = "mmi" if measure.kind == "MMI" else ""
    unit = (typed_unit or default_unit).casefold().replace("²", "2").replace("^", "")
    factors = {name: factor for name, (our_unit, factor) in UNITS.items() if our_unit == measure.unit}
    if unit not in factors:
        message = f"The unit of {measure} is not stated, or does not fit it."
        raise InputError.at(where, message, f"Under unit, give: {', '.join(factors)}.")
    return math.log(factors[unit])


def warn_of_no_scatter(setting: StudyModel, where: Location, problems: Problems) -> None:
    """Warns of a row whose sigma is 0, unless the model's reference says that this is meant."""
    if "median" not in setting.reference.casefold():
        message = f"A sigma of 0 lets no motion of {setting.name} exceed its median, unless a workbook gives a Sigma."
        problems.warn(where, message, 'Give the sigma, or write "median only" in the model\'s reference.')
