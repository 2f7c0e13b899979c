"""Sources that exclude each other or break together, as the groups of an OpenQuake job state them."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.time.occurrence import Occurrence, minus_ln_complement


@dataclass(frozen=True)
class Dependence:
    """How the earthquakes of a group depend on each other. By default they do not.

    Attributes
    ----------
    exclusive_sources, exclusive_ruptures
        Whether only one source of the group is active, and only one rupture of each source.
    probability
        The chance that the group is active at all.
    cluster_rate
        The annual rate of a Poisson process of clusters, if the rest describes one cluster and not a span of time.
    """

    exclusive_sources: bool = False
    exclusive_ruptures: bool = False
    probability: float = 1.0
    cluster_rate: float | None = None


class Member(NamedTuple):
    """A zone of a group: the source that it is part of, that source's weight, and how its earthquakes occur."""

    source: str
    weight: float  # 1 unless the sources exclude each other
    occurrence: Occurrence


@dataclass(frozen=True, eq=False)
class SourceGroup:
    """Zones whose chance of exceedance is not that of independent Poisson processes.

    Attributes
    ----------
    members
        By zone. The zones have the same ground-motion models, and exist together.
    years
        The span of time that the members' occurrence describes. Successive spans are independent.
    """

    members: Mapping[str, Member]
    dependence: Dependence
    years: float

    @property
    def is_poisson(self) -> bool:
        """Whether its exceedances are a Poisson process, as those of clusters are, so that any span of time will do."""
        return self.dependence.cluster_rate is not None

    def mean_rates(self, zone: str) -> Floats:
        """The mean annual number of a zone's earthquakes at each size of its occurrence, [size]."""
        member = self.members[zone]
        cluster_rate = self.dependence.cluster_rate
        spans_a_year = 1 / self.years if cluster_rate is None else cluster_rate
        return spans_a_year * self.dependence.probability * member.weight * member.occurrence.expected

    def equivalent_rates(self, chances: Mapping[str, Floats]) -> dict[str, Floats]:
        """Share the group's −ln P(no exceedance) in a year, as the zones share the expected exceedances.

        `chances` has, for each zone within reach, the chance that one earthquake exceeds a level, as [size, level].
        Each zone's part is [level].
        """
        poe = self._poe(chances)
        cluster_rate = self.dependence.cluster_rate
        group_rate = minus_ln_complement(poe) / self.years if cluster_rate is None else cluster_rate * poe
        exceedances = {zone: self.mean_rates(zone) @ kernel for zone, kernel in chances.items()}
        all_exceedances = np.sum(list(exceedances.values()), axis=0).clip(1e-300)
        return {zone: group_rate * (rates / all_exceedances) for zone, rates in exceedances.items()}

    def _poe(self, chances: Mapping[str, Floats]) -> Floats:
        """The chance of at least one exceedance in the span of time, or in one cluster: [level]."""
        zone_poes_by_source: dict[tuple[str, float], list[Floats]] = defaultdict(list)
        for zone, kernel in chances.items():
            source, weight, occurrence = self.members[zone]
            zone_poes_by_source[source, weight].append(-np.expm1(-occurrence.minus_ln_no_exceedance(kernel)))
        source_poes = [
            weight * _any_of(zone_poes, self.dependence.exclusive_ruptures)
            for (_, weight), zone_poes in zone_poes_by_source.items()
        ]
        return self.dependence.probability * _any_of(source_poes, self.dependence.exclusive_sources)


def _any_of(chances: list[Floats], are_exclusive: bool) -> Floats:
    """The chance that at least one of some events occurs, which either exclude each other or are independent."""
    if are_exclusive:
        return np.sum(chances, axis=0)
    return -np.expm1(-minus_ln_complement(np.array(chances)).sum(axis=0))
