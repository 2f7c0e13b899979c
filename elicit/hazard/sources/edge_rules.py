"""What a rupture does at each side of its fault (Woodward-Clyde 1982, figures 4 and 12)."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from elicit.problems import Unreadable

EdgeRule = Literal["inside", "shifted", "overhang"]

COMPASS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")
WIDEST_ANGLE_DEG = 60  # between the strike and a point of the compass that names an end


class EdgeRules(NamedTuple):
    """The rule at each side of a surface. Its first end is where places along strike start.

    inside: the focus is at the rupture's centre, and keeps half a rupture from the side (the report's −1).
    shifted: the focus may reach the side, and the rupture is moved from about it just enough to fit (0).
    overhang: the focus is at the centre and may reach the side, so that half may pass it, but not the ground (+1).
    """

    top: EdgeRule = "inside"
    bottom: EdgeRule = "inside"
    first_end: EdgeRule = "inside"
    last_end: EdgeRule = "inside"

    @property
    def down_dip(self) -> tuple[EdgeRule, EdgeRule]:
        return self.top, self.bottom

    @property
    def along_strike(self) -> tuple[EdgeRule, EdgeRule]:
        return self.first_end, self.last_end

    def past_ends_km(self, longest_km: float) -> list[float]:
        """How far the longest rupture may reach past each end."""
        return [longest_km / 2 if rule == "overhang" else 0.0 for rule in self.along_strike]


ALL_INSIDE = EdgeRules()


@dataclass(frozen=True)
class StatedEdges:
    """The rules as an expert gives them. A side is "top", "bottom", "ends", or a word of COMPASS for one end."""

    elsewhere: EdgeRule = "inside"
    by_side: tuple[tuple[str, EdgeRule], ...] = ()

    def __str__(self) -> str:
        if not self.by_side:
            return self.elsewhere
        named = [f"{side}{' end' if side in COMPASS else ''} {rule}" for side, rule in self.by_side]
        return ", ".join([*named, f"any other side {self.elsewhere}"])

    def on(self, strike_radians: float) -> EdgeRules:
        """Gives the rules of a surface that runs from its first end to its last at this azimuth.

        Raises Unreadable if a point of the compass names neither end, or the same one as another.

        >>> StatedEdges("shifted", (("top", "inside"), ("west", "overhang"))).on(math.radians(100))
        EdgeRules(top='inside', bottom='shifted', first_end='overhang', last_end='shifted')
        """
        rules = dict(self.by_side)
        by_end: dict[str, EdgeRule] = {}
        for side in (side for side in rules if side in COMPASS):
            alignment = math.cos(math.radians(45 * COMPASS.index(side)) - strike_radians)
            end = "last" if alignment > 0 else "first"
            if abs(alignment) < math.cos(math.radians(WIDEST_ANGLE_DEG)):
                raise Unreadable(f"has no {side} end.", _naming_remedy(strike_radians))
            if end in by_end:
                raise Unreadable(f"has two rules for its {side} end.", _naming_remedy(strike_radians))
            by_end[end] = rules[side]
        at_ends = rules.get("ends", self.elsewhere)
        return EdgeRules(
            top=rules.get("top", self.elsewhere),
            bottom=rules.get("bottom", self.elsewhere),
            first_end=by_end.get("first", at_ends),
            last_end=by_end.get("last", at_ends),
        )


def _naming_remedy(strike_radians: float) -> str:
    point = round(math.degrees(strike_radians) / 45) % 4
    return f"Its ends are {COMPASS[point]} and {COMPASS[point + 4]}, and its long sides are top and bottom."
