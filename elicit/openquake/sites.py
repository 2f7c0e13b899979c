"""A job's sites, with their ground."""

import math
import re
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import numpy as np

from elicit.csv_sheets import CellError, number, spelled
from elicit.files import InputFiles
from elicit.hazard.geometry import sphere
from elicit.hazard.ground_motion.basins import usual_z1pt0_m
from elicit.hazard.sites import OTHER_CONDITIONS
from elicit.openquake.job import Job, beside, bounded
from elicit.openquake.nrml import CANNOT, Element, read_nrml
from elicit.openquake.site_grid import grid_places
from elicit.panel.study.settings import MAX_SITES
from elicit.panel.study.site_conditions import CONDITIONS, NOT_GIVEN, OTHER_KEYS, other_condition
from elicit.panel.study.site_tables import FLAGS, condition_value, headers_of, read_site_table
from elicit.panel.study.value_types import SettingError
from elicit.problems import InputError, Location, Problems

MOST_BYTES = 50_000_000
GROUND_KEYS = ("vs30", "vs30_measured", "z1pt0", "z2pt5", "backarc", "region")
HEADERS = headers_of(GROUND_KEYS) | {
    "depth": "depth",
    "customsiteid": "name",
    "name": "name",
    "siteid": "id",
    "id": "id",
}
REFERENCE_KEYS = {
    "vs30": "reference_vs30_value",
    "vs30_measured": "reference_vs30_type",
    "z1pt0": "reference_depth_to_1pt0km_per_sec",
    "z2pt5": "reference_depth_to_2pt5km_per_sec",
    "backarc": "reference_backarc",
}
VS30_TYPES = {"measured": True, "inferred": False}
FEWER_SITES = f"Import 1 to {MAX_SITES:,} of them; elicit map takes any number."
SITE_DEPTH = "A site's depth or elevation cannot be carried over."

# As a [[sites]] table. A condition of None was left to the model, and an absent one was not mentioned.
SiteTable = dict[str, Any]


def job_sites(job: Job, files: InputFiles, uses: Collection[str], problems: Problems) -> list[SiteTable]:
    """The job's sites, with their ground. Raises InputError.

    Each condition is the site's own, or that of the nearest place in the site model, or else the reference one.

    Parameters
    ----------
    job, files
        The job, and the folder's files.
    uses
        The fields of Ground that the job's models read.
    problems
        Takes the warnings and notes.

    Returns
    -------
    list of dict
        A [[sites]] table of panel.toml for each site.
    """
    site_model = []
    for name in _site_model_files(job, files):
        site_model += _sites_in_file(name, job.where("site_model_file"), job, files, uses, problems)
    reference = _reference_ground(job, problems)
    sites = _places(job, files, site_model, reference, uses, problems)
    model_places = np.array([(place["lon"], place["lat"]) for place in site_model])
    grounded = []
    for label, site in zip(_site_labels(job, len(sites)), sites, strict=True):
        nearest: SiteTable = {}
        if site_model:
            distances_km, _ = sphere.polar(site["lon"], site["lat"], *model_places.T)
            nearest = site_model[distances_km.argmin()]
        grounded.append(reference | nearest | {"name": label} | site)  # each part overrides those before it
    tables = [_as_table(site, uses) for site in _with_overriding_vs30(grounded, job, uses, problems)]
    _check_count(len(tables), job)
    if job.names("tile_spec"):
        problems.note(job.where("tile_spec"), "All the sites are imported, and not only those of this tile.")
    return tables


def _site_model_files(job: Job, files: InputFiles) -> list[str]:
    """The files that site_model_file names. A space parts two names, unless a file has the whole text as its name."""
    key = "site_model_file"
    if key not in job.values:
        return []
    if (files.folder / job.path(key)).is_file():
        return [job.path(key)]
    return [beside(job.file, name, job.where(key)) for name in job.values[key].split()]


def _places(
    job: Job,
    files: InputFiles,
    site_model: list[SiteTable],
    reference: SiteTable,
    uses: Collection[str],
    problems: Problems,
) -> list[SiteTable]:
    """The sites from whichever key gives them, with any ground that their file has."""
    keys = [key for key in ("sites", "sites_csv", "region_grid_spacing") if job.names(key)]
    if len(keys) > 1:
        raise InputError.at(job.where(keys[0]), f"The job has both {keys[0]} and {keys[1]}.", "Keep one of them.")
    if keys == ["region_grid_spacing"] or (job.names("region") and not keys):
        sites = _sites_of_region(job, site_model)
    elif keys == ["sites_csv"] or job.values.get("sites", "").endswith(".csv"):
        where = job.where(keys[0])
        sites = _sites_in_file(job.path(keys[0]), where, job, files, uses, problems)
        if "vs30" in reference and not site_model:
            sites = _under_reference(sites, reference, where, problems)
    elif site_model and not keys:
        sites = site_model
    else:
        sites = job.read("sites", lambda text: _sites_in_text(text, job.where("sites")), "lon lat, lon lat")
    _check_count(len(sites), job)
    return sites


