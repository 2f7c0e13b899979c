"""An expert's logic tree: its nodes, the rates of earthquakes in each branch, and their enumeration or sampling."""
