"""The tables of ring by level into which the hazard of areas folds. Zones and experts that ask alike share them."""
