"""Which functions a condition may call: DuckDB's own scalar ones that see only their arguments."""

import json
from collections.abc import Iterator
from functools import cache

import duckdb
from sqlglot import exp

from simsql._support import sql

# Marked consistent by DuckDB, yet they read the catalog, settings or files.
_REACHING = ("current_setting", "getenv", "getvariable", "json_serialize_plan", "in_search_path")
_OPERATORS = (exp.Connector, exp.Cast, exp.Case, exp.If, exp.Coalesce)


def fault(condition: exp.Expr) -> str | None:
    """Why `condition` may not run, if it may not."""
    if all(isinstance(call, _OPERATORS) for call in condition.find_all(exp.Func)):
        return None
    # DuckDB's own parser decides what is called, so nothing hides in a difference between two parsers.
    statement = exp.Literal.string(f"SELECT {sql.render(condition)}")
    with _catalog().cursor() as cursor:
        [(tree,)] = cursor.execute(f"SELECT json_serialize_sql({sql.render(statement)})").fetchall()
    parsed = json.loads(tree)
    if parsed["error"]:
        return f"DuckDB cannot read the condition: {parsed['error_message']}"
    for name in _calls(parsed):
        if name.lower() not in _allowed():
            return (
                f"a condition cannot call {name}(), only DuckDB's own scalar functions that depend on "
                "nothing but their arguments; compute a column beforehand and test that"
            )
    return None


def _calls(node: object) -> Iterator[str]:
    if isinstance(node, dict):
        if "function_name" in node:
            yield node["function_name"]
        yield from _calls(list(node.values()))
    elif isinstance(node, list):
        for child in node:
            yield from _calls(child)


@cache
def _catalog() -> duckdb.DuckDBPyConnection:
    return duckdb.connect(config={"enable_external_access": False, "threads": 1})


@cache
def _allowed() -> frozenset[str]:
    with _catalog().cursor() as cursor:
        rows = cursor.execute(
            """
            SELECT lower(function_name) FROM duckdb_functions()
            WHERE function_type IN ('scalar', 'macro')
            GROUP BY ALL
            HAVING bool_and(CASE function_type
                WHEN 'scalar' THEN stability <> 'VOLATILE'
                ELSE NOT regexp_matches(macro_definition, 'SELECT |sleep|current_setting') END)
            """
        ).fetchall()
    return frozenset(name for (name,) in rows).difference(_REACHING) | {"list_apply"}
