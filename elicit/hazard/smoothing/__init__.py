"""Smoothed seismicity: where earthquakes will occur, from where they have occurred."""
