"""CSV and JSON through DuckDB's own readers, with the fewest options that give the rows that a match loads."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import duckdb
from sqlglot import exp

from simsql._plan.catalog import union_by_name
from simsql._sources.ids import UNTYPED
from simsql._sources.table import Table
from simsql._sources.text import null_markers
from simsql._support import sql
from simsql._support.database import Database

Options = dict[str, exp.Expr | str | int]

# A match drops the spaces around a cell, and takes words such as NA among numbers for NULL.
_TIDIED = {"VARCHAR": "nullif(trim($cell), '')", "DOUBLE": "nullif(TRY_CAST($cell AS DOUBLE), 'nan')"}


def read_alike(
    database: Database,
    files: exp.Expr,
    loaded: Sequence[Table],
    used: Collection[str] | None,
    options: Options,
    markers: Sequence[str],
) -> Table | None:
    """One table in place of those `loaded`, with the columns that come out the same; None unless all `used` do.

    `markers` are the cells of CSV files that mean "missing".
    """
    first = loaded[0]
    if any(table.roles != first.roles for table in loaded):
        return None
    whole = _as_one(database, loaded)
    roles = whole.roles
    needed = {*roles.ids, *roles.key_parts, *roles.labels, *filter(None, [roles.direction])}
    needed |= {
        name
        for name in whole.columns
        if used is None or (roles.renamed.get(name, name) or "").lower() in used
    }
    expected = _checksums(database, whole.source, list(whole.columns), roles.ids)
    for reader, layout in _layouts(whole):
        with suppress(duckdb.Error):
            for source, alike in _attempts(
                database, reader, files, {**options, **layout}, whole, expected, needed, markers
            ):
                if needed <= alike:
                    columns = {name: kind for name, kind in whole.columns.items() if name in alike}
                    return replace(whole, source=source, columns=columns)
    return None


def _as_one(database: Database, loaded: Sequence[Table]) -> Table:
    """With DuckDB's own names for its types."""
    rows = union_by_name([table.select(*map(sql.column, table.columns)) for table in loaded])
    return replace(loaded[0], source=rows, columns=database.columns(rows))


def _layouts(table: Table) -> Iterator[tuple[str, Options]]:
    yield "read_csv", {}
    yield "read_json", {}
    names = exp.Array(expressions=[exp.Literal.string(name) for name in table.columns])
    for header in (True, False):
        yield "read_csv", {"header": header, "names": names}
        yield "read_csv", {"header": header, "names": names, "comment": "#"}
        yield "read_csv", {"header": header, "names": names, "comment": "#", "delim": " "}


def _attempts(
    database: Database,
    reader: str,
    files: exp.Expr,
    options: Options,
    table: Table,
    expected: Mapping[str, object],
    needed: set[str],
    markers: Sequence[str],
) -> Iterator[tuple[exp.Expr, set[str]]]:
    """Sources from plain to elaborate, each with the columns in which it agrees with `table`."""
    if reader == "read_csv" and null_markers.suits_reader(markers):
        options = {**options, **null_markers.reader_option(markers)}

    def scan(types: Mapping[str, str]) -> exp.Table:
        settings: Options = {"types": sql.struct(types)} if types and reader == "read_csv" else {}
        return sql.function(reader, files.copy(), **(options | settings))

    def tried(source: exp.Expr) -> tuple[exp.Expr, set[str]]:
        types = database.columns(sql.select(source))
        typed = [
            name for name, kind in table.columns.items() if name in types and kind in (types[name], UNTYPED)
        ]
        with suppress(duckdb.ConversionException, duckdb.InvalidInputException):
            sums = _checksums(database, source, typed, table.roles.ids)
            return source, {name for name in typed if sums[name] == expected[name]}
        return source, set()

    found = database.columns(sql.select(scan({})))
    if not needed <= found.keys():
        return
    retyped = {name: table.columns[name] for name in found if name in needed}
    retyped = {name: kind for name, kind in retyped.items() if kind not in (found[name], UNTYPED)}
    yield (attempt := tried(scan(retyped)))
    differing = [name for name in found if name in needed - attempt[1] and table.columns[name] != UNTYPED]
    tidied = [sql.named(_tidied(name, table.columns[name], reader, markers), name) for name in differing]
    yield tried(sql.select(scan(retyped | dict.fromkeys(differing, "VARCHAR")), exp.Star(replace=tidied)))


def _tidied(name: str, type_name: str, reader: str, markers: Sequence[str]) -> exp.Expr:
    cell: exp.Expr = sql.column(name)
    if markers and reader == "read_csv":
        cell = null_markers.as_missing(sql.call("trim", cell), markers)
    if type_name in _TIDIED and reader == "read_csv":
        return sql.template(_TIDIED[type_name], cell=cell)
    return sql.try_cast(cell, type_name)


def _checksums(
    database: Database, source: exp.Expr, names: Sequence[str], ids: Sequence[str]
) -> dict[str, object]:
    """For each column, one of its values beside their rows' ids. Rows without ids are no part of the graph."""
    keys = [sql.cast(sql.column(name), "VARCHAR") for name in ids]
    sums = [
        sql.template("sum(hash([$keys, CAST($value AS TEXT)]))", keys=list(keys), value=sql.column(name))
        for name in names
    ]
    rows = sql.select(source, exp.Count(this=exp.Star()), *sums)
    [(_, *found)] = database.rows(rows.where(exp.and_(*(sql.is_not_null(sql.column(name)) for name in ids))))
    return dict(zip(names, found, strict=True))
