"""Running a least fixpoint: a @grow, or a `Fixpoint` of a plan."""

from collections.abc import Callable

from sqlglot import exp

from simsql._backends.duckdb.evaluator import Evaluator
from simsql._plan.rule_sql import grow as compiled
from simsql._plan.rule_sql import trees
from simsql._rules.model import Step
from simsql._support import sql, tuning
from simsql._support.database import Scratch, Stored
from simsql._support.errors import SimsqlError

_ROUNDS_FOR_ANY = 5_000
_ROWS_FOR_ANY = 5_000_000
_ENDLESS = "simsql: endless recursion"


class EndlessError(SimsqlError):
    pass


def grow(evaluator: Evaluator, step: Step) -> Stored:
    starts, clauses = evaluator.live(step.base), evaluator.live(step.recursion, but=step.name)
    if not clauses:
        return evaluator.store(step.name, compiled.merged(step, evaluator.union(starts)))

    def halves() -> tuple[exp.Query, exp.Query]:
        return evaluator.union(starts), evaluator.union(clauses)

    joined = {name for clause in clauses for name in clause.reads} - {step.name}
    if not all(clause.place.built_in for clause in clauses):
        return _watched(evaluator, step, *halves(), sum(map(evaluator.size, joined)))
    if compiled.reads_all_so_far(step) or all(
        evaluator.size(name) < tuning.ROUND_BY_ROUND_MIN_ROWS for name in joined
    ):
        whole = evaluator.bound(step, starts + clauses, lambda: compiled.whole(step, *halves()))
        return evaluator.store(step.name, whole)
    base, recursion = halves()
    with evaluator.working_on(step.name):
        return by_rounds(
            evaluator.scratch,
            lambda query: evaluator.scratch.store(step.name, evaluator.resolve(query), spend=True),
            step,
            base,
            lambda rows: trees.reading(recursion.copy(), step.name, rows),
        )


def _watched(
    evaluator: Evaluator, step: Step, base: exp.Query, recursion: exp.Query, rows_joined: int
) -> Stored:
    """A user's recursion, which is stopped once it has gone on for longer than its tables can explain."""
    most_rounds, most_rows = _ROUNDS_FOR_ANY + 2 * rows_joined, _ROWS_FOR_ANY + 1000 * rows_joined
    watched = sql.query(
        """
        SELECT * FROM $newest
        WHERE (SELECT if(nextval($counter) > $most_rounds OR count(*) > $most_rows, error($endless), true) FROM $newest)
        """,
        newest=sql.table(step.name),
        counter=exp.Literal.string(evaluator.scratch.counter()),
        most_rounds=exp.Literal.number(most_rounds),
        most_rows=exp.Literal.number(most_rows),
        endless=exp.Literal.string(_ENDLESS),
    )
    try:
        return evaluator.store(
            step.name, compiled.whole(step, base, trees.reading(recursion, step.name, watched))
        )
    except SimsqlError as error:
        if _ENDLESS not in str(error):
            raise
        problem = (
            f"the recursion of {step.name} does not end: it passed {most_rounds:,} rounds, "
            f"or {most_rows:,} rows in one. "
            "Use UNION, not UNION ALL; and bound any column that counts up, or put min(…) around it in the header."
        )
        raise EndlessError(str(step.recursion[0].place.error(problem))) from None


def by_rounds(
    scratch: Scratch,
    store: Callable[[exp.Query], Stored],
    step: Step,
    base: exp.Query,
    derived_from: Callable[[exp.Table], exp.Query],
) -> Stored:
    """A statement for each round, which joins only the rows that are new. A long tail is left to a recursive CTE."""
    newest = store(compiled.merged(step, base))
    known = store(newest.select())
    for _ in range(tuning.ROUND_BY_ROUND_MAX_ROUNDS):
        if not newest.rows:
            break
        older, newest = newest, store(compiled.news(step, derived_from(newest.table()), known.table()))
        scratch.drop(older)
        known = _take_in(scratch, step, known, newest)
    if newest.rows:
        rest = store(_continued(step, known, newest, derived_from))
        scratch.drop(known)
        known = rest
    scratch.drop(newest)
    return known


def _take_in(scratch: Scratch, step: Step, known: Stored, newest: Stored) -> Stored:
    if step.aggregates:
        outdated = sql.template(
            "DELETE FROM $known AS earlier USING $newest AS later WHERE $same",
            known=known.table(),
            newest=newest.table(),
            same=trees.equal(step.keys, "earlier", "later", nulls=True),
        )
        [(count,)] = scratch.rows(outdated)
        known = Stored(known.name, known.rows - count)
    return scratch.append(known, newest.select())


def _continued(
    step: Step, known: Stored, newest: Stored, derived_from: Callable[[exp.Table], exp.Query]
) -> exp.Query:
    """All rows, with the remaining rounds left to a recursive CTE."""
    recursion = derived_from(sql.table(step.name))
    if not step.repeats:
        return compiled.whole(step, known.select(), recursion)
    return sql.union_all([known.select(), compiled.whole(step, derived_from(newest.table()), recursion)])
