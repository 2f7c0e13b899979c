"""A job's settings as those of a new panel."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from elicit.files import InputFiles
from elicit.hazard.measures import Measure
from elicit.openquake.ground_motion import fields_used
from elicit.openquake.job import Job, bounded, literal
from elicit.openquake.job_model import JobModel
from elicit.openquake.sites import job_sites
from elicit.panel.study.settings import FORMAT
from elicit.problems import InputError, Problems

USUAL_RETURN_PERIODS = [475, 2475]
LEVELS = "intensity_measure_types_and_levels"
MOST_BINS = 100


def panel_settings(model: JobModel, files: InputFiles, problems: Problems) -> dict[str, Any]:
    """Raises InputError."""
    job = model.job
    levels = job.read(LEVELS, lambda text: _levels(text, job), '{"PGA": [0.01, 0.1], "SA(1.0)": logscale(0.01, 1, 20)}')
    years = job.number("investigation_time", 1e-3, 1e9)
    poes = sorted({poe for key in ("poes", "poes_disagg") for poe in _shares(job, key)}, reverse=True)
    periods = [-years / math.log1p(-poe) for poe in poes] or USUAL_RETURN_PERIODS
    by_rates = job.is_on("use_rates")
    if by_rates:
        problems.note(
            job.where("use_rates"), "The job averages rates, so compare its mean with our column rate, not poe."
        )
    if not poes:
        problems.note(job.where("poes"), "The job has no poes, so spectra are given for 475 and 2,475 years.")
    settings = {
        "format": FORMAT,
        "title": " ".join(job.values.get("description", "An OpenQuake job").split())[:300],
        "imts": list(levels),
        "return_periods": periods,
        "exposure": years,
        "fractiles": _shares(job, "quantiles"),
        "fractile_rule": "interpolated",
        "spectrum_rule": "printed-poe" if poes and not by_rates else "rate",
        "weights": "equal",
        "weights_return_period": periods[0],
        "max_distance": max(model.distances_km.values()),
        "minimum_size": {
            "Mw": math.floor(2 * min(min(t[0]) for d in model.drafts.values() for t in d.tables) + 1e-9) / 2
        },
        "levels": levels,
        "sites": job_sites(job, files, fields_used(model.ground_motion.values()), problems),
    }
    if job.flag("horiz_comp_to_geom_mean"):
        settings["horiz_comp_to_geom_mean"] = True
    return settings | ({"deaggregation": bins} if (bins := _bins(job, max(model.distances_km.values()))) else {})


def _levels(text: str, job: Job) -> dict[str, list[float]]:
    found = {}
    for name, levels in literal(text).items():
        try:
            measure = Measure.parse(name)
        except ValueError:
            measure = None
        if measure is None or measure.kind not in ("PGA", "SA", "PGV", "MMI"):
            raise InputError.at(job.where(LEVELS), f"The measure {name} cannot be carried over.", "Remove it.")
        found[str(measure)] = [bounded(level, 1e-30, 1e6) for level in np.atleast_1d(levels).tolist()]
    return found


def _shares(job: Job, key: str) -> list[float]:
    def parse(text: str) -> list[float]:
        return [bounded(word, 1e-12, 1 - 1e-12) for word in re.findall(r"[^\s,\[\]]+", text)]

    return job.read(key, parse, "numbers above 0 and below 1, with spaces between.") if key in job.values else []


def _bins(job: Job, max_km: float) -> dict[str, list[float]]:
    """Ours are the inner edges."""
    found: dict[str, list[float]] = {}
    spaced: dict[str, tuple[str, float, Callable[[float], Any]]] = {
        "magnitudes": ("mag_bin_width", 0.07, lambda width: width * np.arange(math.ceil(3.5 / width), 10 / width)),
        "distances": ("distance_bin_width", max_km / MOST_BINS, lambda width: np.arange(width, max_km, width)),
    }
    for name, (key, least, edges) in spaced.items():
        if key in job.values:
            found[name] = np.round(edges(job.number(key, least, 5000)), 6).tolist()
    if "num_epsilon_bins" in job.values:
        sigmas = min(job.number("truncation_level", 0, 1e9) if "truncation_level" in job.values else 3, 10)
        edges_of_epsilon = np.linspace(-sigmas, sigmas, round(job.number("num_epsilon_bins", 1, 21)) + 1)[1:-1]
        found["epsilons"] = np.unique(edges_of_epsilon.round(6)).tolist()
    if "disagg_bin_edges" in job.values:
        names = {"mag": "magnitudes", "dist": "distances", "eps": "epsilons"}
        found |= job.read(
            "disagg_bin_edges",
            lambda text: {names[key]: list(map(float, edges[1:-1])) for key, edges in literal(text).items()},
            '{"mag": [5, 6, 7], "dist": [0, 50, 200], "eps": [-3, 0, 3]}',
        )
    return found
