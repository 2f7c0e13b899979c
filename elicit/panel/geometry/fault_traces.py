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
NEIGHBOURS = 4


@dataclass(frozen=True)
class JoinedTrace:
    lines: BaseGeometry
    has_reversed_parts: bool = False
    breaks: tuple[tuple[float, float, float], ...] = ()  # lon, lat and gap in km of near ends that stay apart


def join_parts(lines: BaseGeometry, within_km: float = JOINT_KM) -> JoinedTrace:
    """Joins parts, in any order and direction, where just two ends meet and the trace does not double back.

    A joined line runs the way that most of its length was drawn. Part i has the ends 2i (its start) and 2i + 1.
    """
    parts = [shapely.get_coordinates(part) for part in shapely.get_parts(lines)]
    if len(parts) == 1:
        return JoinedTrace(lines)
    ends = np.array([part[index] for part in parts for index in (0, -1)])
    inner = np.array([part[index] for part in parts for index in (1, -2)])
    outward = sphere.polar(*inner.T, *ends.T)[1]
    gaps_km = _near_ends(ends)

    def turn_deg(end: int, other: int) -> float:
        return float(np.degrees(np.arccos(-np.cos(outward[end] - outward[other]))))

    meeting = [[other for other, gap_km in near.items() if gap_km <= within_km] for near in gaps_km]
    partners = {
        end: others[0]
        for end, others in enumerate(meeting)
        if len(others) == 1 and meeting[others[0]] == [end] and turn_deg(end, others[0]) <= SHARPEST_TURN_DEG
    }
    chains = _chains(partners, len(parts))
    joined_ends = {end for chain in chains for entry in chain[1:] for end in (entry, partners[entry])}
    chain_of_part = {entry // 2: number for number, chain in enumerate(chains) for entry in chain}
    breaks = tuple(
        (float(ends[end, 0]), float(ends[end, 1]), gap_km)
        for end, near in enumerate(gaps_km)
        for other, gap_km in near.items()
        if not {end, other} & joined_ends and chain_of_part[end // 2] != chain_of_part[other // 2]
        if gap_km <= within_km or turn_deg(end, other) <= 90  # strands side by side do not continue each other
    )
    has_reversed_parts = any(len({entry % 2 for entry in chain}) > 1 for chain in chains)
    return JoinedTrace(shapely.MultiLineString([_line(chain, parts) for chain in chains]), has_reversed_parts, breaks)


def _near_ends(ends: Floats) -> list[dict[int, float]]:
    """For each end, the gaps in km to the nearest ends of other parts within a step-over."""
    from scipy.spatial import KDTree

    lon, lat = np.radians(ends).T
    places_km = sphere.EARTH_RADIUS_KM * np.column_stack(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    )
    gaps_km, nearest = map(np.asarray, KDTree(places_km).query(places_km, k=NEIGHBOURS))
    return [
        {
            int(other): float(gap_km)
            for other, gap_km in zip(nearest[end], gaps_km[end], strict=True)
            if other // 2 != end // 2 and gap_km <= STEP_OVER_KM
        }
        for end in range(len(ends))
    ]


def _chains(partners: dict[int, int], part_count: int) -> list[list[int]]:
    """Each run of joined parts, as the ends by which they are entered. Parts that close a ring stay apart."""
    chains = []
    seen: set[int] = set()
    for start in range(2 * part_count):
        if start not in partners and start // 2 not in seen:
            chain = [start]
            while (far_end := chain[-1] ^ 1) in partners:
                chain.append(partners[far_end])
            seen.update(entry // 2 for entry in chain)
            chains.append(chain)
    return chains + [[2 * part] for part in range(part_count) if part not in seen]


def _line(chain: list[int], parts: list[Floats]) -> Floats:
    pieces = [parts[entry // 2][::-1] if entry % 2 else parts[entry // 2] for entry in chain]
    line = np.vstack([pieces[0], *(piece[1:] for piece in pieces[1:])])
    lengths = np.array([shapely.LineString(piece).length for piece in pieces])
    is_reversed = np.array(chain) % 2 == 1
    return line[::-1] if lengths[is_reversed].sum() > lengths[~is_reversed].sum() else line


def fault_trace(row: ZoneRow, lines: BaseGeometry, problems: Problems) -> BaseGeometry:
    """A fault's lines with their parts joined, and a word on what was joined and what was not."""
    trace, where = join_parts(lines), row.cell("Geometry")
    given, kept = (int(shapely.get_num_geometries(geometry)) for geometry in (lines, trace.lines))
    if kept < given:
        problems.note(where, f'The {given} parts of the trace of zone "{row.name}" are joined into {kept}.')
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
