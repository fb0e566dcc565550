"""Applying an update to the graph's tables, and keeping the rows that came and went."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from sqlglot import exp

from simsql._features.watch.graphs import TableGraph
from simsql._features.watch.staging import Rows, Staged
from simsql._sources.ids import INTEGERS
from simsql._sources.table import Table
from simsql._stored import checksums
from simsql._support import sql, tuning
from simsql._support.database import Scratch
from simsql._support.errors import SimsqlError


@dataclass
class Edits:
    """What an update did, as temporary tables with the columns of the graph's own."""

    old_edges: list[exp.Table] = field(default_factory=list)
    new_edges: list[exp.Table] = field(default_factory=list)
    spared_edges: list[exp.Table] = field(default_factory=list)
    """What remains between the ends of deleted edges, in either direction."""
    old_nodes: list[exp.Table] = field(default_factory=list)
    new_nodes: list[exp.Table] = field(default_factory=list)
    changed_ids: list[exp.Query] = field(default_factory=list)
    """The nodes that may have other labels or properties now, or be gone."""

    def checksum_after(self, graph: TableGraph, before: int) -> int:
        parts = [
            checksums.hashed(row, part, gone=gone)
            for row, old, new in zip(
                graph.row_hashes,
                (self.old_edges, self.old_nodes),
                (self.new_edges, self.new_nodes),
                strict=False,
            )
            for gone, tables in ((True, old), (False, new))
            for part in tables
        ]
        return (before + checksums.total(graph.store.database, parts)) % checksums.MODULUS


