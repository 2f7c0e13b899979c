"""Warns of more earthquakes, or larger ones, than a source of that extent can have."""

import math
import re

import numpy as np
import shapely

from elicit.hazard.distances import DistanceGrid
from elicit.hazard.geometry import sphere
from elicit.hazard.recurrence import DYNE_CM_PER_GPA_KM2_MM, MOMENT_CONSTANT, RIGIDITY_GPA
from elicit.hazard.sources.dipping.planes import DippingPlane
from elicit.hazard.sources.faults import Faults
from elicit.hazard.sources.scaling import Scaling, named_scaling
from elicit.hazard.sources.source import RuptureQuery
from elicit.logic_tree.listed_rates import ListedRates
from elicit.logic_tree.recurrence_components import Component
from elicit.logic_tree.zone_rates import Recurrence, ZoneRates
from elicit.panel.answers.quantities import QUANTITIES
from elicit.panel.answers.response import RecurrenceRow
from elicit.panel.source_model.opinion import Opinion, RecurrenceBranch, Zone
from elicit.panel.source_model.zone_sources import DEFAULT_SCALING
from elicit.problems import Problems

# Magnitude 5 or more, a year and km²: all of the Earth's, packed into a belt 200 km wide along 50,000 km of trenches.
TRENCH_RATE_PER_KM2 = 1.5e-4
SUBDUCTION_ALLOWANCE = 4.0  # the fastest trenches converge at about four times the usual speed
CHARACTERISTIC_ALLOWANCE = 10.0  # large earthquakes may be this much more frequent than a b of 1 implies
LEAST_AREA_KM2 = 10_000.0  # a point or a small zone may stand for the earthquakes of the ground about it
FAULT_BELT_KM = 200.0
SLAB_DEPTH_KM = 40.0
FASTEST_SLIP_MM = QUANTITIES["slip rate"].upper  # a year; no plates move so fast
SLOWEST_SLIP_MM = 0.01  # 100 m in ten million years, about as slow as erosion
BEYOND_TABLE = 0.5  # in magnitude
RUPTURE_ALLOWANCE = 4.0  # 0.6 in magnitude, well beyond the scatter of scaling relations
CRUST_KM = 20.0  # the width of a fault that is given as a line

_SUBDUCTION = re.compile(r"subduct|slab|interface|sinter|megathrust|trench", re.IGNORECASE)
_SLIP_IN_WORDS = re.compile(r"(\d+(?:\.\d+)?) ?(mm|cm|m) ?(?:/|per |a )(?:y|a\b)", re.IGNORECASE)


def check_activity(zone: Zone, opinion: Opinion, rates: ZoneRates, problems: Problems) -> None:
    """Warn of more earthquakes than a zone of that extent can have, and of slip rates in the wrong unit.

    Each branch of recurrence is checked separately, so that a mistake in one of little weight shows too.
    """
    if opinion.common_scale == "MMI":
        return
    for branch, recurrence in zip(zone.recurrence, rates.recurrences, strict=True):
        for row in branch.activities:
            if row.quantity == "slip rate":
                _check_slip_unit(row, problems)
        excess = _excess_count(zone, opinion, branch, recurrence) or _excess_slip(zone, opinion, rates, recurrence)
        row = max(branch.activities, key=_stated_activity)
        if excess and row.answer and not row.supplied:
            problems.warn(row.answer.where, f'Zone "{zone.name}" has {excess}.', _remedy(row))


def _stated_activity(row: RecurrenceRow) -> float:
    """A row's median annual rate, carried to size 0 with a b of 1, to find which of a branch's rows is to blame."""
    if row.answer is None or row.size is None:
        return 0.0
    median = float(row.answer.distribution.ppf(0.5))
    annual_rate = 1 / median if row.quantity == "interval" else median / (row.years or 1.0)
    return annual_rate * 10**row.size


def _remedy(row: RecurrenceRow) -> str:
    """The remedy for the likeliest mistake behind too high an activity in this row."""
    if row.quantity == "interval":
        return "An interval is the years between earthquakes: for 0.002 a year, give 500. Check the Geometry too."
    if row.quantity.startswith("count"):
        return "A count is the number of earthquakes in Years. For one in 20 years, give 1, and 20 under Years."
    return f"Check the {row.quantity} and its unit, the b, and the zone's Geometry."


