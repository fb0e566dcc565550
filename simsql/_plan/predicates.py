"""What the text of a condition shows: that NULLs cannot meet it, or that it cannot fail."""

from collections.abc import Mapping

from sqlglot import exp

_COMPARISONS = (exp.EQ, exp.NEQ, exp.GT, exp.GTE, exp.LT, exp.LTE)
_NULL_WITH_ANY_OPERAND = (*_COMPARISONS, exp.Like, exp.ILike, exp.Add, exp.Sub, exp.Mul, exp.Div, exp.Mod)
_NULL_WITH_THE_FIRST = (exp.Paren, exp.Not, exp.Neg, exp.Cast, exp.Between)
_STRICT_FUNCTIONS = frozenset(
    "abs contains day ends_with len length list_contains lower month regexp_full_match regexp_matches "  # noqa: SIM905
    "round starts_with strptime substr substring trim try_strptime upper year".split()
)


def is_false_of_nulls(condition: exp.Expr | None, id_column: str) -> bool:
    """Whether a node is sure to fail `condition` if all its columns but the id are NULL."""

    def is_null(value: exp.Expr) -> bool:
        if isinstance(value, exp.Column):
            return value.name.lower() != id_column.lower()
        if isinstance(value, _NULL_WITH_ANY_OPERAND):
            return is_null(value.this) or is_null(value.expression)
        if isinstance(value, exp.Anonymous):
            return value.name.lower() in _STRICT_FUNCTIONS and any(map(is_null, value.expressions[:1]))
        if isinstance(value, exp.Between):
            return is_null(value.this)
        listed = isinstance(value, exp.In) and bool(value.expressions)
        return (listed or isinstance(value, _NULL_WITH_THE_FIRST)) and is_null(value.this)

    def fails(test: exp.Expr) -> bool:
        test = test.unnest()
        if isinstance(test, exp.Connector):
            sides = map(fails, (test.left, test.right))
            return any(sides) if isinstance(test, exp.And) else isinstance(test, exp.Or) and all(sides)
        return is_null(test)

    return condition is not None and fails(condition)


def cannot_fail(condition: exp.Expr, types: Mapping[str, str]) -> bool:
    """Whether `condition` raises on no row: it compares columns, as they are, with constants.

    `types` are those of the columns, by their names in lower case, as far as they are known.
    """
    test = condition.unnest()
    if isinstance(test, exp.Connector | exp.Not):
        return all(cannot_fail(operand, types) for operand in test.iter_expressions())
    if isinstance(test, exp.Is):
        return isinstance(test.this, exp.Column) and isinstance(test.expression, exp.Null)
    if not isinstance(test, (*_COMPARISONS, exp.Between, exp.In)):
        return False
    column, *constants = test.iter_expressions()
    if not isinstance(column, exp.Column) or not all(
        isinstance(each, exp.Literal | exp.Placeholder) for each in constants
    ):
        return False
    # Text takes the column's type, where a number would have a column of text converted.
    is_text = types.get(column.name.lower(), "VARCHAR").startswith(("VARCHAR", "ENUM", "JSON", "VARIANT"))
    return not is_text or all(each.is_string or each.meta.get("is_text") for each in constants)
