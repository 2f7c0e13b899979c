"""Kernels: the chance that one earthquake of a source exceeds a level, by size and level."""
