"""Builds each zone's source from its row of the Zones sheet."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats
from elicit.hazard.scales import Route
from elicit.hazard.sources.diffuse import Depths, DiffuseSource
from elicit.hazard.sources.edge_rules import EdgeRules
from elicit.hazard.sources.epicentres import Epicentres
from elicit.hazard.sources.faults import Fault, Faults
from elicit.hazard.sources.grid_cells import GridCells
from elicit.hazard.sources.mean_distance import MeanDistanceSource
from elicit.hazard.sources.rectangles import NodalPlane, Placement, Rectangles
from elicit.hazard.sources.scaling import Scaling, named_scaling
from elicit.hazard.sources.surfaces import MOST_WIDTH_KM, Surface, strike
from elicit.panel.answers.response import ZoneRow
from elicit.panel.geometry.fault_traces import SHARPEST_TURN_DEG
from elicit.problems import InputError, Problems, Unreadable

DEFAULT_DEPTH_KM = 10.0
DEFAULT_SCALING = "wells-coppersmith-1994"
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
        Faults for the types fault and plane, a diffuse source for the others, and None if there is an error.
    """
    if row.faulty:
        return None
    builder = _SourceBuilder(row, geometry, scale, to_mw, problems)
    try:
        builder.check_peak_depth()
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
        self.refuse(("Dip direction", "Edge", "Spacing"), f"to the Type {row.kind}")
        focal_depths = self._focal_depths(top_km, bottom_km)
        if row.grid:
            self.refuse(("Location sigma",), "to a grid")
            epicentres: Epicentres = GridCells(row.grid.lon, row.grid.lat, row.grid.rates, row.cell_size_deg or 0.0)
        else:
            epicentres = Epicentres(self.geometry, row.location_sigma_km or 0.0)
        if row.rupture in ("", "point"):
            self.refuse((*SCALING_COLUMNS, "Strike", "Dip"), "to point ruptures")
            if row.kind != "volume":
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
        if row.kind == "volume":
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
