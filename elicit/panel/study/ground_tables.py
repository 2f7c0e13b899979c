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
    """The condition `key` of the CSV `file` at each node, with NaN where it is left to the model. Raises InputError.

    A quantity is linear between the rows that have it. A flag or a code is that of the nearest row, and so is whether
    a basin depth is stated at all.
    """
    from scipy.spatial import KDTree

    condition, columns = CONDITIONS[key], ("lon", "lat", key)
    text = files.read_text(file, where, MAX_BYTES, problems)
    sheet = read_sheet(file, text, headers_of([key]), set(columns).issubset, ", ".join(columns))
    if not condition.assumed:  # with no default, a blank is a gap to be bridged
        sheet = replace(sheet, rows=[(line, cells) for line, cells in sheet.rows if not is_blank(cells[key])])
    table = site_columns(sheet, [key])
    middle_lon, middle_lat = lon.mean(), lat.mean()

    def flat(lon: Floats, lat: Floats) -> Floats:
        return np.column_stack([lon_near(lon - middle_lon) * math.cos(math.radians(middle_lat)), lat - middle_lat])

    # Sorted, so that the order of the file's rows changes nothing.
    rows = np.unique(
        np.column_stack([flat(table["lon"], table["lat"]), np.nan_to_num(table[key], nan=UNSTATED)]), axis=0
    )
    places, values, nodes = rows[:, :2], np.where(rows[:, 2] == UNSTATED, np.nan, rows[:, 2]), flat(lon, lat)
    if len(np.unique(places, axis=0)) < len(places):
        raise InputError.at(where, f"{file} has two values of {key} for one place.", "Keep one of them.")
    outside = ~shapely.dwithin(shapely.MultiPoint(places).convex_hull, shapely.points(nodes), ON_EDGE_DEG)
    if outside.any():
        message = f"{outside.sum():,} of the {len(nodes):,} nodes lie outside {file}, and take the value at its edge."
        problems.warn(where, message, "Extend the table, or read those parts of the map with care.")
    if not condition.assumed:
        return _interpolated(places, values, nodes)
    nearest: Floats = values[KDTree(places).query(nodes)[1]]
    is_stated = ~np.isnan(values)
    if condition.kind != "basin depth" or not is_stated.any():
        return nearest
    return np.where(np.isnan(nearest), np.nan, _interpolated(places[is_stated], values[is_stated], nodes))


def _interpolated(places: Floats, values: Floats, nodes: Floats) -> Floats:
    """Linear on triangles between the places, which bridges gaps; beyond them, as at the nearest edge."""
    from scipy.interpolate import LinearNDInterpolator

    hull, nodes = shapely.MultiPoint(places).convex_hull, nodes.copy()
    if hull.area > ON_EDGE_DEG * hull.length:
        beyond = ~shapely.contains_xy(hull, *nodes.T)
        edge = shapely.get_coordinates(shapely.shortest_line(hull, shapely.points(nodes[beyond])))[::2]
        nodes[beyond] = edge + 1e-7 * (places.mean(axis=0) - edge)  # so that rounding cannot leave it outside
        at_nodes = LinearNDInterpolator(places, values)(nodes)
    else:  # the places lie along one line
        along = np.linalg.svd(places - places[0], full_matrices=False)[2][0]
        order = np.argsort(places @ along)
        at_nodes = np.interp(nodes @ along, (places @ along)[order], values[order])
    return at_nodes.clip(values.min(), values.max()).round(9)
