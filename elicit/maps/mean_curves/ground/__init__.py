"""Ground that varies over a map: a few grounds are tabulated, and the nodes are interpolated between them."""
