"""Answers that a join gives on Spark: embeddings, and the rows of RETURN."""

from dataclasses import replace

from sqlglot import exp

from simsql._backends.queries import bracketed, returning
from simsql._backends.spark.expressions import Operand
from simsql._backends.spark.runner import SparkRunner
from simsql._pattern.features import UnsupportedError
from simsql._plan.operators import Project
from simsql._plan.returning import Maps, Returned

# Spark has these as text, which sorts as they do.
_SORTED_AS_TEXT = ("UUID", "TIME")


def maps(rows: Maps, runner: SparkRunner) -> str:
    """As the step `answer` has them."""
    names = {f"v{u}": column for u, column in enumerate(rows.columns, 1)}
    with_ids = runner.queries.select(Project(rows.rows, names, frozenset(rows.columns))).text()
    first = with_ids if rows.limit is None else f"{with_ids}\nLIMIT {rows.limit}"
    pairs = ", ".join(f"{{'u': CAST({u} AS SMALLINT), 'v': {name}}}" for u, name in enumerate(names, 1))
    return f"SELECT [{pairs}] AS pairs FROM {bracketed(first)}"


def returned(rows: Returned, runner: SparkRunner) -> tuple[str, dict[str, str]]:
    """The items c0, c1… and then the keys k0, k1… of their order; and DuckDB's types for those."""
    clause, expressions, columns = rows.clause, runner.graph.expressions, runner.queries.operands(rows.rows)
    groups = {
        tree: expressions.value(tree, columns)
        for item, tree in zip(clause.items, rows.items, strict=True)
        if not item.aggregates
    }

    def operands(part: exp.Expr) -> Operand | None:
        """Outside an aggregate, Spark knows a group only by the very expression that it was made by."""
        return groups[part] if clause.aggregates and part in groups else columns(part)

    items, keys = (
        [expressions.value(tree, operands) for tree in trees] for trees in (rows.items, rows.order)
    )
    for key in keys:
        if not (key.is_plain or key.type in _SORTED_AS_TEXT):
            raise UnsupportedError(
                f"Spark cannot ORDER BY a value of the type {key.type}. Cast it, or use DuckDB."
            )
    if (clause.distinct or clause.aggregates) and any("INTERVAL" in each.type for each in groups.values()):
        raise UnsupportedError("Spark cannot group by an INTERVAL. Group by its epoch(…), or use DuckDB.")
    whole = Returned(
        rows.rows,
        replace(clause, skip=None, limit=None),
        tuple(each.value for each in items),
        tuple(each.value for each in keys),
    )
    lines = [f"SELECT * FROM {bracketed(returning.returned(whole, runner.queries, with_order_keys=True))}"]
    limits = [int(count.name) for count in (clause.limit, rows.limit) if count is not None]
    if keys and (limits or clause.skip):
        lines.append(returning.order_by(rows, [f"k{n}" for n in range(len(keys))]))
    lines += [f"LIMIT {min(limits)}"] if limits else []
    lines += [f"OFFSET {clause.skip.name}"] if clause.skip else []
    types = {
        f"{kind}{n}": each.type for kind, part in (("c", items), ("k", keys)) for n, each in enumerate(part)
    }
    return "\n".join(lines), types
