"""A list of text that a value is looked up in, as separate constants.

DuckDB reads one text constant as whatever it is compared with, such as a UUID or a date. In a list it is text
for good. So `a IN ['x', 'y']` becomes `a IN ('x', 'y')`.
"""

from sqlglot import exp

from simsql._pattern import conditions
from simsql._pattern.references import operand

_CONTAINS = ("list_contains", "list_has", "array_contains", "array_has", "contains")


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
    if isinstance(node, exp.EQ) and isinstance(node.expression, exp.Any):
        return _among(node.this, node.expression.this, with_nulls=True)
    if isinstance(node, exp.NEQ) and isinstance(node.expression, exp.Anonymous):
        call = node.expression
        test = call.name.lower() == "all" and _among(node.this, call.expressions[0], with_nulls=True)
        return exp.Paren(this=exp.Not(this=test)) if test else None
    return None


def _among(value: exp.Expr, values: exp.Expr | None, *, with_nulls: bool) -> exp.Expr | None:
    values = values and values.unnest()
    items = values.expressions if isinstance(values, exp.Array) else []
    texts = [item for item in items if not isinstance(item, exp.Null)]
    if not texts or not all(item.is_string for item in texts):
        return None
    return exp.In(this=value.copy(), expressions=[item.copy() for item in (items if with_nulls else texts)])
