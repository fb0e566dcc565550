"""The rows of RETURN."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from sqlglot import exp

from simsql._pattern import functions, references, scopes
from simsql._pattern.references import Kind, Reference
from simsql._pattern.shape import Returning, Scope, Shape
from simsql._plan import ir, outputs
from simsql._plan.ir import ID, Relation
from simsql._plan.join_order import Factor
from simsql._plan.joins import Joiner, tests_of
from simsql._plan.operators import Aggregate, Limit, Project, Sort, SortKey, own_columns, quoted
from simsql._plan.outputs import Output
from simsql._plan.plan import Use
from simsql._support import sql


def use_of(shape: Shape, *, counting: bool, limit: int | None) -> Use:
    """What becomes of the embeddings of `shape`."""
    clause = shape.returning
    if clause is None:
        return Use.FIRST_EMBEDDINGS if limit is not None else Use.COUNT if counting else Use.EMBEDDINGS
    if _may_count(clause):
        return Use.COUNT
    is_cut = limit is not None or clause.limit is not None
    return Use.FIRST_EMBEDDINGS if is_cut and not (clause.order or clause.aggregates) else Use.EMBEDDINGS


def edge_reads(shape: Shape) -> dict[int, list[Reference]]:
    """What joins read of each pattern edge. An edge is listed, if only with nothing, where its rows count."""
    trees = [
        *tests_of(shape),
        *(piece.test for piece in shape.pieces),
        *(_trees(shape.returning) if shape.returning else []),
    ]
    reads = dict.fromkeys(read for tree in trees for read in references.references(tree) if read.of_edge)
    found = {e: [read for read in reads if read.at == e] for e in range(len(shape.edges))}
    return {e: own for e, own in found.items() if own or shape.returning}


def of_embeddings(
    joiner: Joiner, output: Output, *, injective: bool, limit: int | None, given: Sequence[Factor] = ()
) -> Relation:
    """Over the join of the pattern's edges, and of whatever is `given`. `limit` is the caller's."""
    clause = joiner.shape.returning
    assert clause
    trees = _trees(clause)
    found = joiner.embeddings(
        trees, injective=injective, each_map=False, may_count=_may_count(clause), given=given
    )
    if weight := found.weight:
        total = sql.template("CAST(coalesce(sum($weight), 0) AS BIGINT)", weight=weight)
        trees = [tree.transform(lambda node: total.copy() if _counts_rows(node) else node) for tree in trees]
    return _returned(
        clause, found.rows, [joiner.expression(found.rows, tree) for tree in trees], limit, output
    )


def of_matches(
    joiner: Joiner, matches: Sequence[Relation], output: Output, if_total: Callable[[Relation], Relation]
) -> Relation:
    """Under a relation such as `dual`: over the `matches` of one node, or the bindings of one edge between them."""
    clause, place = joiner.shape.returning, scopes.returned_from(joiner.shape)
    assert clause and place
    trees, [(at,)] = _trees(clause), place.places
    joiner = joiner.on(replace(joiner.plan, nodes=tuple(matches)))
    rows: Relation
    if place.scope is Scope.NODE:
        rows = Project(matches[at], {joiner.columns[at]: ID})
    else:
        link = joiner.plan.links[at]
        rows = link.rows
        for column, u in zip(ir.ENDS, link.ends, strict=True):
            rows = ir.semi_join(rows, column, matches[u])
        rows = joiner.bindings(at, rows, [read for tree in trees for read in references.references(tree)])
    rows = joiner.with_values(if_total(rows), trees)
    return _returned(clause, rows, [joiner.expression(rows, tree) for tree in trees], None, output)


def _returned(
    clause: Returning, rows: Relation, trees: list[exp.Expr], limit: int | None, output: Output
) -> Relation:
    """`trees` are the items and then the keys of the order, over `rows`."""
    is_presented = output is Output.PRESENTED
    items = [quoted(item.name) if is_presented else f"c{n}" for n, item in enumerate(clause.items)]
    hidden = "simsql_key_"
    while any(item.name.lower().startswith(hidden) for item in clause.items):
        hidden += "_"
    keys = [
        f"k{n}" if not is_presented else f"{hidden}{n}" if key.item is None else items[key.item]
        for n, key in enumerate(clause.order)
    ]
    values = dict(zip(items + keys, trees, strict=True))
    if clause.aggregates:
        groups = tuple(name for name, item in zip(items, clause.items, strict=True) if not item.aggregates)
        rows = Aggregate(rows, groups, values, is_total=True)
        rows = Project(rows, own_columns(rows), distinct=True) if clause.distinct else rows
    else:
        rows = Project(rows, values, distinct=clause.distinct)
    limits = [
        count for count in (int(clause.limit.name) if clause.limit else None, limit) if count is not None
    ]
    # Kept rows are sorted whenever they are read.
    if keys and (is_presented or limits or clause.skip):
        order = (
            SortKey(name, key.descending, key.nulls_first)
            for name, key in zip(keys, clause.order, strict=True)
        )
        rows = Sort(rows, tuple(order), tuple(name for name in keys if is_presented and name not in items))
    rows = Limit(rows, min(limits, default=None), int(clause.skip.name) if clause.skip else 0)
    return outputs.count_of(rows) if output is Output.COUNTED else rows


def _trees(clause: Returning) -> list[exp.Expr]:
    """The items and then the keys of the order. A node or an edge is never NULL, so to count it is to count rows."""

    def plain(node: exp.Expr) -> exp.Expr:
        read = references.reference(node.this) if isinstance(node, exp.Count) and node.this else None
        return exp.Count(this=exp.Star()) if read and read.kind in (Kind.NODE_ID, Kind.EDGE_ROW) else node

    return [
        tree.transform(plain)
        for tree in (*(item.value for item in clause.items), *(key.value for key in clause.order))
    ]


def _counts_rows(node: exp.Expr) -> bool:
    return (
        isinstance(node, exp.Count)
        and isinstance(node.this, exp.Star)
        and not isinstance(node.parent, exp.Filter)
    )


def _may_count(clause: Returning) -> bool:
    """Whether the items come out the same if equal rows are merged into one, with their number.

    That holds for `count(*)`, for `min` and `max` of one argument, and with DISTINCT. Any other aggregate, and
    any call that may be one, sees all rows.
    """
    if not clause.aggregates:
        return clause.distinct and clause.limit is None

    def is_safe(call: exp.Expr) -> bool:
        # With a second argument, as in max(x, 3), these list the extreme values, repeats included.
        is_extreme = isinstance(call, exp.Min | exp.Max) and len(list(call.iter_expressions())) == 1
        return _counts_rows(call) or is_extreme or isinstance(call.this, exp.Distinct)

    trees = _trees(clause)
    calls = [call for tree in trees for call in tree.find_all(exp.AggFunc)]
    has_others = any(
        # A part that is kept as the user's text may hide any aggregate.
        isinstance(part, exp.ColumnDef) or functions.is_aggregate(part.name)
        for tree in trees
        for part in tree.find_all(exp.Anonymous, exp.ColumnDef)
    )
    return not has_others and all(map(is_safe, calls))
