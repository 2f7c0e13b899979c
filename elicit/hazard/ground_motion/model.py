"""What every ground-motion model declares and computes."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import Table
from elicit.hazard.measures import G_CM_S2, Measure
from elicit.hazard.sites import Ground

Metric = Literal["Repi", "Rhypo", "Rjb", "Rrup"]
DISTANCE_FIELDS: dict[Metric, str] = {"Repi": "repi_km", "Rhypo": "rhypo_km", "Rjb": "rjb_km", "Rrup": "rrup_km"}
RUPTURE_FIELDS = frozenset({*DISTANCE_FIELDS.values(), "rx_km", "ry0_km", "ztor_km", "dip_deg", "width_km"})
HORIZONTAL_COMPONENTS = ("RotD50", "GMRotI50", "geometric mean", "random", "larger", "RotD100", "vector sum")


def vs30_range_text(lowest_m_s: float, highest_m_s: float) -> str:
    """A model's range of Vs30 in words.

    >>> vs30_range_text(180, 1500), vs30_range_text(760, 760), vs30_range_text(2000, math.inf)
    ('180 m/s to 1500 m/s', '760 m/s', '2000 m/s or more')
    """
    if math.isinf(highest_m_s):
        return f"{lowest_m_s:g} m/s or more"
    if lowest_m_s == highest_m_s:
        return f"{lowest_m_s:g} m/s"
    return f"{lowest_m_s:g} m/s to {highest_m_s:g} m/s"


@dataclass(frozen=True)
class Scenario:
    """Earthquakes and a site, for which a ground-motion model is evaluated. All the arrays broadcast together.

    The fields that default to None are filled in for a model that lists them in `uses`. Such a model may get an array
    of focal depths too; any other gets one number.

    Attributes
    ----------
    size
        The magnitude or intensity, in the model's own `scale`.
    distance_km
        The distance, in the model's own `metric`.
    ground
        The conditions at the site.
    depth_km
        The depth of the focus.
    rake_deg
        The direction of slip: 0 is strike-slip, 90 reverse and −90 normal.
    rrup_km, rjb_km
        The distances to the nearest point of the rupture, and of its surface projection.
    rx_km
        The distance across strike from the rupture's top edge, positive on the hanging wall.
    ry0_km
        The distance along strike beyond its nearer end.
    repi_km, rhypo_km
        The distances to the epicentre and to the focus.
    ztor_km, dip_deg, width_km
        The depth of the rupture's top edge, its dip, and its width down dip.
    """

    size: Floats
    distance_km: Floats
    ground: Ground = field(default_factory=Ground)
    depth_km: float | Floats = 10.0
    rake_deg: float = 0.0
    rrup_km: Floats | None = None
    rjb_km: Floats | None = None
    rx_km: Floats | None = None
    ry0_km: Floats | None = None
    repi_km: Floats | None = None
    rhypo_km: Floats | None = None
    ztor_km: Floats | None = None
    dip_deg: Floats | None = None
    width_km: Floats | None = None

    def needed(self, name: str) -> Floats:
        """Gives the optional field of this name. Raises ValueError if it is not given."""
        values: Floats | None = getattr(self, name)
        if values is None:
            raise ValueError(f"The model needs the rupture's {name}.")
        return values


class GroundMotionModel(ABC):
    """A relation for ground motion. A subclass sets the attributes, and defines `measures` and `predict`.

    Attributes
    ----------
    name, reference
        What workbooks call the model, and where it is published.
    scale, metric
        The scale of its sizes, such as "Mw", and its kind of distance, such as "Rrup".
    size_range, max_distance_km, vs30_range_m_s
        Where it is valid. A study that leaves these ranges gets a warning.
    component
        "horizontal" or "vertical".
    horizontal_component
        How the two horizontal motions are combined, or empty if that is not known.
    uses
        The fields of `Ground` and `Scenario` that it reads, besides `size` and `distance_km`.
    """

    name: str
    reference: str
    component: str = "horizontal"
    scale: str = "Mw"
    metric: Metric = "Rrup"
    size_range: tuple[float, float]
    max_distance_km: float
    is_level_beyond_range: bool = False  # whether sizes and distances beyond its range take the motion at the edge
    vs30_range_m_s: tuple[float, float] | None = None
    default_vs30_m_s: float | None = None  # what it takes where no Vs30 is stated, if it can do without one
    horizontal_component: str = ""  # one of HORIZONTAL_COMPONENTS, or empty if it is not known
    ergodic: bool = True  # whether its sigma holds the scatter between sites; False only if known to be single-station
    uses: frozenset[str] = frozenset()
    jumps_at_sizes: tuple[float, ...] = ()  # where its median or sigma is discontinuous, so that sums can break there
    jumps_at_depths_km: tuple[float, ...] = ()  # the same for the focal depth
    jumps_at_rrup_km: tuple[float, ...] = ()
    estimates: frozenset[str] = frozenset()  # the fields of Scenario that it estimates itself where they are None

    @abstractmethod
    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        """Gives the measures that the model tabulates for this ground. Periods between them are interpolated."""

    @abstractmethod
    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        """Gives the median motion and the scatter about it.

        Parameters
        ----------
        measure
            A measure that the model covers, of a kind that it tabulates (see `native`).
        scenario
            The earthquakes and the ground. For a table, sizes are [size, 1] and distances [1, distance].

        Returns
        -------
        median
            On the measure's axis: ln g, ln cm/s or intensity.
        sigma
            The total standard deviation on that axis. Both broadcast with the arrays of the scenario.
        """

    def tau_and_phi(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats] | None:
        """Gives the standard deviations between and within events, or None if the model has only their total."""
        return None

    @property
    def mixed_models(self) -> tuple[tuple[float, "GroundMotionModel"], ...]:
        """Weights and models, if its chance of exceedance is the weighted mean of theirs."""
        return ()

    @property
    def needs_ruptures(self) -> bool:
        """Whether it is evaluated rupture by rupture, because a table of size by one distance cannot hold it."""
        return bool(RUPTURE_FIELDS.intersection(self.uses) or self.mixed_models)

    def with_arguments(self, arguments: Mapping[str, object]) -> "GroundMotionModel":
        """Gives the model with other options. Raises ValueError, saying what it takes, if it cannot have them."""
        raise ValueError(f"{self.name} takes no arguments.")

    @property
    def least_sigma(self) -> float:
        """The least sigma that the model gives. It matters only under 0.3, and no published model's is so small."""
        return 0.3

    @property
    def has_normal_residual(self) -> bool:
        """Whether the motion is normal on its axis. If it is not, the model gives `exceedance` and not `predict`."""
        return True

    def exceedance(self, measure: Measure, scenario: Scenario, axis: Floats) -> Floats:
        """Gives the chance of exceeding each level. Only a model whose residual is not normal has this method.

        Parameters
        ----------
        measure
            A measure that the model covers, of a kind that it tabulates.
        scenario
            Sizes as [size, 1], and distances as [1, distance].
        axis : [level]
            The levels, on the measure's axis.

        Returns
        -------
        [size, level, distance]
        """
        raise NotImplementedError

    def site_term(self, measure: Measure, ground: Ground) -> float | None:
        """Gives the ground's shift of the measure's axis, from sediments and class of 0. None if it does more."""
        return None

    def native(self, measure: Measure, ground: Ground) -> tuple[Measure, float]:
        """Gives the measure to predict in place of this one, and what to add to ln(level) to get that measure's.

        PSV = SA·g·T/2π, so a model of either gives both. Any other measure stands for itself.
        """
        other_kind = {"SA": "PSV", "PSV": "SA"}.get(measure.kind)
        if other_kind is None or any(map(measure.shares_spectrum_with, self.measures(ground))):
            return measure, 0.0
        ln_psv_over_sa = math.log(G_CM_S2 * measure.period_s / math.tau)
        shift = ln_psv_over_sa if other_kind == "PSV" else -ln_psv_over_sa
        return replace(measure, kind=other_kind), shift

    def covers(self, measure: Measure, ground: Ground) -> bool:
        """Whether the model gives the measure on this ground, without extrapolating in period."""
        native, _ = self.native(measure, ground)
        periods_s = [other.period_s for other in self.measures(ground) if other.shares_spectrum_with(native)]
        return bool(periods_s) and min(periods_s) <= measure.period_s <= max(periods_s)

    def why_left_out(self, measure: Measure) -> str:
        """Says why the model lacks a measure that its authors published, as a clause. Empty for any other measure."""
        return next(filter(None, (model.why_left_out(measure) for _, model in self.mixed_models)), "")

    def describe_measures(self, ground: Ground) -> str:
        """Lists the measures for a message, with the first and last period of each spectrum."""
        spans = []
        for spectrum in dict.fromkeys(replace(measure, period_s=0.0) for measure in self.measures(ground)):
            members = sorted(filter(spectrum.shares_spectrum_with, self.measures(ground)))
            spans.append(f"{members[0]} to {members[-1]}" if len(members) > 1 else str(members[0]))
        return ", ".join(spans)


@dataclass(frozen=True)
class Tabulated(GroundMotionModel):
    """One of a paper's variants, with one table of coefficients."""

    name: str
    reference: str
    table: Table
    scale: str = field()
    metric: Metric = field()
    vs30_range_m_s: tuple[float, float] | None = field()

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        return self.table.measures
