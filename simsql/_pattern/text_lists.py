"""A list of text that a value is looked up in, as separate constants.

DuckDB reads one text constant as whatever it is compared with, such as a UUID or a date. In a list it is text
for good. So `a IN ['x', 'y']` becomes `a IN ('x', 'y')`.
"""

from collections.abc import Sequence

from sqlglot import exp

from simsql._pattern import conditions
from simsql._pattern.references import operand

_CONTAINS = ("list_contains", "list_has", "array_contains", "array_has", "contains")
_COMPARISONS = (exp.EQ, exp.NEQ, exp.LT, exp.LTE, exp.GT, exp.GTE)


def spelt_out(tree: exp.Expr) -> exp.Expr:
    """`tree` itself if it has no such list."""
    if not tree.find(exp.Array):
        return tree
    holder = exp.Paren(this=tree.copy())
    changed = False
    for node in reversed(list(holder.this.dfs())):
        if test := _lookup(node):
            node.replace(exp.Paren(this=test) if isinstance(node, exp.Anonymous) else test)
            changed = True
    return conditions.standing_for(holder.this.pop(), tree) if changed else tree


def _lookup(node: exp.Expr) -> exp.Expr | None:
    # ANY and ALL give NULL for a value that is missing from a list with a NULL. The others give false.
    if isinstance(node, exp.In):
        return _among(node.this, node.args.get("field"), with_nulls=False)
    if isinstance(node, exp.Anonymous) and node.name.lower() in _CONTAINS and len(node.expressions) == 2:
        return _among(operand(node.expressions[1].copy()), node.expressions[0], with_nulls=False)
    return _quantified(node) if isinstance(node, _COMPARISONS) else None


def _quantified(comparison: exp.Expr) -> exp.Expr | None:
    """A comparison with ANY, SOME or ALL of a list."""
    value, call = comparison.this, comparison.expression
    if isinstance(call, exp.Any | exp.All):
        is_all, values = isinstance(call, exp.All), call.this
    elif isinstance(call, exp.Anonymous) and call.name.lower() in ("some", "all") and call.expressions:
        is_all, values = call.name.lower() == "all", call.expressions[0]
    else:
        return None
    among = _among(value, values, with_nulls=True)
    if among is None or (isinstance(comparison, exp.EQ) and not is_all):
        return among
    if isinstance(comparison, exp.NEQ) and is_all:
        return exp.Paren(this=exp.Not(this=among))
    tests = [type(comparison)(this=value.copy(), expression=item.copy()) for item in among.expressions]
    return _joined(exp.And if is_all else exp.Or, tests)


def _joined(connector: type[exp.And | exp.Or], tests: Sequence[exp.Expr]) -> exp.Expr:
    """In halves, so that a long list makes no deep tree."""
    if len(tests) == 1:
        return exp.Paren(this=tests[0])
    first, second = (
        _joined(connector, half) for half in (tests[: len(tests) // 2], tests[len(tests) // 2 :])
    )
    return exp.Paren(this=connector(this=first, expression=second))


def _among(value: exp.Expr, values: exp.Expr | None, *, with_nulls: bool) -> exp.Expr | None:
    values = values and values.unnest()
    items = values.expressions if isinstance(values, exp.Array) else []
    texts = [item for item in items if not isinstance(item, exp.Null)]
    if not texts or not all(item.is_string for item in texts):
        return None
    return exp.In(this=value.copy(), expressions=[item.copy() for item in (items if with_nulls else texts)])
