"""An earthquake that breaks several surfaces at once."""

import math
from dataclasses import dataclass

import numpy as np

from elicit.hazard.sites import Site
from elicit.hazard.sources.source import Distances, Query, Source
from elicit.hazard.sources.surfaces import Surface

STEP_KM = 0.05


@dataclass(frozen=True)
class WholeRupture(Source):
    """Its focus is the middle of the surface that lies nearest the middle of them all."""

    surfaces: tuple[Surface, ...]

    def distances(self, site: Site, query: Query) -> Distances:
        if self._least_km(site, flat=False) > query.grid.max_km:
            return {}
        middles = np.array(
            [s.sections(site, np.array([s.length_km / 2]), flat=False)[0].mean(axis=0) for s in self.surfaces]
        )
        centre = np.average(middles, axis=0, weights=[surface.area_km2 for surface in self.surfaces])
        focus = middles[np.linalg.norm(middles - centre, axis=1).argmin()]
        if query.metric in ("Rrup", "Rjb"):
            distance_km = self._least_km(site, flat=query.metric == "Rjb")
        else:
            distance_km = math.hypot(*focus[: 3 if query.metric == "Rhypo" else 2])
        return {round(focus[2], 6) if query.by_depth else None: query.grid.spread(np.array([distance_km]), 1.0)}

    def _least_km(self, site: Site, *, flat: bool) -> float:
        def to(surface: Surface) -> float:
            along_km = np.linspace(0, surface.length_km, math.ceil(surface.length_km / STEP_KM) + 1)
            return float(surface.nearest_km(surface.sections(site, along_km, flat=flat), 0.0, surface.width_km).min())

        return min(map(to, self.surfaces))