def _excess_count(zone: Zone, opinion: Opinion, branch: RecurrenceBranch, recurrence: Recurrence | ListedRates) -> str:
    """Words for a rate above that of a subduction zone of the same area, or "" if there is none.

    The rate is tested at Mw 5, or the minimum size if that is larger, and at each larger Size that the branch states.
    """
    limit_at_mw5 = TRENCH_RATE_PER_KM2 * _ground_km2(zone)
    if _is_subduction(zone):
        limit_at_mw5 *= SUBDUCTION_ALLOWANCE
    sizes = opinion.minimum_size + np.arange(0, 8, 0.05)
    reaches_mw5 = opinion.to_mw(sizes) >= 5 - 1e-6
    smallest = float(sizes[np.argmax(reaches_mw5)])
    allowances = {row.size: CHARACTERISTIC_ALLOWANCE for row in branch.activities if row.size and row.size > smallest}
    allowances[smallest] = 1.0
    for size, allowance in allowances.items():
        rate = float(recurrence.mean(np.array([size])).sum())
        limit = allowance * limit_at_mw5 * 10 ** (5 - float(opinion.to_mw(size)))  # with a b of 1
        if rate > limit:
            return (
                f"{rate:.3g} earthquakes a year of size {size:.3g} or more, which is more than a subduction zone "
                "of its extent usually has"
            )
    return ""


def _ground_km2(zone: Zone) -> float:
    """The area whose earthquakes a zone may stand for: its outline, a belt along its fault, or its points' hull."""
    if isinstance(zone.source, Faults):
        length_km = sum(fault.surface.length_km for fault in zone.source.faults)
        return max(zone.fault_km2, FAULT_BELT_KM * length_km, LEAST_AREA_KM2)
    if zone.geometry.area:
        return max(sphere.area_km2(zone.geometry), LEAST_AREA_KM2)
    return max(sphere.area_km2(shapely.convex_hull(zone.geometry).buffer(0.1)), LEAST_AREA_KM2)


def _is_subduction(zone: Zone) -> bool:
    """Whether the zone's kind or depth, or the name of it, its region or a model, suggests subduction."""
    row = zone.row
    names = [row.name, row.region, *(choice.model.name for choice in zone.models.choices)]
    is_deep = max(*row.depths_km, row.bottom_km or 0.0, 0.0) >= SLAB_DEPTH_KM
    return row.kind == "plane" or is_deep or any(_SUBDUCTION.search(name) for name in names)


def _excess_slip(zone: Zone, opinion: Opinion, rates: ZoneRates, recurrence: Recurrence | ListedRates) -> str:
    """Words for earthquakes whose moment implies a faster slip than any plate's, or "" if it does not."""
    states_slip_rate = any(component.row.quantity == "slip rate" for component in recurrence.components)
    if not zone.fault_km2 or states_slip_rate:
        return ""
    moments_dyne_cm = 10 ** (MOMENT_CONSTANT + 1.5 * opinion.to_mw(rates.nodes))
    annual_moment_dyne_cm = recurrence.mean(rates.nodes) @ moments_dyne_cm
    slip_mm = annual_moment_dyne_cm / (RIGIDITY_GPA * zone.fault_km2 * DYNE_CM_PER_GPA_KM2_MM)
    if slip_mm <= FASTEST_SLIP_MM:
        return ""
    return (
        f"earthquakes that make its {zone.fault_km2:,.0f} km² slip by {slip_mm:,.0f} mm a year, faster than any plate"
    )


def _check_slip_unit(row: RecurrenceRow, problems: Problems) -> None:
    """Warn of a slip rate that seems not to be in mm a year, by its Rationale or by how slow it is."""
    if row.answer is None:
        return
    stated_numbers = row.answer.statement.values
    units = {unit.lower() for number, unit in _SLIP_IN_WORDS.findall(row.rationale) if float(number) in stated_numbers}
    median_mm = float(row.answer.distribution.ppf(0.5))
    reading = f"This slip rate is read as {median_mm:.3g} mm a year"
    if units and "mm" not in units:
        problems.warn(
            row.answer.where,
            f"{reading}, but its Rationale has the same number in {min(units)}. The rate of earthquakes follows it.",
            "Give it in mm a year.",
        )
    elif 0 < median_mm < SLOWEST_SLIP_MM and "mm" not in row.rationale:
        problems.warn(
            row.answer.where,
            f"{reading}, so slow that the fault has hardly any earthquakes.",
            'If it is in metres or centimetres, convert it. If it is meant, write "mm a year" under Rationale.',
        )


