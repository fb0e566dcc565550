"""What DuckDB's own parser makes of an expression, and which functions an expression may call."""

import json
import re
from collections.abc import Iterator
from functools import cache
from typing import Any

import duckdb
from sqlglot import exp

from simsql._support import sql

Syntax = dict[str, Any]

PREFIX = "SELECT ("
# DuckDB reads these as columns, and as calls where there is no such column.
KEYWORD_CALLS = ("current_date", "current_time", "current_timestamp", "localtime", "localtimestamp")
COMMON_AGGREGATES = ("count", "count_star", "sum", "min", "max", "avg")

# Marked consistent by DuckDB, yet they read the catalog, settings or files.
_REACHING = ("current_setting", "getenv", "getvariable", "json_serialize_plan", "in_search_path")
_NOWHERE = 2**64 - 1


class UnreadableError(Exception):
    """DuckDB cannot parse an expression. `offset` is in bytes from the start of `PREFIX`."""

    def __init__(self, problem: str, offset: int | None = None) -> None:
        super().__init__(problem)
        self.offset = offset


def parsed(text: str) -> Syntax:
    statement = exp.Literal.string(f"{PREFIX}{text})")
    with _catalog().cursor() as cursor:
        [(tree,)] = cursor.execute(f"SELECT json_serialize_sql({sql.render(statement)})").fetchall()
    found = json.loads(tree)
    if found["error"]:
        position = str(found.get("position", ""))
        raise UnreadableError(found["error_message"], int(position) if position.isdigit() else None)
    expression: Syntax = found["statements"][0]["node"]["select_list"][0]
    return expression


def location(node: Syntax) -> int | None:
    """In bytes from the start of `PREFIX`; None for what DuckDB put in itself."""
    offset = node.get("query_location", _NOWHERE)
    return None if offset == _NOWHERE else int(offset)


def children(node: Syntax) -> Iterator[Syntax]:
    """The nearest expressions inside `node`."""
    pending = list(node.values())
    while pending:
        value = pending.pop()
        if isinstance(value, dict) and "class" in value:
            yield value
        elif isinstance(value, dict | list):
            pending.extend(value.values() if isinstance(value, dict) else value)


def walk(node: Syntax) -> Iterator[Syntax]:
    pending = [node]
    while pending:
        yield (node := pending.pop())
        pending.extend(children(node))


def calls(node: Syntax) -> set[str]:
    """In lower case, and without operators."""
    found = (each for each in walk(node) if "function_name" in each)
    return {
        each["function_name"].lower()
        for each in found
        if not (each.get("is_operator") and not re.search(r"\w", each["function_name"]))
        and not (each["function_name"] == "unnest" and location(each) is None)
    }


def called(tree: exp.Expr) -> set[str]:
    """The names of the functions that an expression of a pattern calls, `current_date` and its like too."""
    syntax = parsed(sql.render(tree))
    names = (each["column_names"] for each in walk(syntax) if each["class"] == "COLUMN_REF")
    return calls(syntax) | {path[0].lower() for path in names if len(path) == 1}.intersection(KEYWORD_CALLS)


def is_aggregate(name: str) -> bool:
    return name in COMMON_AGGREGATES or name in _functions()[1]


def scalars() -> frozenset[str]:
    """DuckDB's own scalar functions that see only their arguments."""
    return _functions()[0]


@cache
def _catalog() -> duckdb.DuckDBPyConnection:
    return duckdb.connect(config={"enable_external_access": False, "threads": 1})


@cache
def _functions() -> tuple[frozenset[str], frozenset[str]]:
    with _catalog().cursor() as cursor:
        rows = cursor.execute(
            """
            SELECT lower(function_name), bool_or(function_type = 'aggregate'), any_value(macro_definition)
            FROM duckdb_functions()
            WHERE function_type IN ('scalar', 'macro', 'aggregate')
            GROUP BY ALL
            HAVING bool_and(CASE function_type
                WHEN 'macro' THEN NOT regexp_matches(macro_definition, 'SELECT |sleep|current_setting')
                WHEN 'scalar' THEN stability <> 'VOLATILE'
                ELSE true END)
            """
        ).fetchall()
    aggregates = {name for name, aggregates, _ in rows if aggregates}
    for _ in range(2):  # A macro may aggregate through another.
        aggregates |= {
            n for n, _, body in rows if body and aggregates.intersection(re.findall(r"\w+(?=\()", body))
        }
    scalar = {name for name, _, _ in rows}.difference(aggregates, _REACHING) | {"list_apply"}
    return frozenset(scalar), frozenset(aggregates)
