"""The relations of a plan as SQL that Spark can take: in DuckDB's dialect still, but without recursion, and
with no expression to which Spark would give another meaning.
"""

from collections.abc import Callable
from dataclasses import replace

from sqlglot import exp

from simsql._backends.queries import Queries, Select, bracketed, select_of
from simsql._backends.spark.expressions import Operand, Operands
from simsql._backends.spark.graph import SparkGraph
from simsql._backends.spark.tables import SparkTables
from simsql._plan import ir, operators
from simsql._plan.catalog import IdSpace
from simsql._plan.ir import DST, ID, SRC, Relation, Scan, Step
from simsql._support import sql
from simsql._support.database import Stored
from simsql._support.errors import SimsqlError

# These hold no expression but in their scans.
_AS_THEY_ARE = (
    *(Step, ir.AllNodes, ir.Nothing, ir.Union, ir.SemiJoin, ir.Ends, ir.Flipped),
    *(ir.Masks, ir.MaskedScan, ir.Flagged, operators.Given),
)


class SparkQueries(Queries):
    def __init__(self, graph: SparkGraph, tables: SparkTables, name_of: Callable[[Step], str]) -> None:
        super().__init__(name_of)
        self._graph, self._tables = graph, tables
        self._selects: dict[Relation, Select] = {}

    def select(self, rows: Relation) -> Select:
        if rows not in self._selects:
            self._selects[rows] = self._select(rows)
        return self._selects[rows]

    def _select(self, rows: Relation) -> Select:
        graph = self._graph

        def value(tree: exp.Expr) -> exp.Expr:
            operands = graph.operands(rows.table) if isinstance(rows, Scan) else self.operands(rows.inputs[0])
            return graph.expressions.value(tree, operands).value

        translated = rows
        match rows:
            case ir.Reachable():
                pairs = operators.WalkPairs(rows.start, rows.edges, 0, None, per_start=False)
                return Select({ID: DST}, self._walked(pairs))
            case operators.WalkPairs():
                return Select({SRC: SRC, DST: DST}, self._walked(rows))
            case Scan():
                translated = replace(rows, carried={name: value(tree) for name, tree in rows.carried.items()})
            case operators.Where():
                translated = replace(rows, test=graph.expressions.test(rows.test, self.operands(rows.rows)))
            case operators.Project():
                outputs = {
                    n: each if isinstance(each, str) else value(each) for n, each in rows.outputs.items()
                }
                translated = replace(rows, outputs=outputs)
            case operators.Aggregate():
                translated = replace(rows, values={name: value(tree) for name, tree in rows.values.items()})
            case operators.Join():
                translated = replace(rows, in_order=False)  # Spark keeps the order of joins anyway.
            case _ if not isinstance(rows, _AS_THEY_ARE):
                raise SimsqlError(
                    f"Spark cannot run the step {type(rows).__name__} of this plan. Use DuckDB."
                )
        return select_of(translated, self)

    def operands(self, rows: Relation) -> Operands:
        """For an expression over the columns of `rows`."""

        def operand(part: exp.Expr) -> Operand | None:
            name = operators.column_read(part)
            return None if name is None else Operand(part, self._graph.shadow.types(rows)[name])

        return operand

    def test(self, scan: Scan) -> str | None:
        if scan.condition is None:
            return super().test(scan)
        given = (scan.table.where, scan.label_test)
        guards = [exp.convert(each, copy=True) for each in given if each is not None and each is not True]
        graph = self._graph
        return self.operand(graph.expressions.test(scan.condition, graph.operands(scan.table), guards))

    def among(self, key: str, space: IdSpace, nodes: Relation) -> str:
        if not (isinstance(nodes, ir.AllNodes) and nodes.condition):
            return super().among(key, space, nodes)
        node_id = Operand(exp.paren(space.id(exp.Var(this=key))), self._graph.id_type)

        def operands(part: exp.Expr) -> Operand | None:
            return node_id if isinstance(part, exp.Column) and part.table else None

        return sql.render(exp.paren(self._graph.expressions.test(nodes.condition, operands)))

    def _walked(self, rows: operators.WalkPairs) -> str:
        """Breadth first, a round for each hop. Lengths are told apart only up to the least that counts."""
        tables = self._tables
        start, edges = (bracketed(self.in_space(each, rows.space(SRC)).text()) for each in rows.inputs)
        in_range = "true" if rows.most is None else f"walk.hops < {rows.most}"

        def next_round(known: Stored, frontier: Stored) -> tuple[Stored, Stored] | None:
            onward = (
                f"SELECT DISTINCT walk.src, hop.dst, least(walk.hops + 1, {rows.least}) AS stage, "
                f"walk.hops + 1 AS hops FROM {frontier.name} AS walk "
                f"JOIN {edges} AS hop ON hop.src = walk.dst WHERE {in_range}"
            )
            new = tables.store(
                "walk", f"FROM ({onward}) AS onward ANTI JOIN {known.name} USING (src, dst, stage)"
            )
            return (
                (tables.store("walk", f"FROM {known.name} UNION ALL FROM {new.name}"), new)
                if new.rows
                else None
            )

        first = f"SELECT DISTINCT {ID if rows.per_start else 0} AS src, id AS dst, 0 AS stage, 0 AS hops FROM {start}"
        walks = tables.fixpoint(tables.store("walk", first), next_round)
        return f"(SELECT src, dst FROM {walks.name} WHERE stage = {rows.least})"
