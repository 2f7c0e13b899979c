"""Mutates sound input for each parser. Every input must end in a result, or in an error that names a file.

A target takes a source of random numbers and an empty folder. It yields the input that it made, and then reads it.
For a long run: python -m tests.fuzz TARGET SECONDS [FIRST_SEED]
"""
