"""Analyses that stand beside the hazard calculation."""
