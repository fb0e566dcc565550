"""The labels of a table's rows, as SQL that lists them or tests for some."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum

from sqlglot import exp

from simsql._support import sql


class Holds(Enum):
    TEXT = "one label, as text"
    INTEGER = "one label, as an integer"
    LIST = "a list of labels, as text"
    UNKNOWN = "one label or a list, of any type"


@dataclass(frozen=True)
class Labels:
    fixed: str | None = None
    """The label that every row has."""
    value: exp.Expr | None = None
    """The labels that differ from row to row."""
    holds: Holds = Holds.TEXT

    def test(self, wanted: Sequence[str]) -> exp.Expr | bool:
        """Whether a row has one of `wanted`: True or False if that is the same for all rows."""
        if not wanted or self.fixed in wanted:
            return True
        if self.value is None:
            return False
        texts: list[exp.Expr] = [exp.Literal.string(label) for label in wanted]
        if self.holds is Holds.TEXT:
            return _among(self.value, texts)
        if self.holds is Holds.INTEGER:
            # Labels are compared as text, so 007 is not 7.
            plain = [label for label in wanted if re.fullmatch(r"0|-?[1-9][0-9]{0,19}", label)]
            return bool(plain) and _among(self.value, [exp.Literal.number(label) for label in plain])
        listed = exp.Array(expressions=texts)
        if self.holds is Holds.LIST:
            return sql.call("list_has_any", self.value.copy(), listed)
        # DuckDB decides `typeof` while it plans, so only one branch is left.
        in_list = sql.call("list_has_any", self._as_list(), listed)
        return sql.call("if", self._is_list(), in_list, _among(sql.cast(self.value.copy(), "TEXT"), texts))

    def each(self) -> exp.Expr:
        """For a SELECT list: the labels as text, a row for each, and one of NULL where there is none."""
        assert self.holds is not Holds.UNKNOWN, "see `cases`"
        if self.value is None:
            return sql.cast(exp.Null(), "VARCHAR") if self.fixed is None else exp.Literal.string(self.fixed)
        labels = sql.cast(self.value.copy(), "TEXT") if self.holds is Holds.INTEGER else self.value.copy()
        if self.holds is not Holds.LIST:
            if self.fixed is None:
                return labels
            labels = sql.template("CASE WHEN $text IS NOT NULL THEN [$text] END", text=labels)
        if self.fixed is not None:
            fixed = exp.Literal.string(self.fixed)
            labels = sql.template("list_concat([$fixed], $labels)", fixed=fixed, labels=labels)
        return sql.template("unnest(CASE WHEN len($labels) > 0 THEN $labels ELSE [NULL] END)", labels=labels)

    def cases(self) -> list[tuple[exp.Expr | None, "Labels"]]:
        """What these labels can turn out to be, each with a test that DuckDB decides while it plans."""
        if self.holds is not Holds.UNKNOWN or self.value is None:
            return [(None, replace(self, holds=Holds.TEXT) if self.value is None else self)]
        return [
            (exp.not_(self._is_list()), Labels(self.fixed, sql.cast(self.value.copy(), "TEXT"))),
            (self._is_list(), Labels(self.fixed, self._as_list(), Holds.LIST)),
        ]

    def _is_list(self) -> exp.Expr:
        assert self.value
        return sql.template("typeof($label) LIKE '%]'", label=self.value)

    def _as_list(self) -> exp.Expr:
        assert self.value
        return sql.template("TRY_CAST($label AS TEXT[])", label=self.value)


def _among(value: exp.Expr, constants: list[exp.Expr]) -> exp.Expr:
    if len(constants) == 1:
        return exp.EQ(this=value.copy(), expression=constants[0].copy())
    return exp.In(this=value.copy(), expressions=[constant.copy() for constant in constants])
