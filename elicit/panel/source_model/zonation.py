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
    """One way to draw a source. Each of its zones exists when it is chosen and the zone's host exists."""

    name: str
    zones: tuple[str, ...]
    probability: float


@dataclass(frozen=True)
class AlternativeSet:
    """Alternatives of which at most one is real. What their probabilities leave of 1 goes to none of them."""

    name: str
    alternatives: tuple[Alternative, ...]
    by_credibility: bool = False

    @property
    def probabilities(self) -> list[float]:
        """The probability of each alternative, and last the probability that none of them is real."""
        chances = [alternative.probability for alternative in self.alternatives]
        rest = 1 - math.fsum(chances)
        return [*chances, rest if rest > 1e-12 else 0.0]


@dataclass(frozen=True)
class Zonation:
    """An expert's sources, which are independent of each other, and the host of each nested zone."""

    sources: tuple[AlternativeSet, ...]
    hosts: Mapping[str, str]  # of the zones that have one

    @cached_property
    def places(self) -> dict[str, tuple[int, int]]:
        """For each zone, the index of its source and of its alternative there."""
        places = {}
        for source_index, source in enumerate(self.sources):
            for alternative_index, alternative in enumerate(source.alternatives):
                for zone in alternative.zones:
                    places[zone] = (source_index, alternative_index)
        return places

    @cached_property
    def nested(self) -> dict[str, list[str]]:
        """For each host, the zones directly within it."""
        zones_by_host = defaultdict(list)
        for zone, host in sorted(self.hosts.items()):
            zones_by_host[host].append(zone)
        return dict(zones_by_host)

    def lineage(self, zone: str) -> list[str]:
        """The zone, its host, that one's host and so on."""
        lineage = [zone]
        while lineage[-1] in self.hosts:
            lineage.append(self.hosts[lineage[-1]])
        return lineage

    def conditions(self, zone: str) -> dict[int, int]:
        """The alternative that each source must take for the zone to exist, both by their index."""
        return dict(self.places[name] for name in self.lineage(zone))

    def existence(self, zone: str) -> float:
        """The probability that the zone exists: that its alternative is real, and those of all its hosts."""
        return math.prod(
            self.sources[source].alternatives[alternative].probability
            for source, alternative in self.conditions(zone).items()
        )

    def are_rivals(self, zone: str, other: str) -> bool:
        """Whether two zones belong to different alternatives of one source."""
        source, alternative = self.places[zone]
        other_source, other_alternative = self.places[other]
        return source == other_source and alternative != other_alternative


def resolve_zonation(rows: Mapping[str, ZoneRow], problems: Problems) -> Zonation:
    """Group the zones into sources and alternatives, and find their probabilities and hosts.

    Parameters
    ----------
    rows
        The rows of the Zones sheet, by name.
    problems
        Collects the errors, warnings and notes.

    Returns
    -------
    Zonation
        Links to hosts that are in error are left out, so that the other checks can go on.
    """
    rows_by_source: dict[tuple[str, str], list[ZoneRow]] = defaultdict(list)
    for row in rows.values():
        # A zone with neither a Source nor an Alternative is a source by itself.
        lone_zone = "" if row.source or row.alternative else row.name
        rows_by_source[row.source.casefold(), lone_zone].append(row)
    sources = tuple(_source(rows_by_source[key], problems) for key in sorted(rows_by_source))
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
    """The host of each nested zone, unless that host is unknown or closes a cycle."""
    hosts: dict[str, str] = {}
    for name, row in rows.items():
        if not row.within:
            continue
        lineage = [name, row.within]
        while lineage[-1] in hosts:
            lineage.append(hosts[lineage[-1]])
        if row.within not in rows:
            problems.error(row.cell("Within"), f'Unknown zone "{row.within}".', did_you_mean(row.within, rows))
        elif lineage[-1] == name:
            cycle = " within ".join(f'"{zone}"' for zone in lineage)
            problems.error(row.cell("Within"), f"The hosts form a cycle: {cycle}.", "Clear Within for the outer zone.")
        else:
            hosts[name] = row.within
    return hosts


