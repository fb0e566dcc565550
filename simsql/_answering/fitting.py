"""A pattern fitted to a graph: what its names stand for there, and how its text cells are to be read."""

from collections.abc import Iterator
from dataclasses import replace

from sqlglot import exp

from simsql._answering.untyped_columns import with_types
from simsql._backends.duckdb.dataset import Dataset
from simsql._pattern import conditions, parser, printer, text_lists
from simsql._pattern.references import (
    Kind,
    Reference,
    has_subpatterns,
    reference,
    references,
    subpattern_number,
    substituted,
)
from simsql._pattern.returning import is_star
from simsql._pattern.shape import Edge, Item, Node, Returning, Scope, Shape
from simsql._plan import key_columns
from simsql._plan.catalog import LABEL, Catalog, GraphTable
from simsql._plan.rule_sql.inputs import check_column, has_column
from simsql._sources import cells
from simsql._sources.cells.columns import Columns
from simsql._support import sql
from simsql._support.errors import SimsqlError, did_you_mean, warn

_MOST_LABELS_COMPARED = 20_000


def fitted(shape: Shape, dataset: Dataset) -> Shape:
    catalog = dataset.catalog
    columns = list(_columns(shape))
    variables = frozenset(
        (is_edge, column.name)
        for is_edge, column in columns
        if column.meta.get(conditions.BARE) and not has_column(catalog, column.name, is_edge=is_edge)
    )
    if variables:
        shape = parser.parse(printer.pattern_text(shape), variables)
        columns = list(_columns(shape))
    for is_edge, column in columns:
        check_column(catalog, column.name, is_edge=is_edge)
    shape = _with_ids_in_conditions(shape, catalog.id_column)
    if shape.returning:
        shape = replace(shape, returning=_without_stars(shape.returning, catalog))
    if not dataset.is_remote and catalog.edge_columns is not None:
        _warn_of_misspelt_labels(shape, dataset)
    if not (any(_columns(shape)) or shape.returning or shape.pieces):
        return shape
    shape = _converted(shape.rewritten(lambda tree, *_: text_lists.spelt_out(tree)), dataset)
    return shape if catalog.lists_every_node else _with_keys_of_unlisted_nodes(shape, catalog)


def _trees(shape: Shape) -> Iterator[exp.Expr]:
    """All but the elements' own conditions."""
    return (tree for each in shape.with_inner_shapes() for tree in each.expressions())


def _columns(shape: Shape) -> Iterator[tuple[bool, exp.Column]]:
    """Each column that is read, and whether it is an edge's."""
    for each in shape.with_inner_shapes():
        for part in each.elements:
            found = part.condition.find_all(exp.Column) if part.condition else ()
            yield from (
                (isinstance(part, Edge), column) for column in found if column.table == conditions.OWN
            )
    for column in (column for tree in _trees(shape) for column in tree.find_all(exp.Column)):
        if (read := reference(column)) and read.kind in (Kind.NODE_COLUMN, Kind.EDGE_COLUMN):
            yield read.of_edge, column


def _with_ids_in_conditions(shape: Shape, id_column: str) -> Shape:
    """`a IN $ids` is a condition on the column of ids, and so reaches the scan."""
    nodes, pieces = list(shape.nodes), []
    for piece in shape.pieces:
        kinds = {read.kind for read in references(piece.test)}
        is_own = Kind.NODE_ID in kinds and kinds <= {Kind.NODE_ID, Kind.NODE_COLUMN}
        if piece.scope is not Scope.NODE or not is_own or has_subpatterns(piece.test):
            pieces.append(piece)
            continue
        [(u,)] = piece.places
        nodes[u] = _with_test(nodes[u], piece.test, id_column)
    if len(pieces) == len(shape.pieces):
        return shape
    return replace(shape, nodes=tuple(nodes), pieces=tuple(pieces))


def _with_test(node: Node, test: exp.Expr, id_column: str) -> Node:
    def condition(before: exp.Expr | None, its_id: exp.Expr) -> exp.Expr:
        own = substituted(
            test, lambda read: its_id.copy() if read.kind is Kind.NODE_ID else conditions.own(read.name)
        )
        return exp.and_(*conditions.conjuncts(before), own)

    written = condition(conditions.as_written(node.condition), exp.Var(this=printer.quoted(node.name)))
    both = condition(node.condition, conditions.own(id_column))
    return replace(node, condition=conditions.standing_for(both, written))


def _without_stars(clause: Returning, catalog: Catalog) -> Returning:
    if not any(is_star(item.value) for item in clause.items):
        return clause
    items: list[Item] = []
    places = []
    for item in clause.items:
        places.append(len(items))
        read = reference(item.value)
        if not (read and is_star(item.value)):
            items.append(item)
            continue
        names = catalog.edge_columns if read.of_edge else catalog.node_columns
        if names is None:
            raise SimsqlError(f"the columns of {item.name} are unknown here. Name them, or give the tables.")
        kind = Kind.EDGE_COLUMN if read.of_edge else Kind.NODE_COLUMN
        items += [Item(item.name[:-1] + name, Reference(kind, read.at, name).leaf()) for name in names]
    # `RETURN a.name, a.*` has that column once.
    kept = list({item.name.lower(): item for item in items}.values())
    names_kept = [item.name.lower() for item in kept]
    if not kept:
        raise SimsqlError("RETURN has no columns, as the graph has none for '*' to stand for. Name an item.")
    order = [
        key if key.item is None else replace(key, item=names_kept.index(items[places[key.item]].name.lower()))
        for key in clause.order
    ]
    return replace(clause, items=tuple(kept), order=tuple(order))


