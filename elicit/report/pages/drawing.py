"""The page on which an expert draws zones and traces. Its script is in templates/drawing."""

import base64
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats
from elicit.catalog.completeness import band_of
from elicit.catalog.record import Record, columns_of, sizes_in
from elicit.hazard.geometry import sphere
from elicit.hazard.sources.surfaces import strike
from elicit.panel.answers.response import ZoneRow
from elicit.panel.geometry.base_map import BaseMap
from elicit.panel.geometry.fault_traces import join_parts
from elicit.panel.geometry.outlines import as_lines
from elicit.panel.source_model.fault_properties import with_fault_properties
from elicit.panel.study.settings import Study
from elicit.problems import Location, Problems, Unreadable
from elicit.report.figures.charts import coasts
from elicit.report.pages.rendering import templates

DRAWING_PAGE = "draw-zones.html"
MOST_PACKED_DECIMALS = 7
LINE_DECIMALS = 3
SURROUNDINGS_DEG = 12.0  # how far the coasts run on beyond the sites' reach
MOST_SITES_WITH_REACH = 500


def render_drawing_page(
    study: Study, record: Record | None, base_map: BaseMap | None, zones: Mapping[str, BaseGeometry]
) -> str:
    """Gives the page as HTML. It holds nothing of any expert, so one page serves them all.

    Parameters
    ----------
    study
        Its title, sites and greatest distance are shown.
    record, base_map
        The catalogue and the base map, if the study has them.
    zones
        The base map's shapes by name, in degrees.
    """
    centre_lon = sphere.lon_near(study.sites[0].lon)
    site_places = np.array([(sphere.lon_near(site.lon, centre_lon), site.lat) for site in study.sites])
    reach = _around(site_places, math.degrees(study.max_distance / sphere.EARTH_RADIUS_KM))
    lines = _geography(site_places, reach) | {"reach": _reach_lines(site_places, study.max_distance)}
    data = {
        "centreLon": centre_lon,
        "home": _first_view(site_places, reach, [sphere.beside(shape, centre_lon) for shape in zones.values()]),
        "sites": [
            {"name": site.name, "place": place} for site, place in zip(study.sites, site_places.tolist(), strict=True)
        ],
        "lines": {name: _packed_lines(layer) for name, layer in lines.items()},
        "zones": [_base_zone(name, shape, base_map) for name, shape in zones.items()] if base_map else [],
        "catalog": _catalog(record) if record else None,
    }
    template = templates().get_template("drawing/page.html")
    return template.render(study=study, record=record, data=data, credit=coasts.CREDIT)


def _around(places: Floats, margin_deg: float) -> shapely.Polygon:
    """The box that reaches about this many degrees of arc beyond the places [place, (lon, lat)]."""
    (west, south), (east, north) = places.min(axis=0), places.max(axis=0)
    lon_scale = max(math.cos(math.radians(max(-south, north))), 0.1)
    half_width_deg = min((east - west) / 2 + margin_deg / lon_scale, 180)
    middle_lon = (west + east) / 2
    south, north = max(south - margin_deg, -90), min(north + margin_deg, 90)
    return shapely.box(middle_lon - half_width_deg, south, middle_lon + half_width_deg, north)


def _first_view(site_places: Floats, reach: BaseGeometry, shapes: Sequence[BaseGeometry]) -> dict[str, float]:
    """The bounds of the sites and of the zones within their reach, or of the whole reach if it has none."""
    boxes = shapely.intersection(shapely.envelope(np.array(shapes, object)), reach)
    within_reach = [box for box in boxes if not box.is_empty] or [reach]
    bounds = shapely.total_bounds([_around(site_places, 0.2), *within_reach])
    return dict(zip(("west", "south", "east", "north"), bounds.tolist(), strict=True))


def _geography(site_places: Floats, reach: BaseGeometry) -> dict[str, list[BaseGeometry]]:
    """The coasts and the borders: in detail about the sites, if those lie close together, and coarser far around."""
    surroundings = _around(shapely.get_coordinates(reach), SURROUNDINGS_DEG)
    layers = [(shapely.get_parts(lines), style) for lines, style in coasts.geography(surroundings.bounds)]
    margin_deg = (0.99 * coasts.DETAILED_BELOW_DEG - np.ptp(site_places[:, 1])) / 2
    if margin_deg > 0:
        vicinity = _around(site_places, margin_deg)
        layers = [(shapely.get_parts(shapely.difference(lines, vicinity)), style) for lines, style in layers]
        layers += [(shapely.get_parts(lines), style) for lines, style in coasts.geography(vicinity.bounds)]
    return {
        name: [line for lines, style in layers if style is wanted_style for line in lines]
        for name, wanted_style in (("coasts", coasts.COAST), ("borders", coasts.BORDER))
    }


