"""Warnings about cells that were loaded faithfully, but may not say what their author meant."""

from collections.abc import Mapping

from sqlglot import exp

from simsql._sources.ids import IdColumn
from simsql._sources.reading import Reading
from simsql._sources.table import Table
from simsql._sources.text.forms import LOCAL_DATE, Guess

_ROUNDED = r"[0-9]([.,][0-9]+)?[eE]\+[0-9]+"


def doubt(
    reading: Reading, table: Table, guesses: Mapping[str, Guess], *, single_lines: bool = False
) -> None:
    """`single_lines` says that no cell holds a line end."""
    reading.notices += [
        f"column {name!r} of {table.title} holds dates that are not written as YYYY-MM-DD, so it is text. "
        "To compare them as dates, use strptime() in the condition."
        for name, guess in guesses.items()
        if guess.form == LOCAL_DATE
    ]
    is_odd = "$id = $name OR ($id < ':' AND contains($id, '+') AND regexp_full_match($id, $rounded))"
    if not single_lines:
        is_odd += " OR contains($id, '\n')"
    for column in (IdColumn(table, name) for name in table.roles.ids if table.columns[name] == "VARCHAR"):
        odd = column.example(reading, is_odd, name=exp.convert(column.name), rounded=exp.convert(_ROUNDED))
        if odd is None:
            continue
        if odd == column.name:
            cause = "The header may be repeated; give such parts as separate files."
        elif "\n" in odd:
            cause = "A stray double quote may have joined several rows."
        else:
            cause = "A spreadsheet may have rounded a long number; export the column as text."
        reading.notices.append(f"{column} holds the id {odd[:60]!r}. {cause}")
        return
