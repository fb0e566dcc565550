"""The RETURN clause, from its tokens."""

from sqlglot import exp

from simsql._pattern import syntax
from simsql._pattern.references import Kind, Reference, reference
from simsql._pattern.shape import Item, Order, Returning
from simsql._pattern.tokens import Tokens, Type
from simsql._pattern.variables import Variables

MAX_ITEMS = 1000
MAX_ROWS = 2**62 - 1


def resolved(clause: syntax.Return, variables: Variables) -> Returning:
    if len(clause.items) + len(clause.order) > MAX_ITEMS:
        variables.source.scanner.fail(f"RETURN may have {MAX_ITEMS:,} items and sort keys at most", clause.at)
    items: dict[str, Item] = {}
    for written in clause.items:
        for item in _items(written, variables):
            if items.setdefault(item.name.lower(), item) is not item:
                variables.fail(f"two columns are named {item.name}; rename one with AS", written.tokens[0])
    variables.items = tuple(items.values())
    order = tuple(_order(key, clause.distinct, variables) for key in clause.order)
    skip, limit = (_row_count(tokens, variables) for tokens in (clause.skip, clause.limit))
    return Returning(variables.items, clause.distinct, order, skip, limit)


def is_star(value: exp.Expr) -> bool:
    read = reference(value)
    return read is not None and read.kind in (Kind.NODE_STAR, Kind.EDGE_STAR)


def _items(item: syntax.Item, variables: Variables) -> list[Item]:
    first, keys = item.tokens[0], [token.key for token in item.tokens]
    if keys == ["*"] or (first.is_name and keys[1:] == [".", "*"]):
        if not item.name.endswith("*"):
            variables.fail("'*' stands for several columns, so it takes no AS", first)
        if first.is_name:
            return [Item(f"{first.text}.*", variables.read(first, Kind.NODE_STAR, Kind.EDGE_STAR).leaf())]
        if not variables.nodes:
            variables.fail("'*' stands for every named node, and there is none; name one", first)
        return [Item(name, Reference(Kind.NODE_ID, u).leaf()) for name, u in variables.nodes.items()]
    return [Item(item.name, *variables.tree(item.tokens, may_aggregate=True))]


def _order(key: syntax.Key, distinct: bool, variables: Variables) -> Order:
    items, first = variables.items, key.tokens[0]
    if len(key.tokens) == 1 and first.type is Type.NUMBER:
        counted = items[: next((at for at, item in enumerate(items) if is_star(item.value)), None)]
        if first.text not in map(str, range(1, len(counted) + 1)):
            variables.fail(f"RETURN has no item {first.text} to sort by; name one", first)
        return Order(items[int(first.text) - 1].value, int(first.text) - 1, key.descending, key.nulls_first)
    value, aggregates = variables.tree(key.tokens, may_aggregate=True)
    place = next((at for at, item in enumerate(items) if item.value.unnest() == value.unnest()), None)
    groups = any(item.aggregates for item in items)
    if aggregates and not groups:
        variables.fail("ORDER BY aggregates, and no item does; return that value too", first)
    if place is None and (distinct or groups) and not _follows_from(value, items, aggregates):
        why = "DISTINCT" if distinct else "an aggregate"
        variables.fail(f"with {why}, ORDER BY can use only what is returned; add this as an item", first)
    return Order(value, place, key.descending, key.nulls_first)


def _follows_from(value: exp.Expr, items: tuple[Item, ...], aggregates: bool) -> bool:
    """Whether a group has just one `value`, as far as can be told here."""
    returned = [item.value for item in items]
    rest = value.dfs(prune=lambda node: node in returned)
    reads = (reference(node) for node in rest if node not in returned)
    has_star = any(map(is_star, returned))
    return aggregates or has_star or not any(read and read.kind is not Kind.PARAMETER for read in reads)


def _row_count(tokens: Tokens, variables: Variables) -> exp.Expr | None:
    if not tokens:
        return None
    [first, *rest] = tokens
    is_whole = first.type is Type.NUMBER and first.text.isdigit() and len(first.text) < 19
    if rest or not (is_whole or first.type is Type.PARAMETER):
        variables.fail("SKIP and LIMIT take a whole number or a parameter", first)
    return variables.tree(tokens)[0]
