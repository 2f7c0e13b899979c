"""The distances of a source from a whole block of nodes, for models of one distance."""
