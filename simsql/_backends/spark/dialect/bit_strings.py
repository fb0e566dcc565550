"""DuckDB's bit strings as lists of booleans, which sort and compare alike.

A tree does not say which operands are bit strings, so all of a clause's are taken to be. Spark rejects
the result if one is an integer.
"""

from sqlglot import exp

from simsql._backends.spark.dialect.calls import call, function, name_of
from simsql._rules.model import Rules
from simsql._support import sql


def steps_with(rules: Rules) -> frozenset[str]:
    """The steps that make bit strings, and all that follow from those."""
    making = {
        step.name
        for step in rules.steps.values()
        if any(kind.is_type("bit") for clause in step.clauses for kind in clause.query.find_all(exp.DataType))
    }
    return frozenset(name for name in rules.steps if making & {name, *rules.upstream(name)})


def as_lists(query: exp.Query) -> exp.Query:
    """In place."""
    for node in reversed(list(query.dfs())):
        if (listed := _listed(node)) is not None:
            node.replace(listed)
    return query


def from_text(text: exp.Expr) -> exp.Expr:
    return call("transform", call("split", text, exp.Literal.string("")), function("bit", "bit = '1'"))


def _listed(node: exp.Expr) -> exp.Expr | None:
    if isinstance(node, exp.BitwiseOr | exp.BitwiseAnd):
        return call("zip_with", node.left, node.right, _joining(node))
    if isinstance(node, exp.BitwiseOrAgg | exp.BitwiseAndAgg):
        both = function("so_far, next", f"zip_with(so_far, next, {_joining(node).name})")
        return call("aggregate", call("collect_list", node.this), call("first", node.this), both)
    if isinstance(node, exp.BitwiseNot):
        return call("transform", node.this, function("bit", "NOT bit"))
    if isinstance(node, exp.BitwiseRightShift):
        padded = call("concat", call("array_repeat", exp.false(), node.right), node.left)
        return call("slice", padded, 1, call("size", node.left))
    if name_of(node) == "bit_count":
        return sql.cast(call("size", call("array_remove", node.expressions[0], exp.false())), "BIGINT")
    if isinstance(node, exp.Cast) and node.to.is_type("bit"):
        return from_text(node.this)
    return None


def _joining(node: exp.Expr) -> exp.Expr:
    either = isinstance(node, exp.BitwiseOr | exp.BitwiseOrAgg)
    return function("one, other", "one OR other" if either else "one AND other")
