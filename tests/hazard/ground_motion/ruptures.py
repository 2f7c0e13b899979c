"""Invented ruptures for trying ground-motion models."""

import numpy as np

from elicit.hazard.ground_motion.model import DISTANCE_FIELDS, Scenario


def scenario_beside(model, mw, rx_km, ground, *, ztor_km=2.0, dip_deg=45.0, width_km=12.0, ry0_km=0.0, rake_deg=0.0):
    """A site at `rx_km` and `ry0_km` from a rectangle, with every field filled in. The focus is 10 km deep."""
    cos_dip, sin_dip = np.cos(np.radians(dip_deg)), np.sin(np.radians(dip_deg))
    down_dip_km = np.clip(rx_km * cos_dip - ztor_km * sin_dip, 0, width_km)
    repi_km = np.hypot(ry0_km, rx_km)
    fields = {
        "rrup_km": np.hypot(ry0_km, np.hypot(rx_km - down_dip_km * cos_dip, ztor_km + down_dip_km * sin_dip)),
        "rjb_km": np.hypot(ry0_km, rx_km - np.clip(rx_km, 0, width_km * cos_dip)),
        "repi_km": repi_km,
        "rhypo_km": np.hypot(repi_km, 10),
        **{"rx_km": rx_km, "ry0_km": ry0_km, "ztor_km": ztor_km, "dip_deg": dip_deg, "width_km": width_km},
    }
    arrays = {name: np.asarray(values, dtype=float) for name, values in fields.items()}
    return Scenario(
        np.asarray(mw, dtype=float), arrays[DISTANCE_FIELDS[model.metric]], ground, 10.0, rake_deg, **arrays
    )


def results(model, measure, scenario):
    """Median, sigma and any tau and phi along the first axis."""
    parts = (*model.predict(measure, scenario), *(model.tau_and_phi(measure, scenario) or ()))
    return np.array(np.broadcast_arrays(*parts, scenario.distance_km)[:-1])
