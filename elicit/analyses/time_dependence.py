"""The results that concern time: stated probabilities, the two methods, and the occurrence models."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd

from elicit.hazard.time.occurrence import GammaBeta
from elicit.hazard.time.renewal import Exposure
from elicit.hazard.time.semi_markov import LogStudent, Window
from elicit.logic_tree.tera1979 import RECORD_YEARS
from elicit.logic_tree.time_processes import STARTS_YEARS, Timing, processes, stated_exposures
from elicit.logic_tree.zone_rates import renewal_components, zone_rates
from elicit.panel.panel import Panel
from elicit.panel.source_model.opinion import GreatSource, Opinion
from elicit.panel.study.settings import Study
from elicit.synthesis.pooling import PANEL

WAITS_YEARS = (5, 10, 25, 50, 100, 200, 500)

ComputeSpectra = Callable[[Study, Sequence[Timing]], list[pd.DataFrame]]
OccurrenceRow = tuple[str, str, float, float, float, float]  # zone, item, from state, to state, at, value
BLANK = math.nan


def time_tables(panel: Panel, spectra: pd.DataFrame, compute_spectra: ComputeSpectra) -> dict[str, pd.DataFrame]:
    """Those of the tables "probabilities", "methods", "window" and "occurrence" that apply to the panel.

    `spectra` is the study's table of spectra, and `compute_spectra` gives that table under other settings, once
    for each of some timings.
    """
    study = panel.study
    means_only = study.model_copy(update={"fractiles": (), "levels": {}})
    tables = {}
    if study.probabilities:
        tables["probabilities"] = _probability_table(study, compute_spectra)
    if study.compare_methods:
        tables["methods"] = _method_table(means_only, spectra, compute_spectra)
    great_sources = [source for opinion in panel.opinions for source in opinion.great]
    if great_sources or panel.has_renewal:
        tables["window"] = _window_table(means_only, great_sources, panel.has_renewal, compute_spectra)
    rows = [(opinion.expert, *row) for opinion in panel.opinions for row in _occurrence_rows(opinion, study)]
    if rows:
        tables["occurrence"] = pd.DataFrame(rows, columns=["expert", "zone", "item", "from", "to", "at", "value"])
    return tables


def _probability_table(study: Study, compute_spectra: ComputeSpectra) -> pd.DataFrame:
    """The spectra at each of the study's probabilities of exceedance, with a run for each exposure time."""
    runs = []
    for exposure_years in sorted({probability.years for probability in study.probabilities}):
        poes_by_return_period = {
            probability.return_period: probability.poe
            for probability in study.probabilities
            if probability.years == exposure_years
        }
        settings = study.model_copy(update={"return_periods": tuple(sorted(poes_by_return_period)), "levels": {}})
        (spectra,) = compute_spectra(settings, [Timing(exposure_years, study.method)])
        runs.append(spectra.assign(poe=spectra["return_period"].map(poes_by_return_period), exposure=exposure_years))
    return pd.concat(runs, ignore_index=True)


def _method_table(study: Study, spectra: pd.DataFrame, compute_spectra: ComputeSpectra) -> pd.DataFrame:
    """The means and the synthesis by the logic tree and by the method of 1979. `spectra` already has one of them."""
    runs = []
    for method in ("tree", "tera-1979"):
        if method == study.method:
            means = spectra[spectra["statistic"].isin(["mean", "synthesis"])]
        else:
            (means,) = compute_spectra(study, [Timing(study.exposure, method)])
        runs.append(means.assign(method=method))
    return pd.concat(runs, ignore_index=True)


def _window_table(
    study: Study, great_sources: Sequence[GreatSource], has_renewal: bool, compute_spectra: ComputeSpectra
) -> pd.DataFrame:
    """The panel's levels of the first measure as the exposure starts later, and if all earthquakes were Poisson."""
    is_used = {"semi-Markov": bool(great_sources), "renewal": has_renewal}
    occurrence = " and ".join(model for model in is_used if is_used[model])
    settings = study.model_copy(update={"imts": study.imts[:1]})
    starts_years = [start for start in STARTS_YEARS if all(_may_stay_quiet(one, start) for one in great_sources)]
    timings = [Timing(study.exposure, study.method, start) for start in (*starts_years, None)]
    *later, poisson = compute_spectra(settings, timings)
    runs = [one.assign(occurrence=occurrence, start=start) for one, start in zip(later, starts_years, strict=True)]
    runs.append(poisson.assign(occurrence="Poisson", start=np.nan))
    return pd.concat(runs, ignore_index=True).query(f"expert == '{PANEL}'").reset_index(drop=True)


