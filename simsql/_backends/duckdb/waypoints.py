"""Long cascades through hop ranges, which sweeps would follow one pair at a time."""

from simsql._backends.duckdb import cascades
from simsql._backends.duckdb.evaluator import Evaluator
from simsql._plan.rule_sql.program import Program
from simsql._plan.rule_sql.shrink import Demand
from simsql._rules import library, standard
from simsql._rules.model import Step
from simsql._support import sql
from simsql._support.database import Stored

_HANDED = ("link_duty", "walk_duty", "link", "hop", "walk", "matched")


def apply_to(evaluator: Evaluator, step: Step) -> bool:
    """Whether `step` asks at least what rules/physical/waypoints.sql takes it to ask."""
    clauses = {clause.fingerprint for clause in step.clauses}
    has_both = clauses >= {standard.LINKING_CLAUSE, standard.WALKING_CLAUSE}
    return has_both and standard.says(evaluator.program.rules, "simulation", "walk")


def narrowed(evaluator: Evaluator, step: Step, state: Stored) -> Stored:
    """`state` without some of the rows that must fall, each row once."""
    rules = library.combined(("physical/waypoints",), _HANDED)
    with evaluator.assuming({step.name: state.table()}) as inner:
        handed = {name: inner.resolve(sql.select_all(sql.table(name))) for name in _HANDED}
        program = Program(rules, handed, evaluator.program.tests)
        own = Evaluator(program, evaluator.scratch, evaluator.fixpoints)
        with evaluator.working_on(step.name):
            shrink = rules.steps["passed"]
            passed = cascades.settled(own, Demand(program, shrink, shrink.clauses[0]), own.table("passable"))
    kept = sql.query(
        "SELECT DISTINCT * FROM $state SEMI JOIN $passed AS passed USING (u, v)",
        state=state.table(),
        passed=passed.table(),
    )
    left = evaluator.store(step.name, kept)
    for stored in (passed, *own.stored.values()):
        evaluator.scratch.drop(stored)
    return left
