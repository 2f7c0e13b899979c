"""The median and 84th-percentile motion of each fault's maximum earthquake, and their envelope."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from elicit.analyses.design.earthquake_motion import median_and_p84
from elicit.analyses.design.maximum_earthquakes import MaximumEarthquake
from elicit.analyses.design.mean_curve import MeanCurve
from elicit.analyses.design.names import DETERMINISTIC
from elicit.arrays import Floats
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Site
from elicit.panel.source_model.opinion import Opinion
from elicit.problems import InputError
from elicit.special_functions import ndtr

EARTHQUAKE_COLUMNS = [
    *("site", "expert", "zone", "existence", "size", "scale", "magnitude"),
    *("distance", "rjb", "ztor", "dip", "rake"),
]
EarthquakesByExpert = Mapping[str, Sequence[MaximumEarthquake]]  # at one site


class FaultMotion(NamedTuple):
    """One ordinate of one expert's fault. `distance` is Rrup in km, and `governs` says that it is the envelope's."""

    expert: str
    zone: str
    magnitude: float
    distance: float
    statistic: str
    value: float
    implied_return_period: float
    governs: bool


def earthquake_row(site: str, opinion: Opinion, earthquake: MaximumEarthquake) -> tuple:
    """The values of EARTHQUAKE_COLUMNS. Those of the rupture are means over the branches of the fault's geometry."""
    size = (earthquake.size, opinion.scale, opinion.to_mw(earthquake.size).item())
    rupture = map(earthquake.mean, ("rrup_km", "rjb_km", "ztor_km", "dip_deg", "rake_deg"))
    return site, opinion.expert, earthquake.zone, opinion.existence(earthquake.zone), *size, *rupture


def fault_motions(
    opinions: Sequence[Opinion], earthquakes: EarthquakesByExpert, pooled: Collection[str], site: Site, curve: MeanCurve
) -> list[FaultMotion]:
    """The ordinates of every fault at one site and measure.

    Parameters
    ----------
    opinions
        With the weights of models that hold for the measure.
    earthquakes
        Those of each opinion that is to have rows.
    pooled
        The experts who have any weight in the pooled curve, over whose faults the envelope is taken.
    site, curve
        The site, and its pooled mean curve.
    """
    motions = [
        motion
        for opinion in opinions
        for motion in _of_expert(opinion, earthquakes.get(opinion.expert, ()), site, curve.measure)
    ]
    return_periods = curve.return_periods([motion.value for motion in motions]).tolist()
    governing = []
    for statistic in DETERMINISTIC:
        rivals = [motion for motion in motions if motion.statistic == statistic and motion.expert in pooled]
        governing.append(max(rivals, key=lambda motion: motion.value, default=None))
    return [
        motion._replace(implied_return_period=years, governs=motion in governing)
        for motion, years in zip(motions, return_periods, strict=True)
    ]


def _of_expert(
    opinion: Opinion, earthquakes: Sequence[MaximumEarthquake], site: Site, measure: Measure
) -> Iterator[FaultMotion]:
    """Both ordinates of each fault. A source with several earthquakes has those of its strongest."""
    strongest: dict[tuple[str, str], FaultMotion] = {}
    for earthquake in earthquakes:
        magnitude, rrup_km = opinion.to_mw(earthquake.size).item(), earthquake.mean("rrup_km")
        values = measure.from_axis(_at_surface(opinion, earthquake, site, measure)).tolist()
        for statistic, value in zip(DETERMINISTIC, values, strict=True):
            key = earthquake.zone, statistic
            if key not in strongest or value > strongest[key].value:
                place = opinion.expert, earthquake.zone, magnitude, rrup_km
                strongest[key] = FaultMotion(*place, statistic, value, np.nan, governs=False)
    yield from strongest.values()


def _at_surface(opinion: Opinion, earthquake: MaximumEarthquake, site: Site, measure: Measure) -> Floats:
    """The median and the 84th percentile on the measure's axis, each a weighted mean over models and geometries."""
    zone = opinion.zones[earthquake.zone]
    on_rock = np.zeros(2)
    for choice, model_weight, route in zip(zone.models.choices, zone.models.weights, zone.models.routes, strict=True):
        if not model_weight:
            continue
        size = route(earthquake.size).item()
        by_rupture = [median_and_p84(choice, measure, site.ground, size, rupture) for rupture in earthquake.ruptures]
        if not np.isfinite(by_rupture).all():
            message = f'{choice.model.name} gives no {measure} for the largest earthquake of "{zone.name}".'
            raise InputError.at(zone.row.where, message, 'Choose another model, or leave out "deterministic".')
        on_rock += model_weight * np.dot(earthquake.weights, by_rupture)
    if site.amplification is None:
        return on_rock
    median, p84 = on_rock
    return site.amplification.surface_fractiles(measure, [median], [p84 - median], [1.0], ndtr([0.0, 1.0]))
