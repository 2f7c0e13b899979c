"""The controlling earthquakes of US NRC Regulatory Guide 1.208 (2007), appendix D, on the rock beneath any soil."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from elicit.analyses.deaggregation import deaggregated_by_model
from elicit.analyses.design import unchecked
from elicit.analyses.design.controlling_shape import ExpertModels, scaled_shape
from elicit.analyses.design.mean_curve import MeanCurve, panel_pool
from elicit.analyses.design.names import CONTROLLING, is_design_measure
from elicit.analyses.long_tables import period_s
from elicit.arrays import Floats
from elicit.calculator.runner import Runner
from elicit.calculator.site_hazard import SiteHazard
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Site
from elicit.logic_tree.tree import LogicTree
from elicit.panel.source_model.opinion import ModelSet, Opinion
from elicit.panel.study.analysis_settings import Bins
from elicit.panel.study.settings import Study
from elicit.problems import Problems, Qualified
from elicit.result_table import ResultTable

BANDS = {band: [Measure("SA", period) for period in periods] for band, periods in unchecked.BAND_PERIODS_S.items()}
# Each cell of Rrup keeps its true mean, and is so narrow that ln(mean) is within 0.002 of the mean of ln.
CELLS_PER_DECADE = 20
NEAREST_EDGE_KM, LEAST_KM = 1.0, 0.01
NEGLIGIBLE_SHARE = 1e-9

PLACE = ["site", "rate", "band"]
BIN_COLUMNS = ["magnitude_from", "magnitude_to", "distance_from", "distance_to", "share"]


class ControllingEarthquake(NamedTuple):
    """Magnitudes are Mw, and distances Rrup in km. Those named `_all` are before the rule for far earthquakes."""

    far_share: float
    magnitude_all: float
    distance_all: float
    far_rule: bool
    magnitude: float
    distance: float


def controlling_earthquake(
    band: str, shares: Floats, magnitudes: Floats, distances_km: Floats, is_far: np.ndarray
) -> ControllingEarthquake:
    """The mean magnitude and the logarithmic mean distance of a band's earthquakes.

    Parameters
    ----------
    band
        "high" or "low". In the low band, the far earthquakes alone count if their share is large enough.
    shares, magnitudes, distances_km, is_far : [earthquake]
        The shares are the mean of those at the band's two frequencies, and sum to 1.
    """
    ln_distances = np.log(np.maximum(distances_km, LEAST_KM))

    def mean_of(weights: Floats) -> tuple[float, float]:
        return float(np.average(magnitudes, weights=weights)), math.exp(np.average(ln_distances, weights=weights))

    far_shares = np.where(is_far, shares, 0.0)
    far_share = float(far_shares.sum())
    far_rule = band == unchecked.FAR_BAND and far_share > unchecked.FAR_SHARE
    return ControllingEarthquake(far_share, *mean_of(shares), far_rule, *mean_of(far_shares if far_rule else shares))


def lacking_measures(band: str, opinions: Sequence[Opinion], study: Study) -> list[Measure]:
    """Those of a band's measures that the study does not have, and that cannot be computed on the side."""
    absent = [measure for measure in BANDS[band] if measure not in study.imts]
    if any(opinion.weighs_by_measure for opinion in opinions):  # their weights are known at the study's measures only
        return absent
    choices = {choice for opinion in opinions for choice in opinion.model_choices}
    cases = list(product(choices, {site.ground for site in study.sites}))
    return [measure for measure in absent if not all(choice.covers(measure, ground) for choice, ground in cases)]


def possible_bands(opinions: Sequence[Opinion], study: Study) -> list[str]:
    """The bands whose controlling earthquakes can be found."""
    if any(opinion.common_scale != "Mw" for opinion in opinions):
        return []
    return [band for band in BANDS if not lacking_measures(band, opinions, study)]


@dataclass(frozen=True)
class _Deaggregation:
    """The pooled mean hazard at one site and measure, at each of the controlling rates.

    Attributes
    ----------
    levels_g : [rate]
        NaN where the curve does not reach the rate.
    sums : [3, rate, bin of magnitude, cell of distance]
        The share of the hazard, and that times the mean Mw and times the mean Rrup in km.
    model_shares : [rate, cell of distance]
        The share that each of each expert's sets of models has.
    """

    levels_g: Floats
    sums: Floats
    model_shares: dict[ExpertModels, Floats]


