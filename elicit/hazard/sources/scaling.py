"""The length and width of a rupture, from its magnitude."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.distances import KNEE_KM
from elicit.hazard.scales import Route
from elicit.hazard.sources.source import RuptureQuery
from elicit.hazard.sources.surfaces import interpolate
from elicit.special_functions import ndtr

Line = tuple[float, float]  # a and b of log10 y = a + b·M, with y in km or km²

MAGNITUDE_STEP = 0.1
FINE_MAGNITUDE_STEP = 0.02
WIDEST_SCATTER = 4.0  # in standard deviations
NODES_PER_SIGMA = 4
POINT_KM = 0.01  # stands for a length or a width of 0 in a table, which has no logarithm


class SizeTable(NamedTuple):
    """The length of a rupture, and perhaps its width, at two or more rising magnitudes (Woodward-Clyde 1982)."""

    magnitudes: tuple[float, ...]
    lengths_km: tuple[float, ...]
    widths_km: tuple[float, ...] = ()

    def read_km(self, column_km: tuple[float, ...], magnitudes: Floats) -> Floats:
        """Reads the lengths or the widths. Their logarithm is straight between rows, and goes straight on beyond them.

        >>> table = SizeTable((6, 7), (10, 40))
        >>> table.read_km(table.lengths_km, np.array([5.5, 6.5, 8]))
        array([  5.,  20., 160.])
        """
        log_km = np.log10(np.maximum(column_km, POINT_KM))
        read_log_km = interpolate(magnitudes, np.array(self.magnitudes), log_km)
        return 10 ** np.clip(read_log_km, -3, 4)  # two rows that lie close together can be very steep


@dataclass(frozen=True)
class Scaling:
    """A relation of magnitude to either an area, or a length with or without a width, as lines or as a table.

    `sigma` is the scatter of log10 of the area or length. `route` leads from the expert's scale to the relation's;
    None leaves sizes as they are.
    """

    area: Line | None = None
    length: Line | None = None
    width: Line | None = None
    aspect: float | None = None  # length over width
    sigma: float = 0.0
    truncation_sigmas: float = WIDEST_SCATTER
    route: Route | None = None
    aspect_by_magnitude: tuple[tuple[float, float], ...] = ()  # replaces `aspect` for an area; straight lines between
    table: SizeTable | None = None  # in place of the lines; it has no scatter

    @property
    def has_size(self) -> bool:
        """False if its ruptures are points."""
        return bool(self.area or self.length or self.table)

    def dimensions_km(self, magnitudes: Floats, longest_km: float, widest_km: float) -> tuple[Floats, Floats]:
        """Gives the median length and width of a rupture of each magnitude.

        An area that is too wide grows longer. A relation of length alone takes all the width there is.

        Parameters
        ----------
        magnitudes : [rupture]
            In the relation's scale.
        longest_km, widest_km
            The most that the fault or the layer has room for.

        Returns
        -------
        length_km, width_km : [rupture]

        Examples
        --------
        >>> Scaling(area=(-4, 1), aspect=2).dimensions_km(np.array([7.0]), 500, 10)
        (array([100.]), array([10.]))
        """
        if self.area:
            area_km2 = _from_line(self.area, magnitudes)
            width_km = np.minimum(np.sqrt(area_km2 / self._aspects(magnitudes)), widest_km or math.inf)
            length_km = np.minimum(area_km2 / width_km, longest_km)
            return length_km, np.minimum(area_km2 / length_km, widest_km)
        table = self.table
        length_km = table.read_km(table.lengths_km, magnitudes) if table else _from_line(self.length, magnitudes)
        if table and table.widths_km:
            width_km = table.read_km(table.widths_km, magnitudes)
        elif self.width:
            width_km = _from_line(self.width, magnitudes)
        elif self.aspect:
            width_km = length_km / self.aspect
        else:
            width_km = np.full_like(length_km, widest_km if math.isfinite(widest_km) else 0)
        return np.minimum(length_km, longest_km), np.minimum(width_km, widest_km)

    def _aspects(self, magnitudes: Floats) -> Floats | float:
        """Gives length over width, for a relation of area."""
        if self.aspect_by_magnitude:
            return np.interp(magnitudes, *np.transpose(self.aspect_by_magnitude))
        return self.aspect or 1.0

    def ruptures(
        self, query: RuptureQuery, longest_km: float, widest_km: float, length_step_km: float = math.inf
    ) -> tuple[Floats, Floats, Floats]:
        """Gives the ruptures that stand for the sizes of a query. Scatter acts as a shift of magnitude.

        Parameters
        ----------
        query
            Its sizes each get separate ruptures, or for a model of one distance share a short list of them.
        longest_km, widest_km
            The most that the fault or the layer has room for.
        length_step_km
            The most by which neighbours in a shared list differ in length, if the sizes allow.

        Returns
        -------
        lengths_km, widths_km : [rupture]
        by_size : [size, rupture]
            The share of each size's earthquakes that has each length and width.
        """
        magnitudes = np.array(query.sizes) if self.route is None else self.route(query.sizes)
        if query.whole_geometry:
            shifts, weights = self._scatter_quadrature()
            shifted_magnitudes = (magnitudes[:, None] + shifts).ravel()
            lengths_km, widths_km = self.dimensions_km(shifted_magnitudes, longest_km, widest_km)
            by_size = np.kron(np.eye(len(magnitudes)), weights).astype(float)
            return lengths_km, widths_km, by_size
        step = FINE_MAGNITUDE_STEP if query.grid.is_fine else MAGNITUDE_STEP
        if self.sigma and self.truncation_sigmas:
            nodes, shares = self._scattered(magnitudes, step)
        else:
            nodes, shares = self._thinned(magnitudes, step, (longest_km, widest_km), length_step_km)
        # All the magnitudes that fill the fault have the same rupture, which is kept once.
        dimensions_km = np.column_stack(self.dimensions_km(nodes, longest_km, widest_km))
        distinct_km, rupture_of_node = np.unique(dimensions_km, axis=0, return_inverse=True)
        nodes_to_ruptures = np.eye(len(distinct_km))[rupture_of_node.ravel()]
        return distinct_km[:, 0], distinct_km[:, 1], shares @ nodes_to_ruptures

    @property
    def _sigma_in_magnitude(self) -> float:
        """The scatter of magnitude that would give the scatter of the area or length."""
        _, slope = self.area or self.length or (0, 1)
        return self.sigma / slope

    def _scatter_quadrature(self) -> tuple[Floats, Floats]:
        """Gives shifts of magnitude and their weights: a Gauss-Legendre rule for the truncated normal scatter."""
        limit = min(self.truncation_sigmas, WIDEST_SCATTER)
        if not self.sigma or not limit:
            return np.zeros(1), np.ones(1)
        nodes, weights = np.polynomial.legendre.leggauss(math.ceil(NODES_PER_SIGMA * limit) + 1)
        weights = weights * np.exp(-((limit * nodes) ** 2) / 2)
        return self._sigma_in_magnitude * limit * nodes, weights / weights.sum()

    def _thinned(
        self, magnitudes: Floats, step: float, limits_km: tuple[float, float], length_step_km: float
    ) -> tuple[Floats, Floats]:
        """Picks some magnitudes as nodes, and gives them with the shares, [size, node], that interpolate the rest."""
        longest_km, widest_km = limits_km
        lengths_km, widths_km = self.dimensions_km(magnitudes, longest_km, widest_km)
        # The nodes are closest where a rupture's room to float runs out.
        ln_room = np.log(longest_km - lengths_km + KNEE_KM)
        magnitude_steps = (magnitudes - magnitudes[0] + ln_room[0] - ln_room) / step
        if self.table:  # its sizes may leap from one row to the next
            log_area = np.log10((lengths_km + KNEE_KM) * (widths_km + KNEE_KM))
            magnitude_steps += (log_area - log_area[0]) / step
        length_steps = (lengths_km - lengths_km[0]) / length_step_km
        whole_steps = np.floor(magnitude_steps + length_steps + 1e-6)
        _, first_of_each_step = np.unique(whole_steps, return_index=True)
        kept = np.union1d(first_of_each_step, [len(magnitudes) - 1])
        nodes = np.unique(magnitudes[kept])
        shares_by_node = [np.interp(magnitudes, nodes, unit_vector) for unit_vector in np.eye(len(nodes))]
        return nodes, np.column_stack(shares_by_node)

    def _scattered(self, magnitudes: Floats, step: float) -> tuple[Floats, Floats]:
        """Gives the middles of even bins of shifted magnitude, and the shares that scatter to them: [size, bin]."""
        sigma = self._sigma_in_magnitude
        limit = min(self.truncation_sigmas, WIDEST_SCATTER)
        lowest = magnitudes.min() - limit * sigma
        highest = magnitudes.max() + limit * sigma
        bin_width = step * np.clip(2 * sigma, 0.25, 2)
        edges = np.linspace(lowest, highest, math.ceil((highest - lowest) / bin_width) + 1)
        edges_in_sigmas = np.clip((edges - magnitudes[:, None]) / sigma, -limit, limit)
        shares = np.diff(ndtr(edges_in_sigmas))
        return (edges[:-1] + edges[1:]) / 2, shares / shares.sum(axis=1, keepdims=True)


def _from_line(line: Line | None, magnitudes: Floats) -> Floats:
    """Gives y from log10 y = a + b·M, or 0 if there is no relation."""
    if line is None:
        return np.zeros_like(magnitudes)
    a, b = line
    return 10 ** (a + b * magnitudes)


class ListedLength(NamedTuple):
    """A relation of length in the listing of NEQRISK, with its number there (MRL) and the source that is named."""

    number: int
    source: str
    length: Line


# Lee and Trifunac (1985). Number 9, Housner's, is left out: its slope from magnitude 6.4 is not legible.
NEQRISK_LENGTHS = {
    "neqrisk": ListedLength(2, "Press, approximately", (-2.7, 0.6)),
    "press": ListedLength(2, "Press, approximately", (-2.7, 0.6)),
    "thatcher-hanks-1.7-bars": ListedLength(3, "Thatcher and Hanks, 1.7 bars", (-2.23, 0.67)),
    "thatcher-hanks-0.1-bars": ListedLength(4, "Thatcher and Hanks, 0.1 bars", (-1.41, 0.67)),
    "thatcher-hanks-100-bars": ListedLength(5, "Thatcher and Hanks, 100 bars", (-3.41, 0.67)),
    "wyss-brune": ListedLength(6, "Wyss and Brune", (-1.47, 0.53)),
    "tocher": ListedLength(7, "Tocher", (-5.77, 1.02)),
    "okamoto": ListedLength(8, "Okamoto", (-7.99, 1.32)),
    "der-kiureghian": ListedLength(10, "Der-Kiureghian", (-7.56 / math.log(10), 1.596 / math.log(10))),  # listed in ln
}
SCALINGS = ("wells-coppersmith-1994", "peer", "seisrisk", *NEQRISK_LENGTHS)


def named_scaling(name: str, rake_deg: float) -> tuple[Scaling, bool]:
    """Gives the relation with a name in SCALINGS, and whether it needs Mw. Those of the old programs take any scale."""
    if name == "seisrisk":  # Bender and Perkins (1987)
        return Scaling(length=(-1.085, 0.389), sigma=0.52), False
    if name in NEQRISK_LENGTHS:
        return Scaling(length=NEQRISK_LENGTHS[name].length), False
    if name == "peer":
        return Scaling(area=(-4.0, 1.0), aspect=2.0), True
    # Wells and Coppersmith (1994), by style of faulting.
    if 45 < rake_deg < 135:  # reverse
        return Scaling(area=(-3.99, 0.98)), True
    if -135 < rake_deg < -45:  # normal
        return Scaling(area=(-2.87, 0.82)), True
    return Scaling(area=(-3.42, 0.90)), True
