from contextlib import contextmanager

import duckdb

import simsql
from simsql._backends.duckdb import grow
from simsql._backends.duckdb.progress import Log


def test_the_rounds_of_a_step_are_timed_once(as_if_large, monkeypatch):
    running, twice, grown = [], set(), []
    timing, by_rounds = Log.timing, grow.by_rounds

    @contextmanager
    def noting(log, name):
        if name in running:
            twice.add(name)
        running.append(name)
        with timing(log, name):
            yield
        running.pop()

    monkeypatch.setattr(Log, "timing", noting)
    monkeypatch.setattr(grow, "by_rounds", lambda *given: grown.append(given) or by_rounds(*given))
    connection = duckdb.connect()
    connection.execute("CREATE TABLE ring AS SELECT i AS src, (i + 1) % 6 AS dst FROM range(6) t(i)")
    simsql.Graph(edges="ring", connection=connection).match("(a)-[*1..9]->(b)-[*1..9]->(a)", semantics="dual")
    assert grown
    assert not twice
