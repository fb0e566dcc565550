"""Lists. DuckDB counts their places from 1, and gives NULL where Spark would fail."""

from sqlglot import exp

from simsql._backends.spark.dialect.calls import call, function, name_of
from simsql._support import sql


def rewritten(node: exp.Expr) -> exp.Expr | None:
    if isinstance(node, exp.Bracket) and len(node.expressions) == 1:
        return _picked(node.this, node.expressions[0])
    if isinstance(node, exp.Length):
        return call("size", node.this)
    if isinstance(node, exp.ArrayAgg) and isinstance(node.this, exp.Order):
        return _in_order(node.this)
    if isinstance(node, exp.Transform | exp.ArrayFilter):
        _count_from_one(node.expression)
    if (
        isinstance(node, exp.GenerateSeries)
        and node.args.get("is_end_exclusive")
        and not node.args.get("step")
    ):
        start, end = node.args["start"], node.args["end"]
        return call(
            "array_remove",
            call("sequence", start, call("greatest", start, end)),
            call("greatest", start, end),
        )
    if isinstance(node, exp.ArrayOverlaps):
        return call(
            "arrays_overlap", call("array_compact", node.this), call("array_compact", node.expression)
        )
    if name_of(node) == "list_sort":
        return call("sort_array", node.expressions[0])
    if name_of(node) == "list_reduce" and len(node.expressions) == 3:
        items, step, start = node.expressions
        return call("aggregate", items, start, step)
    return None


def _picked(items: exp.Expr, place: exp.Expr) -> exp.Expr | None:
    if place.is_string:
        return None
    if not isinstance(place, exp.Slice):
        return call("try_element_at", items, call("nullif", sql.cast(place, "INT"), 0))
    if place.this or place.args.get("step") or not place.expression:
        return None
    return call("slice", items, 1, sql.cast(place.expression, "INT"))


def _in_order(order: exp.Order) -> exp.Expr | None:
    if any(key.args.get("desc") for key in order.expressions):
        return None
    keys = [exp.alias_(key.this, f"key_{place}") for place, key in enumerate(order.expressions)]
    keyed = call("collect_list", call("struct", *keys, exp.alias_(order.this, "item")))
    return call("transform", call("sort_array", keyed), function("keyed", "keyed.item"))


def _count_from_one(step: exp.Expr) -> None:
    if isinstance(step, exp.Lambda) and len(step.expressions) == 2:
        place = step.expressions[1].name
        for name in list(step.this.find_all(exp.Identifier)):
            is_field = name.arg_key == "expression" and isinstance(name.parent, exp.Dot)
            is_key = name.arg_key == "this" and isinstance(name.parent, exp.PropertyEQ)
            if name.name == place and not (is_field or is_key or isinstance(name.parent, exp.Column)):
                name.replace(exp.paren(name.copy() + 1))
