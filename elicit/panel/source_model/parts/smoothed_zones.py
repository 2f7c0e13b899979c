"""Zones whose epicentres follow the catalogue."""

from elicit.panel.source_model.observed import Seismicity
from elicit.panel.source_model.opinion import Zone, ZonePart
from elicit.problems import Problems


def smoothed_parts(zone: Zone, record: Seismicity | None, problems: Problems) -> tuple[ZonePart, ...] | None:
    """A part for each option of the zone's Spatial, or None after an error."""
    if all(option.kernel == "uniform" for option in zone.row.spatial):
        return ()
    problems.error(zone.row.cell("Spatial"), "Epicentres cannot be smoothed.", "Clear Spatial.")
    return None
