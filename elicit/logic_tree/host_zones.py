"""What a host keeps of its area and its earthquakes in each branch."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats, Indices
from elicit.hazard.geometry import sphere
from elicit.hazard.sources.diffuse import DiffuseSource
from elicit.hazard.sources.source import Source
from elicit.logic_tree.zone_rates import ZoneRates
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.source_model.zone_shapes import SLIVER
from elicit.problems import Problems

ROUNDING = 1e-9


@dataclass(frozen=True)
class NestedSource:
    """A source with zones in the host. Arrays run over its alternatives, and last over none of them."""

    source: int
    probabilities: Floats  # given that the host exists
    rates: Floats  # the mean annual number that the zones take
    vacated: tuple[BaseGeometry, ...]  # the part of the source's whole footprint that stays with the host
    vacated_km2: Floats

    @property
    def possible(self) -> Indices:
        return np.flatnonzero(self.probabilities)


@dataclass(frozen=True)
class Patch:
    """A piece of a zone. It is the host's in every branch, or where one guest takes one alternative."""

    source: Source
    area_km2: float
    guest: int | None = None
    alternative: int = 0


class Host:
    """Any zone; most have no guests. Cut into patches so that kernels are only ever added, never subtracted."""

    def __init__(self, name: str, opinion: Opinion, rates: Mapping[str, ZoneRates]) -> None:
        self.zone, self.size = opinion.zones[name], rates[name].count_size
        self.guests, core = _guests(name, opinion, rates, self.size)
        self.stated = rates[name].mean_above(self.size) if self.guests else 1.0
        self.total = total_rate(name, opinion, rates, self.size) if self.guests else 1.0
        source = self.zone.source
        if not self.guests or not isinstance(source, DiffuseSource):
            self.whole_km2 = self.core_km2 = 1.0
            self.patches = [Patch(source, 1.0)]
            return
        self.whole_km2, self.core_km2 = sphere.area_km2(self.zone.geometry), sphere.area_km2(core)
        pieces: list[tuple[BaseGeometry, float, int | None, int]] = [(core, self.core_km2, None, 0)]
        pieces += [
            (guest.vacated[a], guest.vacated_km2[a], g, int(a))
            for g, guest in enumerate(self.guests)
            for a in guest.possible
        ]
        self.patches = [
            Patch(source.over(geometry), km2, g, a)
            for geometry, km2, g, a in pieces
            if km2 > ROUNDING * self.whole_km2 and self.stated > 0
        ]

    def check(self, problems: Problems) -> None:
        row = self.zone.recurrence[0].activities[0]
        where, years = row.answer.where if row.answer else row.where, row.years or 1.0
        unit = f"earthquakes of size {self.size:g} or more " + (f"in {years:g} years" if row.years else "a year")
        busiest = sum(guest.rates[guest.possible].max() for guest in self.guests)
        quietest = sum(guest.rates[guest.possible].min() for guest in self.guests)
        widest = [guest.possible[np.argmin(guest.vacated_km2[guest.possible])] for guest in self.guests]
        least_km2 = self.core_km2 + sum(guest.vacated_km2[a] for guest, a in zip(self.guests, widest, strict=True))
        homeless = self.total - sum(guest.rates[a] for guest, a in zip(self.guests, widest, strict=True))
        if busiest > self.total * (1 + ROUNDING):
            problems.error(
                where,
                f'Host "{self.zone.name}" has a mean of {self.total * years:.4g} {unit}, but the zones within it can '
                f"take {busiest * years:.4g}, which leaves a negative remainder.",
                'Raise its count, lower theirs, or set its Covers to "outside" if its count leaves them out.',
            )
        elif self.stated == 0 and self.total - quietest > ROUNDING * self.total:
            problems.error(
                where,
                f'Host "{self.zone.name}" has a count of 0, so it has no distribution for the earthquakes it inherits.',
                "Give it a small count.",
            )
        elif least_km2 < SLIVER * self.whole_km2 and homeless > ROUNDING * self.total:
            problems.error(
                self.zone.row.cell("Zone"),
                f'The zones within "{self.zone.name}" can cover all of it, which leaves no room for its remaining '
                f"{homeless * years:.4g} {unit}.",
                "Draw the host wider, or make it and those zones alternatives of one Source.",
            )

    def factors(self, chosen: Mapping[int, Indices], branches: int) -> list[Floats]:
        """For each patch, the multiple of the zone's stated rates that it has in each branch where the host exists."""
        remainder, area_km2 = np.full(branches, self.total), np.full(branches, self.core_km2)
        for guest in self.guests:
            remainder -= guest.rates[chosen[guest.source]]
            area_km2 += guest.vacated_km2[chosen[guest.source]]
        per_km2 = np.maximum(remainder, 0) / np.maximum(area_km2, ROUNDING * self.whole_km2)
        return [
            per_km2
            * (patch.area_km2 / self.stated)
            * (True if patch.guest is None else chosen[self.guests[patch.guest].source] == patch.alternative)
            for patch in self.patches
        ]

    def mean_factors(self) -> list[float]:
        """The exact means of `factors`, at a cost that is linear in the number of guests.

        The host's area ties the guests together, but 1/area = ∫ exp(−t·area) dt is a product over them at each t.
        The trapezoid rule in ln t is accurate to rounding.
        """
        if not self.guests or not self.patches:
            return [1.0] * len(self.patches)
        step = 0.25
        t = np.exp(np.arange(math.log(1e-15), math.log(40 / ROUNDING), step)) / self.whole_km2
        measure = step * t * np.exp(-t * self.core_km2)
        tilted, taken = [], []
        for guest in self.guests:
            least_km2 = guest.vacated_km2[guest.possible].min()
            chances = guest.probabilities * np.exp(-np.outer(t, np.maximum(guest.vacated_km2 - least_km2, 0)))
            measure = measure * chances.sum(axis=1) * np.exp(-t * least_km2)
            tilted.append(chances / chances.sum(axis=1, keepdims=True))
            taken.append(tilted[-1] @ guest.rates)
        remainder = self.total - np.sum(taken, axis=0)
        means = []
        for patch in self.patches:
            g, a = patch.guest, patch.alternative
            kept = remainder if g is None else tilted[g][:, a] * (remainder + taken[g] - self.guests[g].rates[a])
            means.append(max(float(measure @ kept), 0.0) * patch.area_km2 / self.stated)
        return means


