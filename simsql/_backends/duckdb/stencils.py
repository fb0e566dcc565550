"""Rendered SQL with gaps for the tables that it reads.

Most statements are the same for every pattern but for those, and building and rendering their trees anew
would take a third of the time of a small match.
"""

from collections.abc import Callable, Hashable

from sqlglot import exp

from simsql._plan.rule_sql import trees
from simsql._support import sql

_MOST_KEPT = 1000
# DuckDB takes no statement with this character in it.
_GAP = "\0"


class Stencil:
    def __init__(self, query: exp.Query) -> None:
        gapped = trees.redirect(query, lambda table: exp.Table(this=_gap(table.name)))
        self._pieces = sql.render(gapped, spend=True).split(_GAP)

    def filled(self, table_text: Callable[[str], str]) -> exp.Query:
        """The query, with `table_text(name)` for each table."""
        text = "".join(table_text(piece) if place % 2 else piece for place, piece in enumerate(self._pieces))
        return exp.Subquery(this=exp.Var(this=text))


_kept: dict[Hashable, Stencil] = {}


def kept(key: Hashable, build: Callable[[], exp.Query]) -> Stencil:
    """The stencil of the query that `build` gives, which is the same for one `key`."""
    if (stencil := _kept.get(key)) is None:
        if len(_kept) >= _MOST_KEPT:
            _kept.clear()
        stencil = _kept[key] = Stencil(build())
    return stencil


def _gap(name: str) -> exp.Var:
    return exp.Var(this=f"{_GAP}{name}{_GAP}")
