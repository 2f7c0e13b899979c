"""What the five NGA-West2 models share: their component, and the branches that shift their medians."""

from abc import abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

from elicit.hazard.ground_motion import epistemic_shifts
from elicit.hazard.ground_motion.coefficients import Table
from elicit.hazard.ground_motion.model import GroundMotionModel, Scenario
from elicit.hazard.ground_motion.names import parse_model_name, written_model_name
from elicit.hazard.ground_motion.published import Prediction, PublishedModel
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground

NSHMP_BRANCHES = {-1: "NSHMPLower", 0: "NSHMPMean", 1: "NSHMPUpper"}  # by OpenQuake's sgn
NSHMP_MODELS = ("AbrahamsonEtAl2014", "BooreEtAl2014", "CampbellBozorgnia2014", "ChiouYoungs2014", "Idriss2014")
SHARED_ARGUMENTS = {"sigma_mu_epsilon": float, "al_atik_youngs_epsilon": float, "usgs_basin_scaling": bool}
LARGEST_EPSILON = 10.0


@dataclass(frozen=True)
class NgaWest2Model(PublishedModel):
    """A subclass gives the paper's own prediction, and says what that reads and where it jumps."""

    nshmp_sign: int | None = None  # a key of NSHMP_BRANCHES
    sigma_mu_epsilon: float = 0.0
    al_atik_youngs_epsilon: float = 0.0
    usgs_basin_scaling: bool = False

    table: ClassVar[Table]
    horizontal_component = "RotD50"

    def __post_init__(self) -> None:
        for key in ("sigma_mu_epsilon", "al_atik_youngs_epsilon"):
            if abs(getattr(self, key)) > LARGEST_EPSILON:
                raise ValueError(f"The {key} of {self.name} must be from -{LARGEST_EPSILON:g} to {LARGEST_EPSILON:g}.")

    @abstractmethod
    def unshifted(self, measure: Measure, scenario: Scenario) -> Prediction:
        """Gives the prediction of the paper, with no epistemic shift."""

    @abstractmethod
    def unshifted_uses(self) -> set[str]:
        """Gives the fields of Ground and Scenario that the paper's prediction reads."""

    def unshifted_jumps_at_sizes(self) -> set[float]:
        return set()

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        if self.al_atik_youngs_epsilon:
            return tuple(measure for measure in self.table.measures if measure.kind != "PGV")
        return self.table.measures

    def evaluate(self, measure: Measure, scenario: Scenario) -> Prediction:
        prediction = self.unshifted(measure, scenario)
        ln_median, mw = prediction.ln_median, scenario.size
        if self.nshmp_sign or self.sigma_mu_epsilon:
            rrup_km = scenario.distance_km if self.metric == "Rrup" else scenario.needed("rrup_km")
            if self.nshmp_sign:
                ln_median = ln_median + self.nshmp_sign * epistemic_shifts.nshmp_shift(mw, rrup_km)
            if self.sigma_mu_epsilon:
                ln_median = ln_median + self.sigma_mu_epsilon * epistemic_shifts.new_zealand_sigma_mu(mw, rrup_km)
        if self.al_atik_youngs_epsilon:
            sigma_mu = epistemic_shifts.al_atik_youngs_sigma_mu(measure, mw, scenario.rake_deg)
            ln_median = ln_median + self.al_atik_youngs_epsilon * sigma_mu
        return prediction._replace(ln_median=ln_median)

    @cached_property
    def uses(self) -> frozenset[str]:  # type: ignore[override]
        fields = self.unshifted_uses()
        if self.jumps_at_rrup_km:
            fields.add("rrup_km")
        if self.al_atik_youngs_epsilon:
            fields.add("rake_deg")
        return frozenset(fields)

    @cached_property
    def jumps_at_sizes(self) -> tuple[float, ...]:  # type: ignore[override]
        sizes = self.unshifted_jumps_at_sizes()
        if self.nshmp_sign is not None:
            sizes.update(epistemic_shifts.NSHMP_STEPS_AT_SIZES)
        if self.sigma_mu_epsilon:
            sizes.update(epistemic_shifts.NEW_ZEALAND_STEPS_AT_SIZES)
        return tuple(sorted(sizes))

    @cached_property
    def jumps_at_rrup_km(self) -> tuple[float, ...]:  # type: ignore[override]
        return epistemic_shifts.STEPS_AT_RRUP_KM if self.nshmp_sign is not None or self.sigma_mu_epsilon else ()

    @property
    def mixed_models(self) -> tuple[tuple[float, GroundMotionModel], ...]:
        if self.nshmp_sign != 0:
            return ()
        return (0.185, self.on_branch(-1)), (0.63, self.on_branch(None)), (0.185, self.on_branch(1))

    def on_branch(self, nshmp_sign: int | None) -> "NgaWest2Model":
        """The same model and arguments on one of the USGS's branches, or for None on none."""
        name, arguments = parse_model_name(self.name)
        name = name.partition("NSHMP")[0] + ("" if nshmp_sign is None else NSHMP_BRANCHES[nshmp_sign])
        return replace(self, name=written_model_name(name, arguments), nshmp_sign=nshmp_sign)

    def with_nshmp_branches(self) -> tuple["NgaWest2Model", ...]:
        """Gives the model, followed by its lower, mean and upper branches in the US national maps."""
        return self, *map(self.on_branch, NSHMP_BRANCHES)

    def with_arguments(self, arguments: Mapping[str, object]) -> GroundMotionModel:
        changed = super().with_arguments(arguments)
        name, earlier = parse_model_name(self.name)
        for key in arguments:
            is_set_by_name = key not in earlier and getattr(self, key) != getattr(type(self), key)
            if is_set_by_name and getattr(changed, key) != getattr(self, key):
                raise ValueError(f"The name {name} already means {key}={getattr(self, key)!r}.")
        return changed

    def check_region(self, region: str, allowed: Collection[str]) -> None:
        if region not in allowed:
            raise ValueError(f"The region of {self.name} must be one of {', '.join(allowed)}.")


def nshmp_alias(name: str, arguments: Mapping[str, object]) -> tuple[str, Mapping[str, object]]:
    """OpenQuake's NSHMP2014 as the name of its branch. Any other name is left as it is.

    >>> nshmp_alias("NSHMP2014", {"gmpe_name": "BooreEtAl2014", "sgn": -1, "region": "CAL"})
    ('BooreEtAl2014NSHMPLower', {'region': 'CAL'})
    """
    if name.casefold() != "nshmp2014":
        return name, arguments
    others = dict(arguments)
    gmpe_name, sgn = others.pop("gmpe_name", None), others.pop("sgn", None)
    branch = next((branch for sign, branch in NSHMP_BRANCHES.items() if sign == sgn), None)
    if gmpe_name not in NSHMP_MODELS or branch is None:
        raise ValueError(f"NSHMP2014 needs sgn (-1, 0 or 1) and gmpe_name (one of {', '.join(NSHMP_MODELS)}).")
    return f"{gmpe_name}{branch}", others