def alternatives_within(host: str, opinion: Opinion) -> dict[int, tuple[Floats, list[list[str]]]]:
    """For each source with zones in the host: its probabilities if the host exists, and those zones by alternative."""
    zonation = opinion.zonation
    found: dict[int, tuple[Floats, list[list[str]]]] = {}
    settled = zonation.conditions(host) if host else {}
    for name in (
        zonation.nested.get(host, []) if host else [zone for zone in opinion.zones if zone not in zonation.hosts]
    ):
        if name in opinion.zones:
            source, alternative = zonation.places[name]
            chances = np.array(zonation.sources[source].probabilities)
            if source in settled:
                chances = np.eye(len(chances))[settled[source]]
            found.setdefault(source, (chances, [[] for _ in chances]))[1][alternative].append(name)
    return found


def total_rate(name: str, opinion: Opinion, rates: Mapping[str, ZoneRates], size: float) -> float:
    """The mean annual number of at least this size in a zone, the zones within it included."""
    total = rates[name].mean_above(size)
    if opinion.zones[name].row.covers == "outside":
        for _, pictures in alternatives_within(name, opinion).values():
            total += max(sum(total_rate(zone, opinion, rates, size) for zone in zones) for zones in pictures)
    return total


def _guests(
    host: str, opinion: Opinion, rates: Mapping[str, ZoneRates], size: float
) -> tuple[list[NestedSource], BaseGeometry]:
    """The guests, and the core that none of them ever takes."""
    core = opinion.zones[host].geometry
    lon = core.centroid.x
    guests = []
    for source, (chances, pictures) in alternatives_within(host, opinion).items():
        shapes = [shapely.union_all([sphere.beside(opinion.zones[z].geometry, lon) for z in zs]) for zs in pictures]
        covered = sphere.polygons(shapely.union_all(shapes))
        footprint, core = sphere.polygons(core.intersection(covered)), sphere.polygons(core.difference(covered))
        vacated = tuple(sphere.polygons(footprint.difference(sphere.polygons(shape))) for shape in shapes)
        taken = [sum(total_rate(zone, opinion, rates, size) for zone in zones) for zones in pictures]
        guests.append(
            NestedSource(source, chances, np.array(taken), vacated, np.array(list(map(sphere.area_km2, vacated))))
        )
    return guests, core


def check_conservation(opinion: Opinion, rates: Mapping[str, ZoneRates], problems: Problems) -> None:
    for name in opinion.zonation.nested:
        if name in opinion.zones and opinion.zones[name].geometry.area and not opinion.zones[name].row.faulty:
            Host(name, opinion, rates).check(problems)
