"""What a host keeps of its area and its earthquakes in each branch."""

import math
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace
from typing import NamedTuple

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


class Alternatives(NamedTuple):
    """A source's alternatives within a host: each one's probability if the host exists, and its zones there."""

    probabilities: Floats
    zones: list[list[str]]


@dataclass(frozen=True)
class NestedSource:
    """A source that has zones in the host. The last of its alternatives is that none of the others is real.

    Attributes
    ----------
    source
        Its index among the zonation's sources.
    probabilities : [alternative]
        Given that the host exists.
    rates : [alternative]
        The mean annual number of earthquakes that its zones take from the host.
    vacated, vacated_km2 : [alternative]
        The part of the source's whole footprint that stays with the host, and its area.
    """

    source: int
    probabilities: Floats
    rates: Floats
    vacated: tuple[BaseGeometry, ...]
    vacated_km2: Floats

    @property
    def possible(self) -> Indices:
        """The alternatives that have a probability above 0."""
        return np.flatnonzero(self.probabilities)

    @property
    def widest(self) -> int:
        """The possible alternative that leaves the host the least area."""
        return int(self.possible[np.argmin(self.vacated_km2[self.possible])])


@dataclass(frozen=True)
class Patch:
    """A piece of a zone.

    It is the host's in every branch if `nested_index` is None. Otherwise it is the host's only where the nested source
    of that index takes `alternative`.
    """

    source: Source
    area_km2: float
    nested_index: int | None = None
    alternative: int = 0


