"""DuckDB's SQL as Spark's. sqlglot renders it, after rewrites for what it would get wrong or leave out."""

import sqlglot
from sqlglot import ErrorLevel, exp
from sqlglot.errors import UnsupportedError

from simsql._backends.spark.dialect import lists, queries, types
from simsql._backends.spark.dialect.calls import call, name_of
from simsql._support.errors import SimsqlError

_PLAIN = "simsql_plain"


def parsed(text: str) -> exp.Query:
    """A query in DuckDB's dialect."""
    return sqlglot.parse_one(text, dialect="duckdb").assert_is(exp.Query)


def render(tree: exp.Expr, *, pretty: bool = False) -> str:
    """Spark SQL that means what `tree` means to DuckDB. Bit strings need `bit_strings.as_lists` first."""
    holder = exp.Paren(this=tree.copy())
    queries.restructure(holder)
    plain = {id(node) for part in holder.find_all(exp.Case) if _PLAIN in part.meta for node in part.dfs()}
    for node in reversed(list(holder.dfs())):
        rewritten = (
            types.rewritten(node) or _text(node) or (None if id(node) in plain else lists.rewritten(node))
        )
        if rewritten is not None:
            node.replace(rewritten)
    try:
        text: str = holder.this.sql(
            "spark", pretty=pretty, comments=False, unsupported_level=ErrorLevel.RAISE
        )
    except UnsupportedError as error:
        raise SimsqlError(f"this cannot be said in Spark SQL: {error}. Reword it, or use DuckDB.") from error
    return text


def unrewritten(case: exp.Expr) -> exp.Expr:
    """Mark a CASE in which lists and text are left to sqlglot."""
    case.meta[_PLAIN] = True
    return case


def _text(node: exp.Expr) -> exp.Expr | None:
    """Spark decodes + in a URL as a space, has no full match, and fills in ${…} even inside quotes."""
    if name_of(node) == "url_decode":
        plus = map(exp.Literal.string, ("+", "%2B"))
        return call("url_decode", call("replace", node.expressions[0], *plus))
    if name_of(node) == "regexp_full_match" and node.expressions[-1].is_string:
        return call("rlike", node.expressions[0], exp.Literal.string(rf"\A(?:{node.expressions[-1].name})\z"))
    if not (isinstance(node, exp.Literal) and node.is_string and "${" in node.name):
        return None
    return exp.Var(this=node.sql("spark").replace("${", "\\u0024{"))
