"""Warnings and notes on a source model that is valid, but may not be what was meant."""
