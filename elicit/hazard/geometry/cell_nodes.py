"""A quadrature over a flat polygon of any shape, on a grid of rectangles."""

from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats

# The nodes of a cell, in standard deviations from its centroid. The first two and the last two differ in x alone.
X_SIGNS, Y_SIGNS = np.array([[-1, 1, -1, 1], [-1, -1, 1, 1]])[..., None]
POWERS = ((0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2))
SLIVER = 1e-9  # of the fullest cell's cover


class CellNodes(NamedTuple):
    """Four nodes of equal weight in each cell, as [node, cell], and the polygon's area there, as [cell]."""

    x: Floats
    y: Floats
    areas: Floats


def cell_nodes(start: Floats, end: Floats, x_edges: Floats, y_edges: Floats) -> CellNodes:
    """Places nodes that keep the area, the centroid and the covariance of a polygon's part in each cell of a grid.

    In a cell that the polygon fills, they are those of the 2 by 2 Gauss-Legendre rule.

    Parameters
    ----------
    start, end : [side, (x, y)]
        The polygon's sides, with its area to their left.
    x_edges, y_edges
        The rising edges of the cells, which take in the whole polygon.

    Examples
    --------
    >>> corners = np.array([[0, 0], [3, 0], [0, 3], [0, 0.0]])
    >>> nodes = cell_nodes(corners[:-1], corners[1:], np.array([0, 1, 3.0]), np.array([0, 3.0]))
    >>> nodes.areas.round(9), round(float(np.sum(nodes.areas * nodes.x * nodes.y) / 4), 9)
    (array([2.5, 2. ]), 3.375)
    """
    moments = _moments(start, end, x_edges, y_edges)
    row, column = np.nonzero(moments[0] > SLIVER * moments[0].max())
    cover = moments[0, row, column]
    u, v, uu, uv, vv = moments[1:, row, column] / cover
    v_sd = np.sqrt(np.maximum(vv - v**2, 1e-12))
    u_with_v = (uv - u * v) / v_sd
    u_sd_given_v = np.sqrt(np.maximum(uu - u**2 - u_with_v**2, 0))
    widths, heights = np.diff(x_edges)[column], np.diff(y_edges)[row]
    x = x_edges[column] + widths * np.clip(u + u_with_v * Y_SIGNS + u_sd_given_v * X_SIGNS, 0, 1)
    y = y_edges[row] + heights * np.clip(v + v_sd * Y_SIGNS, 0, 1)
    return CellNodes(x, y, cover * widths * heights)


def _moments(start: Floats, end: Floats, x_edges: Floats, y_edges: Floats) -> Floats:
    """∬ u^p v^q du dv over the polygon in each cell, where u and v run from 0 to 1: [pair of POWERS, row, column].

    By Green's theorem it is ∮ u^(p+1) v^q dv / (p + 1) round the whole polygon, with u and v held within 0 to 1.
    """
    corners = np.stack([start, end], axis=1)  # [side, end, (x, y)]
    side_indices = np.arange(len(start))
    # The whole part of a cut is the index of its side, and the rest is the way along that.
    cuts = [np.arange(len(start) + 1.0)]
    for axis, edges in enumerate((x_edges, y_edges)):
        first, stop = edges.searchsorted(np.sort(corners[..., axis], axis=1)).T
        side = np.repeat(side_indices, stop - first)
        edge = np.arange(len(side)) + np.repeat(stop - (stop - first).cumsum(), stop - first)
        cuts.append(side + (edges[edge] - start[side, axis]) / (end - start)[side, axis])
    sorted_cuts = np.unique(np.concatenate(cuts))
    side = sorted_cuts[:-1].astype(np.intp)
    steps = np.diff(sorted_cuts)[:, None] * (end - start)[side]
    middles = start[side] + (sorted_cuts[:-1] - side)[:, None] * (end - start)[side] + steps / 2

    # Each piece lies in one cell, and two Gauss nodes along it are exact.
    column, row = x_edges[1:-1].searchsorted(middles[:, 0]), y_edges[1:-1].searchsorted(middles[:, 1])
    offsets = np.array([[-1], [1]]) / np.sqrt(12)
    u = (middles[:, 0] + offsets * steps[:, 0] - x_edges[column]) / np.diff(x_edges)[column]
    v = (middles[:, 1] + offsets * steps[:, 1] - y_edges[row]) / np.diff(y_edges)[row]
    dv = steps[:, 1] / np.diff(y_edges)[row]
    shape = (len(y_edges) - 1, len(x_edges) - 1)

    def by_cell(integrand: Floats) -> Floats:
        sums = np.bincount(row * shape[1] + column, integrand.mean(axis=0) * dv, shape[0] * shape[1])
        return sums.astype(float, copy=False).reshape(shape)

    # A piece lies at u = 1 for each cell to the left of its own.
    at_full_width = [by_cell(v**q) for q in range(3)]
    from_right = [sums[:, ::-1].cumsum(axis=1)[:, ::-1] - sums for sums in at_full_width]
    return np.array([(by_cell(u ** (p + 1) * v**q) + from_right[q]) / (p + 1) for p, q in POWERS])