def controlling_tables(
    trees: Sequence[LogicTree], study: Study, scheme: str, runner: Runner, problems: Problems
) -> dict[str, ResultTable]:
    """The tables "controlling_earthquakes", "controlling_bins" and "controlling_spectra", where they have rows.

    They take a run of their own, of the bands' measures on rock, with narrow cells of distance.
    """
    opinions = [tree.opinion for tree in trees]
    bands = possible_bands(opinions, study)
    if not bands:
        return {}
    on_rock = _study_on_rock(study, bands)
    task = partial(_deaggregate, study=on_rock, scheme=scheme)
    cases = product(on_rock.sites, on_rock.imts)
    by_case = dict(zip(cases, runner.over_sites(trees, on_rock, task, detailed=True), strict=True))
    spectrum = sorted({*filter(is_design_measure, study.imts), *on_rock.imts})

    earthquake_rows, bin_rows, spectrum_rows = [], [], []
    near_edges_km = np.array([0, *on_rock.distance_edges])
    is_far = near_edges_km >= unchecked.FAR_KM
    for site, (index, rate), band in product(on_rock.sites, enumerate(unchecked.CONTROLLING_RATES), bands):
        pair = [by_case[site, measure] for measure in BANDS[band]]
        mean_sa_g = float(np.mean([one.levels_g[index] for one in pair]))
        sums = np.stack([one.sums[:, index] for one in pair], axis=1)  # [3, frequency, magnitude, distance]
        if not np.isfinite(sums).all():
            _warn_of_short_curve(site, rate, study, problems)
            continue
        place = site.name, rate, band
        shares = sums[0] / len(pair)
        occurs = shares > 0
        magnitudes, distances_km = sums[1:, occurs] / sums[0, occurs]
        are_far = np.broadcast_to(is_far, shares.shape)[occurs]
        earthquake = controlling_earthquake(band, shares[occurs], magnitudes, distances_km, are_far)
        earthquake_rows.append((*place, mean_sa_g, *earthquake))
        bin_rows += [(*place, *row) for row in _in_guide_bins(shares.sum(axis=0), near_edges_km)]

        is_counted = is_far if earthquake.far_rule else np.ones_like(is_far)
        model_shares: dict[ExpertModels, float] = defaultdict(float)
        for one in pair:
            for key, by_distance in one.model_shares.items():
                model_shares[key] += by_distance[index, is_counted].sum()
        shape = scaled_shape(opinions, model_shares, site.ground, earthquake[-2:], spectrum, BANDS[band])
        for measure, ratio in zip(spectrum, shape.tolist(), strict=True):
            spectrum_rows.append((*place, str(measure), period_s(measure), mean_sa_g * ratio, measure.unit))
    if not earthquake_rows:
        return {}
    earthquake_columns = [*PLACE, "mean_sa", *ControllingEarthquake._fields]
    return {
        "controlling_earthquakes": ResultTable.of_rows(earthquake_columns, earthquake_rows),
        "controlling_bins": ResultTable.of_rows([*PLACE, *BIN_COLUMNS], bin_rows),
        "controlling_spectra": ResultTable.of_rows([*PLACE, "imt", "period", "value", "unit"], spectrum_rows),
    }


def _study_on_rock(study: Study, bands: Sequence[str]) -> Study:
    """The study without its soil, at the bands' measures, with narrow cells of distance within the guide's bins."""
    cell_count = math.ceil(CELLS_PER_DECADE * math.log10(max(study.max_distance / NEAREST_EDGE_KM, 1)))
    narrow_edges_km = NEAREST_EDGE_KM * 10 ** (np.arange(cell_count + 1) / CELLS_PER_DECADE)
    edges_km = sorted({*narrow_edges_km.round(3).tolist(), *unchecked.DISTANCE_EDGES_KM, unchecked.FAR_KM})
    changes = {
        "sites": tuple(replace(site, amplification=None) for site in study.sites),
        "imts": tuple(measure for band in bands for measure in BANDS[band]),
        "deaggregation": Bins.model_construct(magnitudes=unchecked.MAGNITUDE_EDGES, distances=edges_km, epsilons=()),
        "distance_bands": (),
        "return_periods": (study.weights_return_period,),
        "spectrum_rule": "rate",
    }
    return study.model_copy(update=changes)


