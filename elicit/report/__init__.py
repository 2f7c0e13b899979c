"""The HTML pages and their figures, and the folders in which they go beside the tables."""
