"""Models of whole ruptures, where they act as models of one distance.

About a point or a vertical rupture most models have no hanging wall, and at each size and depth Rjb then decides all.
A table of size by Rjb takes a hundredth as many ruptures as a polar grid does.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.model import DISTANCE_FIELDS
from elicit.hazard.kernels.motion_shares import RuptureScenarios, Sizes, mixed_parts
from elicit.hazard.sites import Ground
from elicit.hazard.sources.diffuse import DiffuseSource
from elicit.hazard.sources.rectangles import RectangleRuptures
from elicit.hazard.sources.source import RuptureQuery
from elicit.maps.mean_curves.method import Use
from elicit.maps.mean_curves.tables import MapTables, normal_chances

# Depths are averaged apart from the greatest distance. Down to this share of it, they move it by under 0.5 %.
DEEPEST_SHARE = 0.1
DIRECTIONS_TRIED = np.radians([90, -90, 0, 40, 200])
NODES_TRIED = slice(None, None, 8)
MOST_CHANGE = 1e-4  # in the median or in ln sigma, between directions


def by_rjb(query: RuptureQuery) -> RuptureQuery:
    """What a model of Rjb alone would ask in place of this query."""
    return replace(query, metric="Rjb", whole_geometry=False, jumps_at_depths_km=())


def upright_table(tables: MapTables, use: Use, area: DiffuseSource, ground: Ground) -> Floats | None:
    """The chance of exceedance, [size, node of Rjb, level], over all depths. None if more than those decide it."""
    if not _may_serve(use, area):
        return None
    setup, term = use.setup, use.term
    size_count, nodes_km = len(term.sizes), setup.grid.nodes_km
    rectangles = area.rectangles
    (dip_deg,) = rectangles.strikes_by_dip
    _, widths_km, _ = rectangles.dimensions(use.query, dip_deg)
    dimensions_km = np.zeros(size_count), np.broadcast_to(widths_km, size_count)  # with no length, Repi is Rjb
    sizes = Sizes(term.sizes, term.is_exact_size)
    sides = sizes.beside_jumps(setup, np.arange(size_count))

    # The first places are the nodes, and the rest are some of them again in other directions.
    tried_km = nodes_km[NODES_TRIED]
    places_km = np.concatenate([nodes_km, np.tile(tried_km, len(DIRECTIONS_TRIED) - 1)])
    directions = np.repeat(DIRECTIONS_TRIED, [len(nodes_km)] + [len(tried_km)] * (len(DIRECTIONS_TRIED) - 1))

    table: np.ndarray = np.zeros((size_count, len(nodes_km), tables.level_count), np.float32)
    for depth_km, depth_share in area.hypocentres(use.query):
        depths_km = np.array([depth_km])
        ruptures = RectangleRuptures(rectangles.placement, dip_deg, dimensions_km, depths_km, places_km, directions)
        for (model_weight, model), (magnitudes, side_weights) in product(mixed_parts(setup), sides):
            earthquakes = RuptureScenarios(setup, model, ground, magnitudes, term.sizes)
            weights = np.broadcast_to(depth_share * model_weight * side_weights, size_count).tolist()
            for measure, axis, span in zip(tables.measures, tables.axes, tables.level_spans, strict=True):
                by_rupture = earthquakes.median_and_log_sigma(measure, ruptures)
                laws = np.array([np.broadcast_to(values, ruptures.shape)[:, 0] for values in by_rupture])
                at_nodes, turned = np.split(laws, [len(nodes_km)], axis=2)
                change = turned.reshape(2, size_count, -1, len(tried_km)) - at_nodes[:, :, None, NODES_TRIED]
                if np.abs(change).max() > MOST_CHANGE:
                    return None
                median, log_sigma = at_nodes
                for size, chances in enumerate(normal_chances(setup.choice, median, np.exp(log_sigma), axis)):
                    table[size, :, span] += weights[size] * chances
    return table


def _may_serve(use: Use, area: DiffuseSource) -> bool:
    """Whether each size and depth has one rupture, whose chances are smooth in Rjb."""
    choice, rectangles = use.setup.choice, area.rectangles
    if choice.conversion or use.setup.grid.is_fine or use.query.jumps_with_distance:
        return False
    depths_km = [depth_km for depth_km, _ in area.hypocentres(use.query)]
    if len(depths_km) > 1 and max(depths_km) > DEEPEST_SHARE * use.setup.grid.max_km:
        return False
    dips_deg = list(rectangles.strikes_by_dip)
    if rectangles.are_points:
        return len(dips_deg) == 1
    reads = {DISTANCE_FIELDS[choice.model.metric], *choice.model.uses}
    has_scatter = rectangles.scaling.sigma and rectangles.scaling.truncation_sigmas
    return dips_deg == [90] and not has_scatter and not reads & {"repi_km", "rhypo_km"}
