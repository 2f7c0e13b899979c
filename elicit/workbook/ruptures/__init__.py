"""Reads the cells of the Zones sheet that say how large a rupture is, and what it does at an edge."""
