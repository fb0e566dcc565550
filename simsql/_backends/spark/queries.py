"""The relations of a plan as SQL that Spark can take: in DuckDB's dialect still, but without recursion, and
with no expression to which Spark would give another meaning.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace

from sqlglot import exp

from simsql._backends.queries import Queries, Select, select_of
from simsql._backends.spark import dialect
from simsql._backends.spark.expressions import Operand, Operands
from simsql._backends.spark.graph import SparkGraph
from simsql._backends.spark.rounds import loops
from simsql._backends.spark.tables import SparkTables
from simsql._plan import ir, operators
from simsql._plan.catalog import IdSpace
from simsql._plan.fixpoints import Fixpoint, Ref
from simsql._plan.ir import Relation, Scan, Step
from simsql._plan.rule_sql import trees
from simsql._support import sql
from simsql._support.database import Stored
from simsql._support.errors import SimsqlError

# These hold no expression but in their scans.
_AS_THEY_ARE = (
    *(Step, Ref, ir.AllNodes, ir.Nothing, ir.Union, ir.SemiJoin, ir.Ends, ir.Flipped),
    *(ir.Masks, ir.MaskedScan, ir.Flagged, operators.IfAny, operators.Sort, operators.Limit),
)


class SparkQueries(Queries):
    def __init__(self, graph: SparkGraph, tables: SparkTables, name_of: Callable[[Step], str]) -> None:
        super().__init__(name_of)
        self._graph, self._tables = graph, tables
        self._selects: dict[Relation, Select] = {}
        self._computed: dict[Relation, dict[str, Operand]] = {}

    def query(self, rows: Relation) -> Select:
        if rows not in self._selects:
            self._selects[rows] = self._query(rows)
        return self._selects[rows]

    def computed(self, rows: Relation) -> dict[str, Operand]:
        """The last expressions that `rows` compute, by column, as Spark has them."""
        self.query(rows)
        return self._computed.get(rows) or self.computed(rows.inputs[0])

    def _query(self, rows: Relation) -> Select:
        graph = self._graph

        def values(outputs: Mapping[str, object], operands: Operands) -> dict[str, exp.Expr]:
            trees = {name: each for name, each in outputs.items() if isinstance(each, exp.Expr)}
            self._computed[rows] = {
                name: graph.expressions.value(tree, operands) for name, tree in trees.items()
            }
            return {name: operand.value for name, operand in self._computed[rows].items()}

        translated = rows
        match rows:
            case Fixpoint() if not rows.ref.all_so_far:
                return Select({name: name for name in rows.columns}, self._by_rounds(rows).name)
            case Scan() if rows.carried:
                translated = replace(rows, carried=values(rows.carried, graph.operands(rows.table)))
            case operators.Where():
                translated = replace(rows, test=graph.expressions.test(rows.test, self.operands(rows.rows)))
            case operators.Project():
                translated = replace(
                    rows, outputs={**rows.outputs, **values(rows.outputs, self.operands(rows.rows))}
                )
            case operators.Aggregate():
                translated = replace(rows, values=values(rows.values, self._in_groups(rows)))
            case operators.Join():
                translated = replace(rows, in_order=False)  # Spark keeps the order of joins anyway.
            case _ if not isinstance(rows, (Scan, *_AS_THEY_ARE)):
                raise SimsqlError(
                    f"Spark cannot run the step {type(rows).__name__} of this plan. Use DuckDB."
                )
        return select_of(translated, self)

    def _in_groups(self, rows: operators.Aggregate) -> Operands:
        """Outside an aggregate, Spark knows a group only by the very expression that it was made by."""
        columns = self.operands(rows.rows)
        keys = (rows.values[key] for key in rows.keys if key in rows.values)
        groups = {tree: self._graph.expressions.value(tree, columns) for tree in keys}
        return lambda part: groups.get(part) or columns(part)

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

    def _by_rounds(self, rows: Fixpoint) -> Stored:
        header, tables = rows.header, self._tables
        start = dialect.parsed(self.text(rows.start))
        loop = loops.growing(header, start, dialect.parsed(self.text(rows.step)))

        def store(query: exp.Query, state: Stored) -> Stored:
            return tables.store("walk", trees.reading(query, header.name, state.table()))

        return loop.run(tables, tables.store("walk", loop.start), store)
