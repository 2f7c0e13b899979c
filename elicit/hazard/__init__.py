"""Geometry, recurrence, ground motion and kernels. Knows nothing of experts or files."""
