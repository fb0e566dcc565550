"""DuckDB's types as Spark's."""

from sqlglot import exp

from simsql._backends.spark.dialect.calls import call, name_of

_Type = exp.DataType.Type
_WIDEST = "DECIMAL(38, 0)"
# These hold the same values as the types that Spark lacks, in the same order, up to 38 digits.
_HELD_AS = {
    _Type.UTINYINT: "SMALLINT",
    _Type.USMALLINT: "INT",
    _Type.UINT: "BIGINT",
    _Type.UBIGINT: "DECIMAL(20, 0)",
    _Type.INT128: _WIDEST,
    _Type.UINT128: _WIDEST,
    _Type.BIGNUM: _WIDEST,
    _Type.BIT: "BOOLEAN[]",
}
# Spark reads these from Parquet as DuckDB does.
_SHARED = {
    *(_Type.BOOLEAN, _Type.TEXT, _Type.VARCHAR, _Type.VARBINARY, _Type.BINARY, _Type.ARRAY, _Type.STRUCT),
    *(_Type.TINYINT, _Type.SMALLINT, _Type.INT, _Type.BIGINT, _Type.FLOAT, _Type.DOUBLE, _Type.DECIMAL),
    *(_Type.UTINYINT, _Type.USMALLINT, _Type.UINT, _Type.UBIGINT),
    *(_Type.DATE, _Type.TIMESTAMPNTZ, _Type.TIMESTAMPTZ),
}


def rewritten(node: exp.Expr) -> exp.Expr | None:
    if isinstance(node, exp.DataType) and node.this in _HELD_AS:
        return parsed(_HELD_AS[node.this])
    if isinstance(node, exp.DataType) and node.this in (_Type.ENUM, _Type.JSON):
        return parsed("TEXT")
    if name_of(node) == "error":
        return call("raise_error", *node.expressions)
    return None


def parsed(name: str) -> exp.DataType:
    return exp.DataType.build(name, dialect="duckdb", udt=True)


def is_shared(name: str) -> bool:
    return all(
        part.this in _SHARED and not part.args.get("values") for part in parsed(name).find_all(exp.DataType)
    )


def held_as(name: str) -> str:
    """The DuckDB type in which Spark is handed a column of the type `name`."""
    kind = parsed(name)
    if kind.this in _HELD_AS and kind.this is not _Type.BIT:
        return _HELD_AS[kind.this]
    return name if is_shared(name) else "TEXT[]" if kind.this is _Type.ARRAY else "TEXT"
