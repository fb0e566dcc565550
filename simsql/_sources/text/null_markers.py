r"""Cells of a text table that stand for a missing value, as `NULL` and `\N` do in a database's export."""

from collections.abc import Sequence

from sqlglot import exp

from simsql._sources.reading import Reading
from simsql._sources.table import Table
from simsql._support import sql

USUAL_MARKERS = ("NULL", "null", "\\N")
"""Unless the user has named the markers, these stay text in a column of text, with a warning."""
_COLUMNS_NAMED = 3

# The inner WHERE spares a table without markers the unnesting.
_MARKERS_BY_COLUMN = """
SELECT DISTINCT place, cell
FROM (SELECT unnest(range($count)) AS place, unnest($listed) AS cell FROM $rows)
WHERE cell IN ($markers)
"""


def as_missing(cell: exp.Expr, markers: Sequence[str]) -> exp.Expr:
    """`cell`, or NULL where it is one of `markers`."""
    if not markers:
        return cell
    listed: list[exp.Expr] = list(map(exp.Literal.string, markers))
    return sql.template("(CASE WHEN $cell NOT IN ($markers) THEN $cell END)", cell=cell, markers=listed)


def reader_option(markers: Sequence[str] | None) -> dict[str, exp.Expr]:
    """The option that makes DuckDB's `read_csv` take `markers`, and empty cells, for NULL."""
    if not markers:
        return {}
    return {"nullstr": exp.Array(expressions=[exp.Literal.string(marker) for marker in ("", *markers)])}


def suits_reader(markers: Sequence[str], delimiter: str = ",") -> bool:
    """`read_csv` rejects a marker that holds the delimiter or a quote."""
    return not any(delimiter in marker or '"' in marker for marker in markers)


def note_markers(reading: Reading, table: Table, columns: Sequence[str]) -> None:
    """Warn of the usual markers that were loaded as text in `columns`, unless the user has named the markers."""
    names = [
        name
        for name in columns
        if table.columns[name] in ("VARCHAR", "VARCHAR[]") and table.roles.renamed.get(name, name)
    ]
    if reading.null is not None or not names:
        return
    cells = [
        sql.column(name)
        if table.columns[name] == "VARCHAR"
        else sql.template("(CASE WHEN len($cell) = 1 THEN $cell[1] END)", cell=sql.column(name))
        for name in names
    ]
    markers = list(map(exp.Literal.string, USUAL_MARKERS))
    tests = [sql.template("$marker IN ($cells)", marker=marker, cells=list(cells)) for marker in markers]
    query = sql.query(
        _MARKERS_BY_COLUMN,
        count=exp.convert(len(names)),
        listed=exp.Array(expressions=[cell.copy() for cell in cells]),
        rows=table.select().where(exp.or_(*tests)),
        markers=list(markers),
    )
    if found := reading.database.rows(query):
        places, seen = sorted({place for place, _ in found}), {cell for _, cell in found}
        reading.notices.append(
            _notice(table.title, [names[n] for n in places], [m for m in USUAL_MARKERS if m in seen])
        )


def _notice(title: str, columns: Sequence[str], markers: Sequence[str]) -> str:
    named = ", ".join(repr(name.strip()) for name in columns[:_COLUMNS_NAMED])
    if more := columns[_COLUMNS_NAMED:]:
        named += f" and {len(more)} more"
    flags = " ".join(f"--null '{marker}'" for marker in markers)
    return (
        f"read {' and '.join(markers)} as text in column{'s' * (len(columns) > 1)} {named} of {title}. "
        f"If such cells are missing values, say {flags} (null={list(markers)!r} in Python or a mapping); "
        "if they are text, --null '' (null=[])."
    )
