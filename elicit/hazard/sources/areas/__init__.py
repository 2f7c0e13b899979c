"""Wide areas with ruptures of many sizes, on a coarse grid about the site whose weights are of higher order."""
