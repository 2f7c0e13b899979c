"""The experts' mean hazard curves at blocks of nodes, on fixed levels."""
