"""Carries one condition of the ground from a table's places to the nodes of a map."""

import math
from dataclasses import replace

import numpy as np
import shapely

from elicit.arrays import Floats
from elicit.csv_sheets import MAX_BYTES, is_blank, read_sheet
from elicit.files import InputFiles
from elicit.hazard.geometry.sphere import lon_near
from elicit.panel.study.site_conditions import CONDITIONS
from elicit.panel.study.site_tables import headers_of, site_columns
from elicit.problems import InputError, Location, Problems

ON_EDGE_DEG = 1e-4
UNSTATED = -1.0  # stands in for NaN while equal rows are merged, since NaN equals nothing


def ground_at_nodes(
    key: str, file: str, lon: Floats, lat: Floats, files: InputFiles, where: Location, problems: Problems
) -> Floats:
    """Interpolates one condition of the ground from a CSV table to the nodes of a map. Raises InputError.

    A quantity is linear between the rows that have it. A flag or a code is that of the nearest row, and so is whether
    a basin depth is stated at all.

    Parameters
    ----------
    key
        A key of CONDITIONS, such as "vs30".
    file
        The table's name in the panel folder. It has the columns lon, lat and `key`.
    lon, lat
        The nodes, in degrees, [node].
    files, where, problems
        The reader of the panel's files, the setting that names the table, and what takes the warnings.

    Returns
    -------
    Floats
        The condition in its own unit, [node], with NaN where it is left to the model.
    """
    from scipy.spatial import KDTree

    condition = CONDITIONS[key]
    columns = ("lon", "lat", key)
    text = files.read_text(file, where, MAX_BYTES, problems)
    sheet = read_sheet(file, text, headers_of([key]), set(columns).issubset, ", ".join(columns))
    if not condition.assumed:  # with no default, a blank is a gap to be bridged
        sheet = replace(sheet, rows=[(line, cells) for line, cells in sheet.rows if not is_blank(cells[key])])
    table = site_columns(sheet, [key])
    middle_lon, middle_lat = lon.mean(), lat.mean()

    def projected(lon: Floats, lat: Floats) -> Floats:
        """East and north of the map's middle, in degrees of latitude, [place, 2]."""
        return np.column_stack([lon_near(lon - middle_lon) * math.cos(math.radians(middle_lat)), lat - middle_lat])

    # Sorted, so that the order of the file's rows changes nothing.
    rows = np.column_stack([projected(table["lon"], table["lat"]), np.nan_to_num(table[key], nan=UNSTATED)])
    rows = np.unique(rows, axis=0)
    places = rows[:, :2]
    values = np.where(rows[:, 2] == UNSTATED, np.nan, rows[:, 2])
    nodes = projected(lon, lat)
    if len(np.unique(places, axis=0)) < len(places):
        raise InputError.at(where, f"{file} has two values of {key} for one place.", "Keep one of them.")
    hull = shapely.MultiPoint(places).convex_hull
    outside = ~shapely.dwithin(hull, shapely.points(nodes), ON_EDGE_DEG)
    if outside.any():
        message = f"{outside.sum():,} of the {len(nodes):,} nodes lie outside {file}, and take the value at its edge."
        problems.warn(where, message, "Extend the table, or read those parts of the map with care.")
    if not condition.assumed:
        return _interpolated(places, values, nodes)
    _, nearest_rows = KDTree(places).query(nodes)
    nearest: Floats = values[nearest_rows]
    is_stated = ~np.isnan(values)
    if condition.kind != "basin depth" or not is_stated.any():
        return nearest
    return np.where(np.isnan(nearest), np.nan, _interpolated(places[is_stated], values[is_stated], nodes))


def _interpolated(places: Floats, values: Floats, nodes: Floats) -> Floats:
    """The values at the nodes: linear on triangles between the places, and beyond them as at the nearest edge."""
    from scipy.interpolate import LinearNDInterpolator

    hull = shapely.MultiPoint(places).convex_hull
    nodes = nodes.copy()
    if hull.area > ON_EDGE_DEG * hull.length:
        beyond = ~shapely.contains_xy(hull, *nodes.T)
        lines_from_hull = shapely.shortest_line(hull, shapely.points(nodes[beyond]))
        edge = shapely.get_coordinates(lines_from_hull)[::2]  # where each line starts
        nodes[beyond] = edge + 1e-7 * (places.mean(axis=0) - edge)  # so that rounding cannot leave it outside
        at_nodes = LinearNDInterpolator(places, values)(nodes)
    else:  # the places lie along one line
        _, _, principal_axes = np.linalg.svd(places - places[0], full_matrices=False)
        direction = principal_axes[0]
        places_along = places @ direction
        order = np.argsort(places_along)
        at_nodes = np.interp(nodes @ direction, places_along[order], values[order])
    return at_nodes.clip(values.min(), values.max()).round(9)
