"""Converts a model's horizontal component to the geometric mean of the two recorded ones.

The factors are those of Beyer and Bommer (2006), BSSA 96(4A), 1512–1522, for GMRotI50 and a random component, and of
Boore and Kishida (2017), BSSA 107(1), 334–343, for RotD50 and the larger one, as tabulated in OpenQuake engine 3.26.2.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.model import GroundMotionModel, Scenario
from elicit.hazard.ground_motion.wrapped import Wrapped
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground

GEOMETRIC_MEAN = "geometric mean"
# Boore and Kishida's ratio of medians is linear in ln(period) between these periods in s, and level beyond them.
MEDIAN_RATIOS = {
    "RotD50": ((0.09, 0.58, 4.59, 8.93), (1.009, 1.028, 1.042, 1.077)),
    "larger": ((0.1, 0.53, 4.48, 8.70), (1.117, 1.165, 1.195, 1.266)),
}
# Beyer and Bommer's ratio of medians is 1. Its standard deviation is linear in ln(period) between these periods.
SCATTER_PERIODS_S = (0.15, 0.8)
SPECTRAL_SCATTER = {"GMRotI50": ((0.03, 0.04), 1.0), "random": ((0.07, 0.11), 1.05)}  # with the ratio of sigmas
# OpenQuake files these under another component than their papers give, and so does not convert them.
LEFT_BY_OPENQUAKE = ("ParkerEtAl2020", "CampbellBozorgnia2008Arbitrary")


class Ratio(NamedTuple):
    """Of a component to the geometric mean: σ² of the component = (`of_sigmas` · σ of the mean)² + `scatter`²."""

    of_medians: float = 1.0
    scatter: float = 0.0
    of_sigmas: float = 1.0


PEAK_RATIOS = {
    "RotD50": {"PGA": Ratio(1.009), "PGV": Ratio()},
    "larger": {"PGA": Ratio(1.117), "PGV": Ratio()},
    "GMRotI50": {"PGA": Ratio(1.0, 0.02), "PGV": Ratio(1.0, 0.03)},
    "random": {"PGA": Ratio(1.0, 0.07, 1.03)},
}


def ratio_to_geometric_mean(component: str, measure: Measure) -> Ratio | None:
    """Gives a component's ratio to the geometric mean, or None if none is published.

    Intensity and Fourier amplitude are left as they are.
    """
    if measure.kind in ("PGA", "PGV"):
        return PEAK_RATIOS[component].get(measure.kind)
    if measure.kind not in ("SA", "PSV"):
        return Ratio()
    ln_period = math.log(measure.period_s)
    if component in MEDIAN_RATIOS:
        periods_s, ratios = MEDIAN_RATIOS[component]
        return Ratio(float(np.interp(ln_period, np.log(periods_s), ratios)))
    scatters, of_sigmas = SPECTRAL_SCATTER[component]
    return Ratio(1.0, float(np.interp(ln_period, np.log(SCATTER_PERIODS_S), scatters)), of_sigmas)


def as_geometric_mean(model: GroundMotionModel) -> GroundMotionModel:
    """Gives the model converted to the geometric mean, or as it is if it needs no conversion or has none."""
    is_convertible = model.horizontal_component in PEAK_RATIOS and model.has_normal_residual
    is_left = any(name in model.name for name in LEFT_BY_OPENQUAKE)  # also inside the name of a modified model
    return GeometricMean(model) if is_convertible and not is_left else model


def unconverted(model: GroundMotionModel) -> GroundMotionModel:
    return model.model if isinstance(model, GeometricMean) else model


@dataclass(frozen=True)
class GeometricMean(Wrapped):
    """A model with its median and sigma converted. It declares all that the model does, under the same name."""

    horizontal_component = GEOMETRIC_MEAN

    def _ratio(self, measure: Measure) -> Ratio | None:
        return ratio_to_geometric_mean(self.model.horizontal_component, measure)

    def covers(self, measure: Measure, ground: Ground) -> bool:
        return self._ratio(measure) is not None and self.model.covers(measure, ground)

    def site_term(self, measure: Measure, ground: Ground) -> float | None:
        return self.model.site_term(measure, ground)

    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        ratio = self._ratio(measure)
        if ratio is None:
            raise ValueError(f"The {measure} of {self.name} has no conversion to the geometric mean.")
        ln_median, sigma = self.model.predict(measure, scenario)
        if ratio.scatter:
            sigma = np.sqrt(np.maximum(np.square(sigma) - ratio.scatter**2, 0)) / ratio.of_sigmas
        return ln_median - math.log(ratio.of_medians), sigma

    def tau_and_phi(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats] | None:
        """Components differ from record to record, so the change of sigma falls within events."""
        parts, ratio = self.model.tau_and_phi(measure, scenario), self._ratio(measure)
        if parts is None or (ratio and not ratio.scatter):
            return parts
        tau, sigma = parts[0], self.predict(measure, scenario)[1]
        return tau, np.sqrt(np.maximum(np.square(sigma) - np.square(tau), 0))

    @property
    def mixed_models(self) -> tuple[tuple[float, GroundMotionModel], ...]:
        return tuple((weight, as_geometric_mean(model)) for weight, model in self.model.mixed_models)
