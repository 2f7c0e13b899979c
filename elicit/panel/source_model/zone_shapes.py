"""Each zone's geometry, and the checks that nested zones fit together."""

from collections.abc import Mapping
from pathlib import PurePosixPath

import shapely
from shapely.geometry.base import BaseGeometry

from elicit.hazard.geometry import sphere
from elicit.panel.answers.response import ZoneRow
from elicit.panel.geometry.base_map import BaseMap
from elicit.panel.geometry.fault_traces import fault_trace
from elicit.panel.geometry.outlines import as_area, as_lines, as_points
from elicit.panel.geometry.stray_corners import check_corners
from elicit.panel.source_model.zonation import Zonation
from elicit.panel.study.settings import Study
from elicit.problems import Problems, Unreadable, did_you_mean

# Shares of a zone's area. Outlines that were drawn apart seldom meet exactly.
SLIVER = 0.001
MOST_OVERLAP = 0.01
MOST_OVERHANG = 0.05


def zone_shape(row: ZoneRow, study: Study, base_map: BaseMap | None, problems: Problems) -> BaseGeometry | None:
    """A zone's area, points or lines in longitude and latitude, from its row or the base map. None after an error."""
    if row.kind == "grid":
        return row.geometry if row.grid else None
    in_map = ""
    try:
        geometry = row.geometry
        if geometry is None and not row.faulty and base_map is not None:
            in_map = f" in {base_map.file}"
            geometry = base_map.find(row.name)
        if geometry is not None:
            _check_drawing(row, geometry, problems)
            if row.kind == "plane" and row.has_dipping_outline and row.depths_km:
                message = "A plane has either a Depth for each of its edges, or an outline with a Dip direction."
                raise Unreadable(message, "Clear Dip direction for the first, or Depth for the second.")
            if row.kind == "fault":
                return fault_trace(row, as_lines(geometry), problems)
            if row.kind == "plane" and not row.has_dipping_outline:
                if "Polygon" in geometry.geom_type:
                    message = "A plane that is given by its outline needs a Dip direction."
                    raise Unreadable(message, "Give that and a Dip. Or give its edges as lines, with a Depth for each.")
                return as_lines(geometry)
            if row.kind == "point":
                return as_points(geometry)
            return as_area(geometry)
    except Unreadable as error:
        problems.error(row.cell("Geometry"), f'Zone "{row.name}"{in_map}: {error.message}', error.remedy)
        return None
    if_drawn = f"If it was drawn, put {PurePosixPath(row.cell('Zone').file).stem}.geojson beside the workbook."
    if in_map and base_map is not None:
        problems.error(
            row.cell("Zone"),
            f'Zone "{row.name}" has no Geometry and is not{in_map}.',
            f"{did_you_mean(row.name, base_map.names)} Or fill in its Geometry. {if_drawn}",
        )
    elif not row.faulty and study.base_map is None and "base_map" not in study.faulty:
        problems.error(
            row.cell("Geometry"),
            f'Zone "{row.name}" has no Geometry, and the study has no base map.',
            f'Give its corners as "lon lat; lon lat; …", or set base_map in panel.toml. {if_drawn}',
        )
    return None


def _check_drawing(row: ZoneRow, geometry: BaseGeometry, problems: Problems) -> None:
    """Warns of a stray corner that was typed, or of an open line from the map that becomes an area."""
    where = row.cell("Geometry")
    if "Geometry" in row.typed:  # a map's corners are checked when it is read
        is_area = row.kind in ("area", "volume") or row.has_dipping_outline
        is_ring = is_area and geometry.geom_type == "LineString" and len(geometry.coords) > 2
        check_corners(shapely.Polygon(geometry.coords) if is_ring else geometry, f'zone "{row.name}"', where, problems)
    elif geometry.geom_type == "LineString" and not geometry.is_closed and "Type" not in row.typed:
        message = f'The map has an open line for zone "{row.name}". With no Type, it is closed into an area.'
        problems.warn(where, message, "Give the Type: fault, or area.")


def check_nesting(
    rows: Mapping[str, ZoneRow], shapes: Mapping[str, BaseGeometry], zonation: Zonation, problems: Problems
) -> None:
    """Checks that each nested zone lies inside its host, and apart from the others that can exist with it."""
    for host, nested in zonation.nested.items():
        names = [name for name in nested if name in shapes]
        if not names:
            continue
        # All are brought to the host's side of the antimeridian.
        centre_lon = shapes.get(host, shapes[names[0]]).centroid.x
        nested_shapes = [sphere.beside(shapes[name], centre_lon) for name in names]
        if rows[host].has_dipping_outline:
            message = f'Zone "{names[0]}" lies within "{host}", which dips and so cannot be a host.'
            problems.error(rows[names[0]].cell("Within"), message, "Clear Within, so that the two zones add.")
        elif rows[host].kind not in ("area", "volume"):
            message = (
                f'Zone "{names[0]}" lies within "{host}", which is a {rows[host].kind} and has no area to give up.'
            )
            problems.error(rows[names[0]].cell("Within"), message, "Name an area, or clear Within.")
        elif host in shapes:
            for name, shape in zip(names, nested_shapes, strict=True):
                _check_inside(rows[name], shape, shapes[host], problems)
        for i, j in shapely.STRtree(nested_shapes).query(nested_shapes, predicate="intersects").T:
            if (
                i < j
                and nested_shapes[i].area
                and nested_shapes[j].area
                and not zonation.are_rivals(names[i], names[j])
            ):
                _check_apart(rows[names[j]], nested_shapes[j], names[i], nested_shapes[i], problems)


def _share_outside(shape: BaseGeometry, host: BaseGeometry) -> float:
    """The share of an area, of a line's length or of a set of points that lies outside the host."""
    overhang = shape.difference(host)
    if shape.area:
        return float(sphere.area_km2(overhang) / sphere.area_km2(shape))
    if shape.length:
        return float(shapely.length(overhang) / shapely.length(shape))
    return float(shapely.get_num_coordinates(overhang) / shapely.get_num_coordinates(shape))


def _check_inside(row: ZoneRow, shape: BaseGeometry, host: BaseGeometry, problems: Problems) -> None:
    share_outside = _share_outside(shape, host)
    message = f'{share_outside:.1%} of zone "{row.name}" lies outside its host "{row.within}".'
    remedy = "Redraw one of them, or clear Within so that the zone adds to whatever lies under it."
    if share_outside > MOST_OVERHANG:
        problems.error(row.cell("Within"), message, remedy)
    elif share_outside > SLIVER:
        problems.warn(row.cell("Within"), f"{message} The host gives up all of the zone's earthquakes.", remedy)


def _check_apart(row: ZoneRow, shape: BaseGeometry, other: str, other_shape: BaseGeometry, problems: Problems) -> None:
    smaller_km2 = min(sphere.area_km2(shape), sphere.area_km2(other_shape))
    overlap = sphere.area_km2(shape.intersection(other_shape)) / smaller_km2
    if overlap > SLIVER:
        report = problems.error if overlap > MOST_OVERLAP else problems.warn
        report(
            row.cell("Within"),
            f'Zones "{row.name}" and "{other}" can exist together within "{row.within}" '
            f"and overlap by {overlap:.1%} of the smaller.",
            "Redraw them apart, put one Within the other, or make them alternatives of one Source.",
        )
