"""Running the steps of a plan on Spark, and telling the planner what it finds."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from sqlglot import exp

from simsql._backends.duckdb.runner import Inspector
from simsql._backends.queries import Queries, Select, bracketed
from simsql._backends.spark.conditions import Operand
from simsql._backends.spark.graph import SparkGraph
from simsql._backends.spark.tables import SparkTables
from simsql._plan import costs, ir
from simsql._plan.catalog import GraphTable, IdSpace
from simsql._plan.ir import Relation, Scan, Step
from simsql._support import sql
from simsql._support.database import Stored
from simsql._support.errors import SimsqlError


class SparkRunner(costs.Statistics):
    """It measures each step, but leaves `runs_steps` off: a turn takes several jobs, too many for cycles."""

    def __init__(self, graph: SparkGraph, tables: SparkTables) -> None:
        self.graph, self.tables = graph, tables
        self.queries = _SparkQueries(self)
        self.finished: dict[Step, Stored] = {}
        self._by_text: dict[str, Stored] = {}

    def rows(self, table: GraphTable) -> float:
        return self.graph.rows(table) or super().rows(table)

    def shares(self, scans: Sequence[Scan]) -> list[float]:
        """DuckDB samples on the driver, which takes no job."""
        dataset = self.graph.dataset
        local = {s: replace(s, table=table) for s in scans if (table := self.graph.on_driver(s.table))}
        sampled: dict[Scan, float] = {}
        with suppress(SimsqlError), dataset.database.scratch(dataset.catalog.objects) as scratch:
            found = Inspector(dataset.catalog, scratch).shares(list(local.values()))
            sampled = dict(zip(local, found, strict=True))
        return [sampled.get(scan) or costs.guessed_share(scan) for scan in scans]

    def measured(self, step: Step) -> int:
        return self.run(step).rows

    def run(self, step: Step) -> Stored:
        for each in ir.steps_of([step], self.finished):
            text = self.queries.definition(each)
            if text not in self._by_text:
                self._by_text[text] = self.tables.store("step", text)
            self.finished[each] = self._by_text[text]
        return self.finished[step]


class _SparkQueries(Queries):
    """Still in DuckDB's dialect, but with no condition that Spark would take otherwise, and no recursion."""

    def __init__(self, runner: SparkRunner) -> None:
        super().__init__(lambda step: runner.run(step).name)
        self._graph, self._tables = runner.graph, runner.tables
        self._reached: dict[Relation, str] = {}

    def select(self, rows: Relation) -> Select:
        if not isinstance(rows, ir.Reachable):
            return super().select(rows)
        if rows not in self._reached:
            self._reached[rows] = self._search(rows)
        return Select({ir.ID: ir.ID}, self._reached[rows])

    def test(self, scan: Scan) -> str | None:
        if scan.condition is None:
            return super().test(scan)
        labelled = scan.label_test
        guards = [
            exp.convert(each, copy=True) for each in (scan.table.where, labelled) if each not in (None, True)
        ]
        return self.operand(
            self._graph.conditions.test(scan.condition, self._graph.operands(scan.table), guards)
        )

    def among(self, key: str, space: IdSpace, nodes: Relation) -> str:
        if not (isinstance(nodes, ir.AllNodes) and nodes.condition):
            return super().among(key, space, nodes)
        node_id = self._graph.id_operand(space.id(exp.Var(this=key)))

        def operands(part: exp.Expr) -> Operand | None:
            return node_id if isinstance(part, exp.Column) and part.table else None

        return sql.render(exp.paren(self._graph.conditions.test(nodes.condition, operands)))

    def _search(self, rows: ir.Reachable) -> str:
        """Breadth first, a round for each hop."""

        def in_one_space(each: Relation) -> Select:
            others = [name for name, space in each.columns.items() if space != rows.space()]
            return self.with_ids(each, others)

        tables, edges = self._tables, bracketed(in_one_space(rows.edges).text())
        reached = frontier = tables.store("reached", in_one_space(rows.start).text(distinct=True))
        while frontier.rows:
            tables.rounds += 1
            spent = {reached, frontier}
            frontier = tables.store(
                "frontier",
                f"SELECT dst AS id FROM {edges} AS hop WHERE src IN (SELECT id FROM {frontier.name}) "
                f"EXCEPT SELECT id FROM {reached.name}",
            )
            reached = tables.store("reached", f"FROM {reached.name} UNION ALL FROM {frontier.name}")
            for stored in spent:
                tables.drop(stored)
        return reached.name
