"""Tells an expert what was supplied where they gave no answer, and what each such default does."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from elicit.hazard.recurrence import RIGIDITY_GPA
from elicit.hazard.sources.dipping.planes import DippingPlane
from elicit.hazard.sources.faults import Faults
from elicit.panel.answers.response import RecurrenceRow
from elicit.panel.source_model.checks import defaults_taken
from elicit.panel.source_model.opinion import Opinion, Zone
from elicit.panel.source_model.zone_sources import DEFAULT_DEPTH_KM
from elicit.panel.study.site_conditions import listed_briefly
from elicit.report.exhibits import Table

GEOMETRY_COLUMNS = {"Dip": "°", "Dip direction": "°", "Top": " km", "Bottom": " km", "Rake": "°"}


class Default(NamedTuple):
    """What is taken for a blank, what it does to the hazard, and where an answer would replace it."""

    taken: str
    effect: str
    where_to_answer: str
    applies: Callable[[Zone], bool]


def _rows(zone: Zone) -> list[RecurrenceRow]:
    return [row for branch in zone.recurrence for row in branch.rows]


def _has(zone: Zone, quantity: str) -> bool:
    return any(row.quantity == quantity for row in _rows(zone))


def _is_fault_in_depth(zone: Zone) -> bool:
    return zone.row.kind == "fault" and zone.row.bottom_km is not None


DEFAULTS = (
    Default(
        f"Earthquakes are {DEFAULT_DEPTH_KM:g} km deep.",
        "Shallower ones would shake a site above them harder. Far away the depth matters little.",
        "Zones: Depth",
        defaults_taken.takes_default_depth,
    ),
    Default(
        "Earthquakes are points.",
        "A real rupture comes nearer than its centre, so this understates the hazard close to large earthquakes.",
        "Zones: Rupture",
        lambda zone: not zone.row.rupture and not isinstance(zone.source, Faults | DippingPlane),
    ),
    Default(
        "Earthquakes are strike-slip.",
        "Most models give a reverse earthquake somewhat more shaking, and a normal one somewhat less.",
        "Faults: rake, or Zones: Rake",
        defaults_taken.takes_default_rake,
    ),
    Default(
        "The fault is vertical.",
        "A dipping fault is wider, so the same slip gives more earthquakes, and it shakes a site above it harder.",
        "Faults: dip",
        lambda zone: _is_fault_in_depth(zone) and zone.row.dip_deg is None,
    ),
    Default(
        "The fault dips to the right of its trace, as that was drawn.",
        "This decides which sites lie on its hanging wall, where shaking is strongest. Check it on the map.",
        "Zones: Dip direction",
        lambda zone: _is_fault_in_depth(zone) and (zone.row.dip_deg or 90) < 90 and zone.row.dip_direction_deg is None,
    ),
    Default(
        "The fault reaches the surface.",
        "A buried one would be smaller, and farther from a site beside it.",
        "Faults: top",
        lambda zone: _is_fault_in_depth(zone) and zone.row.top_km is None,
    ),
    Default(
        "Ruptures have the areas of Wells and Coppersmith (1994).",
        "Larger ruptures come near a site more often.",
        "Zones: Scaling",
        defaults_taken.takes_default_scaling,
    ),
    Default(
        "Sizes are exponential, after Gutenberg and Richter.",
        "For the same slip, a characteristic fault would have far fewer small earthquakes and more of the largest.",
        "Faults: Distribution",
        lambda zone: (
            _has(zone, "slip rate")
            and any(branch.law == "exponential" for branch in zone.recurrence)
            and not any(row.distribution for row in _rows(zone))
        ),
    ),
    Default(
        f"The rigidity is {RIGIDITY_GPA:g} GPa, and all of the slip comes in earthquakes.",
        "The number of earthquakes is in proportion to both. Leave any creep out of your slip rate.",
        "Faults: rigidity",
        lambda zone: _has(zone, "slip rate") and not _has(zone, "rigidity"),
    ),
    Default(
        "The count comes from the catalogue.",
        "The zone's hazard is in proportion to it. It assumes that the future will be like the record.",
        "Recurrence: count",
        lambda zone: any(row.supplied for row in _rows(zone)),
    ),
    Default(
        "The scatter of ground motion has no limit.",
        "A cut at two or three sigmas would lower the rarest motions, and leave the common ones much as they are.",
        "Ground motion: Truncation",
        lambda zone: any(choice.truncation_sigmas is None and not choice.median_only for choice in zone.models.choices),
    ),
)


def defaults_table(opinion: Opinion) -> Table | None:
    """Each default that the expert's zones took, or None if there is none. A job has its own conventions."""
    if opinion.job or not opinion.zones:
        return None
    rows = list(_of_the_analyst(opinion))
    for default in DEFAULTS:
        if opinion.motion_weights and default.where_to_answer.startswith("Ground motion"):
            continue  # the models are those of other experts
        if names := [name for name, zone in opinion.zones.items() if default.applies(zone)]:
            rows.append([default.taken, _which(names, opinion), default.effect, default.where_to_answer])
    undoubted = [
        name for name, zone in opinion.zones.items() if zone.row.credibility is None and zone.row.weight is None
    ]
    if undoubted:
        effect = "Its earthquakes count in full. A credibility of 50 % would halve its part of your mean hazard."
        rows.append(["The zone is a real source.", _which(undoubted, opinion), effect, "Zones: Credibility"])
    columns = ["We took it that", "For", "What that does", "To change it"]
    return Table("What we supplied where you gave no answer.", columns, [("", rows)], text_columns=4) if rows else None


def _which(names: list[str], opinion: Opinion) -> str:
    return "every zone" if len(names) == len(opinion.zones) > 1 and not opinion.response.own else listed_briefly(names)


def _of_the_analyst(opinion: Opinion) -> Iterator[list[str]]:
    """A row for the study's models, and one for each fault that has the analyst's or the base map's values."""
    if not opinion.response.ground_motion and not opinion.motion_weights:
        names = listed_briefly([choice.named_model.name for choice in opinion.model_choices])
        effect = "They turn each earthquake into shaking, and are often the largest uncertainty of all."
        yield [f"The study's ground-motion models hold: {names}.", "every zone", effect, "Ground motion"]
    typed_by_zone = {row.name: row.typed for row in opinion.response.zones}
    for name, zone in opinion.zones.items():
        values = []
        for column, unit in GEOMETRY_COLUMNS.items():
            row = zone.geometry_rows.get(column.lower())
            if row and row.is_analysts and row.answer:
                values.append(f"{column.lower()} {row.answer.distribution.mean:g}{unit}")
            elif row is None and column in zone.row.typed and column not in typed_by_zone[name]:
                values.append(f"{column.lower()} {zone.row.typed[column]}{unit}")
        if values:
            effect = "They are taken as certain, and set the fault's distance from a site, its area and its style."
            yield [f"The analyst's values hold: {', '.join(values)}.", name, effect, "Faults"]
