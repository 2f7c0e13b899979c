"""A job's settings as those of a new panel."""

import math
import re
from typing import Any

import numpy as np

from elicit.files import InputFiles
from elicit.hazard.measures import Measure
from elicit.openquake.ground_motion import fields_used
from elicit.openquake.job import Job, bounded, literal
from elicit.openquake.job_model import JobModel
from elicit.openquake.sites import job_sites
from elicit.panel.study.settings import FORMAT
from elicit.problems import Location, Problems

USUAL_RETURN_PERIODS = [475, 2475]
LEVELS = "intensity_measure_types_and_levels"
LEVELS_EXAMPLE = '{"PGA": [0.01, 0.1], "SA(1.0)": logscale(0.01, 1, 20)}'
MOST_BINS = 100


def panel_settings(model: JobModel, files: InputFiles, problems: Problems) -> dict[str, Any]:
    """The keys and values of a panel.toml that asks for the same results as the job.

    `problems` takes every error. An empty or usual value then stands in, so that the rest can be checked.
    """
    job = model.job
    levels: dict[str, list[float]] = {}
    with problems.collecting():
        key = "iml_disagg" if "iml_disagg" in job.values else LEVELS
        levels = job.read(key, lambda text: _levels(text, job.where(key), problems), LEVELS_EXAMPLE)
    exposure_years = 50.0
    with problems.collecting():
        exposure_years = job.number("investigation_time", 1e-3, 1e9)
    sites = []
    with problems.collecting():
        sites = job_sites(job, files, fields_used(model.ground_motion.values()), problems)
    poes = sorted({*_shares(job, "poes", problems), *_shares(job, "poes_disagg", problems)}, reverse=True)
    return_periods = [-exposure_years / math.log1p(-poe) for poe in poes] or USUAL_RETURN_PERIODS
    averages_rates = job.is_on("use_rates")
    if averages_rates:
        problems.note(
            job.where("use_rates"), "The job averages rates, so compare its mean with our column rate, not poe."
        )
    if job.names("postproc_func"):
        problems.note(
            job.where("postproc_func"), "This step follows the hazard curves in OpenQuake. It is not run here."
        )
    if "iml_disagg" in job.values:
        message = (
            "The curves are given at these levels, but a deaggregation here is at a return period, and not at a level."
        )
        remedy = "Put the inverse of each level's mean rate among return_periods in panel.toml."
        problems.warn(job.where("iml_disagg"), message, remedy)
    if not poes:
        problems.note(job.where("poes"), "The job has no poes, so spectra are given for 475 and 2,475 years.")
    max_distance_km = model.limits.greatest_km
    settings = {
        "format": FORMAT,
        "title": " ".join(job.values.get("description", "An OpenQuake job").split())[:300],
        "imts": list(levels),
        "return_periods": return_periods,
        "exposure": exposure_years,
        "fractiles": _shares(job, "quantiles", problems),
        "fractile_rule": "interpolated",
        "spectrum_rule": "printed-poe" if poes and not averages_rates else "rate",
        "weights": "equal",
        "weights_return_period": return_periods[0],
        "max_distance": max_distance_km,
        "minimum_size": {"Mw": _minimum_size(model)},
        "levels": levels,
        "sites": sites,
    }
    if job.is_on("horiz_comp_to_geom_mean"):
        settings["horiz_comp_to_geom_mean"] = True
    with problems.collecting():
        if bins := _deaggregation_bins(job, max_distance_km):
            settings["deaggregation"] = bins
    return settings


def _minimum_size(model: JobModel) -> float:
    """The least magnitude of any zone, rounded down to half a unit."""
    tables = (table for variants in model.variants.values() for table in variants.tables)
    least_magnitude = min((min(magnitudes) for magnitudes, _ in tables), default=5.0)
    return math.floor(2 * least_magnitude + 1e-9) / 2


def _levels(text: str, where: Location, problems: Problems) -> dict[str, list[float]]:
    if not literal(text):
        raise ValueError
    levels_by_measure = {}
    for name, levels in literal(text).items():
        try:
            measure = Measure.parse(name)
        except ValueError:
            measure = None
        if measure is None or measure.kind not in ("PGA", "SA", "PGV", "MMI"):
            problems.error(where, f"The measure {name} cannot be carried over.", "Remove it.")
            continue
        levels_by_measure[str(measure)] = [bounded(level, 1e-30, 1e6) for level in np.atleast_1d(levels).tolist()]
    return levels_by_measure


def _shares(job: Job, key: str, problems: Problems) -> list[float]:
    """The probabilities that a key lists, or none if it is absent or faulty."""

    def parse(text: str) -> list[float]:
        return [bounded(word, 1e-12, 1 - 1e-12) for word in re.findall(r"[^\s,\[\]]+", text)]

    if key in job.values:
        with problems.collecting():
            return job.read(key, parse, "numbers above 0 and below 1, with spaces between.")
    return []


def _deaggregation_bins(job: Job, max_distance_km: float) -> dict[str, list[float]]:
    """The inner edges of the bins of magnitude, distance in km and epsilon, as far as the job gives them."""
    edges: dict[str, list[float]] = {}
    if "mag_bin_width" in job.values:
        width = job.number("mag_bin_width", 0.07, 5000)
        magnitudes = width * np.arange(math.ceil(3.5 / width), 10 / width)
        edges["magnitudes"] = magnitudes.round(6).tolist()
    if "distance_bin_width" in job.values:
        width_km = job.number("distance_bin_width", max_distance_km / MOST_BINS, 5000)
        edges["distances"] = np.arange(width_km, max_distance_km, width_km).round(6).tolist()
    if "num_epsilon_bins" in job.values:
        truncation_sigmas = job.number("truncation_level", 0, 1e9) if "truncation_level" in job.values else 3
        greatest_epsilon = min(truncation_sigmas, 10)
        bin_count = round(job.number("num_epsilon_bins", 1, 21))
        epsilons = np.linspace(-greatest_epsilon, greatest_epsilon, bin_count + 1)[1:-1]
        edges["epsilons"] = np.unique(epsilons.round(6)).tolist()
    if "disagg_bin_edges" in job.values:
        example = '{"mag": [5, 6, 7], "dist": [0, 50, 200], "eps": [-3, 0, 3]}'
        edges |= job.read("disagg_bin_edges", _inner_edges, example)
    return edges


def _inner_edges(text: str) -> dict[str, list[float]]:
    names = {"mag": "magnitudes", "dist": "distances", "eps": "epsilons"}
    return {names[key]: list(map(float, edges[1:-1])) for key, edges in literal(text).items()}