def _check_count(site_count: int, job: Job) -> None:
    if not 0 < site_count <= MAX_SITES:
        raise InputError.at(job.where("sites"), f"The job has {site_count:,} sites.", FEWER_SITES)


def _sites_of_region(job: Job, site_model: list[SiteTable]) -> list[SiteTable]:
    """The nodes of OpenQuake's grid over the job's region, or else over the hull of its site model."""
    spacing_km = job.number("region_grid_spacing", 0.01, 2000)

    def grid(corners: list[SiteTable], is_hull: bool) -> list[SiteTable]:
        places = np.array([(corner["lon"], corner["lat"]) for corner in corners])
        nodes = grid_places(places, spacing_km, is_hull=is_hull, most=MAX_SITES)
        if nodes is None:
            message = f"The grid has more than {MAX_SITES:,} sites."
            raise InputError.at(job.where("region_grid_spacing"), message, FEWER_SITES)
        return [{"lon": lon, "lat": lat} for lon, lat in nodes.tolist()]

    if site_model and not job.names("region"):
        remedy = "km, for a site model that spans no more than a continent."
        return job.read("region_grid_spacing", lambda _: grid(site_model, is_hull=True), remedy)
    remedy = "lon lat, lon lat, lon lat, in order round an area no larger than a continent."
    return job.read("region", lambda text: grid(_sites_in_text(text, job.where("region")), is_hull=False), remedy)


def _site_labels(job: Job, site_count: int) -> list[str]:
    """The names in siteid, or else 1, 2, …"""
    labels = job.names("siteid") or [str(number) for number in range(1, site_count + 1)]
    if len(labels) != site_count:
        message = f"siteid has {len(labels):,} names for {site_count:,} sites."
        raise InputError.at(job.where("siteid"), message, "Give one for each.")
    return labels


def _as_table(site: SiteTable, uses: Collection[str]) -> SiteTable:
    """The keys that panel.toml takes. Of the conditions that only borrowed models read, it gets those that they do."""
    table = {key: site[key] for key in ("name", "lon", "lat", *GROUND_KEYS) if site.get(key) is not None}
    if OTHER_CONDITIONS.keys() & set(uses):
        table["other_conditions"] = {key: site[key] for key in OTHER_KEYS if key in uses and key in site}
    return table


def _reference_ground(job: Job, problems: Problems) -> SiteTable:
    """The conditions that the job's reference_… keys give to every site."""
    ground: SiteTable = {}
    for key, job_key in REFERENCE_KEYS.items():
        if job_key not in job.values:
            continue
        if key == "vs30_measured":
            ground[key] = job.read(job_key, lambda text: VS30_TYPES[text.casefold()], "measured, or inferred.")
        else:
            ground[key] = _condition(key, job.values[job_key], job.where(job_key))
    if (job_key := "reference_depth_to_1pt4km_per_sec") in job.values:
        ground["z1pt4"] = _other_condition("z1pt4", job.values[job_key], job.where(job_key))
    if ground.get("backarc"):
        message = "The sites are taken to be in the back-arc. OpenQuake 3.26 ignores this key, and takes the fore-arc."
        problems.warn(job.where("reference_backarc"), message, "Give backarc in a site model.")
    return ground


def _under_reference(
    sites: list[SiteTable], reference: SiteTable, where: Location, problems: Problems
) -> list[SiteTable]:
    """With a reference Vs30, OpenQuake puts the reference ground in place of that in a file of sites."""
    preferred = {"vs30_measured": False} | {key: value for key, value in reference.items() if key != "backarc"}
    replaced = []
    for key, value in preferred.items():
        if any(site.get(key, value) != value for site in sites):
            replaced.append(key)
    if replaced:
        message = f"As in OpenQuake, the job's reference values replace this file's {', '.join(replaced)}."
        problems.warn(where, message, "To keep them, name the file as site_model_file.")
    replacements = {key: preferred[key] for key in replaced}
    return [site | replacements for site in sites]


def _with_overriding_vs30(
    sites: list[SiteTable], job: Job, uses: Collection[str], problems: Problems
) -> list[SiteTable]:
    """The sites under override_vs30, with which OpenQuake also puts the mean depths for a Vs30 in place of theirs.

    Several values make several sites of a lone site, or of each whose Vs30 is -999. Any other keeps its own Vs30.
    """
    if "override_vs30" not in job.values:
        return sites
    low, high = CONDITIONS["vs30"].low, CONDITIONS["vs30"].high
    values = job.read(
        "override_vs30",
        lambda text: [bounded(word, low, high) for word in re.split(r"[\s,]+", text.strip("[] "))],
        f"one or more numbers from {low} to {high}.",
    )
    if {"z1pt0_m", "z2pt5_km"}.intersection(uses):
        message = "z1pt0 and z2pt5 are California's means for this Vs30, as OpenQuake takes them outside Japan."
        problems.note(job.where("override_vs30"), message)
    overridden = []
    for site in sites:
        if len(values) == 1:
            overridden.append(_at_vs30(site, values[0]))
        elif len(sites) == 1 or site.get("vs30") is None:
            overridden += [_at_vs30(site, vs30) | {"name": f"{site['name']} at {vs30:g}"} for vs30 in values]
        else:
            overridden.append(_at_vs30(site, site["vs30"]))
    return overridden


