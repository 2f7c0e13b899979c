"""The hazard curves of every branch at blocks of nodes, for fractiles and for spectra read from probabilities."""
