"""Patterns inside a pattern: the hops of a group, and the value of a sub-pattern for each row around it."""

from collections.abc import Mapping
from dataclasses import replace

from sqlglot import exp

from simsql._pattern import references
from simsql._pattern.references import Kind, Reference
from simsql._pattern.shape import Group, Item, Piece, Returning, Scope, Shape, Subpattern
from simsql._plan import fixpoints, ir, lower, narrowing, strategies
from simsql._plan.costs import Costs
from simsql._plan.ir import DST, ID, SRC, AllNodes, Relation, Step
from simsql._plan.join_order import Factor
from simsql._plan.joins import Embeddings, Joiner
from simsql._plan.operators import Aggregate, Join, Project, own_columns, quoted
from simsql._plan.passes.prune_tables import prune_tables
from simsql._plan.plan import Duty, Plan, Use
from simsql._support import sql, tuning

_COUNT = quoted(".count")


def joiner_of(shape: Shape, plan: Plan, costs: Costs) -> Joiner:
    return Joiner(shape, plan, costs, with_subpattern)


def with_hops(plan: Plan, shape: Shape, costs: Costs) -> Plan:
    """A plan as it was lowered, with the single hops of its groups, and of its walks that have pieces."""
    for e, edge in enumerate(shape.edges):
        if edge.group:
            # To the rules, a group that is repeated once is a link like any other.
            hops = None if plan.use is Use.MATCHES and plan.links[e].hops == (1, 1) else plan.links[e].hops
            plan = plan.with_link(e, replace(plan.links[e], rows=_repeats(edge.group, costs), hops=hops))
        elif edge.is_walk and shape.edge_tests(e):
            joiner, link = joiner_of(shape, plan, costs), plan.links[e]
            parts = (narrowing.passing(joiner, e, part) for part in ir.parts_of(link.rows))
            plan = plan.with_link(e, replace(link, rows=ir.union(parts, link.rows)))
    return plan


def with_stored_hops(plan: Plan, shape: Shape, costs: Costs) -> Plan:
    """Once the passes have narrowed them, as a walk reads its hops in every round."""
    for e, link in enumerate(plan.links):
        if shape.edges[e].group and link.hops and costs.scanned(link.rows):
            step = Step(
                link.name, link.rows, costs.size(link.rows), True, purpose="single repeats of a group"
            )
            plan = plan.with_link(e, replace(link, rows=step))
    return plan


def _repeats(group: Group, costs: Costs) -> Relation:
    """Nothing is stored yet, so that a search from a few nodes reads only what it meets."""
    shape = group.shape
    plan = with_hops(lower.lower(costs.catalog, shape, (), Use.EMBEDDINGS), shape, costs)
    joiner = joiner_of(shape, prune_tables(plan, costs), costs)
    ends = [Reference(Kind.NODE_ID, u).leaf() for u in (0, group.last)]
    found = joiner.embeddings(ends, injective=False, each_map=False, may_count=False)
    pairs = {SRC: joiner.columns[0], DST: joiner.columns[group.last]}
    return Project(found.rows, pairs, distinct=len(shape.edges) > 1)


def with_subpattern(
    outer: Joiner, rows: Relation, call: exp.Expr, number: int, only_if: bool | None
) -> Relation:
    """`rows`, with a column that is NULL where the sub-pattern has no row, and else their number or true.

    With `only_if`, just the `rows` for which EXISTS has that value.
    """
    subpattern = outer.shape.subpatterns[number]
    reads = [references.references(argument)[0] for argument in call.expressions]
    # An outer node is joined on its key. All else is passed in as a value, which some test reads.
    keyed = {
        u: read.at
        for u, read in zip(subpattern.fixed_nodes, reads, strict=False)
        if read.kind is Kind.NODE_ID
    }
    shape = _asking(subpattern, keyed)
    passed = sorted(
        {
            read.at
            for tree in shape.expressions()
            for read in references.references(tree)
            if read.kind is Kind.ARGUMENT
        }
    )
    # In a list, as NULL too must find its row again.
    values = {
        quoted(f".argument {number} {at}"): exp.Array(
            expressions=[outer.expression(rows, call.expressions[at])]
        )
        for at in passed
    }
    # Values may be equal and still be told apart by a test: 'x' and 'X' under NOCASE, or 30 days and a month.
    spellings = {
        quoted(f".spelling {number} {at}"): sql.template(
            "coalesce(hex(CAST($value AS TEXT)), '')", value=outer.expression(rows, call.expressions[at])
        )
        for at in passed
        if reads[at].kind in (Kind.NODE_COLUMN, Kind.EDGE_COLUMN)
    }
    if values:
        rows = Project(rows, own_columns(rows) | values | spellings)
    # Pairs of nodes that only a path joins may be far more than the rows around it.
    is_driven = bool(values) or (
        len(keyed) > 1 and (len(shape.edges) != 1 or len(shape.nodes) > 2 or shape.edges[0].is_walk)
    )
    starts = {u: outer.plan.nodes[at] for u, at in keyed.items()}
    if is_driven and not fixpoints.is_inside_a_fixpoint(rows):
        rows = Step("asking", rows, outer.costs.size(rows), purpose="rows that a sub-pattern is asked of")
        starts = {u: _nodes_in(rows, outer.columns[at], outer.costs) for u, at in keyed.items()}
    inner = _joiner_from(shape, outer.costs, starts)
    names = {inner.columns[u]: outer.columns[at] for u, at in keyed.items()}
    names |= {
        inner.column(Reference(Kind.ARGUMENT, at)): name for at, name in zip(passed, values, strict=True)
    }
    names |= {quoted(f"spelling {place}"): name for place, name in enumerate(spellings)}
    given = [Factor(Project(rows, names, distinct=True), frozenset(keyed), outer.costs.size(rows), True)]
    found = _embeddings(inner, given if is_driven else [])
    renamed = {name: own for own, name in names.items()}
    if only_if is not None and names:
        return Join(rows, Project(found.rows, renamed), only_if=only_if)
    counted = _counted(inner, found, subpattern, tuple(names))
    renamed[outer.subpattern_column(number)] = _COUNT
    return Join(rows, Project(counted, renamed), outer=True, only_if=only_if)


