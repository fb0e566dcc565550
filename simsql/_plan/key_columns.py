"""With a table per type, the columns that hold a node's key. A node known only from edges has those too.

Such a node has no row, so its key is taken from its id: the column `id` of `Person:14` is 14.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import cast

from sqlglot import exp

from simsql._plan.catalog import Catalog, GraphTable, IdSpace
from simsql._support import sql

_KEYS = "simsql_keys"
# A composite key is its parts joined by commas, with a backslash before any comma or backslash in a part.
_PART = r"(?:\\.|[^,\\])*"


@dataclass(frozen=True)
class KeyColumn:
    space: IdSpace
    type: str | None
    """That in which conditions see the column; None if it is not known."""
    part: int | None = None
    """Its position in a composite key."""

    def in_id(self, node_id: exp.Expr, column: exp.Expr) -> exp.Expr:
        """Its value for the node `node_id`, which is of its space. `column` has its type."""
        text = sql.call("substr", node_id.copy(), exp.Literal.number(len(self.space.prefix) + 1))
        if self.part is not None:
            wanted = exp.Literal.string(f"(?s)^(?:{_PART},){{{self.part}}}({_PART})")
            escaped = sql.call("regexp_extract", text, wanted, exp.Literal.number(1))
            text = sql.call("regexp_replace", escaped, *map(exp.Literal.string, (r"\\(.)", r"\1", "g")))
        return sql.try_cast(text, self.type) if self.type else sql.call("cast_to_type", text, column.copy())


def or_from_id(catalog: Catalog, column: exp.Column, node_id: exp.Expr) -> exp.Expr:
    """A node's `column`, or where that is a key and the node has no row, the value that `node_id` spells."""
    # In a copy, the column `id` holds the whole id.
    originals = catalog.copied_from if column.name.lower() != catalog.id_column.lower() else ()
    keys = {
        key.space.prefix: _typed(key, catalog, column.name)
        for table in originals or catalog.node_tables
        for key in _keys_named(table, column.name)
    }
    if not keys:
        return column
    spelt = exp.Case(
        ifs=[
            exp.If(
                this=sql.call("starts_with", node_id.copy(), exp.Literal.string(prefix)),
                true=keys[prefix].in_id(node_id, column),
            )
            for prefix in sorted(keys, key=len, reverse=True)
        ]
    )
    value = exp.Coalesce(this=column.copy(), expressions=[spelt])
    value.meta[_KEYS] = keys
    return value


def from_rows_alone(tree: exp.Expr) -> exp.Expr:
    """`tree`, with `or_from_id` undone."""
    return tree.transform(lambda node: cast(exp.Expr, node.this) if _KEYS in node.meta else node)


def on_table(condition: exp.Expr, table: GraphTable) -> exp.Expr:
    """`condition` for the rows of one table. Where they need no id taken apart, a scan can skip by the column."""
    space = table.keys[0].space

    def simplified(node: exp.Expr) -> exp.Expr:
        if not isinstance(node, exp.Coalesce) or _KEYS not in node.meta or not space.prefix:
            return node
        key = node.meta[_KEYS].get(space.prefix)
        if key is None or any(_keys_named(table, node.this.name)):
            return cast(exp.Expr, node.this)
        is_the_key = key.part is None and key.type == space.type and space.dictionary is None
        return table.keys[0].value.copy() if is_the_key else node

    return condition.transform(simplified) if condition.find(exp.Coalesce) else condition


def _typed(key: KeyColumn, catalog: Catalog, name: str) -> KeyColumn:
    """A table without rows may give its key no type. Then it has that of its namesakes, or of the edges' ends."""
    if key.type != sql.UNTYPED:
        return key
    namesakes = (
        kind
        for table in catalog.node_tables
        for column, kind in (table.origin.columns if table.origin else {}).items()
        if column.lower() == name.lower() and kind != sql.UNTYPED
    )
    return replace(key, type=next(namesakes, key.space.type if key.part is None else "VARCHAR"))


def _keys_named(table: GraphTable, name: str) -> Iterator[KeyColumn]:
    origin, space = table.origin, table.keys[0].space
    if origin is None or not space.prefix:
        return
    parts = origin.roles.key_parts
    for place, column in enumerate(parts or origin.roles.ids):
        if (origin.roles.renamed.get(column, column) or "").lower() == name.lower():
            seen = table.column(name)
            own_type = sql.render(seen.to) if isinstance(seen, exp.Cast) else origin.columns.get(column)
            # The edges may hold their ends in a wider integer than the nodes do.
            is_widened = not parts and all("INT" in (each or "") for each in (own_type, space.type))
            yield KeyColumn(space, space.type if is_widened else own_type, place if parts else None)
