"""The steps of rules/incremental for one watch, each run as one statement whose text is kept between updates.

DuckDB takes about a millisecond to plan a join, and building a statement in Python takes longer. So the
pattern's own tables are written into the rules as constants, and all clauses that can yield nothing are cut.
"""

import json
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

from sqlglot import exp

from simsql._backends.duckdb.evaluator import Evaluator
from simsql._backends.duckdb.stencils import Stencil
from simsql._backends.text.outline import Outline
from simsql._features.watch import programs
from simsql._features.watch.graphs import TableGraph
from simsql._features.watch.programs import rows_of
from simsql._features.watch.registry import Entry
from simsql._plan.rule_sql import counting, inputs, trees
from simsql._plan.rule_sql.program import Program
from simsql._plan.rule_sql.shrink import DUTY, Demand, ground
from simsql._rules.model import ANSWER, Clause, Kind, Rules, Step
from simsql._support import sql
from simsql._support.database import Scratch, Stored

_MOST_KEPT = 64
_EDITED = "edited"
_FILES = "incremental/arcs", "incremental/repair", "physical/waypoints", "incremental/waypoints"

Given = Mapping[str, str | None]
"""What stands in FROM for each of some tables or steps; None for one without rows, like any other handed table."""


@dataclass
class _Compiled:
    program: Program
    """With constants for the steps that depend on the pattern alone."""
    empty: frozenset[str]
    """Those of them that have no rows."""
    inputs: Mapping[str, str]
    edge_rows: Stencil
    """`edge`, over another table with the columns of the graph's own."""
    variants: dict[Hashable, Program | None] = field(default_factory=dict)
    stencils: dict[Hashable, Stencil] = field(default_factory=dict)


_kept: dict[Hashable, _Compiled] = {}


class Steps:
    def __init__(self, scratch: Scratch, graph: TableGraph, watch: Entry) -> None:
        self._scratch, self._graph = scratch, graph
        key = graph.signature, watch.number, watch.pattern, watch.semantics, watch.context
        if (compiled := _kept.get(key)) is None:
            if len(_kept) >= _MOST_KEPT:
                _kept.clear()
            compiled = _kept[key] = _compile(graph, watch)
        self._compiled = compiled

    def edges(self, tables: Sequence[exp.Table]) -> str | None:
        """Rows of the graph's table of edges, as rows of `edge`."""
        rows = union(*(table.name for table in tables))
        return rows and _filled(self._compiled.edge_rows, {_EDITED: rows})

    def rows(self, name: str, given: Given) -> str | None:
        """A step as a subquery, unless it can have no rows."""
        key, program = self._variant(name, given)
        if program is None:
            return None
        if key not in self._compiled.stencils:
            *before, answer = Outline(_with_supports_at_hand(program), None).ctes()
            rows = trees.named(answer.this, program.rules.steps[ANSWER].columns)
            self._compiled.stencils[key] = Stencil(trees.with_ctes(rows, before, recursive=True))
        return _filled(self._compiled.stencils[key], {**self._compiled.inputs, **given})

    def store(self, name: str, given: Given) -> Stored | None:
        rows = self.rows(name, given)
        return self._scratch.store(name, f"FROM {rows}") if rows else None

    def store_stepwise(self, name: str, given: Given) -> Stored | None:
        """`store`, by a statement per step or round, each planned for the rows that it meets."""
        _, program = self._variant(name, given)
        if program is None:
            return None
        sources = {table: programs.verbatim(rows) for table, rows in given.items() if rows}
        with self._graph.dataset.evaluating(program) as outer, outer.assuming(sources) as evaluator:
            return self._scratch.store(name, evaluator.resolve(rows_of(ANSWER)), spend=True)

    def _variant(self, name: str, given: Given) -> tuple[Hashable, Program | None]:
        present = frozenset(table for table, rows in given.items() if rows)
        key = name, present, frozenset(given)
        if key not in self._compiled.variants:
            program = self._compiled.program
            empty = {*self._compiled.empty, *programs.PER_UPDATE, *given} - present
            rules = _cut(program.rules, name, present, empty)
            own_inputs = {table: rows for table, rows in program.inputs.items() if table not in given}
            self._compiled.variants[key] = replace(program, rules=rules, inputs=own_inputs) if rules else None
        return key, self._compiled.variants[key]


def union(*sources: str | None) -> str | None:
    present = [source for source in sources if source]
    if len(present) < 2:
        return next(iter(present), None)
    return f"({' UNION ALL '.join(f'FROM {source}' for source in present)})"


