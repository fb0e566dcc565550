"""One question put to one graph in every way that DuckDB can answer it."""

from collections import Counter
from functools import cached_property

import duckdb

import simsql

ROUTES = ("match", "snapshot", "compiled", "steps")


def database(statements):
    connection = duckdb.connect()
    connection.execute(statements)
    return connection


def bag(rows):
    """Rows in any order. Lists cannot be hashed, and NaN equals nothing, so each row counts as its text."""
    return Counter(repr(tuple(row)) for row in rows)


class Routes:
    """`source` is `edges` and `nodes`, or `mapping`, which name tables of `connection`."""

    def __init__(self, connection, folder, **source):
        self.connection, self.folder, self.source = connection, folder, source
        opening = simsql.Graph.from_mapping if "mapping" in source else simsql.Graph
        self.graph = opening(**source, connection=connection)

    @cached_property
    def snapshot(self):
        self.graph.snapshot(self.folder / "snapshot.duckdb")
        return simsql.Graph.from_snapshot(self.folder / "snapshot.duckdb")

    def rows(self, route, pattern, semantics=None, **options):
        if route in ("match", "snapshot"):
            return list(
                (self.graph if route == "match" else self.snapshot).match(pattern, semantics, **options)
            )
        source = self.source if "mapping" in self.source else {"nodes": None, **self.source}
        text = simsql.compile(
            pattern, semantics, steps=route == "steps", connection=self.connection, **source, **options
        )
        with self.connection.cursor() as client:
            return client.execute(text).fetchall()

    def check(self, pattern, rows, semantics=None, *, on=ROUTES, **options):
        found = {route: bag(self.rows(route, pattern, semantics, **options)) for route in on}
        assert found == dict.fromkeys(on, bag(rows)), pattern
