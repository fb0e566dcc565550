"""Runs statements from a JSON file in a process that has DuckDB and nothing of simsql.

Reads [[statement, …], …] and prints, for each list, the column names and rows of its last statement.
"""

import json
import sys

import duckdb

database, jobs = sys.argv[1:]
answers = []
with duckdb.connect(database) as connection, open(jobs, encoding="utf-8") as file:
    for statements in json.load(file):
        for statement in statements:
            result = connection.execute(statement)
        answers.append([[column[0] for column in result.description], result.fetchall()])
assert "simsql" not in sys.modules
print(json.dumps(answers))
