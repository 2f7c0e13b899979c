"""Weighs the experts, and pools their hazard."""
