"""Text ids that are more likely accidents than names."""

from sqlglot import exp

from simsql._sources.ids import IdColumn
from simsql._sources.reading import Reading
from simsql._sources.table import Table


def doubt_ids(reading: Reading, table: Table) -> None:
    for name in table.roles.ids:
        column = IdColumn(table, name)
        if column.type != "VARCHAR":
            return
        odd = column.example(
            reading,
            "contains($id, '\n') OR $id = $name OR (contains($id, '+') AND regexp_full_match($id, $rounded))",
            name=exp.Literal.string(name),
            rounded=exp.Literal.string(r"[0-9]([.,][0-9]+)?[eE]\+[0-9]+"),
        )
        if odd is None:
            continue
        if odd == name:
            cause = "The header may be repeated; give such parts as separate files."
        elif "\n" in odd:
            cause = "A stray double quote may have joined several rows."
        else:
            cause = "A spreadsheet may have rounded a long number; export the column as text."
        reading.notices.append(f"{column} holds the id {odd[:60]!r}. {cause}")
        return
