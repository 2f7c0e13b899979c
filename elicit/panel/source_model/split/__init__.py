"""Panels in which some experts answer for the sources, and others for ground motion."""
