"""From what users have (files, tables, frames) to `GraphTables`."""

from dataclasses import dataclass

from sqlglot import exp

from simsql import _sql as sql
from simsql._database import Database, unique_name
from simsql._tables import GraphTables


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `Graph` that say how to read its sources."""

    src: str | None = None
    dst: str | None = None
    id: str | None = None
    label: str | None = None
    edge_label: str | None = None
    undirected: bool = False


def read_graph(database: Database, edges: object, nodes: object, options: ReadOptions) -> GraphTables:
    objects: dict[str, object] = {}

    def rows(source: object) -> exp.Query:
        if isinstance(source, str) and source.endswith(".parquet"):
            return sql.query("SELECT * FROM read_parquet($path)", path=exp.Literal.string(source))
        if isinstance(source, str):
            return sql.select_all(sql.table(source))
        objects[name := unique_name("source")] = source
        return sql.select_all(sql.table(name))

    edge_rows, node_rows = rows(edges), rows(nodes)
    with database.scratch(objects):
        edge_columns, node_columns = database.columns(edge_rows), database.columns(node_rows)
    return GraphTables(
        sql.query(
            "SELECT id AS simsql_id, label::TEXT AS simsql_label, * FROM $rows WHERE id IS NOT NULL",
            rows=node_rows,
        ),
        sql.query(
            "SELECT src AS simsql_src, dst AS simsql_dst, $label::TEXT AS simsql_label, * FROM $rows "
            "WHERE src IS NOT NULL AND dst IS NOT NULL",
            rows=edge_rows,
            label=sql.column("label") if "label" in edge_columns else exp.Null(),
        ),
        tuple(node_columns),
        tuple(edge_columns),
        "id",
        objects,
    )
