"""Snapshots: a graph copied into one DuckDB file, laid out for matching.

`writing` makes the tables and a `layout` that says what they hold; `opening` turns that into a catalog again.
"""
