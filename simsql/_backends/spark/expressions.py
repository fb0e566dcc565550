"""Expressions on Spark, with DuckDB's meaning.

Spark would cast, round and compare otherwise. So it is left only the forms that are listed here, which it can
push into scans and aggregate in parts. DuckDB evaluates all else inside the tasks. Trees stay in its dialect.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import duckdb
from sqlglot import exp

from simsql._backends.duckdb.faults import unfit_condition
from simsql._backends.spark import constants, dialect, inside_tasks
from simsql._backends.spark.dialect import types
from simsql._backends.spark.dialect.calls import name_of
from simsql._backends.spark.work import Work
from simsql._pattern import functions
from simsql._plan.rule_sql import trees
from simsql._support import sql
from simsql._support.database import Database, summary

_COMPARISONS = (
    exp.EQ,
    exp.NEQ,
    exp.GT,
    exp.GTE,
    exp.LT,
    exp.LTE,
    exp.NullSafeEQ,
    exp.NullSafeNEQ,
    exp.Between,
)
_WHOLE = re.compile("TINYINT|SMALLINT|INTEGER|BIGINT|HUGEINT")
_NUMBER = re.compile(rf"U?(TINYINT|SMALLINT|INTEGER|BIGINT)|{_WHOLE.pattern}|DECIMAL\(\d+,\d+\)|FLOAT|DOUBLE")
_PLAIN = re.compile(f"{_NUMBER.pattern}|VARCHAR|BOOLEAN|DATE|TIMESTAMP|TIMESTAMP WITH TIME ZONE")
_NAMES = {"anyvalue": "any_value", "logicalor": "bool_or"}
_NEVER = "the type of error()"


@dataclass(frozen=True)
class Operand:
    value: exp.Expr
    type: str
    """DuckDB's. Spark has the value as `types.held_as` says."""
    is_held: bool = True
    """False where Spark may have it in yet another type."""

    @property
    def is_plain(self) -> bool:
        """Whether Spark compares and sorts such values as DuckDB does."""
        return self.is_held and bool(_PLAIN.fullmatch(self.type))

    @property
    def is_whole(self) -> bool:
        return self.is_held and bool(_WHOLE.fullmatch(self.type))


Operands = Callable[[exp.Expr], Operand | None]
"""What a part of an expression is, if it is a value of the row that Spark has."""


