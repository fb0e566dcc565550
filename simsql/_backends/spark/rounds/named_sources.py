"""The tables and files that compiled SQL reads by name, as Spark names them."""

from sqlglot import exp

from simsql._backends.spark.dialect.calls import call, name_of
from simsql._support import sql
from simsql._support.errors import SimsqlError


def for_spark(rows: exp.Query) -> exp.Query:
    """`rows` is the input `node` or `edge`."""
    rows = rows.copy()
    for node in reversed(list(rows.dfs())):
        if isinstance(node, exp.Table) and (reader := name_of(node.this)):
            node.replace(_parquet(reader, node.this.expressions[0].name))
        elif isinstance(node, exp.Star) and (casts := node.args.get("replace")):
            node.replace([exp.Star(except_=[sql.column(cast.alias) for cast in casts]), *casts])
        elif isinstance(node, exp.Like) and isinstance(node.this, exp.Typeof):
            node.set("expression", exp.Literal.string("array%"))
        elif isinstance(node, exp.TryCast):
            # Spark refuses to cast text to a list even where no row gets there. JSON takes either.
            as_json = call("to_json", call("named_struct", exp.Literal.string("labels"), node.this))
            labels = call("from_json", as_json, exp.Literal.string("labels array<string>"))
            node.replace(exp.Dot(this=labels, expression=exp.to_identifier("labels")))
    return rows


def _parquet(reader: str, path: str) -> exp.Table:
    if reader != "read_parquet":
        raise SimsqlError(
            f"a Spark script reads tables and Parquet files, and {path} is neither. Make a view of it, and name that."
        )
    return exp.Table(this=sql.name(path.removesuffix("/**/*.parquet")), db=exp.to_identifier("parquet"))
