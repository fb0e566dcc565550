"""The leaves by which an expression reads a pattern's nodes and edges.

A leaf is a column with a qualifier of ours. A sub-pattern is a call, whose arguments are the leaves that it
reads of the pattern around it. Trees are shared between questions, so they are copied and never changed.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

from sqlglot import exp

from simsql._support import sql

_SUBPATTERN = "simsql_subpattern_"


class Kind(Enum):
    NODE_COLUMN = "node_column"
    NODE_ID = "node_id"
    """The id that users see, such as `Person:14`."""
    NODE_HAS_LABEL = "node_has_label"
    """True or false, never NULL; as is EDGE_HAS_LABEL."""
    NODE_LABELS = "node_labels"
    """A sorted list of text, which may be empty."""
    NODE_STAR = "node_star"
    """`a.*`, until the graph's columns are known; as is EDGE_STAR."""
    EDGE_COLUMN = "edge_column"
    EDGE_ROW = "edge_row"
    """Tells edge rows apart. It stands only in `=` and `<>` with another, in `count`, or as an argument."""
    EDGE_HAS_LABEL = "edge_has_label"
    EDGE_TYPE = "edge_type"
    EDGE_STAR = "edge_star"
    ARGUMENT = "argument"
    """Inside a sub-pattern, an argument of its call."""
    PARAMETER = "parameter"


@dataclass(frozen=True)
class Reference:
    kind: Kind
    at: int = 0
    """A position in `Shape.nodes`, in `Shape.edges` or among the arguments."""
    name: str = ""
    """Of the column, label or parameter."""

    @property
    def of_node(self) -> bool:
        return self.kind.value.startswith("node")

    @property
    def of_edge(self) -> bool:
        return self.kind.value.startswith("edge")

    def leaf(self) -> exp.Column:
        return sql.column(self.name, f"simsql_{self.kind.value}_{self.at}")


_KINDS = {f"simsql_{kind.value}": kind for kind in Kind}


def reference(node: exp.Expr) -> Reference | None:
    """What `node` reads, if it is a leaf."""
    if not isinstance(node, exp.Column):
        return None
    kind, _, at = node.table.rpartition("_")
    return Reference(_KINDS[kind], int(at), node.name) if kind in _KINDS else None


def references(tree: exp.Expr) -> list[Reference]:
    """Each once, as written, the arguments of sub-patterns included."""
    return list(dict.fromkeys(filter(None, map(reference, tree.dfs()))))


def nodes_read(tree: exp.Expr) -> frozenset[int]:
    return frozenset(read.at for read in references(tree) if read.of_node)


def edges_read(tree: exp.Expr) -> frozenset[int]:
    return frozenset(read.at for read in references(tree) if read.of_edge)


def subpattern_call(number: int, arguments: list[exp.Expr]) -> exp.Expr:
    return sql.call(f"{_SUBPATTERN}{number}", *arguments)


def subpattern_number(node: exp.Expr) -> int | None:
    """The position in `Shape.subpatterns`, if `node` is the call of one."""
    if isinstance(node, exp.Anonymous) and node.name.startswith(_SUBPATTERN):
        return int(node.name.removeprefix(_SUBPATTERN))
    return None


def has_subpatterns(tree: exp.Expr) -> bool:
    return any(subpattern_number(call) is not None for call in tree.find_all(exp.Anonymous))


def substituted(
    tree: exp.Expr,
    value_of: Callable[[Reference], exp.Expr | None],
    subpattern: Callable[[int, list[exp.Expr]], exp.Expr] = subpattern_call,
) -> exp.Expr:
    """A copy of `tree` with new trees for its leaves and sub-patterns, in brackets where they need them.

    `value_of` gives None to keep a leaf. `subpattern` gets a number and the arguments, already substituted.
    """

    def swap(node: exp.Expr) -> exp.Expr:
        if (number := subpattern_number(node)) is not None:
            return operand(subpattern(number, [swap(each).copy() for each in node.expressions]))
        value = value_of(read) if (read := reference(node)) else None
        return node if value is None else operand(value)

    return tree.transform(swap)


def operand(value: exp.Expr) -> exp.Expr:
    """`value`, safe to stand beside any operator."""
    if isinstance(value, exp.Select | exp.SetOperation):
        return value.subquery(copy=False)
    closed = (exp.Column, exp.Paren, exp.Anonymous, exp.Cast, exp.Subquery, exp.Var, exp.Array, exp.Coalesce)
    constant = isinstance(value, exp.Literal | exp.Boolean | exp.Null) and not value.name.startswith("-")
    return value if constant or value.is_string or isinstance(value, closed) else exp.Paren(this=value)