class Host:
    """A zone with whatever zones are nested in it; most have none.

    It is cut into patches, so that kernels are only ever added and never subtracted.

    Parameters
    ----------
    name, opinion
        The zone's name, and the opinion that has it.
    rates
        The stated rates of every zone of the opinion.

    Attributes
    ----------
    count_size
        The size from which earthquakes are counted, in the host and its nested zones alike.
    stated_rate, total_rate
        The mean annual number from that size up: as stated for the host, and with its nested zones included.
    whole_km2, core_km2
        The host's area, and the part that no nested zone ever takes. With no nested zones, these and the rates are 1.
    """

    def __init__(self, name: str, opinion: Opinion, rates: Mapping[str, ZoneRates]) -> None:
        self.zone = opinion.zones[name]
        self.count_size = rates[name].count_size
        self.nested_sources, core = _nested_sources(name, opinion, rates, self.count_size)
        self.stated_rate = rates[name].mean_above(self.count_size) if self.nested_sources else 1.0
        self.total_rate = total_rate(name, opinion, rates, self.count_size) if self.nested_sources else 1.0
        source = self.zone.source
        if self.nested_sources and isinstance(source, DiffuseSource):
            self.whole_km2 = sphere.area_km2(self.zone.geometry)
            self.core_km2 = sphere.area_km2(core)
            self.patches = self._patches(source, core) if self.stated_rate > 0 else []
        else:
            self.whole_km2 = self.core_km2 = 1.0
            self.patches = [Patch(source, 1.0)]

    def _patches(self, source: DiffuseSource, core: BaseGeometry) -> list[Patch]:
        """The core, and what each alternative of each nested source leaves, unless it has no area."""
        negligible_km2 = ROUNDING * self.whole_km2
        patches = []
        if self.core_km2 > negligible_km2:
            patches.append(Patch(source.over(core), self.core_km2))
        for index, nested in enumerate(self.nested_sources):
            for alternative in nested.possible.tolist():
                area_km2 = nested.vacated_km2[alternative]
                if area_km2 > negligible_km2:
                    patches.append(Patch(source.over(nested.vacated[alternative]), area_km2, index, alternative))
        return patches

    def check(self, problems: Problems) -> None:
        """Report an error if in some branch the host's remainder is negative, or has no sizes or no area to go to."""
        row = self.zone.recurrence[0].activities[0]
        where = row.answer.where if row.answer else row.where
        years = row.years or 1.0
        period = f"in {years:g} years" if row.years else "a year"
        unit = f"earthquakes of size {self.count_size:g} or more {period}"
        most_taken = sum(nested.rates[nested.possible].max() for nested in self.nested_sources)
        least_taken = sum(nested.rates[nested.possible].min() for nested in self.nested_sources)
        # In the branch where every nested source is at its widest:
        least_km2 = self.core_km2 + sum(nested.vacated_km2[nested.widest] for nested in self.nested_sources)
        remainder = self.total_rate - sum(nested.rates[nested.widest] for nested in self.nested_sources)
        if most_taken > self.total_rate * (1 + ROUNDING):
            problems.error(
                where,
                f'Host "{self.zone.name}" has a mean of {self.total_rate * years:.4g} {unit}, but the zones within it '
                f"can take {most_taken * years:.4g}, which leaves a negative remainder.",
                'Raise its count, lower theirs, or set its Covers to "outside" if its count leaves them out.',
            )
        elif self.stated_rate == 0 and self.total_rate - least_taken > ROUNDING * self.total_rate:
            problems.error(
                where,
                f'Host "{self.zone.name}" has a count of 0, so it has no distribution for the earthquakes it inherits.',
                "Give it a small count.",
            )
        elif least_km2 < SLIVER * self.whole_km2 and remainder > ROUNDING * self.total_rate:
            problems.error(
                self.zone.row.cell("Zone"),
                f'The zones within "{self.zone.name}" can cover all of it, which leaves no room for its remaining '
                f"{remainder * years:.4g} {unit}.",
                "Draw the host wider, or make it and those zones alternatives of one Source.",
            )

    def factors(self, alternatives: Mapping[int, Indices], branch_count: int) -> list[Floats]:
        """Spread the earthquakes that the nested zones leave evenly over the area that they leave.

        Parameters
        ----------
        alternatives : [branch]
            For each source's index, the alternative that it takes.
        branch_count
            The number of branches.

        Returns
        -------
        list of [branch]
            For each patch, the multiple of the zone's stated rates that it has if the host exists.
        """
        remainder = np.full(branch_count, self.total_rate)
        area_km2 = np.full(branch_count, self.core_km2)
        for nested in self.nested_sources:
            remainder -= nested.rates[alternatives[nested.source]]
            area_km2 += nested.vacated_km2[alternatives[nested.source]]
        rate_per_km2 = np.maximum(remainder, 0) / np.maximum(area_km2, ROUNDING * self.whole_km2)
        factors = []
        for patch in self.patches:
            factor = rate_per_km2 * (patch.area_km2 / self.stated_rate)
            if patch.nested_index is not None:
                source = self.nested_sources[patch.nested_index].source
                factor = np.where(alternatives[source] == patch.alternative, factor, 0.0)
            factors.append(factor)
        return factors

    def given(self, source: int, alternative: int) -> "Host":
        """The host with the same patches, in the branches where the source of this index takes this alternative."""
        host = copy(self)
        host.nested_sources = [
            replace(nested, probabilities=np.eye(len(nested.rates))[alternative]) if nested.source == source else nested
            for nested in self.nested_sources
        ]
        return host

    def mean_factors(self) -> list[float]:
        """The exact mean of `factors` for each patch, at a cost that is linear in the number of nested sources.

        The mean of remainder/area ties the nested sources together, but 1/area = ∫ exp(−t·area) dt, and at each t that
        is a product over them. They are then independent again, with each alternative's probability tilted by
        exp(−t·vacated area). The trapezoid rule in ln t is accurate to rounding.
        """
        if not self.nested_sources or not self.patches:
            return [1.0] * len(self.patches)
        ln_t_step = 0.25
        t = np.exp(np.arange(math.log(1e-15), math.log(40 / ROUNDING), ln_t_step)) / self.whole_km2
        t_weights = ln_t_step * t * np.exp(-t * self.core_km2)  # becomes dt times the mean of exp(−t·area)
        tilted_probabilities = []  # for each nested source, [t, alternative]
        mean_taken = []  # for each nested source, the rate that it takes under those probabilities: [t]
        for nested in self.nested_sources:
            # The least area is taken out as a factor, so that the tilted probabilities cannot all underflow.
            least_km2 = nested.vacated_km2[nested.possible].min()
            extra_km2 = np.maximum(nested.vacated_km2 - least_km2, 0)
            tilted = nested.probabilities * np.exp(-np.outer(t, extra_km2))
            t_weights = t_weights * tilted.sum(axis=1) * np.exp(-t * least_km2)
            probabilities = tilted / tilted.sum(axis=1, keepdims=True)
            tilted_probabilities.append(probabilities)
            mean_taken.append(probabilities @ nested.rates)
        mean_remainder = self.total_rate - np.sum(mean_taken, axis=0)

        means = []
        for patch in self.patches:
            index, alternative = patch.nested_index, patch.alternative
            if index is None:
                remainder = mean_remainder
            else:
                given_alternative = mean_remainder + mean_taken[index] - self.nested_sources[index].rates[alternative]
                remainder = tilted_probabilities[index][:, alternative] * given_alternative
            rate_per_km2 = max(float(t_weights @ remainder), 0.0)
            means.append(rate_per_km2 * patch.area_km2 / self.stated_rate)
        return means


