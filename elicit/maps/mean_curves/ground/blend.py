"""How the curves at a block of sites follow from those on a few grounds."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from elicit.arrays import Floats
from elicit.hazard.sites import Ground
from elicit.maps.mean_curves.tables import MapTables

NO_RATE = 1e-30


class Part(NamedTuple):
    """What one tabulated ground gives to a site: its curves, shifted up their axes and weighted. Both are [measure]."""

    ground: Ground
    weights: Floats
    shifts: Floats


class GroundBlend:
    """A site's rate at level x is the sum, over the grounds that serve it, of weight × rate(x − shift).

    Attributes
    ----------
    rows
        By ground, the rising indices of the sites that it serves.
    places
        By ground, each site's place among those `rows`, or −1, as [site].
    weights, shifts
        By ground, [site served, measure].
    is_exact
        Whether each site simply has the curves of one ground.
    """

    def __init__(self, tables: MapTables, parts_by_site: Sequence[Sequence[Part]]) -> None:
        self._tables = tables
        served: dict[Ground, dict[int, Part]] = defaultdict(dict)
        for row, parts in enumerate(parts_by_site):
            for part in parts:
                served[part.ground][row] = part
        self.rows = {ground: np.array(list(parts)) for ground, parts in served.items()}
        self.weights = {ground: np.array([part.weights for part in served[ground].values()]) for ground in served}
        self.shifts = {ground: np.array([part.shifts for part in served[ground].values()]) for ground in served}
        self.places = {ground: np.full(len(parts_by_site), -1) for ground in served}
        for ground, rows in self.rows.items():
            self.places[ground][rows] = np.arange(len(rows))
        self.is_exact = all((self.weights[ground] == 1).all() and not self.shifts[ground].any() for ground in served)

    def part_from(self, ground: Ground, curves: Floats) -> tuple[Floats, Floats]:
        """What the curves on one ground add to those on the sites' own, and how far off the shift may leave the first.

        `curves` and the part are [kind, site served, level], with NaN where it is not known. The errors are rates,
        [site served, level]. They are large where a curve plunges, as it does near the end of truncated scatter.
        """
        part = np.array(curves, dtype=float)
        errors = np.zeros(part.shape[1:])
        tables = self._tables
        for span, axis, shifts in zip(tables.level_spans, tables.axes, self.shifts[ground].T, strict=True):
            if shifts.any():
                levels = slice(span.start + 1, span.stop)  # the first lies below any motion, whatever the ground
                part[..., levels], errors[:, levels] = _shifted(part[..., levels], shifts / (axis[2] - axis[1]))
        weights = tables.by_level(self.weights[ground])
        return part * weights, errors * weights


def _shifted(rates: Floats, steps: Floats) -> tuple[Floats, Floats]:
    """Moves curves, [kind, site, level], up their even levels by so many steps, [site]. Gives the first's errors too.

    This is `interpolated_rates`, but several times quicker since each curve has the same weights at all its levels.
    """
    site_count, level_count = rates.shape[-2:]
    whole_steps = np.ceil(steps).astype(np.intp)
    u = (whole_steps - steps)[:, None]  # from the second of four points towards the third
    margin = int(np.abs(whole_steps).max()) + 2
    padded = np.full((*rates.shape[:-1], level_count + 2 * margin), np.nan)
    padded[..., margin:-margin] = rates
    padded[..., -margin:] = np.where(rates[..., -1:] <= 0, 0, np.nan)  # a curve that has ended stays so
    points = sliding_window_view(padded, level_count + 3, axis=-1)[
        ..., np.arange(site_count), margin - 1 - whole_steps, :
    ]

    ln_points = np.log(np.maximum(points, NO_RATE))
    ln_cubic = -u * (u - 1) * (u - 2) / 6 * ln_points[..., :-3]
    ln_cubic += (u + 1) * (u - 1) * (u - 2) / 2 * ln_points[..., 1:-2]
    ln_cubic -= (u + 1) * u * (u - 2) / 2 * ln_points[..., 2:-1]
    ln_cubic += (u + 1) * u * (u - 1) / 6 * ln_points[..., 3:]
    below, above = points[..., 1:-2], points[..., 2:-1]
    cubic = np.clip(np.exp(ln_cubic), above, below)
    is_cubic = points[..., 3:] > NO_RATE
    # The cubic lies between two parabolas, one through each neighbour. A straight line may be off by all its fall.
    between_parabolas = u * (1 - u) / 2 * np.abs(np.diff(ln_points[0], 3)) * cubic[0]
    errors = np.where(is_cubic[0], between_parabolas, np.where(u > 0, below[0] - above[0], 0))
    return np.where(is_cubic, cubic, below + u * (above - below)), errors
