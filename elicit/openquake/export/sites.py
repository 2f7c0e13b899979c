"""The site model of an exported job."""

import csv
import io
from collections.abc import Sequence

from elicit.hazard.geometry.sphere import lon_near
from elicit.hazard.sites import Site
from elicit.openquake.export.sources import words
from elicit.panel.study.site_conditions import NOT_GIVEN, OTHER_KEYS

USUAL_VS30_M_S = 760
LEAST_DEPTH = 1e-9  # OpenQuake takes a column of zeros for one that was forgotten


def site_model_csv(sites: Sequence[Site]) -> bytes:
    """The content of sites.csv. It has every condition, since OpenQuake refuses a job that lacks one it reads."""
    others_by_site = [dict(site.ground.other_conditions or ()) for site in sites]
    common_keys = [key for key in OTHER_KEYS if all(key in others for others in others_by_site)]
    rows = [
        {
            "lon": words(lon_near(site.lon)),
            "lat": words(site.lat),
            "vs30": words(site.ground.vs30_m_s or USUAL_VS30_M_S),
            "vs30measured": int(bool(site.ground.vs30_measured)),
            "z1pt0": _depth(site.ground.z1pt0_m),
            "z2pt5": _depth(site.ground.z2pt5_km),
            "backarc": int(bool(site.ground.backarc)),
            "region": site.ground.eshm20_region or 0,
            **{key: int(others[key]) if key == "bas" else others[key] for key in common_keys},
        }
        for site, others in zip(sites, others_by_site, strict=True)
    ]
    stream = io.StringIO()
    writer = csv.DictWriter(stream, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return stream.getvalue().encode()


def _depth(depth: float | None) -> str:
    return words(NOT_GIVEN if depth is None else max(depth, LEAST_DEPTH))
