"""Text that a question uses as numbers or dates.

Such columns stay text in the graph. Each use is rewritten with a conversion in plain DuckDB SQL, chosen from
all the cells of the column, so that every route that runs the expression gives it the same meaning.
"""

from sqlglot import exp

from simsql._pattern.conditions import OWN
from simsql._plan.catalog import Catalog
from simsql._sources.cells.columns import Columns, Element
from simsql._sources.cells.converting import CONVERTED, check_date_constants, convert
from simsql._sources.cells.uses import ElementOf, Uses
from simsql._support import sql
from simsql._support.database import Database

__all__ = ["Element", "how_read", "with_conversions"]


def with_conversions(
    expression: exp.Expr, database: Database, catalog: Catalog, element_of: ElementOf
) -> exp.Expr:
    """`expression` itself, or a copy with conversions. `element_of` says whose each column is, if anyone's."""
    columns = Columns(database, catalog)
    for column in expression.find_all(exp.Column):
        if element := element_of(column):
            columns.check_usable(element, column.name)
    check_date_constants(columns, expression, element_of)
    uses = Uses(columns, element_of)
    if not uses.reads_text(expression):
        return expression
    tree, changed = expression.copy(), False
    nodes = [
        node for node in tree.dfs(prune=lambda node: CONVERTED in node.meta) if CONVERTED not in node.meta
    ]
    for node in reversed(nodes):  # Inner ones first, as the type of `x.t + 1` depends on what `x.t` becomes.
        for use in list(uses.at(node)):
            changed |= convert(columns, use)
    return tree if changed else expression


def how_read(database: Database, catalog: Catalog, element: Element, column: str) -> str | None:
    """In a few words, the numbers or dates that a column of text holds; None for any other column."""
    columns, text = Columns(database, catalog), sql.column(column, OWN)
    if not sql.is_text(columns.type(element, column)) or columns.is_id(element, column):
        return None
    spellings = [columns.read(element, text, kind).spelling for kind in columns.may_hold(element, text)]
    best = max(spellings, key=lambda spelling: spelling.share, default=None)
    if best is None or best.share < 0.5 or best.is_code:
        return None
    if best.doubt:
        return f"{best.kind.value}s that read two ways, such as {best.doubt[0]!r}"
    return best.name if best.stray is None else f"{best.name}, but for {best.stray[:40]!r}"
