"""From the text of one rule file to its includes and steps."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import sqlglot
from sqlglot import exp
from sqlglot.errors import ParseError, SqlglotError

from simsql._rules.model import Clause, Kind, Place, Step
from simsql._rules.standard import fingerprint_of
from simsql._support import sql
from simsql._support.errors import did_you_mean

AGGREGATES = ("min", "max", "bit_or", "bit_and", "bool_or", "bool_and")

_HEADER = re.compile(r"^[ \t]*--[ \t]*@(.*)$", re.MULTILINE)
_NAME = r"[a-z][a-z0-9_]*"
_SIGNATURE = re.compile(
    rf"(?P<name>{_NAME})\s*(?:\((?P<columns>(?:[^()]|\([^()]*\))*)\))?"
    rf"(?:\s+from\s+(?P<seed>{_NAME}))?(?:\s*,\s*for each\s+(?P<each>{_NAME})"
    rf"(?:\s+mirrored by\s+(?P<mirror>{_NAME}))?)?(?P<batched>\s*,\s*in batches)?"
)
_COLUMN = re.compile(rf"(?:(?P<function>{_NAME})\((?P<merged>{_NAME})\)|(?P<key>{_NAME}))")
_LEADING_COMMENTS = re.compile(r"(?:[ \t]*(?:--.*)?(?:\n|$))*")
_COMMENT_LINE = re.compile(r"^[ \t]*--.*$", re.MULTILINE)
_OWN_COMMENT = re.compile(r"\n((?:[ \t]*--.*\n)*)")


@dataclass(frozen=True)
class Include:
    target: str
    place: Place


class Minimize:
    """The file's answer is the same for a pattern and its minimal form."""


@dataclass(frozen=True)
class Definition:
    step: Step
    replaces: bool
    """Whether it takes the place of an earlier step of its name, instead of adding to it."""


Entry = Include | Minimize | Definition


def parse(text: str, start: Place) -> Iterator[Entry]:
    headers = list(_HEADER.finditer(text))
    ends = [header.start() for header in headers] + [len(text)]
    _expect_no_sql(text[: ends[0]], start)
    for header, end in zip(headers, ends[1:], strict=True):
        place = replace(start, line=text.count("\n", 0, header.start()) + 1)
        body = text[header.end() : end]
        word, _, rest = header[1].strip().partition(" ")
        if word in ("include", "minimize"):
            _expect_no_sql(body, place)
            yield Include(rest.strip(), place) if word == "include" else Minimize()
            continue
        replaces = word == "replace"
        if replaces:
            word, _, rest = rest.strip().partition(" ")
        if word not in list(Kind):
            words = ["include", "minimize", "replace", *map(str, Kind)]
            raise place.error(f"unknown header @{word}.{did_you_mean(word, words)} Use @{', @'.join(words)}.")
        yield Definition(_step(Kind(word), rest.strip(), body, place), replaces)


def _expect_no_sql(text: str, start: Place) -> None:
    if stray := _without_leading_comments(text):
        place = replace(start, line=start.line + text.count("\n") - stray.count("\n"))
        raise place.error("SQL outside any step. Put a header above it, such as -- @derive name(columns).")


def _without_leading_comments(text: str) -> str:
    comments = _LEADING_COMMENTS.match(text)
    return text[comments.end() :] if comments else text


def _step(kind: Kind, signature: str, body: str, place: Place) -> Step:
    header = _SIGNATURE.fullmatch(signature)
    if not header:
        form = f"@{kind} name(columns){' from step' if kind is Kind.SHRINK else ''}[, for each step]"
        raise place.error(f"cannot read this header. Write it in lower case, as {form}[, in batches].")
    columns, aggregates = _columns(header["columns"], place)
    if (kind is Kind.SHRINK) != bool(header["seed"]):
        raise place.error("a shrink, and only a shrink, names where it starts: @shrink name(u, v) from step.")
    if aggregates and kind is not Kind.GROW:
        raise place.error("only a grow merges columns in its header. Use GROUP BY in the query.")
    if not columns and kind in (Kind.SHRINK, Kind.GROW):
        raise place.error(f"a {kind} names its columns, as in @{kind} {header['name']}(u, v).")
    if header["batched"] and kind not in (Kind.DERIVE, Kind.GROW):
        raise place.error("only a derive or a grow can run in batches.")
    query = _query(body, place)
    if kind is Kind.SHRINK and not isinstance(query, exp.Select):
        raise place.error("a shrink is one SELECT. Put a UNION into a @view of its own, and read that.")
    repeats = isinstance(query, exp.Union) and not query.args.get("distinct")
    own_comment = _OWN_COMMENT.match(body)
    comment = re.sub(r"(?m)^[ \t]*--[ \t]?", "", own_comment[1]).strip() if own_comment else ""
    branches = _branches(query, any_union=kind is Kind.GROW)
    words = fingerprint_of(f"{kind} {signature} {_COMMENT_LINE.sub('', body)}".split())
    clauses = tuple(
        Clause(each, place, header["each"], header["mirror"], comment, words) for each in branches
    )
    return Step(
        header["name"], kind, columns, clauses, header["seed"], aggregates, repeats, bool(header["batched"])
    )


def _columns(text: str | None, place: Place) -> tuple[tuple[str, ...], dict[str, str]]:
    columns, aggregates = [], {}
    for item in text.split(",") if text else ():
        column = _COLUMN.fullmatch(item.strip())
        if not column or column["function"] not in (None, *AGGREGATES):
            raise place.error(
                f"cannot read the column {item.strip()!r}. "
                f"Write a lower-case name, or one inside {', '.join(AGGREGATES)}."
            )
        columns.append(column["key"] or column["merged"])
        if column["function"]:
            aggregates[column["merged"]] = column["function"]
    if len(set(columns)) < len(columns):
        raise place.error("two columns have the same name. Rename one.")
    return tuple(columns), aggregates


def _query(body: str, place: Place) -> exp.Query:
    try:
        parsed = sqlglot.parse(body, dialect="duckdb")
    except ParseError as error:
        detail = error.errors[0] if error.errors else {}
        raise replace(place, line=place.line + (detail.get("line") or 1) - 1).error(
            f"SQL syntax error near {detail.get('highlight')!r}: {detail.get('description')}."
        ) from error
    except (SqlglotError, RecursionError) as error:
        raise place.error("cannot read the SQL of this step. Look for an unclosed quote.") from error
    statements = [statement for statement in parsed if statement and not isinstance(statement, exp.Semicolon)]
    if len(statements) != 1 or not isinstance(statements[0], exp.Query):
        raise place.error("a step is one SELECT. Give every query a header of its own.")
    for node in statements[0].walk():
        node.comments = None
        if node._meta and "line" in node.meta:
            # Only the line is of use, and every key would be copied with the tree.
            node._meta = {"line": place.line + node.meta["line"] - 1} if not place.built_in else None
    sql.with_explicit_order(statements[0])
    return statements[0]


def _branches(query: exp.Query, *, any_union: bool) -> list[exp.Query]:
    """The operands of a top-level union, so that each can be skipped when it has nothing to read."""
    if isinstance(query, exp.Subquery):
        return _branches(query.this, any_union=any_union)
    extras = ("with_", "order", "limit", "offset", "by_name")
    plain_union = isinstance(query, exp.Union) and not any(map(query.args.get, extras))
    if plain_union and (any_union or not query.args.get("distinct")):
        return _branches(query.this, any_union=any_union) + _branches(query.expression, any_union=any_union)
    return [query.copy()]
