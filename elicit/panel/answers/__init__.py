"""What an expert said, row by row, with the cell of every value."""
