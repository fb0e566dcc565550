"""Running a compiled program step by step in DuckDB. It knows the kinds of step, and nothing of graphs."""
