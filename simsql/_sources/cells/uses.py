"""Finding where an expression uses text as a number or a date."""

import datetime
import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto

from sqlglot import exp

from simsql._sources.cells.columns import Columns, Element, kind_of, result_type
from simsql._sources.cells.dates import ISO
from simsql._sources.cells.survey import Kind
from simsql._support import sql

ElementOf = Callable[[exp.Column], Element | None]

_EQUALITIES = (exp.EQ, exp.NEQ, exp.NullSafeEQ, exp.NullSafeNEQ, exp.In)
_ORDERINGS = (exp.LT, exp.LTE, exp.GT, exp.GTE, exp.Between, exp.Ordered, exp.Min, exp.Max)
_ORDERING_CALLS = ("min", "max", "least", "greatest", "median")
_ORDERED_BY_SECOND = ("arg_min", "arg_max", "argmin", "argmax", "min_by", "max_by")
_TAKE_TEXT = (exp.Connector, exp.Not, exp.Is, exp.Like, exp.ILike, exp.DPipe, exp.Dot, exp.Paren, exp.Alias)
_STAND_INS = {None: "VARCHAR", Kind.NUMBER: "BIGINT", Kind.DATE: "DATE"}
_MOST_ARGUMENTS = 3


class Need(Enum):
    CERTAIN = auto()
    """Text makes no sense here."""
    ORDER = auto()
    """Text can be put in order too, so the cells decide."""
    EQUALITY = auto()
    CAST = auto()


@dataclass(frozen=True)
class Operand:
    """Text made of the columns of one variable."""

    node: exp.Expr
    element: Element
    column: exp.Column
    """The first of them, for messages."""


@dataclass(frozen=True)
class Use:
    need: Need
    operands: Sequence[Operand]
    """Those that are compared with each other, and so are converted together or not at all."""
    kinds: Sequence[Kind] = tuple(Kind)
    other_text: Sequence[exp.Expr] = ()
    """The constants, and any other text, that they are compared with."""


def is_iso_date(node: exp.Expr) -> bool:
    if isinstance(node, exp.Literal) and node.is_string and ISO.fullmatch(node.name):
        with suppress(ValueError):
            return bool(datetime.datetime.strptime(node.name.replace("T", " ").split()[0], "%Y-%m-%d"))
    return False