def _filled(stencil: Stencil, sources: Given) -> str:
    return sql.render(stencil.filled(lambda name: sources.get(name) or name), spend=True)


def _compile(graph: TableGraph, watch: Entry) -> _Compiled:
    program = programs.program(graph, watch, (programs.relation_of(watch), *_FILES))
    rules = program.rules
    on_data = [step for step in rules.steps.values() if not rules.is_static(step.name)]
    wanted = {"moved_candidate", "moved_arc", "verdict", "touched", "rechecked"}
    needed = wanted.union(*map(rules.upstream, wanted))
    read = {name for step in on_data if step.name in needed for name in step.reads}
    steps, empty = dict(rules.steps), set()
    with graph.dataset.evaluating(program) as evaluator:
        for name in sorted(filter(rules.is_static, read & steps.keys())):
            steps[name], has_rows = _as_constants(evaluator, steps[name])
            empty |= set() if has_rows else {name}
    texts = {name: f"({sql.render(rows)})" for name, rows in program.inputs.items()}
    texts |= {name: sql.render(table) for name, table in programs.stored_tables(watch).items()}
    edge_rows = inputs.graph_inputs(graph.edges_among(sql.table(_EDITED)), [watch.shape])["edge"]
    constant = Rules(rules.name, steps, handed=rules.handed)
    return _Compiled(replace(program, rules=constant), frozenset(empty), texts, Stencil(edge_rows))


def _as_constants(evaluator: Evaluator, step: Step) -> tuple[Step, bool]:
    query = sql.render(evaluator.resolve(rows_of(step.name)), spend=True)
    result = evaluator.scratch.database.relation(query)
    rows = result.fetchall()
    types = dict(zip(result.columns, map(str, result.types), strict=True))
    constants = inputs.values(types, rows) if "VARCHAR" in types.values() or not rows else _lists(types, rows)
    return Step(step.name, Kind.VIEW, step.columns, (Clause(constants, step.place),)), bool(rows)


def _lists(types: Mapping[str, str], rows: Sequence[Sequence[int | None]]) -> exp.Query:
    """Numbers and truth values as one constant for each column, which is parsed in half the time of VALUES."""
    texts = (json.dumps(column) for column in zip(*rows, strict=True))
    return exp.select(
        *(
            exp.alias_(sql.call("unnest", sql.cast(exp.Literal.string(text), f"{kind}[]")), name)
            for (name, kind), text in zip(types.items(), texts, strict=True)
        )
    )


def _with_supports_at_hand(program: Program) -> Program:
    """Count the rows of `doubt_support` as they are. They join pairs in doubt, which `matched` would test again."""
    rules = program.rules
    if "doubt_support" not in rules.upstream(ANSWER):
        return program
    step = rules.steps["matched"]
    [clause] = step.clauses
    supports = trees.named(rows_of("doubt_support"), [*step.columns, DUTY, *map(ground, step.columns)])
    counted = counting.settled(Demand(program, step, clause), sql.table("doubt"), supports)
    steps = {
        **rules.steps,
        step.name: Step(step.name, Kind.VIEW, step.columns, (Clause(counted, step.place),)),
    }
    steps["doubt_support"] = replace(steps["doubt_support"], kind=Kind.VIEW)
    return replace(program, rules=Rules(rules.name, steps, handed=rules.handed))


def _cut(rules: Rules, wanted: str, given: frozenset[str], empty: set[str]) -> Rules | None:
    """Rules whose answer is the step `wanted`, without the clauses that need an `empty` table."""

    def can_yield(step: Step, clause: Clause) -> bool:
        needs = [clause.each] if step.seed else clause.needs  # A shrink asks of all that has a duty.
        return not any(is_empty(name) for name in needs if name and name != step.name)

    @cache
    def is_empty(name: str) -> bool:
        if name in empty or name in given or name not in rules.steps:
            return name in empty
        step = rules.steps[name]
        return is_empty(step.seed) if step.seed else not any(can_yield(step, each) for each in step.base)

    def cut(step: Step) -> Step:
        kept = tuple(clause for clause in step.clauses if can_yield(step, clause))
        step = replace(step, clauses=kept or step.clauses[:1])
        return step if step.recursion or step.kind is not Kind.GROW else replace(step, kind=Kind.DERIVE)

    if is_empty(wanted):
        return None
    steps = {name: cut(step) for name, step in rules.steps.items() if name not in given}
    steps[ANSWER] = replace(steps[wanted], name=ANSWER)
    return Rules(rules.name, steps, handed=(*rules.handed, *given))
