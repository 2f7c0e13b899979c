"""A few sizes of earthquake that stand for all of a term's, in its mean hazard.

The chance of exceedance grows about as exp(5 M), three sigmas above the median. Over half a magnitude, the three Gauss
points of the term's own rates sum that within 0.02 %, which leaves room for the bends of a model's scaling.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.kernels.motion_shares import Sizes
from elicit.logic_tree.terms import Term
from elicit.maps.mean_curves.method import Use
from elicit.uncertainty.quadrature import gauss_points

PANEL_WIDTH = 0.5  # in the expert's scale
PANEL_DECADES = 1.5  # by which the rates may differ in a panel, so that a thin tail keeps points of its own
POINTS = 3


class GaussSizes(NamedTuple):
    """Rising sizes in the expert's scale, with their annual rates. `stated` is each one's index in the term, or −1."""

    values: Floats
    rates: Floats
    stated: np.ndarray

    @classmethod
    def all_of(cls, term: Term) -> "GaussSizes":
        """The term's own sizes."""
        return cls(term.sizes, term.mean_rates, np.arange(len(term.sizes)))

    def beside_jumps(self, use: Use) -> list[Floats]:
        """The model's magnitudes and the rates, [2, size], below and above any jump in the model that a size is at."""
        magnitudes = use.setup.route(self.values)
        by_side = []
        for side, (stated_magnitudes, weights) in enumerate(_sides(use)):
            weights = np.where(self.stated < 0, 1 - side, weights[self.stated])
            by_side.append(
                np.array([np.where(self.stated < 0, magnitudes, stated_magnitudes[self.stated]), weights * self.rates])
            )
        return by_side


def gauss_sizes(uses: Sequence[Use]) -> GaussSizes:
    """The sizes for one term under several models. No panel has a jump of any of them inside it."""
    term = uses[0].term
    stretch = np.zeros(len(term.sizes))
    is_at_jump = np.zeros(len(term.sizes), bool)
    for use in uses:
        jumps = np.array(use.setup.choice.model.jumps_at_sizes)
        magnitudes = use.setup.route(term.sizes)
        stretch += np.searchsorted(jumps, magnitudes)
        is_at_jump |= (_sides(use)[1][1] > 0) | np.isclose(magnitudes[:, None], jumps).any(axis=1)
    rows = []
    has_earthquakes = np.flatnonzero(term.mean_rates != 0).tolist()
    for (_, is_kept), run in groupby(
        has_earthquakes, lambda row: (stretch[row], is_at_jump[row] or term.mean_rates[row] < 0)
    ):
        for panel in _panels(list(run), term.sizes, term.mean_rates):
            if is_kept or len(panel) <= POINTS:
                rows += [(term.sizes[row], term.mean_rates[row], row) for row in panel]
            else:
                total_rate = term.mean_rates[panel].sum()
                points = gauss_points(term.sizes[panel], term.mean_rates[panel] / total_rate, POINTS)
                rows += [
                    (size, total_rate * weight, -1) for size, weight in zip(points.values, points.weights, strict=True)
                ]
    values, rates, stated = np.reshape(rows, (-1, 3)).T
    return GaussSizes(values, rates, stated.astype(np.intp))


def _sides(use: Use) -> list[tuple[Floats, Floats]]:
    """The magnitudes and weights of the term's own sizes on the two sides of the model's jumps."""
    term = use.term
    sizes = Sizes(term.sizes, term.is_exact_size)
    sides = sizes.beside_jumps(use.setup, np.arange(len(term.sizes)))
    return [
        (magnitudes, np.broadcast_to(weights, len(magnitudes)))
        for magnitudes, weights in [*sides, (sides[0][0], 0.0)][:2]
    ]


def _panels(rows: list[int], sizes: Floats, rates: Floats) -> Iterator[list[int]]:
    """Cuts some rising sizes into panels."""
    panel: list[int] = []
    for row in rows:
        is_far = panel and sizes[row] - sizes[panel[0]] > PANEL_WIDTH + 1e-9
        if is_far or np.ptp(np.log10(np.abs(rates[[*panel, row]]))) > PANEL_DECADES:
            yield panel
            panel = []
        panel.append(row)
    yield panel
