"""A question with gaps for the constants that its conditions compare with, so that one plan serves any."""

from collections.abc import Hashable
from dataclasses import dataclass

from sqlglot import exp

from simsql._pattern.shape import Shape
from simsql._support import sql

# Neither a pattern nor DuckDB takes this character, so a gap that stays open is an error.
_GAP = "\0"
_COMPARISONS = (exp.EQ, exp.NEQ, exp.GT, exp.GTE, exp.LT, exp.LTE, exp.In, exp.Between, exp.Like, exp.ILike)
_AROUND_A_CONSTANT = (exp.Paren, exp.Neg, exp.Cast, exp.Array)


@dataclass(frozen=True)
class Parameterised:
    shape: Shape
    """Equal constants share a gap, as a plan may share the work on equal conditions."""
    key: Hashable
    """The same for questions that differ only in `constants`."""
    constants: tuple[str, ...]
    """As SQL."""

    def filled(self, text: str) -> str:
        """SQL that was made from `shape`, or from another with the same `key`, with these constants."""
        pieces = text.replace(f"'{_GAP}", _GAP).replace(f"{_GAP}'", _GAP).split(_GAP)
        return "".join(self.constants[int(each)] if at % 2 else each for at, each in enumerate(pieces))


def parameterised(shape: Shape) -> Parameterised:
    """Text and numbers stay text and numbers, which is all that a plan asks of a constant."""
    numbers: dict[tuple[str, bool], int] = {}
    texts: list[str] = []

    def with_gaps(tree: exp.Expr, *_: object) -> exp.Expr:
        tree = tree.copy()
        for constant in filter(_is_compared, tree.find_all(exp.Literal)):
            number = numbers.setdefault((constant.name, constant.is_string), len(numbers))
            constant.set("this", f"{_GAP}{number}{_GAP}")
        texts.append(sql.render(tree))
        return tree

    result = shape.rewritten(with_gaps)
    # Trees go by their SQL, as sqlglot's own equality takes no notice of case in places.
    key = result.rewritten(lambda *_: _ANY_TREE), tuple(texts)
    constants = (sql.render(exp.Literal(this=text, is_string=is_string)) for text, is_string in numbers)
    return Parameterised(result, key, tuple(constants))


_ANY_TREE = exp.Null()


def _is_compared(constant: exp.Expr) -> bool:
    """Other constants, such as a format or an index, may be spelt out otherwise than they are written."""
    parent = constant.parent
    while isinstance(parent, _AROUND_A_CONSTANT):
        parent = parent.parent
    return isinstance(parent, _COMPARISONS)
