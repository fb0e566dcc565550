"""A question as DuckDB's SQL that runs by itself: its plan, and the steps of the rules that are still needed."""

from simsql import __version__
from simsql._answering.minimize import reduced_for
from simsql._answering.planning import Planned, planned
from simsql._answering.question import Question
from simsql._backends.duckdb.dataset import evaluating
from simsql._backends.queries import returning
from simsql._backends.text import printing
from simsql._backends.text.outline import Outline
from simsql._backends.text.planned import Listing, numbered_pairs, pairs
from simsql._backends.text.read_once import Shielded, shielded
from simsql._pattern.features import features
from simsql._pattern.printer import pattern_text
from simsql._plan import ir
from simsql._plan.catalog import Catalog
from simsql._plan.costs import Statistics
from simsql._plan.general.program import Program
from simsql._plan.operators import Project, Where
from simsql._plan.returning import Returned
from simsql._rules.model import ANSWER
from simsql._support.database import Database

# DuckDB limits how many CTEs one statement can chain. The general form is as long for any pattern.
MOST_PLANNED_EDGES = 100
_FILTERS = (
    ir.Scan,
    ir.AllNodes,
    ir.Nothing,
    ir.Union,
    ir.SemiJoin,
    ir.Ends,
    ir.Flipped,
    ir.Step,
    Project,
    Where,
)
_NEEDS_2 = "It needs DuckDB 2.0 or later."


def heading(question: Question, note: str = "") -> str:
    pattern = pattern_text(question.asked or question.shape)
    return (
        f"{question.rules.name}, compiled by simsql {__version__} for the pattern\n{pattern}\n{note}".rstrip(
            "\n"
        )
    )


def general_program(question: Question, catalog: Catalog) -> Program:
    pattern = reduced_for(question.rules, question.shape)
    return Program.build(question.rules, pattern, catalog, lower_bounds=question.options.lower_bounds)


def compiled_text(question: Question, catalog: Catalog, database: Database | None, *, steps: bool) -> str:
    """One SELECT; or with `steps`, a script. It rests on no statistics, as the data may change before it runs."""
    is_planned = len(question.shape.edges) <= MOST_PLANNED_EDGES or features(question.shape)
    graph = shielded(catalog, database)
    found = planned(question, graph.catalog, Statistics()) if is_planned else None
    if found and not graph.may_read_joins and _joins_no_tables(found):
        graph, found = Shielded(catalog), planned(question, catalog, Statistics())
    if found and (found.joined or found.is_the_answer):
        return _without_rules(found, graph, steps=steps)
    prefix = "simsql_plan_" * steps
    taken = ["simsql_" * steps + name for name in question.rules.steps]
    listing = Listing(graph.catalog, found.remainder.roots if found else [], taken, prefix)
    program = found.program(listing.queries) if found else general_program(question, graph.catalog)
    # This evaluator only ever runs the steps that depend on the pattern alone.
    with evaluating(Database.given(None), program, {}) as facts:
        facts.enforce_refusals(static=True)
        outline = Outline(program, facts)
        last = None
        if found and question.shape.returning:
            last = returning.returned(found.returned_from("simsql_" * steps + ANSWER), listing.queries)
        if steps:
            before = list(map(listing.statement, listing.steps))
            body = printing.script(outline, question.answer, before, last, graph)
        else:
            before = list(map(listing.cte, listing.steps))
            body = printing.one_select(outline, question.answer, before, last, graph)
    return printing.comment(heading(question, _NEEDS_2)) + body


def _joins_no_tables(found: Planned) -> bool:
    """Whether the plan only filters one table by another, which needs no shield."""
    if not (found.joined or found.is_the_answer):
        return False
    read = (each for rows in (*found.roots, *ir.steps_of(found.roots)) for each in (rows, *ir.read_by(rows)))
    return all(isinstance(each, _FILTERS) for each in read)


def _without_rules(found: Planned, graph: Shielded, *, steps: bool) -> str:
    listing = Listing(graph.catalog, found.roots, prefix="simsql_" * steps)
    if isinstance(found.joined, Returned):
        last = returning.returned(found.joined, listing.queries)
    elif found.joined:
        last = numbered_pairs(found.plan, found.joined, listing.queries, merge=found.question.options.merge)
    else:
        last = pairs(found.plan, found.matches, listing.queries)
    body = listing.around(last, graph, steps=steps)
    return printing.comment(heading(found.question, _NEEDS_2 * (" USING KEY " in body))) + body