def _source(rows: Sequence[ZoneRow], problems: Problems) -> AlternativeSet:
    """The source that these zones make up. After an error, its alternatives are taken as equally likely."""
    rows_by_alternative: dict[tuple[str, str], list[ZoneRow]] = defaultdict(list)
    for row in rows:
        lone_zone = "" if row.alternative else row.name
        rows_by_alternative[row.alternative.casefold(), lone_zone].append(row)
    alternative_rows = [rows_by_alternative[key] for key in sorted(rows_by_alternative)]
    name = rows[0].source or rows[0].name
    if not rows[0].source and len(alternative_rows) > 1:
        problems.warn(
            rows[0].cell("Source"),
            f"Zones {_quoted_names(rows)} have an Alternative but no Source, "
            "so they are read as alternatives of one source.",
            "Name the Source of each.",
        )

    has_weights = any(row.weight is not None for row in rows)
    if any(row.faulty for row in rows):
        probabilities = None
    elif has_weights:
        probabilities = _probabilities_by_weight(name, alternative_rows, problems)
    else:
        probabilities = _probabilities_by_credibility(name, alternative_rows, problems)
    if not probabilities:
        probabilities = [1 / len(alternative_rows)] * len(alternative_rows)

    alternatives = []
    for zone_rows, probability in zip(alternative_rows, probabilities, strict=True):
        alternative_name = zone_rows[0].alternative or zone_rows[0].name
        alternatives.append(Alternative(alternative_name, tuple(row.name for row in zone_rows), probability))
    return AlternativeSet(name, tuple(alternatives), by_credibility=not has_weights)


def _probabilities_by_credibility(
    source: str, alternative_rows: list[list[ZoneRow]], problems: Problems
) -> list[float]:
    """The probability of each alternative, from its zones' mean credibility C (TERA 1979, section 4.2).

    The source exists with the probability 1 − Π(1 − C), which is shared out in proportion to C.
    """
    rows = [row for zone_rows in alternative_rows for row in zone_rows]
    blank = [row for row in rows if row.credibility is None]
    if blank and (len(alternative_rows) > 1 or len(blank) < len(rows)):
        problems.warn(
            blank[0].cell("Credibility"),
            f'In source "{source}", the blank credibility of {_quoted_names(blank)} counts as 100 %.',
            "Give every zone of the source a Credibility, or every alternative a Weight.",
        )
    credibilities = [_mean_credibility(zone_rows) for zone_rows in alternative_rows]
    existence = 1 - math.prod(1 - credibility for credibility in credibilities)
    total = math.fsum(credibilities)
    return [existence * credibility / total if credibility else 0.0 for credibility in credibilities]


def _mean_credibility(rows: Sequence[ZoneRow]) -> float:
    return math.fsum(1.0 if row.credibility is None else row.credibility for row in rows) / len(rows)


def _probabilities_by_weight(
    source: str, alternative_rows: list[list[ZoneRow]], problems: Problems
) -> list[float] | None:
    """The probability of each alternative, which is its Weight. None if there is an error."""
    rows_with_credibility = [row for zone_rows in alternative_rows for row in zone_rows if row.credibility is not None]
    if rows_with_credibility:
        problems.error(
            rows_with_credibility[0].cell("Credibility"),
            f'Source "{source}" has both Credibility and Weight.',
            "Keep Credibility to judge each alternative on its own, or Weight to share 1 among them.",
        )
        return None
    weights = []
    for zone_rows in alternative_rows:
        distinct_weights = {row.weight for row in zone_rows if row.weight is not None}
        if len(distinct_weights) != 1:
            problems.error(
                zone_rows[-1].cell("Weight"),
                f'The alternative of source "{source}" that holds {_quoted_names(zone_rows)} has '
                + ("different weights." if distinct_weights else "no weight."),
                "Give each alternative one Weight.",
            )
            return None
        weights.append(distinct_weights.pop())
    if math.fsum(weights) <= 1 + 1e-12:
        return weights
    scaled_weights = normalised(weights)
    if scaled_weights is None:
        problems.error(
            alternative_rows[0][0].cell("Weight"),
            f'The weights of source "{source}" sum to {math.fsum(weights):g}, which is more than 1.',
            "Make them sum to 1 or less, or use Credibility to judge each alternative on its own.",
        )
        return None
    problems.note(
        alternative_rows[0][0].cell("Weight"), f'The rounded weights of source "{source}" were scaled to sum to 1.'
    )
    return list(scaled_weights)


def _quoted_names(rows: Sequence[ZoneRow]) -> str:
    return ", ".join(f'"{row.name}"' for row in rows)
