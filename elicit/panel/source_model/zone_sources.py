"""Builds each zone's source from its row of the Zones sheet."""

import math
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats
from elicit.hazard.scales import Route
from elicit.hazard.sources.diffuse import Depths, DiffuseSource
from elicit.hazard.sources.epicentres import Epicentres
from elicit.hazard.sources.faults import Fault, Faults
from elicit.hazard.sources.rectangles import NodalPlane, Placement, Rectangles
from elicit.hazard.sources.scaling import Scaling, named_scaling
from elicit.hazard.sources.surfaces import MOST_WIDTH_KM, Surface, strike
from elicit.panel.answers.response import ZoneRow
from elicit.panel.geometry.fault_traces import SHARPEST_TURN_DEG
from elicit.problems import InputError, Problems

DEFAULT_DEPTH_KM = 10.0
DEFAULT_SCALING = "wells-coppersmith-1994"
SIZING = ("Scaling", "Scatter", "Scatter limit", "Aspect")


def zone_source(
    row: ZoneRow, geometry: BaseGeometry, scale: str, to_mw: Route | None, problems: Problems
) -> DiffuseSource | Faults | None:
    """None if there is an error."""
    if row.faulty:
        return None
    builder = _Builder(row, geometry, scale, to_mw, problems)
    try:
        builder.check_peak_depth()
        return builder.faults() if row.kind in ("fault", "plane") else builder.diffuse()
    except InputError as error:
        problems.extend(error.problems)
        return None


