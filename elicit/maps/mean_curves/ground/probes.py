"""What a model makes of a ground, as its motions from a fixed set of earthquakes."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.distances import stretch, unstretch
from elicit.hazard.ground_motion.model import DISTANCE_FIELDS, Scenario
from elicit.hazard.kernels.tables import MotionSetup
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground
from elicit.maps.mean_curves.tables import choices_of
from elicit.problems import InputError

SIZE_COUNT, DISTANCE_COUNT = 5, 12
DEPTH_KM, TOP_KM, WIDTH_KM, DIP_DEG = 10.0, 1.0, 15.0, 45.0
WIDEST_RUNG, HALVINGS = 1 / 8, 6  # in ln Vs30
RUNG_TOLERANCE = 5e-4  # on the measure's axis, in the median and in sigma


class Probes:
    """Evaluates a model, or all those of a suite or a mixture, from its weakest motions to its strongest.

    Parameters
    ----------
    setups
        Those of one model. The earthquakes span their sizes and distances.
    measures
        Those of the map.
    by_rungs
        Whether the grounds differ mostly in Vs30 alone, so that most can be interpolated between a few values of it.
    """

    def __init__(self, setups: Sequence[MotionSetup], measures: Sequence[Measure], *, by_rungs: bool) -> None:
        self._measures = measures
        self._by_rungs = by_rungs
        self._rungs: dict[tuple[Ground, float], Floats] = {}
        self._straight: dict[tuple[Ground, float, float], bool] = {}
        self._choices = [
            replace(choice, model=model)
            for choice in choices_of(setups[0])
            for _, model in choice.model.mixed_models or ((1.0, choice.model),)
        ]
        self._scenario = _earthquakes(setups)
        self._shape = np.broadcast_shapes(self._scenario.size.shape, self._scenario.distance_km.shape)

    def may_shift(self, ground: Ground) -> np.ndarray:
        """Whether a shift of each measure's medians shifts its curves alike, [measure]. A conversion bends it."""
        return np.array([not self._choices[0].converted_from(measure, ground) for measure in self._measures])

    def laws(self, ground: Ground) -> Floats:
        """The median and sigma, [2, measure, earthquake]. They are NaN if the ground's effect cannot be told.

        Between two close values of Vs30 they are interpolated, but only if that gives what the model does half-way.
        A kink or a jump between the two would show there, at no less than half of the greatest error that it causes.
        """
        if not self._by_rungs or ground.vs30_m_s is None:
            return self._evaluated(ground)
        others, ln_vs30 = replace(ground, vs30_m_s=None), math.log(ground.vs30_m_s)
        for halvings in range(HALVINGS):
            width = WIDEST_RUNG / 2**halvings
            lower = math.floor(ln_vs30 / width) * width
            if self._is_straight(others, lower, width):
                half = width / 2
                lower = math.floor(ln_vs30 / half) * half
                below, above = self._rung(others, lower), self._rung(others, lower + half)
                return below + (ln_vs30 - lower) / half * (above - below)
        return self._evaluated(ground)

    def _is_straight(self, others: Ground, lower: float, width: float) -> bool:
        if (others, lower, width) not in self._straight:
            below, middle, above = (self._rung(others, lower + share * width) for share in (0, 0.5, 1))
            self._straight[others, lower, width] = np.abs((below + above) / 2 - middle).max() <= RUNG_TOLERANCE
        return self._straight[others, lower, width]

    def _rung(self, others: Ground, ln_vs30: float) -> Floats:
        if (others, ln_vs30) not in self._rungs:
            try:
                laws = self._evaluated(replace(others, vs30_m_s=math.exp(ln_vs30)))
            except (ValueError, InputError):  # no node has this Vs30, so the model may refuse it
                laws = np.full((2, 1, 1), np.nan)
            self._rungs[others, ln_vs30] = laws
        return self._rungs[others, ln_vs30]

    def _evaluated(self, ground: Ground) -> Floats:
        scenario = replace(self._scenario, ground=ground)
        laws: np.ndarray = np.empty((2, len(self._measures), len(self._choices), *self._shape), np.float32)
        for row, measure in enumerate(self._measures):
            for column, choice in enumerate(self._choices):
                predicted = choice.converted_from(measure, ground) or measure
                median: Floats | float
                sigma: Floats | float
                if measure in choice.unweighted_measures or not choice.covers(measure, ground):
                    median, sigma = 0.0, 1.0
                elif choice.model.has_normal_residual:
                    median, sigma = choice.predict(predicted, scenario)
                else:
                    site_term = choice.model.site_term(predicted, ground)
                    median, sigma = math.nan if site_term is None else site_term, choice.model.least_sigma
                laws[0, row, column] = median
                laws[1, row, column] = sigma if choice.sigma is None else choice.sigma
        return laws.reshape(2, len(self._measures), -1)


def _earthquakes(setups: Sequence[MotionSetup]) -> Scenario:
    """Sizes by distances. Soil yields most under the strongest motion, so the site lies on a hanging wall."""
    model = setups[0].choice.model
    sizes = np.concatenate([setup.route(setup.size_array) for setup in setups])
    sizes = np.linspace(sizes.min(), sizes.max(), SIZE_COUNT)[:, None]
    farthest_km = max(setup.grid.max_km for setup in setups)
    distances_km = unstretch(np.linspace(0, stretch(farthest_km), DISTANCE_COUNT))[None]
    rake_deg = min((setup.rake_deg for setup in setups), key=lambda rake_deg: abs(rake_deg - 90))
    if not model.needs_ruptures:
        return Scenario(sizes, distances_km, depth_km=DEPTH_KM, rake_deg=rake_deg)

    across_km = WIDTH_KM * math.cos(math.radians(DIP_DEG))
    ones = np.ones_like(distances_km)
    geometry: dict[str, Any] = {
        "rjb_km": distances_km,
        "rrup_km": np.hypot(distances_km, TOP_KM),
        "repi_km": distances_km,
        "rhypo_km": np.hypot(distances_km, DEPTH_KM),
        "rx_km": distances_km + across_km,
        "ry0_km": 0 * ones,
        "ztor_km": TOP_KM * ones,
        "dip_deg": DIP_DEG * ones,
        "width_km": WIDTH_KM * ones,
    }
    return Scenario(sizes, geometry[DISTANCE_FIELDS[model.metric]], depth_km=DEPTH_KM, rake_deg=rake_deg, **geometry)
