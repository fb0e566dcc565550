"""A semantics bound to its inputs: what every way of running it starts from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from sqlglot import exp

from simsql._pattern.shape import Reduced
from simsql._plan.catalog import Catalog
from simsql._plan.general import inputs, trees
from simsql._plan.general.inputs import Tests
from simsql._plan.general.specialise import Row, fix_row
from simsql._rules.model import TESTS, Clause, Rules
from simsql._support import sql

# Past this many rows, one join with the table of a `for each` beats a copy of the clause per row.
MOST_COPIES = 8


@dataclass(frozen=True)
class Program:
    rules: Rules
    inputs: Mapping[str, exp.Query]
    tests: Tests
    _texts: dict[str, str] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def build(
        cls, rules: Rules, pattern: Reduced, graph: Catalog, *, lower_bounds: bool = False
    ) -> "Program":
        tables = (
            inputs.graph_inputs(graph, [pattern.shape])
            | inputs.pattern_inputs(pattern)
            | setting(lower_bounds)
        )
        return cls(rules, tables, inputs.PatternTests(pattern.shape, graph.id_column))

    def query(self, clause: Clause, rows: Sequence[Row] = ()) -> exp.Query:
        """A fresh tree for `clause`, fixed to `rows` of its `for each` table if they are few."""
        if 0 < len(rows) <= MOST_COPIES:
            return sql.union_all([fix_row(self.query(clause), row) for row in rows])
        query = clause.query.copy()
        for call in list(query.find_all(exp.Anonymous)):
            if call.name.lower() in TESTS:
                *number, row = call.expressions
                call.replace(getattr(self.tests, call.name.lower())(*number, row.name))
        return query

    def over_inputs(self, query: exp.Query, *, to_print: bool = False) -> exp.Query:
        """Complete `query`, which reads inputs by name, with their definitions.

        These go outermost, under names of their own, so that no step's name can hide a user's table.
        """
        trees.redirect(
            query, lambda table: sql.table(input_name(table.name)) if table.name in self.inputs else None
        )
        # Parts of the query may be finished text already.
        texts = [node.name for node in query.find_all(exp.Table, exp.Var)]
        ctes = [
            trees.cte(input_name(name), rows.copy() if to_print else self._rendered(name), materialized=False)
            for name, rows in self.inputs.items()
            if any(input_name(name) in text for text in texts)
        ]
        return trees.with_ctes(query, ctes)

    def _rendered(self, name: str) -> exp.Expr:
        """An input as finished text, since most statements repeat some."""
        if name not in self._texts:
            self._texts[name] = sql.render(self.inputs[name])
        return exp.Var(this=self._texts[name])


def input_name(name: str) -> str:
    return f"simsql_{name}"


def setting(lower_bounds: bool) -> dict[str, exp.Query]:
    return {"setting": exp.select(exp.alias_(exp.convert(lower_bounds), "lower_bounds"))}
