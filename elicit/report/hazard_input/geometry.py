"""Where a zone lies, whether it exists, and how its earthquakes rupture."""

import math

import shapely

from elicit.hazard.sources.diffuse import DiffuseSource
from elicit.hazard.sources.dipping.planes import DippingPlane
from elicit.hazard.sources.faults import Faults
from elicit.hazard.sources.scaling import Line, Scaling
from elicit.panel.source_model.checks.defaults_taken import takes_default_rake, takes_default_scaling
from elicit.panel.source_model.opinion import Opinion, Zone
from elicit.panel.source_model.parts.smoothed_zones import is_smoothed
from elicit.panel.source_model.zone_sources import DEFAULT_DEPTH_KM
from elicit.panel.study.settings import Study
from elicit.report.exhibits import Table
from elicit.report.hazard_input.as_read import geometry_answers
from elicit.report.hazard_input.files import NamedFiles
from elicit.report.hazard_input.wording import SUPPLIED, answer_text, number, stated_or, weighted

MOST_CORNERS = 40
MOST_OUTLINES = 200
DECIMALS = 6  # of a degree


class Outlines:
    """Numbers the outlines and traces, so that one which several experts use is printed once."""

    def __init__(self, study: Study, files: NamedFiles) -> None:
        self._study = study
        self._files = files
        self._rows: dict[bytes, list[str]] = {}

    def place_of(self, zone: Zone, opinion: Opinion) -> str:
        """Says where a zone's epicentres lie."""
        row = zone.row
        if row.grid:
            cells = f"squares of {number(row.cell_size_deg)}°" if row.cell_size_deg else "points"
            words = [f"grid of {len(row.grid.rates):,} {cells} in {self._files.of_grid(row.grid)}"]
        else:
            words = [f"{row.kind} {self._label(zone, opinion)}"]
        if row.region:
            words.append(f"region {row.region}")
        if row.location_sigma_km:
            words.append(f"epicentres scatter with σ = {number(row.location_sigma_km)} km")
        if row.spacing_km:
            words.append(f"a field of parallel faults {number(row.spacing_km)} km wide")
        if is_smoothed(zone):
            kernels = weighted((option.words, option.weight) for option in row.spatial)
            words.append(f"epicentres {kernels}, from {self._files.of_study(self._study.catalog or '')}")
        return "; ".join(words)

    def _label(self, zone: Zone, opinion: Opinion) -> str:
        key = zone.geometry.wkb
        if key not in self._rows:
            corners = int(shapely.get_num_coordinates(zone.geometry))
            if corners > MOST_CORNERS or len(self._rows) >= MOST_OUTLINES:
                return f"of {corners:,} points in {self._files.of_geometry(opinion.response, zone.name)}"
            self._rows[key] = [f"G{len(self._rows) + 1}", shapely.to_wkt(zone.geometry, DECIMALS)]
        return self._rows[key][0]

    def table(self) -> Table | None:
        caption = "The outlines, traces and points, as longitude and latitude in degrees (well-known text)."
        groups = [("", list(self._rows.values()))]
        return Table(caption, ["Geometry", "Coordinates"], groups, text_columns=2, folded=True) if self._rows else None


def existence_text(zone: Zone, opinion: Opinion) -> str:
    """The probability that a zone exists, and the choices on which that depends."""
    zonation = opinion.zonation
    source_index, alternative_index = zonation.places[zone.name]
    source = zonation.sources[source_index]
    alternative = source.alternatives[alternative_index]
    words = [number(opinion.existence(zone.name))]
    rows = [opinion.zones[name].row for name in alternative.zones if name in opinion.zones]
    has_doubtful_host = opinion.existence(zone.name) < alternative.probability
    if not has_doubtful_host and all(row.credibility is None and row.weight is None for row in rows):
        words[0] += SUPPLIED
    if len(source.alternatives) > 1 or len(alternative.zones) > 1:
        words.append(f"source “{source.name}”, alternative “{alternative.name}” ({number(alternative.probability)})")
    if host := zonation.hosts.get(zone.name):
        words.append(f"within {host}")
    if zone.name in zonation.nested:
        includes = "includes" if zone.row.covers == "whole" else "leaves out"
        words.append(f"its rate {includes} the zones within it{'' if 'Covers' in zone.row.typed else SUPPLIED}")
    words += [f"cluster “{label}”" for label, members in opinion.clusters.items() if zone.name in members]
    return "; ".join(words)


def rupture_text(zone: Zone) -> str:
    """A zone's depths, orientation and style of rupture."""
    answers = {quantity: answer_text(answer) for quantity, answer in geometry_answers(zone).items()}
    for quantity, row in zone.geometry_rows.items():
        if row.is_analysts:
            answers[quantity] += SUPPLIED
    source = zone.source
    if isinstance(source, Faults):
        words = _on_fault(zone, source, answers)
    elif isinstance(source, DippingPlane):
        words = _on_dipping_plane(zone, source)
    else:
        assert isinstance(source, DiffuseSource)
        words = _about_focus(zone, source)
    if "rake" in answers:
        words.append(f"rake {answers['rake']}")
    elif zone.row.rake_deg is not None or takes_default_rake(zone) or takes_default_scaling(zone):
        words.append(f"rake {stated_or(zone.row.rake_deg, 0)}")
    return "; ".join(words)


