"""The spectral shape of an earthquake of which only the magnitude and the distance are known."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from elicit.analyses.design.earthquake_motion import Geometry, median_and_p84
from elicit.analyses.scenarios.geometry import Setting, rupture_inputs, setting_of
from elicit.arrays import Floats
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground
from elicit.panel.source_model.opinion import Opinion

NEGLIGIBLE_SHARE = 1e-6
SIZES = np.linspace(4, 13, 901)  # in any scale, among which a conversion to Mw is reversed


class ExpertModels(NamedTuple):
    """A set of ground-motion models: the index of an opinion, and one of its zones that has the set."""

    opinion: int
    zone: str


def scaled_shape(
    opinions: Sequence[Opinion],
    shares: Mapping[ExpertModels, float],
    ground: Ground,
    earthquake: tuple[float, ...],
    measures: Sequence[Measure],
    band: Sequence[Measure],
) -> Floats:
    """The median spectrum of an earthquake, over the mean of its ordinates in a band.

    Parameters
    ----------
    opinions, shares
        The sets of models, each with its share of the hazard for which the earthquake stands.
    ground
        The site's, beneath any soil.
    earthquake
        Its Mw, and its Rrup in km.
    measures, band
        The ordinates that are wanted, and those among them that make up the band.

    Returns
    -------
    [measure]
        Times the band's mean in g, each is in its measure's unit.
    """
    magnitude, rrup_km = earthquake
    total_share = sum(shares.values())
    counted = {key: share for key, share in shares.items() if share > NEGLIGIBLE_SHARE * total_share}
    ln_spectra = [_ln_medians(opinions[index], zone, ground, magnitude, rrup_km, measures) for index, zone in counted]
    medians = np.exp(np.average(ln_spectra, axis=0, weights=list(counted.values())))
    return medians / np.mean([medians[measures.index(measure)] for measure in band])


def _ln_medians(
    opinion: Opinion, zone: str, ground: Ground, magnitude: float, rrup_km: float, measures: Sequence[Measure]
) -> Floats:
    """The weighted mean of the ln medians of a zone's models, [measure]."""
    size = np.interp(magnitude, opinion.to_mw(SIZES), SIZES) if opinion.to_mw.steps else magnitude
    ln_medians = np.zeros(len(measures))
    for index, measure in enumerate(measures):
        models = opinion.zones[zone].models.for_measure(measure)
        for choice, weight, route in zip(models.choices, models.weights, models.routes, strict=True):
            if weight:
                rupture = _plain_rupture(setting_of(choice.model), magnitude, rrup_km)
                ln_medians[index] += weight * median_and_p84(choice, measure, ground, route(size).item(), rupture)[0]
    return ln_medians


@lru_cache(maxsize=8)
def _plain_rupture(setting: Setting, magnitude: float, rrup_km: float) -> Geometry:
    """The rupture of a trellis at this Rrup. It is made shallower if it could not otherwise come so close."""
    setting = replace(setting, focal_depth_km=min(setting.focal_depth_km, rrup_km))
    tried_rjb_km = np.linspace(0, rrup_km, 200)
    tried = rupture_inputs(setting, np.full_like(tried_rjb_km, magnitude), tried_rjb_km)
    rjb_km = np.interp([rrup_km], tried["rrup_km"], tried_rjb_km)
    fields = rupture_inputs(setting, np.array([magnitude]), rjb_km)
    return {name: values.item() for name, values in fields.items()} | {"rrup_km": rrup_km}
