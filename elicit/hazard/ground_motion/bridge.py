"""The ground-motion models of OpenQuake, where that program is installed."""

import math
import warnings
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from typing import Any

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.model import GroundMotionModel, Metric, Scenario
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground

METRICS: dict[str, Metric] = {"rrup": "Rrup", "rjb": "Rjb", "repi": "Repi", "rhypo": "Rhypo"}
INPUTS = {"vs30": "vs30_m_s", "rake": "rake_deg", "hypo_depth": "depth_km"}
NEAREST_KM = 1e-3  # some models take the logarithm of the distance


def openquake_model(name: str) -> GroundMotionModel | None:
    """None if OpenQuake is absent or has no such model. Raises ValueError, with the reason, if it cannot be used."""
    if not name.isidentifier() or find_spec("openquake") is None:
        return None
    spelled = next((known for known in _registry() if known.casefold() == name.casefold()), None)
    if spelled is None:
        return None
    try:
        model = _instance(spelled)
    except Exception as error:  # it is another program's, and may fail in any way
        raise ValueError(f"OpenQuake cannot set up {spelled} without arguments: {error}.") from None
    needs = {*model.REQUIRES_SITES_PARAMETERS, *model.REQUIRES_RUPTURE_PARAMETERS} - {"mag"}
    distances = sorted(model.REQUIRES_DISTANCES)
    lacking = sorted(needs - INPUTS.keys()) + distances * (len(distances) != 1 or distances[0] not in METRICS)
    if lacking or not distances:
        raise ValueError(f"{spelled} needs {', '.join(lacking)}; we supply vs30, rake, hypo_depth and one distance.")
    if not {"Total"} & {str(getattr(kind, "value", kind)) for kind in model.DEFINED_FOR_STANDARD_DEVIATION_TYPES}:
        raise ValueError(f"{spelled} has no total sigma.")
    component = "vertical" if "VERTICAL" in str(model.DEFINED_FOR_INTENSITY_MEASURE_COMPONENT).upper() else "horizontal"
    if "RATIO" in str(model.DEFINED_FOR_INTENSITY_MEASURE_COMPONENT).upper():
        raise ValueError(f"{spelled} predicts a ratio, not a motion.")
    return Bridged(spelled, METRICS[distances[0]], frozenset(INPUTS[need] for need in needs), component)


@cache
def _registry() -> dict[str, Any]:
    from openquake.hazardlib.gsim import get_available_gsims

    return dict(get_available_gsims())


@cache
def _instance(name: str) -> Any:
    from openquake.hazardlib import valid

    with warnings.catch_warnings(action="ignore"):
        return valid.gsim(name)


@dataclass(frozen=True)
class Bridged(GroundMotionModel):
    """OpenQuake states no ranges of validity, so leaving them cannot be reported."""

    name: str
    metric: Metric
    uses: frozenset[str]
    component: str

    reference = "As the installed OpenQuake computes it"
    size_range, max_distance_km = (0.0, 12.0), math.inf

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        periods_s = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 3.0, 5.0, 10.0)
        usual = (*map(Measure, ("PGA", "PGV", "MMI")), *(Measure("SA", period_s) for period_s in periods_s))
        return tuple(measure for measure in usual if _covers(self, measure))

    def covers(self, measure: Measure, ground: Ground) -> bool:
        return _covers(self, self.native(measure, ground)[0])

    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        from openquake.hazardlib.contexts import simple_cmaker

        sizes, distances_km = np.broadcast_arrays(scenario.size, np.maximum(scenario.distance_km, NEAREST_KM))
        magnitudes = [f"{size:.2f}" for size in np.unique(sizes)]
        maker = simple_cmaker([_instance(self.name)], [str(measure)], mags=magnitudes)
        context = maker.new_ctx(sizes.size)
        inputs = {
            "mag": sizes.ravel(),
            self.metric.lower(): distances_km.ravel(),
            "vs30": scenario.ground.vs30_m_s or 760,
        }
        for name, values in (inputs | {"rake": scenario.rake_deg, "hypo_depth": scenario.depth_km}).items():
            if name in context.dtype.names:
                context[name] = values
        found = np.empty((2, sizes.size))
        for size in np.unique(sizes):  # some models take one magnitude at a time
            own = sizes.ravel() == size
            found[:, own] = maker.get_mean_stds([context[own]])[:2, 0, 0]
        if not np.isfinite(found).all():
            raise ValueError(f"{self.name} gives no value for some of these earthquakes.")
        return found[0].reshape(sizes.shape), found[1].reshape(sizes.shape)


@cache
def _covers(model: Bridged, measure: Measure) -> bool:
    if measure.kind not in {kind.__name__ for kind in _instance(model.name).DEFINED_FOR_INTENSITY_MEASURE_TYPES}:
        return False
    try:
        model.predict(measure, Scenario(np.array([6.0]), np.array([30.0]), Ground(760)))
    except (KeyError, ValueError):
        return False
    return True