def _converted(shape: Shape, dataset: Dataset) -> Shape:
    sorted_by = [key.value for key in shape.returning.order] if shape.returning else []
    calls = {
        id(each.subpatterns[number].shape): (each, call)
        for each in shape.with_inner_shapes()
        for tree in each.expressions()
        for call in tree.find_all(exp.Anonymous)
        if (number := subpattern_number(call)) is not None
    }

    def element(read: Reference | None, within: Shape) -> cells.Element | None:
        if read is None or read.kind not in (Kind.NODE_COLUMN, Kind.EDGE_COLUMN):
            return None
        return cells.Element(read.of_edge, (within.edges if read.of_edge else within.nodes)[read.at].labels)

    def argument(read: Reference, within: Shape) -> tuple[Reference, Shape]:
        while read.kind is Kind.ARGUMENT:
            within, call = calls[id(within)]
            read = references(call.expressions[read.at])[0]
        return read, within

    def convert(tree: exp.Expr, within: Shape, part: Node | Edge | None) -> exp.Expr:
        def element_of(column: exp.Column) -> cells.Element | None:
            if part and column.table == conditions.OWN:
                return cells.Element(isinstance(part, Edge), part.labels)
            return element(*argument(read, within)) if (read := reference(column)) else None

        if any(tree is key for key in sorted_by):
            ordered = exp.Ordered(this=tree.copy())
            result = cells.with_conversions(ordered, dataset.database, dataset.catalog, element_of)
            key = tree if result is ordered else result.this.copy()
            return with_types(key, Columns(dataset.database, dataset.catalog), element_of)
        result = cells.with_conversions(tree, dataset.database, dataset.catalog, element_of)
        result = with_types(result, Columns(dataset.database, dataset.catalog), element_of)
        return tree if result is tree else conditions.standing_for(result, tree)

    result = shape.rewritten(convert)
    if not (clause := result.returning):
        return result
    # A key that was converted sorts otherwise than the item that it names.
    order = [
        key if key.item is None or key.value == clause.items[key.item].value else replace(key, item=None)
        for key in clause.order
    ]
    return replace(result, returning=replace(clause, order=tuple(order)))


def _with_keys_of_unlisted_nodes(shape: Shape, catalog: Catalog) -> Shape:
    """Only a pattern node without labels can match a node that is known from edges alone."""

    def with_keys(tree: exp.Expr, within: Shape, part: Node | Edge | None) -> exp.Expr:
        def with_key(node: exp.Expr) -> exp.Expr:
            if not isinstance(node, exp.Column):
                return node
            if isinstance(part, Node) and node.table == conditions.OWN and not part.labels:
                return key_columns.or_from_id(catalog, node, conditions.own(catalog.id_column))
            read = reference(node)
            if read and read.kind is Kind.NODE_COLUMN and not within.nodes[read.at].labels:
                return key_columns.or_from_id(catalog, node, Reference(Kind.NODE_ID, read.at).leaf())
            return node

        result = tree.transform(with_key)
        return tree if result == tree else conditions.standing_for(result, tree)

    is_typed = any(table.keys[0].space.prefix for table in catalog.copied_from or catalog.node_tables)
    return shape.rewritten(with_keys) if is_typed else shape


def _warn_of_misspelt_labels(shape: Shape, dataset: Dataset) -> None:
    """Where an element has just one label, a slip leaves the answer empty, and that is explained there."""
    asked: dict[tuple[bool, str], None] = {}
    for each in shape.with_inner_shapes():
        for part in each.elements:
            may_pass = (
                each is not shape or len(part.labels) > 1 or (isinstance(part, Edge) and not part.min_hops)
            )
            asked.update(dict.fromkeys((isinstance(part, Edge), label) for label in part.labels if may_pass))
    for read in (read for tree in _trees(shape) for read in references(tree)):
        if read.kind in (Kind.NODE_HAS_LABEL, Kind.EDGE_HAS_LABEL):
            asked[read.of_edge, read.name] = None
    for is_edge, label in asked:
        tables = dataset.catalog.edge_tables if is_edge else dataset.catalog.node_tables
        if len(label) > 1 and not label.isdigit() and (hint := _nearest_label(label, tables, dataset)):
            what = "edge" if is_edge else "node"
            warn(f"no {what} has the label {label!r}.{hint}")


def _nearest_label(label: str, tables: tuple[GraphTable, ...], dataset: Dataset) -> str:
    """Nothing if `label` occurs."""
    known = [table.labels.fixed for table in tables if table.labels.fixed is not None]
    varied = [table for table in tables if table.labels.value is not None and not table.is_reversed]
    if label in known or not varied:
        return "" if label in known else did_you_mean(label, known)
    rows = sql.union_all([table.rows() for table in varied])
    with dataset.database.scratch(dataset.catalog.objects) as scratch:
        occurs = f"SELECT 1 FROM $rows WHERE {LABEL} = $label LIMIT 1"
        if scratch.rows(sql.query(occurs, rows=rows, label=exp.Literal.string(label))):
            return ""
        listed = f"SELECT DISTINCT {LABEL} FROM $rows WHERE {LABEL} IS NOT NULL LIMIT {_MOST_LABELS_COMPARED}"
        return did_you_mean(label, known + [each for (each,) in scratch.rows(sql.query(listed, rows=rows))])
