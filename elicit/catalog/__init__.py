"""Earthquake catalogues: reading, declustering, completeness and rates."""