def _asking(subpattern: Subpattern, keyed: Mapping[int, int]) -> Shape:
    """With a test for each fixed element that is not `keyed`, and what is read of it as its RETURN."""
    fixed = [Reference(Kind.NODE_ID, u) for u in subpattern.fixed_nodes]
    fixed += [Reference(Kind.EDGE_ROW, e) for e in subpattern.fixed_edges]
    tests = (
        Piece(exp.EQ(this=read.leaf(), expression=Reference(Kind.ARGUMENT, at).leaf()), Scope.WHOLE)
        for at, read in enumerate(fixed)
        if read.of_edge or read.at not in keyed
    )
    read = [*filter(None, [subpattern.distinct]), *(Reference(Kind.NODE_ID, u).leaf() for u in keyed)]
    returning = Returning(tuple(Item("", tree) for tree in read))
    return replace(subpattern.shape, pieces=(*subpattern.shape.pieces, *tests), returning=returning)


def _nodes_in(rows: Step, column: str, costs: Costs) -> Step:
    estimate = min(costs.size(rows), costs.population(rows.space(column)))
    return Step("asked", ir.Ends(rows, column), estimate, distinct=True, purpose="nodes that it is asked of")


def _joiner_from(shape: Shape, costs: Costs, starts: Mapping[int, Relation]) -> Joiner:
    duties = tuple(Duty.of(e, edge, near) for e, edge in enumerate(shape.edges) for near in (0, 1))
    plan = with_hops(lower.lower(costs.catalog, shape, duties, Use.COUNT), shape, costs)
    for u, nodes in starts.items():
        own = plan.nodes[u]
        if (
            isinstance(nodes, Step | ir.Nothing)
            and costs.fraction(nodes, nodes.space()) <= tuning.SUBPATTERN_START_MAX_SHARE
        ):
            both = ir.semi_join(nodes, ID, own) if isinstance(own, AllNodes) else ir.semi_join(own, ID, nodes)
            is_kept = isinstance(both, Step | ir.Nothing)
            name = plan.names[u]
            plan = plan.with_nodes(
                u, both if is_kept else Step(name, both, costs.size(nodes), purpose=f"{name}, fixed")
            )
    return joiner_of(shape, with_stored_hops(strategies.reduced(plan, costs), shape, costs), costs)


def _embeddings(inner: Joiner, given: list[Factor]) -> Embeddings:
    wanted = [item.value for item in inner.shape.returning.items] if inner.shape.returning else []
    return inner.embeddings(wanted, injective=False, each_map=False, may_count=True, given=given)


def _counted(inner: Joiner, found: Embeddings, subpattern: Subpattern, keys: tuple[str, ...]) -> Relation:
    """`keys` and `_COUNT`."""
    rows, own = found.rows, {key: key for key in keys}
    if not subpattern.counts:
        return Project(rows, {**own, _COUNT: exp.true()}, distinct=True)
    if subpattern.distinct:
        rows = Project(rows, {**own, _COUNT: inner.expression(rows, subpattern.distinct)}, distinct=True)
    elif found.weight:
        return Aggregate(rows, keys, {_COUNT: sql.template("CAST(sum($each) AS BIGINT)", each=found.weight)})
    return Aggregate(rows, keys, {_COUNT: sql.template("count(*)")})
