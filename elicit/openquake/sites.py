"""A job's sites, with their ground."""

import math
import re
from collections.abc import Collection
from typing import Any

import numpy as np

from elicit.csv_sheets import CellError, number
from elicit.files import InputFiles
from elicit.hazard.geometry import sphere
from elicit.hazard.ground_motion.basins import usual_z1pt0_m
from elicit.openquake.job import Job, bounded
from elicit.openquake.nrml import CANNOT, Element, read_nrml
from elicit.panel.study.settings import MAX_SITES
from elicit.panel.study.site_conditions import CONDITIONS
from elicit.panel.study.site_tables import condition_value, headers_of, read_site_table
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
    site_model = (
        _sites_in_file(job, "site_model_file", files, uses, problems) if "site_model_file" in job.values else []
    )
    if "sites" in job.values and "sites_csv" in job.values:
        raise InputError.at(job.where("sites"), "The job has both sites and sites_csv.", "Keep one of them.")
    reference = _reference_ground(job, problems)
    if "sites_csv" in job.values or job.values.get("sites", "").endswith(".csv"):
        key = "sites_csv" if "sites_csv" in job.values else "sites"
        sites = _sites_in_file(job, key, files, uses, problems)
        if "vs30" in reference and not site_model:
            sites = _under_reference(sites, reference, job.where(key), problems)
    elif site_model and "sites" not in job.values:
        sites = site_model
    else:
        sites = job.read("sites", _sites_in_text, "lon lat, lon lat")
    if not 0 < len(sites) <= MAX_SITES:
        remedy = f"Import 1 to {MAX_SITES:,} of them; elicit map takes any number."
        raise InputError.at(job.where("sites"), f"The job has {len(sites):,} sites.", remedy)
    model_places = np.array([(place["lon"], place["lat"]) for place in site_model])
    tables = []
    for index, site in enumerate(sites, start=1):
        nearest: SiteTable = {}
        if site_model:
            distances_km, _ = sphere.polar(site["lon"], site["lat"], *model_places.T)
            nearest = site_model[distances_km.argmin()]
        # Each part overrides those before it.
        table = reference | nearest | {"name": str(index)} | site | _overriding_ground(job, uses, problems)
        tables.append({key: table[key] for key in ("name", "lon", "lat", *GROUND_KEYS) if table.get(key) is not None})
    return tables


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


def _overriding_ground(job: Job, uses: Collection[str], problems: Problems) -> SiteTable:
    """With override_vs30, OpenQuake also puts the mean depths for that Vs30 in place of the stated ones."""
    if "override_vs30" not in job.values:
        return {}
    vs30 = job.number("override_vs30", CONDITIONS["vs30"].low, CONDITIONS["vs30"].high)
    z1pt0_m = usual_z1pt0_m(vs30, in_japan=False)
    z2pt5_km = math.exp(7.089 - 1.144 * math.log(vs30))  # Campbell and Bozorgnia (2014), for California
    if {"z1pt0_m", "z2pt5_km"}.intersection(uses):
        message = "z1pt0 and z2pt5 are California's means for this Vs30, as OpenQuake takes them outside Japan."
        problems.note(job.where("override_vs30"), message)
    return {"vs30": vs30, "z1pt0": z1pt0_m, "z2pt5": z2pt5_km}


def _condition(key: str, text: str, where: Location) -> float | None:
    """The value of one site condition, or None if it is left to the model. Raises InputError."""
    try:
        return CONDITIONS[key].of_number(condition_value({key: text}, key))
    except CellError as error:
        raise InputError.at(where, error.message, error.remedy.replace(", or remove the row", "")) from None


def _sites_in_text(text: str) -> list[SiteTable]:
    """The sites in "lon lat, lon lat". Raises ValueError, also for a depth other than 0."""
    sites = []
    for lon, lat, *depth in (part.split() for part in text.strip(", ").split(",")):
        sites.append({"lon": bounded(lon, -360, 360), "lat": bounded(lat, -90, 90)})
        if any(map(float, depth)):
            raise ValueError
    return sites


def _site_in_element(site: Element, uses: Collection[str]) -> SiteTable:
    """In XML, a Vs30 of no stated type is inferred, whatever the job's reference type."""
    table: SiteTable = {"lon": site.number(-360, 360, "lon"), "lat": site.number(-90, 90, "lat")}
    table["vs30"] = _condition("vs30", site.attribute("vs30"), site.where)
    table["vs30_measured"] = site.attributes.get("vs30Type") == "measured"
    for attribute, text in site.attributes.items():
        key = HEADERS.get(attribute, "")
        if key not in GROUND_KEYS:
            continue
        try:
            table[key] = _condition(key, text, site.where)
        except InputError:
            if CONDITIONS[key].field in uses:
                raise
    return table


def _sites_in_file(job: Job, key: str, files: InputFiles, uses: Collection[str], problems: Problems) -> list[SiteTable]:
    """The sites in the XML or CSV file that a key of the job names."""
    name = job.path(key)
    if name.casefold().endswith(".xml"):
        elements = read_nrml(files, name, job.where(key), "siteModel").only("site").children
        return [_site_in_element(site, uses) for site in elements]
    text = files.read_text(name, job.where(key), MOST_BYTES, problems)
    is_bare = bool(re.match(r"\s*[-+.\d]+\s*,", text))  # older files have no header
    sheet, columns = read_site_table(name, text, HEADERS, uses, problems, "lon,lat,depth" if is_bare else "")
    sites = []
    for row, (line, cells) in enumerate(sheet.rows):
        try:
            label = _site_name(cells)
            if number(cells, "depth", -1e4, 1e4, blank=0.0):
                raise CellError("depth", "A site's depth cannot be carried over.", CANNOT)
        except CellError as error:
            raise InputError.at(sheet.where(line, error.column), error.message, error.remedy) from None
        site: SiteTable = {"lon": float(columns["lon"][row]), "lat": float(columns["lat"][row])}
        site |= {key: CONDITIONS[key].of_number(columns[key][row]) for key in GROUND_KEYS if key in columns}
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
