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
    """`rows` has each measure's coefficients, with `ln_unit`, which leads from their unit to ours.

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
        total = np.zeros((2, *np.broadcast_shapes(scenario.size.shape, scenario.distance_km.shape)))
        for known, share in neighbours(sorted(self.rows), measure, self.name):
            median, sigma = self._at(self.rows[known], scenario)
            total[0] += share * (median + self.rows[known][0]["ln_unit"])
            total[1] += share * sigma
        return total[0], total[1]

    def _at(self, rows: tuple[Row, ...], scenario: Scenario) -> tuple[Floats, Floats | float]:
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
        return frozenset(
            {"depth_km"} if any(row.get("min_depth") for rows in self.rows.values() for row in rows) else ()
        )

    def _at(self, rows: tuple[Row, ...], scenario: Scenario) -> tuple[Floats, Floats | float]:
        depths = sorted({row.get("min_depth", 0.0) for row in rows})
        depth_km = max((top for top in depths if top <= scenario.depth_km), default=depths[0])
        sets = sorted(
            (row for row in rows if row.get("min_depth", 0.0) == depth_km), key=lambda row: row.get("min_size", 0)
        )
        which = np.searchsorted([row.get("min_size", 0.0) for row in sets[1:]], scenario.size + 1e-9)
        b1, b2, b4, c1, c2, sigma = (
            np.array([r[n] for r in sets])[which] for n in ("b1", "b2", "b4", "c1", "c2", "sigma")
        )
        r_km = np.maximum(scenario.distance_km + c1 * np.exp(c2 * scenario.size), 1e-3)
        return np.log(b1) + b2 * scenario.size - b4 * np.log(r_km), sigma


class MotionTable(Form):
    """Motion by size and distance, as in SEISRISK III. `ln_value` is linear in both, and goes straight on beyond them,
    except that it stays level inside the first distance.
    """

    def _at(self, rows: tuple[Row, ...], scenario: Scenario) -> tuple[Floats, Floats | float]:
        from scipy.interpolate import RegularGridInterpolator

        axes = [np.unique([row[name] for row in rows]) for name in ("size", "distance")]
        ordered = sorted(rows, key=lambda row: (row["size"], row["distance"]))
        values = np.reshape([(row["ln_value"], row["sigma"]) for row in ordered], (*map(len, axes), 2))
        places = np.stack(np.broadcast_arrays(scenario.size, np.maximum(scenario.distance_km, axes[1][0])), axis=-1)
        found = RegularGridInterpolator(axes, values, bounds_error=False, fill_value=None)(places)
        return found[..., 0], found[..., 1].clip(values[..., 1].min(), values[..., 1].max())


_PGA = {"b1": 190.67, "b2": 0.823, "b4": 1.561, "c1": 0.864, "c2": 0.463, "sigma": 0.568, "ln_unit": -math.log(G_CM_S2)}
WOODWARD_CLYDE_1982 = WoodwardClyde(
    "WoodwardClyde1982", "Woodward-Clyde Consultants (1982), SEISMIC.EXPOSURE", "Ms", "Rrup", {Measure("PGA"): (_PGA,)}
)
