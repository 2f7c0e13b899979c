"""The hazard without the scatter of ground motion, beside that with it (Bender and Perkins 1987)."""
