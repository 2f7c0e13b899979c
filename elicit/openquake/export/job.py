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
from elicit.hazard.levels import default_axis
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
    """The earthquakes of a zone, or of a patch of it. Rates are by source model and size."""

    zone: Zone
    source: Source
    sizes: Floats
    annual_rates: Floats


def study_keys(study: Study, problems: Problems) -> tuple[dict[str, str], dict[str, bytes]]:
    """What a job says of the sites and the results, and the file of sites."""
    for measure in study.imts:
        if measure.kind in ("PSV", "FAS"):
            problems.error(study.where("imts"), f"OpenQuake has no {measure}.", "Ask for SA, or leave it out.")
    if any(site.amplification for site in study.sites):
        problems.error(study.where("sites"), "A site's amplification cannot be exported.", "Remove it.")
    # OpenQuake wants as many levels for each measure.
    levels = {m: study.levels.get(m) or m.from_axis(default_axis(m)).round(8).tolist() for m in study.imts}
    count = max(2, *map(len, levels.values()))
    padded = {
        str(m): [*own, *(round(own[-1] * (1 + step / 100), 10) for step in range(1, count - len(own) + 1))]
        for m, own in levels.items()
    }
    keys = {
        "description": words(study.title).replace("%", " percent"),
        "calculation_mode": "classical",
        "site_model_file": "sites.csv",
        "intensity_measure_types_and_levels": json.dumps(padded),
        "investigation_time": words(study.exposure),
        "quantiles": words(study.fractiles),
        "poes": words(-np.expm1(-study.exposure / np.array(study.return_periods))),
        "mean": "true",
        "horiz_comp_to_geom_mean": "true" if study.horiz_comp_to_geom_mean else "",
    }
    return keys, {"sites.csv": site_model_csv(study.sites)}


def job_ini(keys: Mapping[str, str]) -> bytes:
    return "\n".join(
        ["[general]", *(f"{key} = {' '.join(value.split())}" for key, value in keys.items() if value), ""]
    ).encode()


def model_files(
    populations: Sequence[Population], weights: Floats, study: Study, remarks: set[str], problems: Problems
) -> tuple[dict[str, str], dict[str, bytes]]:
    """The keys and the files of the sources and the ground motion."""
    zones = {one.zone.models: one.zone for one in populations}
    regions = _tectonic_regions([one.zone for one in populations])
    if len({models.group for models in zones}) < len(zones):
        remarks.add("Zones with different sets of ground-motion models choose among them independently.")
    groups = [{region: element("sourceGroup", tectonicRegion=region) for region in regions.values()} for _ in weights]
    for number, one in enumerate(populations, start=1):
        try:
            for model, sources in zip(groups, _sources(one, number, study, remarks), strict=True):
                model[regions[one.zone.models]].extend(sources)
        except UnwritableError as error:
            message = f'Zone "{one.zone.name}" has {error}, which cannot be exported.'
            problems.error(one.zone.row.where, message, "Change it, or export the other experts.")
    files = {
        f"source_model_{number}.xml": document(
            element("sourceModel", None, *filter(len, model.values()), name=f"Model {number}")
        )
        for number, model in enumerate(groups, start=1)
    }
    sets = [_branch_set("sourceModel", "model", list(files), weights)]
    files["source_model_logic_tree.xml"] = document(element("logicTree", None, *sets, logicTreeID="sources"))
    sets = [
        _branch_set(
            "gmpeModel",
            f"motion{n}_",
            written_models(zones[models], study, problems),
            np.array(models.weights),
            applyToTectonicRegionType=region,
        )
        for n, (models, region) in enumerate(regions.items(), start=1)
    ]
    files["gsim_logic_tree.xml"] = document(element("logicTree", None, *sets, logicTreeID="motion"))
    choices = [choice for models in zones for choice in models.choices]
    sigmas = {0 if c.median_only else c.truncation_sigmas or UNTRUNCATED_SIGMAS for c in choices}
    if len(sigmas) > 1:
        message = "The models have different truncations, and a job has one for all."
        problems.error(populations[0].zone.row.where, message, "Make them the same, or export the other experts.")
    keys = {
        "source_model_logic_tree_file": "source_model_logic_tree.xml",
        "gsim_logic_tree_file": "gsim_logic_tree.xml",
        "truncation_level": words(sigmas.pop()),
        "maximum_distance": words(study.max_distance),
        "rupture_mesh_spacing": "1",
        "complex_fault_mesh_spacing": "1",
        "area_source_discretization": "5",
        "width_of_mfd_bin": "0.1",
        "max_sites_disagg": "1",
    }
    return keys, files


def _tectonic_regions(zones: Sequence[Zone]) -> dict[ModelSet, str]:
    """One for each set of models, named after its zones' regions. Split, it would choose among its models twice."""
    stated: dict[ModelSet, set[str]] = defaultdict(set)
    for zone in zones:
        stated[zone.models].add(_in_plain_letters(zone.row.region))
    names: dict[ModelSet, str] = {}
    for number, (models, regions) in enumerate(stated.items(), start=1):
        name = " + ".join(sorted(regions - {""}))[:LONGEST_REGION].strip() or f"Region {number}"
        while name in names.values():
            name += f" ({number})"
        names[models] = name
    return names


def _in_plain_letters(region: str) -> str:
    """OpenQuake stores a region as ASCII, and looks for it in the XML's raw text, where & and < are escaped."""
    unaccented = unicodedata.normalize("NFKD", region.replace("&", " and ")).encode("ascii", "ignore").decode()
    return " ".join(re.sub(r"[^\w,.()/+-]", " ", unaccented).split())


def _sources(one: Population, number: int, study: Study, remarks: set[str]) -> list[list[Element]]:
    """For each source model."""
    converted = {tuple(route(one.sizes).round(4).tolist()) for route in one.zone.models.routes}
    if len(converted) > 1 or any(choice.model.scale == "MMI" for choice in one.zone.models.choices):
        raise UnwritableError("models that take different scales of size, or intensity")
    if any(route.steps for route in one.zone.models.routes):
        remarks.add("Sizes are converted to the scale of the ground-motion models.")
    magnitudes = np.array(converted.pop())
    parts = list(pieces(one.source, one.zone.row.rake_deg or 0.0, study.sites, remarks))
    found = []
    for rates in one.annual_rates:
        kept, sources = rates > NEGLIGIBLE_RATE, []
        for index, (share, tag, children) in enumerate(parts if kept.any() else ()):
            listed = element(
                "arbitraryMFD",
                None,
                element("occurRates", share * rates[kept]),
                element("magnitudes", magnitudes[kept]),
            )
            name = f"{re.sub('[^A-Za-z0-9]+', '_', one.zone.name)[:40]}-{number}-{index + 1}"
            sources.append(element(tag, None, *children, listed, id=name, name=one.zone.name))
        found.append(sources)
    return found


def _branch_set(kind: str, prefix: str, models: Sequence[str], weights: Floats, **filters: str) -> Element:
    branches = (
        element(
            "logicTreeBranch",
            None,
            element("uncertaintyModel", model),
            element("uncertaintyWeight", weight),
            branchID=f"{prefix}{n}",
        )
        for n, (model, weight) in enumerate(zip(models, rounded_shares(weights), strict=True), start=1)
    )
    return element("logicTreeBranchSet", None, *branches, branchSetID=prefix, uncertaintyType=kind, **filters)
