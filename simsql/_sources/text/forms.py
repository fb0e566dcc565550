"""The types that a column of text may turn out to have, and how a cell must read to be of each."""

import re
from dataclasses import dataclass

from sqlglot import exp

from simsql import _sql as sql
from simsql._sources.ids import UNTYPED

_NO_VALUE = ("NA", "N/A", "n/a", "#N/A", "NULL", "null", "None", "\\N")


@dataclass(frozen=True)
class Form:
    type: str
    looks: str
    """A pattern that every cell of this form matches. It serves to guess; `test` decides."""
    test: str = "true"
    """SQL over a cell's `$text` and the `$value` that it converts to, as casts are too lenient."""
    gaps: bool = True
    """Whether words such as "NA" stand for no value."""

    def may_fit(self, cell: str) -> bool:
        return bool(re.fullmatch(self.looks, cell, re.DOTALL)) or (self.gaps and cell in _NO_VALUE)

    def value(self, text: exp.Expr) -> exp.Expr:
        if self.type == "VARCHAR":
            return text
        if self.type == UNTYPED:
            return exp.Null()
        if self.type.endswith("[]"):  # Only Neo4j's headers declare lists.
            text = sql.template("string_split($text, ';')", text=text)
        return exp.TryCast(**sql.cast(text, self.type).args)

    def fits(self, text: exp.Expr, value: exp.Expr) -> exp.Expr:
        gap = "$text IN ($gaps)" if self.gaps else "false"
        return sql.template(
            f"(CASE WHEN $value IS NULL THEN $text IS NULL OR {gap} ELSE {self.test} END)",
            text=text,
            value=value,
            gaps=list(map(exp.convert, _NO_VALUE)),
        )


def _integers(*, gaps: bool) -> list[Form]:
    # DuckDB casts '007', '7.0' and '0x7' to 7, so an integer must print as it was written.
    same_text = "CAST($value AS TEXT) = $text"
    return [
        Form("BIGINT", r"0|-?[1-9][0-9]{0,18}", same_text, gaps),
        Form("UBIGINT", r"0|[1-9][0-9]{0,19}", same_text, gaps),
        # Arrow has no room for more digits.
        Form("HUGEINT", r"0|-?[1-9][0-9]{0,37}", f"{same_text} AND strlen(ltrim($text, '-')) <= 38", gaps),
    ]


_DATE = r"[0-9]{4}[-/][0-9]{2}[-/][0-9]{2}"
_HAS_DATE = "($text LIKE '____-__-__%' OR $text LIKE '____/__/__%')"
_ZONED = "(ends_with($text, 'Z') OR contains($text[11:], '+') OR contains($text[11:], '-'))"
_EMPTY = Form(UNTYPED, "(?!)", gaps=False)
TEXT = Form("VARCHAR", ".*")
LOCAL_DATE = Form("VARCHAR", r"[0-9]{1,2}([./-][0-9]{1,2}[./-]|[ -]\w{3}[ -])[0-9]{4}\b.*")
"""Such as 01/02/2024, which is in January for some and in February for others."""

# Each list is in order of preference, and ends in a form that every cell has.
ID_FORMS = [_EMPTY, *_integers(gaps=False), TEXT]
PROPERTY_FORMS = [
    _EMPTY,
    Form("VARCHAR", "(?!)", "$text IN ($gaps)"),  # With no number beside it, "NA" is a name.
    *_integers(gaps=True),
    # Postcodes, phone numbers and long codes are not quantities.
    Form(
        "DOUBLE",
        r"(?i)-?(((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)(e[+-]?[0-9]+)?|nan|inf|infinity)",
        "NOT ($text >= '00' AND $text < '0:') AND NOT starts_with($text, '+') "
        "AND (abs($value) < 1e15 OR NOT regexp_full_match($text, '-?[0-9]+'))",
    ),
    Form("BOOLEAN", "(?i)true|false", "lower($text) IN ('true', 'false')"),
    Form("DATE", _DATE, f"{_HAS_DATE} AND strlen($text) = 10"),
    Form("TIMESTAMP", rf"{_DATE}([T ][0-9:.]+)?", f"{_HAS_DATE} AND NOT {_ZONED}"),
    Form("TIMESTAMPTZ", rf"{_DATE}[T ][0-9:.]+(Z|[+-][0-9:]+)", f"{_HAS_DATE} AND {_ZONED}"),
    LOCAL_DATE,
    TEXT,
]


def declared_forms(type_name: str) -> list[Form]:
    """For a column whose file gives its type."""
    if type_name == "VARCHAR":
        return [TEXT]
    # The cast alone would round 1.5.
    whole = "NOT contains($text, '.')" if type_name.startswith("BIGINT") else "true"
    return [Form(type_name, ".*", whole), *PROPERTY_FORMS]
