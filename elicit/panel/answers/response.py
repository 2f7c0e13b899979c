"""One expert's workbook, row by row, as it was answered. Every value remembers its cell."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from shapely.geometry.base import BaseGeometry

from elicit.hazard.measures import Measure
from elicit.hazard.sources.edge_rules import StatedEdges
from elicit.hazard.sources.scaling import Scaling
from elicit.panel.answers.grid import Grid
from elicit.panel.answers.quantities import DISTRIBUTION, GEOMETRY
from elicit.problems import Location
from elicit.uncertainty.distributions import Distribution
from elicit.uncertainty.statement import Statement

ALL_ZONES = "all"
# The field of a response that holds each sheet's rows.
SHEETS = {
    "Zones": "zones",
    "Faults": "faults",
    "Recurrence": "recurrence",
    "Maximum": "maxima",
    "Ground motion": "ground_motion",
    "Attenuation": "attenuation",
    "Great earthquakes": "great",
    "Weights": "weights",
    "Self-ranking": "rankings",
    "Calibration": "calibration",
}


@dataclass(frozen=True)
class Entry:
    """A cell of a table: its address, and its content as it was typed (empty if blank)."""

    where: Location
    typed: str


@dataclass(frozen=True, kw_only=True)
class Row:
    """A row of a table. A faulty one has had an error reported, and its unreadable values are left at their default."""

    where: Location
    entries: Mapping[str, Entry] = field(default_factory=dict)  # by the column's standard name, such as Low or 5%
    rationale: str = ""
    faulty: bool = False

    def cell(self, column: str) -> Location:
        """The address of the row's cell in that column, or of the row if the sheet lacks the column."""
        return self.entries[column].where if column in self.entries else self.where

    @property
    def typed(self) -> dict[str, str]:
        """The text of the cells that are filled, by column."""
        return {column: entry.typed for column, entry in self.entries.items() if entry.typed}


@dataclass(frozen=True)
class Answer:
    """An uncertain quantity as stated, and the distribution that we read from it. `where` is its first filled cell."""

    where: Location
    statement: Statement
    distribution: Distribution
    linked: str = ""

    @property
    def is_uncertain(self) -> bool:
        """Whether it can take more than one value."""
        return not self.distribution.discrete or bool(self.distribution.breaks)


@dataclass(frozen=True)
class SpatialOption:
    """One way to spread a zone's epicentres, with its weight. `parameter` is a width in km, or a neighbour's rank."""

    kernel: str  # "uniform", "smoothed" or "adaptive"
    parameter: float
    weight: float

    @property
    def words(self) -> str:
        """The option as the column Spatial has it, without its weight."""
        if self.kernel == "uniform":
            return self.kernel
        return f"{self.kernel} {self.parameter:g}" + (" km" if self.kernel == "smoothed" else "")


@dataclass(frozen=True, kw_only=True)
class ZoneRow(Row):
    """A row of the Zones sheet: a zone's geometry, its place in the zonation, and its ruptures."""

    name: str
    kind: str = "area"
    geometry: BaseGeometry | None = None  # None: take the base map's feature of that name
    geometry_file: str = field(default="", compare=False)  # the map beside the workbook, if that gave the geometry
    region: str = ""  # tectonic
    within: str = ""
    source: str = ""
    alternative: str = ""
    credibility: float | None = None
    weight: float | None = None
    covers: str = "whole"
    depths_km: tuple[float, ...] = ()
    depth_shares: tuple[float, ...] = ()  # none for one depth, or for the edges of a plane
    peak_depth_km: float | None = None  # of a triangular density of focal depths
    top_km: float | None = None
    bottom_km: float | None = None
    dip_deg: float | None = None
    dip_direction_deg: float | None = None
    strike_deg: float | None = None
    rake_deg: float | None = None
    rupture: str = ""
    scaling: str | Scaling | None = None
    scatter: float | None = None
    scatter_limit: float | None = None
    aspect: float | None = None
    edge: StatedEdges = field(default_factory=StatedEdges)
    spacing_km: float | None = None
    location_sigma_km: float | None = None
    spatial: tuple[SpatialOption, ...] = ()
    grid: Grid | None = None  # once its file has been read
    cell_size_deg: float | None = None  # of a grid
    cluster: str = ""
    minimum_size: float | None = None  # in the expert's scale; it counts only where it is above the study's

    @property
    def has_dipping_outline(self) -> bool:
        """Whether it is a wedge, a volume with dipping sides, or a plane that is given by its outline."""
        return self.kind == "wedge" or (self.kind in ("volume", "plane") and self.dip_direction_deg is not None)


@dataclass(frozen=True, kw_only=True)
class RecurrenceRow(Row):
    """A row of the Recurrence or the Faults sheet: one quantity, such as a count or a dip, for a zone or for all."""

    zone: str
    quantity: str  # a key of QUANTITIES or GEOMETRY, or DISTRIBUTION
    size: float | None = None
    years: float | None = None
    distribution: str = ""  # of size, or of the uncertainty that delta a and delta b give
    branch: str = ""
    weight: float | None = None
    answer: Answer | None = None  # None: written in words only, or unreadable
    confidence: float | None = None  # in a prediction
    supplied: bool = False  # taken from the catalogue, not stated by the expert
    is_analysts: bool = False  # the value that the questionnaire came with, where the expert gave none


