"""Ground-motion models: one module per paper, with its coefficients beside it."""
