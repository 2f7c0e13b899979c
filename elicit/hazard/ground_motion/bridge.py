"""The ground-motion models of OpenQuake, where that program is installed."""

import itertools
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion import openquake_classes
from elicit.hazard.ground_motion.model import GroundMotionModel, Metric, Scenario
from elicit.hazard.ground_motion.names import parse_model_name
from elicit.hazard.measures import Measure
from elicit.hazard.sites import OTHER_CONDITIONS, Ground
from elicit.problems import InputError, Location

# By OpenQuake's names. A model's metric is the first of these that it reads.
METRICS: dict[str, Metric] = {"rrup": "Rrup", "rjb": "Rjb", "rhypo": "Rhypo", "repi": "Repi"}
SCENARIO_FIELDS = {
    **{name: f"{name}_km" for name in (*METRICS, "rx", "ry0", "ztor", "width")},
    "dip": "dip_deg",
    "rake": "rake_deg",
    "hypo_depth": "depth_km",
}
GROUND_FIELDS = {
    "vs30": "vs30_m_s",
    "vs30measured": "vs30_measured",
    "z1pt0": "z1pt0_m",
    "z2pt5": "z2pt5_km",
    "backarc": "backarc",
    "region": "eshm20_region",
}
COMPONENTS = {
    "RotD50": "RotD50",
    "GMRotI50": "GMRotI50",
    "GEOMETRIC_MEAN": "geometric mean",
    "RANDOM_HORIZONTAL": "random",
    "GREATER_OF_TWO_HORIZONTAL": "larger",
    "RotD100": "RotD100",
    "VECTORIAL": "vector sum",
    "PEAK_SRSS_HORIZONTAL": "vector sum",
}
# Some models divide by these or take their logarithm. Rjb is not among them, since 0 marks a site over the rupture.
LEAST_KM = {"rrup": 1e-3, "rhypo": 1e-3, "repi": 1e-3, "width": 1e-2}
NOT_GIVEN = -999.0  # a depth that OpenQuake leaves to the model
TRIED_DEPTHS = {"z1pt0": np.geomspace(1, 3000, 40), "z2pt5": np.geomspace(0.01, 10, 40)}  # m and km
MIXTURES = ("weights_signs", "mixture_model", "weights")  # OpenQuake applies these to probabilities, after the model
PROBE = Scenario(
    np.array([6.0]),
    np.array([30.0]),
    Ground(760, other_conditions=tuple(OTHER_CONDITIONS.items())),
    **{name: np.array([30.0]) for name in ("rrup_km", "rjb_km", "rx_km", "repi_km", "rhypo_km")},  # type: ignore[arg-type]
    ry0_km=np.array([0.0]),
    ztor_km=np.array([5.0]),
    dip_deg=np.array([90.0]),
    width_km=np.array([10.0]),
)


class NoValueError(InputError, ValueError):
    """A borrowed model fails for some earthquakes. OpenQuake states no ranges, so that shows only when it is run."""


def openquake_model(name: str, arguments: Mapping[str, object] | None = None) -> GroundMotionModel | None:
    """Borrows a model from OpenQuake. Gives None if that program is absent, or has no such model.

    Raises ValueError, with the reason, if the model cannot be used.
    """
    spelled = openquake_classes.spellings().get(name.casefold())
    if spelled is None:
        return None
    name = openquake_classes.name_in_order(spelled, openquake_classes.with_usual_types(spelled, arguments or {}))
    gsim = openquake_classes.instance(name)
    inputs = _inputs(gsim)
    component = getattr(gsim.DEFINED_FOR_INTENSITY_MEASURE_COMPONENT, "name", "")
    if lacking := sorted(inputs - SCENARIO_FIELDS.keys() - GROUND_FIELDS.keys() - OTHER_CONDITIONS.keys()):
        raise ValueError(f"{spelled} needs {', '.join(lacking)}, which cannot be supplied.")
    if not gsim.REQUIRES_DISTANCES or getattr(gsim, "conditional", False):
        raise ValueError(f"{spelled} gives no motion of its own.")
    if any(hasattr(gsim, attribute) for attribute in MIXTURES):
        raise ValueError(f"{name} is a mixture of models or of sigmas. Give each part a row of its own.")
    if "RATIO" in component:
        raise ValueError(f"{spelled} predicts a ratio, not a motion.")
    distance = next((distance for distance in METRICS if distance in inputs), "rrup")
    uses = frozenset((SCENARIO_FIELDS | GROUND_FIELDS).get(other, other) for other in inputs - {distance})
    direction = "vertical" if component == "VERTICAL" else "horizontal"
    return Bridged(name, METRICS[distance], uses, direction, COMPONENTS.get(component, ""))


