"""Copying a graph into the tables of a snapshot."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count

from sqlglot import exp

from simsql._backends.duckdb.progress import Log
from simsql._features.snapshot.attaching import table_in
from simsql._features.snapshot.layout import End, Layout, Rows, Space
from simsql._plan.catalog import DST, ID, LABEL, SRC, Catalog, GraphTable, IdSpace, Key
from simsql._plan.labels import Holds
from simsql._sources.ids import IdColumn
from simsql._support import sql
from simsql._support.database import Scratch
from simsql._support.sql import named, select

# Nodes with one label get neighbouring keys, so their edges lie together and a scan skips all others.
_DICTIONARY = """
    SELECT row_number() OVER (ORDER BY fixed_label NULLS LAST, label NULLS LAST, id) - 1 AS key, id, listed
    FROM (
      SELECT id, min(fixed_label) AS fixed_label, min(label) AS label, bool_or(listed) AS listed
      FROM $mentions AS mentions GROUP BY id
    ) AS nodes
"""
_UNSTEADY = "a source gave other rows when it was read again. Copy it to a table or file, and snapshot that"
_ID_COLUMNS = {1: (ID,), 2: (SRC, DST)}
_KEY_COLUMNS = {1: ("simsql_key",), 2: ("simsql_src_key", "simsql_dst_key")}
_SUFFIXES = {1: ("",), 2: ("_by_src", "_by_dst")}


@dataclass(frozen=True)
class _Target:
    """The file being written."""

    scratch: Scratch
    catalog: str
    log: Log
    names: set[str]

    def create(self, name: str, rows: exp.Query, columns: str | None = None) -> tuple[str, int]:
        """Gives the name that the table got, and its size. `columns` defines them, if `rows` are not to."""
        self.names.add(name := _free(re.sub(r"\W+", "_", name).strip("_"), self.names))
        self.log.doing = f"writing {name}"
        table = sql.render(self.table(name))
        start = f"CREATE TABLE {table} " + (f"({columns}); INSERT INTO {table}" if columns else "AS")
        [(size,)] = self.scratch.rows(f"{start} {sql.render(rows)}")
        return name, size

    def table(self, name: str) -> exp.Table:
        return table_in(self.catalog, name)


def write_tables(scratch: Scratch, graph: Catalog, catalog: str, log: Log) -> Layout:
    """Into the attached database `catalog`."""
    target = _Target(scratch, catalog, log, set())
    tables = [table for table in _in_disjoint_spaces(graph) if not table.is_reversed]
    backwards = {id(table.origin): table for table in graph.edge_tables if table.is_reversed}
    id_spaces = list(dict.fromkeys(key.space for table in tables for key in table.keys))
    spaces, unlisted, copied = [], [], []
    steps = len(id_spaces) + len(tables)
    for number, id_space in enumerate(id_spaces):
        log.share_done = number / steps
        space, others = _write_space(target, id_space, number, tables)
        spaces.append(space)
        unlisted += others
    for step, table in enumerate(tables, len(id_spaces)):
        log.share_done = step / steps
        numbers = [id_spaces.index(key.space) for key in table.keys]
        reverse = backwards.get(id(table.origin)) if len(table.keys) == 2 else None
        copied.append(_write_rows(target, table, reverse, numbers, spaces))
    return Layout(
        spaces,
        [rows for rows in copied if len(rows.ends) == 1],
        unlisted,
        [rows for rows in copied if len(rows.ends) == 2],
        graph.id_type,
        graph.id_column,
        graph.node_columns or (),
        graph.edge_columns or (),
        graph.undirected,
    )


def _in_disjoint_spaces(graph: Catalog) -> list[GraphTable]:
    """Where one node could be spelt in two id spaces, all ids are written out, and share one."""
    tables = [*graph.node_tables, *graph.edge_tables]
    spaces = {key.space for table in tables for key in table.keys}
    if not any(one != other and one.overlaps(other) for one in spaces for other in spaces):
        return tables
    whole = IdSpace(graph.id_type)
    return [
        replace(table, keys=tuple(Key(key.space.id(key.value.copy()), whole) for key in table.keys))
        for table in tables
    ]


def _write_space(
    target: _Target, space: IdSpace, number: int, tables: Sequence[GraphTable]
) -> tuple[Space, list[Rows]]:
    """Its dictionary, and a table of the nodes that only edges name, if there are any."""
    target.log.doing = f"numbering the nodes {space.prefix.rstrip(':')}".strip()
    mentions = [_mentions(table, key) for table in tables for key in table.keys if key.space == space]
    numbered = target.scratch.store("keys", sql.query(_DICTIONARY, mentions=sql.union_all(mentions)))
    types = target.scratch.database.columns(numbered.select())
    key_type = "INTEGER" if numbered.rows < 2**31 else "BIGINT"
    holes = {"key": sql.cast(exp.column("key"), key_type), "nodes": numbered.table()}
    # To look up a few compressed texts, DuckDB unpacks all that lie near them.
    columns = (
        f"key {key_type}, id VARCHAR USING COMPRESSION uncompressed" if types["id"] == "VARCHAR" else None
    )
    pairs = sql.query("SELECT $key AS key, id FROM $nodes ORDER BY 1", **holes)
    dictionary, _ = target.create(f"ids_{space.prefix}", pairs, columns)
    unlisted = []
    if target.scratch.rows(f"SELECT 1 FROM {numbered.name} WHERE NOT listed LIMIT 1"):
        [key] = _KEY_COLUMNS[1]
        rows = sql.query(f"SELECT $key AS {key}, id AS {ID} FROM $nodes WHERE NOT listed ORDER BY 1", **holes)
        name, size = target.create(f"unlisted_{space.prefix}", rows)
        title = f"{space.prefix.rstrip(':')} nodes known only from edges".strip()
        unlisted.append(Rows(title, size, [End(number, key, ID, name)], {key: key_type, ID: types["id"]}, {}))
    target.scratch.drop(numbered)
    return Space(dictionary, space.prefix, types["id"], key_type), unlisted


def _mentions(table: GraphTable, key: Key) -> exp.Query:
    """The ids in one column, with what a node table says of their labels."""
    if len(table.keys) == 2:
        ends = _counted(table, named(key.value.copy(), "id")).distinct(copy=False)
        return sql.query(
            "SELECT id, NULL AS fixed_label, NULL AS label, false AS listed FROM $ends", ends=ends
        )
    labels = table.labels
    label = exp.Null() if labels.value is None else labels.value.copy()
    if labels.holds is Holds.LIST:
        label = sql.call("list_min", label)
    return _counted(
        table,
        named(key.value.copy(), "id"),
        named(exp.convert(labels.fixed), "fixed_label"),
        named(sql.cast(label, "VARCHAR"), "label"),
        named(exp.true(), "listed"),
    )


def _counted(table: GraphTable, *items: exp.Expr) -> exp.Select:
    """Over the rows that are part of the graph."""
    tests = [sql.is_not_null(key.value.copy()) for key in table.keys]
    return select(table.source, *items).where(*tests, table.where)


class _Stored:
    """The columns that are kept of a table. `reverse` is the same edges read backwards."""

    def __init__(self, table: GraphTable, reverse: GraphTable | None) -> None:
        self._own = own = table.columns or {}
        self.casts = {
            name: sql.render(value.to) for name, value in own.items() if isinstance(value, exp.Cast)
        }
        # As the source has them: how text is read as a number, say, depends on their first types.
        self.values: dict[str, exp.Expr] = {
            name: value.this if name in self.casts else value
            for name, value in own.items()
            if value.find(exp.Column)
        }
        self.keys = [_free(name, own) for name in _KEY_COLUMNS[len(table.keys)]]
        self.ids = [self._id(table, position) for position in range(len(table.keys))]
        self.label = self._label(table)
        self.direction = None
        if reverse and reverse.where and reverse.where != table.where:
            both_ways = sql.template("CASE WHEN $test THEN 'undirected' END", test=reverse.where)
            self.direction = self._column(both_ways, "simsql_direction")

    def _id(self, table: GraphTable, position: int) -> str:
        key, name = table.keys[position], _ID_COLUMNS[len(table.keys)][position]
        given = table.origin and IdColumn(table.origin, table.origin.roles.ids[position])
        is_given = given and key.value == given.value(key.space.type)
        return self._column(sql.column(given.name) if given and is_given else key.value, name)

    def _label(self, table: GraphTable) -> str | None:
        if table.origin and table.origin.roles.label and not table.origin.roles.label_separator:
            return self._column(sql.column(table.origin.roles.label), LABEL)
        return None if table.labels.value is None else self._column(table.labels.value, LABEL)

    def _column(self, value: exp.Expr, name: str) -> str:
        """One of the table's own if that has the same values, else a new one."""
        same = next((there for there, kept in self.values.items() if kept == value), None)
        name = same or _free(name, [*self._own, *self.values])
        self.values[name] = value
        return name


