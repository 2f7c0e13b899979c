"""The [map] table of panel.toml."""

from contextlib import suppress
from typing import Annotated

from pydantic import BeforeValidator, PlainValidator, model_validator

from elicit.degrees import Axis, read_angle
from elicit.panel.study.site_conditions import CONDITIONS, NOT_GIVEN
from elicit.panel.study.value_types import (
    Flag,
    Fractiles,
    Imts,
    Probabilities,
    ReturnPeriods,
    SettingError,
    Table,
    Text,
    coordinate,
    listing,
    number,
    text,
)
from elicit.problems import Unreadable

Degrees = Annotated[float, number(-360, 360, "degrees")]


def _constant_or_file(key: str) -> PlainValidator:
    """Accepts a condition of the ground as one value for all nodes, or as the name of a table."""
    return PlainValidator(lambda value: text(value) if isinstance(value, str) else _constant(key, value))


def _constant(key: str, value: object) -> float:
    """The mark for a default depth is kept, since it stops the map from taking the sites' depth."""
    constant = CONDITIONS[key].of_setting(value)
    return NOT_GIVEN if constant is None else constant


def _outline(value: object) -> str:
    """An outline as text of any length. A list of [lon, lat] becomes "lon lat; lon lat"."""
    if isinstance(value, list) and all(isinstance(pair, list) for pair in value):
        return "; ".join(" ".join(map(str, pair)) for pair in value)
    return value if isinstance(value, str) and value.strip() else text(value)


def _bounds_in_degrees(value: object) -> object:
    """West, south, east and north as numbers. Each corner may have its latitude first, if all the letters show it."""
    if not isinstance(value, list) or len(value) != 4:
        return value
    order = (0, 1, 2, 3)
    with suppress(Unreadable):  # reported below, at its entry
        angles = [read_angle(str(bound)) for bound in value]
        if [angle.axis for angle in angles if angle] == ["latitude", "longitude"] * 2:
            order = (1, 0, 3, 2)
    axes: list[Axis] = ["longitude", "latitude", "longitude", "latitude"]
    return [coordinate(value[index], axis, (index,)) for index, axis in zip(order, axes, strict=True)]


Outline = Annotated[str, PlainValidator(_outline)]
Bounds = Annotated[
    tuple[Degrees, ...], listing(4, 4, "[west, south, east, north]", None), BeforeValidator(_bounds_in_degrees)
]


class MapOptions(Table):
    bounds: Bounds | None = None
    polygon: Outline | None = None
    profile: Outline | None = None
    sites: Text | None = None
    spacing: Annotated[float, number(1e-5, 45, "degrees")] | None = None
    vs30: Annotated[float | str, _constant_or_file("vs30")] | None = None
    sediment_depth: Annotated[float | str, _constant_or_file("sediment_depth")] | None = None
    site_class: Annotated[float | str, _constant_or_file("site_class")] | None = None
    vs30_measured: Annotated[bool | str, _constant_or_file("vs30_measured")] | None = None
    z1pt0: Annotated[float | str, _constant_or_file("z1pt0")] | None = None
    z2pt5: Annotated[float | str, _constant_or_file("z2pt5")] | None = None
    backarc: Annotated[bool | str, _constant_or_file("backarc")] | None = None
    region: Annotated[int | str, _constant_or_file("region")] | None = None
    imts: Imts | None = None
    return_periods: ReturnPeriods | None = None
    probabilities: Probabilities | None = None
    fractiles: Fractiles = ()
    compare_scatter: Flag = False
    mask_sea: Flag = False
    sections: Annotated[tuple[Outline, ...], listing(0, 10, '["lon lat; lon lat"]', None)] = ()

    @model_validator(mode="after")
    def _places_are_consistent(self) -> "MapOptions":
        kinds = [key for key in ("bounds", "polygon", "profile", "sites") if getattr(self, key)]
        if len(kinds) > 1:
            raise SettingError(f"The map has both {kinds[0]} and {kinds[1]}.", "Keep one of them.", (kinds[1],))
        needs_spacing = kinds != ["sites"]
        has_spacing = self.spacing is not None
        if kinds and has_spacing != needs_spacing:
            remedy = "Remove it." if self.spacing else "Add it, in degrees."
            raise SettingError(
                f"With {kinds[0]}, spacing is {'not used' if self.spacing else 'needed'}.", remedy, ("spacing",)
            )
        if self.bounds:
            west, south, east, north = self.bounds
            remedy = "Give [west, south, east, north]."
            if not -90 <= south <= north <= 90:
                raise SettingError("These are not a south and a north.", remedy, ("bounds",))
            if east < west and (east - west) % 360 > 180:  # a narrower map is taken to cross the antimeridian
                raise SettingError("West lies east of east.", remedy, ("bounds",))
        if self.sections and kinds in (["profile"], ["sites"]):
            raise SettingError("Sections are drawn through a grid.", "Remove them, or give bounds.", ("sections",))
        return self