def _inputs(gsim: Any) -> set[str]:
    """Gives OpenQuake's names for all that a model reads, besides magnitude."""
    return {*gsim.REQUIRES_SITES_PARAMETERS, *gsim.REQUIRES_RUPTURE_PARAMETERS, *gsim.REQUIRES_DISTANCES} - {"mag"}


@dataclass(frozen=True)
class Bridged(GroundMotionModel):
    """It holds only a name, so it can be pickled. OpenQuake states no ranges, so leaving them cannot be reported."""

    name: str
    metric: Metric
    uses: frozenset[str]
    component: str
    horizontal_component: str

    reference = "As the installed OpenQuake computes it"
    size_range, max_distance_km = (0.0, 12.0), math.inf

    @property
    def needs_ruptures(self) -> bool:
        return super().needs_ruptures or "depth_km" in self.uses

    @property
    def tectonic_region(self) -> str:
        """The region for which OpenQuake declares it, such as "Active Shallow Crust"."""
        region = openquake_classes.instance(self.name).DEFINED_FOR_TECTONIC_REGION_TYPE
        return str(getattr(region, "value", region))

    @cached_property
    def least_sigma(self) -> float:
        """A few of OpenQuake's models have no sigma."""
        sigmas = (_probed_sigma(self, measure) for measure in self.measures(PROBE.ground))
        return min([super().least_sigma, *(sigma for sigma in sigmas if sigma is not None)])

    def with_arguments(self, arguments: Mapping[str, object]) -> GroundMotionModel:
        name, earlier = parse_model_name(self.name)
        return openquake_model(name, {**earlier, **arguments}) or self

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        periods_s = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 3.0, 5.0, 10.0)
        usual = (*map(Measure, ("PGA", "PGV", "MMI")), *(Measure("SA", period_s) for period_s in periods_s))
        return tuple(measure for measure in usual if self.covers(measure, ground))

    def describe_measures(self, ground: Ground) -> str:
        return super().describe_measures(ground) or "no PGA, PGV, SA or MMI that can be computed here"

    def native(self, measure: Measure, ground: Ground) -> tuple[Measure, float]:
        return super().native(measure, ground) if measure.kind == "PSV" else (measure, 0.0)

    def covers(self, measure: Measure, ground: Ground) -> bool:
        return _probed_sigma(self, self.native(measure, ground)[0]) is not None

    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        ln_median, sigma, _, _ = self._evaluate(measure, scenario)
        return ln_median, sigma

    def tau_and_phi(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats] | None:
        parts = openquake_classes.instance(self.name).DEFINED_FOR_STANDARD_DEVIATION_TYPES
        if not {"Inter event", "Intra event"} <= set(parts):
            return None
        _, _, tau, phi = self._evaluate(measure, scenario)
        return tau, phi

    def _evaluate(self, measure: Measure, scenario: Scenario) -> Floats:
        """Gives the median, sigma, tau and phi. Raises NoValueError if OpenQuake fails or gives no finite number."""
        inputs = self.openquake_inputs(scenario)
        for depth in TRIED_DEPTHS.keys() & inputs.keys():
            if inputs[depth] == NOT_GIVEN and not _has_a_default(self, measure, depth):
                raise self._no_value(f"it has no default for {depth}", f"Give {depth} for each site.")
        remedy = "Keep to the sizes, distances and ground that it is made for, or choose another model."
        try:
            values = _computed(self.name, measure, inputs)
        except Exception as error:  # it is another program's, and may fail in any way
            raise self._no_value(openquake_classes.briefly(error), remedy) from None
        if not np.isfinite(values[:2]).all():
            raise self._no_value("its result is not finite", remedy)
        return values

    def _no_value(self, reason: str, remedy: str) -> InputError:
        message = f"OpenQuake's {self.name} gives no value for some of these earthquakes: {reason}."
        return NoValueError.at(Location(), message, remedy)

    def openquake_inputs(self, scenario: Scenario) -> dict[str, Any]:
        """Gives the values of the scenario that the model reads, by OpenQuake's names."""
        inputs: dict[str, Any] = {"mag": scenario.size, self.metric.lower(): scenario.distance_km}
        inputs |= {name: scenario.needed(field) for name, field in SCENARIO_FIELDS.items() if field in self.uses}
        for name in inputs.keys() & LEAST_KM.keys():
            inputs[name] = np.maximum(inputs[name], LEAST_KM[name])
        if self.metric == "Rjb" and not self.needs_ruptures:
            inputs["rjb"] = np.maximum(inputs["rjb"], LEAST_KM["rrup"])
        for name, field in GROUND_FIELDS.items():
            if field in self.uses:
                value = scenario.ground.needed(field) if name == "vs30" else getattr(scenario.ground, field)
                unstated = NOT_GIVEN if name in TRIED_DEPTHS else 0
                inputs[name] = unstated if value is None else value
        other_conditions = dict(scenario.ground.other_conditions or ())
        for name in sorted(OTHER_CONDITIONS.keys() & self.uses):
            if name not in other_conditions:
                message = f"{self.name} needs the site's {name}."
                raise NoValueError.at(Location(), message, "Use it at sites of a panel that have other_conditions.")
            inputs[name] = other_conditions[name]
        return inputs


