"""A graph for compiled SQL, which has to read the user's tables and files without our readers."""

import glob
import os
import warnings
from contextlib import suppress
from dataclasses import replace
from functools import reduce

import duckdb
from sqlglot import exp

from simsql._backends.text import unseen_tables
from simsql._pattern.shape import Shape
from simsql._plan.catalog import DST, ID, LABEL, SRC, Catalog
from simsql._sources import named_tables, paths, read_graph
from simsql._sources.options import ReadOptions
from simsql._sources.roles import Wanted, find_roles
from simsql._sources.table import Roles, function, named, select, struct
from simsql._support import sql
from simsql._support.database import Database
from simsql._support.errors import SimsqlError, SimsqlWarning

Name = str | os.PathLike[str]

_NO_NODE_TABLE = "the pattern has node labels, but there is no node table. Name one with --nodes."


def standalone_graph(
    database: Database | None,
    edges: Name,
    nodes: Name | None,
    options: ReadOptions,
    shape: Shape,
    *,
    every_label: bool,
) -> Catalog:
    """Without `every_label`, a table of unknown schema need have labels only if `shape` asks for some."""
    for source in (edges, nodes):
        if source is not None and not (
            isinstance(source, str | os.PathLike) and os.fspath(source) not in ("", "-")
        ):
            raise SimsqlError(
                f"compiled SQL reads a table or a file by its name, and {source!r:.60} is none."
            )
    edges, nodes = os.fspath(edges), None if nodes is None else os.fspath(nodes)
    labelled = any(node.labels for node in shape.nodes)
    if database or all(paths.expand(name) for name in (edges, nodes) if name):
        graph = _inspected(database or Database.given(None), edges, nodes, options)
        if labelled and not nodes and not any(table.roles.end_labels for table in graph.origins):
            warnings.warn(_NO_NODE_TABLE, SimsqlWarning, stacklevel=4)
        return graph
    if labelled and not nodes:
        raise SimsqlError(_NO_NODE_TABLE)
    return _assumed(edges, nodes, options, shape, node_labels=every_label or labelled)


def _assumed(
    edges: str, nodes: str | None, options: ReadOptions, shape: Shape, *, node_labels: bool
) -> Catalog:
    """Sources that cannot be looked at, taken to have the usual columns unless `options` names others."""
    edge_labels = any(edge.labels for edge in shape.edges)
    id_column, ends = options.id or "id", (options.src or "src", options.dst or "dst")
    return Catalog.of_rows(
        unseen_tables.node_rows(
            _by_name(nodes) if nodes else None, id_column, options.label or ("label" if node_labels else None)
        ),
        unseen_tables.edge_rows(
            _by_name(edges),
            ends,
            options.edge_label or ("label" if edge_labels else None),
            options.undirected,
        ),
        node_columns=None if nodes else (),
        edge_columns=None,
        id_column=id_column,
    )


def _by_name(name: str) -> exp.Table:
    """A path stays as it was typed, so that a glob finds the files that are there when the SQL runs."""
    if os.path.isdir(name) and paths.expand(name):
        name = os.path.join(name, "**", "*" + os.path.splitext(paths.expand(name)[0])[1])
    elif not (paths.SURELY_A_PATH.search(name) or paths.is_file(name)):
        return named_tables.reference(name)
    path = exp.Literal.string(glob.escape(name) if paths.is_file(name) else name)
    if _is_parquet(name) or all(map(_is_parquet, paths.expand(name) or [name])):
        return function("read_parquet", path, union_by_name=True)
    return function("read_json" if ".json" in name.lower() else "read_csv", path, union_by_name=True)


def _is_parquet(path: str) -> bool:
    return path.lower().endswith(".parquet")


def _inspected(database: Database, edges: str, nodes: str | None, options: ReadOptions) -> Catalog:
    """Sources that exist, with their columns found as in a match. DuckDB alone must read the same graph."""
    loaded = read_graph(database, edges, nodes, options)
    files = [file for name in (edges, nodes) if name for file in paths.expand(name)]
    if not (files or loaded.holds or loaded.objects):
        return loaded
    with database.scratch(loaded.objects), suppress(duckdb.Error, SimsqlError):
        direct = _direct(database, edges, nodes, options, loaded)
        plain = all(map(_is_parquet, files)) and not (loaded.holds or loaded.objects)
        if plain or _contents(database, direct) == _contents(database, loaded):
            return direct
    raise SimsqlError(
        f"DuckDB alone does not read {' and '.join(filter(None, (edges, nodes)))} as simsql does, so compiled SQL "
        "cannot. Compile for tables, Parquet or plain CSV files with a header, or use match."
    )


def _direct(
    database: Database, edges: str, nodes: str | None, options: ReadOptions, loaded: Catalog
) -> Catalog:
    """The files through DuckDB's own readers, with the types that keep ids and labels as they are."""
    id_type = database.columns(loaded.edges)[SRC]

    def opened(name: str, wanted: Wanted) -> tuple[exp.Query, Roles]:
        source = _by_name(name)
        types = database.columns(select(source))
        roles = find_roles(types, wanted, name)
        if source.this.name == "read_csv":
            texts = struct(dict.fromkeys(roles.ids, id_type) | dict.fromkeys(roles.labels, "VARCHAR"))
            source.this.append("expressions", exp.EQ(this=exp.var("types"), expression=texts))
        casts = [
            named(sql.cast(sql.column(column), id_type), column)
            for column in roles.ids
            if types[column] != id_type
        ]
        return select(source, exp.Star(replace=casts)), roles

    rows, roles = opened(edges, Wanted((options.src, options.dst), options.edge_label))
    edge_rows = unseen_tables.edge_rows(rows, (roles.ids[0], roles.ids[1]), roles.label, options.undirected)
    node_rows = [
        sql.query("SELECT simsql_id, simsql_label FROM $rows", rows=unseen_tables.node_rows(rows, end, label))
        for end, label in zip(roles.ids, roles.end_labels, strict=False)
    ]
    if nodes:
        rows, roles = opened(nodes, Wanted((options.id,), options.label))
        node_rows.append(unseen_tables.node_rows(rows, roles.ids[0], roles.label))
    all_nodes = reduce(_by_column_name, node_rows) if node_rows else unseen_tables.node_rows(None, "", None)
    direct = Catalog.of_rows(all_nodes, edge_rows, loaded.node_columns, loaded.edge_columns, loaded.id_column)
    return replace(direct, origins=loaded.origins)


def _by_column_name(left: exp.Query, right: exp.Query) -> exp.Query:
    return sql.query("SELECT * FROM $left UNION ALL BY NAME SELECT * FROM $right", left=left, right=right)


def _contents(database: Database, graph: Catalog) -> list[object]:
    """A checksum of the distinct ids and labels."""
    checksum = "SELECT sum(DISTINCT hash(concat_ws(chr(31), $columns))) FROM $rows"
    return [
        database.rows(sql.query(checksum, columns=[exp.column(name) for name in names], rows=rows))
        for names, rows in (((ID, LABEL), graph.nodes), ((SRC, DST, LABEL), graph.edges))
    ]
