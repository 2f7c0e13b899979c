"""The entries of panel.toml's lists: experts, calibration questions, sites and conversions."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import (
    BeforeValidator,
    Field,
    PlainValidator,
    ValidationInfo,
    field_validator,
)

from elicit.hazard.amplification import Amplification
from elicit.hazard.scales import NAMED, Conversion
from elicit.hazard.sites import Site
from elicit.panel.answers.remit import REMITS
from elicit.panel.study.catalog_options import Scale
from elicit.panel.study.site_conditions import CONDITIONS, checked_other_conditions, ground_of
from elicit.panel.study.value_types import (
    Flag,
    Latitude,
    Longitude,
    SettingError,
    Table,
    Text,
    Weight,
    listing,
    number,
    spelling,
)

Coefficient = Annotated[float, number(-(10**6), 10**6)]


class Expert(Table):
    """A member of the panel. `weight` counts where the weights are "given"."""

    id: Text
    name: Text | None = None
    weight: Weight | None = None
    answers_for: Annotated[str, BeforeValidator(lambda value: spelling(value, REMITS, "part"))] | None = None

    @field_validator("id")
    @classmethod
    def _not_the_panel(cls, value: str) -> str:
        if value.casefold() == "panel":
            raise SettingError('In the results, "panel" stands for all the experts.', "Choose another id.")
        return value


class Question(Table):
    """A calibration question, with its true value."""

    id: Text
    question: Text
    log: Flag = False
    value: Annotated[float, number(-(10**30), 10**30)]

    @field_validator("value")
    @classmethod
    def _has_a_logarithm(cls, value: float, info: ValidationInfo) -> float:
        if info.data.get("log") and value <= 0:
            raise SettingError("A logarithmic question needs a value above 0.", "Correct it, or remove log.")
        return value


def _condition(key: str) -> PlainValidator:
    return PlainValidator(CONDITIONS[key].of_setting)


class _SiteTable(Table):
    name: Text
    lon: Longitude
    lat: Latitude
    vs30: Annotated[float | None, _condition("vs30")] = None
    sediment_depth: Annotated[float | None, _condition("sediment_depth")] = None
    site_class: Annotated[float | None, _condition("site_class")] = None
    vs30_measured: Annotated[bool | None, _condition("vs30_measured")] = None
    z1pt0: Annotated[float | None, _condition("z1pt0")] = None
    z2pt5: Annotated[float | None, _condition("z2pt5")] = None
    backarc: Annotated[bool | None, _condition("backarc")] = None
    region: Annotated[int | None, _condition("region")] = None
    other_conditions: Annotated[dict[str, float | str] | None, PlainValidator(checked_other_conditions)] = None
    amplification: Text | None = None


class _NamedConversionTable(Table):
    name: Annotated[str, BeforeValidator(lambda value: spelling(value, NAMED, "conversion"))]


class _ConversionTable(Table):
    name: Text | None = None
    source: Scale = Field(alias="from")
    target: Scale = Field(alias="to")
    coefficients: Annotated[tuple[Coefficient, ...], listing(2, 3, "[0.5, 0.9], the constant first", None)]
    reference: Text


def as_site(value: object) -> Site:
    """The site that a [[sites]] table describes. Its amplification file is named, but not yet read."""
    if isinstance(value, Site):
        return value
    table = _SiteTable.model_validate(value)
    return Site(
        table.name,
        table.lon,
        table.lat,
        ground_of(dict(table)),
        Amplification(table.amplification) if table.amplification else None,
    )


def as_expert(value: object) -> object:
    """An entry of `experts` as a table. A bare name is the expert's id."""
    return value if isinstance(value, Mapping | Expert) else {"id": value}


def as_conversion(value: object) -> Conversion:
    """The conversion that a [[conversions]] table names, or defines by its coefficients."""
    if isinstance(value, Conversion):
        return value
    if isinstance(value, Mapping) and not value.keys() & {"from", "to", "coefficients", "reference"}:
        return NAMED[_NamedConversionTable.model_validate(value).name]
    table = _ConversionTable.model_validate(value)
    if table.source == table.target:
        raise SettingError(f"This converts {table.source} to itself.", "Name two different scales.", ("to",))
    name = table.name or f"{table.source} to {table.target}"
    try:
        return Conversion(name, table.source, table.target, table.coefficients, table.reference)
    except ValueError as error:
        raise SettingError(str(error), "Check the coefficients: the constant is first.", ("coefficients",)) from None
