"""Zones whose epicentres are not even: grids, and zones that follow the catalogue."""
