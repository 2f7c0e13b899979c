"""Hazard at many places."""
