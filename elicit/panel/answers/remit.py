"""The part of the model that an expert answers for."""

SOURCES, MOTION, BOTH = REMITS = ("sources", "ground motion", "both")
