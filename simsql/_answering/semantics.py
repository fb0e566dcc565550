"""A semantics by name or path. A user's rule file is tried on a tiny graph first, to find its mistakes."""

import os
import re
from collections.abc import Iterable
from dataclasses import replace

import duckdb
from sqlglot import exp

from simsql._backends.duckdb.dataset import evaluating
from simsql._backends.duckdb.evaluator import Evaluator
from simsql._backends.duckdb.grow import EndlessError
from simsql._pattern.parser import parse
from simsql._pattern.shape import Reduced
from simsql._plan.rule_sql import inputs
from simsql._plan.rule_sql.answers import form_of
from simsql._plan.rule_sql.program import Program
from simsql._rules import library
from simsql._rules.model import ANSWER, Clause, Kind, Rules, Step
from simsql._support.database import Database, summary
from simsql._support.errors import SimsqlError

# A wrong type is not reported here, as it may be right for the ids of the real graph.
_MISSING_NAME = re.compile(
    r"not found|does not have a column|does not exist|Ambiguous|columns (available|specified)|GROUP BY"
)
_QUOTED_NAME = re.compile(r'(?:column|column named|to column name) "(\w+)"')


def load_semantics(semantics: str | os.PathLike[str]) -> Rules:
    rules = library.semantics(semantics)
    if not rules.built_in:
        form_of(rules)
        _try_out(rules)
    return rules


def relation_behind(rules: Rules) -> Rules:
    """`dual` if `rules` ask a match of an edge's target for a match of its source, and else `simulation`."""
    duty = rules.steps.get("duty")
    duty_of_targets = library.built_in("dual").steps["duty"].clauses[-1]
    return library.built_in("dual" if duty and duty_of_targets in duty.clauses else "simulation")


def _try_out(rules: Rules) -> None:
    graph = inputs.constant_graph([(1, "A"), (2, "B")], [(1, 2, "r"), (2, 1, "r")])
    program = Program.build(rules, Reduced.unchanged(parse("(a:A)-->(b:B)-->(a)")), graph)
    with evaluating(Database.given(None), program, {}) as evaluator:
        if not all(_binds(evaluator, step, clause) for step, clause in _clauses_in_order(rules)):
            return
        try:
            evaluator.table(ANSWER)
        except EndlessError:
            raise
        except (SimsqlError, duckdb.Error):
            return


def _clauses_in_order(rules: Rules) -> Iterable[tuple[Step, Clause]]:
    """Each after the clauses that give its tables their columns, so that the first to fail is at fault."""
    shaped: list[Step] = []

    def visit(name: str) -> None:
        step = rules.steps.get(name)
        if step and step not in shaped:
            for read in [step.seed] if step.seed else [read for clause in step.base for read in clause.reads]:
                visit(read)
            shaped.append(step)

    for name in rules.steps:
        visit(name)
    yield from ((step, clause) for step in shaped if step.kind is not Kind.SHRINK for clause in step.base)
    yield from ((step, c) for step in shaped for c in (step.clauses if step.seed else step.recursion))


def _binds(evaluator: Evaluator, step: Step, clause: Clause) -> bool:
    try:
        evaluator.try_clause(step, clause)
    except duckdb.Error as error:
        problem = summary(error).removeprefix("Binder Error: ")
        if not _MISSING_NAME.search(problem):
            return False
        name = _QUOTED_NAME.search(problem)
        named = (
            column.this for column in clause.query.find_all(exp.Column) if name and column.name == name[1]
        )
        line = min((found.meta.get("line", clause.place.line) for found in named), default=clause.place.line)
        raise replace(clause.place, line=line).error(f"in {step.name}: {problem}") from error
    return True