def _deaggregate(hazards: Sequence[SiteHazard], study: Study, scheme: str) -> _Deaggregation:
    pool = panel_pool(hazards, study, scheme)
    curve = MeanCurve(hazards[0].tables.measure, pool.mean)
    levels_g = curve.levels(unchecked.CONTROLLING_RATES)
    axis = np.where(np.isnan(levels_g), curve.axis[0], np.log(levels_g))
    sums = np.zeros((3, len(axis), len(unchecked.MAGNITUDE_EDGES) + 1, len(study.distance_edges) + 1))
    model_rates: dict[ExpertModels, Floats] = {}
    for hazard, weight in pool.members:
        opinion = hazard.tree.opinion
        rates_by_set = _rates_by_model_set(hazard, axis)
        for setup, model_sums in deaggregated_by_model(hazard.rock, axis, study):
            weighted_sums = weight * model_sums[:3].sum(axis=-1)
            sums += weighted_sums
            for zone, part in _parts_of_model(setup.choice, opinion, rates_by_set):
                key = ExpertModels(hazards.index(hazard), zone)
                model_rates[key] = model_rates.get(key, 0.0) + part[:, None] * weighted_sums[0].sum(axis=1)
    totals = sums[0].sum(axis=(1, 2))
    totals = np.where(np.isnan(levels_g) | (totals <= 0), np.nan, totals)
    model_shares = {key: rates / totals[:, None] for key, rates in model_rates.items()}
    return _Deaggregation(levels_g, sums / totals[:, None, None], model_shares)


def _rates_by_model_set(hazard: SiteHazard, axis: Floats) -> dict[str, Floats]:
    """The rate of exceedance, [level], of the zones that have each set of models, by the name of the first of them."""
    first_zones: dict[ModelSet, str] = {}
    rates: dict[str, Floats] = {}
    for zone, zone_rates in zip(hazard.tree.opinion.zones.values(), hazard.by_zone(axis), strict=True):
        first_zone = first_zones.setdefault(zone.models, zone.name)
        rates[first_zone] = rates.get(first_zone, 0.0) + zone_rates
    return rates


def _parts_of_model(
    choice: ModelChoice, opinion: Opinion, rates_by_set: dict[str, Floats]
) -> Iterator[tuple[str, Floats]]:
    """Shares out a model's hazard, [level], among the sets that have the model, as they share the hazard."""
    holders = {zone: rates for zone, rates in rates_by_set.items() if choice in opinion.zones[zone].models.choices}
    total = np.sum(list(holders.values()), axis=0).clip(1e-300)
    for zone, rates in holders.items():
        yield zone, rates / total


def _in_guide_bins(shares: Floats, near_edges_km: Floats) -> Iterator[tuple[float, ...]]:
    """The values of BIN_COLUMNS, from shares by [bin of magnitude, cell of distance]. An open end is NaN."""
    guide_bins = np.searchsorted(unchecked.DISTANCE_EDGES_KM, near_edges_km, "right")
    magnitude_spans = pairwise([math.nan, *unchecked.MAGNITUDE_EDGES, math.nan])
    distance_spans = list(pairwise([0.0, *unchecked.DISTANCE_EDGES_KM, math.nan]))
    for magnitude_span, by_cell in zip(magnitude_spans, shares, strict=True):
        by_bin = np.bincount(guide_bins, by_cell, len(distance_spans))
        for distance_span, share in zip(distance_spans, by_bin.tolist(), strict=True):
            if share > NEGLIGIBLE_SHARE:
                yield *magnitude_span, *distance_span, share


def _warn_of_short_curve(site: Site, rate: float, study: Study, problems: Problems) -> None:
    message = (
        f"There is no controlling earthquake at {rate:g} a year for {site.name}, "
        "where all the earthquakes together are rarer than that."
    )
    remedy = "Check the rates, minimum_size and max_distance."
    problems.warn(study.where("standards"), message, remedy, Qualified((site.name,), result=CONTROLLING))
