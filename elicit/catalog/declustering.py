"""Gardner and Knopoff's (1974) removal of foreshocks and aftershocks."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from elicit.arrays import Floats
from elicit.hazard.geometry.sphere import EARTH_RADIUS_KM, chord_km

DAYS_PER_YEAR = 365.25


def windows(magnitude: ArrayLike) -> tuple[Floats, Floats]:
    """The distance in km and the time in days, from the usual fit to the paper's table. See docs/catalog.md.

    >>> [round(float(extent)) for extent in windows(6.0)]
    [53, 499]
    """
    m = np.asarray(magnitude, dtype=float)
    return 10 ** (0.1238 * m + 0.983), 10 ** np.where(m < 6.5, 0.5409 * m - 0.547, 0.032 * m + 2.7389)


def independent(year: Floats, lon: Floats, lat: Floats, magnitude: Floats) -> NDArray[np.bool_]:
    """From the largest down, each earthquake that is still independent claims the smaller ones in its window.

    The window reaches both ways in time. Of two equals, the earlier is the main shock.
    """
    from scipy.spatial import KDTree

    order = np.lexsort((year, -magnitude))
    phi, lam, days = np.radians(lat[order]), np.radians(lon[order]), year[order] * DAYS_PER_YEAR
    place_km = EARTH_RADIUS_KM * np.column_stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])
    reach_km, reach_days = windows(magnitude[order])
    reach_km = chord_km(reach_km)
    free = np.ones(len(order), dtype=bool)
    classes = np.floor(2 * magnitude[order])
    # One tree per half unit, scaled so that a unit box holds any window of that class: no search sees far events.
    for members in (np.flatnonzero(classes == value) for value in np.unique(classes)[::-1]):
        scaled = np.column_stack([place_km / reach_km[members].max(), days / reach_days[members].max()])
        tree = KDTree(scaled[members[0] :])
        for main in members:
            if free[main]:
                near = members[0] + np.array(tree.query_ball_point(scaled[main], 1 + 1e-6, p=np.inf))
                if len(near) > 1:
                    near = near[(near > main) & (np.abs(days[near] - days[main]) <= reach_days[main])]
                    free[near[np.linalg.norm(place_km[near] - place_km[main], axis=1) <= reach_km[main]]] = False
    return free[np.argsort(order)]
