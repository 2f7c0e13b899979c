"""Outlines and fault traces, as people type them or draw them in a GIS."""
