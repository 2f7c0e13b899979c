"""The places of a map, and the ground at each."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats, Indices
from elicit.csv_sheets import MAX_BYTES
from elicit.files import InputFiles
from elicit.hazard.geometry.sphere import lon_near
from elicit.hazard.sites import Ground, Site
from elicit.panel.geometry.base_map import read_outlines
from elicit.panel.geometry.fault_traces import join_parts
from elicit.panel.geometry.gis_files import names_a_map
from elicit.panel.geometry.outlines import as_area, as_lines, parse_geometry
from elicit.panel.geometry.stray_corners import check_corners
from elicit.panel.study.ground_tables import ground_at_nodes
from elicit.panel.study.settings import Study
from elicit.panel.study.site_conditions import CONDITIONS, NOT_GIVEN
from elicit.panel.study.site_tables import headers_of, read_site_table
from elicit.problems import InputError, Location, Problems, Unreadable

MOST_NODES = 2_000_000
DEFAULT_NODES_ACROSS = 50
CONDITIONS_BY_FIELD = {condition.field: condition for condition in CONDITIONS.values()}


@dataclass(frozen=True)
class Grid:
    """The regular grid of a map. `cells` has each node's place in it, counted row by row from the south-west."""

    lons: Floats
    lats: Floats
    spacing_deg: float
    cells: Indices

    def filled(self, values: Floats) -> Floats:
        """Lays values [node] out as [latitude, longitude], with NaN where there is no node."""
        values_by_cell = np.full(len(self.lats) * len(self.lons), np.nan)
        values_by_cell[self.cells] = values
        return values_by_cell.reshape(len(self.lats), -1)


@dataclass(frozen=True)
class Nodes:
    """The places at which a map is computed. `lon` and `lat`, in degrees, and each condition are arrays [node]."""

    lon: Floats
    lat: Floats
    ground: Mapping[str, Floats] = field(default_factory=dict)  # by field of Ground; NaN where it is not stated
    grid: Grid | None = None
    lines: tuple[Floats, ...] = ()  # the profile that the nodes follow, or the sections through the grid

    def __len__(self) -> int:
        return len(self.lon)

    def part(self, which: slice | Indices) -> "Nodes":
        """Some of the nodes with their ground, and without the grid and the lines."""
        return Nodes(self.lon[which], self.lat[which], {name: values[which] for name, values in self.ground.items()})

    def sites(self) -> list[Site]:
        """A site for each node, named by its coordinates."""
        conditions_by_field = {
            name: list(map(CONDITIONS_BY_FIELD[name].of_number, values.tolist()))
            for name, values in self.ground.items()
        }
        sites = []
        for lon, lat, *values in zip(self.lon.tolist(), self.lat.tolist(), *conditions_by_field.values(), strict=True):
            ground = Ground(**dict(zip(conditions_by_field, values, strict=True)))
            sites.append(Site(f"{lon:g} {lat:g}", lon, lat, ground))
        return sites


def read_nodes(study: Study, files: InputFiles, problems: Problems, uses: Collection[str] = ()) -> Nodes:
    """The nodes that [map] asks for, with their ground. Raises InputError.

    Parameters
    ----------
    study, files, problems
        The settings, the reader of the panel's files, and what takes the warnings and notes.
    uses
        The fields of Ground that the models read. An optional condition is left out unless it is among them.

    Returns
    -------
    Nodes
        From a table of sites, along a profile, or on a grid.
    """
    try:
        nodes = _places(study, files, uses, problems)
        if nodes.grid:
            nodes = replace(nodes, lines=tuple(_line(text, study, files, problems) for text in study.map.sections))
    except Unreadable as error:
        raise InputError.at(study.where("map"), error.message, error.remedy) from None
    ground = {}
    for key, condition in CONDITIONS.items():
        if condition.field in uses or not condition.assumed:
            values = _condition_at_nodes(key, nodes, study, files, problems)
            if values is not None:
                ground[condition.field] = values
    if any(site.amplification for site in study.sites):
        problems.warn(
            study.where("map"), "The sites' amplification does not apply to the map.", "Read it as the motion beneath."
        )
    return replace(nodes, ground=ground)


def _condition_at_nodes(key: str, nodes: Nodes, study: Study, files: InputFiles, problems: Problems) -> Floats | None:
    """A condition [node], from the table of sites, else from [map], else the value that all the sites share."""
    condition = CONDITIONS[key]
    setting = getattr(study.map, key)
    where = study.where("map")
    if condition.field in nodes.ground:
        if setting is not None:
            raise InputError.at(where, f"Both the file of sites and [map] give {key}.", "Keep one of them.")
        return nodes.ground[condition.field]
    if isinstance(setting, str):
        return ground_at_nodes(key, setting, nodes.lon, nodes.lat, files, where, problems)
    at_sites = {getattr(site.ground, condition.field) for site in study.sites}
    if setting is None and len(at_sites) == 1 and None not in at_sites:
        (setting,) = at_sites
        problems.note(where, f"The map takes the {key} that the sites share, {condition.written(setting)}.")
    return None if setting in (None, NOT_GIVEN) else np.full(len(nodes), float(setting))


