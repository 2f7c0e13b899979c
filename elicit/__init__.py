"""Seismic hazard from expert opinion."""
