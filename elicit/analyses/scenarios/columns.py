"""The columns of a table of scenarios, and the headers by which they are known."""

import difflib
import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from elicit.csv_sheets import spelled
from elicit.problems import Unreadable

FARTHEST_KM = 20_040.0
DEEPEST_KM = 800.0


class InputColumn(NamedTuple):
    """`field` is that of Scenario or Ground. `default` says what a blank means, where it means something."""

    field: str
    low: float
    high: float
    unit: str = ""
    default: str = ""


INPUTS = {
    "mag": InputColumn("size", 0, 12),
    "rake": InputColumn("rake_deg", -180, 180, "°"),
    "dip": InputColumn("dip_deg", 1, 90, "°"),
    "ztor": InputColumn("ztor_km", 0, DEEPEST_KM, "km"),
    "width": InputColumn("width_km", 0, 1000, "km"),
    "hypo_depth": InputColumn("depth_km", 0, DEEPEST_KM, "km"),
    "rrup": InputColumn("rrup_km", 0, FARTHEST_KM, "km"),
    "rjb": InputColumn("rjb_km", 0, FARTHEST_KM, "km"),
    "rx": InputColumn("rx_km", -FARTHEST_KM, FARTHEST_KM, "km"),
    "ry0": InputColumn("ry0_km", 0, FARTHEST_KM, "km"),
    "rhypo": InputColumn("rhypo_km", 0, FARTHEST_KM, "km"),
    "repi": InputColumn("repi_km", 0, FARTHEST_KM, "km"),
    "vs30": InputColumn("vs30_m_s", 50, 5000, "m/s"),
    "vs30_measured": InputColumn("vs30_measured", 0, 1, default="the Vs30 counts as inferred"),
    "z1pt0": InputColumn("z1pt0_m", 0, 10_000, "m", "the model's own default is used"),
    "z2pt5": InputColumn("z2pt5_km", 0, 20, "km", "the model's own default is used"),
    "backarc": InputColumn("backarc", 0, 1, default="the site counts as fore-arc"),
    "sediment_depth": InputColumn("sediment_km", 0, 15, "km"),
    "site_class": InputColumn("site_class", 0, 2),
    "region": InputColumn("eshm20_region", 0, 5, default="region 0 is used"),
}
COLUMNS = ("model", "imt", *INPUTS)
RESULTS = ("ln_median", "sigma", "tau", "phi", "median", "p84", "unit")

# Each holds only where no column has the proper name.
OTHER_SPELLINGS = {
    "model": ("variant", "gmpe", "gmm", "gsim"),
    "imt": ("measure",),
    "mag": ("magnitude", "mw"),
    "hypo_depth": ("zhyp", "zhypo", "hypocentraldepth", "focaldepth"),
    "rhypo": ("rhyp",),
    "z1pt0": ("z1", "z10", "z1p0"),
    "z2pt5": ("z25", "z2p5"),
    "region": ("eshm20region",),
}
# What a header may hold if it was meant for one of the columns that have a default.
HINTS = {
    "vs30_measured": "meas|infer|vs30(type|flag|class)",
    "z1pt0": "z1|basin",
    "z2pt5": "z2|basin",
    "backarc": "backarc|forearc|faba|^arc",
}
ANY_UNIT = r"k?m[/_]s(?:ec)?|cm/s|ft/s|mps|fps|k?m|met(?:er|re)s|ft|feet|mi(?:les)?|°|deg\w*|rad\w*"
UNIT_IN_HEADER = re.compile(rf"(.+?)[\s_,(\[]+(?:in )?({ANY_UNIT})[)\]]?", re.IGNORECASE)
UNIT_SPELLINGS = {"m/s": r"m[/_]s(ec)?|mps", "km": "km", "m": r"m|met\w+", "°": r"°|deg\w*"}

_PROPER = {spelled(column): column for column in COLUMNS}
_KNOWN = _PROPER | {other: column for column, others in OTHER_SPELLINGS.items() for other in others}


def _name_and_unit(header: str) -> tuple[str, str]:
    """A header's name, in its plainest spelling, and the unit that it states, if any.

    >>> _name_and_unit("Z1.0 (m)"), _name_and_unit("hypo_depth")
    (('z10', 'm'), ('hypodepth', ''))
    """
    with_unit = UNIT_IN_HEADER.fullmatch(header.strip()[:100])
    return (spelled(with_unit[1]), with_unit[2].lower()) if with_unit else (spelled(header[:100]), "")


def column_named(header: str) -> str | None:
    """The column that a header gives, under any of its spellings, or None if it is not one that is read."""
    return _KNOWN.get(_name_and_unit(header)[0])


def position_of(column: str, headers: Sequence[str]) -> int | None:
    """Which header gives the column, from 0. Raises Unreadable if two do, or if it states another unit."""
    named = [index for index, header in enumerate(headers) if column_named(header) == column]
    positions = [index for index in named if _name_and_unit(headers[index])[0] in _PROPER] or named
    if not positions:
        return None
    if len(positions) > 1:
        raise Unreadable(f"Two columns give the {column}.", "Remove or rename one of them.")
    header = headers[positions[0]]
    stated_unit = _name_and_unit(header)[1]
    unit = INPUTS[column].unit if column in INPUTS else ""
    if unit and stated_unit and not re.fullmatch(UNIT_SPELLINGS[unit], stated_unit):
        remedy = f"Convert its values to {unit}, and correct the header."
        raise Unreadable(f'The column "{header[:60]}" is not in {unit}.', remedy)
    return positions[0]


def column_meant(header: str, absent: Collection[str]) -> str | None:
    """Which of the absent columns a header that is not read may have been meant for."""
    name = _name_and_unit(header)[0]
    hinted = (column for column, hint in HINTS.items() if column in absent and re.search(hint, name))
    spellings = [spelling for spelling, column in _KNOWN.items() if column in absent]
    near = difflib.get_close_matches(name, spellings, n=1, cutoff=0.75)
    return _KNOWN[near[0]] if near else next(hinted, None)
