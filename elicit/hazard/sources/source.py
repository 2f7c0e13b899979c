"""What every source computes."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from elicit.arrays import Floats
from elicit.hazard.distances import DistanceGrid
from elicit.hazard.ground_motion.model import Metric
from elicit.hazard.sites import Site

# By focal depth in km, or under None where the model does not ask for it: the share of the source's earthquakes at
# each node of distance. With finite ruptures there is a row for each size. A source out of reach gives nothing.
Distances = dict[float | None, Floats]


@dataclass(frozen=True)
class Query:
    """What a ground-motion model needs to know of a source. Sizes are in the expert's scale."""

    metric: Metric
    grid: DistanceGrid
    sizes: tuple[float, ...]
    by_depth: bool = False


class Source(ABC):
    @abstractmethod
    def distances(self, site: Site, query: Query) -> Distances: ...

    def at_sites(self, sites: Sequence[Site], query: Query) -> list[Distances]:
        return [self.distances(site, query) for site in sites]


@dataclass(frozen=True)
class Blend(Source):
    """Sources with the share of the earthquakes that each has."""

    parts: tuple[tuple[float, Source], ...]

    def distances(self, site: Site, query: Query) -> Distances:
        return self.at_sites([site], query)[0]

    def at_sites(self, sites: Sequence[Site], query: Query) -> list[Distances]:
        """Part by part, so that what each prepares for the query serves every site."""
        found = [source.at_sites(sites, query) for _, source in self.parts]
        return [mixture(zip((share for share, _ in self.parts), own, strict=True)) for own in zip(*found, strict=True)]


def mixture(parts: Iterable[tuple[float, Distances]]) -> Distances:
    total: Distances = {}
    for weight, part in parts:
        for depth_km, shares in part.items():
            if shares.any():
                total[depth_km] = total.get(depth_km, 0.0) + weight * shares
    return total
