"""The values of `$name`, which enter a question as constants and never as SQL."""

import datetime as dt
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any
from uuid import UUID

from sqlglot import exp

from simsql._pattern import parser, printer
from simsql._pattern.references import Kind, Reference, substituted
from simsql._pattern.returning import MAX_ROWS
from simsql._pattern.shape import Edge, Shape, hop_range_fault
from simsql._support import sql
from simsql._support.errors import SimsqlError, did_you_mean

_MAX_NESTING = 20
_FINE_TIME = re.compile(r"(datetime64|timedelta64)\[\d*[npfa]s\]")
_TO_PYTHON = ("to_pylist", "as_py", "tolist", "to_list")


def bound(shape: Shape, params: Mapping[str, object] | None) -> Shape:
    """`shape` with a constant for each parameter. Values that it does not name are passed over."""
    if params is not None and not isinstance(params, Mapping):
        raise SimsqlError(f"params is a dict such as {{'age': 30}}, not {type(params).__name__}.")
    if not shape.parameters:
        return shape
    given = {str(name).removeprefix("$"): value for name, value in (params or {}).items()}
    for name in sorted(shape.parameters - given.keys()):
        raise SimsqlError(
            f"the parameter ${name} has no value.{did_you_mean(name, given.keys() - shape.parameters)} "
            f"Give it as params={{{name!r}: …}}, or --param {name}=…"
        )
    constants = {name: _constant(given[name], name) for name in shape.parameters}

    def value_of(read: Reference) -> exp.Expr | None:
        return constants[read.name].copy() if read.kind is Kind.PARAMETER else None

    if any(edge.unbound_hops for each in shape.with_inner_shapes() for edge in each.edges):
        # Parsed again, as the scope of a condition depends on whether its edge turns out to be one hop.
        shape = parser.parse(printer.pattern_text(_with_hop_ranges(shape, constants)))
    result = shape.rewritten(lambda tree, *_: substituted(tree, value_of))
    for count in filter(None, (result.returning.skip, result.returning.limit) if result.returning else ()):
        if not (count.is_int and 0 <= int(count.name) <= MAX_ROWS):
            raise SimsqlError(
                f"SKIP and LIMIT take a whole number from 0 up, not {sql.render(count.unnest())}."
            )
    return replace(result, parameters=frozenset())


def _with_hop_ranges(shape: Shape, constants: Mapping[str, exp.Expr]) -> Shape:
    def count(end: int | str) -> int:
        if isinstance(end, int):
            return end
        if not constants[end].is_int:
            raise SimsqlError(
                f"the parameter ${end} is an end of a hop range, so it must be a whole number, "
                f"not {sql.render(constants[end])}."
            )
        return int(constants[end].to_py())

    def with_range(edge: Edge) -> Edge:
        if edge.group:
            inner = _with_hop_ranges(edge.group.shape, constants)
            edge = replace(edge, group=replace(edge.group, shape=inner))
        if edge.unbound_hops is None:
            return edge
        low, high = edge.unbound_hops
        edge = replace(edge, min_hops=count(low), max_hops=None if high is None else count(high))
        if fault := hop_range_fault(edge.min_hops, edge.max_hops):
            named = " and ".join(f"${end} = {count(end)}" for end in (low, high) if isinstance(end, str))
            raise SimsqlError(f"with {named}, {fault}.")
        return replace(edge, unbound_hops=None)

    subpatterns = (replace(each, shape=_with_hop_ranges(each.shape, constants)) for each in shape.subpatterns)
    return replace(shape, edges=tuple(map(with_range, shape.edges)), subpatterns=tuple(subpatterns))


def _constant(value: Any, name: str, depth: int = 0) -> exp.Expr:
    if depth > _MAX_NESTING:
        raise SimsqlError(f"the parameter ${name} is nested more than {_MAX_NESTING} deep. Flatten it.")
    value = _plain(value)
    if value is None or isinstance(value, bool):
        return exp.convert(value)
    if isinstance(value, str):
        if sql.NOT_IN_TEXT.search(value):
            raise SimsqlError(f"the parameter ${name} holds a NUL or a lone surrogate. Pass it as bytes.")
        return exp.Literal.string(str.__str__(value))
    if isinstance(value, int) and abs(value) < 2**127:
        return exp.Literal.number(int(value))
    if isinstance(value, Decimal) and value.is_finite() and abs(value.adjusted()) < 38:
        return exp.Literal.number(format(value, "f"))
    if isinstance(value, float | Decimal):
        return _typed(repr(float(value)) if not math.isnan(value) else "NaN", "DOUBLE")
    if isinstance(value, Mapping) and value and all(isinstance(key, str) for key in value):
        fields = [(_constant(key, name), _constant(each, name, depth + 1)) for key, each in value.items()]
        return exp.Struct(expressions=[exp.PropertyEQ(this=key, expression=each) for key, each in fields])
    if isinstance(value, list | tuple | set | frozenset | range):
        ordered: Iterable[object] = sorted(value, key=repr) if isinstance(value, set | frozenset) else value
        return exp.Array(expressions=[_constant(each, name, depth + 1) for each in ordered])
    return _typed(*_as_text(value, name))


def _plain(value: Any) -> Any:
    """Python's own value for one of NumPy, pandas, Polars or Arrow."""
    if type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, dt.date | dt.timedelta):
        return value
    if type(value).__module__ == "numpy" and (time := _FINE_TIME.fullmatch(str(getattr(value, "dtype", "")))):
        value = value.astype(f"{time[1]}[us]")  # Or it would give integers.
    convert = next(filter(None, (getattr(value, way, None) for way in _TO_PYTHON)), None)
    return convert() if callable(convert) else value


def _as_text(value: object, name: str) -> tuple[str, str]:
    if isinstance(value, dt.datetime):
        return value.isoformat(" "), "TIMESTAMP" if value.tzinfo is None else "TIMESTAMPTZ"
    if isinstance(value, dt.date):
        return value.isoformat(), "DATE"
    if isinstance(value, dt.time):
        return value.isoformat(), "TIME" if value.tzinfo is None else "TIMETZ"
    if isinstance(value, dt.timedelta):
        return f"{value.days} days {value.seconds} seconds {value.microseconds} microseconds", "INTERVAL"
    if isinstance(value, UUID):
        return str(value), "UUID"
    if isinstance(value, bytes):
        return "".join(f"\\x{byte:02X}" for byte in value), "BLOB"
    raise SimsqlError(
        f"the parameter ${name} cannot be this {type(value).__name__}. "
        "Give text, a number of up to 38 digits, a date or time, or a list of those."
    )


def _typed(text: str, type_name: str) -> exp.Expr:
    return sql.cast(exp.Literal.string(text), type_name)
