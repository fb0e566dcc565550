"""Rendered SQL with gaps for the tables that it reads.

Most statements are the same for every pattern but for those tables' names, and building and rendering
their trees anew would take a third of the time of a small match.
"""

from collections.abc import Callable, Hashable

from sqlglot import exp

from simsql import _sql as sql
from simsql._compiler import trees

_MOST_KEPT = 1000
# DuckDB takes no statement with this character in it.
_GAP = "\0"

_kept: dict[Hashable, list[str]] = {}


def filled(key: Hashable, build: Callable[[], exp.Query], table_text: Callable[[str], str]) -> exp.Query:
    """The query that `build` gives, which is the same for one `key`, with `table_text(name)` for each table."""
    pieces = _kept.get(key)
    if pieces is None:
        gapped = trees.redirect(
            build(), lambda table: exp.Table(this=exp.Var(this=f"{_GAP}{table.name}{_GAP}"))
        )
        if len(_kept) >= _MOST_KEPT:
            _kept.clear()
        pieces = _kept[key] = sql.render(gapped, spend=True).split(_GAP)
    text = "".join(table_text(piece) if position % 2 else piece for position, piece in enumerate(pieces))
    return exp.Subquery(this=exp.Var(this=text))
