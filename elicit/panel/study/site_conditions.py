"""The conditions of a site's ground, as panel.toml and tables of sites name them."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from elicit.hazard.geometry.sphere import lon_near
from elicit.hazard.sites import OTHER_CONDITIONS, Ground, Site
from elicit.panel.study.value_types import SettingError, flag, number, shown
from elicit.problems import Location, Problems, Qualified, did_you_mean

NOT_GIVEN = -999  # OpenQuake's mark for a depth that is left to the model
THINNEST_Z1PT0_M = 5.0  # under ground that is slower than FAST_ROCK_M_S
FAST_ROCK_M_S = 900.0
DEEPEST_Z2PT5_KM = 15.0
OTHER_KEYS = tuple(key for key in OTHER_CONDITIONS if key not in ("lon", "lat"))
LONGEST_CLASSES = {"ec8": 1, "ec8_p18": 2, "siteclass": 1}  # OpenQuake would cut a longer name short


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
    fields = {condition.field: values.get(key) for key, condition in CONDITIONS.items()}
    if (others := values.get("other_conditions")) is not None:
        fields["other_conditions"] = tuple(
            sorted((others | {"lon": lon_near(values["lon"]), "lat": values["lat"]}).items())
        )
    return Ground(**fields)


def checked_other_conditions(table: object) -> dict[str, float | str]:
    """A site's table of the conditions that only borrowed models read. Raises SettingError."""
    if not isinstance(table, Mapping):
        raise SettingError(f"A table is needed, not {shown(table)}.", 'Write it as { xvf = 30, ec8 = "B" }.')
    return {key: other_condition(key, value) for key, value in table.items()}


def other_condition(key: str, value: object) -> float | str:
    """The value of one of OTHER_KEYS, checked for its type. Raises SettingError."""
    if key not in OTHER_KEYS:
        raise SettingError(f'"{key[:40]}" is not a condition that a model reads.', did_you_mean(key, OTHER_KEYS))
    usual = OTHER_CONDITIONS[key]
    if isinstance(usual, str):
        longest = LONGEST_CLASSES.get(key, 20)
        if isinstance(value, str) and re.fullmatch(rf"[A-Za-z0-9 _-]{{1,{longest}}}", value):
            return value
        raise SettingError(f"The {key} cannot be {shown(value)}.", f'Give a class, such as "{usual}".')
    if isinstance(usual, bool):
        return bool(value) if value in (0, 1) else flag(value)
    lowest = -20_000 if key == "xvf" else 0
    if isinstance(value, int | float):
        is_in_range = lowest <= value <= 20_000 or (key == "z1pt4" and value == NOT_GIVEN)
        if is_in_range and type(usual)(value) == value:
            return type(usual)(value)
    kind = "a whole number" if isinstance(usual, int) else "a number"
    raise SettingError(f"The {key} cannot be {shown(value)}.", f"Give {kind} from {lowest:,} to 20,000.")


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
        remedy = "Give z1pt0 in metres, and z2pt5 in kilometres."
        qualified = Qualified(tuple(names), brief="A basin depth may be in the wrong unit")
        problems.warn(where, f"At {listed_briefly(names)}, {mistake}.", remedy, qualified)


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
