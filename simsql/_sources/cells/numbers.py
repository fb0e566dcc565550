"""Numbers with decimal commas, thousands marks, currency signs and accountants' minus signs."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from sqlglot import exp

from simsql._sources.cells.survey import Example, Kind, Spelling, Survey, guarded_cast
from simsql._support import sql

PLAIN = r"[+-]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|(?i:inf|infinity))"
_SPACE = "[ \xa0\u202f]"
_MARKS = ".,'’ \xa0\u202f"
_SIGNS = frozenset(f"{_MARKS}e(−-")
_CURRENCY = re.compile(r"R\$|US\$|[$€£¥₹₽₩₺₪]|\b(?:USD|EUR|GBP|CHF|JPY|CAD|AUD|SEK|NOK|DKK|PLN|kr|zł|Kč)\b")
_DOUBT = (
    "For a thousands mark write CAST(replace({{column}}, '{mark}', '') AS DOUBLE); "
    "for a decimal mark, CAST({decimal} AS DOUBLE)."
)


@dataclass(frozen=True)
class _Style:
    decimal_mark: str
    currency: str = ""
    signs: frozenset[str] = _SIGNS
    """The characters other than digits, `+` and `-` that it may use. Here `-` is a minus at the end."""

    @cached_property
    def pattern(self) -> str:
        """For Python's and RE2's engines alike."""
        point, signs = f"[{self.decimal_mark}]", self.signs
        digits = "[0-9]+"
        if marks := "".join(mark for mark in _MARKS if mark in signs and mark != self.decimal_mark):
            as_in_india = "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if "," in marks else ""
            digits = f"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{marks}][0-9]{{3}})+{as_in_india})"
        if self.decimal_mark in signs:
            digits = f"(?:{digits}(?:{point}[0-9]*)?|{point}[0-9]+)"
        minus = "[+−-]?" if "−" in signs else "[+-]?"
        before = after = ""
        if unit := re.escape(self.currency):
            before, after = f"(?:{unit}{_SPACE}?)?", f"(?:{_SPACE}?{unit})?"
        lead = f"(?:{minus}{before}|{before}{minus})" if unit else minus
        forms = [lead + digits + ("(?:[eE][+-]?[0-9]+)?" if "e" in signs else "")]
        forms += [rf"{before}\({before}{digits}{after}\)"] if "(" in signs else []
        forms += [f"{before}{digits}-"] if "-" in signs else []
        return "|".join(form + after for form in forms)

    def narrowed(self, texts: Sequence[str]) -> "_Style":
        """To what `texts` use, so that it admits no later cell that `plain` would misread."""
        bare = (
            re.sub(f"{_SPACE}?{re.escape(self.currency)}{_SPACE}?", "", t) if self.currency else t
            for t in texts
        )
        signs = {sign for text in bare for sign in re.sub("-(?=.)", "", text.lower())}
        return replace(self, signs=_SIGNS & signs)

    def fits(self, example: Example) -> bool:
        if example.was_number and self.decimal_mark == "," and "." in example.text:
            return False
        return bool(re.fullmatch(self.pattern, example.text))

    def plain(self, cell: exp.Expr, texts: Sequence[str]) -> exp.Expr:
        """`cell` as SQL writes numbers, by just the steps that some of `texts` need."""
        kept = f"0-9{self.decimal_mark}eE+()−-"
        steps = [
            (re.escape(self.currency), ""),
            (f"[^{kept}]", ""),
            (r"^\((.*)\)$", r"-\1"),
            ("^(.*)-$", r"-\1"),
            ("−", "-"),
            (",", "."),
        ]
        for found, replacement in steps:
            changed = [re.sub(found, replacement, text) for text in texts]
            if changed != texts:
                cell = sql.call("regexp_replace", cell, *map(exp.Literal.string, (found, replacement, "g")))
            texts = changed
        return cell


def looks_like_number(text: str) -> bool:
    currency = _currency([Example(text, 1)])
    return any(_Style(mark, currency).fits(Example(text, 1)) for mark in ".,")


def number_spelling(survey: Survey) -> Spelling:
    currency = _currency(survey.examples)
    point, comma = _Style(".", currency), _Style(",", currency)
    native = [each for each in survey.examples if re.fullmatch(PLAIN, each.text)]
    fitting = {style: [each for each in survey.examples if style.fits(each)] for style in (point, comma)}
    style = max(fitting, key=lambda style: survey.share(fitting[style]))
    is_native = survey.share(native) >= survey.share(fitting[style])
    good = native if is_native else fitting[style]
    texts = [each.text for each in good]
    type_name = _type(texts, "." if is_native else style.decimal_mark)
    whole = type_name != "DOUBLE"  # A cast to an integer would round a fraction.
    pattern = ("[+-]?[0-9]+" if whole else PLAIN) if is_native else style.narrowed(texts).pattern
    name = (
        "plain numbers" if is_native else f"numbers with a decimal {'point' if style is point else 'comma'}"
    )

    def convert(cell: exp.Expr, lenient: bool) -> exp.Expr:
        fits = sql.call("regexp_full_match", cell.copy(), exp.Literal.string(pattern))
        plain = cell.copy() if is_native else style.plain(cell.copy(), texts)
        return guarded_cast(cell, fits, plain, type_name, "whole numbers" if whole else name, lenient)

    known = set(good)
    strays = [each.text for each in survey.examples if each not in known]
    if not survey.is_whole:
        strays.append(survey.examples[-1].text)
    either_way = fitting[point] == fitting[comma] and len(good) == len(fitting[point])
    marked = next((text for text in texts if either_way and re.search("[.,]", text)), None)
    return Spelling(
        Kind.NUMBER,
        name,
        survey.share(good),
        convert,
        is_native,
        is_code=any(re.match(r"0[0-9]|\+[0-9]{7,}$", text) for text in texts),
        stray=next(iter(strays), None),
        doubt=None if marked is None else (marked, _advice(marked)),
    )


def _currency(examples: Sequence[Example]) -> str:
    """The commonest. Amounts in any other do not compare with it."""
    return next((found[0] for each in examples if (found := _CURRENCY.search(each.text))), "")


def _type(texts: Sequence[str], decimal_mark: str) -> str:
    if not texts or any(
        decimal_mark in text or re.search(r"(?i)[0-9]e[+-]?[0-9]|inf", text) for text in texts
    ):
        return "DOUBLE"
    digits = max(sum(map(str.isdigit, text)) for text in texts)
    return "BIGINT" if digits <= 18 else "HUGEINT" if digits <= 38 else "BIGNUM"


def _advice(cell: str) -> str:
    if "," in cell:
        return _DOUBT.format(mark=",", decimal="replace({column}, ',', '.')")
    return _DOUBT.format(mark=".", decimal="{column}")
