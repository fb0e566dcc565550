"""What an expression reads of nodes and edges beyond their keys, as columns of relations."""

from collections.abc import Iterable, Sequence

from sqlglot import exp

from simsql._pattern.references import Kind, Reference
from simsql._pattern.shape import Node
from simsql._plan import ir, scans
from simsql._plan.catalog import Catalog, GraphTable
from simsql._plan.ir import ID, Relation, Scan
from simsql._plan.labels import Holds
from simsql._plan.operators import Aggregate, quoted, value
from simsql._support import sql

_AGREED = """
CASE WHEN count(*) > 1 AND (min($value) IS DISTINCT FROM max($value) OR count($value) NOT IN (0, count(*)))
THEN error('simsql: the node ' || CAST($id AS TEXT) || $problem) ELSE any_value($value) END
"""


def column_of(read: Reference) -> str:
    """Its name in a relation of that element's rows, whichever element it is."""
    if read.kind in (Kind.NODE_COLUMN, Kind.EDGE_COLUMN):
        return quoted(f".{read.name.lower()}")
    # Labels differ by case, and the names of columns do not.
    return quoted(f"/{read.kind.value.partition('_')[2]} {read.name.encode().hex()}".strip())


def carried_by(catalog: Catalog, table: GraphTable, reads: Iterable[Reference]) -> dict[str, exp.Expr]:
    """For a `Scan` of `table`."""
    return {column_of(read): _on_table(catalog, table, read) for read in reads}


def _on_table(catalog: Catalog, table: GraphTable, read: Reference) -> exp.Expr:
    match read.kind:
        case Kind.NODE_COLUMN | Kind.EDGE_COLUMN:
            return scans.own_column(catalog, table, read.name)
        case Kind.NODE_HAS_LABEL | Kind.EDGE_HAS_LABEL:
            test = table.labels.test([read.name])
            return exp.convert(test) if isinstance(test, bool) else sql.call("coalesce", test, exp.false())
        case Kind.NODE_LABELS:
            return _labels(table)
        case Kind.EDGE_TYPE if table.labels.holds in (Holds.TEXT, Holds.INTEGER) and not (
            table.labels.fixed and table.labels.value
        ):
            return table.labels.each()
        case Kind.EDGE_TYPE:
            return sql.template(
                "list_aggregate(list_sort(list_distinct($all), 'ASC'), 'string_agg', ':')", all=_labels(table)
            )
    assert read.kind is Kind.EDGE_ROW
    return _row_identity(catalog, table)


def _labels(table: GraphTable) -> exp.Expr:
    """A list of text, which may hold NULLs and repeats."""
    labels = table.labels
    fixed = exp.Array(expressions=[exp.convert(labels.fixed)])
    if labels.value is None:
        return sql.cast(fixed, "TEXT[]")
    own = {
        Holds.LIST: "$label",
        Holds.UNKNOWN: "if(typeof($label) LIKE '%]', TRY_CAST($label AS TEXT[]), [CAST($label AS TEXT)])",
    }.get(labels.holds, "[CAST($label AS TEXT)]")
    return sql.template(f"list_concat(CAST($fixed AS TEXT[]), {own})", fixed=fixed, label=labels.value)


def _row_identity(catalog: Catalog, table: GraphTable) -> exp.Expr:
    """Rows that agree on everything are numbered. Any filter treats them alike, so every scan finds the same."""
    forwards = [
        each for each in catalog.edge_tables[: catalog.edge_tables.index(table) + 1] if not each.is_reversed
    ]
    own = forwards[-1]
    parts = [
        *(key.value for key in own.keys),
        *filter(None, [own.labels.value]),
        *(own.columns or {}).values(),
    ]
    content = sql.cast(sql.call("row", *(part.copy() for part in parts)), "TEXT")
    if own.columns is None:
        content = exp.Cast(this=exp.Var(this="row(*COLUMNS(*))"), to=content.to.copy())
    return sql.template(
        "concat($table, ':', row_number() OVER (PARTITION BY $content), $content)",
        table=exp.Literal.number(len(forwards)),
        content=content,
    )


def is_the_id(catalog: Catalog, read: Reference) -> bool:
    return read.kind is Kind.NODE_ID or (
        read.kind is Kind.NODE_COLUMN and read.name.lower() == catalog.id_column.lower()
    )


def node_values(
    catalog: Catalog, node: Node, reads: Sequence[Reference], among: Relation | None
) -> list[Relation]:
    """Relations with `id` and a column for some of `reads`, and at most one row per node.

    A node that only edges name is in none, so read them through `node_value`. `among` may narrow the nodes.
    """
    found: list[Relation] = []
    columns = [read for read in reads if read.kind is Kind.NODE_COLUMN and not is_the_id(catalog, read)]
    labels = [read for read in reads if read.kind in (Kind.NODE_HAS_LABEL, Kind.NODE_LABELS)]
    for wanted, own in ((columns, node), (labels, Node(node.name))):
        parts = [
            Scan(
                table,
                own.labels,
                scans.on_table(catalog, table, own.condition),
                carried=carried_by(catalog, table, wanted),
            )
            for table in (catalog.node_tables if wanted else ())
        ]
        if wanted:
            layout = {ID: scans.id_space(catalog), **{column_of(read): None for read in wanted}}
            labelled = (part for part in parts if part.label_test is not False)
            rows = ir.union(labelled, parts[0] if parts else ir.Nothing(layout))
            rows = ir.semi_join(rows, ID, among) if among else rows
            found.append(Aggregate(rows, (ID,), {column_of(read): _merged(rows, read) for read in wanted}))
    return found


def _merged(rows: Relation, read: Reference) -> exp.Expr:
    own = value(column_of(read))
    if read.kind is Kind.NODE_HAS_LABEL:
        return sql.template("bool_or($own)", own=own)
    if read.kind is Kind.NODE_LABELS:
        return sql.template("list_sort(list_distinct(flatten(list(CAST($own AS TEXT[])))), 'ASC')", own=own)
    problem = (
        f" has rows that disagree on the column {read.name!r}, which the question reads. "
        "Give the node one row, or pick one in its own WHERE."
    )
    key = value(ID) if rows.space().dictionary else sql.call("any_value", value(ID))
    return sql.template(_AGREED, value=own, id=rows.space().id(key), problem=exp.Literal.string(problem))


def node_value(read: Reference, column: exp.Expr) -> exp.Expr:
    """`column`, of `node_values` joined outwardly, as `read` is defined for a node without rows."""
    default = {Kind.NODE_HAS_LABEL: "false", Kind.NODE_LABELS: "CAST([] AS TEXT[])"}.get(read.kind)
    return sql.template(f"coalesce($own, {default})", own=column) if default else column