class _Builder:
    def __init__(
        self, row: ZoneRow, geometry: BaseGeometry, scale: str, to_mw: Route | None, problems: Problems
    ) -> None:
        self.row, self.geometry, self.scale, self.to_mw, self.problems = row, geometry, scale, to_mw, problems

    def fault(self, column: str, message: str, remedy: str) -> InputError:
        return InputError.at(self.row.cell(column), f'Zone "{self.row.name}" {message}', remedy)

    def refuse(self, columns: tuple[str, ...], reason: str) -> None:
        for column in columns:
            if column in self.row.entries and self.row.entries[column].typed:
                raise self.fault(
                    column, f"has a {column}, which does not apply {reason}.", "Clear it, or check Type and Rupture."
                )

    def scaling(self) -> Scaling:
        row = self.row
        scaling, needs_mw = (
            (row.scaling, False)
            if isinstance(row.scaling, Scaling)
            else named_scaling(row.scaling or DEFAULT_SCALING, row.rake_deg or 0.0)
        )
        if needs_mw or self.scale == "MMI":
            if self.to_mw is None:
                raise self.fault(
                    "Scaling",
                    f"needs Mw for its ruptures, and no conversion leads there from {self.scale}.",
                    "Add one to panel.toml, or give a relation of your own.",
                )
            scaling = replace(scaling, route=self.to_mw)
        stated = {"sigma": row.scatter, "truncation_sigmas": row.scatter_limit, "aspect": row.aspect}
        scaling = replace(scaling, **{name: value for name, value in stated.items() if value is not None})  # type: ignore[arg-type]
        if scaling.sigma and (scaling.area or scaling.length or (0, 1))[1] < 0.05:
            raise self.fault("Scatter", "has scatter about a size that does not grow with magnitude.", "Clear Scatter.")
        return scaling

    def layer(self) -> tuple[float, float]:
        top_km, bottom_km = self.row.top_km or 0.0, math.inf if self.row.bottom_km is None else self.row.bottom_km
        if bottom_km <= top_km:
            raise self.fault("Bottom", "has a Bottom that is not below its Top.", "Give depths in km, positive down.")
        return top_km, bottom_km

    def check_peak_depth(self) -> None:
        row = self.row
        if row.peak_depth_km is None:
            return
        if row.kind != "fault" or row.bottom_km is None or row.rupture == "whole":
            message = "has a triangular Depth, which is for ruptures that float on a fault with a Bottom."
            raise self.fault("Depth", message, 'Clear it, or for an area list depths, as "5 (0.4); 15 (0.6)".')
        if not (row.top_km or 0.0) <= row.peak_depth_km <= row.bottom_km:
            raise self.fault("Depth", "has its likeliest depth outside the fault.", "Give one from Top to Bottom.")

    def diffuse(self) -> DiffuseSource:
        row, (top_km, bottom_km) = self.row, self.layer()
        self.refuse(("Dip direction", "Edge", "Spacing"), f"to the Type {row.kind}")
        depths = row.depths_km or (DEFAULT_DEPTH_KM,)
        if row.kind == "volume":
            self.refuse(("Depth",), "to a volume, whose hypocentres lie evenly from Top to Bottom")
            if row.bottom_km is None:
                raise self.fault("Bottom", "is a volume with no Bottom.", "Give the depth of its deepest earthquakes.")
            hypocentres: Depths = ()
        elif len(depths) > 1 and not row.depth_shares:
            raise self.fault("Depth", "has several depths with no weights.", 'Write them as "5 (0.4); 15 (0.6)".')
        elif not top_km <= min(depths) <= max(depths) <= bottom_km:
            raise self.fault(
                "Depth", f"has a depth outside {top_km:g} to {bottom_km:g} km.", "Give one from Top to Bottom."
            )
        else:
            hypocentres = tuple(zip(depths, row.depth_shares or (1.0,), strict=True))
        epicentres = Epicentres(self.geometry, row.location_sigma_km or 0.0)
        if row.rupture in ("", "point"):
            self.refuse((*SIZING, "Strike", "Dip", *(("Top", "Bottom") * (row.kind != "volume"))), "to point ruptures")
            return DiffuseSource(epicentres, hypocentres, Rectangles(placement=Placement(top_km, bottom_km)))
        if row.rupture not in ("finite", "one-way"):
            raise self.fault(
                "Rupture", f"is not a fault, so its ruptures cannot be {row.rupture}.", "Use point, finite or one-way."
            )
        if row.strike_deg is not None:
            self.refuse(("Location sigma",), "together with a stated Strike")
        plane = NodalPlane(1.0, row.strike_deg, row.dip_deg or 90.0)
        rectangles = Rectangles(self.scaling(), (plane,), Placement(top_km, bottom_km, row.rupture == "one-way"))
        return DiffuseSource(epicentres, hypocentres, rectangles)

    def faults(self) -> Faults:
        row = self.row
        self.refuse(("Strike", "Location sigma"), "to a fault (Spacing spreads one sideways)")
        if row.rupture in ("one-way", "finite") or row.depth_shares:
            column = "Depth" if row.depth_shares else "Rupture"
            raise self.fault(
                column,
                f"is a fault, which cannot have that {column}.",
                "Use a floating, whole or point Rupture, and Top and Bottom.",
            )
        if row.rupture in ("whole", "point"):
            self.refuse((*SIZING, "Edge"), f"to {row.rupture} ruptures")
        scaling = None if row.rupture == "whole" else Scaling(aspect=1.0) if row.rupture == "point" else self.scaling()
        lines = [shapely.get_coordinates(line) for line in shapely.get_parts(self.geometry)]
        surfaces = [self._plane(lines)] if row.kind == "plane" else [self._below(line) for line in lines]
        if max(surface.widest_km for surface in surfaces) > MOST_WIDTH_KM:
            raise self.fault("Geometry", f"is over {MOST_WIDTH_KM:,} km wide down dip.", "Correct its Dip or corners.")
        faults = tuple(Fault(surface, scaling, row.edge, row.peak_depth_km) for surface in surfaces)
        return Faults(faults, row.spacing_km or 0.0)

    def _below(self, trace: Floats) -> Surface:
        row, steps = self.row, np.diff(trace @ [math.cos(math.radians(trace[0, 1])), 1j])
        if np.any(np.abs(np.angle(steps[1:] / steps[:-1], deg=True)) > SHARPEST_TURN_DEG):
            message = f'The trace of zone "{row.name}" doubles back, so that part of it counts twice.'
            self.problems.warn(row.cell("Geometry"), message, "List its corners in order from one end.")
        if row.bottom_km is None:
            self.refuse(("Top", "Dip", "Dip direction"), "to a fault with no Bottom, which is a line at its Depth")
            if len(row.depths_km) != 1:
                raise self.fault(
                    "Bottom", "is a fault with no extent in depth.", "Give Top and Bottom, or one Depth for a line."
                )
            return Surface.between([np.column_stack([trace, np.full(len(trace), row.depths_km[0])])])
        if row.peak_depth_km is None:
            self.refuse(("Depth",), "to a fault with a Bottom")
        dip_deg = row.dip_deg or 90.0
        if row.dip_deg is None and row.dip_direction_deg is not None:
            message = f'Zone "{row.name}" has a Dip direction but no Dip, so it is vertical.'
            self.problems.warn(row.cell("Dip direction"), message, "Give its Dip.")
        if dip_deg < 90 and row.dip_direction_deg is None:
            toward = math.degrees(strike(trace) + math.pi / 2) % 360
            self.problems.note(
                row.cell("Dip"), f'Zone "{row.name}" dips to the right of its trace, towards {toward:.0f}°.'
            )
        elif dip_deg < 90:
            side = math.sin(math.radians(row.dip_direction_deg or 0.0) - strike(trace))
            if abs(side) < 0.25:
                raise self.fault("Dip direction", "would dip along its own trace.", "Give a direction across it.")
            trace = trace if side > 0 else trace[::-1]
        return Surface.below(trace, *self.layer(), dip_deg)

    def _plane(self, lines: list[Floats]) -> Surface:
        self.refuse(("Top", "Bottom", "Dip", "Dip direction"), "to a plane, which its edges and their depths fix")
        depths = self.row.depths_km
        if len(lines) < 2 or len(depths) != len(lines) or list(depths) != sorted(depths):
            remedy = 'Give two or more lines from shallow to deep, and a Depth for each, as "10; 25; 60".'
            raise self.fault("Depth", f"is a plane with {len(lines)} edges, whose depths do not fit them.", remedy)
        aligned = [line if math.cos(strike(line) - strike(lines[0])) > 0 else line[::-1] for line in lines]
        surface = Surface.between(
            [np.column_stack([line, np.full(len(line), km)]) for line, km in zip(aligned, depths, strict=True)]
        )
        if np.diff(surface.down_km).min() < 1e-3:
            raise self.fault("Geometry", "has two edges in the same place.", "Remove one of them.")
        return surface