@cache
def _context_maker(name: str, measure: Measure) -> Any:
    from openquake.hazardlib.contexts import simple_cmaker

    return simple_cmaker([openquake_classes.instance(name)], [str(measure)])


def _computed(name: str, measure: Measure, inputs: Mapping[str, Any]) -> Floats:
    """The median on the measure's axis, sigma, tau and phi, each in the shape to which the inputs broadcast."""
    maker = _context_maker(name, measure)
    shape = np.broadcast_shapes(*map(np.shape, inputs.values()))
    magnitudes = np.broadcast_to(inputs["mag"], shape).ravel()
    order = np.argsort(magnitudes, kind="stable")
    context = maker.new_ctx(len(order))
    context["rrup"] = np.nan  # every context has it, and a model that reads it without saying so must not get 0
    for key, value in inputs.items():
        if key in context.dtype.names:
            context[key] = np.broadcast_to(value, shape).ravel()[order] if np.ndim(value) else value
    # Some models take one magnitude at a time.
    starts = np.flatnonzero(np.diff(magnitudes[order])) + 1
    values = np.empty((4, len(order)))
    if len(order):
        with np.errstate(all="ignore"):  # many compute both sides of a branch
            values[:, order] = maker.get_mean_stds(np.split(context, starts), split_by_mag=False)[:, 0, 0]
    return values.reshape(4, *shape)


@cache
def _probed_sigma(model: Bridged, measure: Measure) -> float | None:
    """Gives sigma for the first of a few trial scenarios that the model takes, or None if it lacks the measure."""
    kinds = openquake_classes.instance(model.name).DEFINED_FOR_INTENSITY_MEASURE_TYPES
    if measure.has_other_damping or measure.kind not in {kind.__name__ for kind in kinds}:
        return None
    for mw, vs30_m_s in itertools.product((6.0, 7.5), (760, 600, 2000)):
        with suppress(ValueError):
            scenario = replace(
                PROBE, size=np.array([mw]), ground=replace(PROBE.ground, vs30_m_s=vs30_m_s, z1pt0_m=50, z2pt5_km=0.6)
            )
            return float(model.predict(measure, scenario)[1][0])
    return None


@cache
def _has_a_default(model: Bridged, measure: Measure, depth: str) -> bool:
    """Whether the model reads −999 as a basin depth that is not given.

    One that took it for a depth would give a motion that no real depth gives.
    """
    inputs = model.openquake_inputs(
        replace(PROBE, ground=replace(PROBE.ground, vs30_m_s=400, z1pt0_m=350, z2pt5_km=1.3))
    )
    try:
        (by_default,) = _computed(model.name, measure, inputs | {depth: NOT_GIVEN})[0]
        by_depth = _computed(model.name, measure, inputs | {depth: np.append(0, TRIED_DEPTHS[depth])})[0]
    except Exception:
        return False
    return bool(np.nanmin(by_depth) - 0.02 <= by_default <= np.nanmax(by_depth) + 0.02)
