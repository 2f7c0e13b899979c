"""Reads the column Spatial, which says where in its outline a zone's epicentres fall."""

import re

from elicit.panel.answers.response import SpatialOption
from elicit.problems import Unreadable
from elicit.uncertainty.weighted import normalised
from elicit.workbook.answers import parse_branches
from elicit.workbook.files.grid import tidy
from elicit.workbook.values import parse_number, quoted

NARROWEST_KM, WIDEST_KM = 5, 300
FARTHEST_NEIGHBOUR = 100
MOST_OPTIONS = 10
FORMS = 'Give "uniform", "smoothed 50 km" or "adaptive 3", or several with weights: "uniform (0.4); adaptive 3 (0.6)".'


def spatial_options(text: str) -> tuple[SpatialOption, ...]:
    """The weighted ways to spread a zone's epicentres. Raises Unreadable.

    >>> spatial_options("Smoothed 50km (60%); uniform (0.4)")[0]
    SpatialOption(kernel='smoothed', parameter=50.0, weight=0.6)
    """
    if "(" not in text:
        return (SpatialOption(*_kernel(text), 1.0),)
    try:
        branches = parse_branches(text, str.strip)
    except Unreadable:
        raise Unreadable(f"{quoted(text)} is not a list of weighted kernels.", FORMS) from None
    if len(branches) > MOST_OPTIONS:
        raise Unreadable(f"There are {len(branches)} kernels.", f"Give at most {MOST_OPTIONS}.")
    kernels = [_kernel(name) for name, _ in branches]
    weights = [weight for _, weight in branches]
    if len(set(kernels)) < len(kernels):
        raise Unreadable(f"{quoted(text)} has the same kernel twice.", "Give each once.")
    shares = normalised(weights) if min(weights) >= 0 else None
    if shares is None:
        raise Unreadable(f"The weights of the kernels sum to {sum(weights):g}.", "Make them positive, and sum to 1.")
    return tuple(SpatialOption(*kernel, share) for kernel, share in zip(kernels, shares, strict=True) if share)


def _kernel(text: str) -> tuple[str, float]:
    """A kernel's name, and its width in km or its neighbour's rank."""
    words = tidy(text).casefold()
    if words == "uniform":
        return "uniform", 0.0
    if fixed := re.fullmatch(r"smoothed ?([\d.,]+) ?(?:km)?", words):
        width_km = parse_number(fixed[1], WIDEST_KM)
        if not NARROWEST_KM <= width_km <= WIDEST_KM:
            raise Unreadable(f"A kernel of {width_km:g} km is out of range.", f"Give {NARROWEST_KM} to {WIDEST_KM} km.")
        return "smoothed", width_km
    if adaptive := re.fullmatch(r"adaptive ?(\d{1,9})", words):
        if not 1 <= int(adaptive[1]) <= FARTHEST_NEIGHBOUR:
            raise Unreadable(
                f"Neighbour {adaptive[1]} is out of range.", f"Give a rank from 1 to {FARTHEST_NEIGHBOUR}."
            )
        return "adaptive", float(adaptive[1])
    raise Unreadable(f"{quoted(text)} is not a way to spread epicentres.", FORMS)
