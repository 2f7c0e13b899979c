"""The experts' workbooks: file, grid of cells, tables found by name, typed values, rows."""
