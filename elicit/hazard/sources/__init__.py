"""Where earthquakes rupture. Each kind of source reduces itself to a distribution of distance from a site."""
