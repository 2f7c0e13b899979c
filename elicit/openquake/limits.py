"""What a job counts of its source models: which sources, which magnitudes, and how far."""

import math
from dataclasses import replace
from typing import Any

from elicit.hazard.distance_limits import DistanceLimit
from elicit.openquake.job import Job, bounded, literal
from elicit.openquake.nrml import Element
from elicit.problems import Problems

MOST_KM = 5000
ALL_MAGNITUDES = (0.0, 12.0)
MAGDIST = [(3, 0), (6, 150), (10, 600)]  # what OpenQuake means by maximum_distance = magdist


class Limits:
    """A job's minimum_magnitude and maximum_distance. `problems` takes their errors, and leaves them empty.

    Attributes
    ----------
    minima, distances
        By tectonic region, or under "default".
    """

    def __init__(self, job: Job, problems: Problems) -> None:
        self.minima: dict[str, float] = {}
        self.distances: dict[str, DistanceLimit] = {}
        if "minimum_magnitude" in job.values:
            with problems.collecting():
                example = 'a number from 0 to 11, or {"region": number, "default": number}.'
                self.minima = job.read("minimum_magnitude", _minima, example)
        with problems.collecting():
            example = f'km, up to {MOST_KM}, or [(Mw, km), (Mw, km)], or {{"region": either, "default": either}}.'
            self.distances = job.read("maximum_distance", _distances, example)

    @property
    def greatest_km(self) -> float:
        """The greatest distance of any region and magnitude."""
        return max((limit.greatest_km for limit in self.distances.values()), default=MOST_KM)

    @property
    def is_one_distance(self) -> bool:
        """Whether all regions and magnitudes have the same distance, which a study's max_distance then replaces."""
        return len({km for limit in self.distances.values() for km in limit.distances_km}) == 1

    def distance(self, region: str) -> DistanceLimit:
        """A tectonic region's limit. With no default, a region that is not named takes the one that goes farthest."""
        unlimited = DistanceLimit(ALL_MAGNITUDES, (MOST_KM, MOST_KM))
        farthest = max(self.distances.values(), key=lambda limit: limit.greatest_km, default=unlimited)
        return self.distances.get(region) or self.distances.get("default", farthest)

    def magnitude_range(self, region: str) -> tuple[float, float]:
        """The least and greatest Mw that the job counts in a tectonic region.

        With no default, a region that minimum_magnitude does not name takes the least that it states.
        """
        default_minimum = self.minima.get("default", min(self.minima.values(), default=0.0))
        magnitudes = self.distance(region).magnitudes
        return max(self.minima.get(region, default_minimum), magnitudes[0]), magnitudes[-1]

    def distance_key(self, study_km: float) -> str:
        """The text of maximum_distance that gives the job's limits as they hold in a study with this max_distance."""
        values: dict[str, Any] = {}
        for region, limit in self.distances.items():
            if self.is_one_distance:
                in_study = replace(limit, distances_km=(study_km,) * len(limit.magnitudes))
            else:
                in_study = limit.capped(study_km)
            is_number = in_study.magnitudes == ALL_MAGNITUDES and not in_study.varies
            pairs = list(zip(in_study.magnitudes, in_study.distances_km, strict=True))
            values[region] = in_study.greatest_km if is_number else pairs
        return str(values["default"] if values.keys() == {"default"} else values)


def _by_region(value: Any) -> dict[str, Any]:
    if value == {}:
        raise ValueError
    return value if isinstance(value, dict) else {"default": value}


def _minima(text: str) -> dict[str, float]:
    return {region: bounded(value, 0, 11) for region, value in _by_region(literal(text)).items()}


def _distances(text: str) -> dict[str, DistanceLimit]:
    limits = {}
    for region, value in _by_region(MAGDIST if text == "magdist" else literal(text)).items():
        pairs = value if isinstance(value, list) else [(magnitude, value) for magnitude in ALL_MAGNITUDES]
        checked = {(bounded(magnitude, *ALL_MAGNITUDES), bounded(km, 0, MOST_KM)) for magnitude, km in pairs}
        magnitudes, distances_km = zip(*sorted(checked), strict=True)
        if len(set(magnitudes)) < len(magnitudes) or math.isclose(max(distances_km), 0, abs_tol=1e-3):
            raise ValueError
        limits[region] = DistanceLimit(magnitudes, distances_km)
    return limits


def selects_sources(job: Job) -> bool:
    """Whether the job leaves out some of the sources of its files."""
    return any(job.names(key) for key in ("source_id", "source_nodes", "discard_trts"))


def selected_sources(model: Element, job: Job) -> Element:
    """A <sourceModel> with only the sources that the job's source_id, source_nodes and discard_trts keep."""
    id_starts = tuple(job.names("source_id")) or ("",)
    tags = job.names("source_nodes")
    discarded_regions = job.names("discard_trts", separator=",")

    def pruned(parent: Element) -> Element:
        children = []
        for child in parent.children:
            if child.attributes.get("tectonicRegion") in discarded_regions:
                continue
            if child.tag == "sourceGroup":
                children.append(pruned(child))
            elif child.attributes.get("id", "").startswith(id_starts) and (not tags or child.tag in tags):
                children.append(child)
        return replace(parent, children=children)

    return pruned(model)
