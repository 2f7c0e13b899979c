"""Ground motion in stated earthquakes: a table of them, their spectra, and trellises that compare models."""
