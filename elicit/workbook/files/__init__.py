"""Spreadsheet files of any format, read into grids of cells."""
