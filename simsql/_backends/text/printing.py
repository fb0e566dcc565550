"""A plan as SQL for people to read and run: one SELECT, or a script with a statement per step."""

import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from sqlglot import exp

from simsql._backends.duckdb.dataset import evaluating
from simsql._backends.text.listing import Listing
from simsql._backends.text.outline import Outline
from simsql._backends.text.read_once import Shielded
from simsql._plan.ir import Relation
from simsql._plan.rule_answer import RuleAnswer
from simsql._plan.rule_sql import trees
from simsql._plan.rule_sql.answers import Answer
from simsql._support import sql
from simsql._support.database import Database
from simsql._support.terminal import harmless

_INPUT_READINGS = {
    "simsql_node": "The data graph's nodes.",
    "simsql_edge": "The data graph's edges.",
    "simsql_planned_candidate": "The nodes v that the steps above leave for each pattern node u.",
    "simsql_planned_arc": "The edges x → y that they leave for each pattern edge e of one hop.",
    "simsql_planned_hop": "The edges x → y that they leave for each pattern edge e with a hop range.",
    "simsql_pattern_node": "The pattern's nodes, numbered u.",
    "simsql_pattern_edge": "The pattern's edges u → w, numbered e.",
    "simsql_written_node": "The pattern's nodes as written, each with the one that is matched in its place.",
}


def comment(text: str) -> str:
    """`text` as SQL comment lines, which nothing in it can break out of."""
    lines = (part for line in text.split("\n") for part in textwrap.wrap(harmless(line), 104) or [""])
    return "".join(f"-- {line}".rstrip() + "\n" for line in lines) if text else ""


def plan(rows: Relation, rules: RuleAnswer | None, graph: Shielded, *, steps: bool) -> str:
    """One SELECT, or with `steps` a script. `rules` is the part of `rows` that runs as its file writes it."""
    taken = ["simsql_" * steps + name for name in rules.answer.rules.steps] if rules else []
    listing = Listing(graph.catalog, [rows], taken, ("simsql_plan_" if rules else "simsql_") * steps)
    parts: list[str] = []
    for step in listing.steps:
        if step.rows is rules:
            with _outline(step.rows, listing) as outline:
                written, answer = _written(outline, outline.checked_answer(), steps=steps)
            parts += [*written, listing.defined(step, answer, as_statement=steps)]
        else:
            parts.append(listing.defined(step, listing.queries.definition(step), as_statement=steps))
    if isinstance(rows, RuleAnswer):
        with _outline(rows, listing) as outline:
            written, last = _written(outline, _presented(outline, rows.answer), steps=steps)
        parts += written
    else:
        last = listing.queries.text(rows)
    parts = [*graph.before([*parts, last], steps=steps), *parts]
    if steps:
        return "\n\n".join([*parts, f"{last};"])
    if rules:
        return _under(parts, last)
    return "WITH " + ",\n".join(parts) + f"\n{last}" if parts else last


def one_select(outline: Outline, answer: Answer, before: Sequence[exp.CTE]) -> str:
    """Rules alone, for a macro. `before` are CTEs that the program's inputs read."""
    written, last = _written(outline, _presented(outline, answer), steps=False)
    return _under([*(sql.render(cte, pretty=True) for cte in before), *written], last)


def _under(ctes: Sequence[str], last: str) -> str:
    return "WITH RECURSIVE\n\n" + ",\n\n".join(ctes) + "\n\n" + last


@contextmanager
def _outline(rows: RuleAnswer, listing: Listing) -> Iterator[Outline]:
    program = rows.program(listing.queries.text)
    # This evaluator only ever runs the steps that depend on the pattern alone.
    with evaluating(Database.given(None), program, {}) as facts:
        facts.enforce_refusals(static=True)
        yield Outline(program, facts)


def _presented(outline: Outline, answer: Answer) -> exp.Query:
    return answer.presented(answer.finished(outline.checked_answer()), sql.table("written_node"))


def _written(outline: Outline, final: exp.Query, *, steps: bool) -> tuple[list[str], str]:
    """The inputs and steps that `final` reads, as CTEs or with `steps` as statements; and then `final`."""
    ctes = outline.ctes()
    whole = outline.program.over_inputs(trees.with_ctes(final, ctes), to_print=True)
    final.set("with_", None)
    order = {name: place for place, name in enumerate(_INPUT_READINGS)}
    inputs = sorted(whole.ctes, key=lambda cte: order.get(cte.alias, len(order)))
    if not steps:
        return [
            comment(_reading(cte)) + sql.render(cte, pretty=True) for cte in [*inputs, *ctes]
        ], sql.render(final, pretty=True)
    names = {cte.alias for cte in ctes}

    def renamed(query: exp.Query) -> str:
        """So that a temporary table cannot hide one of the user's own."""
        trees.redirect(
            query, lambda table: sql.table(f"simsql_{table.name}") if table.name in names else None
        )
        return sql.render(query, pretty=True)

    statements = [
        f"{comment(_reading(cte))}CREATE OR REPLACE TEMP VIEW {cte.alias} AS\n{sql.render(cte.this, pretty=True)};"
        for cte in inputs
    ]
    for cte in ctes:
        if cte.args.get("materialized") is None:
            rows = trees.with_ctes(sql.select_all(sql.table(cte.alias)), [cte.copy()], recursive=True)
        else:
            rows = trees.named(cte.this, cte.alias_column_names)
        kind = "VIEW" if cte.args.get("materialized") is False else "TABLE"
        statements.append(
            f"{comment(_reading(cte))}CREATE OR REPLACE TEMP {kind} simsql_{cte.alias} AS\n{renamed(rows)};"
        )
    return statements, renamed(final)


def _reading(cte: exp.CTE) -> str:
    return str(cte.meta.get("reading") or _INPUT_READINGS.get(cte.alias, ""))
