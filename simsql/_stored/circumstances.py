"""What an answer can rest on beside its graph and its question: the clock, and DuckDB's settings."""

import re
from collections.abc import Iterable, Iterator

from sqlglot import exp

from simsql._pattern import functions
from simsql._pattern.references import substituted
from simsql._pattern.shape import Shape
from simsql._support.database import Database

_PASSING = re.compile(
    r"now|today|ago|transaction_timestamp|version|txid_current|(get_)?current_\w+|localtime\w*|pg_\w+_time"
)
_FOR_ANY_EXPRESSION = (
    "default_collation",
    "default_null_order",
    "default_order",
    "ieee_floating_point_ops",
    "integer_division",
)
_FOR_MOMENTS = ("TimeZone", "Calendar")
# All that can bring a moment with a time zone into an expression, and harmlessly some more.
_ZONED = re.compile(r"(?i)tz|zone|to_timestamp|strptime|extract_timestamp|variant|json")


def expressions(shape: Shape) -> Iterator[exp.Expr]:
    """Every condition and item of a question."""
    for each in shape.with_inner_shapes():
        yield from (part.condition for part in each.elements if part.condition)
        yield from each.expressions()
        yield from (subpattern.distinct for subpattern in each.subpatterns if subpattern.distinct)


def passing_call(trees: Iterable[exp.Expr]) -> str | None:
    """A function in `trees` whose value changes by itself, as that of now() does."""
    for tree in trees:
        if name := min(
            filter(_PASSING.fullmatch, functions.called(substituted(tree, lambda _: exp.Null()))),
            default=None,
        ):
            return name
        # With two arguments it is their difference, and with one it counts up to today.
        if any(
            call.name.lower() == "age" and len(call.expressions) < 2 for call in tree.find_all(exp.Anonymous)
        ):
            return "age"
    return None


def may_be_zoned(texts: Iterable[str]) -> bool:
    """Whether the time zone can bear on expressions of this SQL, over columns of these types."""
    return any(map(_ZONED.search, texts))


def settings(database: Database, *, zoned: bool) -> list[str]:
    """The values of the settings that can change what an expression gives."""
    names = _FOR_ANY_EXPRESSION + _FOR_MOMENTS * zoned
    [values] = database.rows("SELECT " + ", ".join(f"current_setting('{name}')" for name in names))
    return list(map(str, values))
