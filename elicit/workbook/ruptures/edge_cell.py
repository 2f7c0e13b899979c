"""Reads the column Edge: one rule for all sides, or rules by side."""

import re
from typing import cast

from elicit.hazard.sources.edge_rules import COMPASS, EdgeRule, StatedEdges
from elicit.problems import Unreadable, did_you_mean
from elicit.workbook.files.grid import tidy
from elicit.workbook.schema import EDGES
from elicit.workbook.values import header_key, quoted

SIDES = {
    **dict.fromkeys(("top", "shallow", "upper", "updip"), "top"),
    **dict.fromkeys(("bottom", "deep", "lower", "downdip"), "bottom"),
    "ends": "ends",
    **{spelling: point for point in COMPASS for spelling in (point, f"{point}ern", point[0] + point[5:6])},
}
FILLERS = {"and", "at", "the", "on", "both", "end", "edge", "side"}
ELSEWHERE = {"else", "elsewhere", "others", "otherwise", "rest"}
EXAMPLE = 'Write one rule, or rules by side, as "top: inside; bottom: overhang; east: shifted".'
LONGEST = 300


def parse_edges(text: str) -> StatedEdges:
    """The rules of a cell. One that names no side holds wherever no other does.

    >>> print(parse_edges("shifted; top and NE end: overhang"))
    top overhang, northeast end overhang, any other side shifted
    """
    if len(text) > LONGEST:
        raise Unreadable(f"{quoted(text)} is too long for an edge rule.", EXAMPLE)
    rules: dict[str, EdgeRule] = {}
    for clause in filter(tidy, re.split(r"[;,\n]", text)):
        sides, rule = _sides_and_rule(clause)
        for side in sides:
            if side in rules:
                raise Unreadable(f"{quoted(text)} has two rules for the same side.", EXAMPLE)
            rules[side] = rule
    if not rules:
        raise Unreadable(f"{quoted(text)} is not a known edge rule.", EXAMPLE)
    elsewhere = rules.pop("", "inside")
    return StatedEdges(elsewhere, tuple(rules.items()))


def _sides_and_rule(clause: str) -> tuple[list[str], EdgeRule]:
    """The sides that one clause names, with "" for all the others, and its rule."""
    if header_key(clause) in EDGES:
        return [""], cast(EdgeRule, header_key(clause))
    joined = re.sub(r"(north|south|up|down)\W(east|west|dip)", r"\1\2", tidy(clause).casefold())
    words = re.findall(r"[^\s:=&.()\-–—]+", joined)
    for word in words:
        if word in ("left", "right"):
            raise Unreadable(f"{quoted(word)} depends on where one stands.", f"Name the end by the compass. {EXAMPLE}")
        if word not in (*EDGES, *SIDES, *FILLERS, *ELSEWHERE):
            remedy = f"{did_you_mean(word, (*EDGES, 'top', 'bottom', 'ends', *COMPASS))} {EXAMPLE}"
            raise Unreadable(f"{quoted(word)} is not a known edge rule or side.", remedy)
    rules = [word for word in words if word in EDGES]
    sides = [SIDES.get(word, "") for word in words if word in SIDES or word in ELSEWHERE]
    if len(rules) != 1 or not sides:
        raise Unreadable(f"{quoted(clause)} does not give one rule for a side.", EXAMPLE)
    return sides, cast(EdgeRule, rules[0])
