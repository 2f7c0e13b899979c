"""The mean hazard as curves times formulas in the weights, so that a page can redraw it for any weights."""
