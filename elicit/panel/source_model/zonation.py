"""Which zones exist together, and with what probability."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from elicit.panel.answers.response import ZoneRow
from elicit.problems import Problems, did_you_mean
from elicit.uncertainty.weighted import normalised


@dataclass(frozen=True)
class Alternative:
    """One picture of a source. Each of its zones exists when it is chosen and the zone's host exists."""

    name: str
    zones: tuple[str, ...]
    probability: float


@dataclass(frozen=True)
class Source:
    """Exclusive pictures of one source. What their probabilities leave of 1 goes to none of them."""

    name: str
    alternatives: tuple[Alternative, ...]
    by_credibility: bool = False

    @property
    def probabilities(self) -> list[float]:
        """Of each alternative, and last of none."""
        chances = [alternative.probability for alternative in self.alternatives]
        rest = 1 - math.fsum(chances)
        return [*chances, rest if rest > 1e-12 else 0.0]


@dataclass(frozen=True)
class Zonation:
    sources: tuple[Source, ...]
    hosts: Mapping[str, str]  # of the zones that have one

    @cached_property
    def places(self) -> dict[str, tuple[int, int]]:
        """For each zone, the index of its source and of its alternative there."""
        return {
            zone: (s, a)
            for s, source in enumerate(self.sources)
            for a, alternative in enumerate(source.alternatives)
            for zone in alternative.zones
        }

    @cached_property
    def nested(self) -> dict[str, list[str]]:
        """For each host, the zones directly within it."""
        found = defaultdict(list)
        for zone, host in sorted(self.hosts.items()):
            found[host].append(zone)
        return dict(found)

    def lineage(self, zone: str) -> list[str]:
        """The zone, its host, that one's host and so on."""
        line = [zone]
        while line[-1] in self.hosts:
            line.append(self.hosts[line[-1]])
        return line

    def conditions(self, zone: str) -> dict[int, int]:
        """The alternative that each source must take for the zone to exist."""
        return dict(self.places[name] for name in self.lineage(zone))

    def existence(self, zone: str) -> float:
        return math.prod(self.sources[s].alternatives[a].probability for s, a in self.conditions(zone).items())

    def are_rivals(self, zone: str, other: str) -> bool:
        (source, alternative), (other_source, other_alternative) = self.places[zone], self.places[other]
        return source == other_source and alternative != other_alternative


def resolve_zonation(rows: Mapping[str, ZoneRow], problems: Problems) -> Zonation:
    """Links that are in error are left out, so that the other checks can go on."""
    members: dict[tuple[str, str], list[ZoneRow]] = defaultdict(list)
    for row in rows.values():
        members[(row.source.casefold(), "" if row.source or row.alternative else row.name)].append(row)
    sources = tuple(_source(members[key], problems) for key in sorted(members))
    zonation = Zonation(sources, _hosts(rows, problems))
    for zone in zonation.hosts:
        for host in zonation.lineage(zone)[1:]:
            if zonation.are_rivals(zone, host):
                problems.error(
                    rows[zone].cell("Within"),
                    f'Zone "{zone}" lies within its rival "{host}", so it could never exist.',
                    "Name the host that they share, or give the zone another Source.",
                )
    return zonation


def _hosts(rows: Mapping[str, ZoneRow], problems: Problems) -> dict[str, str]:
    hosts: dict[str, str] = {}
    for name, row in rows.items():
        if not row.within:
            continue
        line = [name, row.within]
        while line[-1] in hosts:
            line.append(hosts[line[-1]])
        if row.within not in rows:
            problems.error(row.cell("Within"), f'Unknown zone "{row.within}".', did_you_mean(row.within, rows))
        elif line[-1] == name:
            cycle = " within ".join(f'"{zone}"' for zone in line)
            problems.error(row.cell("Within"), f"The hosts form a cycle: {cycle}.", "Clear Within for the outer zone.")
        else:
            hosts[name] = row.within
    return hosts


def _source(rows: Sequence[ZoneRow], problems: Problems) -> Source:
    groups: dict[tuple[str, str], list[ZoneRow]] = defaultdict(list)
    for row in rows:
        groups[(row.alternative.casefold(), "" if row.alternative else row.name)].append(row)
    pictures = [groups[key] for key in sorted(groups)]
    name = rows[0].source or rows[0].name
    if not rows[0].source and len(pictures) > 1:
        problems.warn(
            rows[0].cell("Source"),
            f"Zones {_names(rows)} have an Alternative but no Source, so they are read as pictures of one source.",
            "Name the Source of each.",
        )
    if any(row.faulty for row in rows):
        chances = None
    elif any(row.weight is not None for row in rows):
        chances = _by_weight(name, pictures, problems)
    else:
        chances = _by_credibility(name, pictures, problems)
    return Source(
        name,
        tuple(
            Alternative(picture[0].alternative or picture[0].name, tuple(row.name for row in picture), chance)
            for picture, chance in zip(pictures, chances or [1 / len(pictures)] * len(pictures), strict=True)
        ),
        all(row.weight is None for row in rows),
    )


def _by_credibility(source: str, pictures: list[list[ZoneRow]], problems: Problems) -> list[float]:
    """The source exists with 1 − Π(1 − C), shared out in proportion to C (TERA 1979, section 4.2)."""
    rows = [row for picture in pictures for row in picture]
    blank = [row for row in rows if row.credibility is None]
    if blank and (len(pictures) > 1 or len(blank) < len(rows)):
        problems.warn(
            blank[0].cell("Credibility"),
            f'In source "{source}", the blank credibility of {_names(blank)} counts as 100 %.',
            "Give every zone of the source a Credibility, or every alternative a Weight.",
        )
    means = [
        math.fsum(1.0 if row.credibility is None else row.credibility for row in picture) / len(picture)
        for picture in pictures
    ]
    existence = 1 - math.prod(1 - mean for mean in means)
    return [existence * mean / math.fsum(means) if mean else 0.0 for mean in means]


def _by_weight(source: str, pictures: list[list[ZoneRow]], problems: Problems) -> list[float] | None:
    credited = [row for picture in pictures for row in picture if row.credibility is not None]
    if credited:
        problems.error(
            credited[0].cell("Credibility"),
            f'Source "{source}" has both Credibility and Weight.',
            "Keep Credibility to judge each picture on its own, or Weight to share 1 among them.",
        )
        return None
    weights = []
    for picture in pictures:
        stated = {row.weight for row in picture if row.weight is not None}
        if len(stated) != 1:
            problems.error(
                picture[-1].cell("Weight"),
                f'The alternative of source "{source}" that holds {_names(picture)} has '
                + ("different weights." if stated else "no weight."),
                "Give each alternative one Weight.",
            )
            return None
        weights.append(stated.pop())
    if math.fsum(weights) <= 1 + 1e-12:
        return weights
    rounded = normalised(weights)
    if rounded is None:
        problems.error(
            pictures[0][0].cell("Weight"),
            f'The weights of source "{source}" sum to {math.fsum(weights):g}, which is more than 1.',
            "Make them sum to 1 or less, or use Credibility to judge each picture on its own.",
        )
        return None
    problems.note(pictures[0][0].cell("Weight"), f'The rounded weights of source "{source}" were scaled to sum to 1.')
    return list(rounded)


def _names(rows: Sequence[ZoneRow]) -> str:
    return ", ".join(f'"{row.name}"' for row in rows)
