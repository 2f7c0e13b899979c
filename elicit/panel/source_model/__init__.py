"""An expert's answers made into zones, sources, recurrence and ground-motion models."""