class Uses:
    def __init__(self, columns: Columns, element_of: ElementOf) -> None:
        self._columns = columns
        self._element_of = element_of

    def reads_text(self, node: exp.Expr) -> bool:
        """Fields and items of nested columns may be text too."""
        types = map(self._column_type, node.find_all(exp.Column))
        return any(name and ("VARCHAR" in name or "ENUM" in name) for name in types)

    def at(self, node: exp.Expr) -> Iterator[Use]:
        """How `node` itself uses its operands."""
        if isinstance(node, (exp.Column, *_TAKE_TEXT)) or not self.reads_text(node):
            return
        call = (node.name if isinstance(node, exp.Anonymous) else node.key).lower()
        if isinstance(node, exp.Cast):
            operand = (
                self._operand(node.this.unnest()) if isinstance(node.this.unnest(), exp.Column) else None
            )
            if operand and (kind := kind_of(self._type(node))):
                yield Use(Need.CAST, [operand], [kind])
        elif isinstance(node, _EQUALITIES):
            yield from self._comparison(_arguments(node), Need.EQUALITY)
        elif isinstance(node, _ORDERINGS) or call in _ORDERING_CALLS:
            yield from self._comparison(_arguments(node), Need.ORDER)
        elif call in _ORDERED_BY_SECOND:
            yield from self._comparison(_arguments(node)[1:2], Need.ORDER)
        elif not (isinstance(node, exp.If) and isinstance(node.parent, exp.Case)):
            yield from self._call(node)

    def _comparison(self, sides: Sequence[exp.Expr], need: Need) -> Iterator[Use]:
        if all(isinstance(side, exp.Tuple) for side in sides):  # Rows compare field by field.
            for fields in zip(*map(_arguments, sides), strict=False):
                yield from self._comparison(fields, need)
            return
        constants = [side for side in sides if side.is_string]
        if (
            need is Need.EQUALITY
            and len(constants) == len(sides) - 1
            and not any(map(is_iso_date, constants))
        ):
            return
        operands, others = [], []
        for side in itertools.chain(*map(self._alternatives, sides)):
            if operand := self._operand(side):
                operands.append(operand)
            else:
                others.append(side)
        types = [self._type(other) for other in others]
        texts = [other for other, type_name in zip(others, types, strict=True) if sql.is_text(type_name)]
        kind = next(filter(None, map(kind_of, types)), Kind.DATE if any(map(is_iso_date, texts)) else None)
        # `a.id < b.id` only breaks a symmetry, and ids are equal only if they are written alike.
        has_id = any(self._columns.is_id(each.element, each.column.name) for each in operands)
        if not operands or (has_id and (kind is None or need is Need.EQUALITY)):
            return
        if kind is not None:
            yield Use(Need.CERTAIN if need is Need.ORDER else need, operands, [kind], texts)
        elif need is Need.ORDER:
            yield Use(need, operands, other_text=texts)
        elif not others and len({(each.element.is_edge, each.column.name.lower()) for each in operands}) > 1:
            yield Use(need, operands)

    def _alternatives(self, side: exp.Expr) -> list[exp.Expr]:
        """`coalesce(x.t, y.t)` is no one variable's text, but each of its arguments is."""
        is_choice = isinstance(side, exp.Coalesce | exp.Case | exp.If) or side.name.lower() == "coalesce"
        spans_variables = len({column.table for column in side.find_all(exp.Column)}) > 1
        return _arguments(side) if is_choice and spans_variables else [side]

    def _call(self, node: exp.Expr) -> Iterator[Use]:
        """DuckDB knows what each function and operator takes, so it is asked."""
        operands = list(filter(None, map(self._operand, _arguments(node))))
        if not 0 < len(operands) <= _MOST_ARGUMENTS or self._type(node):
            return
        possible = [
            kinds
            for kinds in itertools.product(_STAND_INS, repeat=len(operands))
            if self._type(
                node, {id(each.node): _STAND_INS[k] for each, k in zip(operands, kinds, strict=True)}
            )
        ]
        for operand, kinds in zip(operands, zip(*possible, strict=True), strict=False):
            if None not in kinds:
                yield Use(Need.CERTAIN, [operand], [kind for kind in Kind if kind in kinds])

    def _operand(self, node: exp.Expr) -> Operand | None:
        """A cast to text says that text is meant."""
        if isinstance(node, exp.Cast | exp.Collate) or node.find(exp.Query) or not self.reads_text(node):
            return None
        own = [
            (element, column) for column in node.find_all(exp.Column) if (element := self._element_of(column))
        ]
        if len({column.table for _, column in own}) > 1 or not sql.is_text(self._type(node)):
            return None
        is_scalar = isinstance(node, exp.Column) or result_type(
            f"SELECT 1 WHERE ({self._bare(node, {})}) = ''"
        )
        return Operand(node, *own[0]) if is_scalar else None

    def _column_type(self, column: exp.Column) -> str | None:
        element = self._element_of(column)
        return self._columns.type(element, column.name) if element else None

    def _type(self, node: exp.Expr, assumed: dict[int, str] | None = None) -> str | None:
        if isinstance(node, exp.Column):
            return self._column_type(node)
        if isinstance(node, exp.Literal):
            return "VARCHAR" if node.is_string else "DOUBLE"
        return result_type(f"SELECT {self._bare(node, assumed or {})}")

    def _bare(self, node: exp.Expr, assumed: dict[int, str]) -> str:
        """`node` with a constant of the right type for each column, and for the parts with an `assumed` type."""
        holder = exp.Paren(this=node.copy())
        for original, copy in list(zip(node.dfs(), holder.this.dfs(), strict=True)):
            own_type = self._column_type(original) if isinstance(original, exp.Column) else None
            if type_name := assumed.get(id(original), own_type):
                # As a subquery, or DuckDB would fold a call on NULL into NULL without checking its types.
                copy.replace(exp.Var(this=f"(SELECT CAST(NULL AS {type_name}))"))
        return sql.render(holder.this)


def _arguments(node: exp.Expr) -> list[exp.Expr]:
    if isinstance(node, exp.Case):
        parts = [*(branch.args["true"] for branch in node.args["ifs"]), node.args.get("default")]
    elif isinstance(node, exp.If):
        parts = [node.args["true"], node.args.get("false")]
    else:
        parts = [part for part in node.iter_expressions() if not isinstance(part, exp.Identifier)]
    inside = (part.expressions if isinstance(part, exp.Distinct) else [part] for part in parts if part)
    return [part.unnest() if isinstance(part, exp.Paren) else part for part in itertools.chain(*inside)]
