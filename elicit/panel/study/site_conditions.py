"""The conditions of a site's ground, as panel.toml and tables of sites name them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from elicit.hazard.sites import Ground, Site
from elicit.panel.study.value_types import SettingError, flag, number, shown
from elicit.problems import Location, Problems

NOT_GIVEN = -999  # OpenQuake's mark for a depth that is left to the model
THINNEST_Z1PT0_M = 5.0  # under ground that is slower than FAST_ROCK_M_S
FAST_ROCK_M_S = 900.0
DEEPEST_Z2PT5_KM = 15.0


@dataclass(frozen=True)
class Condition:
    """One property of the ground, with its limits in `unit`.

    `field` is that of Ground. `assumed` says what holds if it is not stated, and is empty if it must be stated.
    """

    field: str
    title: str
    low: int
    high: int
    unit: str = ""
    kind: Literal["number", "basin depth", "flag", "code"] = "number"
    assumed: str = ""

    def of_setting(self, value: object) -> float | None:
        """A value of panel.toml, as Ground holds it. Raises SettingError."""
        if self.kind == "flag":
            return flag(value)
        if self.kind == "basin depth" and value == NOT_GIVEN:
            return None
        checked: float = number(self.low, self.high, self.unit).func(value)  # type: ignore[call-arg]
        if self.kind == "code" and not checked.is_integer():
            raise SettingError(f"A whole number is needed, not {shown(value)}.", f"Give {self.low} to {self.high}.")
        return self.of_number(checked)

    def of_number(self, value: float) -> float | None:
        """A value of an array, in which NaN stands for one that is not stated, as Ground holds it."""
        if math.isnan(value):
            return None
        if self.kind == "flag":
            return bool(value)
        if self.kind == "code":
            return int(value)
        return float(value)

    def written(self, value: float) -> str:
        """The value as a message shows it."""
        return shown(bool(value)) if self.kind == "flag" else f"{value:g}"


MODEL_DEFAULT = "its own default for the Vs30"
CONDITIONS = {
    "vs30": Condition("vs30_m_s", "Vs30", 50, 5000, "m/s"),
    "sediment_depth": Condition("sediment_km", "Sediment depth", 0, 15, "km"),
    "site_class": Condition("site_class", "Site class", 0, 2),
    "vs30_measured": Condition("vs30_measured", "Vs30 measured", 0, 1, "", "flag", "the Vs30 as inferred"),
    "z1pt0": Condition("z1pt0_m", "Z1.0", 0, 20_000, "m", "basin depth", MODEL_DEFAULT),
    "z2pt5": Condition("z2pt5_km", "Z2.5", 0, 20_000, "km", "basin depth", MODEL_DEFAULT),
    "backarc": Condition("backarc", "Back-arc", 0, 1, "", "flag", "the fore-arc"),
    "region": Condition("eshm20_region", "ESHM20 region", 0, 5, "", "code", "region 0, the European average"),
}


def ground_of(values: Mapping[str, Any]) -> Ground:
    """The Ground that has these `values`, by key of CONDITIONS. Other keys are passed over."""
    return Ground(**{condition.field: values.get(key) for key, condition in CONDITIONS.items()})


def listed_briefly(names: Sequence[str]) -> str:
    """The first five different names, and how many more there are."""
    names = list(dict.fromkeys(names))
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")


def check_depth_units(sites: Sequence[Site], where: Location, problems: Problems) -> None:
    """Warns of a Z1.0 that seems not to be in metres, or a Z2.5 not in kilometres. Other programs differ on these."""
    names_by_mistake: dict[str, list[str]] = {}
    for site in sites:
        if mistake := _depth_mistake(site.ground):
            names_by_mistake.setdefault(mistake, []).append(site.name)
    for mistake, names in names_by_mistake.items():
        problems.warn(
            where, f"At {listed_briefly(names)}, {mistake}.", "Give z1pt0 in metres, and z2pt5 in kilometres."
        )


def _depth_mistake(ground: Ground) -> str:
    """What looks wrong with the basin depths, or empty text."""
    z1pt0_m, z2pt5_km = ground.z1pt0_m, ground.z2pt5_km
    if z2pt5_km is not None and z2pt5_km > DEEPEST_Z2PT5_KM:
        return f"z2pt5 is over {DEEPEST_Z2PT5_KM:g} km, and looks as if it were in metres"
    if z1pt0_m and z1pt0_m < THINNEST_Z1PT0_M and (ground.vs30_m_s or 0.0) < FAST_ROCK_M_S:
        return f"z1pt0 is under {THINNEST_Z1PT0_M:g} m, and looks as if it were in kilometres"
    if z1pt0_m is not None and z2pt5_km is not None and z1pt0_m > 1000 * z2pt5_km:
        return "z1pt0 lies deeper than z2pt5"
    return ""