def alternatives_within(host: str, opinion: Opinion) -> dict[int, Alternatives]:
    """The alternatives of each source that has zones directly in a host, by the source's index.

    A `host` of "" gives those of the zones that have no host.
    """
    zonation = opinion.zonation
    if host:
        names = zonation.nested.get(host, [])
        settled = zonation.conditions(host)
    else:
        names = [name for name in opinion.zones if name not in zonation.hosts]
        settled = {}
    by_source: dict[int, Alternatives] = {}
    for name in names:
        if name not in opinion.zones:
            continue
        source, alternative = zonation.places[name]
        if source not in by_source:
            probabilities = np.array(zonation.sources[source].probabilities)
            if source in settled:  # the host exists under only one of this source's alternatives
                probabilities = np.eye(len(probabilities))[settled[source]]
            by_source[source] = Alternatives(probabilities, [[] for _ in probabilities])
        by_source[source].zones[alternative].append(name)
    return by_source


def total_rate(name: str, opinion: Opinion, rates: Mapping[str, ZoneRates], size: float) -> float:
    """The mean annual number of earthquakes of at least this size in a zone, the zones within it included.

    A host whose count covers only the outside of its nested zones gets the busiest alternative of each source added.
    """
    total = rates[name].mean_above(size)
    if opinion.zones[name].row.covers == "outside":
        for alternatives in alternatives_within(name, opinion).values():
            total += max(_summed_rate(zones, opinion, rates, size) for zones in alternatives.zones)
    return total


def _summed_rate(zones: list[str], opinion: Opinion, rates: Mapping[str, ZoneRates], size: float) -> float:
    return sum(total_rate(name, opinion, rates, size) for name in zones)


def _outline(zones: list[str], opinion: Opinion, lon: float) -> BaseGeometry:
    """The union of some zones, drawn on the same side of the antimeridian as this longitude."""
    return shapely.union_all([sphere.beside(opinion.zones[name].geometry, lon) for name in zones])


def _nested_sources(
    host: str, opinion: Opinion, rates: Mapping[str, ZoneRates], size: float
) -> tuple[list[NestedSource], BaseGeometry]:
    """The sources nested in a host, with their rates from `size` up, and the core that none of them ever takes."""
    core = opinion.zones[host].geometry
    host_lon = core.centroid.x
    nested_sources = []
    for source, alternatives in alternatives_within(host, opinion).items():
        outlines = [_outline(zones, opinion, host_lon) for zones in alternatives.zones]
        covered = sphere.polygons(shapely.union_all(outlines))
        footprint = sphere.polygons(core.intersection(covered))
        core = sphere.polygons(core.difference(covered))
        vacated = tuple(sphere.polygons(footprint.difference(sphere.polygons(outline))) for outline in outlines)
        vacated_km2 = np.array([sphere.area_km2(geometry) for geometry in vacated])
        rates_taken = np.array([_summed_rate(zones, opinion, rates, size) for zones in alternatives.zones])
        nested_sources.append(NestedSource(source, alternatives.probabilities, rates_taken, vacated, vacated_km2))
    return nested_sources, core


def check_conservation(opinion: Opinion, rates: Mapping[str, ZoneRates], problems: Problems) -> None:
    """Report each host that cannot give its nested zones their earthquakes and keep the rest."""
    for name in opinion.zonation.nested:
        zone = opinion.zones.get(name)
        if zone is not None and zone.geometry.area and not zone.row.faulty:
            Host(name, opinion, rates).check(problems)
