"""Own conditions: one scalar expression over a node's or an edge's own columns, each qualified with `OWN`."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from sqlglot import exp

from simsql._pattern.references import Kind, Reference, reference
from simsql._support import sql

OWN = "simsql_own"
BARE = "bare"
"""Marks an own column that was written as a bare name, which is also that of a variable."""
_WRITTEN = "written"
_Tree = TypeVar("_Tree", exp.Expr, exp.Expr | None)


def standing_for(tree: exp.Expr, written: exp.Expr) -> exp.Expr:
    """Note in a new `tree` what the user wrote, for messages to quote."""
    tree.meta[_WRITTEN] = as_written(written)
    return tree


def as_written(tree: _Tree) -> _Tree:
    return tree and tree.meta.get(_WRITTEN, tree)


def all_of(parts: Iterable[exp.Expr | None]) -> exp.Expr | None:
    given = [each for part in parts for each in conjuncts(part)]
    return exp.and_(*given) if given else None


def conjuncts(condition: exp.Expr | None) -> list[exp.Expr]:
    if condition is None:
        return []
    whole = condition.unnest()
    if isinstance(whole, exp.And):
        return [each for part in whole.flatten(unnest=False) for each in conjuncts(part)]
    # What is kept as the user's text stays in its brackets.
    return [condition if isinstance(whole, exp.ColumnDef | exp.JSONExtract) else whole]


def own_columns(condition: exp.Expr) -> list[str]:
    return [column.name for column in condition.find_all(exp.Column) if column.table == OWN]


def with_columns(condition: exp.Expr, column_for: Callable[[str], exp.Expr]) -> exp.Expr:
    """A copy of `condition` that has `column_for(name)` in place of each own column."""
    return condition.transform(
        lambda node: column_for(node.name) if isinstance(node, exp.Column) and node.table == OWN else node
    )


def as_own(test: exp.Expr) -> exp.Expr:
    """A copy of a piece that reads the columns of one element, as that element's condition."""
    own = test.copy()
    for column in list(own.find_all(exp.Column)):
        if (read := reference(column)) and read.kind is not Kind.PARAMETER:
            column.set("table", exp.to_identifier(OWN))
    return own


def as_piece(condition: exp.Expr, kind: Kind, at: int) -> exp.Expr:
    """The reverse of `as_own`, where `kind` is NODE_COLUMN or EDGE_COLUMN."""
    piece = condition.copy()
    for column in list(piece.find_all(exp.Column)):
        if column.table == OWN:
            column.set("table", Reference(kind, at).leaf().args["table"])
    return piece


def own(name: str) -> exp.Column:
    return sql.column(name, OWN)
