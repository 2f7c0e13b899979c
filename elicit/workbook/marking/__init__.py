"""A copy of a workbook with its problems marked, to send back to the expert."""