class Expressions:
    def __init__(self, work: Work, time_zone: str) -> None:
        self._work, self._time_zone = work, time_zone
        self.database = Database.given(None)
        self.database.connection.execute("SET SESSION TimeZone = ?", [time_zone])
        self._functions: dict[str, str] = {}

    def test(self, condition: exp.Expr, operands: Operands, guards: Sequence[exp.Expr] = ()) -> exp.Expr:
        """Holds where `guards` and `condition` do. The condition may fail on a row that the guards keep out."""
        plain, rest = list(guards), []
        for part in trees.conjuncts(condition):
            own = self._own(part, operands)
            if own and own.type == "BOOLEAN" and not (guards and own.value.find(exp.Add, exp.Sub, exp.Mul)):
                plain.append(own.value)
            else:
                rest.append(part.copy())
        if rest:
            # Spark calls a function for all rows, whatever stands around the call.
            guard = Operand(exp.paren(trees.all_of(each.copy() for each in plain)), "BOOLEAN")
            hole = exp.Placeholder()
            guarded = exp.Case(ifs=[exp.If(this=hole, true=sql.cast(trees.all_of(rest), "BOOLEAN"))])
            plain.append(
                self._delegated(guarded, lambda part: guard if part == hole else operands(part)).value
            )
        return trees.all_of(plain)

    def value(self, tree: exp.Expr, operands: Operands) -> Operand:
        """`tree` may aggregate."""

        def with_aggregates(part: exp.Expr) -> Operand | None:
            if found := operands(part):
                return found
            if isinstance(part, exp.Window) and isinstance(part.this, exp.RowNumber):
                keys = [self.value(key, operands).value for key in part.args["partition_by"]]
                return Operand(
                    sql.template("row_number() OVER (PARTITION BY $keys ORDER BY 1)", keys=keys), "BIGINT"
                )
            return self._aggregate(part, operands) if _is_aggregate(part) else None

        return self._own(tree, with_aggregates) or self._delegated(tree, with_aggregates)

    def _own(self, node: exp.Expr, operands: Operands) -> Operand | None:
        """`node`, if Spark can evaluate all of it."""
        if found := operands(node):
            return replace(found, value=found.value.copy())
        if isinstance(node, exp.Paren):
            return self._own(node.this, operands)
        if isinstance(node, exp.Boolean) or node.is_string:
            return Operand(node.copy(), "VARCHAR" if node.is_string else "BOOLEAN")
        if isinstance(node, exp.Literal) and re.fullmatch(r"\d{1,9}", node.name):
            return Operand(node.copy(), "INTEGER")
        if isinstance(node, exp.Cast) and isinstance(node.this, exp.Null):
            kind = self._type(node, operands)
            return Operand(sql.cast(exp.Null(), types.held_as(kind)), kind)
        if isinstance(node, _COMPARISONS) or (isinstance(node, exp.In) and node.expressions):
            return self._comparison(node, operands)
        if isinstance(node, exp.Case) and not node.this:
            return self._case(node, operands)
        given = [node.this] if isinstance(node, exp.Is | exp.Cast) else list(node.iter_expressions())
        is_listed = isinstance(node, exp.And | exp.Or | exp.Not | exp.Is | exp.DPipe | exp.Coalesce) or (
            type(node) in (exp.Cast, exp.Add, exp.Sub, exp.Mul) or name_of(node) in ("coalesce", "error")
        )
        parts = self._all_own(given, operands) if is_listed else None
        return self._operation(node, parts, operands) if parts else None

    def _all_own(self, nodes: Sequence[exp.Expr], operands: Operands) -> list[Operand] | None:
        parts = []
        for node in nodes:
            if (part := self._own(node, operands)) is None:
                return None
            parts.append(part)
        return parts

    def _operation(self, node: exp.Expr, parts: list[Operand], operands: Operands) -> Operand | None:
        kinds, rebuilt = {part.type if part.is_held else "" for part in parts}, _with(node, parts)
        if isinstance(node, exp.Is):
            return Operand(rebuilt, "BOOLEAN") if isinstance(node.expression, exp.Null) else None
        if isinstance(node, exp.And | exp.Or | exp.Not):
            return Operand(rebuilt, "BOOLEAN") if kinds == {"BOOLEAN"} else None
        if isinstance(node, exp.DPipe) or name_of(node) == "error":
            kind = "VARCHAR" if isinstance(node, exp.DPipe) else _NEVER
            return Operand(rebuilt, kind) if kinds == {"VARCHAR"} else None
        if all(part.is_whole for part in parts):
            kind = self._type(node, operands)
            is_exact = _WHOLE.fullmatch(kind) or (isinstance(node, exp.Cast) and kind == "VARCHAR")
            return Operand(sql.cast(rebuilt, kind), kind) if is_exact else None
        is_choice = isinstance(node, exp.Cast | exp.Coalesce | exp.Anonymous)
        if is_choice and len(kinds) == 1 and (kind := self._type(node, operands)) in kinds:
            return Operand(parts[0].value if isinstance(node, exp.Cast) else rebuilt, kind)
        return None

    def _comparison(self, node: exp.Expr, operands: Operands) -> Operand | None:
        given = list(node.iter_expressions())
        place = int(len(given) == 2 and constants.is_constant(given[0]))
        first, others = self._own(given[place], operands), given[:place] + given[place + 1 :]
        if not (first and first.is_plain):
            return None
        if all(map(constants.is_constant, others)) and (
            values := constants.converted(self.database, others, first.type)
        ):
            parts: list[Operand] | None = [Operand(value, first.type) for value in values]
        else:
            parts = self._all_own(others, operands)
        if not (parts and _are_alike([first, *parts])):
            return None
        return Operand(_with(node, [*parts[:place], first, *parts[place:]]), "BOOLEAN")

    def _case(self, node: exp.Case, operands: Operands) -> Operand | None:
        branches, default = node.args["ifs"], node.args.get("default")
        tests = self._all_own([branch.this for branch in branches], operands)
        values = self._all_own(
            [*(branch.args["true"] for branch in branches), *filter(None, [default])], operands
        )
        if not (tests and values) or {test.type for test in tests} != {"BOOLEAN"}:
            return None
        results = [value for value in values if value.type != _NEVER]
        if len({value.type for value in results}) != 1 or not all(value.is_held for value in results):
            return None
        ifs = [exp.If(this=test.value, true=value.value) for test, value in zip(tests, values, strict=False)]
        return Operand(exp.Case(ifs=ifs, default=values[-1].value if default else None), results[0].type)

    def _aggregate(self, call: exp.Expr, operands: Operands) -> Operand:
        kind = self._type(call, operands)
        if own := self._own_aggregate(call, kind, operands):
            return Operand(own, kind)
        # Any other gets the rows of its group as a list, which has to fit in one task.
        text, arguments = _over_columns(call, operands, "member.field_{}")
        fields = (
            part for n, each in enumerate(arguments) for part in (exp.convert(f"field_{n}"), each.value)
        )
        members = sql.call("collect_list", sql.call("named_struct", exp.convert("one"), exp.true(), *fields))
        rows = "(SELECT unnest(given_0) AS member)"
        return self._call(f"(SELECT {text} FROM {rows})", [members], kind)

    def _own_aggregate(self, call: exp.Expr, kind: str, operands: Operands) -> exp.Expr | None:
        call = (
            call.this if isinstance(call, exp.IgnoreNulls) and isinstance(call.this, exp.AnyValue) else call
        )
        name = name_of(call) or _NAMES.get(call.key, call.key)
        given = call.expressions if isinstance(call, exp.Anonymous) else [call.this, *call.expressions]
        if name == "count" and all(each is None or isinstance(each, exp.Star) for each in given):
            return sql.template("count(*)")
        is_distinct = len(given) == 1 and isinstance(given[0], exp.Distinct)
        given = given[0].expressions if is_distinct else given
        if len(given) != 1 or name not in (
            "count",
            "min",
            "max",
            "sum",
            "avg",
            "any_value",
            "bool_or",
            "bool_and",
        ):
            return None
        if isinstance(given[0], exp.Order | exp.IgnoreNulls | exp.RespectNulls):
            return None
        part = self.value(given[0], operands)
        distinct, is_number = "DISTINCT " * is_distinct, part.is_held and _NUMBER.fullmatch(part.type)
        if name == "count" and (part.is_plain or not is_distinct):
            return sql.template(f"count({distinct}$value)", value=part.value)
        if name == "any_value" and part.is_held:
            return sql.call(name, part.value)
        if (name in ("min", "max") and part.is_plain) or (name.startswith("bool") and part.type == "BOOLEAN"):
            return sql.call(name, part.value)
        if name in ("sum", "avg") and is_number:
            widest = self._type(exp.Sum(this=given[0].copy()), operands)
            total = sql.template(f"sum({distinct}$value)", value=sql.cast(part.value, widest))
            mean = f"CAST($total AS DOUBLE) / nullif(count({distinct}$value), 0)"
            return total if name == "sum" else exp.paren(sql.template(mean, total=total, value=part.value))
        return None

    def _delegated(self, tree: exp.Expr, operands: Operands) -> Operand:
        text, arguments = _over_columns(tree, operands)
        return self._call(
            text, [each.value for each in arguments] or [exp.true()], self._described(text, arguments)
        )

    def _call(self, text: str, arguments: list[exp.Expr], kind: str) -> Operand:
        held = types.held_as(kind)
        if (text := f"CAST({text} AS {held})") not in self._functions:
            evaluated = inside_tasks.evaluating(text, self._time_zone)
            self._functions[text] = self._work.function(evaluated, dialect.render(types.parsed(held)))
        return Operand(sql.call(self._functions[text], *(each.copy() for each in arguments)), kind)

    def _type(self, tree: exp.Expr, operands: Operands) -> str:
        return self._described(*_over_columns(tree, operands))

    def _described(self, text: str, arguments: list[Operand]) -> str:
        columns = ", ".join(f"CAST(NULL AS {each.type}) AS given_{n}" for n, each in enumerate(arguments))
        try:
            return str(self.database.rows(f"DESCRIBE SELECT {text} FROM (SELECT {columns or 1})")[0][1])
        except duckdb.Error as error:
            raise unfit_condition(summary(error)) from error


