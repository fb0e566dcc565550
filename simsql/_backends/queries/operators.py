"""Projections, tests, joins and groups as SQL."""

from dataclasses import replace

from sqlglot import exp

from simsql._backends.queries.relations import Queries, Select, bracketed, over, select_of
from simsql._plan import operators
from simsql._plan.ir import DST, ID, SRC, Relation
from simsql._plan.operators import Join, Where
from simsql._support import tuning


def expression(tree: exp.Expr, select: Select, queries: Queries) -> str:
    """`tree`, which reads the columns of a relation, over the source of that relation's `select`."""

    def swap(node: exp.Expr) -> exp.Expr:
        if (name := operators.column_read(node)) is None:
            return node
        text = select.columns[name]
        return exp.Var(
            this=text if text.endswith(name) and " " not in text.removesuffix(name) else f"({text})"
        )

    return queries.operand(tree.transform(swap))


def readable_from(rows: Relation, queries: Queries) -> Select:
    """A select of `rows` over which any expression may stand."""
    select = queries.select(rows)
    return (
        over(select.text(), select.columns)
        if any(" OVER (" in each for each in select.columns.values())
        else select
    )


@select_of.register
def _given(rows: operators.Given, queries: Queries) -> Select:
    return Select({name: name for name in rows.columns}, rows.source)


@select_of.register
def _project(rows: operators.Project, queries: Queries) -> Select:
    select = readable_from(rows.rows, queries)
    for name in sorted(rows.as_ids):
        select = queries.as_id(select, name, rows.rows.space(name))
    outputs = {
        name: select.columns[source] if isinstance(source, str) else expression(source, select, queries)
        for name, source in rows.outputs.items()
    }
    select = replace(select, columns=outputs)
    return over(select.text(distinct=True), outputs) if rows.distinct else select


@select_of.register
def _where(rows: Where, queries: Queries) -> Select:
    select = readable_from(rows.rows, queries)
    return select.filtered(expression(rows.test, select, queries))


@select_of.register
def _aggregate(rows: operators.Aggregate, queries: Queries) -> Select:
    select = readable_from(rows.rows, queries)
    outputs = {key: select.columns[key] for key in rows.keys}
    outputs |= {name: expression(tree, select, queries) for name, tree in rows.values.items()}
    last = f"GROUP BY {positions(len(rows.keys))}" if rows.keys else "HAVING count(*) > 0"
    return over(f"{replace(select, columns=outputs).text()}\n{last}", outputs)


def positions(count: int) -> str:
    return ", ".join(map(str, range(1, count + 1)))


@select_of.register
def _join(rows: Join, queries: Queries) -> Select:
    number, first = 1, rows.left
    while isinstance(first, Join | Where):
        number, first = number + isinstance(first, Join), first.inputs[0]
    left = queries.select(rows.left)
    if number == 1 or rows.in_order or not left.is_join:
        # DuckDB moves no join across a volatile column, and later drops that column unread.
        fenced = (
            replace(left, columns={**left.columns, "in_order": "random()"})
            if left.is_join and rows.in_order
            else left
        )
        left = Select({name: f"t0.{name}" for name in left.columns}, f"{_source(fenced)} AS t0")
    right, alias = queries.select(rows.right), f"t{number}"
    tests = []
    for name in (name for name in rows.right.columns if name in left.columns):
        own, other = rows.left.columns[name], rows.right.columns[name]
        if own == other or own is None or other is None:
            tests.append(f"{alias}.{name} = {left.columns[name]}")
        else:
            right, key = queries.as_id(right, name, other), operators.value(name)
            if own.dictionary is not None:
                # Joined, as DuckDB fails on some correlated subqueries in the condition of an outer join.
                ids = f"{alias}_ids_{len(tests)}"
                found = f"JOIN {queries.leaf(own.dictionary)} AS {ids} ON {ids}.key = {left.columns[name]}"
                left = replace(left, source=f"{left.source}\n{found}")
                own, key = replace(own, dictionary=None), exp.column("id", ids)
            tests.append(f"{alias}.{name} = {expression(own.id(key), left, queries)}")
    if rows.streams_left:
        # DuckDB hashes the side that it takes to be the smaller, and it takes this for one row.
        packed = ", ".join(f"{name} := {name}" for name in right.columns)
        listed = f"SELECT unnest(list(struct_pack({packed}))) AS listed FROM {bracketed(right.text())}"
        right = Select({name: f"listed.{name}" for name in right.columns}, bracketed(listed))
    kind = {None: "LEFT " * rows.outer, True: "SEMI ", False: "ANTI "}[rows.only_if]
    joined = f"{kind}JOIN {_source(right)} AS {alias} ON {' AND '.join(tests) or 'true'}"
    columns = {name: left.columns.get(name, f"{alias}.{name}") for name in rows.columns}
    return Select(columns, f"{left.source}\n{joined}", left.where, is_join=True)


def _source(select: Select) -> str:
    is_bare = not (select.where or select.nullable) and all(
        name == each for name, each in select.columns.items()
    )
    return select.source if is_bare and select.source and not select.is_join else bracketed(select.text())


@select_of.register
def _walk_pairs(rows: operators.WalkPairs, queries: Queries) -> Select:
    start, hops = (bracketed(queries.in_space(each, rows.space(SRC)).text()) for each in rows.inputs)
    least, most = rows.least, rows.most
    is_keyed = most is not None and most - least > tuning.MAX_UNKEYED_LENGTHS
    stage = f"least(walk.hops + 1, {least})"
    onward = (
        f"SELECT walk.src, hop.dst, {stage}, {stage if most is None else 'walk.hops + 1'}\n"
        f"FROM simsql_walk AS walk JOIN {hops} AS hop ON hop.src = walk.dst"
    )
    onward += "" if most is None else f"\nWHERE walk.hops < {most}"
    recursion = bracketed(f"SELECT {ID if rows.per_start else 0}, {ID}, 0, 0 FROM {start}\nUNION\n{onward}")
    key = " USING KEY (src, dst, stage, min(hops))" * is_keyed
    pairs = f"SELECT DISTINCT src, dst FROM simsql_walk WHERE stage = {least}"
    return over(f"WITH RECURSIVE simsql_walk(src, dst, stage, hops){key} AS {recursion}\n{pairs}", (SRC, DST))
