"""Planes and volumes that have any outline, and dip (Lee and Trifunac 1985, section 2.1)."""
