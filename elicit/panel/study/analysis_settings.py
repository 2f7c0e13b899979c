"""The tables of panel.toml that ask for further analyses, and those that dress the report."""

import datetime
from typing import Annotated

from pydantic import BeforeValidator, Field, model_validator

from elicit.panel.study.value_types import (
    Ascending,
    Flag,
    Fractile,
    Imt,
    ReturnPeriods,
    SettingError,
    Table,
    Text,
    Weight,
    Years,
    keyed,
    listing,
    measure,
    number,
    one_of,
    plain_number,
    text,
)

SCHEMES = ("self-ranking", "equal", "given", "cooke")
STANDARDS = ("gmrs", "asce-43", "risk-targeted", "controlling-earthquakes", "deterministic")
Distance = Annotated[float, number(0, 5000, "km", above=True)]
Names = Annotated[tuple[Text, ...], listing(1, 1000, '["first", "second"]', text)]


class Bins(Table):
    """The inner edges of the deaggregation's bins. The outer bins are open."""

    magnitudes: Annotated[
        tuple[Annotated[float, number(0, 12)], ...], listing(0, 100, "[5.5, 6.0]", plain_number), Ascending
    ] = tuple(step / 2 for step in range(6, 24))
    distances: Annotated[tuple[Distance, ...], listing(0, 100, "[20, 40]", plain_number), Ascending] = (
        *(10.0, 20.0, 30.0, 50.0, 75.0, 100.0, 150.0, 200.0, 300.0, 500.0, 750.0, 1000.0),
    )
    epsilons: Annotated[
        tuple[Annotated[float, number(-10, 10)], ...], listing(0, 20, "[0, 1, 2]", plain_number), Ascending
    ] = (-1.0, 0.0, 1.0, 2.0)


class Mode(Table):
    """A structure's mode of vibration: its period in seconds, and its participation factor."""

    period: Annotated[float, number(0, 100, "s", above=True)]
    participation: Annotated[float, number(-1000, 1000)]


class Structure(Table):
    name: Text
    modes: Annotated[tuple[Mode, ...], listing(1, 50, "[{ period = 0.2, participation = 0.8 }]", None)]


class DesignSpectrum(Table):
    """The analyst's levels by measure, to set beside the hazard."""

    name: Text
    values: Annotated[
        dict[Imt, Annotated[float, number(0, 10**6, above=True)]], keyed('{ PGA = 0.3, "SA(1.0)" = 0.2 }', measure)
    ]
    sites: Names | None = None


class ConditionalSpectra(Table):
    """The measures on which spectra are conditioned. With no `return_periods`, the study's hold."""

    conditioned_on: Annotated[tuple[Imt, ...], listing(1, 20, '["SA(0.2)", "SA(1.0)"]', measure)]
    return_periods: ReturnPeriods | None = None
    weights: Annotated[str, one_of(("exceedance", "occurrence"), "weighting of earthquakes")] = "exceedance"


class DesignOptions(Table):
    """The variants of the study's `standards`."""

    asce_43_edition: Annotated[str, one_of(("43-19", "43-05"), "edition of ASCE 43")] = "43-19"
    categories: Annotated[
        tuple[Annotated[float, number(1, 5)], ...], listing(1, 4, "[3, 5]", plain_number), Ascending
    ] = (5.0,)
    beta: Annotated[float, number(0.1, 1.5)] | None = None
    strongest_direction: Annotated[str, one_of(("7-16", "7-22"), "edition of ASCE 7")] | None = None
    maximum_fractile: Fractile | None = None


class WhatIf(Table):
    """Changes to every expert's answers. With `zones`, those to earthquakes and motion apply there alone."""

    name: Text
    zones: Names | None = None
    certain_zones: Flag = False
    rate_factor: Annotated[float, number(0, 1000)] | None = None
    wider_b: Flag = False
    recurrence_spread: Annotated[float, number(0.1, 10)] | None = None
    maximum_shift: Annotated[float, number(-3, 3)] | None = None
    no_upper_cutoff: Flag = False
    ground_motion: Annotated[dict[Text, Weight], keyed("{ Campbell2003 = 1.0 }", text)] = Field(default={})
    sigma: Annotated[float, number(0, 3)] | None = None
    truncation: Annotated[float, number(0, 10)] | None = None
    motion_factor: Annotated[float, number(0.01, 100)] | None = None
    max_distance: Distance | None = None
    weights: Annotated[str, one_of(SCHEMES, "weighting")] | None = None

    @model_validator(mode="after")
    def _changes_something(self) -> "WhatIf":
        if not self.model_fields_set - {"name", "zones"}:
            raise SettingError(f'"{self.name}" changes nothing.', "Add a change, such as sigma = 0.6.")
        return self


def _date(value: object) -> str:
    """A TOML date as year-month-day, or any text as it is."""
    return str(value) if isinstance(value, datetime.date) else text(value)


def _revision(value: object) -> str:
    if isinstance(value, float):  # 1.10 would be printed as 1.1
        raise SettingError("A revision with a decimal point is text.", "Write it between double quotes.")
    return text(value)


class ReportOptions(Table):
    """What the cover says, the return period that is designed to, and files, named from the panel folder."""

    prepared_by: Text | None = None
    prepared_for: Text | None = None
    revision: Annotated[str, BeforeValidator(_revision)] | None = None
    date: Annotated[str, BeforeValidator(_date)] | None = None
    design_return_period: Years | None = None
    text: Text | None = None
    logo: Text | None = None
    templates: Text | None = None
    outline: Text | None = None