@dataclass(frozen=True)
class Editor:
    scratch: Scratch
    graph: TableGraph
    edits: Edits = field(default_factory=Edits)

    def apply(self, staged: Staged, *, either_way: bool) -> Edits:
        """Delete, then insert. `either_way` says that some pattern has an undirected edge."""
        graph, edits = self.graph, self.edits
        for rows in staged.get("delete_edges", []):
            self._delete_edges(rows, sparing=either_way or len(rows.columns) > 2)
        deleted, inserted = (self._ids(staged.get(name, [])) for name in ("delete_nodes", "insert_nodes"))
        if deleted and inserted:
            self._refuse_overlap(deleted, inserted)
        if deleted:
            self._delete_nodes(deleted)
        if inserted:
            self._put_nodes(inserted, staged["insert_nodes"])
        for rows in staged.get("insert_edges", []):
            self._insert_staged(edits.new_edges, graph.edges, rows)
        return self._finished(*filter(None, [deleted, inserted]))

    def append(self, tables: Sequence[Table]) -> Edits:
        """Add the rows of `tables`, which have the columns of the graph's own."""
        for table in tables:
            own, _, record = self._sides()[not table.holds_edges]
            self._insert(record, own, table.select(*map(sql.column, own.columns)))
        return self._finished(*self._edited_nodes())

    def make_equal(self, wanted: Sequence[exp.Query]) -> Edits:
        """Give the graph's tables, edges first, these rows. Only those that differ are written."""
        for (own, old, new), rows, row in zip(self._sides(), wanted, self.graph.row_hashes, strict=True):
            source, given = sql.render(own.source), f"({sql.render(rows)})"
            differing = self.scratch.store(
                "differing",
                f"SELECT hash FROM (SELECT {row} AS hash, 1 AS count FROM {given} UNION ALL "
                f"SELECT {row}, -1 FROM {source}) GROUP BY hash HAVING sum(count) <> 0",
            )
            if differing.rows:
                differs = f"{row} IN (FROM {differing.name})"
                self._delete(old, own, differs)
                self._edit(new, f"INSERT INTO {source} BY NAME SELECT * FROM {given} WHERE {differs}")
        for gone in self.edits.old_edges:
            self._spare(Rows(gone, self.graph.edges.roles.ids))
        return self._finished(*self._edited_nodes())

    def _sides(self) -> list[tuple[Table, list[exp.Table], list[exp.Table]]]:
        """Each table, with the records of what it lost and gained."""
        edits = self.edits
        records = (edits.old_edges, edits.new_edges), (edits.old_nodes, edits.new_nodes)
        return [(table, *both) for table, both in zip(self.graph.tables.origins, records, strict=False)]

    def _edited_nodes(self) -> list[exp.Query]:
        key = (str(self.graph.definition.id),)
        ids = self._ids([Rows(rows, key) for rows in self.edits.old_nodes + self.edits.new_nodes])
        return [ids] if ids else []

    def _finished(self, *changed_ids: exp.Query) -> Edits:
        graph, edits = self.graph, self.edits
        edits.changed_ids += changed_ids
        if graph.edges.roles.end_labels:
            edits.changed_ids += [
                sql.query("SELECT $id FROM $rows", id=self._id(end), rows=rows)
                for rows in edits.old_edges + edits.new_edges
                for end in graph.edges.roles.ids
            ]
        return edits

    def _delete_edges(self, rows: Rows, *, sparing: bool) -> None:
        named = self._among(rows, either_way=self.graph.definition.undirected)
        if self._delete(self.edits.old_edges, self.graph.edges, named) and sparing:
            self._spare(rows)

    def _spare(self, rows: Rows) -> None:
        between = self._among(Rows(rows.table, rows.columns[:2]), either_way=True)
        spared = self.scratch.store("spared", f"FROM {sql.render(self.graph.edges.source)} WHERE {between}")
        self.edits.spared_edges.append(spared.table())

    def _among(self, rows: Rows, *, either_way: bool) -> str:
        """Whether an edge agrees with one of `rows`, on the columns that they have."""
        key = "ways", rows.columns, either_way
        if key not in self.graph.texts:
            ways = self._ways(rows.columns, either_way=either_way)
            # As rows, so that a NULL label agrees with a NULL label.
            self.graph.texts[key] = tuple(sql.render(part) for way in ways for part in (way[0], _row(way)))
        sources, wholes = self.graph.texts[key][::2], self.graph.texts[key][1::2]
        wanted = " UNION ALL ".join(f"SELECT {whole} AS wanted FROM {rows.table.name}" for whole in wholes)
        return " AND ".join([*self._lookup(rows, sources), f"{wholes[0]} IN ({wanted})"])

    def _ways(self, columns: tuple[str, ...], *, either_way: bool) -> list[list[exp.Expr]]:
        """The values of `columns`, and perhaps those of the edge turned round."""
        types, ends = self.graph.edges.columns, self.graph.edges.roles.ids
        values = [self._exact(sql.column(name), types[name]) for name in columns]
        turned: list[exp.Expr] = [
            self._exact(exp.TryCast(**sql.cast(sql.column(end), types[name]).args), types[name])
            for end, name in zip(reversed(ends), ends, strict=True)
        ]
        return [values, turned + values[2:]] if either_way else [values]

    def _lookup(self, rows: Rows, sources: Sequence[str]) -> list[str]:
        """A test of the source column that its index can answer, if the sources are few."""
        values = (f"SELECT CAST({source} AS TEXT) AS source FROM {rows.table.name}" for source in sources)
        found = self.scratch.rows(
            f"SELECT DISTINCT source FROM ({' UNION ALL '.join(values)}) WHERE source IS NOT NULL "
            f"LIMIT {tuning.WATCH_MAX_INDEX_LOOKUPS + 1}"
        )
        if not 0 < len(found) <= tuning.WATCH_MAX_INDEX_LOOKUPS:
            return []
        src = self.graph.definition.src
        is_number = self.graph.edges.columns[src] in INTEGERS
        constants = (
            text if is_number else sql.render(exp.Literal.string(text), spend=True) for (text,) in found
        )
        return [f"{sql.render(sql.column(src), spend=True)} IN ({', '.join(constants)})"]

    def _id(self, column: str) -> exp.Expr:
        return self._exact(sql.cast(sql.column(column), self.graph.id_type), self.graph.id_type)

    def _exact(self, value: exp.Expr, kind: str) -> exp.Expr:
        """`value`, to be compared code point by code point."""
        if kind == "VARCHAR" and self.graph.collations:
            return sql.call("decode", sql.call("encode", value))
        return value

    def _ids(self, parts: list[Rows]) -> exp.Query | None:
        ids = [sql.query("SELECT $id FROM $rows", id=self._id(p.columns[0]), rows=p.table) for p in parts]
        return sql.union_all(ids) if ids else None

    def _is_in(self, column: str, ids: exp.Query) -> str:
        return sql.render(sql.template("$id IN $ids", id=self._id(column), ids=ids), spend=True)

    def _refuse_overlap(self, deleted: exp.Query, inserted: exp.Query) -> None:
        both = sql.query("FROM $deleted INTERSECT FROM $inserted LIMIT 1", deleted=deleted, inserted=inserted)
        for (node,) in self.scratch.rows(both):
            raise SimsqlError(
                f"node {node} is both deleted and inserted. To change its label or properties, only insert "
                "it. To take its edges away too, delete it in an update of its own."
            )

    def _delete_nodes(self, ids: exp.Query) -> None:
        edges, nodes = self.graph.edges, self.graph.nodes
        for end in edges.roles.ids:
            self._delete(self.edits.old_edges, edges, self._is_in(end, ids))
        if nodes:
            self._delete(self.edits.old_nodes, nodes, self._is_in(nodes.roles.ids[0], ids))

    def _put_nodes(self, ids: exp.Query, parts: list[Rows]) -> None:
        """The new rows of a node take the place of its old ones, and inherit the columns that they lack."""
        nodes = self.graph.nodes
        assert nodes
        old = self._delete(self.edits.old_nodes, nodes, self._is_in(nodes.roles.ids[0], ids))
        for rows in parts:
            lacking: list[exp.Expr] = [sql.column(name) for name in nodes.columns if name not in rows.columns]
            if not (old and lacking):
                self._insert_staged(self.edits.new_nodes, nodes, rows)
                continue
            key = sql.column(rows.columns[0])
            for text in (
                "SELECT * FROM $rows AS given JOIN (SELECT DISTINCT $key, $lacking FROM $old) AS past USING ($key)",
                "SELECT * FROM $rows AS given ANTI JOIN $old AS past USING ($key)",
            ):
                query = sql.query(text, rows=rows.table, old=old, key=key, lacking=lacking)
                self._insert(self.edits.new_nodes, nodes, query)

    def _delete(self, record: list[exp.Table], table: Table, condition: str) -> exp.Table | None:
        return self._edit(record, f"DELETE FROM {sql.render(table.source)} WHERE {condition}")

    def _insert(self, record: list[exp.Table], table: Table, rows: exp.Query) -> None:
        self._edit(record, f"INSERT INTO {sql.render(table.source)} BY NAME {sql.render(rows)}")

    def _insert_staged(self, record: list[exp.Table], table: Table, rows: Rows) -> None:
        if rows.columns != tuple(table.columns):
            self._insert(record, table, sql.select_all(rows.table.copy()))
            return
        # With no defaults to fill in, the staged rows are their own record.
        self.scratch.rows(f"INSERT INTO {sql.render(table.source)} FROM {rows.table.name}")
        record.append(rows.table)

    def _edit(self, record: list[exp.Table], statement: str) -> exp.Table | None:
        """Run `statement`, and add the rows that it deletes or inserts, if any, to `record`."""
        stored = self.scratch.store("edited", f"WITH edited AS ({statement} RETURNING *) FROM edited")
        if not stored.rows:
            return None
        record.append(sql.table(stored.name))
        return record[-1]


def _row(values: list[exp.Expr]) -> exp.Expr:
    return exp.Anonymous(this="row", expressions=[value.copy() for value in values])
