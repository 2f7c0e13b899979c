"""Forms whose coefficients a study supplies. Each predicts in g, cm/s or intensity."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import Row, neighbours
from elicit.hazard.ground_motion.model import GroundMotionModel, Metric, Scenario
from elicit.hazard.measures import G_CM_S2, Measure
from elicit.hazard.sites import Ground


@dataclass(frozen=True, eq=False)
class Form(GroundMotionModel):
    """An equation of a fixed form, with a study's coefficients.

    `rows` has each measure's coefficients, with `ln_unit`, which leads from their unit to ours.
    Between two periods, the ln of the median and sigma are linear in ln(period).
    """

    name: str
    reference: str
    scale: str = field()
    metric: Metric = field()
    rows: Mapping[Measure, tuple[Row, ...]] = field(repr=False)
    size_range: tuple[float, float] = (0.0, 12.0)
    max_distance_km: float = math.inf
    component: str = "horizontal"

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        return tuple(sorted(self.rows))

    @property
    def least_sigma(self) -> float:
        return min(row["sigma"] for rows in self.rows.values() for row in rows)

    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        shape = np.broadcast_shapes(scenario.size.shape, scenario.distance_km.shape)
        median, sigma = np.zeros((2, *shape))
        for tabulated, share in neighbours(sorted(self.rows), measure, self.name):
            rows = self.rows[tabulated]
            tabulated_median, tabulated_sigma = self._at(rows, scenario)
            median += share * (tabulated_median + rows[0]["ln_unit"])
            sigma += share * tabulated_sigma
        return median, sigma

    def _at(self, rows: tuple[Row, ...], scenario: Scenario) -> tuple[Floats, Floats | float]:
        """Gives the median and sigma from one measure's rows, in the unit of their coefficients."""
        raise NotImplementedError


class Tera1979(Form):
    """ln Y = c1 + c2·I0 + c3·r + c4·ln r, with r no less than `min_distance` (TERA 1979, section 5.5)."""

    def _at(self, rows: tuple[Row, ...], scenario: Scenario) -> tuple[Floats, Floats | float]:
        (c,) = rows
        r_km = np.maximum(scenario.distance_km, c.get("min_distance", 1.0))
        return c["c1"] + c["c2"] * scenario.size + c["c3"] * r_km + c["c4"] * np.log(r_km), c["sigma"]


class WoodwardClyde(Form):
    """Y = b1·exp(b2·M) / (R + c1·exp(c2·M))^b4. A set holds from its `min_depth` and `min_size` on."""

    @property
    def uses(self) -> frozenset[str]:  # type: ignore[override]
        has_sets_by_depth = any(row.get("min_depth") for rows in self.rows.values() for row in rows)
        return frozenset({"depth_km"}) if has_sets_by_depth else frozenset()

    def _at(self, rows: tuple[Row, ...], scenario: Scenario) -> tuple[Floats, Floats | float]:
        tops_km = sorted({row.get("min_depth", 0.0) for row in rows})
        layer_top_km = max((top_km for top_km in tops_km if top_km <= scenario.depth_km), default=tops_km[0])
        sets = [row for row in rows if row.get("min_depth", 0.0) == layer_top_km]
        sets.sort(key=lambda row: row.get("min_size", 0))
        set_of_size = np.searchsorted([row.get("min_size", 0.0) for row in sets[1:]], scenario.size + 1e-9)

        def by_size(name: str) -> Floats:
            return np.array([row[name] for row in sets])[set_of_size]

        b1, b2, b4, c1, c2, sigma = map(by_size, ("b1", "b2", "b4", "c1", "c2", "sigma"))
        r_km = np.maximum(scenario.distance_km + c1 * np.exp(c2 * scenario.size), 1e-3)
        return np.log(b1) + b2 * scenario.size - b4 * np.log(r_km), sigma


_PGA = {"b1": 190.67, "b2": 0.823, "b4": 1.561, "c1": 0.864, "c2": 0.463, "sigma": 0.568, "ln_unit": -math.log(G_CM_S2)}
WOODWARD_CLYDE_1982 = WoodwardClyde(
    "WoodwardClyde1982", "Woodward-Clyde Consultants (1982), SEISMIC.EXPOSURE", "Ms", "Rrup", {Measure("PGA"): (_PGA,)}
)