def _on_fault(zone: Zone, source: Faults, answers: dict[str, str]) -> list[str]:
    row = zone.row
    if row.kind == "plane" or row.bottom_km is None:
        words = [f"{'edges' if row.kind == 'plane' else 'a line'} at depth {', '.join(map(number, row.depths_km))}"]
    else:
        side = "right of the trace" if row.dip_direction_deg is None else f"towards {number(row.dip_direction_deg)}"
        dip = answers.get("dip", stated_or(row.dip_deg, 90))
        words = [
            f"top {answers.get('top', stated_or(row.top_km, 0))}",
            f"bottom {answers.get('bottom', number(row.bottom_km))}",
            f"dip {dip}" if dip.rstrip(SUPPLIED) == "90" else f"dip {dip}, {side}",
        ]
    if row.peak_depth_km is not None:
        words.append(f"focal depths triangular, with their mode at {number(row.peak_depth_km)}")
    scaling = source.faults[0].scaling
    if scaling is None or row.rupture == "point":
        return [*words, f"{row.rupture} ruptures"]
    floating = "floating ruptures" + ("" if row.rupture else SUPPLIED)
    return [*words, f"{floating}, edge rule “{row.edge}”", _scaling_text(zone, scaling)]


def _on_dipping_plane(zone: Zone, plane: DippingPlane) -> list[str]:
    row, placement = zone.row, plane.rectangles.placement
    words = [
        f"foci even over a plane below the outline, from {stated_or(row.top_km, 0)} to {number(placement.bottom_km)}",
        f"dip {number(plane.dip_deg)}, towards {number(row.dip_direction_deg or 0)}",
    ]
    if row.rupture == "point":
        return [*words, "point ruptures"]
    finite = "finite ruptures" + ("" if row.rupture else SUPPLIED)
    return [*words, f"{finite} in that plane, kept within its depths", _scaling_text(zone, plane.rectangles.scaling)]


def _about_focus(zone: Zone, source: DiffuseSource) -> list[str]:
    row, rectangles = zone.row, source.rectangles
    layer = f"from {number(rectangles.placement.top_km)} to {number(rectangles.placement.bottom_km)}"
    if row.has_dipping_outline:
        dip = f"at {number(row.dip_deg or 90)}, towards {number(row.dip_direction_deg or 0)}"
        shape = f"whose floor dips {dip}" if row.kind == "wedge" else f"whose sides dip from the outline {dip}"
        words = [f"foci even in a volume {layer}, {shape}"]
    elif row.kind == "volume":
        words = [f"depth even {layer}"]
    elif row.depths_km:
        words = [f"depth {weighted((number(depth_km), share) for depth_km, share in source.depths)}"]
    else:
        words = [f"depth {stated_or(None, DEFAULT_DEPTH_KM)}"]
    if row.rupture in ("", "point"):
        return [*words, "point ruptures" + ("" if row.rupture else SUPPLIED)]
    is_bounded = rectangles.placement.top_km > 0 or math.isfinite(rectangles.placement.bottom_km)
    return [
        *words,
        f"{row.rupture} ruptures" + (f", kept {layer}" if is_bounded else ""),
        "any strike" if row.strike_deg is None else f"strike {number(row.strike_deg)}",
        f"dip {stated_or(row.dip_deg, 90)}",
        _scaling_text(zone, rectangles.scaling),
    ]


def _scaling_text(zone: Zone, scaling: Scaling) -> str:
    """The relation of size. Where the rake is uncertain it may choose among several, which are all given."""
    of_parts = [part.source.faults[0].scaling for part in zone.parts if isinstance(part.source, Faults)]
    of_parts += [part.source.rectangles.scaling for part in zone.parts if isinstance(part.source, DippingPlane)]
    relations = dict.fromkeys(_relation(one) for one in of_parts or [scaling] if one)
    words = " or, by rake, ".join(relations) + (SUPPLIED if takes_default_scaling(zone) else "")
    if scaling.area or scaling.aspect:
        words += f", aspect {stated_or(scaling.aspect, 1)}"
    if scaling.sigma:
        words += f", scatter {number(scaling.sigma)} cut at {number(scaling.truncation_sigmas)}σ"
    return words


def _relation(scaling: Scaling) -> str:
    magnitude = scaling.route.target if scaling.route else "M"
    if table := scaling.table:
        rows = zip(table.magnitudes, *filter(None, (table.lengths_km, table.widths_km)), strict=True)
        sizes = ", ".join(f"{' × '.join(map(number, km))} at {magnitude} {number(size)}" for size, *km in rows)
        subject = "length × width" if table.widths_km else "length"
        return f"{subject} {sizes}, with the logarithm straight between and beyond these"
    lines: dict[str, Line | None] = {"area": scaling.area, "length": scaling.length, "width": scaling.width}
    return ", ".join(
        f"log {name} = {number(line[0])} + {number(line[1])} {magnitude}" for name, line in lines.items() if line
    )
