"""An expert's answers once they are checked and every zone has its own."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats, Indices
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.measures import Measure
from elicit.hazard.scales import Route
from elicit.hazard.sources.dipping.planes import DippingPlane
from elicit.hazard.sources.faults import Faults
from elicit.hazard.sources.source import Source
from elicit.hazard.time.groups import SourceGroup
from elicit.hazard.time.semi_markov import LogStudent, SemiMarkov
from elicit.panel.answers.quantities import ACTIVITIES
from elicit.panel.answers.response import Answer, RankingRow, RecurrenceRow, Response, ZoneRow
from elicit.panel.answers.weight_set import WeightSet
from elicit.panel.source_model.zonation import Zonation
from elicit.problems import Location
from elicit.uncertainty.distributions import shifted


@dataclass(frozen=True)
class RecurrenceBranch:
    """One complete description of a zone's recurrence. Every row has an answer."""

    label: str
    weight: float
    rows: tuple[RecurrenceRow, ...]
    law: str = "exponential"  # a key of SIZE_LAWS, "bins" or "table"
    table: tuple[tuple[float, ...], tuple[float, ...]] | None = None  # a job's magnitudes and their annual rates

    @property
    def activities(self) -> list[RecurrenceRow]:
        """The rows that say how often earthquakes occur, such as a count, an a-value or a slip rate."""
        return [row for row in self.rows if row.quantity in ACTIVITIES]


@dataclass(frozen=True)
class ModelSet:
    """The weighted ground-motion models of a zone. Sets with the same group make their choice together.

    Where the weights depend on the measure, `weights_by_measure` has them for each measure of the study, and `weights`
    is their mean. A model's weight may then be 0 at some measures.

    In a split panel, the set is the union of `of_experts`, one set for each ground-motion expert, with pooled weights.
    `places` then has the index in the union of each of their models.
    """

    group: str
    choices: tuple[ModelChoice, ...]
    weights: tuple[float, ...]
    routes: tuple[Route, ...]  # from the expert's scale to each model's
    weights_by_measure: tuple[tuple[Measure, tuple[float, ...]], ...] = ()
    of_experts: tuple["ModelSet", ...] = ()
    places: tuple[tuple[int, ...], ...] = ()
    rows: tuple[int, ...] = field(default=(), compare=False)  # each choice's row of the response, or branch of a job

    def __hash__(self) -> int:
        return hash((self.group, self.weights))  # quick, and enough

    @cached_property
    def weight_array(self) -> Floats:
        return np.array(self.weights)

    @cached_property
    def weights_by_expert(self) -> Floats:
        """Each ground-motion expert's weights of the models, [expert, model]."""
        pairs = zip(self.of_experts, self.places, strict=True)
        return np.array([np.bincount(places, models.weights, len(self.choices)) for models, places in pairs])

    def for_measure(self, measure: Measure) -> "ModelSet":
        """The same models, with the weights that hold for this measure."""
        if not self.weights_by_measure:
            return self
        of_experts = tuple(models.for_measure(measure) for models in self.of_experts)
        weights = dict(self.weights_by_measure)[measure]
        return replace(self, weights=weights, weights_by_measure=(), of_experts=of_experts)


@dataclass(frozen=True)
class Choice:
    """A node of the logic tree that picks among a zone's parts. `kind` names its bar in the tornado."""

    key: tuple[str, ...]  # choices and answers with the same key move together
    kind: str
    weights: tuple[float, ...]


@dataclass(frozen=True)
class ZonePart:
    """Some of a zone's earthquakes, which lie elsewhere than the rest, or have other sizes.

    Attributes
    ----------
    share
        Of the zone's recurrence. For a fault with a slip rate, it is its area over that of the median geometry.
    region, maximum
        The region of a grid that has a maximum of its own, and that maximum.
    b_shift
        What is added to the zone's b-value.
    choices
        The option that each of some choices must take for the part to exist. With none, it always does.
    row
        The zone's row with this part's dip, depths and rake, if they are uncertain.
    has_other_rates
        Whether its area changes the zone's rates by more than a factor.
    """

    source: Source
    share: float = 1.0
    region: str = ""
    maximum: Answer | None = None
    b_shift: float = 0.0
    choices: tuple[tuple[Choice, int], ...] = ()
    row: ZoneRow | None = None
    has_other_rates: bool = False

    @property
    def chance(self) -> float:
        """The probability that it exists, if its zone does."""
        return math.prod(choice.weights[option] for choice, option in self.choices)