def _reach_lines(site_places: Floats, reach_km: float) -> list[BaseGeometry]:
    """The edge of the ground within reach of a site. There is none for very many sites, or round a pole."""
    reach_deg = math.degrees(reach_km / sphere.EARTH_RADIUS_KM)
    if len(site_places) > MOST_SITES_WITH_REACH or np.abs(site_places[:, 1]).max() + reach_deg > 89:
        return []
    azimuths = np.radians(np.arange(0, 360, 3))
    rings = [np.column_stack(sphere.destination(lon, lat, reach_km, azimuths)) for lon, lat in site_places]
    return list(shapely.get_parts(shapely.union_all([shapely.Polygon(ring) for ring in rings]).boundary))


def _base_zone(name: str, shape: BaseGeometry, base_map: BaseMap) -> dict[str, Any]:
    zone = {"name": name, "region": base_map.region(name)}
    if shape.area or not shape.length:
        return zone | {"kind": "area" if shape.area else "point", "parts": _parts(shape)}
    with suppress(Unreadable):  # the page flags such a trace once it is changed
        shape = join_parts(as_lines(shape)).lines
    return zone | {"kind": "fault", "parts": _parts(shape), "fault": _fault_properties(name, shape, base_map)}


def _parts(shape: BaseGeometry) -> list[list[list[list[float]]]]:
    """The corners as [part, path, corner, (lon, lat)]. An area's paths are its outline and holes, left open."""
    parts = [part for part in shapely.get_parts(shape) if not part.is_empty]
    if shape.area:
        return [[shapely.get_coordinates(ring)[:-1].tolist() for ring in shapely.get_rings(part)] for part in parts]
    return [[shapely.get_coordinates(part).tolist()] for part in parts]


def _fault_properties(name: str, trace: BaseGeometry, base_map: BaseMap) -> dict[str, float]:
    """What the base map knows of a fault, under the names by which the expert's file will give it back."""
    row = ZoneRow(where=Location(base_map.file), name=name, kind="fault")
    cells = with_fault_properties(row, base_map, Problems(), has_bottom=True).typed  # the workbook may yet give one
    properties = {column.lower().replace(" ", "_"): float(text) for column, text in cells.items()}
    if properties.get("dip", 90) < 90 and shapely.get_num_geometries(trace) == 1:
        # Once stated, the side stays the same if the trace is redrawn from its other end.
        right_of_trace_deg = math.degrees(strike(shapely.get_coordinates(trace))) + 90
        properties.setdefault("dip_direction", round(right_of_trace_deg) % 360)
    return properties


def _catalog(record: Record) -> dict[str, Any]:
    """The earthquakes from south to north, each already judged for completeness, and the complete years by region."""
    completeness = record.completeness
    events = record.events.sort_values("lat", kind="stable")
    year, lon, lat, weight, size = columns_of(events, "year", "lon", "lat", "weight", "size")
    size_in_scale = sizes_in(events, record.scale, record.conversions)
    band = band_of(completeness.edges, size_in_scale)
    scale_index, scales = events["scale"].factorize()
    columns = {
        "lon": lon,
        "lat": lat,
        "weight": weight,
        "band": band,
        "isIndependent": events["independent"].to_numpy(),
        "isComplete": completeness.covers(year, lon, lat, band),
        # These are only shown.
        "year": np.floor(year),
        "size": size.round(2),
        "scale": scale_index,
        "sizeInScale": size_in_scale.round(2),
    }
    regions = completeness.regions  # where they overlap, the first holds
    return {
        "scale": record.scale,
        "scales": list(scales),
        "edges": completeness.edges.tolist(),
        "regions": [_parts(sphere.without(region, regions[:index])) for index, region in enumerate(regions)],
        "years": np.maximum(completeness.end - completeness.since, 0).tolist(),
        "events": {name: _packed(column) for name, column in columns.items()},
    }


def _packed_lines(lines: Sequence[BaseGeometry]) -> dict[str, Any]:
    corners, line_index = shapely.get_coordinates(np.array(lines, object), return_index=True)
    lon, lat = corners.round(LINE_DECIMALS).T
    return {"count": len(lines), "line": _packed(line_index), "lon": _packed(lon), "lat": _packed(lat)}


def _packed(column: ArrayLike) -> dict[str, Any]:
    """A column of numbers in few bytes and without loss: each is (stored + offset) / divisor."""
    values = np.asarray(column, float)
    stored, offset, divisor = values, 0, 1
    for decimals in range(MOST_PACKED_DECIMALS + 1):
        whole = np.rint(values * 10**decimals)
        if len(values) and (whole / 10**decimals == values).all() and np.ptp(whole) < 2**32:
            offset, divisor = int(whole.min()), 10**decimals
            stored = (whole - offset).astype(np.min_scalar_type(int(np.ptp(whole))))
            break
    little_endian = stored.astype(stored.dtype.newbyteorder("<")).tobytes()
    text = base64.b64encode(little_endian).decode()
    return {"type": stored.dtype.name, "base64": text, "offset": offset, "divisor": divisor}