def check_fault_size(zone: Zone, opinion: Opinion, rates: ZoneRates, problems: Problems) -> None:
    """Warn of earthquakes whose ruptures are far larger than their fault.

    They are set against the largest of a fault's parts, since no rupture passes from one to another.
    """
    if not isinstance(zone.source, Faults) or zone.row.rupture == "point" or opinion.common_scale == "MMI":
        return
    size = max((_largest_size(component) for component in rates.components), default=0.0)
    fault = max(zone.source.faults, key=lambda fault: (fault.surface.area_km2, fault.surface.length_km))
    surface = fault.surface
    scaling = fault.scaling
    if scaling is None:
        scaling = named_scaling(DEFAULT_SCALING, zone.row.rake_deg or 0.0)[0]
        magnitude = float(opinion.to_mw(size))
    else:
        magnitude = float(scaling.route(size)) if scaling.route else size

    if scaling.area:
        intercept, slope = scaling.area
        needed = 10 ** (intercept + slope * magnitude)
        available = surface.area_km2 or CRUST_KM * surface.length_km
        unit = "km²"
    else:
        needed = scaling.dimensions_km(np.array([magnitude]), np.inf, np.inf)[0].item()
        available = surface.length_km
        unit = "km"
    if needed > RUPTURE_ALLOWANCE * available:
        extent = f"{surface.length_km:.3g} km long"
        if surface.width_km:
            extent += f" and {surface.width_km:.3g} km wide"
        problems.warn(
            zone.row.cell("Geometry"),
            f'Zone "{zone.name}" has earthquakes of size {size:.3g}, whose ruptures need about {needed:,.0f} {unit}, '
            f"but the fault is only {extent}. They keep their size, and are cut down to fit it.",
            "Check the trace, Top and Bottom, or lower the size or the maximum.",
        )


def check_outline_size(zone: Zone, rates: ZoneRates, problems: Problems) -> None:
    """Warn of ruptures that are far longer than the outline of their plane, which does not hold them in."""
    if not isinstance(zone.source, DippingPlane):
        return
    size = max(map(_largest_size, rates.components), default=0.0)
    query = RuptureQuery("Rrup", DistanceGrid(math.inf), (size,), whole_geometry=True)
    lengths_km, _, by_size = zone.source.rectangles.dimensions(query, zone.source.dip_deg)
    length_km = float(by_size[0] @ lengths_km)
    first_km, _, last_km, _ = zone.source.dip_map.outline.bounds
    if length_km > last_km - first_km:
        problems.warn(
            zone.row.cell("Geometry"),
            f'Zone "{zone.name}" is {last_km - first_km:,.0f} km long, but its ruptures of size {size:.3g} are about '
            f"{length_km:,.0f} km long, so they all pass its ends.",
            "Lower the maximum, or give the plane by its edges, which hold ruptures in.",
        )


def check_size_table(zone: Zone, opinion: Opinion, rates: ZoneRates, problems: Problems) -> None:
    """Warn of earthquakes that lie well beyond the rows of their table of rupture sizes."""
    scaling = zone.row.scaling
    if not isinstance(scaling, Scaling) or scaling.table is None or not rates.components:
        return
    sizes = np.array([rates.nodes.min(), max(map(_largest_size, rates.components))])
    smallest, largest = opinion.to_mw(sizes) if opinion.scale == "MMI" else sizes
    first, *_, last = scaling.table.magnitudes
    if max(first - smallest, largest - last) > BEYOND_TABLE + 1e-9:
        problems.warn(
            zone.row.cell("Scaling"),
            f'Zone "{zone.name}" has magnitudes from {smallest:.3g} to {largest:.3g}, but its table of rupture sizes '
            f"runs from {first:g} to {last:g}. Beyond it, sizes follow the trend of the nearest two rows.",
            "Add rows for the other magnitudes.",
        )


def _largest_size(component: Component) -> float:
    """The size of a component's largest earthquakes, by the medians of its answers. An empty bin gives 0."""
    if component.law == "bins" and not component.activity.distribution.mean:
        return 0.0
    bounds = [component.maximum]
    if component.law in ("bins", "normal"):
        bounds.append(component.parameters["magnitude"])
    return min(float(bound.distribution.ppf(0.5)) for bound in bounds)
