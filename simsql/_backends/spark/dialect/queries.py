"""The forms of query that Spark lacks."""

from itertools import count

from sqlglot import exp

from simsql._backends.spark.dialect.calls import call
from simsql._plan.rule_sql import trees
from simsql._support import sql
from simsql._support.errors import SimsqlError


def restructure(tree: exp.Expr) -> None:
    """In place."""
    numbers = count(1)
    for node in reversed(list(tree.find_all(exp.CTE, exp.Union, exp.Select))):
        if isinstance(node, exp.CTE):
            node.set("materialized", None)
        elif isinstance(node, exp.Union) and node.args.get("by_name"):
            _line_up(node)
        elif isinstance(node, exp.Select):
            _unnest_laterally(node, f"simsql_items_{next(numbers)}")
            _qualify_outside(node)


def _unnest_laterally(select: exp.Select, name: str) -> None:
    """DuckDB unnests the lists of one SELECT side by side, and also inside an expression."""
    found = [
        each
        for item in select.expressions
        for each in item.find_all(exp.Explode)
        if each.parent_select is select
    ]
    if not found:
        return
    names = [f"{name}_{place}" for place in range(len(found))]
    lists = [each.this for each in found]
    rows = call("explode", *lists) if len(lists) == 1 else call("inline", call("arrays_zip", *lists))
    for each, column in zip(found, names, strict=True):
        each.replace(exp.column(column))
    _hide(select, names)
    select.append("laterals", exp.Lateral(this=rows, view=True, alias=trees.alias(name, names)))


def _qualify_outside(select: exp.Select) -> None:
    """sqlglot's own rewrite lets its helper column into a `*`."""
    if qualify := select.args.get("qualify"):
        select.set("qualify", None)
        inner = select.copy().select(exp.alias_(qualify.this, "simsql_qualifies"), copy=False)
        outside = {key: inner.args.pop(key, None) for key in ("distinct", "order", "limit", "offset")}
        outer = sql.select_all(inner).where("simsql_qualifies", copy=False)
        _hide(outer, ["simsql_qualifies"])
        for key, value in outside.items():
            outer.set(key, value)
        select.replace(outer)


def _hide(select: exp.Select, names: list[str]) -> None:
    for star in select.expressions:
        if isinstance(star, exp.Star):
            star.set("except_", [*(star.args.get("except_") or []), *trees.columns(names)])


def _line_up(union: exp.Union) -> None:
    """`UNION BY NAME`, by position."""
    sides = {key: _names(union.args[key]) for key in ("this", "expression")}
    every = list(dict.fromkeys(name for names in sides.values() for name in names))
    for key, names in sides.items():
        items = [
            sql.column(name) if name in names else exp.alias_(exp.Null(), sql.name(name)) for name in every
        ]
        union.set(key, sql.select_all(union.args[key].unnest()).select(*items, append=False, copy=False))
    union.set("by_name", None)


def _names(query: exp.Expr) -> list[str]:
    if isinstance(query, exp.Subquery):
        return query.alias_column_names or _names(query.this)
    if isinstance(query, exp.SetOperation):
        return _names(query.left)
    if isinstance(query, exp.Select):
        if not query.is_star:
            return query.named_selects
        if query.expressions == [exp.Star()] and not query.args.get("joins"):
            return _names(query.args["from_"].this)
    raise SimsqlError(
        "Spark has no UNION BY NAME, so both its sides must list their columns. Write out the *."
    )