def _over_columns(tree: exp.Expr, operands: Operands, column: str = "given_{}") -> tuple[str, list[Operand]]:
    """The text of `tree` over numbered columns, and the operands that those are."""
    arguments: list[Operand] = []

    def argument(node: exp.Expr) -> exp.Expr:
        if (operand := operands(node)) is None:
            return node
        if operand not in arguments:
            arguments.append(operand)
        return exp.Var(this=f"CAST({column.format(arguments.index(operand))} AS {operand.type})")

    return sql.render(exp.Paren(this=tree.copy()).transform(argument)), arguments


def _with(node: exp.Expr, parts: Sequence[Operand]) -> exp.Expr:
    """`node` in brackets, with `parts` for its first operands."""
    copy = node.copy()
    for old, new in zip(list(copy.iter_expressions()), parts, strict=False):
        old.replace(new.value)
    return exp.Paren(this=copy)


def _are_alike(parts: Sequence[Operand]) -> bool:
    is_one_type = len({part.type for part in parts}) == 1 and all(part.is_plain for part in parts)
    return is_one_type or all(part.is_whole for part in parts)


def _is_aggregate(node: exp.Expr) -> bool:
    if isinstance(node, exp.Filter | exp.WithinGroup | exp.IgnoreNulls):
        return _is_aggregate(node.this)
    return isinstance(node, exp.AggFunc) or (
        isinstance(node, exp.Anonymous) and functions.is_aggregate(node.name.lower())
    )
