"""The length and width of a rupture, from its magnitude."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from elicit.arrays import Floats
from elicit.hazard.distances import KNEE_KM
from elicit.hazard.scales import Route
from elicit.hazard.sources.source import RuptureQuery

Line = tuple[float, float]  # a and b of log10 y = a + b·M, with y in km or km²

MAGNITUDE_STEP = 0.1
FINE_MAGNITUDE_STEP = 0.02
WIDEST_SCATTER = 4.0  # in standard deviations
NODES_PER_SIGMA = 4


@dataclass(frozen=True)
class Scaling:
    """Either an area, or a length with or without a width. `sigma` is the scatter of log10 of the area or length.

    `route` leads from the expert's scale to the relation's; None leaves sizes as they are.
    """

    area: Line | None = None
    length: Line | None = None
    width: Line | None = None
    aspect: float | None = None  # length over width
    sigma: float = 0.0
    truncation_sigmas: float = WIDEST_SCATTER
    route: Route | None = None

    def dimensions_km(self, magnitudes: Floats, longest_km: float, widest_km: float) -> tuple[Floats, Floats]:
        """Length and width. An area that is too wide grows longer; a length alone takes all the width there is.

        >>> Scaling(area=(-4, 1), aspect=2).dimensions_km(np.array([7.0]), 500, 10)
        (array([100.]), array([10.]))
        """
        if self.area:
            area_km2 = _power(self.area, magnitudes)
            width_km = np.minimum(np.sqrt(area_km2 / (self.aspect or 1)), widest_km or math.inf)
            length_km = np.minimum(area_km2 / width_km, longest_km)
            return length_km, np.minimum(area_km2 / length_km, widest_km)
        length_km = _power(self.length, magnitudes)
        if self.width:
            width_km = _power(self.width, magnitudes)
        elif self.aspect:
            width_km = length_km / self.aspect
        else:
            width_km = np.full_like(length_km, widest_km if math.isfinite(widest_km) else 0)
        return np.minimum(length_km, longest_km), np.minimum(width_km, widest_km)

    def ruptures(
        self, query: RuptureQuery, longest_km: float, widest_km: float, length_step_km: float = math.inf
    ) -> tuple[Floats, Floats, Floats]:
        """Lengths and widths in km, and the share of each size's earthquakes that has each: size by rupture.

        Scatter acts as a shift of magnitude. For a model of one distance, the sizes share a short list of ruptures,
        whose lengths differ by no more than `length_step_km` if the sizes allow.
        """
        magnitudes = np.array(query.sizes) if self.route is None else self.route(query.sizes)
        if query.whole_geometry:
            shifts, weights = self._scatter_quadrature()
            dimensions_km = self.dimensions_km((magnitudes[:, None] + shifts).ravel(), longest_km, widest_km)
            return *dimensions_km, np.kron(np.eye(len(magnitudes)), weights).astype(float)
        step = FINE_MAGNITUDE_STEP if query.grid.is_fine else MAGNITUDE_STEP
        if self.sigma and self.truncation_sigmas:
            nodes, shares = self._scattered(magnitudes, step)
        else:
            nodes, shares = self._thinned(magnitudes, step, (longest_km, widest_km), length_step_km)
        pairs = np.column_stack(self.dimensions_km(nodes, longest_km, widest_km))
        distinct, which = np.unique(pairs, axis=0, return_inverse=True)
        return distinct[:, 0], distinct[:, 1], shares @ np.eye(len(distinct))[which.ravel()]

    @property
    def _sigma_in_magnitude(self) -> float:
        return self.sigma / (self.area or self.length or (0, 1))[1]

    def _scatter_quadrature(self) -> tuple[Floats, Floats]:
        """Shifts of magnitude, and their weights."""
        limit = min(self.truncation_sigmas, WIDEST_SCATTER)
        if not self.sigma or not limit:
            return np.zeros(1), np.ones(1)
        nodes, weights = np.polynomial.legendre.leggauss(math.ceil(NODES_PER_SIGMA * limit) + 1)
        weights = weights * np.exp(-((limit * nodes) ** 2) / 2)
        return self._sigma_in_magnitude * limit * nodes, weights / weights.sum()

    def _thinned(
        self, magnitudes: Floats, step: float, limits_km: tuple[float, float], length_step_km: float
    ) -> tuple[Floats, Floats]:
        """Some of the magnitudes, to interpolate between. They are closest where a rupture's room to float runs out."""
        lengths_km = self.dimensions_km(magnitudes, *limits_km)[0]
        room = np.log(limits_km[0] - lengths_km + KNEE_KM)
        steps = (magnitudes - magnitudes[0] + room[0] - room) / step + (lengths_km - lengths_km[0]) / length_step_km
        kept = np.union1d(np.unique(np.floor(steps + 1e-6), return_index=True)[1], [len(magnitudes) - 1])
        nodes = np.unique(magnitudes[kept])
        return nodes, np.column_stack([np.interp(magnitudes, nodes, unit) for unit in np.eye(len(nodes))])

    def _scattered(self, magnitudes: Floats, step: float) -> tuple[Floats, Floats]:
        sd = self._sigma_in_magnitude
        limit = min(self.truncation_sigmas, WIDEST_SCATTER)
        low, high = magnitudes.min() - limit * sd, magnitudes.max() + limit * sd
        edges = np.linspace(low, high, math.ceil((high - low) / (step * np.clip(2 * sd, 0.25, 2))) + 1)
        shares = np.diff(ndtr(np.clip((edges - magnitudes[:, None]) / sd, -limit, limit)))
        return (edges[:-1] + edges[1:]) / 2, shares / shares.sum(axis=1, keepdims=True)


def _power(line: Line | None, magnitudes: Floats) -> Floats:
    return np.zeros_like(magnitudes) if line is None else 10 ** (line[0] + line[1] * magnitudes)


SCALINGS = ("wells-coppersmith-1994", "peer", "seisrisk", "neqrisk")


def named_scaling(name: str, rake_deg: float) -> tuple[Scaling, bool]:
    """A relation, and whether it needs Mw. The two old programs' relations take any magnitude."""
    if name == "seisrisk":  # Bender and Perkins (1987)
        return Scaling(length=(-1.085, 0.389), sigma=0.52), False
    if name == "neqrisk":  # Lee and Trifunac (1985)
        return Scaling(length=(-2.7, 0.6)), False
    if name == "peer":
        return Scaling(area=(-4.0, 1.0), aspect=2.0), True
    reverse, normal = 45 < rake_deg < 135, -135 < rake_deg < -45
    return Scaling(area=(-3.99, 0.98) if reverse else (-2.87, 0.82) if normal else (-3.42, 0.90)), True
