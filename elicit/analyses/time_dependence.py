"""The results that concern time: stated probabilities, the two methods, and the occurrence models."""

import math
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from elicit.hazard.time.occurrence import GammaBeta
from elicit.hazard.time.semi_markov import LogStudent, Window
from elicit.logic_tree.tera1979 import RECORD_YEARS
from elicit.logic_tree.time_processes import Timing, processes
from elicit.logic_tree.zone_rates import zone_rates
from elicit.panel.panel import Panel
from elicit.panel.source_model.opinion import GreatSource, Opinion
from elicit.panel.study.settings import Study
from elicit.synthesis.pooling import PANEL

STARTS_YEARS = (0, 10, 25, 50, 100, 150)
WAITS_YEARS = (5, 10, 25, 50, 100, 200, 500)

Spectra = Callable[[Study, Timing], pd.DataFrame]
Entry = tuple[str, str, float, float, float, float]  # zone, item, from, to, at, value


def time_tables(panel: Panel, own: pd.DataFrame, spectra: Spectra) -> dict[str, pd.DataFrame]:
    """Those that apply. `own` holds the study's spectra, and `spectra` runs the panel under other settings."""
    study, tables = panel.study, {}
    means = study.model_copy(update={"fractiles": (), "levels": {}})
    central = own[own["statistic"].isin(["mean", "synthesis"])]
    parts = []
    for years in sorted({stated.years for stated in study.probabilities}):
        poes = {stated.return_period: stated.poe for stated in study.probabilities if stated.years == years}
        found = spectra(
            study.model_copy(update={"return_periods": tuple(sorted(poes)), "levels": {}}), Timing(years, study.method)
        )
        parts.append(found.assign(poe=found["return_period"].map(poes), exposure=years))
    if parts:
        tables["probabilities"] = pd.concat(parts, ignore_index=True)
    if study.compare_methods:
        runs = [
            (central if method == study.method else spectra(means, Timing(study.exposure, method))).assign(
                method=method
            )
            for method in ("tree", "tera-1979")
        ]
        tables["methods"] = pd.concat(runs, ignore_index=True)
    if great := [source for opinion in panel.opinions for source in opinion.great]:
        first = means.model_copy(update={"imts": study.imts[:1]})
        starts = [start for start in STARTS_YEARS if all(_is_possible(source, start) for source in great)]
        runs = [
            spectra(first, Timing(study.exposure, study.method, s)).assign(occurrence="semi-Markov", start=s)
            for s in starts
        ]
        runs.append(
            spectra(first, Timing(study.exposure, study.method, None)).assign(occurrence="Poisson", start=np.nan)
        )
        tables["window"] = pd.concat(runs, ignore_index=True).query(f"expert == '{PANEL}'").reset_index(drop=True)
    rows = [(opinion.expert, *entry) for opinion in panel.opinions for entry in _occurrence(opinion, study)]
    if rows:
        tables["occurrence"] = pd.DataFrame(rows, columns=["expert", "zone", "item", "from", "to", "at", "value"])
    return tables


def _is_possible(source: GreatSource, start_years: float) -> bool:
    process = source.process
    return bool(process.passed(np.array([process.years_since + start_years]))[process.last_state].sum() < 1 - 1e-6)


def _occurrence(opinion: Opinion, study: Study) -> Iterator[Entry]:
    none = math.nan
    if study.method == "tera-1979":
        rates = zone_rates(opinion)
        for process in processes(opinion, rates, Timing(RECORD_YEARS, study.method)):
            if isinstance(process.occurrence, GammaBeta):
                item = f"blended count in {RECORD_YEARS:g} years from the size"
                yield next(iter(process.shares)), item, none, none, opinion.minimum_size, process.occurrence.count
    for great in opinion.great:
        chain, name = great.process, great.name
        for i, size in enumerate(great.next_sizes, 1):
            yield from _posterior(name, "ln(size − threshold)", i, none, size)
            for j, wait in enumerate(chain.waits[i - 1], 1):
                yield name, "transition probability", i, j, none, chain.transitions[i - 1, j - 1]
                if isinstance(wait, LogStudent):
                    yield from _posterior(name, "ln(years)", i, j, wait)
                for years, chance in zip(WAITS_YEARS, wait(np.array(WAITS_YEARS, float)), strict=True):
                    yield name, "chance of waiting at most the years", i, j, years, chance
        for j, chances in enumerate(Window(chain, study.exposure).counts, 1):
            for count in np.flatnonzero(chances > 1e-9):
                yield name, "chance of the count in the exposure time", none, j, float(count), chances[count]


def _posterior(zone: str, of: str, start: float, end: float, law: LogStudent) -> Iterator[Entry]:
    for item, value in (("mean", law.mean), ("variance", law.variance), ("degrees of freedom", law.freedom)):
        yield zone, f"posterior {item} of {of}", start, end, math.nan, value
