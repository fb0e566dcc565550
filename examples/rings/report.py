"""List the accounts in each match of a compiled query. This needs DuckDB alone, and no simsql."""

import sys
from pathlib import Path

import duckdb

[path] = sys.argv[1:] or sys.exit("usage: python report.py COMPILED.sql")
matches = Path(path).read_text(encoding="utf-8")
cases = (
    f"SELECT match_id, string_agg(DISTINCT node, ' ' ORDER BY node) FROM ({matches}) GROUP BY 1 ORDER BY 1"
)
for number, accounts in duckdb.sql(cases).fetchall():
    print(f"case {number}: {accounts}")
