"""A question as DuckDB's SQL that runs by itself: its plan, and the steps of the rules that are still needed."""

from simsql import __version__
from simsql._answering.minimize import reduced_for
from simsql._answering.planning import Planned, planned
from simsql._answering.question import Question
from simsql._backends.duckdb.dataset import evaluating
from simsql._backends.text import printing
from simsql._backends.text.outline import Outline
from simsql._backends.text.planned import Listing, pairs
from simsql._pattern.printer import pattern_text
from simsql._plan.catalog import Catalog
from simsql._plan.costs import Statistics
from simsql._plan.general.program import Program
from simsql._support.database import Database

# DuckDB limits how many CTEs one statement can chain. The general form is as long for any pattern.
MOST_PLANNED_EDGES = 100
_NEEDS_2 = "It needs DuckDB 2.0 or later."


def heading(question: Question, note: str = "") -> str:
    text = f"{question.rules.name}, compiled by simsql {__version__} for the pattern\n{pattern_text(question.asked or question.shape)}"
    return f"{text}\n{note}" if note else text


def general_program(question: Question, catalog: Catalog) -> Program:
    pattern = reduced_for(question.rules, question.shape)
    return Program.build(question.rules, pattern, catalog, lower_bounds=question.options.lower_bounds)


def compiled_text(question: Question, catalog: Catalog, *, steps: bool) -> str:
    """One SELECT; or with `steps`, a script. It rests on no statistics, as the data may change before it runs."""
    is_small = len(question.shape.edges) <= MOST_PLANNED_EDGES
    found = planned(question, catalog, Statistics()) if is_small else None
    if found and found.is_the_answer:
        return _settled(found, steps=steps)
    prefix = "simsql_plan_" * steps
    listing = Listing(catalog, found.remainder.roots if found else [], question.rules.steps, prefix)
    program = found.program(listing.queries) if found else general_program(question, catalog)
    # This evaluator only ever runs the steps that depend on the pattern alone.
    with evaluating(Database.given(None), program, {}) as facts:
        facts.enforce_refusals(static=True)
        outline = Outline(program, facts)
        if steps:
            body = "\n\n".join(
                [*map(listing.statement, listing.steps), printing.script(outline, question.answer)]
            )
        else:
            body = printing.one_select(outline, question.answer, list(map(listing.cte, listing.steps)))
    return printing.comment(heading(question, _NEEDS_2)) + body


def _settled(found: Planned, *, steps: bool) -> str:
    matches = found.matches
    listing = Listing(found.catalog, matches, prefix="simsql_" * steps)
    return printing.comment(heading(found.question)) + listing.around(
        pairs(found.plan, matches, listing.queries), steps=steps
    )
