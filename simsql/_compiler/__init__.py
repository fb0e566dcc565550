"""From rules, a pattern and a graph to SQL. Nothing here runs on the data."""
