"""Builds each zone's source from its row of the Zones sheet."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats
from elicit.hazard.geometry import sphere
from elicit.hazard.geometry.dip_map import DipMap
from elicit.hazard.scales import Route
from elicit.hazard.sources.diffuse import Depths, DiffuseSource
from elicit.hazard.sources.dipping.planes import DippingPlane
from elicit.hazard.sources.dipping.volumes import DippingVolume, ShearedVolume, Wedge
from elicit.hazard.sources.edge_rules import EdgeRules
from elicit.hazard.sources.epicentres import Epicentres
from elicit.hazard.sources.faults import Fault, Faults
from elicit.hazard.sources.grid_cells import GridCells
from elicit.hazard.sources.mean_distance import MeanDistanceSource
from elicit.hazard.sources.rectangles import DEEPEST_KM, NodalPlane, Placement, Rectangles
from elicit.hazard.sources.scaling import Scaling, named_scaling
from elicit.hazard.sources.surfaces import MOST_WIDTH_KM, Surface, strike
from elicit.panel.answers.response import ZoneRow
from elicit.panel.geometry.fault_traces import SHARPEST_TURN_DEG
from elicit.problems import InputError, Problems, Unreadable

DEFAULT_DEPTH_KM = 10.0
DEFAULT_SCALING = "wells-coppersmith-1994"
MOST_OUTLINE_RADIUS_KM = 1500  # of one that dips
NOTABLE_EMPTY_SHARE = 0.05  # of a wedge's outline
SCALING_COLUMNS = ("Scaling", "Scatter", "Scatter limit", "Aspect")


def zone_source(
    row: ZoneRow, geometry: BaseGeometry, scale: str, to_mw: Route | None, problems: Problems
) -> DiffuseSource | Faults | None:
    """Build the geometry of a zone's earthquakes.

    Parameters
    ----------
    row
        The zone's row, with its depths, dip and ruptures.
    geometry
        Its area, points or lines, in degrees of longitude and latitude.
    scale
        The expert's scale of size.
    to_mw
        The route from that scale to Mw, if there is one. Most scaling relations need it.
    problems
        Collects the errors, warnings and notes.

    Returns
    -------
    DiffuseSource, Faults or None
        Faults for a fault or a plane between edges, a diffuse source for the others, and None if there is an error.
    """
    if row.faulty:
        return None
    builder = _SourceBuilder(row, geometry, scale, to_mw, problems)
    try:
        builder.check_peak_depth()
        if row.has_dipping_outline:
            return builder.dipping_plane() if row.kind == "plane" else builder.dipping_volume()
        return builder.faults() if row.kind in ("fault", "plane") else builder.diffuse()
    except InputError as error:
        problems.extend(error.problems)
        return None


class _SourceBuilder:
    """Builds one zone's source. Its methods raise InputError for the first cell that does not fit."""

    def __init__(
        self, row: ZoneRow, geometry: BaseGeometry, scale: str, to_mw: Route | None, problems: Problems
    ) -> None:
        self.row = row
        self.geometry = geometry
        self.scale = scale
        self.to_mw = to_mw
        self.problems = problems

    def error(self, column: str, message: str, remedy: str) -> InputError:
        return InputError.at(self.row.cell(column), f'Zone "{self.row.name}" {message}', remedy)

    def refuse(self, columns: tuple[str, ...], reason: str) -> None:
        """Raises an error if any of these columns is filled in."""
        for column in columns:
            if column in self.row.entries and self.row.entries[column].typed:
                raise self.error(
                    column, f"has a {column}, which does not apply {reason}.", "Clear it, or check Type and Rupture."
                )

    def scaling(self) -> Scaling:
        """The relation of rupture size to magnitude, with the expert's scatter and aspect ratio."""
        row = self.row
        if isinstance(row.scaling, Scaling):
            scaling = row.scaling
            needs_mw = False
            if scaling.table and row.scatter:
                message = "has a Scatter, which a table of rupture sizes cannot take."
                raise self.error("Scatter", message, 'Clear it, or give Scaling as "length = -2.7 + 0.6 M".')
            if scaling.table and scaling.table.widths_km:
                self.refuse(("Aspect",), "to a table that gives the widths")
        else:
            scaling, needs_mw = named_scaling(row.scaling or DEFAULT_SCALING, row.rake_deg or 0.0)
        if needs_mw or self.scale == "MMI":
            if self.to_mw is None:
                raise self.error(
                    "Scaling",
                    f"needs Mw for its ruptures, and no conversion leads there from {self.scale}.",
                    "Add one to panel.toml, or give a relation of your own.",
                )
            scaling = replace(scaling, route=self.to_mw)
        options = {"sigma": row.scatter, "truncation_sigmas": row.scatter_limit, "aspect": row.aspect}
        stated_options: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
        scaling = replace(scaling, **stated_options)
        relation = scaling.area or scaling.length  # its intercept and its slope
        if scaling.sigma and relation and relation[1] < 0.05:
            raise self.error("Scatter", "has scatter about a size that does not grow with magnitude.", "Clear Scatter.")
        return scaling

    def layer(self) -> tuple[float, float]:
        """The depths in km of the top and the bottom. Blank cells mean the surface, and no limit."""
        top_km = self.row.top_km or 0.0
        bottom_km = math.inf if self.row.bottom_km is None else self.row.bottom_km
        if bottom_km <= top_km:
            raise self.error("Bottom", "has a Bottom that is not below its Top.", "Give depths in km, positive down.")
        return top_km, bottom_km

    def check_peak_depth(self) -> None:
        """Checks that a triangular density of focal depths belongs to a fault, and peaks within it."""
        row = self.row
        if row.peak_depth_km is None:
            return
        if row.kind != "fault" or row.bottom_km is None or row.rupture == "whole":
            message = "has a triangular Depth, which is for ruptures that float on a fault with a Bottom."
            raise self.error("Depth", message, 'Clear it, or for an area list depths, as "5 (0.4); 15 (0.6)".')
        if not (row.top_km or 0.0) <= row.peak_depth_km <= row.bottom_km:
            raise self.error("Depth", "has its likeliest depth outside the fault.", "Give one from Top to Bottom.")

    def diffuse(self) -> DiffuseSource:
        """The source of an area, a volume, points or a grid."""
        row = self.row
        top_km, bottom_km = self.layer()
        self.refuse(("Edge", "Spacing"), f"to the Type {row.kind}")
        if not row.has_dipping_outline:
            self.refuse(("Dip direction",), f"to the Type {row.kind}")
        focal_depths = self._focal_depths(top_km, bottom_km)
        if row.grid:
            self.refuse(("Location sigma",), "to a grid")
            epicentres: Epicentres = GridCells(row.grid.lon, row.grid.lat, row.grid.rates, row.cell_size_deg or 0.0)
        else:
            epicentres = Epicentres(self.geometry, row.location_sigma_km or 0.0)
        if row.rupture in ("", "point"):
            self.refuse((*SCALING_COLUMNS, "Strike"), "to point ruptures")
            if row.kind == "volume" and row.dip_deg is not None and not row.has_dipping_outline:
                raise self.error("Dip", "has a Dip but no Dip direction.", "Give both for dipping sides, or neither.")
            if not row.has_dipping_outline:
                self.refuse(("Dip",), "to point ruptures")
            if row.kind not in ("volume", "wedge"):
                self.refuse(("Top", "Bottom"), "to point ruptures")
            return DiffuseSource(epicentres, focal_depths, Rectangles(placement=Placement(top_km, bottom_km)))
        if row.rupture == "mean distance":
            self.refuse(("Strike", "Scatter", "Scatter limit"), "to ruptures at their mean distance")
            if row.dip_deg not in (None, 90):
                raise self.error("Dip", "has ruptures at their mean distance, which are vertical.", "Clear Dip.")
            rectangles = Rectangles(self.scaling(), placement=Placement(top_km, bottom_km))
            return MeanDistanceSource(epicentres, focal_depths, rectangles)
        if row.rupture not in ("finite", "one-way"):
            message = f"is not a fault, so its ruptures cannot be {row.rupture}."
            raise self.error("Rupture", message, "Use point, finite, one-way or mean distance.")
        if row.strike_deg is not None:
            self.refuse(("Location sigma",), "together with a stated Strike")
        plane = NodalPlane(1.0, row.strike_deg, row.dip_deg or 90.0)
        rectangles = Rectangles(self.scaling(), (plane,), Placement(top_km, bottom_km, row.rupture == "one-way"))
        return DiffuseSource(epicentres, focal_depths, rectangles)

    def _focal_depths(self, top_km: float, bottom_km: float) -> Depths:
        """Each depth in km with its share. A volume has none, since its foci lie evenly from top to bottom."""
        row = self.row
        if row.kind in ("volume", "wedge"):
            self.refuse(("Depth",), "to a volume, whose hypocentres lie evenly from Top to Bottom")
            if row.bottom_km is None:
                raise self.error("Bottom", "is a volume with no Bottom.", "Give the depth of its deepest earthquakes.")
            return ()
        depths_km = row.depths_km or (DEFAULT_DEPTH_KM,)
        if len(depths_km) > 1 and not row.depth_shares:
            raise self.error("Depth", "has several depths with no weights.", 'Write them as "5 (0.4); 15 (0.6)".')
        if not top_km <= min(depths_km) <= max(depths_km) <= bottom_km:
            message = f"has a depth outside {top_km:g} to {bottom_km:g} km."
            raise self.error("Depth", message, "Give one from Top to Bottom.")
        return tuple(zip(depths_km, row.depth_shares or (1.0,), strict=True))

    def _dip_map(self) -> DipMap:
        """The map of a dipping outline."""
        row = self.row
        if row.dip_direction_deg is None:
            raise self.error("Dip direction", f"is a {row.kind} with no Dip direction.", "Give one, as NE or 45.")
        if row.dip_deg == 90:
            remedy = "For an upright plane use the Type fault. For an upright volume use volume, with no Dip direction."
            raise self.error("Dip", "has a Dip direction, but is vertical.", remedy)
        dip_map = DipMap(self.geometry, row.dip_direction_deg)
        radius_km = np.hypot(*shapely.get_coordinates(dip_map.outline).T).max()
        to_pole_km = sphere.EARTH_RADIUS_KM * math.radians(90 - abs(dip_map.centre[1]))
        if radius_km > MOST_OUTLINE_RADIUS_KM:
            message = f"reaches over {MOST_OUTLINE_RADIUS_KM:,} km from its middle, which is too far for one dip."
            raise self.error("Geometry", message, "Divide it into several zones.")
        if row.kind != "plane" and radius_km + self._sideways_km() > to_pole_km:
            raise self.error("Geometry", "is too near a pole for a dipping volume.", "Use upright volumes.")
        return dip_map

    def _sideways_km(self) -> float:
        """How far a volume's dipping sides move from its top to its bottom."""
        top_km, bottom_km = self.layer()
        return (bottom_km - top_km) / math.tan(math.radians(self.row.dip_deg or 90)) if self.row.kind == "volume" else 0

    def dipping_volume(self) -> DippingVolume:
        """The source of a volume with dipping sides, or of a wedge."""
        row = self.row
        if row.dip_deg is None:
            part = "floor" if row.kind == "wedge" else "sides"
            raise self.error("Dip", f"has no Dip for its {part}.", "Give it, or use a volume with no Dip direction.")
        if row.rupture == "mean distance":
            raise self.error("Rupture", "dips, so it has no ruptures at a mean distance.", "Use point or finite.")
        upright = self.diffuse()
        top_km, bottom_km = self.layer()
        sideways_km = self._sideways_km()
        if sideways_km > MOST_WIDTH_KM:
            raise self.error("Dip", f"moves over {MOST_WIDTH_KM:,} km sideways.", "Correct its Dip or its Bottom.")
        dip_map = self._dip_map()
        if row.kind == "volume":
            reading = f"has its outline at its Top, and its bottom face {sideways_km:,.1f} km"
        else:
            shallowest_km = bottom_km - dip_map.breadth_km * math.tan(math.radians(row.dip_deg))
            reading = f"has a floor that dips from {max(shallowest_km, top_km):.1f} to {bottom_km:g} km"
        self._note_dip(reading)
        kind = Wedge if row.kind == "wedge" else ShearedVolume
        volume = kind(upright.epicentres, (), upright.rectangles, dip_map=dip_map, dip_deg=row.dip_deg)
        empty_share = 1 - volume.section(top_km).area / dip_map.outline.area
        if empty_share > NOTABLE_EMPTY_SHARE:
            message = f'The floor of zone "{row.name}" rises to its Top, so {empty_share:.0%} of its outline is empty.'
            self.problems.warn(row.cell("Dip"), message, "If that is not meant, lessen its Dip or deepen its Bottom.")
        return volume

    def dipping_plane(self) -> DippingPlane:
        """The source of a plane below an outline."""
        row = self.row
        self.refuse(("Strike", "Edge", "Spacing", "Location sigma"), "to a plane that is given by its outline")
        if row.rupture not in ("", "finite", "point"):
            message = f"is a plane that is given by its outline, so its ruptures cannot be {row.rupture}."
            raise self.error("Rupture", message, "Use finite or point, or give the plane by its edges.")
        if (row.dip_deg is None) == (row.bottom_km is None):
            message = "needs a Dip or a Bottom, and not both, since its outline fixes the other."
            raise self.error("Dip" if row.dip_deg is None else "Bottom", message, "Give one of the two.")
        dip_map = self._dip_map()
        top_km, bottom_km = self.layer()
        dip_deg = row.dip_deg or math.degrees(math.atan2(bottom_km - top_km, dip_map.breadth_km))
        bottom_km = row.bottom_km or top_km + dip_map.breadth_km * math.tan(math.radians(dip_deg))
        if bottom_km > DEEPEST_KM:
            message = f"would reach a depth of {bottom_km:,.0f} km, and the limit is {DEEPEST_KM:g}."
            raise self.error(
                "Dip", message, "Check Dip and Dip direction. The outline is the plane as seen from above."
            )
        if row.rupture == "point":
            self.refuse(SCALING_COLUMNS, "to point ruptures")
        scaling = Scaling(aspect=1.0) if row.rupture == "point" else self.scaling()
        nodal_plane = NodalPlane(1.0, ((row.dip_direction_deg or 0.0) - 90) % 360, dip_deg)
        rectangles = Rectangles(scaling, (nodal_plane,), Placement(top_km, bottom_km))
        self._note_dip(f"dips at {dip_deg:.3g}° from a depth of {top_km:g} to {bottom_km:.1f} km")
        return DippingPlane(Epicentres(self.geometry), (), rectangles, dip_map=dip_map)

    def _note_dip(self, reading: str) -> None:
        row = self.row
        self.problems.note(
            row.cell("Dip direction"), f'Zone "{row.name}" {reading} towards {row.dip_direction_deg:g}°.'
        )

    def faults(self) -> Faults:
        """The source of a fault, with a surface below each line of its trace, or of a plane between its edges."""
        row = self.row
        self.refuse(("Strike", "Location sigma"), "to a fault (Spacing spreads one sideways)")
        if row.rupture in ("one-way", "finite", "mean distance") or row.depth_shares:
            column = "Depth" if row.depth_shares else "Rupture"
            raise self.error(
                column,
                f"is a fault, which cannot have that {column}.",
                "Use a floating, whole or point Rupture, and Top and Bottom.",
            )
        if row.rupture in ("whole", "point"):
            self.refuse((*SCALING_COLUMNS, "Edge"), f"to {row.rupture} ruptures")
        if row.rupture == "whole":
            scaling = None
        elif row.rupture == "point":
            scaling = Scaling(aspect=1.0)
        else:
            scaling = self.scaling()
        lines = [shapely.get_coordinates(line) for line in shapely.get_parts(self.geometry)]
        if row.kind == "plane":
            surfaces = [self._surface_between(lines)]
        else:
            surfaces = [self._surface_below(line) for line in lines]
        if max(surface.widest_km for surface in surfaces) > MOST_WIDTH_KM:
            raise self.error("Geometry", f"is over {MOST_WIDTH_KM:,} km wide down dip.", "Correct its Dip or corners.")
        faults = tuple(Fault(surface, scaling, self._edge_rules(surface), row.peak_depth_km) for surface in surfaces)
        return Faults(faults, row.spacing_km or 0.0)

    def _edge_rules(self, surface: Surface) -> EdgeRules:
        """The rule at each side of a surface, whose ends the expert names by the compass."""
        if not surface.width_km and {"top", "bottom"} & dict(self.row.edge.by_side).keys():
            raise self.error("Edge", "is a line, which has no top or bottom.", "Give rules for its ends alone.")
        try:
            return self.row.edge.on(strike(surface.corners[:, 0]))
        except Unreadable as fault:
            raise self.error("Edge", fault.message, fault.remedy) from None

    def _surface_below(self, trace: Floats) -> Surface:
        """The surface below a trace [corner, (lon, lat)], or a line at one depth if the fault has no Bottom."""
        row = self.row
        if _doubles_back(trace):
            message = f'The trace of zone "{row.name}" doubles back, so that part of it counts twice.'
            self.problems.warn(row.cell("Geometry"), message, "List its corners in order from one end.")
        if row.bottom_km is None:
            self.refuse(("Top", "Dip", "Dip direction"), "to a fault with no Bottom, which is a line at its Depth")
            if len(row.depths_km) != 1:
                raise self.error(
                    "Bottom", "is a fault with no extent in depth.", "Give Top and Bottom, or one Depth for a line."
                )
            return Surface.between([_at_depth(trace, row.depths_km[0])])
        if row.peak_depth_km is None:
            self.refuse(("Depth",), "to a fault with a Bottom")
        dip_deg = row.dip_deg or 90.0
        if row.dip_deg is None and row.dip_direction_deg is not None:
            message = f'Zone "{row.name}" has a Dip direction but no Dip, so it is vertical.'
            self.problems.warn(row.cell("Dip direction"), message, "Give its Dip.")
        if dip_deg < 90 and row.dip_direction_deg is None:
            dip_direction_deg = math.degrees(strike(trace) + math.pi / 2) % 360
            self.problems.note(
                row.cell("Dip"), f'Zone "{row.name}" dips to the right of its trace, towards {dip_direction_deg:.0f}°.'
            )
        elif dip_deg < 90:
            side = math.sin(math.radians(row.dip_direction_deg or 0.0) - strike(trace))
            if abs(side) < 0.25:
                raise self.error("Dip direction", "would dip along its own trace.", "Give a direction across it.")
            trace = trace if side > 0 else trace[::-1]  # a surface dips to the right of its trace
        return Surface.below(trace, *self.layer(), dip_deg)

    def _surface_between(self, lines: list[Floats]) -> Surface:
        """The surface through a plane's edges, which are listed from shallow to deep."""
        self.refuse(("Top", "Bottom", "Dip", "Dip direction"), "to a plane, which its edges and their depths fix")
        depths_km = self.row.depths_km
        if len(lines) < 2 or len(depths_km) != len(lines) or list(depths_km) != sorted(depths_km):
            remedy = 'Give two or more lines from shallow to deep, and a Depth for each, as "10; 25; 60".'
            raise self.error("Depth", f"is a plane with {len(lines)} edges, whose depths do not fit them.", remedy)
        edges = []
        for line, depth_km in zip(lines, depths_km, strict=True):
            runs_like_top_edge = math.cos(strike(line) - strike(lines[0])) > 0
            edges.append(_at_depth(line if runs_like_top_edge else line[::-1], depth_km))
        surface = Surface.between(edges)
        if np.diff(surface.down_km).min() < 1e-3:
            raise self.error("Geometry", "has two edges in the same place.", "Remove one of them.")
        return surface


def _at_depth(line: Floats, depth_km: float) -> Floats:
    """The line's corners as [corner, (lon, lat, depth in km)]."""
    return np.column_stack([line, np.full(len(line), depth_km)])


def _doubles_back(trace: Floats) -> bool:
    # With places as complex numbers, east + i north, the angle of the ratio of two steps is the turn between them.
    lon_scale = math.cos(math.radians(trace[0, 1]))
    steps = np.diff(trace @ [lon_scale, 1j])
    turns_deg = np.angle(steps[1:] / steps[:-1], deg=True)
    return bool(np.any(np.abs(turns_deg) > SHARPEST_TURN_DEG))
