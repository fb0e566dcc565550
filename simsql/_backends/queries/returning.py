"""The last SELECT of a question that is answered by a join."""

from dataclasses import replace

from simsql._backends.queries.operators import expression, readable_from
from simsql._backends.queries.relations import Queries, bracketed
from simsql._plan.operators import Project, quoted
from simsql._plan.returning import Maps, Returned


def returned(rows: Returned, queries: Queries, *, with_order_keys: bool = False) -> str:
    """With `with_order_keys`, the items are c0, c1… and are followed by the keys k0, k1… of the order."""
    clause = rows.clause
    select = readable_from(rows.rows, queries)
    names = [f"c{n}" if with_order_keys else quoted(item.name) for n, item in enumerate(clause.items)]
    columns = {name: expression(tree, select, queries) for name, tree in zip(names, rows.items, strict=True)}
    keys = [expression(tree, select, queries) for tree in rows.order]
    if with_order_keys:
        columns |= {f"k{n}": key for n, key in enumerate(keys)}
    lines = [replace(select, columns=columns).text(distinct=clause.distinct)]
    if groups := [
        str(n) for n, item in enumerate(clause.items, 1) if clause.aggregates and not item.aggregates
    ]:
        lines.append(f"GROUP BY {', '.join(groups)}")
    limits = [count.name for count in (clause.limit, rows.limit) if count is not None]
    if keys and (limits or clause.skip or not with_order_keys):
        places = (
            f"({key})" if order.item is None else str(order.item + 1)
            for key, order in zip(keys, clause.order, strict=True)
        )
        lines.append(order_by(rows, list(places)))
    lines += [f"LIMIT {min(map(int, limits))}"] if limits else []
    lines += [f"OFFSET {clause.skip.name}"] if clause.skip else []
    return "\n".join(lines)


def order_by(rows: Returned, keys: list[str]) -> str:
    terms = (
        f"{key} {'DESC' if order.descending else 'ASC'} NULLS {'FIRST' if order.nulls_first else 'LAST'}"
        for key, order in zip(keys, rows.clause.order, strict=True)
    )
    return f"ORDER BY {', '.join(terms)}"


def counted(maps: Maps, queries: Queries) -> str:
    select = readable_from(maps.rows, queries)
    if maps.found.weight:
        total = f"coalesce(sum({expression(maps.found.weight, select, queries)}), 0)"
        return replace(select, columns={"count": total}).text()
    if maps.limit is None:
        return replace(select, columns={"count": "count(*)"}).text()
    some = f"{replace(select, columns={'one': '1'}).text()}\nLIMIT {maps.limit}"
    return f"SELECT count(*) FROM {bracketed(some)}"


def pairs(maps: Maps, queries: Queries, *, merge: bool) -> str:
    """`match_id, u, v`; or with `merge`, the distinct `u, v`."""
    names = [f"v{u}" for u in range(1, len(maps.columns) + 1)]
    with_ids = Project(maps.rows, dict(zip(names, maps.columns, strict=True)), frozenset(maps.columns))
    rows = queries.select(with_ids).text() + ("" if maps.limit is None else f"\nLIMIT {maps.limit}")
    numbers = ", ".join(str(u) for u in range(1, len(names) + 1))
    spread = f"unnest(CAST([{numbers}] AS SMALLINT[])) AS u, unnest([{', '.join(names)}]) AS v"
    if merge:
        return f"SELECT DISTINCT u, v\nFROM {bracketed(f'SELECT {spread} FROM {bracketed(rows)}')}"
    order = ", ".join(f"{name} ASC" for name in names)
    numbered = f"SELECT row_number() OVER (ORDER BY {order}) AS match_id, *\nFROM {bracketed(rows)}"
    return f"SELECT match_id, {spread}\nFROM {bracketed(numbered)}"
