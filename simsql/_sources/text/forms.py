"""The types that a column of text may turn out to have, and how its cells must read to be of each."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from sqlglot import exp

from simsql._sources.cells.survey import GAPS
from simsql._sources.ids import INTEGERS, UNTYPED
from simsql._sources.reading import Reading
from simsql._sources.table import Declared, Table
from simsql._sources.text.null_markers import USUAL_MARKERS, as_missing
from simsql._support import sql

# A semicolon within an item is written \\;
_ITEMS = "list_transform(string_split(replace($text, '\\;', chr(31)), ';'), LAMBDA part: replace(part, chr(31), ';'))"


@dataclass(frozen=True)
class Form:
    type: str
    pattern: str | None
    """What each cell must match, for Python's and RE2's engines alike; None for anything.

    A cast alone is too lenient: DuckDB takes '007', '6.5' and '0x7' for 7.
    """
    gaps: bool = True
    """Whether words such as "NA" stand for no value."""
    declared: Declared | None = None

    def may_fit(self, cell: str) -> bool:
        return self.pattern is None or bool(re.fullmatch(self.pattern, cell)) or (self.gaps and cell in GAPS)

    def value(self, text: exp.Expr) -> exp.Expr:
        if self.type == "VARCHAR":
            return text
        if self.type == UNTYPED:
            return exp.Null()
        if self.declared and self.declared.is_list:
            item = replace(self, type=self.declared.type, declared=replace(self.declared, is_list=False))
            items = sql.template(_ITEMS, text=text)
            convert = exp.Lambda(this=item.value(exp.var("item")), expressions=[exp.var("item")], colon=True)
            return sql.call("list_transform", items, convert)
        if self.declared and self.declared.only_true and self.type == "BOOLEAN":
            known = as_missing(text, USUAL_MARKERS if self.gaps else ())
            return sql.template("(lower($text) = 'true')", text=known)
        if self.declared and self.type == "TIMESTAMPTZ":
            text = _with_zone(text, self.declared.time_zone)
        value = sql.try_cast(text, self.type)
        # DuckDB takes NaN for greater than every number.
        return sql.template("nullif($value, 'nan')", value=value) if self.type == "DOUBLE" else value

    def fits(self, text: exp.Expr, value: exp.Expr) -> exp.Expr:
        """SQL for whether a cell's `text` has this form, given the `value` that it converts to."""
        gap = " OR $text IN ($gaps)" if self.gaps else ""
        matches = "regexp_full_match($text, $pattern)" if self.pattern else "true"
        if self.declared and self.declared.is_list:
            matches += " AND list_count($value) = len($value)"
        return sql.template(
            f"(CASE WHEN $value IS NULL THEN $text IS NULL{gap} ELSE {matches} END)",
            text=text,
            value=value,
            gaps=list(map(exp.convert, GAPS)),
            pattern=exp.convert(self.pattern),
        )


def _with_zone(text: exp.Expr, default: str | None) -> exp.Expr:
    """Java's `10:30+02:00[Europe/Oslo]` and `10:30[Europe/Oslo]`, as DuckDB writes them."""
    steps = [(r"(Z|[+-][0-9:]+)\[.*\]$", r"\1"), (r"\[(.*)\]$", r" \1")]
    if default and re.fullmatch(r"[\w/:+-]+", default):
        zone = default if default[0] in "+-" else f" {default}"
        steps += [("^([0-9-]{10})$", r"\1T00:00"), ("([T ][0-9:.]+)$", rf"\1{zone}")]
    for step in steps:
        text = sql.call("regexp_replace", text, *map(exp.Literal.string, step))
    return text


def _integers(*, gaps: bool) -> list[Form]:
    return [
        Form("BIGINT", "0|-?[1-9][0-9]{0,18}", gaps),
        Form("UBIGINT", "0|[1-9][0-9]{0,19}", gaps),
        Form("HUGEINT", "0|-?[1-9][0-9]{0,37}", gaps),  # Arrow has no room for more digits.
    ]


_DATE = "[0-9]{4}(?:-[0-9]{2}-|/[0-9]{2}/)[0-9]{2}"
_EXPONENT = "[eE][+-]?[0-9]+"
_EMPTY = Form(UNTYPED, r"[^\s\S]", gaps=False)
_ONLY_GAPS = Form("VARCHAR", "|".join(map(re.escape, GAPS)))  # With no number beside it, "NA" is a name.
# Not postcodes, phone numbers or long codes, which are no quantities. Programs write 1e15 as 16 digits and ".0".
_DOUBLE = Form(
    "DOUBLE",
    rf"-?(?:(?:(?:0|[1-9][0-9]{{0,14}})(?:\.[0-9]*)?|\.[0-9]+)(?:{_EXPONENT})?"
    r"|[1-9][0-9]{15}\.[0-9]|(?i:inf|infinity))",
)
_TIMESTAMP = Form("TIMESTAMP", f"{_DATE}(?:[T ][0-9:.]+)?")
TEXT = Form("VARCHAR", None)
_MAYBE_THOUSANDS = Form("VARCHAR", r"-?(?:0|[1-9][0-9]{0,2}(?:\.[0-9]{3})?|[1-9][0-9]*)")
"""Where semicolons separate cells, 1.200 is as likely twelve hundred. A condition that uses it says so."""

