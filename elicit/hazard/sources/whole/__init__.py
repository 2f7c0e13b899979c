"""Ruptures that break stated surfaces whole."""
