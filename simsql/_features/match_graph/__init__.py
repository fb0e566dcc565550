"""An answer joined back to its graph: the nodes' columns, the edges between them, and connected components."""
