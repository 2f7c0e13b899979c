"""An expert's answers once they are checked and every zone has its own."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from shapely.geometry.base import BaseGeometry

from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.panel.response import Answer, RankingRow, RecurrenceRow, Response, ZoneRow
from elicit.panel.study import Study
from elicit.problems import Problem


@dataclass(frozen=True)
class Alternative:
    """One picture of a source. The probability holds where the source's host exists."""

    name: str
    zones: tuple[str, ...]
    probability: float


@dataclass(frozen=True)
class Source:
    """Exclusive pictures of one source. What their probabilities leave of 1 goes to none of them."""

    name: str
    host: str
    alternatives: tuple[Alternative, ...]


@dataclass(frozen=True)
class RecurrenceBranch:
    """One complete description of a zone's recurrence. Every row has an answer."""

    label: str
    weight: float
    rows: tuple[RecurrenceRow, ...]


@dataclass(frozen=True)
class ModelSet:
    """The weighted ground-motion models of a zone. Sets with the same group make their choice together."""

    group: str
    choices: tuple[ModelChoice, ...]
    weights: tuple[float, ...]


@dataclass(frozen=True)
class Zone:
    name: str
    row: ZoneRow
    geometry: BaseGeometry
    depth_km: float
    recurrence: tuple[RecurrenceBranch, ...]
    maximum: Answer
    models: ModelSet
    ranking: RankingRow | None

    @property
    def self_weight(self) -> float | None:
        """W = sqrt(Rz² + Ru² + Rs²), from TERA (1979), section 4.5."""
        ranks = self.ranking
        return None if ranks is None else math.hypot(ranks.zonation, ranks.maximum, ranks.recurrence)


@dataclass(frozen=True)
class Opinion:
    """Zones and sources are sorted by name, so the order of rows changes nothing."""

    expert: str
    scale: str
    minimum_size: float
    zones: Mapping[str, Zone]
    sources: tuple[Source, ...]
    response: Response

    def existence(self, zone: str) -> float:
        """The probability that a zone exists. It does so only where its host does."""
        chance = {name: option.probability for s in self.sources for option in s.alternatives for name in option.zones}
        probability = 1.0
        while zone:
            probability *= chance[zone]
            zone = self.zones[zone].row.within
        return probability


@dataclass(frozen=True)
class Panel:
    """A study with its experts' opinions, sorted by id."""

    name: str
    study: Study
    opinions: tuple[Opinion, ...]
    problems: tuple[Problem, ...]
    input_hashes: Mapping[str, str]  # SHA-256 of every file that was read, by its name from the panel folder