@dataclass(frozen=True)
class Zone:
    """A zone with all that its hazard needs: a source, recurrence, a maximum and ground-motion models.

    If it has `parts`, its hazard comes from their sources and not from its own, and it can be the host only of zones
    that leave it the same area in every branch.
    """

    name: str
    row: ZoneRow
    geometry: BaseGeometry
    source: Source
    recurrence: tuple[RecurrenceBranch, ...]
    maximum: Answer | None  # bins and single earthquakes need none
    models: ModelSet
    ranking: RankingRow | None
    predictions: tuple[RecurrenceRow, ...] = ()
    thousand_year_maximum: Answer | None = None  # the one that the 1979 method uses
    geometry_rows: Mapping[str, RecurrenceRow] = field(default_factory=dict)  # from the Faults sheet, by quantity
    parts: tuple[ZonePart, ...] = ()
    multiple: float = 1.0  # of its hazard, in a what-if run
    recurrence_spread: float = 1.0  # multiplies the standard deviations of the 1979 method, in a what-if run
    max_distance_km: float = math.inf  # a job's, for the zone's tectonic region
    group: SourceGroup | None = None  # a job's, whose process replaces the zone's Poisson earthquakes
    coarsest_size_step: float = math.inf  # in units of magnitude, whatever its models need

    @property
    def regional_maxima(self) -> dict[str, Answer]:
        """The maximum of each region of its grid that has one."""
        return {part.region: part.maximum for part in self.parts if part.maximum}

    @property
    def uses_its_maximum(self) -> bool:
        """Whether any of its earthquakes have `maximum`, and not that of a region."""
        return not self.parts or any(part.maximum is None for part in self.parts)

    def as_part(self, part: ZonePart) -> "Zone":
        """The zone as it would be if all of it were like one of its parts."""
        zone = replace(
            self, row=part.row or self.row, source=part.source, maximum=part.maximum or self.maximum, parts=()
        )
        if not part.b_shift:
            return zone

        def with_shifted_b(row: RecurrenceRow) -> RecurrenceRow:
            if row.quantity != "b" or row.answer is None:
                return row
            return replace(row, answer=replace(row.answer, distribution=shifted(row.answer.distribution, part.b_shift)))

        branches = (replace(branch, rows=tuple(map(with_shifted_b, branch.rows))) for branch in self.recurrence)
        return replace(zone, recurrence=tuple(branches))

    @property
    def fault_km2(self) -> float:
        """The area of the fault's surface, or 0 if the zone is not a fault."""
        return self.source.area_km2 if isinstance(self.source, Faults | DippingPlane) else 0.0

    @property
    def self_weight(self) -> float | None:
        """W = sqrt(Rz² + Ru² + Rs²), from TERA (1979), section 4.5."""
        ranks = self.ranking
        return None if ranks is None else math.hypot(ranks.zonation, ranks.maximum, ranks.recurrence)


@dataclass(frozen=True)
class GreatSource:
    """Semi-Markov earthquakes, with the share of them that each zone has."""

    name: str
    where: Location
    process: SemiMarkov
    next_sizes: tuple[LogStudent, ...]
    shares: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class JobTree:
    """The paths of an OpenQuake job's logic tree, or samples of them. They say which zones and branches go together."""

    weights: Floats
    sampled: bool
    log10_paths: float
    recurrence: Mapping[str, Indices]  # by zone: its branch on each path, or −1 where it does not exist
    models: Mapping[str, Indices]  # by group
    nodes: tuple[tuple[str, tuple[tuple[str, float], ...]], ...]  # each branch set, with its labels and weights
    entries: tuple[tuple[Location, str, str], ...]  # each source and branch set, and what it says
    source_sets: Mapping[int, WeightSet] = field(default_factory=dict)  # by index, those that offer a choice
    # By zone: the indices of the sets that bear on it, and its branch of recurrence by the branches taken in those.
    zone_paths: Mapping[str, tuple[Sequence[int], Mapping[tuple[int, ...], int]]] = field(default_factory=dict)


@dataclass(frozen=True)
class Opinion:
    """One expert's checked model.

    It holds the zones that can exist, sorted by name so that the order of rows changes nothing.
    """

    expert: str
    scale: str
    minimum_size: float
    zones: Mapping[str, Zone]
    zonation: Zonation
    response: Response
    to_mw: Route  # it leaves sizes as they are if no conversion leads to Mw, and then nothing needs one
    great: tuple[GreatSource, ...] = ()
    calibration: Mapping[str, tuple[float, ...]] = field(default_factory=dict)  # by question
    job: JobTree | None = None
    jobs_by_measure: Mapping[Measure, JobTree] = field(default_factory=dict)  # where its weights depend on the measure
    clusters: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # by label, the zones that break together
    distance_rule: str = "rupture"  # the study's, but a job keeps OpenQuake's
    weight_sets: tuple[WeightSet, ...] = ()
    motion_weights: Mapping[str, float] = field(default_factory=dict)  # of a split panel's ground-motion experts, by id

    @property
    def stated_zones(self) -> dict[str, Zone]:
        """The zones that come from a workbook, and not from a job."""
        return {name: zone for name, zone in self.zones.items() if not self.job or name not in self.job.recurrence}

    @property
    def common_scale(self) -> str:
        """The scale that `to_mw` gives."""
        return "Mw" if self.to_mw.steps else self.scale

    @property
    def model_choices(self) -> list[ModelChoice]:
        """The model choices of all the zones, each once."""
        return list(dict.fromkeys(choice for zone in self.zones.values() for choice in zone.models.choices))

    @cached_property
    def weighs_by_measure(self) -> bool:
        """Whether the weight of any model depends on the measure."""
        return any(zone.models.weights_by_measure for zone in self.zones.values())

    def for_measure(self, measure: Measure) -> "Opinion":
        """The opinion with the weights of models that hold for this measure."""
        zones = {name: replace(zone, models=zone.models.for_measure(measure)) for name, zone in self.zones.items()}
        return replace(self, zones=zones, job=self.jobs_by_measure.get(measure, self.job), jobs_by_measure={})

    def minimum_size_of(self, zone: Zone) -> float:
        """The size from which a zone's earthquakes count in the hazard: its Minimum, if that is above the study's."""
        return max(self.minimum_size, zone.row.minimum_size or 0.0)

    def has_higher_minimum(self, zone: Zone) -> bool:
        return self.minimum_size_of(zone) > self.minimum_size

    def existence(self, zone: str) -> float:
        """The probability that a zone exists."""
        return self.zonation.existence(zone)


@dataclass(frozen=True)
class MotionOpinion:
    """An expert on a split panel's ground motion, whose models stand in the zones of every source expert."""

    expert: str
    response: Response
    calibration: Mapping[str, tuple[float, ...]]  # by question
    weight_sets: tuple[WeightSet, ...]


Member = Opinion | MotionOpinion
