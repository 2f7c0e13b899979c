"""Checks of the rates of earthquakes that the answers come to."""
