"""Projections, tests, joins, groups, order and recursion as SQL."""

from dataclasses import replace

from sqlglot import exp

from simsql._backends.queries.relations import Queries, Select, bracketed, over_ctes, select_of
from simsql._plan import operators
from simsql._plan.fixpoints import Fixpoint, Ref
from simsql._plan.ir import Relation
from simsql._plan.operators import Join, Where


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
    return select if select.windows.isdisjoint(select.columns.values()) else select.as_subquery()


@select_of.register
def _project(rows: operators.Project, queries: Queries) -> Select:
    select = readable_from(rows.rows, queries)
    for name in sorted(rows.as_ids):
        select = queries.as_id(select, name, rows.rows.space(name))

    def text(source: str | int | exp.Expr) -> str:
        if isinstance(source, exp.Expr):
            return expression(source, select, queries)
        return select.columns[source] if isinstance(source, str) else f"{source}::SMALLINT"

    projected = replace(
        select, columns={n: text(each) for n, each in rows.outputs.items()}, distinct=rows.distinct
    )
    # A filter that joined this SELECT would come before these, and not after.
    trees = (each for each in rows.outputs.values() if isinstance(each, exp.Expr))
    is_last = rows.distinct or any(tree.find(exp.Window, exp.Explode) for tree in trees)
    return projected.closed() if is_last else projected


@select_of.register
def _where(rows: Where, queries: Queries) -> Select:
    select = readable_from(rows.rows, queries)
    return select.filtered(expression(rows.test, select, queries))


@select_of.register
def _aggregate(rows: operators.Aggregate, queries: Queries) -> Select:
    select = readable_from(rows.rows, queries)
    outputs = {key: select.columns[key] for key in rows.keys if key not in rows.values}
    outputs |= {name: expression(tree, select, queries) for name, tree in rows.values.items()}
    select = replace(select, columns=outputs)
    if rows.keys:
        return select.closed(f"GROUP BY {', '.join(_position(select, key) for key in rows.keys)}")
    return select.closed() if rows.is_total else select.closed("HAVING count(*) > 0")


def _position(select: Select, column: str) -> str:
    """Unlike its name, this cannot be taken for a column of the source."""
    return str(list(select.columns).index(column) + 1)


@select_of.register
def _if_any(rows: operators.IfAny, queries: Queries) -> Select:
    select = queries.select(rows.rows)
    for needed in rows.needed:
        select = select.filtered(f"EXISTS ({queries.text(needed)})")
    return select


@select_of.register
def _sort(rows: operators.Sort, queries: Queries) -> Select:
    is_closed_again = rows.dropped or isinstance(rows.rows, operators.Sort | operators.Limit)
    select = queries.select(rows.rows) if is_closed_again else queries.query(rows.rows)
    if rows.dropped:
        is_bare = all(name == value for name, value in select.columns.items())
        select = replace(
            select if is_bare else select.as_subquery(), columns={name: name for name in rows.columns}
        )

    def term(key: operators.SortKey) -> str:
        nulls = {None: "", True: " NULLS FIRST", False: " NULLS LAST"}[key.nulls_first]
        column = key.column if rows.dropped else _position(select, key.column)
        return f"{column} {'DESC' if key.descending else 'ASC'}{nulls}"

    return select.closed(f"ORDER BY {', '.join(map(term, rows.keys))}")


@select_of.register
def _limit(rows: operators.Limit, queries: Queries) -> Select:
    select = queries.select(rows.rows) if isinstance(rows.rows, operators.Limit) else queries.query(rows.rows)
    return select.closed(
        *[f"LIMIT {rows.count}"] * (rows.count is not None), *[f"OFFSET {rows.skip}"] * bool(rows.skip)
    )


@select_of.register
def _ref(rows: Ref, queries: Queries) -> Select:
    return Select({name: name for name in rows.columns}, "recurring." * rows.all_so_far + rows.name)


@select_of.register
def _fixpoint(rows: Fixpoint, queries: Queries) -> Select:
    name, columns = rows.ref.name, ", ".join(rows.columns)
    start, step = (queries.text(each) for each in rows.inputs)
    key = ", ".join([*rows.header.keys, *(f"{merge}({column})" for column, merge in rows.merges.items())])
    head = f"{name}({columns})" + f" USING KEY ({key})" * rows.is_keyed
    recursion = bracketed(f"{bracketed(start)}\nUNION\n{bracketed(step)}")
    return over_ctes(f"WITH RECURSIVE {head} AS {recursion}\nSELECT {columns} FROM {name}", rows.columns)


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
