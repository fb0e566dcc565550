"""The embeddings of a pattern, as joins of what a plan has left of its edges.

This is the rule `embedding` with its rounds written out: each joins one more pattern edge.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, permutations

from sqlglot import exp

from simsql._pattern import references
from simsql._pattern.references import Kind, Reference
from simsql._pattern.shape import Shape
from simsql._plan import ir, join_order, semi_joins, values, walks
from simsql._plan.costs import Costs
from simsql._plan.ir import ENDS, ID, Relation, Step
from simsql._plan.join_order import Factor
from simsql._plan.operators import Aggregate, Join, Project, Where, quoted, value
from simsql._plan.plan import Plan, Use
from simsql._support import sql, tuning


def tests_of(shape: Shape) -> list[exp.Expr]:
    """What the joins test: all that the scans have not."""
    different = (
        exp.NEQ(this=Reference(Kind.EDGE_ROW, e).leaf(), expression=Reference(Kind.EDGE_ROW, f).leaf())
        for clause in shape.different_edges
        for e, f in combinations(clause, 2)
    )
    on_hops = [test for e, edge in enumerate(shape.edges) if edge.is_walk for test in shape.edge_tests(e)]
    return [*(piece.test for piece in shape.pieces if piece.test not in on_hops), *different]


@dataclass(frozen=True)
class Embeddings:
    rows: Relation
    estimate: float
    weight: exp.Expr | None
    """How many embeddings a row stands for, if some nodes have been counted and left out."""


WithSubpattern = Callable[["Joiner", Relation, exp.Expr, int, bool | None], Relation]


class Joiner:
    """`with_subpattern` is `inner.with_subpattern`, which plans a sub-pattern with a joiner of its own."""

    def __init__(self, shape: Shape, plan: Plan, costs: Costs, with_subpattern: WithSubpattern) -> None:
        self.shape, self.plan, self.costs = shape, plan, costs
        self._with_subpattern = with_subpattern
        folded = [name.lower() for name in plan.names]
        self.columns = [
            quoted(name if folded.count(name.lower()) == 1 and name.isidentifier() else f"node {u + 1}")
            for u, name in enumerate(plan.names)
        ]
        """For each pattern node, the column of the join that holds its keys."""

    def on(self, plan: Plan) -> "Joiner":
        """For another plan of the same pattern."""
        return Joiner(self.shape, plan, self.costs, self._with_subpattern)

    def embeddings(
        self,
        wanted: Sequence[exp.Expr],
        *,
        injective: bool,
        each_map: bool,
        may_count: bool,
        given: Sequence[Factor] = (),
    ) -> Embeddings:
        """Rows over which `expression` can give each of `wanted`.

        With `each_map` there is one per map of nodes, and else one per choice of edge rows. With `may_count`,
        nodes that nothing reads may be counted instead of listed. What is `given` is joined too.
        """
        tests = tests_of(self.shape)
        reads = [read for tree in (*tests, *wanted) for read in references.references(tree)]
        carries = any(read.of_edge for read in reads)
        factors = [*given, *self._factors(reads, distinct=each_map and not carries)]
        rivals = self._rivals(factors) if injective else {}
        if may_count and not (each_map and carries):
            needed = {read.at for read in reads if read.of_node} | set(rivals)
            factors = self._counted(factors, needed)
        ordered, sizes = join_order.ordered(factors, self._domain)
        # Left to itself, DuckDB may join two halves of the pattern, and hold all of one in a hash table.
        must_stream = (
            self.plan.use is Use.FIRST_EMBEDDINGS
            or max(sizes[1:-2], default=0) > 10 * tuning.CHEAP_TO_HASH_ROWS
        )
        in_order = len(ordered) > tuning.MAX_UNORDERED_JOINS or (must_stream and len(ordered) > 2)
        rows: Relation = ordered[0].rows
        placed: set[int] = set()
        for factor, so_far in zip(ordered, [0.0, *sizes], strict=False):
            if factor is not ordered[0]:
                streams = (
                    in_order
                    and self.costs.executor.steers_joins
                    and factor.size <= tuning.CHEAP_TO_HASH_ROWS < so_far
                )
                rows = Join(rows, factor.rows, in_order=in_order, streams_left=streams)
            for u in sorted(factor.nodes - placed):
                for other in sorted(rivals.get(u, set()) & placed):
                    rows = Where(rows, self._differ(rows, u, other))
                placed.add(u)
            for test in [test for test in tests if self._is_ready(rows, test)]:
                rows = self.tested(rows, test)
                tests.remove(test)
        weights = [value(name) for factor in ordered for name in factor.weights]
        if each_map and carries:
            rows = Project(rows, {name: name for name in self.columns}, distinct=True)
        return Embeddings(self.with_values(rows, wanted), sizes[-1], _product(weights))

    def tested(self, rows: Relation, test: exp.Expr) -> Relation:
        """The `rows` that pass `test`. They have all the nodes and edges that it reads."""
        call = test.this.unnest() if isinstance(test, exp.Not) else test
        number = references.subpattern_number(call)
        if (
            number is not None
            and self.subpattern_column(number) not in rows.columns
            and not self.shape.subpatterns[number].counts
        ):
            return self._with_subpattern(
                self, self.with_values(rows, call.expressions), call, number, call is test
            )
        rows = self.with_values(rows, [test])
        return Where(rows, self.expression(rows, test))

    def with_values(self, rows: Relation, trees: Sequence[exp.Expr]) -> Relation:
        """`rows`, with what `trees` read of their nodes, and with the values of their sub-patterns."""
        catalog = self.costs.catalog
        reads = dict.fromkeys(read for tree in trees for read in references.references(tree) if read.of_node)
        missing = [
            each
            for each in reads
            if self.column(each) not in rows.columns and not values.is_the_id(catalog, each)
        ]
        for u in dict.fromkeys(read.at for read in missing):
            own, nodes = [read for read in missing if read.at == u], self.plan.nodes[u]
            for found in values.node_values(
                catalog, self.shape.nodes[u], own, nodes if semi_joins.is_at_hand(nodes) else None
            ):
                outputs = {
                    self.column(r): values.column_of(r) for r in own if values.column_of(r) in found.columns
                }
                rows = Join(rows, Project(found, {self.columns[u]: ID, **outputs}), outer=True)
        for call in (call for tree in trees for call in tree.find_all(exp.Anonymous)):
            number = references.subpattern_number(call)
            if number is not None and self.subpattern_column(number) not in rows.columns:
                rows = self._with_subpattern(self, rows, call, number, None)
        return rows

    def expression(self, rows: Relation, tree: exp.Expr) -> exp.Expr:
        """`tree`, over `rows` that are `with_values` for it."""

        def key_of(leaf: exp.Expr) -> str | None:
            read = references.reference(leaf.unnest())
            return self.columns[read.at] if read and read.kind is Kind.NODE_ID else None

        def on_keys(node: exp.Expr) -> exp.Expr:
            """Keys are equal just where ids are, and cost nothing to make."""
            if (
                isinstance(node, exp.EQ | exp.NEQ)
                and (left := key_of(node.left))
                and (right := key_of(node.right))
            ):
                if rows.space(left) == rows.space(right):
                    return type(node)(this=value(left), expression=value(right))
            elif isinstance(node, exp.Distinct) and isinstance(node.parent, exp.Count):
                keys = list(filter(None, map(key_of, node.expressions)))
                if len(keys) == len(node.expressions):
                    return exp.Distinct(expressions=list(map(value, keys)))
            return node

        def value_of(read: Reference) -> exp.Expr | None:
            if values.is_the_id(self.costs.catalog, read):
                return rows.space(self.columns[read.at]).id(value(self.columns[read.at]))
            if read.kind is Kind.ARGUMENT:
                return sql.call("list_extract", value(self.column(read)), exp.Literal.number(1))
            return values.node_value(read, value(self.column(read))) if read.of_node or read.of_edge else None

        def subpattern(number: int, _: list[exp.Expr]) -> exp.Expr:
            found = value(self.subpattern_column(number))
            counts = self.shape.subpatterns[number].counts
            return sql.call("coalesce", found, exp.Literal.number(0)) if counts else sql.is_not_null(found)

        return references.substituted(tree.transform(on_keys), value_of, subpattern)

    def subpattern_column(self, number: int) -> str:
        return quoted(f"sub-pattern {number + 1}")

    def column(self, read: Reference) -> str:
        """The column of the join that holds what `read` takes of a node or an edge."""
        if read.kind is Kind.ARGUMENT:
            return quoted(f"argument {read.at + 1}")
        owner = self.columns[read.at][1:-1] if read.of_node else f"edge {read.at + 1}"
        return f'"{owner}{values.column_of(read)[1:]}'

    def bindings(
        self, e: int, rows: Relation, reads: Iterable[Reference], *, distinct: bool = False
    ) -> Relation:
        """The `rows` of a link, with its ends and what `reads` take of it under their names in a join."""
        source, target = self.plan.links[e].ends
        outputs = {self.columns[source]: ir.SRC, self.columns[target]: ir.DST}
        outputs |= {
            self.column(read): values.column_of(read) for read in reads if read.of_edge and read.at == e
        }
        if source == target and self.plan.use is not Use.MATCHES:
            rows = Where(rows, exp.not_(_differ(rows, *ENDS)))
        return Project(rows, outputs, distinct=distinct)

    def _factors(self, reads: Sequence[Reference], *, distinct: bool) -> list[Factor]:
        plan, costs = self.plan, self.costs
        checked = {
            u
            for e, link in enumerate(plan.links)
            for end, u in enumerate(link.ends)
            if link.within[end] or link.hops
        }
        links: dict[int, Relation] = {}
        for e in sorted(range(len(plan.links)), key=lambda e: semi_joins.expected(plan, e, costs)):
            link = plan.links[e]
            ends = tuple(
                end
                for end, u in enumerate(link.ends)
                if u not in checked
                or (semi_joins.is_at_hand(plan.nodes[u]) and (costs.scanned(link.rows) or plan.duties))
            )
            checked.update(link.ends)
            links[e] = (
                walks.pairs_of_ends(plan, e, costs)
                if link.hops
                else semi_joins.edges_between(plan, e, costs, ends)
            )
        merged = self._merged(links) if distinct else {}
        factors = []
        for e, rows in (links | merged).items():
            link, is_read = plan.links[e], any(read.of_edge and read.at == e for read in reads)
            bound = self.bindings(e, rows, reads, distinct=distinct and not link.hops and e not in merged)
            factors.append(Factor(bound, frozenset(link.ends), semi_joins.expected(plan, e, costs), is_read))
        for u in sorted(set(range(len(plan.nodes))) - {u for link in plan.links for u in link.ends}):
            alone = Project(plan.nodes[u], {self.columns[u]: ID}, distinct=True)
            factors.append(Factor(alone, frozenset({u}), costs.size(plan.nodes[u])))
        return factors

    def _merged(self, links: Mapping[int, Relation]) -> dict[int, Relation]:
        """Many small links in one table, each pair once. A DISTINCT for each takes longer to plan than to run."""
        costs = self.costs
        types = {space and space.type for rows in links.values() for space in rows.columns.values()}
        is_plain = len(types) == 1 and not any(
            link.hops or costs.scanned(link.rows) for link in self.plan.links
        )
        if not (
            costs.executor.runs_steps and is_plain and tuning.MAX_UNORDERED_JOINS < len(links) <= ir.FLAG_BITS
        ):
            return {}
        if (size := sum(map(costs.size, links.values()))) > tuning.CHEAP_TO_STORE_ROWS:
            return {}
        edges = ir.LinkBits(tuple(links.values()), merged=True)
        stored = Step("pairs", edges, size, purpose="pairs of nodes, a bit per pattern edge that joins them")
        return {e: edges.link(place, stored) for place, e in enumerate(links)}

    def _rivals(self, factors: Sequence[Factor]) -> dict[int, set[int]]:
        """For each pattern node, the others that could take the same data node, which may have several labels."""
        spaces = {u: factor.rows.space(self.columns[u]) for factor in factors for u in factor.nodes}
        found = {
            u: {w for w in spaces if w != u and spaces[w].overlaps(space)} for u, space in spaces.items()
        }
        for u, w in self._never_together():
            found[u].discard(w)
        return {u: others for u, others in found.items() if others}

    def _never_together(self) -> set[tuple[int, int]]:
        """The pattern nodes whose masks or ranges show that no data node is a candidate of both."""
        flagged = {u: nodes for u, nodes in enumerate(self.plan.nodes) if isinstance(nodes, ir.Flagged)}
        ranges = {u: nodes for u, nodes in enumerate(self.plan.nodes) if isinstance(nodes, ir.KeyRange)}
        apart = {
            pair
            for (u, one), (w, other) in permutations(ranges.items(), 2)
            if one.space() == other.space() and one.high < other.low
            for pair in ((u, w), (w, u))
        }
        for masks in (
            {nodes.rows for nodes in flagged.values()} if len(flagged) > tuning.MAX_UNORDERED_JOINS else ()
        ):
            own = {u: nodes for u, nodes in flagged.items() if nodes.rows is masks}
            if isinstance(masks, Step) and (rows := self.costs.executor.distinct_masks(masks)) is not None:
                groups = ([u for u, nodes in own.items() if row[nodes.column] & nodes.flag] for row in rows)
                apart |= set(permutations(own, 2)).difference(*(permutations(group, 2) for group in groups))
        return apart

    def _differ(self, rows: Relation, u: int, w: int) -> exp.Expr:
        return _differ(rows, self.columns[u], self.columns[w])

    def _counted(self, factors: list[Factor], needed: set[int]) -> list[Factor]:
        """Replace by its number of rows each node that one factor alone has, and that is not `needed`.

        A part of the pattern that is a tree thus shrinks to its root.
        """
        factors = list(factors)
        while len(factors) > 1:
            loose = {
                factor: own
                for factor in factors
                if not factor.is_read
                and (
                    own := factor.nodes
                    - needed
                    - {u for other in factors if other is not factor for u in other.nodes}
                )
            }
            if not loose:
                break
            factor = min(loose, key=lambda each: each.size)
            factors.remove(factor)
            # Joins match columns by name, so each weight is named after a node that only it has counted.
            left, weight = factor.nodes - loose[factor], quoted(f".weight {min(loose[factor]) + 1}")
            total = _product(list(map(value, factor.weights)))
            count = sql.template("sum($each)", each=total) if total else sql.template("count(*)")
            host = min(
                (each for each in factors if left <= each.nodes), key=lambda each: each.size, default=None
            )
            keys = tuple(self.columns[u] for u in left)
            degree = factor.size / max(1.0, math.prod(map(self._domain, left)))
            rows: Relation = Aggregate(factor.rows, keys, {weight: count})
            if host and keys and degree < tuning.COUNTED_MIN_DEGREE:
                rows = Project(factor.rows, {name: name for name in (*keys, *factor.weights)})
                factors[factors.index(host)] = replace(
                    host,
                    rows=Join(host.rows, rows),
                    size=host.size * degree,
                    weights=host.weights + factor.weights,
                )
            elif host is None:
                factors.append(
                    Factor(rows, left, min([factor.size, *map(self._domain, left)]), True, (weight,))
                )
            else:
                factors[factors.index(host)] = replace(
                    host, rows=Join(host.rows, rows), weights=(*host.weights, weight)
                )
        return factors

    def _is_ready(self, rows: Relation, test: exp.Expr) -> bool:
        wanted = (self.columns[r.at] if r.of_node else self.column(r) for r in references.references(test))
        return all(name in rows.columns for name in wanted)

    def _domain(self, u: int) -> float:
        return self.costs.size(self.plan.nodes[u])


def _differ(rows: Relation, first: str, second: str) -> exp.Expr:
    if rows.space(first) == rows.space(second):
        return exp.NEQ(this=value(first), expression=value(second))
    left, right = (references.operand(rows.space(name).id(value(name))) for name in (first, second))
    return exp.NEQ(this=left, expression=right)


def _product(weights: list[exp.Column]) -> exp.Expr | None:
    """In 128 bits, past which DuckDB raises."""
    if len(weights) < 2:
        return weights[0] if weights else None
    product: exp.Expr = sql.cast(weights[0], "HUGEINT")
    for weight in weights[1:]:
        product = exp.Mul(this=product, expression=weight)
    return product
