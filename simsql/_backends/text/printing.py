"""An outline as SQL for people to read and run: one SELECT, or a script with a statement per step."""

import textwrap
from collections.abc import Sequence

from sqlglot import exp

from simsql._backends.text.outline import Outline
from simsql._backends.text.read_once import Shielded
from simsql._plan.general import trees
from simsql._plan.general.answers import Answer
from simsql._support import sql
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


def one_select(
    outline: Outline,
    answer: Answer,
    before: Sequence[exp.CTE | str] = (),
    last: str | None = None,
    graph: Shielded | None = None,
) -> str:
    """`before` are CTEs that the program's inputs read. `last` is a SELECT in place of the usual one."""
    inputs, steps, final = _parts(outline, answer)
    definitions = [
        cte if isinstance(cte, str) else comment(_reading(cte)) + sql.render(cte, pretty=True)
        for cte in [*before, *inputs, *steps]
    ]
    last = last or sql.render(final, pretty=True)
    shields = graph.before([*definitions, last], steps=False) if graph else []
    return "WITH RECURSIVE\n\n" + ",\n\n".join([*shields, *definitions]) + "\n\n" + last


def script(outline: Outline, answer: Answer, before: Sequence[str], last: str | None, graph: Shielded) -> str:
    """Temporary tables and views, named so that they cannot hide the user's own, and a last SELECT."""
    inputs, steps, final = _parts(outline, answer)
    names = {cte.alias for cte in steps}

    def renamed(query: exp.Query) -> str:
        trees.redirect(
            query, lambda table: sql.table(f"simsql_{table.name}") if table.name in names else None
        )
        return sql.render(query, pretty=True)

    statements = [*before]
    statements += [
        f"{comment(_reading(cte))}CREATE OR REPLACE TEMP VIEW {cte.alias} AS\n{sql.render(cte.this, pretty=True)};"
        for cte in inputs
    ]
    for cte in steps:
        if cte.args.get("materialized") is None:
            rows = trees.with_ctes(sql.select_all(sql.table(cte.alias)), [cte.copy()], recursive=True)
        else:
            rows = trees.named(cte.this, cte.alias_column_names)
        kind = "VIEW" if cte.args.get("materialized") is False else "TABLE"
        statements.append(
            f"{comment(_reading(cte))}CREATE OR REPLACE TEMP {kind} simsql_{cte.alias} AS\n{renamed(rows)};"
        )
    statements.append(f"{last or renamed(final)};")
    return "\n\n".join([*graph.before(statements, steps=True), *statements])


def _parts(outline: Outline, answer: Answer) -> tuple[list[exp.CTE], list[exp.CTE], exp.Query]:
    """The inputs that are read, the steps, and the SELECT that gives the rows."""
    final = answer.presented(answer.finished(outline.checked_answer()), sql.table("written_node"))
    steps = outline.ctes()
    whole = outline.program.over_inputs(trees.with_ctes(final, steps), to_print=True)
    final.set("with_", None)
    order = {name: place for place, name in enumerate(_INPUT_READINGS)}
    return sorted(whole.ctes, key=lambda cte: order.get(cte.alias, len(order))), steps, final


def _reading(cte: exp.CTE) -> str:
    return str(cte.meta.get("reading") or _INPUT_READINGS.get(cte.alias, ""))
