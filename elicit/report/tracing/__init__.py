"""Leads from a value in the report to the experts, their zones and their answers."""
