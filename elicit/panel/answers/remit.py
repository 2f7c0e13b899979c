"""The part of the model that an expert answers for."""

SOURCES, MOTION, BOTH = REMITS = ("sources", "ground motion", "both")
# The sheets whose rows count for only one part. Weights has rows of either, and Attenuation only words.
SHEETS_BY_PART = {
    SOURCES: ("Zones", "Faults", "Recurrence", "Maximum", "Great earthquakes", "Self-ranking"),
    MOTION: ("Ground motion",),
}


def covers(remit: str | None, part: str) -> bool:
    """Whether an expert with this remit, which may be unstated, answers for SOURCES or for MOTION."""
    return (remit or BOTH) in (part, BOTH)
