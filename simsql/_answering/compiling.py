"""A question's plan as DuckDB's SQL that runs by itself."""

from simsql import __version__
from simsql._answering.planning import QueryPlan, planned
from simsql._answering.question import Question
from simsql._backends.text import printing
from simsql._backends.text.read_once import Shielded, shielded
from simsql._pattern.features import features
from simsql._pattern.printer import pattern_text
from simsql._plan import ir
from simsql._plan.catalog import Catalog
from simsql._plan.costs import Executor
from simsql._plan.fixpoints import Fixpoint
from simsql._plan.operators import IfAny, Limit, Project, Sort, Where
from simsql._plan.outputs import Output
from simsql._plan.rule_answer import RuleAnswer
from simsql._support import tuning
from simsql._support.database import Database

# These only filter one table by another, which needs no shield.
_WITHOUT_JOINS = (
    *(ir.Scan, ir.AllNodes, ir.Nothing, ir.Union, ir.SemiJoin, ir.Ends, ir.Flipped, ir.Step),
    *(Project, Where, IfAny, Sort, Limit),
)
_NEEDS_2 = "It needs DuckDB 2.0 or later."


def heading(question: Question, note: str = "") -> str:
    pattern = pattern_text(question.asked or question.shape)
    return (
        f"{question.rules.name}, compiled by simsql {__version__} for the pattern\n{pattern}\n{note}".rstrip(
            "\n"
        )
    )


def compiled_text(question: Question, catalog: Catalog, database: Database | None, *, steps: bool) -> str:
    """One SELECT; or with `steps`, a script. It rests on no statistics, as the data may change before it runs."""
    as_written = len(question.shape.edges) > tuning.COMPILED_MAX_PLANNED_EDGES and not features(
        question.shape
    )

    def plan_on(graph: Shielded) -> QueryPlan:
        return planned(question, graph.catalog, Executor(), Output.PRESENTED, as_written=as_written)

    plan = plan_on(graph := shielded(catalog, database))
    if not graph.may_read_joins and all(isinstance(each, _WITHOUT_JOINS) for each in ir.all_parts(plan.rows)):
        plan = plan_on(graph := Shielded(catalog))
    needs_2 = any(
        isinstance(each, RuleAnswer) or (isinstance(each, Fixpoint) and each.is_keyed)
        for each in ir.all_parts(plan.rows)
    )
    body = printing.plan(plan.rows, plan.rule_answer, graph, steps=steps)
    return printing.comment(heading(question, _NEEDS_2 * needs_2)) + body
