"""Building SQL as sqlglot trees. Users' names and values enter SQL only through these."""

import re
from collections.abc import Mapping
from functools import cache

import sqlglot
from sqlglot import exp

NOT_IN_TEXT = re.compile("[\0\ud800-\udfff]")
"""The characters that no statement can hold."""
UNTYPED = '"NULL"'
"""DuckDB's name for the type of a column without values, as in a file that has only a header."""


def name(text: str) -> exp.Identifier:
    return exp.Identifier(this=text, quoted=True)


def column(text: str, table: str | None = None) -> exp.Column:
    return exp.Column(this=name(text), table=exp.to_identifier(table))


def table(text: str) -> exp.Table:
    return exp.Table(this=exp.to_identifier(text))


def cast(value: exp.Expr, type_name: str) -> exp.Cast:
    return exp.Cast(this=value, to=_data_type(type_name).copy())


def try_cast(value: exp.Expr, type_name: str) -> exp.TryCast:
    return exp.TryCast(this=value, to=_data_type(type_name).copy())


def parameter(name: str, *, is_text: bool) -> exp.Expr:
    """`$name`, for a text or a number that is given when the statement runs."""
    node = exp.Placeholder(this=name)
    node.meta["is_text"] = is_text
    return node


def is_text(type_name: str | None) -> bool:
    """Not for a list of texts."""
    return bool(type_name and type_name.startswith(("VARCHAR", "ENUM")) and not type_name.endswith("]"))


def call(function: str, *arguments: exp.Expr) -> exp.Expr:
    """A call that is rendered just as it is named here."""
    return exp.Anonymous(this=function, expressions=list(arguments))


def is_not_null(value: exp.Expr) -> exp.Expr:
    # Not `NOT … IS NULL`, for which DuckDB expects a fifth of the rows, and may then hash the edges in a join.
    return exp.Is(this=value, expression=exp.Null(), negate=True)


def select_all(source: exp.Expr) -> exp.Select:
    """`SELECT * FROM source`, for a table, a table function or a query."""
    if isinstance(source, exp.Query):
        source = source.subquery(copy=False)
    return exp.Select(expressions=[exp.Star()]).from_(source, copy=False)


def select(source: exp.Expr, *columns: exp.Expr) -> exp.Select:
    """These `columns`, or else all, from a copy of `source`."""
    rows = select_all(source.copy())
    if columns:
        rows.set("expressions", list(columns))
    return rows


def named(value: exp.Expr, alias: str) -> exp.Expr:
    return exp.Alias(this=value, alias=name(alias))


def function(called: str, /, *arguments: exp.Expr, **options: exp.Expr | str | int) -> exp.Table:
    """A call of a table function."""
    settings = [exp.EQ(this=exp.var(key), expression=exp.convert(value)) for key, value in options.items()]
    return exp.Table(this=exp.Anonymous(this=called, expressions=[*arguments, *settings]))


def struct(fields: Mapping[str, str]) -> exp.Expr:
    """`{'name': 'text', ...}`, as DuckDB's readers take columns and their types."""
    return exp.Struct(
        expressions=[
            exp.PropertyEQ(this=exp.Literal.string(key), expression=exp.Literal.string(text))
            for key, text in fields.items()
        ]
    )


def template(text: str, /, **holes: exp.Expr | list[exp.Expr]) -> exp.Expr:
    """Parse our own SQL `text` and put a copy of each tree in `holes` where its `$name` stands.

    A list fills a place in a list, such as a SELECT's columns. A query fills a place in FROM or an
    expression as a subquery.
    """
    tree = _parsed(text).copy()
    for hole in list(tree.find_all(exp.Placeholder)):
        filling = holes[hole.name]
        if isinstance(filling, list):
            hole.replace([item.copy() for item in filling])
        elif isinstance(hole.parent, exp.Table) and isinstance(filling, exp.Table | exp.Query):
            source = filling.subquery() if isinstance(filling, exp.Query) else filling.copy()
            source.set("alias", hole.parent.args.get("alias") or source.args.get("alias"))
            hole.parent.replace(source)
        else:
            hole.replace(filling.subquery() if isinstance(filling, exp.Query) else filling.copy())
    return tree


def query(text: str, /, **holes: exp.Expr | list[exp.Expr]) -> exp.Query:
    """`template`, for text that is a query."""
    tree = template(text, **holes)
    assert isinstance(tree, exp.Query)
    return tree


def verbatim(text: str) -> exp.Query:
    """A query that is finished text, as a leaf of a tree."""
    return exp.Select(expressions=[exp.Star()], from_=exp.From(this=exp.Var(this=f"(\n{text}\n)")))


def union_all(queries: list[exp.Query]) -> exp.Query:
    """The rows of all `queries`, which are not copied."""
    if len(queries) == 1:
        return queries[0]
    # Balanced, as DuckDB limits the depth of a statement.
    middle = len(queries) // 2
    left, right = (_operand(union_all(half)) for half in (queries[:middle], queries[middle:]))
    return exp.Union(this=left, expression=right, distinct=False)


def _operand(part: exp.Query) -> exp.Query:
    bare = isinstance(part, exp.Select) and not any(map(part.args.get, ("with_", "order", "limit", "offset")))
    return part if bare else part.subquery(copy=False)


def with_explicit_order(tree: exp.Expr) -> exp.Expr:
    """Spell out ASC in place, as a user's connection may sort downwards by default."""
    for ordered in tree.find_all(exp.Ordered):
        ordered.set("desc", bool(ordered.args.get("desc")))
    for call in reversed(list(tree.find_all(exp.ArraySort))):
        if call.args.get("asc") in (None, exp.true()) and call.args.get("nulls_first") != exp.true():
            call.replace(exp.Anonymous(this="list_sort", expressions=[call.this, exp.Literal.string("ASC")]))
    return tree


def render(tree: exp.Expr, *, pretty: bool = False, spend: bool = False) -> str:
    """With `spend`, rendering may change the tree, which saves copying it."""
    return tree.sql(dialect="duckdb", pretty=pretty, comments=pretty, copy=not spend)


@cache
def _parsed(text: str) -> exp.Expr:
    return with_explicit_order(sqlglot.parse_one(text, dialect="duckdb"))


@cache
def _data_type(text: str) -> exp.DataType:
    """`text` is DuckDB's name for it. sqlglot does not know them all, such as TUPLE(…)."""
    try:
        return exp.DataType.build(text, dialect="duckdb")
    except sqlglot.ParseError:
        return exp.DataType(this=exp.DataType.Type.USERDEFINED, kind=text)
