"""The whole of `rounds` as one Spark SQL script. Each round is written to a table, which cuts its lineage."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from sqlglot import exp

from simsql._backends.duckdb.evaluator import Evaluator
from simsql._backends.spark import dialect
from simsql._backends.spark.rounds import loops, named_sources, preparing
from simsql._backends.text import printing
from simsql._backends.text.outline import Outline
from simsql._pattern.shape import Shape
from simsql._plan.rule_sql import trees
from simsql._plan.rule_sql.answers import Answer
from simsql._plan.rule_sql.inputs import PatternTests
from simsql._plan.rule_sql.program import Program
from simsql._plan.rule_sql.shrink import Demand
from simsql._rules.model import Kind, Step, references
from simsql._sources.cells.converting import CONVERTED
from simsql._support import sql
from simsql._support.errors import SimsqlError, warn

RESULT = "simsql_result"
_NEXT = "simsql_next"


def script(program: Program, facts: Evaluator, answer: Answer, heading: str) -> str:
    """It leaves the answer in the table `RESULT`."""
    tests = program.tests
    assert isinstance(tests, PatternTests)
    if tests.has_conditions:
        _check_conversions(tests.shape)
        warn(
            "in a Spark script, a condition follows Spark's rules for casts, rounding and functions. "
            "A match on Spark follows DuckDB's."
        )
    translated = _ScriptTests(tests.shape, tests.id_column)
    writer = _Writer(
        Outline(replace(program, rules=preparing.portable(program.rules), tests=translated), facts), facts
    )
    rows = answer.presented(answer.finished(writer.outline.checked_answer()), sql.table("written_node"))
    body = [*writer.before(rows), _stored(RESULT, writer.text(rows)), "\n".join(writer.clean_up)]
    whole = f"{_comment(heading)}BEGIN\n\n" + "\n\n".join(body) + "\n\nEND"
    if "${" in whole:
        raise SimsqlError(
            "Spark would take ${…} in a name for one of its variables. Rename that table or column."
        )
    return whole


def _check_conversions(shape: Shape) -> None:
    """Spark casts plain numbers and ISO dates as DuckDB does, but has other formats and replacements."""
    parts = (part for element in shape.elements if element.condition for part in element.condition.dfs())
    for conversion in (part for part in parts if CONVERTED in part.meta):
        calls = {call.name.lower() for call in conversion.find_all(exp.Anonymous)}
        if not calls <= {"regexp_full_match", "nullif"}:
            name = next(conversion.find_all(exp.Column)).name
            raise SimsqlError(
                f"a Spark script cannot read the text in {name!r} as numbers or dates, unless it is written "
                "as in SQL. Convert the column in a view, or use match with the engine spark."
            )


class _ScriptTests(PatternTests):
    """Conditions are left to sqlglot, as the rewrites for rules take every `len` for that of a list."""

    def meets(self, node_number: exp.Expr, row: str) -> exp.Expr:
        return dialect.unrewritten(super().meets(node_number, row))

    def accepts(self, edge_number: exp.Expr, row: str) -> exp.Expr:
        return dialect.unrewritten(super().accepts(edge_number, row))


@dataclass
class _Writer:
    outline: Outline
    facts: Evaluator
    clean_up: dict[str, None] = field(default_factory=dict)
    _defined: set[str] = field(default_factory=set)

    def text(self, query: exp.Query) -> str:
        program = self.outline.program

        def renamed(table: exp.Table) -> trees.Source | None:
            union = table.find_ancestor(exp.Union)
            if table.name in program.inputs and union and union.args.get("by_name"):
                return exp.select(*map(sql.column, program.inputs[table.name].named_selects)).from_(
                    _name(table.name)
                )
            is_ours = table.name in program.rules.steps or table.name in program.inputs
            return sql.table(_name(table.name)) if is_ours else None

        return dialect.render(trees.redirect(query.copy(), renamed), pretty=True)

    def before(self, query: exp.Query) -> Iterator[str]:
        """The statements for all that `query` reads and that is not there yet."""
        for table in references(query):
            yield from self._once(table.name)

    def _once(self, name: str) -> Iterator[str]:
        program = self.outline.program
        step = program.rules.steps.get(name)
        if name in self._defined or not (step or name in program.inputs):
            return
        self._defined.add(name)
        if program.rules.is_static(name):
            yield self._view(name, dialect.render(preparing.constants(self.facts, name), pretty=True))
        elif step is None:
            yield self._view(name, dialect.render(named_sources.for_spark(program.inputs[name]), pretty=True))
        elif step.kind in (Kind.SHRINK, Kind.GROW):
            yield from self._looping(step)
        else:
            rows = trees.named(self.outline.union(step.clauses), step.columns)
            yield from self.before(rows)
            define = self._view if step.kind is Kind.VIEW else self._table
            yield self._reading(step) + define(name, self.text(rows))

    def _looping(self, step: Step) -> Iterator[str]:
        outline, rules = self.outline, self.outline.program.rules
        if step.kind is Kind.SHRINK:
            loop = loops.shrinking(
                step, [Demand(outline.program, step, each) for each in outline.asking(step)]
            )
        else:
            recursion = outline.live(step.recursion, step.name)
            loop = loops.growing(
                step, outline.union(step.base), outline.union(recursion) if recursion else None
            )
        yield from self.before(loop.start)
        if loop.change is None:
            yield self._reading(step) + self._table(step.name, self.text(loop.start))
            return
        # The steps that read a shrinking one are computed in each round, and all that they read before it.
        inside = rules.in_loop(step) if step.kind is Kind.SHRINK else frozenset()
        for name in self._read_by(loop.change, inside):
            yield from self._once(name)
        own, change = _name(step.name), f"simsql_change_{step.name}"
        self.clean_up[_dropped(change)] = None
        following, changed = (
            trees.reading(q, loops.CHANGE, sql.table(change)) for q in (loop.change, loop.changed)
        )
        round_ = [
            *self.before(following),
            _replaced(change, self.text(following)),
            f"IF NOT EXISTS (SELECT * FROM {change}) THEN LEAVE {own}_rounds; END IF;",
            _replaced(own, self.text(changed)),
        ]
        yield self._reading(step) + self._table(step.name, self.text(loop.start))
        if step.kind is Kind.GROW:
            yield _stored(change, f"SELECT * FROM {own}")
        yield f"{own}_rounds: LOOP\n" + textwrap.indent("\n".join(round_), "  ") + f"\nEND LOOP {own}_rounds;"

    def _read_by(self, query: exp.Query, inside: frozenset[str]) -> list[str]:
        """What `query` reads, directly or through the steps `inside`, but for those."""
        steps, names = self.outline.program.rules.steps, [table.name for table in references(query)]
        for name in names:
            clauses = (
                self.outline.live(steps[name].clauses, name) or steps[name].clauses if name in inside else ()
            )
            names += [read for clause in clauses for read in clause.reads if read not in names]
        return [name for name in names if name not in inside]

    def _reading(self, step: Step) -> str:
        return _comment(self.outline.reading(step))

    def _view(self, name: str, rows: str) -> str:
        self.clean_up[f"DROP VIEW IF EXISTS {_name(name)};"] = None
        return f"CREATE OR REPLACE TEMPORARY VIEW {_name(name)} AS\n{rows};"

    def _table(self, name: str, rows: str) -> str:
        self.clean_up[_dropped(_name(name))] = None
        return _stored(_name(name), rows)


def _name(step: str) -> str:
    return f"simsql_step_{step}"


def _dropped(table: str) -> str:
    return f"DROP TABLE IF EXISTS {table};"


def _stored(table: str, rows: str) -> str:
    return f"{_dropped(table)}\nCREATE TABLE {table} USING parquet AS\n{rows};"


def _replaced(table: str, rows: str) -> str:
    """`rows` may read `table`."""
    return f"{_stored(_NEXT, rows)}\n{_dropped(table)}\nALTER TABLE {_NEXT} RENAME TO {table};"


def _comment(words: str) -> str:
    """Spark fills in ${…} even here, and carries a comment on past a backslash."""
    return printing.comment(words.replace("${", "$ {")).replace("\\\n", "\\ \n")
