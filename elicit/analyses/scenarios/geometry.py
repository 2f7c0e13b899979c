"""The plain ruptures on which a trellis compares models, so that every distance and depth is of one rectangle."""

import math
import re
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.model import GroundMotionModel

ASPECT = 2.0  # length over width, until the rupture fills its layer


@dataclass(frozen=True)
class Setting:
    """A kind of earthquake. `magnitudes` are a small, a middling and a large Mw, within `magnitude_span`."""

    name: str
    magnitudes: tuple[float, float, float]
    magnitude_span: tuple[float, float]
    rake_deg: float
    dip_deg: float
    focal_depth_km: float
    thickness_km: float  # the greatest extent of a rupture in depth


CRUST = Setting("Crustal earthquakes", (5.5, 6.5, 7.5), (4.5, 8.0), 0, 90, 7.5, 15)
INTERFACE = Setting("Subduction interface", (7.0, 8.0, 9.0), (6.0, 9.5), 90, 15, 25, 40)
SLAB = Setting("Subducting slab", (6.0, 7.0, 7.5), (5.0, 8.0), -90, 60, 60, 30)


def setting_of(model: GroundMotionModel) -> Setting:
    """By the custom of naming subduction models, which ours and OpenQuake's follow."""
    if re.search("SInter|Interface", model.name):
        return INTERFACE
    return SLAB if "Slab" in model.name else CRUST


def rupture_inputs(setting: Setting, magnitudes: Floats, rjb_km: Floats) -> dict[str, Floats]:
    """The fields of Scenario, for a site on the hanging-wall side, opposite the middle of a rectangular rupture.

    The rupture has log10(area in km²) = M − 4, as in the PEER verification cases. It is centred on the focus, unless
    it would then rise above the ground. `magnitudes` and `rjb_km` have one shape, which is that of each field.
    """
    sin_dip, cos_dip = math.sin(math.radians(setting.dip_deg)), math.cos(math.radians(setting.dip_deg))
    area_km2 = 10 ** (magnitudes - 4)
    width_km = np.minimum(np.sqrt(area_km2 / ASPECT), setting.thickness_km / sin_dip)
    ztor_km = np.maximum(setting.focal_depth_km - width_km * sin_dip / 2, 0)

    rx_km = width_km * cos_dip + rjb_km
    nearest_down_dip_km = np.clip(rx_km * cos_dip - ztor_km * sin_dip, 0, width_km)
    rrup_km = np.hypot(rx_km - nearest_down_dip_km * cos_dip, ztor_km + nearest_down_dip_km * sin_dip)
    repi_km = rx_km - (setting.focal_depth_km - ztor_km) * cos_dip / sin_dip
    return {
        "rake_deg": np.full_like(rx_km, setting.rake_deg),
        "dip_deg": np.full_like(rx_km, setting.dip_deg),
        "depth_km": np.full_like(rx_km, setting.focal_depth_km),
        "ztor_km": ztor_km,
        "width_km": width_km,
        "rjb_km": rjb_km,
        "rx_km": rx_km,
        "ry0_km": np.zeros_like(rx_km),
        "rrup_km": rrup_km,
        "repi_km": repi_km,
        "rhypo_km": np.hypot(repi_km, setting.focal_depth_km),
    }