# Each list is in order of preference, and ends in a form that every cell has.
_ID_FORMS = [_EMPTY, *_integers(gaps=False), TEXT]
LONG_NUMBER_FORMS = [*_integers(gaps=False), Form("DOUBLE", None, gaps=False), TEXT]
_PROPERTY_FORMS = [
    _EMPTY,
    _ONLY_GAPS,
    *_integers(gaps=True),
    _DOUBLE,
    Form("BOOLEAN", "(?i:true|false)"),
    Form("DATE", _DATE),
    _TIMESTAMP,
    Form("TIMESTAMPTZ", f"{_DATE}[T ][0-9:.]+(?:Z|[+-][0-9:]+)"),
    TEXT,
]


@dataclass
class Guess:
    """The forms that a column, or the two ends of edges together, may still have."""

    forms: list[Form]
    sample: list[str] = field(default_factory=list)

    @property
    def form(self) -> Form:
        return self.forms[0]

    def narrow(self, cells: Iterable[str | None]) -> None:
        self.sample += filter(None, cells)
        distinct = set(self.sample)
        self.forms = [form for form in self.forms if all(map(form.may_fit, distinct))]


def first_guesses(
    reading: Reading, table: Table, declared: Mapping[str, Declared], delimiter: str | None = None
) -> dict[str, Guess]:
    """For the text columns of `table`, but for labels and `reading.text_columns`. A `declared` type is tried first.

    `delimiter` is that of a text table, the only kind of file to which `reading.null` applies.
    """
    has_no_markers = delimiter is not None and reading.null is not None and not reading.null
    ids = Guess(_ID_FORMS)
    properties = list(_PROPERTY_FORMS)
    if delimiter == ";":
        properties.insert(properties.index(_DOUBLE), _MAYBE_THOUSANDS)
    guesses = {}
    for name, type_name in table.columns.items():
        said = declared.get(name)
        is_label = name in table.roles.labels and not (said and (said.is_list or said.type.endswith("]")))
        is_key = name in table.roles.ids or name in table.roles.key_parts
        if type_name != "VARCHAR" or ((is_label or name.casefold() in reading.text_columns) and not is_key):
            continue
        if not is_key:
            forms = _declared_forms(said) if said else properties
            guesses[name] = Guess(_without_gaps(forms) if has_no_markers else forms)
        elif said and said.is_cast:
            guesses[name] = Guess(_declared_forms(said))
        elif said != Declared("VARCHAR"):
            guesses[name] = ids if name in table.roles.ids and not table.roles.key_parts else Guess(_ID_FORMS)
    return guesses


def _without_gaps(forms: list[Form]) -> list[Form]:
    return [form if form == TEXT else replace(form, gaps=False) for form in forms]


def _declared_forms(said: Declared) -> list[Form]:
    if said.is_cast and said.type != "VARCHAR":
        return [Form(said.type, "-?[0-9]+" if said.type in INTEGERS else None, gaps=False), TEXT]
    patterns = {"BIGINT": "[+-]?[0-9]+", "DATE": _DATE, "TIMESTAMP": _TIMESTAMP.pattern}
    pattern = patterns.get(said.type, f"{_DATE}[^;]*" if said.type == "TIMESTAMPTZ" else None)
    if said.is_list:
        listed = Form(f"{said.type}[]", pattern and f"(?:{pattern})(?:; ?(?:{pattern}))*", declared=said)
        wider = {"BIGINT": "DOUBLE", "DATE": "TIMESTAMPTZ"}.get(said.type, "VARCHAR")
        return [listed, *([TEXT] if said.type == "VARCHAR" else _declared_forms(replace(said, type=wider)))]
    if said.type == "VARCHAR":
        return [TEXT]
    form = Form(said.type, pattern, declared=said)
    if said.type == "DATE":  # Gremlin's dates may have a time.
        return [form, *_declared_forms(replace(said, type="TIMESTAMPTZ"))]
    if said.type.startswith("TIMESTAMP"):
        return [form, TEXT] if said.time_zone else [_TIMESTAMP, form, TEXT]
    return [form, *_PROPERTY_FORMS]
