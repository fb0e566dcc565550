"""Warnings about ids that were loaded faithfully, but may not say what their author meant."""

from collections.abc import Iterator

from sqlglot import exp

from simsql._sources.ids import IdColumn
from simsql._sources.reading import Reading
from simsql._sources.table import Table

_THROUGH_A_FLOAT = r"[0-9]+\.0|[0-9]([.,][0-9]+)?[eE]\+[0-9]+"


def note_odd_ids(reading: Reading, table: Table, *, single_lines: bool = False) -> None:
    """`single_lines` says that no stray quote can have joined lines."""
    if notice := next(_odd_ids(reading, table, single_lines), None):
        reading.notices.append(notice)


def _odd_ids(reading: Reading, table: Table, single_lines: bool) -> Iterator[str]:
    # The cheap tests keep most ids from the regular expression.
    is_odd = (
        "$id = $name OR ($id < ':' AND (ends_with($id, '.0') OR contains($id, '+')) "
        "AND regexp_full_match($id, $float))"
    )
    if not single_lines:
        is_odd += " OR contains($id, '\n')"
    for column in (IdColumn(table, name) for name in table.roles.ids if table.columns[name] == "VARCHAR"):
        odd = column.example(
            reading, is_odd, name=exp.convert(column.name), float=exp.convert(_THROUGH_A_FLOAT)
        )
        if odd is None:
            continue
        if odd == column.name:
            cause = "The header may be repeated; give such parts as separate files."
        elif "\n" in odd:
            cause = "A stray double quote may have joined several rows."
        elif odd.endswith(".0"):
            cause = f"That is not the id {odd[:-2]}; if it should be, save the column as integers."
        else:
            cause = "A spreadsheet may have rounded a long number; export the column as text."
        yield f"{column} holds the id {odd[:60]!r}. {cause}"
