"""Conditions on Spark. DuckDB tests them inside the tasks, as Spark would cast, round and compare otherwise."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import pyarrow as pa
from sqlglot import exp

from simsql._backends.spark.graph import SparkGraph
from simsql._backends.spark.work import CONDITION_FAULT, Work
from simsql._pattern import conditions
from simsql._pattern.shape import Shape
from simsql._plan.general.inputs import PatternTests
from simsql._support import sql


@dataclass(frozen=True)
class GuardedTests(PatternTests):
    """Spark calls a function for the rows of every branch of a CASE, so the call is told which are its own."""

    def meets(self, node_number: exp.Expr, row: str) -> exp.Expr:
        tests = super().meets(node_number, row)
        for number, hole in _holes(tests):
            labels = self.shape.nodes[number - 1].labels
            hole.replace(_guard(node_number, number, labels, row))
        return tests

    def accepts(self, edge_number: exp.Expr, row: str) -> exp.Expr:
        tests = super().accepts(edge_number, row)
        for number, hole in _holes(tests):
            hole.replace(_guard(edge_number, number, self.shape.edges[number - 1].labels, row))
        return tests


def _holes(tests: exp.Expr) -> list[tuple[int, exp.Expr]]:
    branches = tests.args.get("ifs") or []
    return [(branch.this.to_py(), hole) for branch in branches for hole in branch.find_all(exp.Placeholder)]


def _guard(asked: exp.Expr, number: int, labels: tuple[str, ...], row: str) -> exp.Expr:
    labelled = [exp.column("label", row).isin(*map(exp.Literal.string, labels))] if labels else []
    return exp.and_(asked.eq(number), *labelled)


def delegated(work: Work, graph: SparkGraph, shape: Shape) -> Shape:
    """`shape`, with a call of a function in place of each condition."""

    def call(condition: exp.Expr | None, types: Mapping[str, str]) -> exp.Expr | None:
        if condition is None:
            return None
        names = list(dict.fromkeys(name.lower() for name in conditions.own_columns(condition)))

        def argument(name: str) -> exp.Expr:
            return sql.cast(exp.column(f"given_{names.index(name.lower()) + 1}"), types[name.lower()])

        test = sql.render(conditions.with_columns(condition, argument))
        name = work.function(_tester(test, graph.time_zone))
        own = [sql.column(name, conditions.OWN) for name in names]
        return exp.Anonymous(this=name, expressions=[exp.Placeholder(), *own])

    return Shape(
        tuple(replace(node, condition=call(node.condition, graph.node_types)) for node in shape.nodes),
        tuple(replace(edge, condition=call(edge.condition, graph.edge_types)) for edge in shape.edges),
    )


def _tester(test: str, time_zone: str) -> Callable[..., pa.Array]:
    """It is sent to the executors whole, so it refers to nothing of simsql's."""
    fault = CONDITION_FAULT

    def tested(*columns: pa.Array) -> pa.Array:
        import duckdb

        rows = pa.table({f"given_{place}": column for place, column in enumerate(columns)})
        with duckdb.connect(config={"threads": 1, "enable_external_access": False}) as connection:
            connection.execute("SET TimeZone = ?", [time_zone])
            try:
                found = connection.from_arrow(rows).project(f"CASE WHEN given_0 THEN ({test})::BOOLEAN END")
                return found.to_arrow_table().column(0).combine_chunks()
            except (duckdb.ProgrammingError, duckdb.DataError) as error:
                raise ValueError(fault + str(error).split("\n")[0]) from None

    return tested
