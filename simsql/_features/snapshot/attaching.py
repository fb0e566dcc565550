"""Other DuckDB files on a connection."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import duckdb
from sqlglot import exp

from simsql._support import sql
from simsql._support.database import Database, unique_name


def attach(database: Database, path: str | os.PathLike[str], options: str = "READ_ONLY") -> str:
    """Gives the name of its catalog."""
    catalog, file = unique_name("snapshot"), sql.render(exp.Literal.string(os.path.abspath(path)))
    # Without a type, DuckDB would take a CSV or SQLite file for a database, or fetch an extension to do so.
    database.rows(f"ATTACH {file} AS {catalog} (TYPE duckdb, {options})")
    return catalog


@contextmanager
def attached(database: Database, path: str | os.PathLike[str], options: str = "READ_ONLY") -> Iterator[str]:
    catalog = attach(database, path, options)
    try:
        yield catalog
    finally:
        with suppress(duckdb.Error):
            database.rows(f"DETACH {catalog}")


def table_in(catalog: str, name: str, schema: str = "main") -> exp.Table:
    return exp.Table(this=sql.name(name), db=sql.name(schema), catalog=sql.name(catalog))
