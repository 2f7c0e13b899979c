"""The files of a job."""

import json
import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.components import unconverted
from elicit.hazard.ground_motion.nga_east import NgaEastBranch
from elicit.hazard.levels import default_axis
from elicit.hazard.measures import Measure
from elicit.hazard.sources.source import Source
from elicit.openquake.export.models import written_models
from elicit.openquake.export.sites import site_model_csv
from elicit.openquake.export.sources import UnwritableError, document, element, pieces, rounded_shares, words
from elicit.panel.source_model.opinion import ModelSet, Zone
from elicit.panel.study.settings import Study
from elicit.problems import Problems

UNTRUNCATED_SIGMAS = 99
NEGLIGIBLE_RATE = 1e-12
LONGEST_REGION = 100  # characters


@dataclass(frozen=True)
class Population:
    """The earthquakes of a zone, or of a patch of it."""

    zone: Zone
    source: Source
    sizes: Floats  # [size], in the expert's scale
    annual_rates: Floats  # [source model, size]


def study_keys(study: Study, problems: Problems) -> tuple[dict[str, str], dict[str, bytes]]:
    """The job's keys for the study's sites and results, and the file of sites by its name."""
    for measure in study.imts:
        if measure.kind in ("PSV", "FAS"):
            problems.error(study.where("imts"), f"OpenQuake has no {measure}.", "Ask for SA, or leave it out.")
        elif measure.has_other_damping:
            problems.error(study.where("imts"), f"OpenQuake has no {measure}.", "Add a measure at 5 % damping.")
    if any(site.amplification for site in study.sites):
        problems.error(study.where("sites"), "A site's amplification cannot be exported.", "Remove it.")
    levels_by_measure = _padded_levels(study)
    keys = {
        "description": words(study.title).replace("%", " percent"),
        "calculation_mode": "classical",
        "site_model_file": "sites.csv",
        "intensity_measure_types_and_levels": json.dumps(levels_by_measure),
        "investigation_time": words(study.exposure),
        "quantiles": words(study.fractiles),
        "poes": words(-np.expm1(-study.exposure / np.array(study.return_periods))),
        "mean": "true",
        "horiz_comp_to_geom_mean": "true" if study.horiz_comp_to_geom_mean else "",
    }
    return keys, {"sites.csv": site_model_csv(study.sites)}


def _padded_levels(study: Study) -> dict[str, list[float]]:
    """Each measure's levels. OpenQuake wants as many for each, so shorter lists go on in steps of 1 %."""
    levels_by_measure = {
        measure: study.levels.get(measure) or measure.from_axis(default_axis(measure)).round(8).tolist()
        for measure in study.imts
    }
    count = max(2, *map(len, levels_by_measure.values()))
    padded = {}
    for measure, levels in levels_by_measure.items():
        padding = [round(levels[-1] * (1 + step / 100), 10) for step in range(1, count - len(levels) + 1)]
        padded[str(measure)] = [*levels, *padding]
    return padded


def job_ini(keys: Mapping[str, str]) -> bytes:
    """The content of job.ini, with a line for each key that has a value."""
    lines = [f"{key} = {' '.join(value.split())}" for key, value in keys.items() if value]
    return "\n".join(["[general]", *lines, ""]).encode()


def model_files(
    populations: Sequence[Population], weights: Floats, study: Study, remarks: set[str], problems: Problems
) -> tuple[dict[str, str], dict[str, bytes]]:
    """Write an expert's sources and ground-motion models as NRML.

    Parameters
    ----------
    populations
        The earthquakes of each zone or patch, with their rates in each source model.
    weights
        The weights of the source models, [source model].
    study
        Its sites decide how finely areas are cut.
    remarks
        Takes a sentence for each thing that is discretised or changed.
    problems
        Takes an error for each thing that OpenQuake has no form for.

    Returns
    -------
    keys
        The keys of job.ini that name these files and say how to compute with them.
    files
        The content of each file, by its name.
    """
    zone_by_models = {population.zone.models: population.zone for population in populations}
    regions = _tectonic_regions([population.zone for population in populations])
    if len({models.group for models in zone_by_models}) < len(zone_by_models):
        remarks.add("Zones with different sets of ground-motion models choose among them independently.")
    if any(
        isinstance(unconverted(choice.model), NgaEastBranch) for models in zone_by_models for choice in models.choices
    ):
        remarks.add("OpenQuake rounds magnitudes to 0.01 for NGA-East, which can move small rates by a few percent.")
    files = _source_models(populations, len(weights), regions, study, remarks, problems)
    source_set = _branch_set("sourceModel", "model", list(files), weights, {})
    files["source_model_logic_tree.xml"] = document(element("logicTree", None, source_set, logicTreeID="sources"))
    motion_sets = [
        _branch_set(
            "gmpeModel",
            f"motion{number}_",
            written_models(zone_by_models[models], study, problems),
            np.array(models.weights),
            {measure: weights for measure, weights in models.weights_by_measure if measure in study.imts},
            applyToTectonicRegionType=region,
        )
        for number, (models, region) in enumerate(regions.items(), start=1)
    ]
    files["gsim_logic_tree.xml"] = document(element("logicTree", None, *motion_sets, logicTreeID="motion"))
    truncations = {_truncation_sigmas(choice) for models in zone_by_models for choice in models.choices}
    if len(truncations) > 1:
        message = "The models have different truncations, and a job has one for all."
        problems.error(populations[0].zone.row.where, message, "Make them the same, or export the other experts.")
    keys = {
        "source_model_logic_tree_file": "source_model_logic_tree.xml",
        "gsim_logic_tree_file": "gsim_logic_tree.xml",
        "truncation_level": words(truncations.pop()),
        "maximum_distance": words(study.max_distance),
        "rupture_mesh_spacing": "1",
        "complex_fault_mesh_spacing": "1",
        "area_source_discretization": "5",
        "width_of_mfd_bin": "0.1",
        "max_sites_disagg": "1",
    }
    return keys, files


