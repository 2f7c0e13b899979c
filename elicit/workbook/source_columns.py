"""Reads the columns of the Zones sheet that shape a source."""

import re
from typing import Any

from elicit.hazard.sources.edge_rules import COMPASS, StatedEdges
from elicit.hazard.sources.scaling import SCALINGS, Line, Scaling
from elicit.panel.geometry.outlines import parse_geometry
from elicit.problems import Unreadable, did_you_mean
from elicit.uncertainty.weighted import normalised
from elicit.workbook import schema
from elicit.workbook.answers import parse_branches
from elicit.workbook.files.grid import tidy
from elicit.workbook.records import Record
from elicit.workbook.ruptures.edge_cell import parse_edges
from elicit.workbook.ruptures.size_table import is_size_table, parse_size_table
from elicit.workbook.spatial_column import spatial_options
from elicit.workbook.values import header_key, parse_number, plain_name, quoted

MAX_DEPTH_KM = 700.0
_OTHER_STYLES = {"thrust": 90.0, "left-lateral": 0.0, "sinistral": 0.0, "right-lateral": 180.0, "dextral": 180.0}
RAKES_DEG = {header_key(style): rake_deg for style, rake_deg in (schema.MECHANISMS | _OTHER_STYLES).items()}
_NUMBER = r"\d+(?:[.,]\d+)?"


def source_columns(record: Record, declares_layout: bool) -> dict[str, Any]:
    """The fields of a ZoneRow that give a source's type, geometry, depths, orientation and ruptures."""
    kind = record.choice("Type", schema.ZONE_TYPES, "type of zone") or "area"
    geometry = None if kind == "grid" else record.read("Geometry", parse_geometry)  # a grid's names a file
    depths = record.read("Depth", _parse_depths_or_peak)
    if isinstance(depths, tuple):
        depths_km, shares = depths
        peak_depth_km = None
    else:
        depths_km, shares = (), ()
        peak_depth_km = depths
    return {
        "kind": kind,
        "geometry": geometry,
        "depths_km": depths_km,
        "depth_shares": shares,
        "peak_depth_km": peak_depth_km,
        "top_km": record.number("Top", 0, MAX_DEPTH_KM),
        "bottom_km": record.number("Bottom", 0, MAX_DEPTH_KM),
        "dip_deg": record.number("Dip", 1, 90, parse_angle),
        "dip_direction_deg": record.number("Dip direction", 0, 360, _parse_direction),
        "strike_deg": record.number("Strike", 0, 360, parse_angle),
        "rake_deg": record.number("Rake", -180, 180, parse_rake),
        "rupture": record.choice("Rupture", schema.RUPTURES, "kind of rupture"),
        "scaling": record.read("Scaling", parse_scaling),
        "scatter": record.number("Scatter", 0, 1),
        "scatter_limit": record.number("Scatter limit", 0, 10),
        "aspect": record.number("Aspect", 0.1, 100),
        "edge": record.read("Edge", parse_edges) or StatedEdges(),
        "spacing_km": record.number("Spacing", 0, 500),
        "location_sigma_km": record.number("Location sigma", 0, 200, _parse_location_sigma),
        "cell_size_deg": record.number("Cell size", 0, 5, parse_angle) if kind == "grid" else _no_cell_size(record),
        "cluster": record.text("Cluster", plain_name),
        "spatial": (record.read if declares_layout else record.read_or_warn)("Spatial", spatial_options) or (),
    }


def _no_cell_size(record: Record) -> float | None:
    if record.has("Cell size"):
        record.warn("Cell size", "Only a grid has a Cell size, so this one is not read.", "Clear it, or check Type.")
    return None


def _parse_depths_or_peak(text: str) -> tuple[tuple[float, ...], tuple[float, ...]] | float:
    """Depths in km with their shares, or the peak alone from text such as "triangular 10"."""
    word, _, peak = text.strip().partition(" ")
    return _parse_depth(peak) if word.casefold() == "triangular" else parse_depths(text)


