"""One expert's sources with another's ground motion, as a single response."""

from collections.abc import Collection
from dataclasses import replace

from elicit.panel.answers.response import GroundMotionRow, Response
from elicit.panel.geometry.base_map import BaseMap, name_key
from elicit.panel.source_model.zone_regions import with_regions
from elicit.problems import Location, Problems


def place_names(sources: Response, base_map: BaseMap | None) -> dict[str, str]:
    """The names of a response's regions and zones, by their `name_key`."""
    rows = with_regions({row.name: row for row in sources.zones}, base_map).values()
    names = [*(row.region for row in rows), *(row.name for row in rows)]
    return {name_key(name): name for name in names if name}


def pair_response(
    sources: Response, motion: Response, known_places: Collection[str], base_map: BaseMap | None, problems: Problems
) -> Response:
    """The response that the source expert would have given with the other's models and their weights.

    Parameters
    ----------
    sources, motion
        The two parts, each with what it inherits from any common model.
    known_places
        The keys of `place_names` of all the source experts. Models for a place that only others have are left out.
    base_map
        The study's, which may give a zone its region.
    problems
        Takes a warning for each such place.
    """
    spellings = place_names(sources, base_map)

    def for_these_zones(row: GroundMotionRow) -> GroundMotionRow | None:
        names = []
        for name in row.zones:
            if name_key(name) in spellings or name_key(name) not in known_places:
                names.append(spellings.get(name_key(name), name))
            else:
                message = f'Ground-motion models were chosen for "{name}", which is no zone or region here.'
                remedy = "If they should hold for any of these zones, give those that Region."
                problems.warn(Location(sources.file, "Zones"), f"{message} They are not used for these zones.", remedy)
        return replace(row, zones=tuple(names)) if names or not row.zones else None

    rows = tuple(filter(None, map(for_these_zones, motion.ground_motion)))
    if motion.ground_motion and not rows and not sources.job:  # the study's models would quietly take their place
        rows = motion.ground_motion
    own = sources.own and replace(sources.own, ground_motion=rows if motion.as_stated.ground_motion else ())
    return replace(sources, ground_motion=rows, weights=(*sources.weights, *motion.weights), own=own)
