"""Writes the workbook that an expert fills in."""