@dataclass(frozen=True, kw_only=True)
class MaximumRow(Row):
    """A row of the Maximum sheet: the largest size within a time, for a zone or for all zones."""

    zone: str
    horizon_years: float | None = None  # None: no time limit
    answer: Answer | None = None


@dataclass(frozen=True, kw_only=True)
class GroundMotionRow(Row):
    """A row of the Ground motion sheet: a model, its weight, its zones and the expert's changes to it."""

    model: str
    weight: float | None = None
    weights_by_measure: tuple[tuple[Measure, float], ...] = ()  # in place of `weight`, at the measures that were named
    zones: tuple[str, ...] = ()  # as named: zones and regions
    zones_by_region: tuple[str, ...] = ()  # the zones of those regions, once the panel has found them
    sigma: float | None = None
    truncation_sigmas: float | None = None
    upper_only: bool = False
    factor: float | None = None
    conversion: str = ""


@dataclass(frozen=True, kw_only=True)
class AttenuationRow(Row):
    """A row of the Attenuation sheet: a question on ground motion, whose answer is the words of the rationale."""

    item: str


@dataclass(frozen=True, kw_only=True)
class WeightRow(Row):
    """A row of the Weights sheet: the expert's weight for one branch of the common model."""

    topic: str  # one of TOPICS; empty if it could not be read, or in a row that has only a reason
    subject: str
    branch: str
    weight: float | None = None


@dataclass(frozen=True, kw_only=True)
class RankingRow(Row):
    """A row of the Self-ranking sheet: the expert's confidence, from 0 to 10, in three kinds of answer for a zone."""

    zone: str
    zonation: float = 0.0
    maximum: float = 0.0
    recurrence: float = 0.0


@dataclass(frozen=True, kw_only=True)
class GreatRow(Row):
    """A row of the Great earthquakes sheet. `start` and `end` are the states in From and To, counted from 1."""

    zone: str  # a zone, or a name for the segments that share the earthquakes
    item: str
    start: int | None = None
    end: int | None = None
    segment: str = ""
    fractiles: tuple[float, ...] = ()
    values: tuple[float, ...] = ()


@dataclass(frozen=True, kw_only=True)
class CalibrationRow(Row):
    """A row of the Calibration sheet: the answer to a question whose true value the analyst knows."""

    item: str
    quantiles: tuple[float, ...]  # 5, 50 and 95 %


@dataclass(frozen=True, kw_only=True)
class Response:
    """One expert's workbook, with the rows of each sheet.

    Zone names in other rows are spelled as on the Zones sheet; a name that is not there is kept as typed.
    """

    file: str
    expert: str
    scale: str  # empty if it could not be read
    expert_cell: Location
    scale_cell: Location
    job: str = ""  # an OpenQuake job that stands in for the answers
    job_cell: Location = field(default_factory=Location)
    answers_for: str = ""  # one of REMITS, or empty if nothing says: the expert then answers for both
    answers_for_cell: Location = field(default_factory=Location)
    rationale: str = ""  # from the Expert sheet
    declares_layout: bool = False  # so that its sheets and columns of later names are surely ours
    zones: tuple[ZoneRow, ...] = ()
    faults: tuple[RecurrenceRow, ...] = ()
    recurrence: tuple[RecurrenceRow, ...] = ()
    maxima: tuple[MaximumRow, ...] = ()
    ground_motion: tuple[GroundMotionRow, ...] = ()
    attenuation: tuple[AttenuationRow, ...] = ()
    great: tuple[GreatRow, ...] = ()
    calibration: tuple[CalibrationRow, ...] = ()
    rankings: tuple[RankingRow, ...] = ()
    weights: tuple[WeightRow, ...] = ()  # those that are still to be applied
    own: "Response | None" = None  # the workbook by itself, once it has been joined with a common model
    before_reweighing: "Response | None" = None  # as it was, if a file of weights has changed it

    @property
    def as_stated(self) -> "Response":
        """What the expert's workbook says, without anything that it inherits."""
        return self.own or self.before_reweighing or self

    @property
    def has_model(self) -> bool:
        """Whether it says anything about sources or ground motion, other than by weights."""
        return any((self.job, self.zones, self.faults, self.recurrence, self.maxima, self.ground_motion, self.great))

    @property
    def rate_rows(self) -> tuple[RecurrenceRow, ...]:
        """The rows on recurrence, from either of the sheets that take them."""
        of_faults = (row for row in self.faults if row.quantity not in (*GEOMETRY, DISTRIBUTION))
        return (*of_faults, *self.recurrence)

    @property
    def sheets(self) -> dict[str, tuple[Row, ...]]:
        """The rows, by the name of their sheet."""
        return {sheet: getattr(self, field_name) for sheet, field_name in SHEETS.items()}