def _truncation_sigmas(choice: ModelChoice) -> float:
    if choice.median_only:
        return 0
    return choice.truncation_sigmas or UNTRUNCATED_SIGMAS


def _source_models(
    populations: Sequence[Population],
    model_count: int,
    regions: Mapping[ModelSet, str],
    study: Study,
    remarks: set[str],
    problems: Problems,
) -> dict[str, bytes]:
    """The file of each source model, by its name. It has a group of sources for each tectonic region in use."""
    groups_by_model = []
    for _ in range(model_count):
        groups_by_model.append({region: element("sourceGroup", tectonicRegion=region) for region in regions.values()})
    for number, population in enumerate(populations, start=1):
        zone = population.zone
        try:
            for groups, sources in zip(groups_by_model, _sources(population, number, study, remarks), strict=True):
                groups[regions[zone.models]].extend(sources)
        except UnwritableError as error:
            message = f'Zone "{zone.name}" has {error}, which cannot be exported.'
            problems.error(zone.row.where, message, "Change it, or export the other experts.")
    files = {}
    for number, groups in enumerate(groups_by_model, start=1):
        with_sources = [group for group in groups.values() if len(group)]
        files[f"source_model_{number}.xml"] = document(
            element("sourceModel", None, *with_sources, name=f"Model {number}")
        )
    return files


def _tectonic_regions(zones: Sequence[Zone]) -> dict[ModelSet, str]:
    """The name of a tectonic region for each set of models, made of the regions of the zones that use the set.

    Zones that share a set must share a region, or OpenQuake would choose among its models twice.
    """
    regions_by_models: dict[ModelSet, set[str]] = defaultdict(set)
    for zone in zones:
        regions_by_models[zone.models].add(_in_plain_letters(zone.row.region))
    names: dict[ModelSet, str] = {}
    for number, (models, regions) in enumerate(regions_by_models.items(), start=1):
        name = " + ".join(sorted(regions - {""}))[:LONGEST_REGION].strip() or f"Region {number}"
        while name in names.values():
            name += f" ({number})"
        names[models] = name
    return names


def _in_plain_letters(region: str) -> str:
    """OpenQuake stores a region as ASCII, and looks for it in the XML's raw text, where & and < are escaped."""
    unaccented = unicodedata.normalize("NFKD", region.replace("&", " and ")).encode("ascii", "ignore").decode()
    return " ".join(re.sub(r"[^\w,.()/+-]", " ", unaccented).split())


def _sources(population: Population, number: int, study: Study, remarks: set[str]) -> list[list[Element]]:
    """For each source model, the elements of a population's sources. `number` makes their ids unique."""
    zone = population.zone
    converted_sizes = {tuple(route(population.sizes).round(4).tolist()) for route in zone.models.routes}
    if len(converted_sizes) > 1 or any(choice.model.scale == "MMI" for choice in zone.models.choices):
        raise UnwritableError("models that take different scales of size, or intensity")
    if any(route.steps for route in zone.models.routes):
        remarks.add("Sizes are converted to the scale of the ground-motion models.")
    magnitudes = np.array(converted_sizes.pop())
    parts = list(pieces(population.source, zone.row.rake_deg or 0.0, study.sites, remarks))
    id_stem = re.sub("[^A-Za-z0-9]+", "_", zone.name)[:40]
    sources_by_model = []
    for rates in population.annual_rates:
        kept = rates > NEGLIGIBLE_RATE
        sources = []
        if kept.any():
            for index, (share, tag, children) in enumerate(parts, start=1):
                occurrence_rates = element("occurRates", share * rates[kept])
                mfd = element("arbitraryMFD", None, occurrence_rates, element("magnitudes", magnitudes[kept]))
                sources.append(element(tag, None, *children, mfd, id=f"{id_stem}-{number}-{index}", name=zone.name))
        sources_by_model.append(sources)
    return sources_by_model


def _branch_set(
    kind: str,
    prefix: str,
    models: Sequence[str],
    weights: Floats,
    weights_by_measure: Mapping[Measure, Sequence[float]],
    **filters: str,
) -> Element:
    branches = [
        element(
            "logicTreeBranch",
            None,
            element("uncertaintyModel", model),
            element("uncertaintyWeight", weight),
            branchID=f"{prefix}{number}",
        )
        for number, (model, weight) in enumerate(zip(models, rounded_shares(weights), strict=True), start=1)
    ]
    for measure, at_measure in weights_by_measure.items():
        for branch, weight in zip(branches, rounded_shares(np.array(at_measure)), strict=True):
            branch.append(element("uncertaintyWeight", weight, imt=str(measure)))
    return element("logicTreeBranchSet", None, *branches, branchSetID=prefix, uncertaintyType=kind, **filters)
