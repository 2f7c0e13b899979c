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
from elicit.panel.geometry.gis_files import format_by_suffix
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
    """`cells` has each node's place in it, counted row by row from the south-west."""

    lons: Floats
    lats: Floats
    spacing_deg: float
    cells: Indices

    def filled(self, values: Floats) -> Floats:
        """Latitude by longitude, with NaN where there is no node."""
        found = np.full(len(self.lats) * len(self.lons), np.nan)
        found[self.cells] = values
        return found.reshape(len(self.lats), -1)


@dataclass(frozen=True)
class Nodes:
    lon: Floats
    lat: Floats
    ground: Mapping[str, Floats] = field(default_factory=dict)  # by field of Ground; NaN where it is not stated
    grid: Grid | None = None
    lines: tuple[Floats, ...] = ()  # the profile that the nodes follow, or the sections through the grid

    def __len__(self) -> int:
        return len(self.lon)

    def part(self, which: slice | Indices) -> "Nodes":
        return Nodes(self.lon[which], self.lat[which], {name: values[which] for name, values in self.ground.items()})

    def sites(self) -> list[Site]:
        columns = {
            name: list(map(CONDITIONS_BY_FIELD[name].of_number, values.tolist()))
            for name, values in self.ground.items()
        }
        return [
            Site(f"{lon:g} {lat:g}", lon, lat, Ground(**dict(zip(columns, conditions, strict=True))))
            for lon, lat, *conditions in zip(self.lon.tolist(), self.lat.tolist(), *columns.values(), strict=True)
        ]


def read_nodes(study: Study, files: InputFiles, problems: Problems, uses: Collection[str] = ()) -> Nodes:
    """Of the optional conditions, the nodes have the fields of Ground that the models `uses`. Raises InputError."""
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
    condition, stated, where = CONDITIONS[key], getattr(study.map, key), study.where("map")
    if condition.field in nodes.ground:
        if stated is not None:
            raise InputError.at(where, f"Both the file of sites and [map] give {key}.", "Keep one of them.")
        return nodes.ground[condition.field]
    if isinstance(stated, str):
        return ground_at_nodes(key, stated, nodes.lon, nodes.lat, files, where, problems)
    at_sites = {getattr(site.ground, condition.field) for site in study.sites}
    if stated is None and len(at_sites) == 1 and None not in at_sites:
        (stated,) = at_sites
        problems.note(where, f"The map takes the {key} that the sites share, {condition.written(stated)}.")
    return None if stated in (None, NOT_GIVEN) else np.full(len(nodes), float(stated))


def _places(study: Study, files: InputFiles, uses: Collection[str], problems: Problems) -> Nodes:
    options, spacing_deg = study.map, study.map.spacing or 0.0
    if options.sites:
        text = files.read_text(options.sites, study.where("map"), MAX_BYTES, problems)
        headers = headers_of(CONDITIONS)
        sheet, columns = read_site_table(options.sites, text, headers, uses, problems)
        sheet.warn_of_unread(problems, headers.values())
        lon, lat = columns.pop("lon"), columns.pop("lat")
        return Nodes(lon, lat, {CONDITIONS[key].field: values for key, values in columns.items()})
    if options.profile:
        line = _line(options.profile, study, files, problems)
        along_deg = np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum())
        steps = np.linspace(0, along_deg[-1], _counted(math.ceil(along_deg[-1] / spacing_deg - 1e-6) + 1))
        return Nodes(
            np.interp(steps, along_deg, line[:, 0]).round(9),
            np.interp(steps, along_deg, line[:, 1]).round(9),
            lines=(line,),
        )
    if options.polygon:
        area = as_area(_shape(options.polygon, study, files, problems))
        corner = np.floor(np.array(area.bounds[:2]) / spacing_deg + 1e-9) * spacing_deg
        return _grid((*corner, *area.bounds[2:]), spacing_deg, area)
    if options.bounds:
        west, south, east, north = options.bounds
        return _grid((west, south, east + 360 * (east < west), north), spacing_deg)
    places = np.array([(lon_near(site.lon, study.sites[0].lon), site.lat) for site in study.sites])
    low, high = np.floor(places.min(axis=0) - 1.5), np.ceil(places.max(axis=0) + 1.5)
    spacing_deg = spacing_deg or next(
        s for s in (0.1, 0.2, 0.25, 0.5, 1, 2, 10) if np.max(high - low) / s <= DEFAULT_NODES_ACROSS
    )
    problems.note(study.where("map"), f"[map] names no places, so it surrounds the sites, every {spacing_deg:g}°.")
    return _grid((low[0], max(low[1], -90), high[0], min(high[1], 90)), spacing_deg)


def _counted(count: int) -> int:
    if not 0 < count <= MOST_NODES:
        raise Unreadable(f"The map has {count:,} nodes, and we take 1 to {MOST_NODES:,}.", "Change the spacing.")
    return count


def _grid(bounds: tuple[float, ...], spacing_deg: float, area: BaseGeometry | None = None) -> Nodes:
    # A spacing such as 0.016667 is a rounded one, and still reaches the far side.
    counts = [math.floor((bounds[axis + 2] - bounds[axis]) / spacing_deg + 0.01) + 1 for axis in (0, 1)]
    _counted(math.prod(counts))
    lons, lats = (
        (start + spacing_deg * np.arange(count)).round(9) + 0.0 for start, count in zip(bounds, counts, strict=False)
    )
    lon, lat = (values.ravel() for values in np.meshgrid(lons, lats.clip(-90, 90)))
    cells = np.arange(len(lon)) if area is None else np.flatnonzero(shapely.intersects_xy(area, lon, lat))
    _counted(len(cells))
    return Nodes(
        lon[cells], lat[cells], grid=Grid(np.asarray(lons, float), np.asarray(lats, float), spacing_deg, cells)
    )


def _shape(text: str, study: Study, files: InputFiles, problems: Problems) -> BaseGeometry:
    is_file = text.casefold().endswith(("json", ".zip")) or format_by_suffix(text)
    shapes = read_outlines(files, text, study.where("map"), problems) if is_file else (parse_geometry(text),)
    for position, shape in enumerate(shapes, start=1):
        where = Location(text, cell=f"feature {position}") if is_file else study.where("map")
        check_corners(shape, "the map's outline", where, problems)
    return shapes[0] if len(shapes) == 1 else shapely.union_all(shapely.make_valid(np.array(shapes, object)))


def _line(text: str, study: Study, files: InputFiles, problems: Problems) -> Floats:
    first, *others = shapely.get_parts(join_parts(as_lines(_shape(text, study, files, problems))).lines)
    if others:
        raise Unreadable("A profile is one line, and this has several.", "Keep one of them.")
    return shapely.get_coordinates(first)
