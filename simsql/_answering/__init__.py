"""One question put to a graph: its semantics, its engine, and why an answer is empty."""
