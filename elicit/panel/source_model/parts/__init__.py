"""Zones that have parts: grids, zones that follow the catalogue, and faults of uncertain geometry."""
