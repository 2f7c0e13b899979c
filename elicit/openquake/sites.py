"""A job's sites, with their Vs30."""

import re
from typing import Any

import numpy as np

from elicit.csv_sheets import CellError, number, read_sheet
from elicit.files import InputFiles
from elicit.hazard import sphere
from elicit.openquake.job import Job, bounded
from elicit.openquake.nrml import CANNOT, read_nrml
from elicit.panel.study import MAX_SITES
from elicit.problems import InputError, Problems

MOST_BYTES = 50_000_000
HEADERS = {"lon": "lon", "longitude": "lon", "lat": "lat", "latitude": "lat", "depth": "depth", "vs30": "vs30"}
HEADERS |= {"customsiteid": "name", "name": "name", "siteid": "id", "id": "id"}
RANGES = {"lon": (-360, 360), "lat": (-90, 90), "vs30": (50, 5000)}

Sites = list[dict[str, Any]]


def job_sites(job: Job, files: InputFiles, problems: Problems) -> Sites:
    """As [[sites]] tables. A site takes the Vs30 of the nearest place in the site model, or else the reference one."""
    model = _from_file(job, "site_model_file", files, problems) if "site_model_file" in job.values else []
    if "sites" in job.values and "sites_csv" in job.values:
        raise InputError.at(job.where("sites"), "The job has both sites and sites_csv.", "Keep one of them.")
    if "sites_csv" in job.values or job.values.get("sites", "").endswith(".csv"):
        sites = _from_file(job, "sites_csv" if "sites_csv" in job.values else "sites", files, problems)
    else:
        sites = model if model and "sites" not in job.values else job.read("sites", _listed, "lon lat, lon lat")
    if not 0 < len(sites) <= MAX_SITES:
        remedy = f"Import 1 to {MAX_SITES:,} of them; elicit map takes any number."
        raise InputError.at(job.where("sites"), f"The job has {len(sites):,} sites.", remedy)
    known = np.array([(place["lon"], place["lat"], place["vs30"]) for place in model if "vs30" in place])
    for index, site in enumerate(sites, start=1):
        site.setdefault("name", str(index))
        if "override_vs30" in job.values:
            site["vs30"] = job.number("override_vs30", *RANGES["vs30"])
        elif "vs30" not in site and len(known):
            site["vs30"] = float(known[sphere.polar(site["lon"], site["lat"], known[:, 0], known[:, 1])[0].argmin(), 2])
        elif "vs30" not in site and "reference_vs30_value" in job.values:
            site["vs30"] = job.number("reference_vs30_value", *RANGES["vs30"])
    return [{key: site[key] for key in ("name", *RANGES) if key in site} for site in sites]


def _listed(text: str) -> Sites:
    sites = []
    for lon, lat, *depth in (part.split() for part in text.strip(", ").split(",")):
        sites.append({"lon": bounded(lon, *RANGES["lon"]), "lat": bounded(lat, *RANGES["lat"])})
        if any(map(float, depth)):
            raise ValueError
    return sites


def _from_file(job: Job, key: str, files: InputFiles, problems: Problems) -> Sites:
    name = job.path(key)
    if name.casefold().endswith(".xml"):
        rows = read_nrml(files, name, job.where(key), "siteModel").only("site").children
        return [{field: row.number(*span, field) for field, span in RANGES.items()} for row in rows]
    text = files.read_text(name, job.where(key), MOST_BYTES, problems)
    is_bare = bool(re.match(r"\s*[-+.\d]+\s*,", text))  # older files have no header
    sheet = read_sheet(name, "lon,lat,depth\n" * is_bare + text, HEADERS, {"lon", "lat"}.issubset, "lon, lat")
    sites = []
    for line, cells in sheet.rows:
        try:
            site: dict[str, Any] = {
                field: number(cells, field, *span) for field, span in RANGES.items() if field in cells
            }
            if number(cells, "depth", -1e4, 1e4, blank=0.0):
                raise CellError("depth", "A site's depth cannot be carried over.", CANNOT)
            # A site_id that is a number only counts the rows.
            label = " ".join(
                (cells.get("name") or ("" if cells.get("id", "").isdigit() else cells.get("id", ""))).split()
            )
            if any(character < " " for character in label):
                raise CellError("name", "The name holds a control character.", "Remove it.")
        except CellError as error:
            raise InputError.at(sheet.where(line - is_bare, error.column), error.message, error.remedy) from None
        sites.append(site | ({"name": label} if label else {}))
    return sites
