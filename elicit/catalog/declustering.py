"""Gardner and Knopoff's (1974) removal of foreshocks and aftershocks."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from elicit.arrays import Floats
from elicit.hazard.geometry.sphere import EARTH_RADIUS_KM, chord_km

DAYS_PER_YEAR = 365.25


def windows(magnitude: ArrayLike) -> tuple[Floats, Floats]:
    """The distance in km and the time in days, from the usual fit to the paper's table. See docs/reference/catalog.md.

    >>> [round(float(extent)) for extent in windows(6.0)]
    [53, 499]
    """
    magnitude = np.asarray(magnitude, dtype=float)
    log10_km = 0.1238 * magnitude + 0.983
    log10_days = np.where(magnitude < 6.5, 0.5409 * magnitude - 0.547, 0.032 * magnitude + 2.7389)
    return 10**log10_km, 10**log10_days


def independent(year: Floats, lon: Floats, lat: Floats, magnitude: Floats) -> NDArray[np.bool_]:
    """Mark the main shocks of a catalogue.

    From the largest down, each earthquake that is still independent claims the smaller ones in its window, which
    reaches both ways in time. Of two equals, the earlier is the main shock.

    Parameters
    ----------
    year, lon, lat, magnitude
        The decimal year, the epicentre in degrees and the magnitude, each [earthquake], in any order.

    Returns
    -------
    array of bool
        Whether each is neither a foreshock nor an aftershock, [earthquake].
    """
    from scipy.spatial import KDTree

    largest_first = np.lexsort((year, -magnitude))
    magnitude = magnitude[largest_first]
    days = year[largest_first] * DAYS_PER_YEAR
    place_km = _cartesian_km(lon[largest_first], lat[largest_first])
    window_km, window_days = windows(magnitude)
    window_chord_km = chord_km(window_km)
    is_independent = np.ones(len(magnitude), dtype=bool)
    half_units = np.floor(2 * magnitude)
    # One tree per half unit, scaled so that a unit box holds any window of that class: no search sees far events.
    for half_unit in np.unique(half_units)[::-1]:
        members = np.flatnonzero(half_units == half_unit)
        scaled = np.column_stack([place_km / window_chord_km[members].max(), days / window_days[members].max()])
        tree = KDTree(scaled[members[0] :])  # of this class and all smaller ones
        for main_shock in members:
            if not is_independent[main_shock]:
                continue
            near = members[0] + np.array(tree.query_ball_point(scaled[main_shock], 1 + 1e-6, p=np.inf))
            if len(near) > 1:
                is_in_time = np.abs(days[near] - days[main_shock]) <= window_days[main_shock]
                smaller = near[(near > main_shock) & is_in_time]
                apart_km = np.linalg.norm(place_km[smaller] - place_km[main_shock], axis=1)
                is_independent[smaller[apart_km <= window_chord_km[main_shock]]] = False
    return is_independent[np.argsort(largest_first)]


def _cartesian_km(lon: Floats, lat: Floats) -> Floats:
    """Places as x, y and z from the Earth's centre, [place, 3]."""
    lon_rad, lat_rad = np.radians(lon), np.radians(lat)
    directions = [np.cos(lat_rad) * np.cos(lon_rad), np.cos(lat_rad) * np.sin(lon_rad), np.sin(lat_rad)]
    return EARTH_RADIUS_KM * np.column_stack(directions)
