"""Logic trees, weights and pooling."""
