"""A question with parameters for the constants that its conditions compare with, so that one plan serves any."""

import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from decimal import Decimal

from sqlglot import exp

from simsql._pattern.shape import Shape
from simsql._support import sql

_COMPARISONS = (exp.EQ, exp.NEQ, exp.GT, exp.GTE, exp.LT, exp.LTE, exp.In, exp.Between, exp.Like, exp.ILike)
_AROUND_A_CONSTANT = (exp.Paren, exp.Neg, exp.Cast, exp.Array)
# The numbers that have the same type and value as a parameter that they have in SQL. Others stay as written.
_NUMBERS = ((r"\d{1,18}", int), (r"(?=.{,19}$)\d+\.\d+", Decimal), (r"\d+(\.\d+)?[eE][-+]?\d{1,2}", float))


@dataclass(frozen=True)
class Parameterised:
    shape: Shape
    """Equal constants share a parameter, as a plan may share the work on equal conditions."""
    key: Hashable
    """The same for questions that differ only in `values`."""
    values: Mapping[str, object]


def parameterised(shape: Shape) -> Parameterised:
    """Text and numbers stay text and numbers, which is all that a plan asks of a constant."""
    names: dict[tuple[str, bool], str] = {}
    values: dict[str, object] = {}
    texts: list[str] = []

    def parameter(node: exp.Expr) -> exp.Expr:
        if not (isinstance(node, exp.Literal) and _is_compared(node)) or (value := _value(node)) is None:
            return node
        name = names.setdefault(
            (node.name, node.is_string), f"{'text' if node.is_string else 'number'}_{len(names)}"
        )
        values[name] = value
        return sql.parameter(name, is_text=node.is_string)

    def with_parameters(tree: exp.Expr, *_: object) -> exp.Expr:
        texts.append(sql.render(tree := tree.transform(parameter)))
        return tree

    result = shape.rewritten(with_parameters)
    # Trees go by their SQL, as sqlglot's own equality takes no notice of case in places.
    return Parameterised(result, (result.rewritten(lambda *_: _ANY_TREE), tuple(texts)), values)


_ANY_TREE = exp.Null()


def _value(constant: exp.Literal) -> object:
    if constant.is_string:
        return constant.name
    return next((kind(constant.name) for form, kind in _NUMBERS if re.fullmatch(form, constant.name)), None)


def _is_compared(constant: exp.Expr) -> bool:
    """Other constants, such as a format or an index, may be spelt out otherwise than they are written."""
    parent = constant.parent
    while isinstance(parent, _AROUND_A_CONSTANT):
        parent = parent.parent
    return isinstance(parent, _COMPARISONS)
