"""What a graph holds: its labels with their counts, and its columns as they were read."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from sqlglot import exp

from simsql._backends.duckdb import progress
from simsql._backends.duckdb.dataset import Dataset
from simsql._features.match_graph.scans import is_label, own_columns, scan, slots
from simsql._plan.catalog import DST, ID, LABEL, SRC, Catalog, GraphTable, IdSpace, Key
from simsql._sources.cells import Element, how_read
from simsql._support import sql
from simsql._support.database import Scratch, Stored

if TYPE_CHECKING:
    import pyarrow


class _Row(NamedTuple):
    kind: str
    name: str | None
    src_label: str | None
    dst_label: str | None
    number: int
    type: str | None = None
    read_as: str | None = None
    source: str | None = None


def description(dataset: Dataset) -> "pyarrow.Table":
    """The table of `Graph.describe`."""
    import pyarrow

    catalog = dataset.expect_local("describe").catalog
    with dataset.database.scratch(catalog.objects) as scratch, progress.shown(progress.Log("counting")):
        labelled = _Labelled(catalog, scratch)
        rows = [*_node_labels(labelled), *_edge_labels(labelled)]
        for table in given_tables(catalog):
            rows += _columns(dataset, table)
    schema = pyarrow.schema(
        [
            ("count", pyarrow.int64()) if name == "number" else (name, pyarrow.string())
            for name in _Row._fields
        ]
    )
    return pyarrow.Table.from_pylist([dict(zip(schema.names, row, strict=True)) for row in rows], schema)


def given_tables(catalog: Catalog) -> list[GraphTable]:
    """Without those that only repeat what edges say: their ends' labels, and themselves backwards."""
    nodes = [
        table for table in catalog.node_tables if any(not origin.holds_edges for origin in catalog.origins)
    ]
    return nodes + written_edge_tables(catalog)


def written_edge_tables(catalog: Catalog) -> list[GraphTable]:
    return [table for table in catalog.edge_tables if not table.is_reversed]


def role(table: GraphTable, name: str) -> str | None:
    """What the column means to the graph, if anything."""
    column = table.column(name).find(exp.Column)
    roles = ("id",) if len(table.keys) == 1 else ("src", "dst")
    found = [
        each
        for each, key in zip(roles, table.keys, strict=True)
        if column and column.name in {part.name for part in key.value.find_all(exp.Column)}
    ]
    ends = table.origin.roles.end_labels if table.origin else ()
    found += [each for each, end in zip(("src_label", "dst_label"), ends, strict=False) if end == name]
    found += ["part of a key"] * bool(table.origin and name in table.origin.roles.key_parts)
    return ", ".join(found + ["label"] * is_label(table, name)) or None


class _Labelled:
    """Each node with each of its labels, apart for each id space so that keys keep their own types."""

    def __init__(self, catalog: Catalog, scratch: Scratch) -> None:
        self.catalog, self.scratch = catalog, scratch
        keys = [key for table in (*catalog.node_tables, *catalog.edge_tables) for key in table.keys]
        self._apart = all(key.space.prefix for key in keys)
        spaces = dict.fromkeys(map(self.space, keys))
        self.stored = {space: self._store(space) for space in spaces}

    def space(self, key: Key) -> IdSpace | None:
        return key.space if self._apart else None

    def value(self, key: Key) -> exp.Expr:
        return key.value.copy() if self._apart else key.space.id(key.value.copy())

    def _store(self, space: IdSpace | None) -> Stored:
        """A node without a label has one row, with NULL."""
        parts = [
            scan(
                table,
                [self.value(key).as_(ID), table.labels.each().as_(LABEL)]
                if len(table.keys) == 1
                else [self.value(key).as_(ID), sql.cast(exp.Null(), "VARCHAR").as_(LABEL)],
                [sql.is_not_null(each.value.copy()) for each in table.keys],
            )
            for table in (*self.catalog.node_tables, *written_edge_tables(self.catalog))
            for key in table.keys
            if self.space(key) == space
        ]
        return self.scratch.store(
            "labelled",
            sql.query(
                f"SELECT * FROM (SELECT DISTINCT * FROM $rows) "
                f"QUALIFY {LABEL} IS NOT NULL OR count(*) OVER (PARTITION BY {ID}) = 1",
                rows=sql.union_all(parts),
            ),
        )


def _node_labels(labelled: _Labelled) -> Iterator[_Row]:
    every = " UNION ALL ".join(f"SELECT {LABEL} FROM {stored.name}" for stored in labelled.stored.values())
    for label, count in labelled.scratch.rows(
        f"SELECT {LABEL}, count(*) FROM ({every}) GROUP BY 1 ORDER BY 2 DESC, 1 ASC NULLS LAST"
    ):
        yield _Row("nodes", label, None, None, count)


def _edge_labels(labelled: _Labelled) -> Iterator[_Row]:
    parts = []
    for table in written_edge_tables(labelled.catalog):
        start, finish = table.keys
        items = [
            labelled.value(start).as_(SRC),
            labelled.value(finish).as_(DST),
            table.labels.each().as_(LABEL),
        ]
        parts.append(
            sql.query(
                f"""
                SELECT edge.{LABEL} AS name, near.{LABEL} AS near, far.{LABEL} AS far, count(*) AS number
                FROM $edges AS edge JOIN $near AS near ON near.{ID} = {SRC} JOIN $far AS far ON far.{ID} = {DST}
                GROUP BY ALL
                """,
                edges=scan(table, items, []),
                near=labelled.stored[labelled.space(start)].table(),
                far=labelled.stored[labelled.space(finish)].table(),
            )
        )
    counts = sql.query(
        "SELECT name, near, far, sum(number) FROM $parts GROUP BY ALL ORDER BY 4 DESC, 1, 2, 3",
        parts=sql.union_all(parts),
    )
    for name, near, far, count in labelled.scratch.rows(counts):
        yield _Row("edges", name, near, far, count)


def _columns(dataset: Dataset, table: GraphTable) -> Iterator[_Row]:
    names: Sequence[str] = own_columns([table])
    if not names:
        return
    is_edge, database = len(table.keys) == 2, dataset.database
    rows = scan(table, slots(table, names), [sql.is_not_null(key.value.copy()) for key in table.keys])
    [counts] = database.rows(sql.query("SELECT count(COLUMNS(*)) FROM $rows", rows=rows))
    element = Element(is_edge, (table.labels.fixed,) if table.labels.fixed else ())
    for name, count, kind in zip(names, counts, database.columns(rows).values(), strict=True):
        kind = table.origin.columns.get(name, kind) if table.origin else kind
        meaning = role(table, name) or how_read(database, dataset.catalog, element, name)
        ends = [key.space.prefix[:-1] or None for key in table.keys] if is_edge else [None, None]
        yield _Row(
            f"{'edge' if is_edge else 'node'} column",
            name,
            ends[0],
            ends[1],
            count,
            kind,
            meaning,
            table.title,
        )
