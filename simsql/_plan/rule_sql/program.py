"""A semantics bound to its inputs: what every way of running it starts from."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from sqlglot import exp

from simsql._pattern.shape import Reduced, Shape
from simsql._plan.catalog import Catalog
from simsql._plan.rule_sql import inputs, trees
from simsql._plan.rule_sql.inputs import Tests
from simsql._plan.rule_sql.specialise import Row, fix_row
from simsql._rules import library
from simsql._rules.model import TESTS, Clause, Rules
from simsql._support import sql, tuning


@dataclass(frozen=True)
class Program:
    rules: Rules
    inputs: Mapping[str, exp.Query]
    tests: Tests
    swept: tuple[str, ...] = ()
    """The shrink steps that a plan has swept for as long as that paid."""
    _texts: dict[str, str] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def build(
        cls,
        rules: Rules,
        pattern: Reduced,
        graph: Catalog,
        *,
        lower_bounds: bool = False,
        handed: Mapping[str, exp.Query] | None = None,
    ) -> "Program":
        """With tables `handed` over by a plan, the unions of the graph are made only if a step reads them."""
        tables: Mapping[str, exp.Query] = inputs.pattern_inputs(
            pattern, is_planned=handed is not None
        ) | setting(lower_bounds)
        if handed is None:
            tables = {**inputs.graph_inputs(graph, [pattern.shape]), **tables}
        else:
            tables = _WithUnions(graph, pattern.shape, {**handed, **tables})
        return cls(
            library.with_masked_scan(rules), tables, inputs.PatternTests(pattern.shape, graph.id_column)
        )

    def query(self, clause: Clause, rows: Sequence[Row] = ()) -> exp.Query:
        """A fresh tree for `clause`, fixed to `rows` of its `for each` table if they are few."""
        if 0 < len(rows) <= tuning.FOR_EACH_MAX_COPIES:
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
            trees.cte(
                input_name(name),
                self.inputs[name].copy() if to_print else self._rendered(name),
                materialized=False,
            )
            for name in self.inputs
            if any(input_name(name) in text for text in texts)
        ]
        return trees.with_ctes(query, ctes)

    def _rendered(self, name: str) -> exp.Expr:
        """An input as finished text, since most statements repeat some."""
        if name not in self._texts:
            self._texts[name] = sql.render(self.inputs[name])
        return exp.Var(this=self._texts[name])


class _WithUnions(Mapping[str, exp.Query]):
    def __init__(self, graph: Catalog, shape: Shape, others: dict[str, exp.Query]) -> None:
        self._graph, self._shape, self._tables = graph, shape, others
        self._names = dict.fromkeys(("node", "edge", *others))

    def __getitem__(self, name: str) -> exp.Query:
        if name in self._names and name not in self._tables:
            self._tables |= inputs.graph_inputs(self._graph, [self._shape])
        return self._tables[name]

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def input_name(name: str) -> str:
    return f"simsql_{name}"


def setting(lower_bounds: bool) -> dict[str, exp.Query]:
    return {"setting": exp.select(exp.alias_(exp.convert(lower_bounds), "lower_bounds"))}
