"""Tables and views of the connection, by name."""

import re
from collections.abc import Iterable

import duckdb
from sqlglot import exp

from simsql._sources import bounds_guard
from simsql._sources.reading import Reading, blaming, bound_columns
from simsql._sources.roles import Wanted, find_roles
from simsql._sources.table import Medium, Table
from simsql._support import sql
from simsql._support.database import summary
from simsql._support.errors import SimsqlError, did_you_mean

_PART = r'"(?:[^"]|"")+"|[^."]+'


def table_names(reading: Reading) -> list[str]:
    query = (
        "SELECT table_name FROM duckdb_tables() UNION SELECT view_name FROM duckdb_views() WHERE NOT internal"
    )
    return [name for (name,) in reading.database.rows(query) if not name.startswith("_simsql_")]


def read_named(reading: Reading, name: str, wanted: Wanted) -> Table:
    title = f"table {name}"
    source = meant_by(reading, name)
    query = f"FROM {sql.render(source)}"
    try:
        columns = reading.table_columns.get(query) or bound_columns(reading.database, query)
    except duckdb.Error as error:
        raise _unreadable(reading, name, error) from error
    reading.table_columns[query] = columns
    with blaming(title):
        rows = bounds_guard.guarded(reading.database, source, columns)
    return Table(title, rows, columns, find_roles(columns, wanted, title), medium=Medium.DATABASE)


def meant_by(reading: Reading, name: str) -> exp.Table:
    """`reference`, unless a table has just this name, dots and all."""
    return exp.Table(this=sql.name(name)) if "." in name and name in table_names(reading) else reference(name)


def reference(name: str) -> exp.Table:
    """`name` as `[[database.]schema.]table`, each part with or without quotes."""
    names = map(sql.name, reversed(parts_of(name)))
    return exp.Table(**dict(zip(["this", "db", "catalog"], names, strict=False)))


def parts_of(name: str) -> list[str]:
    if not re.fullmatch(rf"(?:{_PART})(?:\.(?:{_PART})){{0,2}}", name):
        return [name]
    return [part[1:-1].replace('""', '"') if part[0] == '"' else part for part in re.findall(_PART, name)]


def quoted(parts: Iterable[str]) -> str:
    """The name that has just these `parts`."""
    return ".".join(sql.render(sql.name(part)) for part in parts)


def _unreadable(reading: Reading, name: str, error: duckdb.Error) -> SimsqlError:
    try:
        known = table_names(reading)
    except duckdb.Error:  # The failure has aborted the user's transaction.
        return SimsqlError(
            f"there is no file {name}, and no table of that name can be read: {summary(error)}"
        )
    if reference(name).name.lower() in map(str.lower, known):
        return SimsqlError(f"cannot read table {name}: {summary(error)}")
    if known:
        hint = did_you_mean(name, known) or f" The tables are {', '.join(map(repr, sorted(known)[:20]))}."
    else:
        hint = " Check the path; for a table, give its database with --db (connection= in Python)."
    return SimsqlError(f"there is no file or table {name}.{hint}")
