"""The places of a map, and the ground at each."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats, Indices
from elicit.csv_sheets import MAX_BYTES, CellError, is_blank, number, read_sheet, spelled
from elicit.files import InputFiles
from elicit.hazard.sites import Ground, Site
from elicit.hazard.sphere import lon_near
from elicit.panel.base_map import read_outlines
from elicit.panel.map_settings import CONDITIONS
from elicit.panel.outlines import as_area, as_lines, parse_geometry
from elicit.panel.study import Study
from elicit.problems import InputError, Problems, Unreadable

MOST_NODES = 2_000_000
DEFAULT_NODES_ACROSS = 50
ON_EDGE_DEG = 1e-4
HEADERS = {"lon": "lon", "longitude": "lon", "lat": "lat", "latitude": "lat"} | {
    spelled(key): key for key in CONDITIONS
}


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
    ground: Mapping[str, Floats] = field(default_factory=dict)  # by field of Ground
    grid: Grid | None = None
    lines: tuple[Floats, ...] = ()  # the profile that the nodes follow, or the sections through the grid

    def __len__(self) -> int:
        return len(self.lon)

    def part(self, which: slice | Indices) -> "Nodes":
        return Nodes(self.lon[which], self.lat[which], {name: values[which] for name, values in self.ground.items()})

    def sites(self) -> list[Site]:
        columns = zip(
            self.lon.tolist(), self.lat.tolist(), *(values.tolist() for values in self.ground.values()), strict=True
        )
        return [
            Site(f"{lon:g} {lat:g}", lon, lat, Ground(**dict(zip(self.ground, own, strict=True))))
            for lon, lat, *own in columns
        ]


def read_nodes(study: Study, files: InputFiles, problems: Problems) -> Nodes:
    """Raises InputError."""
    try:
        nodes = _places(study, files, problems)
        if nodes.grid:
            nodes = replace(nodes, lines=tuple(_line(text, study, files, problems) for text in study.map.sections))
    except Unreadable as error:
        raise InputError.at(study.where("map"), error.message, error.remedy) from None
    ground = dict(nodes.ground)
    for key, (name, *_) in CONDITIONS.items():
        stated, usual = getattr(study.map, key), {getattr(site.ground, name) for site in study.sites}
        if name in ground and stated is not None:
            raise InputError.at(
                study.where("map"), f"Both the file of sites and [map] give {key}.", "Keep one of them."
            )
        if name not in ground and stated is None and len(usual) == 1 and (stated := usual.pop()) is not None:
            problems.note(study.where("map"), f"The map takes the {key} that the sites share, {stated:g}.")
        if stated is not None:
            ground[name] = (
                _interpolated(nodes, key, study, files, problems)
                if isinstance(stated, str)
                else np.full(len(nodes), stated)
            )
    if any(site.amplification for site in study.sites):
        problems.warn(
            study.where("map"), "The sites' amplification does not apply to the map.", "Read it as the motion beneath."
        )
    return replace(nodes, ground=ground)


def _places(study: Study, files: InputFiles, problems: Problems) -> Nodes:
    options, spacing_deg = study.map, study.map.spacing or 0.0
    if options.sites:
        table = _table(options.sites, (), study, files, problems)
        return Nodes(table.pop("lon"), table.pop("lat"), {CONDITIONS[key][0]: values for key, values in table.items()})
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
    if not text.casefold().endswith("json"):
        return parse_geometry(text)
    shapes = read_outlines(files, text, study.where("map"), problems)
    return shapes[0] if len(shapes) == 1 else shapely.union_all(shapely.make_valid(np.array(shapes, object)))


def _line(text: str, study: Study, files: InputFiles, problems: Problems) -> Floats:
    first, *others = shapely.get_parts(as_lines(_shape(text, study, files, problems)))
    if others:
        raise Unreadable("A profile is one line, and this has several.", "Keep one of them.")
    return shapely.get_coordinates(first)


def _table(
    name: str, wanted: tuple[str, ...], study: Study, files: InputFiles, problems: Problems
) -> dict[str, Floats]:
    """Rows in which a wanted column is blank are gaps. With none wanted, it has every condition that the file has."""
    text = files.read_text(name, study.where("map"), MAX_BYTES, problems)
    columns = ("lon", "lat", *wanted)
    sheet = read_sheet(name, text, HEADERS, set(columns).issubset, ", ".join(columns))
    if not wanted:
        sheet.warn_of_unread(problems, HEADERS.values())
    limits = {"lon": (-360, 360), "lat": (-90, 90)} | {
        key: CONDITIONS[key][1:] for key in wanted or set(sheet.columns) & CONDITIONS.keys()
    }
    rows = []
    for line, cells in sheet.rows:
        try:
            if not any(is_blank(cells[key]) for key in wanted):
                rows.append([number(cells, key, *span) for key, span in limits.items()])
        except CellError as error:
            raise InputError.at(sheet.where(line, error.column), error.message, error.remedy) from None
    if not rows:
        raise InputError.at(sheet.where(1), "The table has no values.", "Add a row for each place.")
    return dict(sorted(zip(limits, np.array(rows).T, strict=True)))


def _interpolated(nodes: Nodes, key: str, study: Study, files: InputFiles, problems: Problems) -> Floats:
    """Linear on triangles between the known places, which bridges gaps; beyond them, as at the nearest edge."""
    from scipy.interpolate import LinearNDInterpolator

    name = getattr(study.map, key)
    table, middle = _table(name, (key,), study, files, problems), (nodes.lon.mean(), nodes.lat.mean())

    def flat(lon: Floats, lat: Floats) -> Floats:
        return np.column_stack([lon_near(lon - middle[0]) * math.cos(math.radians(middle[1])), lat - middle[1]])

    rows = np.unique(
        np.column_stack([flat(table["lon"], table["lat"]), table[key]]), axis=0
    )  # in no order of the file's
    if len(np.unique(rows[:, :2], axis=0)) < len(rows):
        raise InputError.at(study.where("map"), f"{name} has two values of {key} for one place.", "Keep one of them.")
    known, values, wanted = rows[:, :2], rows[:, 2], flat(nodes.lon, nodes.lat)
    hull, places = shapely.MultiPoint(known).convex_hull, np.asarray(shapely.points(wanted))
    outside = ~shapely.dwithin(hull, places, ON_EDGE_DEG)
    if hull.area > ON_EDGE_DEG * hull.length:
        beyond = ~shapely.contains_xy(hull, *wanted.T)
        edge = shapely.get_coordinates(shapely.shortest_line(hull, places[beyond]))[::2]
        wanted[beyond] = edge + 1e-7 * (known.mean(axis=0) - edge)  # so that rounding cannot leave it outside
        found = LinearNDInterpolator(known, values)(wanted)
    else:  # the rows lie along one line
        along = np.linalg.svd(known - known[0], full_matrices=False)[2][0]
        order = np.argsort(known @ along)
        found = np.interp(wanted @ along, (known @ along)[order], values[order])
    if outside.any():
        message = f"{outside.sum():,} of the {len(nodes):,} nodes lie outside {name}, and take the value at its edge."
        problems.warn(study.where("map"), message, "Extend the table, or read those parts of the map with care.")
    return found.clip(values.min(), values.max()).round(9)
