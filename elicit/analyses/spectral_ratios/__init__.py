"""Spectra that come from another by a ratio: at other dampings, and of vertical motion."""
