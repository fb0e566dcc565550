"""The rows of a question that is answered by a join: its maps of nodes, or the items of its RETURN."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from sqlglot import exp

from simsql._pattern import functions, references, scopes
from simsql._pattern.references import Kind, Reference
from simsql._pattern.shape import Returning, Scope, Shape
from simsql._plan import ir
from simsql._plan.ir import ID, Relation
from simsql._plan.joins import Embeddings, Joiner, tests_of
from simsql._plan.operators import Join, Project
from simsql._plan.plan import Use
from simsql._support import sql


@dataclass(frozen=True)
class Maps:
    found: Embeddings
    columns: Sequence[str]
    """Of each pattern node."""
    limit: int | None

    @property
    def rows(self) -> Relation:
        return self.found.rows


@dataclass(frozen=True)
class Returned:
    rows: Relation
    clause: Returning
    items: tuple[exp.Expr, ...]
    """Over `rows`, like `order`."""
    order: tuple[exp.Expr, ...]
    limit: exp.Expr | None = None
    """That of the caller, beside the clause's own."""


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


def maps(joiner: Joiner, *, injective: bool, limit: int | None) -> Maps:
    may_count = joiner.plan.use is Use.COUNT
    return Maps(
        joiner.embeddings([], injective=injective, each_map=True, may_count=may_count), joiner.columns, limit
    )


def of_embeddings(joiner: Joiner, *, injective: bool, limit: int | None) -> Returned:
    clause = joiner.shape.returning
    assert clause
    trees = _trees(clause)
    found = joiner.embeddings(trees, injective=injective, each_map=False, may_count=_may_count(clause))
    if weight := found.weight:
        total = sql.template("CAST(coalesce(sum($weight), 0) AS BIGINT)", weight=weight)
        trees = [tree.transform(lambda node: total.copy() if _counts_rows(node) else node) for tree in trees]
    return _returned(joiner, found.rows, trees, limit)


def of_matches(joiner: Joiner, matches: Sequence[Relation], must_have_rows: Sequence[Relation]) -> Returned:
    """Under a relation: the `matches` of one node, or the bindings of one edge between them."""
    shape = joiner.shape
    place = scopes.returned_from(shape)
    assert shape.returning and place
    trees, [(at,)] = _trees(shape.returning), place.places
    joiner = Joiner(shape, replace(joiner.plan, nodes=tuple(matches)), joiner.costs)
    rows: Relation
    if place.scope is Scope.NODE:
        rows = Project(matches[at], {joiner.columns[at]: ID})
    else:
        link = joiner.plan.links[at]
        rows = link.rows
        for column, u in zip(ir.ENDS, link.ends, strict=True):
            rows = ir.semi_join(rows, column, matches[u])
        rows = joiner.bindings(at, rows, [read for tree in trees for read in references.references(tree)])
    for number, nodes in enumerate(must_have_rows):
        rows = Join(rows, Project(nodes, {f"has_{number}": exp.true()}, distinct=True))
    return _returned(joiner, joiner.with_values(rows, trees), trees, None)


def _returned(joiner: Joiner, rows: Relation, trees: list[exp.Expr], limit: int | None) -> Returned:
    clause = joiner.shape.returning
    assert clause
    over_rows, items = [joiner.expression(rows, tree) for tree in trees], len(clause.items)
    most = None if limit is None else exp.Literal.number(limit)
    return Returned(rows, clause, tuple(over_rows[:items]), tuple(over_rows[items:]), most)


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
    """Whether the items come out the same if equal rows are merged into one, with their number."""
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