def _places(study: Study, files: InputFiles, uses: Collection[str], problems: Problems) -> Nodes:
    """The nodes, from whichever key of [map] gives them. Only those from a table of sites have ground yet."""
    options = study.map
    spacing_deg = options.spacing or 0.0
    if options.sites:
        text = files.read_text(options.sites, study.where("map"), MAX_BYTES, problems)
        headers = headers_of(CONDITIONS)
        sheet, columns = read_site_table(options.sites, text, headers, uses, problems)
        sheet.warn_of_unread(problems, headers.values())
        lon, lat = columns.pop("lon"), columns.pop("lat")
        return Nodes(lon, lat, {CONDITIONS[key].field: values for key, values in columns.items()})
    if options.profile:
        return _along_profile(_line(options.profile, study, files, problems), spacing_deg)
    if options.polygon:
        area = as_area(_shape(options.polygon, study, files, problems))
        south_west = np.floor(np.array(area.bounds[:2]) / spacing_deg + 1e-9) * spacing_deg
        return _grid((*south_west, *area.bounds[2:]), spacing_deg, area)
    if options.bounds:
        west, south, east, north = options.bounds
        if east < west:  # across the antimeridian
            east += 360
        return _grid((west, south, east, north), spacing_deg)
    return _around_sites(study, spacing_deg, problems)


def _along_profile(line: Floats, spacing_deg: float) -> Nodes:
    """Evenly spaced nodes from end to end of a line [vertex, (lon, lat)], at most `spacing_deg` apart."""
    segments_deg = np.hypot(*np.diff(line, axis=0).T)
    vertices_along_deg = np.append(0, segments_deg.cumsum())
    length_deg = vertices_along_deg[-1]
    count = math.ceil(length_deg / spacing_deg - 1e-6) + 1
    _check_node_count(count)
    nodes_along_deg = np.linspace(0, length_deg, count)
    lon = np.interp(nodes_along_deg, vertices_along_deg, line[:, 0]).round(9)
    lat = np.interp(nodes_along_deg, vertices_along_deg, line[:, 1]).round(9)
    return Nodes(lon, lat, lines=(line,))


def _around_sites(study: Study, spacing_deg: float, problems: Problems) -> Nodes:
    """A grid that reaches at least 1.5° past the sites. With a spacing of 0, a round one is chosen."""
    places = np.array([(lon_near(site.lon, study.sites[0].lon), site.lat) for site in study.sites])
    west, south = np.floor(places.min(axis=0) - 1.5)
    east, north = np.ceil(places.max(axis=0) + 1.5)
    if not spacing_deg:
        extent_deg = max(east - west, north - south)
        spacing_deg = next(
            step for step in (0.1, 0.2, 0.25, 0.5, 1, 2, 10) if extent_deg / step <= DEFAULT_NODES_ACROSS
        )
    problems.note(study.where("map"), f"[map] names no places, so it surrounds the sites, every {spacing_deg:g}°.")
    return _grid((west, max(south, -90), east, min(north, 90)), spacing_deg)


def _check_node_count(count: int) -> None:
    if not 0 < count <= MOST_NODES:
        raise Unreadable(f"The map has {count:,} nodes, and we take 1 to {MOST_NODES:,}.", "Change the spacing.")


def _grid(bounds: tuple[float, ...], spacing_deg: float, area: BaseGeometry | None = None) -> Nodes:
    """A regular grid from the south-west corner of the bounds. With an `area`, only the nodes in it are kept."""
    west, south, east, north = bounds
    # A spacing such as 0.016667 is a rounded one, and still reaches the far side.
    lon_count = math.floor((east - west) / spacing_deg + 0.01) + 1
    lat_count = math.floor((north - south) / spacing_deg + 0.01) + 1
    _check_node_count(lon_count * lat_count)
    # Adding 0.0 turns −0.0 into 0.0.
    lons = (west + spacing_deg * np.arange(lon_count)).round(9) + 0.0
    lats = (south + spacing_deg * np.arange(lat_count)).round(9) + 0.0
    lon, lat = (values.ravel() for values in np.meshgrid(lons, lats.clip(-90, 90)))
    cells = np.arange(len(lon)) if area is None else np.flatnonzero(shapely.intersects_xy(area, lon, lat))
    _check_node_count(len(cells))
    grid = Grid(np.asarray(lons, float), np.asarray(lats, float), spacing_deg, cells)
    return Nodes(lon[cells], lat[cells], grid=grid)


def _shape(text: str, study: Study, files: InputFiles, problems: Problems) -> BaseGeometry:
    """The shape that a setting spells out, or the union of those in the file that it names."""
    is_file = names_a_map(text)
    shapes = read_outlines(files, text, study.where("map"), problems) if is_file else (parse_geometry(text),)
    for position, shape in enumerate(shapes, start=1):
        where = Location(text, cell=f"feature {position}") if is_file else study.where("map")
        check_corners(shape, "the map's outline", where, problems)
    return shapes[0] if len(shapes) == 1 else shapely.union_all(shapely.make_valid(np.array(shapes, object)))


def _line(text: str, study: Study, files: InputFiles, problems: Problems) -> Floats:
    """The vertices of a profile or a section, [vertex, (lon, lat)]."""
    lines = as_lines(_shape(text, study, files, problems))
    first, *others = shapely.get_parts(join_parts(lines).lines)
    if others:
        raise Unreadable("A profile is one line, and this has several.", "Keep one of them.")
    return shapely.get_coordinates(first)
