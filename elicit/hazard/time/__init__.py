"""Occurrence in time that is not a Poisson process with a known rate."""
