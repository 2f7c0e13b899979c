"""Design values from the hazard: design spectra and loads, controlling earthquakes and deterministic spectra."""
