"""The workbook of results, which is written far faster than cell by cell."""
