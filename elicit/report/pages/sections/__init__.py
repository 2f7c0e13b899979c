"""One module for each section of the report.

A module has a TITLE and a function `content(findings)`, whose result goes to the template of the same name.
"""