def _write_rows(
    target: _Target,
    table: GraphTable,
    reverse: GraphTable | None,
    numbers: Sequence[int],
    spaces: Sequence[Space],
) -> Rows:
    """A copy sorted by each key. `numbers` are the positions of the keys' spaces."""
    stored, width = _Stored(table, reverse), len(table.keys)
    rows = _with_keys(table, stored, [target.table(spaces[number].table) for number in numbers])
    name = f"{'nodes' if width == 1 else 'edges'}_{table.labels.fixed or ''}".rstrip("_")
    keys, ends = stored.keys, []
    for position, suffix in enumerate(_SUFFIXES[width]):
        order = [exp.Ordered(this=sql.column(key), desc=False) for key in keys[position:] + keys[:position]]
        copy, size = target.create(name + suffix, sql.select_all(rows).order_by(*order))
        ends.append(End(numbers[position], keys[position], stored.ids[position], copy))
        rows = sql.select_all(target.table(copy))
    key_parts = table.origin.roles.key_parts if table.origin else ()
    return Rows(
        table.title,
        size,
        ends,
        target.scratch.database.columns(rows),
        stored.casts,
        table.labels.fixed,
        stored.label,
        is_undirected=reverse is not None and stored.direction is None,
        direction=stored.direction,
        key_parts=[name for name in key_parts if name in stored.values],
    )


def _with_keys(table: GraphTable, stored: _Stored, dictionaries: Sequence[exp.Table]) -> exp.Select:
    sought = {name: key.value for name, key in zip(stored.keys, table.keys, strict=True)}
    rows = exp.select().from_(_counted(table, *_aliased(stored.values | sought)).subquery("own"))
    for position, (name, dictionary) in enumerate(zip(stored.keys, dictionaries, strict=True)):
        found = f"ids_{position}"
        rows = rows.join(
            dictionary.as_(found), on=sql.column("id", found).eq(sql.column(name, "own")), join_type="left"
        )
        failure = sql.call("error", exp.convert(_UNSTEADY))
        rows = rows.select(named(exp.Coalesce(this=sql.column("key", found), expressions=[failure]), name))
    return rows.select(*(sql.column(name, "own") for name in stored.values))


def _aliased(values: Mapping[str, exp.Expr]) -> list[exp.Expr]:
    return [named(value.copy(), name) for name, value in values.items()]


def _free(name: str, taken: Collection[str]) -> str:
    folded = {each.lower() for each in taken}
    spellings = (f"{name}_{number}" if number > 1 else name for number in count(1))
    return next(spelling for spelling in spellings if spelling.lower() not in folded)
