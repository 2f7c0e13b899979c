"""Distributions from stated answers, and weighted statistics."""
