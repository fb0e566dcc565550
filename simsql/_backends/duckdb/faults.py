"""Whose SQL an error comes from, as far as that can be told: a user's rule, or a condition."""

from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from simsql._pattern.shape import Shape
from simsql._plan.rule_sql.inputs import PatternTests
from simsql._plan.rule_sql.program import Program
from simsql._rules.model import Kind
from simsql._support.database import summary
from simsql._support.errors import SimsqlError


def users_fault(program: Program, name: str, error: duckdb.Error) -> SimsqlError | None:
    """What to tell the user of an `error` in the step `name`; None if nothing there is theirs."""
    steps = program.rules.steps
    inlined = [steps[name]] if name in steps else []
    for step in inlined:
        inlined += [steps[read] for read in step.reads if read in steps and steps[read].kind is Kind.VIEW]
    clauses = [clause for step in inlined for clause in step.clauses]
    if own := next((clause for clause in clauses if not clause.place.built_in), None):
        return own.place.error(f"in {name}: {summary(error)}")
    if program.tests.has_conditions and any(clause.has_tests for clause in clauses):
        return unfit_condition(summary(error))
    return None


def unfit_condition(cause: str) -> SimsqlError:
    return SimsqlError(
        f"a condition does not fit the data. Check its types; TRY_CAST skips bad values.\n{cause}"
    )


@contextmanager
def blaming_conditions(shape: Shape) -> Iterator[None]:
    """For a statement in which nothing but a user's expressions can fail, or a check of ours on the data."""
    try:
        yield
    except (duckdb.ProgrammingError, duckdb.DataError) as error:
        has_expressions = PatternTests(shape, "").has_conditions or any(shape.expressions())
        if not has_expressions or isinstance(error, duckdb.CatalogException):
            raise
        _, is_ours, message = summary(error).partition("simsql: ")
        raise (SimsqlError(message) if is_ours else unfit_condition(summary(error))) from error
