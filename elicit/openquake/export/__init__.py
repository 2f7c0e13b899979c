"""Writes an expert's model as an OpenQuake job."""
