"""The table [catalog_options] of panel.toml. docs/reference/catalog.md describes each key."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from elicit.hazard.scales import SCALES
from elicit.panel.study.value_types import Flag, SettingError, Table, Text, keyed, listing, number, spelling, text


def scale_name(value: object) -> str:
    return spelling(value, SCALES, "scale")


Scale = Annotated[str, BeforeValidator(scale_name)]
Year = Annotated[float, number(-3000, 3000)]


class CompletePeriod(Table):
    """The catalogue holds every earthquake of this size or more since that year."""

    size: Annotated[float, number(0, 12)]
    since: Year


class CatalogOptions(Table):
    magnitude_types: Annotated[dict[str, Scale], keyed('{ md = "mbLg" }', text)] = Field(default={})
    scale: Scale | None = None
    decluster: Flag | None = None
    last_year: Year | None = None
    completeness: Annotated[tuple[CompletePeriod, ...], listing(0, 50, "[{ size = 4.0, since = 1900 }]", None)] = ()
    completeness_file: Text | None = None
    completeness_zones: Text | None = None

    @model_validator(mode="after")
    def _completeness_is_consistent(self) -> Self:
        if self.completeness and self.completeness_file:
            raise SettingError("There is both a completeness and a completeness_file.", "Keep one of them.")
        if self.completeness_zones and not self.completeness_file:
            raise SettingError("The completeness_zones have no years.", "Name their table in completeness_file.")
        if len({period.size for period in self.completeness}) < len(self.completeness):
            raise SettingError("A size is given twice.", "Give each size one year.", ("completeness",))
        return self
