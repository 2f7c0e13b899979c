"""Hazard at the nodes of a grid or a profile."""
