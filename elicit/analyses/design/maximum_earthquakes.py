"""The largest earthquake of each of an expert's faults, with its rupture placed closest to a site."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from elicit.analyses.design.earthquake_motion import Geometry
from elicit.arrays import Floats
from elicit.hazard.distance_limits import LimitedSource
from elicit.hazard.distances import DistanceGrid
from elicit.hazard.ground_motion.model import RUPTURE_FIELDS
from elicit.hazard.recurrence import SAME_SIZE
from elicit.hazard.sites import Site
from elicit.hazard.sources.edge_rules import ALL_INSIDE
from elicit.hazard.sources.fault_ruptures import CENTRED
from elicit.hazard.sources.faults import Faults
from elicit.hazard.sources.ruptures import Ruptures
from elicit.hazard.sources.source import RuptureQuery, Source
from elicit.hazard.sources.whole.whole_rupture import ListedRuptures, WholeRupture
from elicit.logic_tree.listed_rates import ListedRates
from elicit.logic_tree.recurrence_components import Component
from elicit.logic_tree.tree import LogicTree
from elicit.panel.source_model.opinion import Zone
from elicit.panel.study.settings import Study
from elicit.uncertainty import weighted

PROBABILITIES = (np.arange(4000) + 0.5) / 4000  # at which an uncertain size is read
MARGIN_KM = 200.0  # by which one branch of a fault's geometry may pass the greatest distance
AS_CLOSE_KM = 0.002  # ruptures that differ by less are equally close
DISTANCES = ("rrup_km", "rjb_km", "rhypo_km")  # each settles the ties of the one before
ALWAYS_READ = (*DISTANCES, "ztor_km", "dip_deg")


@dataclass(frozen=True)
class MaximumEarthquake:
    """An earthquake of a `size` in the expert's scale. It has a rupture and a weight for each branch of geometry."""

    zone: str
    size: float
    ruptures: tuple[Geometry, ...]
    weights: tuple[float, ...]

    def mean(self, field: str) -> float:
        """The weighted mean of a field of its ruptures, such as "rrup_km"."""
        return float(np.dot(self.weights, [rupture[field] for rupture in self.ruptures]))


def is_fault(zone: Zone) -> bool:
    """Whether a zone's earthquakes lie on stated surfaces."""
    return isinstance(_unlimited(zone.source), Faults | WholeRupture | ListedRuptures)


def _unlimited(source: Source) -> Source:
    return source.source if isinstance(source, LimitedSource) else source


def maximum_earthquakes(tree: LogicTree, site: Site, study: Study) -> list[MaximumEarthquake]:
    """That of each fault within the greatest distance.

    A source that lists its ruptures may give several: each one than which none is both larger and closer.
    """
    earthquakes = []
    for zone in filter(is_fault, tree.opinion.zones.values()):
        limit_km = min(study.max_distance, zone.max_distance_km)
        if isinstance(_unlimited(zone.source), ListedRuptures):
            sizes = sorted({size for branch in zone.recurrence if branch.table for size in branch.table[0]})
        else:
            sizes = [_largest_size(tree, zone.name, study.design.maximum_fractile)]
        for earthquake in _placed(tree, zone, sizes, site, DistanceGrid(limit_km + MARGIN_KM)):
            if earthquake.mean("rrup_km") <= limit_km:
                earthquakes.append(earthquake)
    return earthquakes


def _largest_size(tree: LogicTree, zone: str, fractile: float | None) -> float:
    """The mean, or a fractile, of a zone's largest size over its answers and its branches of recurrence."""
    rates = tree.rates[zone]
    processes = [process for process in tree.processes if zone in process.shares and not process.is_blended]
    of_processes = max((process.occurrence_in(zone).sizes.max() for process in processes), default=0.0)
    sizes = np.full((len(rates.recurrences), len(PROBABILITIES)), of_processes)
    for row, (recurrence, branch) in enumerate(zip(rates.recurrences, rates.zone.recurrence, strict=True)):
        if isinstance(recurrence, ListedRates) and branch.table:
            listed_sizes, annual_rates = np.array(branch.table)
            sizes[row] = np.maximum(sizes[row], listed_sizes.max(where=annual_rates > 0, initial=0.0))
        for component in recurrence.components:
            sizes[row] = np.maximum(sizes[row], _largest_sizes(component))
    weights = np.where(sizes > 0, np.array(rates.weights)[:, None], 0.0)  # a branch with no earthquakes has no say
    if not weights.any():
        return 0.0
    if fractile is None:
        return round(float(np.average(sizes, weights=weights)), 6)
    return round(weighted.fractiles(sizes.ravel(), weights.ravel(), [fractile]).item(), 6)


