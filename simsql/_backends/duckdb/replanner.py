"""Planning a question again from what its steps held before, without running any."""

from collections.abc import Mapping
from dataclasses import replace

from sqlglot import exp

from simsql._backends.duckdb.inspector import Inspector
from simsql._plan import ir
from simsql._plan.catalog import Catalog
from simsql._plan.ir import Relation, Step
from simsql._support.database import Scratch


class Replanner(Inspector):
    """`sizes`, by each step's purpose, are only estimates here. So the plan holds for any constants and data.

    `values` are those of its parameters for now, which samples are taken with.
    """

    steers_joins = True

    def __init__(
        self, catalog: Catalog, scratch: Scratch, sizes: Mapping[str, int], values: Mapping[str, object]
    ) -> None:
        super().__init__(catalog, scratch)
        self._sizes, self._values = sizes, values
        self.queries.hashes_steps = True
        # The statement fails if rounds on a cycle are cut short, and that must not end a user's transaction.
        self.takes_bit_rounds = not scratch.database.borrowed
        self._names: dict[Step, str] = {}

    def name_of(self, step: Step) -> str:
        return self._names.setdefault(step, f"simsql_step_{len(self._names) + 1}")

    def size(self, step: Step) -> float:
        return self._sizes.get(step.purpose, step.estimate)

    def sampled_test(self, scan: ir.Scan) -> str:
        def with_value(node: exp.Expr) -> exp.Expr:
            return exp.convert(self._values[node.name]) if isinstance(node, exp.Placeholder) else node

        return super().sampled_test(
            replace(scan, condition=scan.condition and scan.condition.transform(with_value))
        )

    def has_ended(self, rounds: Step) -> bool:
        return True

    def statement(self, rows: Relation) -> str:
        ctes = [f"{self.name_of(step)} AS ({self._definition(step)})" for step in ir.steps_of([rows])]
        query = self.queries.text(rows)
        return f"WITH {', '.join(ctes)}\n{query}" if ctes else query

    def _definition(self, step: Step) -> str:
        text = self.queries.definition(step)
        if isinstance(step.rows, ir.Rounds) and step.rows.max_rounds is not None:
            return f"SELECT * FROM ({text}) WHERE CASE WHEN is_cut_short THEN error('a long cascade') ELSE true END"
        return text
