"""Distances and areas on the sphere, and the part of a polygon at each distance from a site."""