def _largest_sizes(component: Component) -> Floats:
    """The largest size of a population at each of PROBABILITIES, or 0 where it has no earthquakes."""
    maxima = component.maximum.distribution.ppf(PROBABILITIES)
    if component.law != "bins":
        return np.minimum(maxima, component.top_size)
    bin_sizes = component.parameters["magnitude"].distribution.ppf(PROBABILITIES)
    has_earthquakes = (bin_sizes <= maxima + SAME_SIZE) & (component.activity.distribution.mean > 0)
    return np.where(has_earthquakes, bin_sizes, 0.0)


def _placed(
    tree: LogicTree, zone: Zone, rising_sizes: list[float], site: Site, grid: DistanceGrid
) -> Iterator[MaximumEarthquake]:
    """The largest size at its closest, and then each smaller one that comes closer than all the larger."""
    parts = [part for part, _ in tree.rates[zone.name].parts]
    chances = np.array([part.chance for part in parts])
    read = {name for choice in zone.models.choices for name in choice.model.uses & RUPTURE_FIELDS}
    fields = {*ALWAYS_READ, "repi_km", "depth_km", *read}
    least_rrup_km = np.inf
    for size in reversed(rising_sizes):
        if size < tree.opinion.minimum_size_of(zone) - SAME_SIZE:
            return
        query = RuptureQuery("Rhypo", grid, (size,), whole_geometry=True)
        ruptures = []
        for part in parts:
            if geometry := _closest_rupture(_median_ruptures(part.source), site, query, fields):
                ruptures.append({**geometry, "rake_deg": (part.row or zone.row).rake_deg or 0.0})
        if len(ruptures) == len(parts):
            earthquake = MaximumEarthquake(zone.name, size, tuple(ruptures), tuple((chances / chances.sum()).tolist()))
            if earthquake.mean("rrup_km") < least_rrup_km - AS_CLOSE_KM:
                least_rrup_km = earthquake.mean("rrup_km")
                yield earthquake


def _median_ruptures(source: Source) -> Source:
    """The source with ruptures of the median dimensions, which stay on the fault and have the focus at their centre."""
    source = _unlimited(source)
    if not isinstance(source, Faults):
        return source
    faults = []
    for fault in source.faults:
        scaling = fault.scaling and replace(fault.scaling, sigma=0.0)
        faults.append(replace(fault, scaling=scaling, edges=ALL_INSIDE, foci=CENTRED))
    return replace(source, faults=tuple(faults))


def _closest_rupture(source: Source, site: Site, query: RuptureQuery, fields: set[str]) -> Geometry | None:
    """The fields of the rupture that has the least Rrup, or None if the source is out of reach."""
    candidates = []
    for rupture_set in source.ruptures(site, query):
        ruptures = rupture_set.ruptures
        candidates.append((ruptures, _closest([_values(ruptures, name) for name in DISTANCES])))
    if not candidates:
        return None
    distances_km = [np.array([_values(ruptures, name)[at] for ruptures, at in candidates]) for name in DISTANCES]
    ruptures, at = candidates[_closest(distances_km)]
    return {name: float(_values(ruptures, name)[at]) for name in fields}


def _values(ruptures: Ruptures, field: str) -> Floats:
    return np.broadcast_to(getattr(ruptures, field), ruptures.shape).ravel()


def _closest(distances_km: list[Floats]) -> int:
    """The index of the rupture that is closest by the first distance, with ties settled by each later one."""
    indices = np.arange(len(distances_km[0]))
    for distance_km in distances_km[:-1]:
        indices = indices[distance_km[indices] <= distance_km[indices].min() + AS_CLOSE_KM]
    return int(indices[distances_km[-1][indices].argmin()])
