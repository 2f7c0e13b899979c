"""Sorts listed ruptures into zones, and gathers the zones that are not Poisson into groups."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from elicit.hazard.time.groups import Dependence, Member, SourceGroup
from elicit.hazard.time.occurrence import CountedRuptures, Occurrence, Poisson, minus_ln_complement
from elicit.openquake.ruptures.groups import Group
from elicit.openquake.ruptures.rupture_lists import RuptureList
from elicit.openquake.source_model import SourceEntry, fault_plane

Table = tuple[tuple[float, ...], tuple[float, ...]]  # magnitudes, and their annual rates

POISSON_TOLERANCE = 1e-3  # on a rupture's equivalent rate
MAGNITUDES_IN_ZONE = 120  # the most that the engine keeps exact
MOST_MAGNITUDES = 300
MOST_RAKES = 24
RAKE_STEP_DEG = 7.5  # the limits between the models' styles of faulting are multiples of it
ONCE = np.array([[0.0, 1.0]])  # the chances of 0 and 1 earthquakes


class RuptureZoning:
    """Splits the listed ruptures of a job's sources into zones.

    Ruptures of one rake that are as good as Poisson share a zone, however many they are. The others each need a chance
    of exceedance of their own, so two of them share a zone only if their magnitudes differ.

    Attributes
    ----------
    rounds_magnitudes, rounds_rakes
        Whether the job has so many distinct ones that they are rounded, since each costs a table of ground motion.
    """

    def __init__(self, entries: Iterable[SourceEntry]) -> None:
        lists = [entry.ruptures for entry in entries if entry.ruptures]
        magnitudes = {magnitude for ruptures in lists for magnitude in ruptures.magnitudes.tolist()}
        self.rounds_magnitudes = len(magnitudes) > MOST_MAGNITUDES
        self.rounds_rakes = len({rake for ruptures in lists for rake in ruptures.rakes_deg.tolist()}) > MOST_RAKES

    def zones(
        self, entry: SourceEntry, ruptures: RuptureList, is_counted: np.ndarray, years: float
    ) -> Iterator[tuple[SourceEntry, float, Table]]:
        """Split one source.

        Parameters
        ----------
        entry, ruptures
            The source, and its ruptures.
        is_counted : [rupture]
            Whether a rupture lies within the limits of magnitude.
        years
            The job's investigation time.

        Yields
        ------
        entry, rake_deg, table
            The source with the zone's ruptures alone, and their mean annual rates by rising magnitude.
        """
        if entry.group and entry.group.breaks_every_rupture:
            ruptures = replace(ruptures, chances=np.repeat(ONCE, len(is_counted), axis=0))
        if self.rounds_magnitudes:
            ruptures = replace(ruptures, magnitudes=ruptures.magnitudes.round(2))
        if self.rounds_rakes:  # each goes to the middle of its step, but one on the edge of a step stays
            steps = ruptures.rakes_deg / RAKE_STEP_DEG
            ruptures = replace(ruptures, rakes_deg=RAKE_STEP_DEG * (np.floor(steps) + np.ceil(steps)) / 2)
        entry = replace(entry, frequencies=(), planes=tuple(map(fault_plane, np.unique(ruptures.rakes_deg).tolist())))
        is_counted = is_counted & (ruptures.mean_counts > 0)
        for indices in _indices_by_zone(ruptures, is_counted, _is_poisson(ruptures, entry.group)):
            in_zone = ruptures.subset(np.array(indices))
            magnitudes, row_of_rupture = np.unique(in_zone.magnitudes, return_inverse=True)
            annual_rates = np.bincount(row_of_rupture, in_zone.mean_counts) / years
            table = tuple(magnitudes.tolist()), tuple(annual_rates.tolist())
            yield replace(entry, ruptures=in_zone), float(in_zone.rakes_deg[0]), table


def _indices_by_zone(ruptures: RuptureList, is_counted: np.ndarray, is_poisson: np.ndarray) -> list[list[int]]:
    """The ruptures of each zone, by rising magnitude."""
    _, row_of_rupture = np.unique(ruptures.magnitudes, return_inverse=True)
    band_of_rupture = row_of_rupture // MAGNITUDES_IN_ZONE
    times_seen = Counter[tuple[float, int]]()
    indices_by_zone: dict[tuple[float, int, int], list[int]] = defaultdict(list)
    by_magnitude = np.argsort(ruptures.magnitudes, kind="stable")
    for index in by_magnitude[is_counted[by_magnitude]].tolist():
        rake_deg, row = ruptures.rakes_deg[index], row_of_rupture[index]
        turn = 0  # for all that are Poisson
        if not is_poisson[index]:
            times_seen[rake_deg, row] += 1
            turn = times_seen[rake_deg, row]
        indices_by_zone[rake_deg, turn, band_of_rupture[index]].append(index)
    return [indices for _, indices in sorted(indices_by_zone.items())]


def _is_poisson(ruptures: RuptureList, group: Group | None) -> np.ndarray:
    """Whether a Poisson process with each rupture's mean count gives its hazard at every level: [rupture]."""
    if group and (group.is_cluster or group.dependence.exclusive_ruptures):
        return np.zeros(len(ruptures.magnitudes), bool)
    q = np.array([0.25, 0.5, 0.75, 1.0])  # the chance that one earthquake exceeds a level
    counts = np.arange(ruptures.chances.shape[1])
    exact = minus_ln_complement(ruptures.chances @ (1 - (1 - q) ** counts[:, None]))
    if_poisson = ruptures.mean_counts[:, None] * q
    return (np.abs(exact - if_poisson) <= POISSON_TOLERANCE * if_poisson).all(axis=1)


def source_groups(zones: Mapping[str, tuple[SourceEntry, Table]], years: float) -> dict[str, SourceGroup]:
    """The group of each zone that has one. A zone in none of the job's that is not Poisson is a group by itself.

    Parameters
    ----------
    zones
        By name: the zone's source, and its table of rates. A zone that can be in a group has only one.
    years
        The job's investigation time.
    """
    groups = []
    members_by_group: dict[Group, dict[str, Member]] = defaultdict(dict)
    for name, (entry, table) in sorted(zones.items()):
        member = Member(entry.id, entry.weight_in_group, _occurrence(entry, table, years))
        if entry.group:
            members_by_group[entry.group][name] = member
        elif not isinstance(member.occurrence, Poisson):
            groups.append(SourceGroup({name: member}, Dependence(), years))
    groups += [SourceGroup(members, group.dependence, years) for group, members in members_by_group.items()]
    return {name: group for group in groups for name in group.members}


def _occurrence(entry: SourceEntry, table: Table, years: float) -> Occurrence:
    """How a zone's earthquakes occur in the investigation time, or in one cluster, if its source is active."""
    magnitudes, annual_rates = map(np.array, table)
    ruptures, group = entry.ruptures, entry.group
    if ruptures and not _is_poisson(ruptures, group).all():
        weights = ruptures.weights if group and group.dependence.exclusive_ruptures else None
        return CountedRuptures(ruptures.magnitudes, ruptures.mean_counts, ruptures.chances, weights)
    if group and group.is_cluster:  # a characteristic fault has a rupture for each magnitude that it lists
        sizes, counts = np.unique(magnitudes, return_counts=True)
        return CountedRuptures(sizes, counts.astype(float), np.eye(counts.max() + 1)[counts])
    sizes, row_of_magnitude = np.unique(magnitudes, return_inverse=True)
    return Poisson(sizes, np.bincount(row_of_magnitude, years * annual_rates).astype(float))
