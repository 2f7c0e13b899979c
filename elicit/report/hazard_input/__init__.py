"""The tables of the hazard input document: the model as the engine read it, with no reasons."""