def _at_vs30(site: SiteTable, vs30_m_s: float) -> SiteTable:
    z2pt5_km = math.exp(7.089 - 1.144 * math.log(vs30_m_s))  # Campbell and Bozorgnia (2014), for California
    return site | {"vs30": vs30_m_s, "z1pt0": usual_z1pt0_m(vs30_m_s, in_japan=False), "z2pt5": z2pt5_km}


def _other_condition(key: str, text: str, where: Location) -> float | str:
    """The value of a condition that only borrowed models read. Raises InputError."""
    value: float | str = text.strip()
    if not isinstance(OTHER_CONDITIONS[key], str):
        with suppress(CellError):
            value = (
                FLAGS[text.casefold()] if text.casefold() in FLAGS else number({key: text}, key, -math.inf, math.inf)
            )
    try:
        return other_condition(key, value)
    except SettingError as error:
        raise InputError.at(where, error.message, error.remedy) from None


def _condition(key: str, text: str, where: Location) -> float | None:
    """The value of one site condition, or None if it is left to the model. Raises InputError."""
    try:
        return CONDITIONS[key].of_number(condition_value({key: text}, key))
    except CellError as error:
        raise InputError.at(where, error.message, error.remedy.replace(", or remove the row", "")) from None


def _sites_in_text(text: str, where: Location) -> list[SiteTable]:
    """The sites in "lon lat, lon lat". Raises ValueError, or InputError for a depth other than 0."""
    sites = []
    for lon, lat, *depth in (part.split() for part in text.strip(", ").split(",")):
        sites.append({"lon": bounded(lon, -360, 360), "lat": bounded(lat, -90, 90)})
        if len(depth) > 1:
            raise ValueError
        if any(map(float, depth)):
            raise InputError.at(where, SITE_DEPTH, CANNOT)
    return sites


def _site_in_element(site: Element, job: Job, uses: Collection[str]) -> SiteTable:
    """In XML, a Vs30 of no stated type is inferred, whatever the job's reference type."""
    table: SiteTable = {"lon": site.number(-360, 360, "lon"), "lat": site.number(-90, 90, "lat")}
    is_left_open = "override_vs30" in job.values and site.number(NOT_GIVEN, math.inf, "vs30") == NOT_GIVEN
    table["vs30"] = None if is_left_open else _condition("vs30", site.attribute("vs30"), site.where)
    if label := " ".join(site.attributes.get("custom_site_id", "").split()):
        table["name"] = label
    table["vs30_measured"] = site.attributes.get("vs30Type") == "measured"
    for attribute, text in site.attributes.items():
        key = HEADERS.get(attribute, "")
        if attribute in OTHER_KEYS and attribute in uses:
            table[attribute] = _other_condition(attribute, text, site.where)
        if key not in GROUND_KEYS or key == "vs30":
            continue
        try:
            table[key] = _condition(key, text, site.where)
        except InputError:
            if CONDITIONS[key].field in uses:
                raise
    return table


def _sites_in_file(
    name: str, cited_at: Location, job: Job, files: InputFiles, uses: Collection[str], problems: Problems
) -> list[SiteTable]:
    """The sites in an XML or CSV file."""
    if name.casefold().endswith(".xml"):
        elements = read_nrml(files, name, cited_at, "siteModel").only("site", "name").children
        return [_site_in_element(site, job, uses) for site in elements]
    text = files.read_text(name, cited_at, MOST_BYTES, problems)
    is_bare = bool(re.match(r"\s*[-+.\d]+\s*,", text))  # older files have no header
    other_keys = [key for key in OTHER_KEYS if key in uses]
    headers = HEADERS | {spelled(key): key for key in other_keys}
    open_keys = ["vs30"] if "override_vs30" in job.values else []
    sheet, columns = read_site_table(name, text, headers, uses, problems, "lon,lat,depth" if is_bare else "", open_keys)
    sites = []
    for row, (line, cells) in enumerate(sheet.rows):
        try:
            label = _site_name(cells)
            if number(cells, "depth", -1e4, 1e4, blank=0.0):
                raise CellError("depth", SITE_DEPTH, CANNOT)
        except CellError as error:
            raise InputError.at(sheet.where(line, error.column), error.message, error.remedy) from None
        site: SiteTable = {"lon": float(columns["lon"][row]), "lat": float(columns["lat"][row])}
        site |= {key: CONDITIONS[key].of_number(columns[key][row]) for key in GROUND_KEYS if key in columns}
        site |= {key: _other_condition(key, cells[key], sheet.where(line, key)) for key in other_keys if cells.get(key)}
        if label:
            site["name"] = label
        sites.append(site)
    return sites


def _site_name(cells: dict[str, str]) -> str:
    """A row's name, or else its id, or "" if it has neither."""
    site_id = cells.get("id", "")
    if site_id.isdigit():  # such an id only counts the rows
        site_id = ""
    label = " ".join((cells.get("name") or site_id).split())
    if any(character < " " for character in label):
        raise CellError("name", "The name holds a control character.", "Remove it.")
    return label
