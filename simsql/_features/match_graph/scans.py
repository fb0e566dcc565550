"""The graph's own tables, scanned for some ids and with their columns under safe names."""

from collections.abc import Collection, Iterable, Sequence

from sqlglot import exp

from simsql._plan.catalog import GraphTable, IdSpace, Key
from simsql._support import sql


def among(key: Key, ids: exp.Query) -> exp.Expr:
    """A test that holds where `key` names one of `ids`, a column `v`. It leaves the table's side as it is."""
    if key.space.prefix:
        ids = sql.query(
            "SELECT $key FROM $ids WHERE $test", key=key_in(key.space), ids=ids, test=has_prefix(key.space)
        )
    return exp.In(this=exp.paren(key.value), query=ids.subquery(copy=not key.space.prefix))


def has_prefix(space: IdSpace) -> exp.Expr:
    """Whether the id `v` may lie in `space`."""
    return (
        sql.call("starts_with", exp.column("v"), exp.Literal.string(space.prefix))
        if space.prefix
        else exp.true()
    )


def key_in(space: IdSpace) -> exp.Expr:
    """The key of the id `v`, if it lies in `space`."""
    if not space.prefix:
        return exp.column("v")
    bare = sql.call("substr", exp.column("v"), exp.Literal.number(len(space.prefix) + 1))
    return exp.TryCast(**sql.cast(bare, space.type or "VARCHAR").args)


def scan(table: GraphTable, items: Sequence[exp.Expr], tests: Iterable[exp.Expr | None]) -> exp.Query:
    """`items` and `tests` are not copied."""
    rows = sql.select_all(table.source.copy()).select(*items, append=False, copy=False)
    return rows.where(*tests, table.where and table.where.copy(), copy=False)


def own_columns(tables: Iterable[GraphTable]) -> list[str]:
    """The columns that some of `tables` really have: the catalog fills in the others with NULL."""
    owned = (name for t in tables for name, value in (t.columns or {}).items() if value.find(exp.Column))
    return list(dict.fromkeys(owned))


def is_label(table: GraphTable, name: str) -> bool:
    """Whether the labels of `table` come from its column `name`."""
    source = table.labels.value and table.labels.value.find(exp.Column)
    column = table.column(name).find(exp.Column)
    return bool(source and column and source.name == column.name)


def slot(position: int) -> str:
    """The name of an own column on its way, which no name of ours or of a user's can clash with."""
    return f"simsql_own_{position}"


def slots(table: GraphTable, names: Sequence[str]) -> list[exp.Expr]:
    return [in_slot(table, name, n) for n, name in enumerate(names)]


def in_slot(table: GraphTable, name: str, position: int) -> exp.Expr:
    return exp.Alias(this=table.column(name), alias=exp.Identifier(this=slot(position), quoted=False))


def beside(taken: Collection[str], names: Sequence[str], prefix: str) -> list[exp.Expr]:
    """The slots under their `names`. One that is `taken` gets `prefix`, as in `node_rank`."""
    reserved = {name.lower() for name in taken}
    used = reserved | {name.lower() for name in names}
    items: list[exp.Expr] = []
    for position, name in enumerate(names):
        if name.lower() in reserved:
            while name.lower() in used:
                name = prefix + name
            used.add(name.lower())
        items.append(exp.Alias(this=sql.column(slot(position)), alias=sql.name(name)))
    return items