def parse_depths(text: str) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Depths, and their weights if they have any.

    >>> parse_depths("5 (40%); 15 (0.6)"), parse_depths("10; 30")
    (((5.0, 15.0), (0.4, 0.6)), ((10.0, 30.0), ()))
    """
    if "(" not in text:
        return tuple(map(_parse_depth, text.split(";"))), ()
    depths, weights = zip(*parse_branches(text, _parse_depth), strict=True)
    shares = normalised(weights)
    if shares is None:
        raise Unreadable(f"The weights of the depths sum to {sum(weights):g}.", "Make them sum to 1.")
    return depths, shares


def _parse_depth(text: str) -> float:
    depth_km = parse_number(text, MAX_DEPTH_KM)
    if not 0 <= depth_km <= MAX_DEPTH_KM:
        raise Unreadable(f"Depth is {depth_km:g}, out of range.", f"Give a value from 0 to {MAX_DEPTH_KM:g}.")
    return depth_km


def _parse_location_sigma(text: str) -> float:
    sigma_km = parse_number(text, 200)
    if 0 < sigma_km < 1:
        raise Unreadable(f"A location sigma of {sigma_km:g} km is too small to resolve.", "Give 0, or 1 km or more.")
    return sigma_km


def parse_angle(text: str) -> float:
    return parse_number(tidy(text).removesuffix("°"), 360)


def parse_rake(text: str) -> float:
    """A rake in degrees, from a number or a style of faulting."""
    if header_key(text) in RAKES_DEG:
        return RAKES_DEG[header_key(text)]
    if "(" in text:
        remedy = (
            f"Give one of {', '.join(schema.MECHANISMS)}, or a rake in degrees. A fault's can be weighed on Faults."
        )
        raise Unreadable(f"{quoted(text)} is not one style of faulting.", remedy)
    if not re.search(r"\d", text):
        remedy = f"Give one of {', '.join(schema.MECHANISMS)}, or a rake in degrees."
        raise Unreadable(f"{quoted(text)} is not a known style of faulting.", remedy)
    return parse_angle(text)


def _parse_direction(text: str) -> float:
    """An azimuth in degrees, from a number or a point of the compass."""
    text = tidy(text).removesuffix(schema.ANALYSTS_MARK)
    for index, name in enumerate(COMPASS):
        initials = name[0] + name[5:6]  # "north" and "south" both have five letters
        if header_key(text) in (name, initials):
            return 45.0 * index
    return parse_angle(text)


def parse_scaling(text: str) -> str | Scaling:
    """The name of a scaling relation, a table of sizes, or log10 of the area, or of the length and width, as a + b M.

    >>> parse_scaling("length = -2.7 + 0.6 M").length
    (-2.7, 0.6)
    """
    for name in SCALINGS:
        if header_key(text) == header_key(name):
            return name
    if is_size_table(text):
        return Scaling(table=parse_size_table(text))
    lines = _scaling_lines(text)
    has_known_dimensions = sorted(lines) in (["area"], ["length"], ["length", "width"])
    if not has_known_dimensions or any(abs(a) > 20 or b > 3 for a, b in lines.values()):
        hint = 'Or give log10 of the size in km, as "area = -4 + 1 M" or "length = -2.7 + 0.6 M; width = -1 + 0.3 M".'
        hint += ' Or give a table of magnitude, length and width, as "6: 8 x 8; 7: 27 x 20".'
        raise Unreadable(f"{quoted(text)} is not a scaling relation.", f"{did_you_mean(text, SCALINGS)} {hint}")
    for dimension, (a, b) in lines.items():
        largest_log10 = 5 if dimension == "area" else 3
        if a + 6 * b > largest_log10:
            raise Unreadable(
                f"{quoted(text)} makes a rupture of size 6 over 1,000 km long or 100,000 km² in area.",
                "Give log10 of the size from the magnitude, not the magnitude from the size.",
            )
    return Scaling(lines.get("area"), lines.get("length"), lines.get("width"))


def _scaling_lines(text: str) -> dict[str, Line]:
    """The a and b of each "dimension = a + b M". Empty if any part is something else, or repeats a dimension."""
    lines: dict[str, Line] = {}
    for part in tidy(text).casefold().replace("−", "-").replace(" ", "").split(";"):
        match = re.fullmatch(rf"(?:log(?:10)?)?(area|length|width)=([+-]?{_NUMBER})\+({_NUMBER})?[*×·]?m", part)
        if match is None or match[1] in lines:
            return {}
        dimension, a, b = match.groups()
        lines[dimension] = parse_number(a, 20), parse_number(b or "1", 20)
    return lines