def _may_stay_quiet(source: GreatSource, start_years: float) -> bool:
    """Whether the source has any chance of going so many more years without a great earthquake."""
    process = source.process
    quiet_years = np.array([process.years_since + start_years])
    chance_of_earthquake = process.passed(quiet_years)[process.last_state].sum()
    return bool(chance_of_earthquake < 1 - 1e-6)


def _occurrence_rows(opinion: Opinion, study: Study) -> Iterator[OccurrenceRow]:
    """The parameters of one expert's processes: the 1979 method's blended counts, great earthquakes and renewals."""
    if study.method == "tera-1979":
        item = f"blended count in {RECORD_YEARS:g} years from the size"
        rates = zone_rates(opinion, Exposure(study.exposure))
        for process in processes(opinion, rates, Timing(RECORD_YEARS, study.method)):
            if isinstance(process.occurrence, GammaBeta):
                zone = next(iter(process.shares))
                yield zone, item, BLANK, BLANK, opinion.minimum_size, process.occurrence.count
    for source in opinion.great:
        yield from _semi_markov_rows(source, study.exposure)
    yield from _renewal_rows(opinion, study)


def _renewal_rows(opinion: Opinion, study: Study) -> Iterator[OccurrenceRow]:
    """For each renewal model and exposure time, its chance and rate beside Poisson's, as means over the answers."""
    for label, component in renewal_components(opinion, Exposure(study.exposure)):
        zone = component.zone.name
        in_branch = f", in branch {label}" if label else ""
        weights = component.rule.weights
        renewal = component.renewal(component.rule)
        yield zone, f"long-run annual rate{in_branch}", BLANK, BLANK, BLANK, float(weights @ renewal.long_run_rate)
        for exposure in stated_exposures(study):
            values_by_item = {
                "equivalent annual rate in the years": renewal.equivalent_rate(exposure),
                "renewal chance of an earthquake in the years": renewal.chance(exposure),
                "Poisson chance of an earthquake in the years": -np.expm1(-renewal.long_run_rate * exposure.years),
            }
            for item, values in values_by_item.items():
                yield zone, item + in_branch, BLANK, BLANK, exposure.years, float(weights @ values)


def _semi_markov_rows(source: GreatSource, exposure_years: float) -> Iterator[OccurrenceRow]:
    """The transitions and waits from state i to state j, which count from 1, and the counts in the exposure time."""
    process, name = source.process, source.name
    for i, next_size in enumerate(source.next_sizes, 1):
        yield from _posterior_rows(name, "ln(size − threshold)", i, BLANK, next_size)
        for j, wait in enumerate(process.waits[i - 1], 1):
            yield name, "transition probability", i, j, BLANK, process.transitions[i - 1, j - 1]
            if isinstance(wait, LogStudent):
                yield from _posterior_rows(name, "ln(years)", i, j, wait)
            for years, chance in zip(WAITS_YEARS, wait(np.array(WAITS_YEARS, float)), strict=True):
                yield name, "chance of waiting at most the years", i, j, years, chance
    for j, chances in enumerate(Window(process, exposure_years).counts, 1):
        for count in np.flatnonzero(chances > 1e-9):
            yield name, "chance of the count in the exposure time", BLANK, j, float(count), chances[count]


def _posterior_rows(
    zone: str, quantity: str, from_state: float, to_state: float, posterior: LogStudent
) -> Iterator[OccurrenceRow]:
    parameters = {"mean": posterior.mean, "variance": posterior.variance, "degrees of freedom": posterior.freedom}
    for parameter, value in parameters.items():
        yield zone, f"posterior {parameter} of {quantity}", from_state, to_state, BLANK, value
