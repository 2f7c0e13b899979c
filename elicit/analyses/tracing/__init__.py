"""Traces the hazard to its source zones, and its uncertainty to the nodes of the logic tree."""
