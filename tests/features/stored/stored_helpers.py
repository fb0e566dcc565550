"""Graphs in database tables, and reading answers back as sets."""

import gc
from collections import defaultdict

import simsql

from helpers import tables


def load(connection, nodes, edges, **options):
    """The graph of new tables `edges` and `nodes`."""
    for name, rows in zip(("edges", "nodes"), tables(nodes, edges), strict=True):
        connection.register("given", rows)
        connection.execute(f"CREATE TABLE {name} AS FROM given")
        connection.unregister("given")
    return reopen(connection, **options)


def reopen(connection, **options):
    return simsql.Graph("edges", "nodes", connection=connection, **options)


def rows(table):
    return list(zip(*table.to_pydict().values(), strict=True))


def units(table):
    """The rows of an answer or a delta as a set; or its matches, by their number."""
    assert len(set(rows(table))) == table.num_rows
    if table.column_names[0] != "match_id":
        return dict.fromkeys(rows(table))
    matches = defaultdict(set)
    for match_id, *pair in rows(table):
        matches[match_id].add(tuple(pair))
    return {frozenset(pairs): match_id for match_id, pairs in matches.items()}


def restarting(cli):
    """The `cli` fixture, with the last command's database closed first, as it is when a process ends."""

    def run(*arguments):
        gc.collect()
        return cli(*arguments)

    return run
