"""Reads the column Spatial, which says where in its outline a zone's epicentres fall."""

import re

from elicit.panel.answers.response import SpatialOption
from elicit.problems import Unreadable
from elicit.workbook.values import quoted


def spatial_options(text: str) -> tuple[SpatialOption, ...]:
    """The weighted ways to spread a zone's epicentres."""
    match = re.fullmatch(r"(uniform)|(smoothed|adaptive) (\d+)( km)?", text.strip().casefold())
    if match is None:
        raise Unreadable(f"{quoted(text)} is not a way to spread epicentres.", 'Give "uniform" or "smoothed 50 km".')
    return (SpatialOption(match[1] or match[2], float(match[3] or 0), 1.0),)
