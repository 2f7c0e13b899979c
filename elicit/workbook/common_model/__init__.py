"""One model that every expert inherits, and the sheet on which they weigh its branches."""
