"""`for each`: fixing a clause to one row of a small table, so that DuckDB joins on fewer columns.

SELECT duty.u, far.v FROM duty JOIN matched AS far ON far.u = duty.w      with duty = (u: 1, w: 2)
SELECT 1 AS u, far.v FROM matched AS far WHERE far.u = 2
"""

from collections.abc import Mapping
from dataclasses import dataclass

from sqlglot import exp

from simsql._plan.rule_sql import trees
from simsql._rules.model import inner_sources, is_inner
from simsql._support import sql


@dataclass(frozen=True)
class Row:
    table: str
    values: Mapping[str, str | None]
    """As DuckDB prints them, which it can read back for any type."""
    types: Mapping[str, str]

    def constant(self, name: str) -> exp.Expr:
        return _constant(self.values[name], self.types[name])


def _constant(text: str | None, kind: str) -> exp.Expr:
    if text is None:
        return sql.cast(exp.Null(), kind)
    if kind == "BOOLEAN":
        return exp.Boolean(this=text == "true")
    return sql.cast(exp.Literal(this=text, is_string=not text.isdigit() or kind == "VARCHAR"), kind)


def ranging_source(query: exp.Query, table: str) -> exp.Table:
    """The outermost place where `query` joins `table`: the one that `for each` is about."""
    sources = (source for select in query.find_all(exp.Select) for source in inner_sources(select))
    return next(source for source in sources if isinstance(source, exp.Table) and source.name == table)


def fix_row(query: exp.Query, row: Row) -> exp.Query:
    """Rewrite `query` in place to range over `row` alone."""
    source = ranging_source(query, row.table)
    select, own_alias = source.parent_select, source.alias_or_name
    assert select is not None
    rebound = sum(node.alias_or_name == own_alias for node in select.find_all(exp.Table, exp.Subquery)) > 1
    still_read = rebound or any(isinstance(item, exp.Star) for item in select.expressions)
    for column in [] if rebound else list(select.find_all(exp.Column)):
        if column.table == own_alias and column.name in row.values:
            constant = row.constant(column.name)
            column.replace(
                exp.alias_(constant, column.name, copy=False) if column.parent is select else constant
            )
        elif column.table == own_alias or (not column.table and column.name in (*row.values, own_alias)):
            still_read = True
    if still_read or not _unjoin(select, source):
        one_row = exp.Select(expressions=[exp.alias_(row.constant(name), name) for name in row.values])
        source.replace(exp.Subquery(this=one_row, alias=trees.alias(own_alias)))
    return query


def _unjoin(select: exp.Select, source: exp.Table) -> bool:
    """Take `source`, which nothing reads any more, out of FROM if that is simple."""
    joins = select.args.get("joins")
    if not joins or any(join.args.get("using") or join.method for join in joins):
        return False
    join = source.parent if isinstance(source.parent, exp.Join) else joins[0]
    if not is_inner(join):
        return False
    if join.this is not source:
        source.replace(join.this)
    join.pop()
    if condition := join.args.get("on"):
        select.where(condition, copy=False)
    return True
