"""The report as a paged PDF, which a browser of the Chromium family prints."""
