"""The tests `meets` and `accepts` of rule files, with conditions that Spark can take."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

from sqlglot import exp

from simsql._backends.spark.expressions import Operand
from simsql._backends.spark.graph import SparkGraph
from simsql._pattern.conditions import OWN
from simsql._pattern.shape import Edge, Node
from simsql._plan.rule_sql.inputs import PatternTests

_Part = TypeVar("_Part", Node, Edge)


@dataclass(frozen=True)
class SparkTests(PatternTests):
    graph: SparkGraph

    def meets(self, node_number: exp.Expr, row: str) -> exp.Expr:
        nodes = self._translated(self.shape.nodes, node_number, row, self.graph.node_types)
        return PatternTests(replace(self.shape, nodes=nodes), self.id_column).meets(node_number, row)

    def accepts(self, edge_number: exp.Expr, row: str) -> exp.Expr:
        edges = self._translated(self.shape.edges, edge_number, row, self.graph.edge_types)
        return PatternTests(replace(self.shape, edges=edges), self.id_column).accepts(edge_number, row)

    def _translated(
        self, parts: tuple[_Part, ...], asked: exp.Expr, row: str, types: Mapping[str, str]
    ) -> tuple[_Part, ...]:
        def operands(part: exp.Expr) -> Operand | None:
            is_own = isinstance(part, exp.Column) and part.table == OWN
            # Spark may give a union of tables another type than DuckDB does.
            return Operand(part, types[part.name.lower()], is_held=False) if is_own else None

        def translated(number: int, part: _Part) -> _Part:
            if part.condition is None:
                return part
            labelled: exp.Expr = exp.column("label", row).isin(*map(exp.Literal.string, part.labels))
            guards = [asked.eq(number), *[labelled] * bool(part.labels)]
            return replace(part, condition=self.graph.expressions.test(part.condition, operands, guards))

        return tuple(translated(number, part) for number, part in enumerate(parts, 1))
