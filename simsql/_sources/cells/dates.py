"""Dates and times in the usual spellings, with the order of day and month decided from all cells."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from sqlglot import exp

from simsql._sources.cells.date_formats import Order, formats_of, rewrites, rewritten
from simsql._sources.cells.survey import Kind, Spelling, Survey, guarded_cast
from simsql._support import sql

ISO = re.compile(
    r"[0-9]{4}-[0-9]{1,2}-[0-9]{1,2}"
    r"(?P<time>[T ][0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)?(?P<offset>Z|[+-][0-9]{2}(?::?[0-9]{2})?)?)?"
)
# Excel takes these two-digit years to be 1930 to 1968, and strptime 2030 to 2068.
_CENTURY_IN_DOUBT = "year(value) BETWEEN 2030 AND 2068 AND NOT contains(cell, year(value)::TEXT)"


@dataclass(frozen=True)
class _Parser:
    steps: Sequence[tuple[str, str]]
    formats: Sequence[str]

    def __call__(self, cell: exp.Expr, lenient: bool = True) -> exp.Expr:
        cell = cell.copy()
        for step in self.steps:
            cell = sql.call("regexp_replace", cell, *map(exp.Literal.string, (*step, "g")))
        formats: list[exp.Expr] = [exp.Literal.string(each) for each in self.formats]
        listed = formats[0] if len(formats) == 1 else exp.Array(expressions=formats)
        value = sql.call("try_strptime" if lenient else "strptime", cell, listed)
        if not any("%M" in each for each in self.formats):
            return sql.cast(value, "DATE")
        return value if any(map(_has_day, self.formats)) else sql.cast(value, "TIME")

    @property
    def call(self) -> str:
        """As a user would write it."""
        return f"strptime({{column}}, {self.formats[0] if len(self.formats) == 1 else list(self.formats)!r})"


@dataclass(frozen=True)
class _Trial:
    """What one order of day, month and year makes of the cells."""

    parser: _Parser
    rows: int
    stray: str | None
    days_spanned: int
    old_or_new: str | None


def date_spelling(survey: Survey) -> Spelling:
    texts = [each.text for each in survey.examples]
    steps = rewrites(texts)
    dates = {text: found for text in texts if (found := formats_of(rewritten(text, steps)))}
    # Beside dates, a bare time is a stray cell.
    dates = {text: found for text, found in dates.items() if any(map(_has_day, found.values()))} or dates
    if all(map(ISO.fullmatch, dates)):
        return _iso_spelling(survey, list(dates))
    parsers = {order: _parser(order, steps, list(dates.values())) for order in Order}
    if not any(found.get(Order.YEAR_FIRST, "").startswith("%y") for found in dates.values()):
        del parsers[Order.YEAR_FIRST]
    distinct = {tuple(parser.formats): order for order, parser in reversed(parsers.items()) if parser.formats}
    trials = {order: _tried(survey, parsers[order]) for order in Order if order in distinct.values()}
    most = max(trial.rows for trial in trials.values())
    best = [trial for trial in trials.values() if trial.rows == most]
    # Any 15/03/24 could start with its year, which is likely only if that brings the dates closer together.
    if (
        len(best) > 1
        and best[-1] is trials.get(Order.YEAR_FIRST)
        and best[-1].days_spanned >= best[0].days_spanned
    ):
        best.pop()
    chosen = best[0]
    return Spelling(
        Kind.DATE,
        f"dates as {' or '.join(chosen.parser.formats[:3])}",
        chosen.rows / sum(each.rows for each in survey.examples),
        chosen.parser,
        stray=chosen.stray,
        doubt=_doubt(survey, best),
    )


def _has_day(date_format: str) -> bool:
    return "%y" in date_format.lower()


def _parser(order: Order, steps: Sequence[tuple[str, str]], dates: Sequence[dict[Order, str]]) -> _Parser:
    formats = {found[order] for found in dates if order in found}
    # %Y would take the 24 of 15/03/24, or the 15, for a year of antiquity.
    return _Parser(steps, sorted(formats, key=lambda each: ("%y" not in each, each.startswith("%Y"), each)))


def _tried(survey: Survey, parser: _Parser) -> _Trial:
    has_short_years = any("%y" in each for each in parser.formats)
    about_years = f"date_diff('day', min(value), max(value)), min(cell) FILTER ({_CENTURY_IN_DOUBT})"
    found: Any = survey.summarize(
        "coalesce(sum(n) FILTER (value IS NOT NULL), 0), min(cell) FILTER (value IS NULL), "
        + (about_years if has_short_years else "0, NULL"),
        value=parser,
    )
    return _Trial(parser, found[0], found[1], found[2] or 0, found[3])


def _doubt(survey: Survey, best: Sequence[_Trial]) -> tuple[str, str] | None:
    first = best[0]
    for other in best[1:]:
        [cell] = survey.summarize(
            "min(cell) FILTER (one IS DISTINCT FROM two)", one=first.parser, two=other.parser
        )
        if cell is not None:
            return str(cell), f"Say which is meant, with {first.parser.call} or {other.parser.call}."
    if first.old_or_new:
        return (
            first.old_or_new,
            f"Write its century, or use {first.parser.call}, which reads 00 to 68 as 20xx.",
        )
    return None


def _iso_spelling(survey: Survey, dates: Sequence[str]) -> Spelling:
    """Also for a column without any dates, or without cells that could be looked at."""
    found = [match for match in map(ISO.fullmatch, dates) if match]
    has_offsets, has_times = (any(match[part] for match in found) for part in ("offset", "time"))
    type_name = "TIMESTAMPTZ" if has_offsets or not found else "TIMESTAMP" if has_times else "DATE"
    convert = partial(_from_iso, type_name)
    rows: Any
    stray: Any
    rows, stray = survey.summarize(
        "sum(n) FILTER (value IS NOT NULL), min(cell) FILTER (value IS NULL)",
        value=lambda cell: exp.Case(ifs=[exp.If(this=_is_iso(cell), true=convert(cell, True))]),
    )
    share = (rows or 0) / (sum(each.rows for each in survey.examples) or 1)
    return Spelling(Kind.DATE, "dates as YYYY-MM-DD", share, convert, is_native=True, stray=stray)


def _is_iso(cell: exp.Expr) -> exp.Expr:
    return sql.call("regexp_full_match", cell.copy(), exp.Literal.string(ISO.pattern))


def _from_iso(type_name: str, cell: exp.Expr, lenient: bool) -> exp.Expr:
    starts_with_year = exp.Like(this=cell.copy(), expression=exp.Literal.string("____-%"))
    return guarded_cast(cell, starts_with_year, cell.copy(), type_name, "YYYY-MM-DD", lenient)
