"""Telling where more rows in a table can mean fewer rows in a query that reads it."""

from sqlglot import exp


def falls_as_it_grows(table: exp.Table) -> str | None:
    """How `table` is read against the grain, if it is. Two negations cancel out, as in "for all"."""
    negations = []
    child: exp.Expr = table
    while (parent := child.parent) is not None:
        if reason := _negation(parent, child):
            negations.append(reason)
        if isinstance(parent, exp.Select) and _caps_a_count(parent.args.get("having")):
            negations.append("under a count with an upper bound")
        child = parent
    return negations[0] if len(negations) % 2 else None


def _negation(parent: exp.Expr, child: exp.Expr) -> str | None:
    if isinstance(parent, exp.Not):
        return "under NOT"
    if isinstance(parent, exp.Except) and child.arg_key == "expression":
        return "after EXCEPT"
    if isinstance(parent, exp.Join) and child.arg_key == "this":
        if parent.kind == "ANTI":
            return "in an ANTI JOIN"
        if parent.side == "LEFT" and _tested_for_null(parent):
            return "in a LEFT JOIN that is tested for NULL"
    if isinstance(child, exp.Subquery) and _caps(parent, child) and _counts(child.this):
        return "under a count with an upper bound"
    return None


def _tested_for_null(join: exp.Join) -> bool:
    where = join.parent.args.get("where") if join.parent else None
    return where is not None and any(
        isinstance(test.this, exp.Column)
        and test.this.table == join.this.alias_or_name
        and isinstance(test.expression, exp.Null)
        and not isinstance(test.parent, exp.Not)
        and not test.args.get("negate")
        for test in where.find_all(exp.Is)
    )


def _counts(query: exp.Expr) -> bool:
    return isinstance(query, exp.Select) and isinstance(query.expressions[0].unalias(), exp.Count)


def _caps_a_count(having: exp.Expr | None) -> bool:
    return having is not None and any(_caps(count.parent, count) for count in having.find_all(exp.Count))


def _caps(comparison: exp.Expr | None, operand: exp.Expr) -> bool:
    """Whether `comparison` can turn false when `operand` rises."""
    if isinstance(comparison, exp.EQ | exp.NEQ | exp.Between):
        return True
    rises_on_left = operand.arg_key == "this"
    return isinstance(comparison, (exp.LT, exp.LTE) if rises_on_left else (exp.GT, exp.GTE))
