"""Joins the parts of a fault's trace where they meet end to end, so that ruptures can pass the joints."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats
from elicit.hazard.geometry import sphere
from elicit.panel.answers.response import ZoneRow
from elicit.problems import Problems

JOINT_KM = 0.15  # what rounding to three decimals of a degree can open between two ends
STEP_OVER_KM = 5.0  # about the widest gap that ruptures are seen to jump
SHARPEST_TURN_DEG = 135
NEIGHBOURS = 4  # how many of the nearest ends are looked at

# Throughout, part i of a trace has the ends 2i (its start) and 2i + 1. So `end // 2` is the part that an end is on.


@dataclass(frozen=True)
class JoinedTrace:
    """A trace after joining, and whether some of its parts had to be turned round."""

    lines: BaseGeometry
    has_reversed_parts: bool = False
    breaks: tuple[tuple[float, float, float], ...] = ()  # lon, lat and gap in km of near ends that stay apart


def join_parts(lines: BaseGeometry, within_km: float = JOINT_KM) -> JoinedTrace:
    """Joins parts, in any order and direction, where just two ends meet and the trace does not double back.

    Parameters
    ----------
    lines
        The parts of a trace, in degrees of longitude and latitude.
    within_km
        The widest gap across which two ends meet.

    Returns
    -------
    JoinedTrace
        Each joined line runs the way that most of its length was drawn.
    """
    parts = [shapely.get_coordinates(part) for part in shapely.get_parts(lines)]
    if len(parts) == 1:
        return JoinedTrace(lines)
    ends = np.array([part[index] for part in parts for index in (0, -1)])
    next_to_ends = np.array([part[index] for part in parts for index in (1, -2)])
    _, outward_rad = sphere.polar(*next_to_ends.T, *ends.T)
    gaps_km_by_end = _near_ends(ends)
    partners = _partners(gaps_km_by_end, outward_rad, within_km)
    chains = _chains(partners, len(parts))

    joined_ends: set[int] = set()
    for chain in chains:
        for entry in chain[1:]:
            joined_ends |= {entry, partners[entry]}
    chain_of_part = {entry // 2: number for number, chain in enumerate(chains) for entry in chain}
    breaks = []
    for end, gaps_km in enumerate(gaps_km_by_end):
        for other, gap_km in gaps_km.items():
            if end in joined_ends or other in joined_ends or chain_of_part[end // 2] == chain_of_part[other // 2]:
                continue
            # Strands side by side do not continue each other.
            if gap_km <= within_km or _turn_deg(outward_rad[end], outward_rad[other]) <= 90:
                breaks.append((float(ends[end, 0]), float(ends[end, 1]), gap_km))

    has_reversed_parts = any(map(_runs_both_ways, chains))
    joined_lines = shapely.MultiLineString([_joined_line(chain, parts) for chain in chains])
    return JoinedTrace(joined_lines, has_reversed_parts, tuple(breaks))


def _turn_deg(outward_rad: float, other_outward_rad: float) -> float:
    """The bend in passing from one part into another, from the azimuths in which their ends point."""
    return float(np.degrees(np.arccos(-np.cos(outward_rad - other_outward_rad))))


def _partners(gaps_km_by_end: list[dict[int, float]], outward_rad: Floats, within_km: float) -> dict[int, int]:
    """For each end that can be joined, the end that it joins. Neither of the two meets any other."""
    meeting = []
    for gaps_km in gaps_km_by_end:
        meeting.append([other for other, gap_km in gaps_km.items() if gap_km <= within_km])
    partners = {}
    for end, others in enumerate(meeting):
        is_pair = len(others) == 1 and meeting[others[0]] == [end]
        if is_pair and _turn_deg(outward_rad[end], outward_rad[others[0]]) <= SHARPEST_TURN_DEG:
            partners[end] = others[0]
    return partners


def _runs_both_ways(chain: list[int]) -> bool:
    return len({entry % 2 for entry in chain}) > 1


def _near_ends(ends: Floats) -> list[dict[int, float]]:
    """For each end, the gaps in km to the nearest ends of other parts within a step-over."""
    from scipy.spatial import KDTree

    lon, lat = np.radians(ends).T
    places_km = sphere.EARTH_RADIUS_KM * np.column_stack(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    )
    gaps_km, nearest = map(np.asarray, KDTree(places_km).query(places_km, k=NEIGHBOURS))
    gaps_km_by_end: list[dict[int, float]] = [{} for _ in ends]
    for end in range(len(ends)):
        for other, gap_km in zip(nearest[end], gaps_km[end], strict=True):
            if other // 2 != end // 2 and gap_km <= STEP_OVER_KM:
                gaps_km_by_end[end][int(other)] = float(gap_km)
    return gaps_km_by_end


def _chains(partners: dict[int, int], part_count: int) -> list[list[int]]:
    """Each run of joined parts, as the ends by which they are entered. Parts that close a ring stay apart."""
    chains = []
    chained_parts: set[int] = set()
    for start in range(2 * part_count):
        if start not in partners and start // 2 not in chained_parts:
            chain = [start]
            while (far_end := chain[-1] ^ 1) in partners:  # ^ 1 gives the other end of the same part
                chain.append(partners[far_end])
            chained_parts.update(entry // 2 for entry in chain)
            chains.append(chain)
    return chains + [[2 * part] for part in range(part_count) if part not in chained_parts]


def _joined_line(chain: list[int], parts: list[Floats]) -> Floats:
    """The corners [corner, (lon, lat)] of a chain of parts, in the direction that most of its length was drawn."""
    pieces = [parts[entry // 2][::-1] if entry % 2 else parts[entry // 2] for entry in chain]
    line = np.vstack([pieces[0], *(piece[1:] for piece in pieces[1:])])
    lengths = np.array([shapely.LineString(piece).length for piece in pieces])
    is_reversed = np.array(chain) % 2 == 1
    return line[::-1] if lengths[is_reversed].sum() > lengths[~is_reversed].sum() else line


def fault_trace(row: ZoneRow, lines: BaseGeometry, problems: Problems) -> BaseGeometry:
    """A fault's lines with their parts joined, and a word on what was joined and what was not."""
    trace = join_parts(lines)
    where = row.cell("Geometry")
    drawn_count = int(shapely.get_num_geometries(lines))
    joined_count = int(shapely.get_num_geometries(trace.lines))
    if joined_count < drawn_count:
        problems.note(
            where, f'The {drawn_count} parts of the trace of zone "{row.name}" are joined into {joined_count}.'
        )
    if trace.has_reversed_parts and (row.dip_deg or 90.0) < 90 and row.dip_direction_deg is None:
        problems.warn(
            where,
            f'The parts of the trace of zone "{row.name}" run in opposite directions. All of it is taken to dip to '
            "the right of the way that most of it runs.",
            "Give a Dip direction.",
        )
    if trace.breaks:
        lon, lat, gap_km = trace.breaks[0]
        how = f"end {gap_km:.2g} km apart" if gap_km > JOINT_KM else "branch or double back"
        problems.warn(
            where,
            f'Parts of the trace of zone "{row.name}" {how} at lon {lon:g}, lat {lat:g}. They are read as separate '
            "faults that share the rate, and no rupture passes from one to the other.",
            "If ruptures can pass, draw them as one line. If not, make each a zone of its own.",
        )
    return trace.lines
