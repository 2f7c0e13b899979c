"""The two pages of the report that stand alone. Each module fills one, and leaves out what it has no room for."""
