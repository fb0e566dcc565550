"""DuckDB's SQL as Spark's. sqlglot renders it, after rewrites for what it would get wrong or leave out."""

from sqlglot import ErrorLevel, exp
from sqlglot.errors import UnsupportedError

from simsql._errors import SimsqlError
from simsql._spark.dialect import lists, queries, types


def render(tree: exp.Expr, *, pretty: bool = False) -> str:
    """Spark SQL that means what `tree` means to DuckDB. Bit strings need `bit_strings.as_lists` first."""
    holder = exp.Paren(this=tree.copy())
    queries.restructure(holder)
    for node in reversed(list(holder.dfs())):
        if (rewritten := types.rewritten(node) or lists.rewritten(node)) is not None:
            node.replace(rewritten)
    return as_it_stands(holder.this, pretty=pretty)


def as_it_stands(tree: exp.Expr, *, pretty: bool = False) -> str:
    try:
        return tree.sql("spark", pretty=pretty, comments=False, unsupported_level=ErrorLevel.RAISE)
    except UnsupportedError as error:
        raise SimsqlError(f"this cannot be said in Spark SQL: {error}. Reword it, or use DuckDB.") from error
