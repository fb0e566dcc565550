"""Small rewrites of query trees that the other modules share."""

from collections.abc import Callable, Iterable, Sequence

from sqlglot import exp

from simsql._rules.model import references
from simsql._support import sql

Source = exp.Table | exp.Query


def columns(names: Iterable[str], table: str | None = None) -> list[exp.Expr]:
    return [exp.column(name, table) for name in names]


def alias(name: str, column_names: Sequence[str] = ()) -> exp.TableAlias:
    return exp.TableAlias(this=exp.to_identifier(name), columns=[exp.to_identifier(c) for c in column_names])


def named(query: exp.Query, column_names: Sequence[str]) -> exp.Query:
    """`query`, not copied, with its columns renamed in order."""
    if not column_names:
        return query
    return exp.Select(expressions=[exp.Star()]).from_(
        exp.Subquery(this=query, alias=alias("named", column_names)), copy=False
    )


def equal(names: Iterable[str], left: str, right: str, *, nulls: bool = False) -> exp.Expr:
    """The condition that two tables agree on `names`; with `nulls`, NULL agrees with NULL."""
    test = exp.NullSafeEQ if nulls else exp.EQ
    return all_of(test(this=exp.column(name, left), expression=exp.column(name, right)) for name in names)


def all_of(conditions: Iterable[exp.Expr]) -> exp.Expr:
    parts = list(conditions)
    return exp.and_(*parts, copy=False) if parts else exp.true()


def conjuncts(condition: exp.Expr | None) -> list[exp.Expr]:
    if condition is None:
        return []
    condition = condition.unnest()
    return list(condition.flatten()) if isinstance(condition, exp.And) else [condition]


def redirect(query: exp.Query, source_for: Callable[[exp.Table], Source | None]) -> exp.Query:
    """Make `query` read `source_for(table)`, under the same alias, wherever that gives a source."""
    for table in references(query):
        source = source_for(table)
        if source is not None:
            source = exp.Subquery(this=source) if isinstance(source, exp.Query) else source
            source.set("alias", table.args.get("alias") or alias(table.name))
            table.replace(source)
    return query


def reading(query: exp.Query, name: str, source: Source) -> exp.Query:
    """Make `query` read a copy of `source` where it reads `name` (but not `recurring.name`)."""
    return redirect(query, lambda table: source.copy() if table.name == name and not table.db else None)


def cte(name: str, query: exp.Expr, column_names: Sequence[str] = (), **options: object) -> exp.CTE:
    return exp.CTE(this=query, alias=alias(name, column_names), **options)


def with_ctes(body: exp.Query, ctes: list[exp.CTE], *, recursive: bool = False) -> exp.Query:
    """`body` under `ctes`. Nothing is copied."""
    if not ctes:
        return body
    if body.args.get("with_") or isinstance(body, exp.Subquery):
        body = sql.select_all(body)
    body.set("with_", exp.With(expressions=ctes, recursive=recursive))
    return body
