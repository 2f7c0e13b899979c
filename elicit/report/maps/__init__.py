"""The files of a hazard map."""
