"""Running a grow step."""

from sqlglot import exp

from simsql._backends.duckdb.evaluator import Evaluator
from simsql._plan.general import grow as compiled
from simsql._plan.general import trees
from simsql._rules.model import Step
from simsql._support import sql, tuning
from simsql._support.database import Stored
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
    return _by_rounds(evaluator, step, *halves())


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


def _by_rounds(evaluator: Evaluator, step: Step, base: exp.Query, recursion: exp.Query) -> Stored:
    scratch = evaluator.scratch
    newest = evaluator.store(step.name, compiled.merged(step, base))
    known = evaluator.store(step.name, newest.select())
    for _ in range(tuning.ROUND_BY_ROUND_MAX_ROUNDS):
        if not newest.rows:
            break
        found = trees.reading(recursion.copy(), step.name, sql.table(newest.name))
        older, newest = newest, evaluator.store(step.name, compiled.news(step, found, sql.table(known.name)))
        scratch.drop(older)
        with evaluator.working_on(step.name):
            known = _take_in(evaluator, step, known, newest)
    if newest.rows:
        rest = evaluator.store(step.name, _continued(step, known, newest, recursion))
        scratch.drop(known)
        known = rest
    scratch.drop(newest)
    return known


def _take_in(evaluator: Evaluator, step: Step, known: Stored, newest: Stored) -> Stored:
    if step.aggregates:
        outdated = sql.template(
            "DELETE FROM $known AS earlier USING $newest AS later WHERE $same",
            known=sql.table(known.name),
            newest=sql.table(newest.name),
            same=trees.equal(step.keys, "earlier", "later", nulls=True),
        )
        [(count,)] = evaluator.scratch.rows(outdated)
        known = Stored(known.name, known.rows - count)
    return evaluator.scratch.append(known, newest.select())


def _continued(step: Step, known: Stored, newest: Stored, recursion: exp.Query) -> exp.Query:
    """All rows, with the remaining rounds left to a recursive CTE."""
    if not step.repeats:
        return compiled.whole(step, known.select(), recursion)
    following = trees.reading(recursion.copy(), step.name, sql.table(newest.name))
    return sql.union_all([known.select(), compiled.whole(step, following, recursion)])
