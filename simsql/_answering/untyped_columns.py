"""Columns without a type, as in a file that has only a header.

DuckDB cannot choose among the versions of a function such as `month` for one, though all give NULL.
"""

from itertools import islice, product

from sqlglot import exp

from simsql._pattern.references import reference, subpattern_number
from simsql._sources.cells.columns import Columns, result_type
from simsql._sources.cells.uses import ElementOf
from simsql._support import sql

_TYPES = (None, "TIMESTAMP", "DATE", "BIGINT", "VARCHAR")
_MOST_TRIES = len(_TYPES) ** 3


def with_types(tree: exp.Expr, columns: Columns, element_of: ElementOf) -> exp.Expr:
    """`tree` itself, or a copy in which such columns are cast to the first types that DuckDB accepts."""
    types = {
        column: columns.type(element, column.name)
        for column in tree.find_all(exp.Column)
        if (element := element_of(column))
    }
    untyped = [column for column, kind in types.items() if kind == sql.UNTYPED]
    if not untyped:
        return tree

    def as_null(node: exp.Expr) -> exp.Expr:
        if isinstance(node, exp.Column) and (kind := types.get(node)) and kind != sql.UNTYPED:
            return sql.cast(exp.Null(), kind)
        is_leaf = node in untyped or reference(node) or subpattern_number(node) is not None
        return exp.Null() if is_leaf else node

    for kinds in islice(product(_TYPES, repeat=len(untyped)), _MOST_TRIES):
        casts = {column: kind for column, kind in zip(untyped, kinds, strict=True) if kind}
        typed = _with_casts(tree, casts) if casts else tree
        if result_type(f"SELECT {sql.render(typed.transform(as_null))}"):
            return typed
    return tree


def _with_casts(tree: exp.Expr, casts: dict[exp.Column, str]) -> exp.Expr:
    return tree.transform(
        lambda node: (
            sql.cast(node.copy(), casts[node]) if isinstance(node, exp.Column) and node in casts else node
        )
    )
