"""Conditional spectra: the motion to expect at every period, given that at one."""
