"""Trellises: several models on the same ruptures and ground, over size, distance and period."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from elicit.analyses.scenarios.doubts import excursions
from elicit.analyses.scenarios.geometry import CRUST, Setting, rupture_inputs, setting_of
from elicit.analyses.scenarios.motion import GROUND_FIELDS, WHOLE_FIELDS, Inputs, fields_read
from elicit.analyses.scenarios.rows import ScenarioRows
from elicit.analyses.scenarios.spectra import stated_earthquakes
from elicit.hazard.ground_motion.model import GroundMotionModel
from elicit.hazard.scales import Conversion, Route, route
from elicit.hazard.sites import ROCK, Ground

MOST_MODELS = 8  # that one plot can tell apart
ASSUMED_GROUND = replace(ROCK, vs30_m_s=760.0)
INTENSITIES, INTENSITY_SPAN = (6.0, 8.0, 10.0), (5.0, 11.0)
DIP_SLIP_DIP_DEG = 45.0


@dataclass(frozen=True)
class Trellis:
    """Sizes are in `scale`, and `conversions` lead from it to each model's own."""

    models: tuple[GroundMotionModel, ...]
    setting: Setting
    ground: Ground
    scale: str
    conversions: tuple[Conversion, ...] = ()

    @property
    def sizes(self) -> tuple[float, float, float]:
        return INTENSITIES if self.scale == "MMI" else self.setting.magnitudes

    @property
    def size_span(self) -> tuple[float, float]:
        return INTENSITY_SPAN if self.scale == "MMI" else self.setting.magnitude_span

    @property
    def fields_read(self) -> frozenset[str]:
        return frozenset().union(*map(fields_read, self.models))

    @property
    def assumed_ground(self) -> dict[str, float]:
        """The conditions that a model needs and that are not stated, by field."""
        return {
            field: value
            for field, value in vars(ASSUMED_GROUND).items()
            if value is not None and field in self.fields_read and getattr(self.ground, field) is None
        }

    def route_to(self, scale: str) -> Route:
        """The conversion of the trellis's sizes to a scale. If there is none, they are taken as they are."""
        return route(self.scale, scale, self.conversions) or Route(self.scale, scale)

    def inputs(self, model: GroundMotionModel, sizes: ArrayLike, rjb_km: ArrayLike) -> Inputs:
        """Rows for each pair of a size and a distance, which broadcast together."""
        sizes, rjb_km = (np.ravel(values).astype(float) for values in np.broadcast_arrays(sizes, rjb_km))
        conditions = vars(self.ground) | self.assumed_ground
        return {
            "size": self.route_to(model.scale)(sizes),
            **rupture_inputs(self.setting, self.route_to("Mw")(sizes), rjb_km),
            **{field: np.full_like(sizes, np.nan if value is None else value) for field, value in conditions.items()},
        }


def is_extrapolated(model: GroundMotionModel, inputs: Inputs) -> np.ndarray:
    """For each row, whether its size or its distance is outside the model's range."""
    return np.any([is_outside for column, _, is_outside in excursions(model, inputs) if column != "vs30"], axis=0)


def trellises(
    models: Iterable[GroundMotionModel], ground: Ground, conversions: Sequence[Conversion] = ()
) -> list[Trellis]:
    """A trellis for each setting, and more where the models are too many or their scales cannot be converted.

    The first of each kind comes before the second of any, so that a page with room for few shows every kind.
    """
    alike: dict[tuple[Setting, str], list[GroundMotionModel]] = {}
    for model in models:
        scale = "Mw" if route("Mw", model.scale, conversions) else model.scale
        alike.setdefault((setting_of(model), scale), []).append(model)

    ranked = []
    for (setting, scale), members in alike.items():
        per_trellis = math.ceil(len(members) / math.ceil(len(members) / MOST_MODELS))
        for rank, start in enumerate(range(0, len(members), per_trellis)):
            shown = tuple(members[start : start + per_trellis])
            shown_scale = shown[0].scale if len({model.scale for model in shown}) == 1 else scale
            ranked.append((rank, Trellis(shown, setting, ground, shown_scale, tuple(conversions))))
    return [trellis for _, trellis in sorted(ranked, key=lambda pair: pair[0])]


def trellises_of_table(rows: ScenarioRows) -> list[Trellis]:
    """The trellises of a table's models, each with the ground, mechanism and focal depth of their first earthquake."""
    by_model = rows.by_model()
    table_trellises = []
    for trellis in trellises([model for model, _ in by_model], Ground()):
        members = np.sort(np.concatenate([members for model, members in by_model if model in trellis.models]))
        given = next(stated_earthquakes(rows.only(members))).inputs
        conditions = {field: WHOLE_FIELDS.get(field, float)(given[field]) for field in GROUND_FIELDS & given.keys()}
        setting = trellis.setting
        rake_deg = given.get("rake_deg", setting.rake_deg)
        is_dip_slip = setting is CRUST and 30 < abs(rake_deg) < 150
        setting = replace(
            setting,
            rake_deg=rake_deg,
            dip_deg=given.get("dip_deg", DIP_SLIP_DIP_DEG if is_dip_slip else setting.dip_deg),
            focal_depth_km=given.get("depth_km", setting.focal_depth_km),
        )
        table_trellises.append(replace(trellis, setting=setting, ground=Ground(**conditions)))
    return table_trellises
