"""Conditions on Spark, with DuckDB's meaning.

Spark would cast, round and compare otherwise. So it is left only plain comparisons of a column with constants,
which it can push into a scan, and DuckDB tests all else inside the tasks.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import duckdb
import pyarrow as pa
from sqlglot import exp

from simsql._backends.spark.work import CONDITION_FAULT, Work
from simsql._plan.general import trees
from simsql._support import sql
from simsql._support.database import Database

_COMPARISONS = (exp.EQ, exp.NEQ, exp.GT, exp.GTE, exp.LT, exp.LTE)
_EXACT = r"U?(TINYINT|SMALLINT|INTEGER|BIGINT)|DECIMAL\(.*\)"
# For each type of column, those of the constants that DuckDB compares it with at no loss. "" is quoted text.
_COMPARED_WITH = {
    _EXACT: f"{_EXACT}|",
    "FLOAT": f"{_EXACT}|FLOAT|",
    "DOUBLE": f"{_EXACT}|FLOAT|DOUBLE|",
    "VARCHAR": "VARCHAR|",
    "BOOLEAN": "BOOLEAN|",
    "DATE": "DATE|",
    "TIMESTAMP": "DATE|TIMESTAMP|",
    "TIMESTAMP WITH TIME ZONE": "TIMESTAMP WITH TIME ZONE|",
}
_PLAIN_MOMENT = re.compile(r"(?!0000)\d{4}-\d\d-\d\d( [\d:.]+Z?)?")


@dataclass(frozen=True)
class Operand:
    value: exp.Expr
    type: str
    """DuckDB's."""
    is_alike: bool = True
    """Whether Spark holds it in that same type."""


Operands = Callable[[exp.Expr], Operand | None]
"""What a part of a condition is, if it is a value of the row that Spark has."""


class Conditions:
    def __init__(self, work: Work, time_zone: str) -> None:
        self._work, self._time_zone = work, time_zone
        self._database = Database.given(None)
        self._database.connection.execute("SET SESSION TimeZone = ?", [time_zone])
        self._functions: dict[str, str] = {}

    def test(self, condition: exp.Expr, operands: Operands, guards: Sequence[exp.Expr] = ()) -> exp.Expr:
        """Holds where `guards` and `condition` do. The condition may fail on a row that the guards keep out."""
        plain, rest = list(guards), []
        for part in trees.conjuncts(condition):
            if (spoken := self._plain(part, operands)) is None:
                rest.append(part.copy())
            else:
                plain.append(spoken)
        if rest:
            # Spark calls a function for all rows, whatever stands around the call.
            guard = trees.all_of(each.copy() for each in plain)
            plain.append(self._delegated(trees.all_of(rest), operands, guard))
        return trees.all_of(plain)

    def _plain(self, test: exp.Expr, operands: Operands) -> exp.Expr | None:
        test = test.unnest()
        parts = list(test.iter_expressions())
        if isinstance(test, exp.And | exp.Or | exp.Not):
            spoken = [self._plain(part, operands) for part in parts]
        elif isinstance(test, exp.Is) and isinstance(test.expression, exp.Null):
            found = operands(test.this.unnest())
            spoken = [found.value.copy() if found else None, exp.Null()]
        elif isinstance(test, (*_COMPARISONS, exp.Between)) or (
            isinstance(test, exp.In) and test.expressions
        ):
            spoken = self._compared([part.unnest() for part in parts], operands)
        else:
            return None
        if any(part is None for part in spoken):
            return None
        copy = test.copy()
        for old, new in zip(list(copy.iter_expressions()), spoken, strict=True):
            old.replace(new)
        return exp.Paren(this=copy)

    def _compared(self, parts: list[exp.Expr], operands: Operands) -> list[exp.Expr | None]:
        """One operand, and constants in its own type."""
        place = int(len(parts) == 2 and _is_constant(parts[0]))
        operand, constants = operands(parts[place]), parts[:place] + parts[place + 1 :]
        if not (operand and operand.is_alike and all(map(_is_constant, constants))):
            return [None]
        spoken = self._constants(constants, operand.type)
        return [*spoken[:place], operand.value.copy(), *spoken[place:]]

    def _constants(self, constants: list[exp.Expr], kind: str) -> list[exp.Expr | None]:
        allowed = next((others for own, others in _COMPARED_WITH.items() if re.fullmatch(own, kind)), None)
        if kind == "VARCHAR" and all(each.is_string for each in constants):
            return [each.copy() for each in constants]
        # In a list, constants of several kinds would first be given one type.
        if allowed is None or len({each.is_string for each in constants}) > 1:
            return [None]
        as_text = "({} AT TIME ZONE 'UTC')::TEXT || 'Z'" if "ZONE" in kind else "{}::TEXT"
        facts = []
        for given in map(sql.render, constants):
            typed = f"CAST({given} AS {kind})"
            facts.append(f"(typeof({given}), {typed} = {given}, {as_text.format(typed)})")
        with suppress(duckdb.Error):
            return [
                sql.cast(exp.Literal.string(text), kind)
                if is_same
                and re.fullmatch(allowed, "" if each.is_string else own)
                and (not kind.startswith(("DATE", "TIME")) or _PLAIN_MOMENT.fullmatch(text))
                else None
                for each, (own, is_same, text) in zip(
                    constants, self._database.rows(f"SELECT {', '.join(facts)}")[0], strict=True
                )
            ]
        return [None]

    def _delegated(self, condition: exp.Expr, operands: Operands, guard: exp.Expr) -> exp.Expr:
        arguments: list[exp.Expr] = [guard]

        def argument(node: exp.Expr) -> exp.Expr:
            if (operand := operands(node)) is None:
                return node
            if operand.value not in arguments[1:]:
                arguments.append(operand.value.copy())
            return sql.cast(exp.column(f"given_{arguments.index(operand.value, 1)}"), operand.type)

        text = sql.render(condition.transform(argument))
        if text not in self._functions:
            self._functions[text] = self._work.function(_tester(text, self._time_zone))
        return sql.call(self._functions[text], *arguments)


def _is_constant(value: exp.Expr) -> bool:
    if type(value) in (exp.Neg, exp.Cast, exp.Paren):
        return _is_constant(value.this)
    return isinstance(value, exp.Literal | exp.Boolean)


def _tester(test: str, time_zone: str) -> Callable[..., pa.Array]:
    """It is sent to the executors whole, so it refers to nothing of simsql's."""
    fault = CONDITION_FAULT

    def tested(*columns: pa.Array) -> pa.Array:
        import duckdb

        rows = pa.table({f"given_{place}": column for place, column in enumerate(columns)})
        with duckdb.connect(config={"threads": 1, "enable_external_access": False}) as connection:
            connection.execute("SET TimeZone = ?", [time_zone])
            try:
                found = connection.from_arrow(rows).project(f"CASE WHEN given_0 THEN ({test})::BOOLEAN END")
                return found.to_arrow_table().column(0).combine_chunks()
            except (duckdb.ProgrammingError, duckdb.DataError) as error:
                raise ValueError(fault + str(error).split("\n")[0]) from None

    return tested
