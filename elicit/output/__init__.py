"""The results as tables, and their files: CSV, the workbook, the inputs and the manifest."""
