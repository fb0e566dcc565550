"""The order in which candidates fall out of a relation, which is what keeps an explanation from circling."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from sqlglot import exp

from simsql._backends.duckdb.dataset import Dataset
from simsql._backends.duckdb.evaluator import Evaluator
from simsql._features.why.findings import Duty
from simsql._pattern.shape import Reduced, Shape
from simsql._plan.rule_sql import counting
from simsql._plan.rule_sql.program import Program
from simsql._plan.rule_sql.shrink import Demand, without
from simsql._rules import library
from simsql._rules.model import Rules
from simsql._support import sql
from simsql._support.database import Stored


@contextmanager
def examining(
    dataset: Dataset, shape: Shape, relation: Rules, part: str, objects: Mapping[str, object] | None = None
) -> Iterator[Evaluator]:
    """An evaluator for a file in rules/explain, with the duties of `relation`."""
    rules = Rules(relation.name, {**library.built_in(f"explain/{part}").steps, **relation.steps})
    program = Program.build(rules, Reduced.unchanged(shape), dataset.catalog)
    with dataset.evaluating(program, objects) as evaluator:
        yield evaluator


def duties(evaluator: Evaluator) -> dict[int, Duty]:
    rows = evaluator.fetch(sql.query("SELECT d, e - 1, forward, u - 1, w - 1 FROM duty ORDER BY d"))
    return {row[0]: Duty(*row) for row in rows}


def fates(evaluator: Evaluator) -> exp.Table:
    """The `result` that rules/explain/blame.sql reads. What a row fell by had fallen in earlier rounds."""
    step = evaluator.program.rules.steps["matched"]
    demands = [Demand(evaluator.program, step, clause) for clause in step.asking(evaluator.is_empty)]
    standing = evaluator.store("fates", sql.query("SELECT DISTINCT u, v FROM candidate"))
    fallen = evaluator.store("fates", _unfallen(standing).limit(0))
    clock = 0
    while demands and standing.rows:
        newly = _falling(evaluator, demands, standing, clock)
        earlier, rest = standing, without(step, sql.table(standing.name), sql.table(newly.name))
        standing = evaluator.store("fates", rest)
        fallen = evaluator.scratch.append(fallen, newly.select())
        [(clock,)] = evaluator.fetch(
            sql.query("SELECT max(round) + 1 FROM $rows", rows=sql.table(newly.name))
        )
        evaluator.scratch.drop(earlier)
        evaluator.scratch.drop(newly)
        if not newly.rows or all(demand.countable for demand in demands):
            break
    return sql.table(evaluator.scratch.append(fallen, _unfallen(standing)).name)


def _unfallen(rows: Stored) -> exp.Query:
    return sql.query(
        "SELECT u, v, NULL::BIGINT AS round, NULL::INT AS d FROM $rows", rows=sql.table(rows.name)
    )


def _falling(evaluator: Evaluator, demands: list[Demand], standing: Stored, clock: int) -> Stored:
    """What each demand alone takes from `standing`: a whole cascade if it can count, else one round."""
    state = sql.table(standing.name)

    def removed(demand: Demand) -> exp.Query:
        if demand.countable:
            cascade = counting.fallen(demand, state)
            return sql.query("SELECT u, v, round, NULL::INT AS d FROM $rows", rows=cascade)
        unsupported = demand.unsupported(state, demand.supports(state))
        return sql.query("SELECT u, v, 0 AS round, simsql_duty AS d FROM $rows", rows=unsupported)

    earliest = sql.query(
        "SELECT u, v, min(round) + $clock AS round, min(d) AS d FROM $rows GROUP BY u, v",
        clock=exp.Literal.number(clock),
        rows=sql.union_all([removed(demand) for demand in demands]),
    )
    with evaluator.assuming({"matched": state}) as inner:
        return inner.store("fates", earliest)
