"""The exact mean hazard of a logic tree when one of its nodes takes each of its branches in turn."""
