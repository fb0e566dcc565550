"""The rows that one element of a pattern can match by itself: `candidate` and `arc`, on a table at a time."""

from collections.abc import Callable, Iterable, Iterator, Mapping

from sqlglot import exp

from simsql._pattern import conditions
from simsql._pattern.shape import Edge, Node
from simsql._plan import catalog as unions
from simsql._plan import ir, key_columns
from simsql._plan.catalog import Catalog, GraphTable, IdSpace, Key, table_of_rows
from simsql._plan.ir import Relation, Scan
from simsql._plan.predicates import is_false_of_nulls
from simsql._support import sql


def candidates(catalog: Catalog, node: Node) -> Relation:
    read = {name.lower() for name in conditions.own_columns(node.condition)} if node.condition else set()
    if not node.labels and (
        not read or (read == {catalog.id_column.lower()} and not catalog.lists_every_node)
    ):
        return ir.AllNodes(_listing(catalog), node.condition)
    tables = list(catalog.node_tables)
    if not (node.labels or catalog.lists_every_node or is_false_of_nulls(node.condition, catalog.id_column)):
        tables += unlisted_nodes(catalog)
    scans = (Scan(table, node.labels, on_table(catalog, table, node.condition)) for table in tables)
    return ir.union(scans, _no_nodes(catalog))


def accepted(
    catalog: Catalog, edge: Edge, carried: Callable[[GraphTable], Mapping[str, exp.Expr]] | None = None
) -> Relation:
    """The rows that one hop of `edge` can take, each once per direction, with the columns `carried` of its table."""
    scans = []
    for table, flipped, is_second in directions(catalog, edge.directed):
        condition = on_table(catalog, table, edge.condition)
        # Only those who carry columns count rows, and to them a self-loop is one.
        if is_second and carried is not None and table.keys[0].space == table.keys[1].space:
            no_loop = exp.NEQ(this=table.keys[0].value.copy(), expression=table.keys[1].value.copy())
            condition = exp.and_(no_loop, condition) if condition else no_loop
        scans.append(Scan(table, edge.labels, condition, flipped, carried(table) if carried else {}))
    return ir.union(scans, ir.Nothing(dict.fromkeys(ir.ENDS, id_space(catalog))))


def directions(catalog: Catalog, directed: bool) -> Iterator[tuple[GraphTable, bool, bool]]:
    """Each table, whether to flip it, and whether its rows have come the other way round already."""
    forwards = None
    for table in catalog.edge_tables:
        if not table.is_reversed:
            forwards = table
            yield table, False, False
            if not directed:
                yield table, True, True
        elif directed:
            is_whole = forwards is not None and table.where == forwards.where
            yield (forwards, True, True) if forwards and is_whole else (table, False, True)


def on_table(catalog: Catalog, table: GraphTable, condition: exp.Expr | None) -> exp.Expr | None:
    """An element's own `condition`, over the columns of the table's source."""
    if condition is None:
        return None
    condition = key_columns.on_table(condition, table)
    return conditions.with_columns(condition, lambda name: own_column(catalog, table, name))


def own_column(catalog: Catalog, table: GraphTable, name: str) -> exp.Expr:
    [key, *other_keys] = table.keys
    if not other_keys and name.lower() == catalog.id_column.lower() and not key.space.dictionary:
        return key.space.id(key.value.copy())
    return table.column(name)


def id_space(catalog: Catalog) -> IdSpace:
    """That of the ids that users see."""
    return IdSpace(catalog.id_type)


def unlisted_nodes(catalog: Catalog) -> list[GraphTable]:
    """The nodes that only edges name, a table per id space. They have no label, and NULL in all but their key."""
    ends = [(table, key) for table in catalog.edge_tables if not table.is_reversed for key in table.keys]
    spaces = dict.fromkeys(key.space for _, key in ends)
    are_apart = all(table.keys[0].space.prefix for table in catalog.node_tables) and all(
        space.prefix for space in spaces
    )
    if not are_apart or catalog.node_columns is None:
        return [_unlisted(catalog, id_space(catalog), catalog.edges, (unions.SRC, unions.DST), catalog.nodes)]

    def keys(space: IdSpace, columns: Iterable[tuple[GraphTable, Key]]) -> exp.Query:
        return sql.union_all(
            [
                sql.select(table.source, sql.named(key.value.copy(), unions.ID)).where(
                    *(sql.is_not_null(each.value.copy()) for each in table.keys), table.where
                )
                for table, key in columns
                if key.space == space
            ]
            or [sql.query(f"SELECT NULL AS {unions.ID} WHERE false")]
        )

    listed = [(table, table.keys[0]) for table in catalog.node_tables]
    return [
        _unlisted(catalog, space, keys(space, ends), (unions.ID,), keys(space, listed)) for space in spaces
    ]


def _unlisted(
    catalog: Catalog, space: IdSpace, edges: exp.Query, ends: tuple[str, ...], nodes: exp.Query
) -> GraphTable:
    # Of one column, so that DuckDB passes a condition on the key into the scans of the edges.
    keys = ends[0] if len(ends) == 1 else f"unnest([{', '.join(ends)}]) AS {unions.ID}"
    # Spark lines up a union by name only if its columns are listed.
    others: list[exp.Expr] = [exp.Star(except_=[exp.column(unions.ID)])]
    if catalog.node_columns is not None:
        others = [exp.column(unions.LABEL), *map(sql.column, catalog.node_columns)]
    rows = sql.query(
        f"""
        SELECT $others FROM $columns WHERE false
        UNION ALL BY NAME
        SELECT {unions.ID} FROM (SELECT DISTINCT {keys} FROM $edges) ANTI JOIN $nodes USING ({unions.ID})
        """,
        others=others,
        columns=catalog.nodes,
        nodes=nodes,
        edges=edges,
    )
    return table_of_rows(rows, (unions.ID,), space, catalog.node_columns)


def _listing(catalog: Catalog) -> Relation:
    parts: list[Relation] = [Scan(table) for table in catalog.node_tables]
    if not catalog.lists_every_node:
        forwards = (Scan(table) for table in catalog.edge_tables if not table.is_reversed)
        parts += [ir.Ends(edges, end) for edges in forwards for end in ir.ENDS]
    return ir.union(parts, _no_nodes(catalog))


def _no_nodes(catalog: Catalog) -> Relation:
    return ir.Nothing({ir.ID: id_space(catalog)})
