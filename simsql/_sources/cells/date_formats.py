"""From one written date or time to the `strptime` formats that could read it."""

import re
from collections.abc import Iterable, Sequence
from enum import Enum


class Order(Enum):
    """Of a date in which only the position tells day, month and year apart."""

    DAY_FIRST = "dmy"
    MONTH_FIRST = "mdy"
    YEAR_FIRST = "ymd"


# English first, then German, French, Spanish, Italian, Portuguese and Dutch.
_MONTHS = [
    names.split()
    for names in (
        "jan january januar jänner janv janvier ene enero gen gennaio janeiro januari",
        "feb february februar févr février febrero febbraio fev fevereiro februari",
        "mar march mär märz mrz mars marzo março mrt maart",
        "apr april avr avril abr abril aprile",
        "may mai mayo mag maggio maio mei",
        "jun june juni juin junio giu giugno junho",
        "jul july juli juil juillet julio lug luglio julho",
        "aug august août ago agosto augustus",
        "sep september sept septembre septiembre set settembre setembro",
        "oct october okt oktober octobre octubre ott ottobre out outubro",
        "nov november novembre noviembre novembro",
        "dec december dez dezember déc décembre dic diciembre dicembre dezembro",
    )
]
_SHORT_MONTH = {name: names[0] for names in _MONTHS for name in names}
_LONG_MONTHS = {names[1] for names in _MONTHS} - {"mai"}
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_FILLERS = {
    "t",
    "st",
    "nd",
    "rd",
    "th",
    "er",
    "at",
    "of",
    "de",
    "um",
    "à",
    "年",
    "月",
    "日",
    "년",
    "월",
    "일",
}
_WORD = re.compile(r"[^\W\d_]+")
_TOKEN = re.compile(rf"[0-9]+|{_WORD.pattern}|.", re.DOTALL)
_ZONE_NAME = r"[A-Z][a-z]+/[A-Za-z_/-]+|UTC|GMT"
_TIME = re.compile(
    r"(?<![0-9])[0-9]{1,2}:[0-9]{2}(?P<seconds>:[0-9]{2}(?:(?P<point>[.,])[0-9]{1,6})?)?"
    r"(?:(?P<gap> ?)(?P<half>(?i:[ap]m)))?"
    r"(?:(?P<lead> ?(?:GMT|UTC)?)[+-][0-9]{2}(?::?[0-9]{2})?(?P<remark>\[[\w/+-]+\]| \([\w ]+\))?"
    rf"| (?P<zone>{_ZONE_NAME})|\[(?P<bracketed>{_ZONE_NAME})\])?"
)
_TIME_MARK = "\0"
# What strptime cannot read, and what to put in its place.
_REWRITES = [
    ("[\xa0\u202f]", " "),
    (r"(:[0-9]{2}[.,][0-9]{6})[0-9]+", r"\1"),
    (r"([0-9]) ?[Zz]($|\[)", r"\1+00\2"),
    (r"(?i)([ap])\. ?m\.", r"\1m"),
]


def rewrites(texts: Iterable[str]) -> list[tuple[str, str]]:
    """The replacements after which strptime can read those of `texts` that are dates."""
    texts = list(texts)
    steps = [step for step in _REWRITES if any(re.search(step[0], text) for text in texts)]
    months = {word for text in texts for word in _WORD.findall(text) if word.lower() in _SHORT_MONTH}
    if all(word.lower() in _LONG_MONTHS or word.lower() == _SHORT_MONTH[word.lower()] for word in months):
        return steps
    # The longest first, as "Sept" is a part of "September".
    longest_first = sorted(months, key=lambda word: (-len(word), word))
    return steps + [(word, _SHORT_MONTH[word.lower()]) for word in longest_first]


def rewritten(text: str, steps: Sequence[tuple[str, str]]) -> str:
    for found, replacement in steps:
        text = re.sub(found, replacement, text)
    return text


def looks_like_date(text: str) -> bool:
    return bool(formats_of(rewritten(text, rewrites([text]))))


def formats_of(text: str) -> dict[Order, str]:
    """By the order that it assumes; empty if `text` is no date or time."""
    if len(text) > 100 or _TIME_MARK in text:
        return {}
    time = _TIME.search(text)
    rest = text[: time.start()] + _TIME_MARK + text[time.end() :] if time else text
    parts, numbers = [], []
    for token in _TOKEN.findall(rest):
        if token.isascii() and token.isdigit():
            numbers.append(len(token))
            parts.append("{}")
        elif time and token == _TIME_MARK:
            parts.append(_time_format(time))
        elif (part := _word_format(token)) is None:
            return {}
        else:
            parts.append(part)
    template = "".join(parts)
    if rest == _TIME_MARK:
        return {} if "%z" in template.lower() else dict.fromkeys(Order, template)
    fields = _fields(numbers, template)
    return {order: template.format(*(f"%{field}" for field in fields[order].split())) for order in fields}


def _word_format(token: str) -> str | None:
    word = token.lower()
    if word in _SHORT_MONTH:
        return "%b" if word == _SHORT_MONTH[word] else "%B"
    if word in _WEEKDAYS:
        return "%A"
    if word in (day[:3] for day in _WEEKDAYS):
        return "%a"
    return token if word in _FILLERS or word in " ,./:-" else None


def _time_format(time: re.Match[str]) -> str:
    text = "%I:%M" if time["half"] else "%H:%M"
    text += ":%S" if time["seconds"] else ""
    text += f"{time['point']}%f" if time["point"] else ""
    text += f"{time['gap']}%p" if time["half"] else ""
    if time["lead"] is not None:
        return f"{text}{time['lead']}%z{time['remark'] or ''}"
    return text + (" %Z" if time["zone"] else "[%Z]" if time["bracketed"] else "")


def _fields(digits: list[int], template: str) -> dict[Order, str]:
    """What the numbers mean, given how many `digits` each has."""
    shape = "".join("n" if count <= 2 else "Y" if count == 4 else str(count) for count in digits)
    months = template.lower().count("%b")
    if months == 1:
        sure = {"nY": "d Y", "Yn": "Y d", "Y": "Y", "nn": "d y" if digits[-1:] == [2] else None}.get(shape)
    elif shape in ("Yn", "nY"):
        is_month = re.fullmatch(r"\{\}[/年-]\{\}月?", template)
        sure = is_month and shape.replace("n", " m ")
    else:
        sure = {"Ynn": "Y m d", "8": "Y%m%d"}.get(shape)
    if months > 1 or sure or months:
        return dict.fromkeys(Order, sure) if sure and months <= 1 else {}
    if shape == "nnY":
        return {Order.DAY_FIRST: "d m Y", Order.MONTH_FIRST: "m d Y"}
    if shape != "nnn" or ("{}.{}.{}" in template and digits != [2, 2, 2]):  # 3.11.10 is a version.
        return {}
    year_last = {Order.DAY_FIRST: "d m y", Order.MONTH_FIRST: "m d y"} if digits[2] == 2 else {}
    return year_last | ({Order.YEAR_FIRST: "y m d"} if digits[0] == 2 and year_last else {})
