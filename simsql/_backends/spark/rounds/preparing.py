"""What the run and the printed script share: rules that Spark can take, and the pattern's steps as constants."""

from dataclasses import replace

from sqlglot import exp

from simsql._backends.duckdb.evaluator import Evaluator
from simsql._backends.spark.dialect import bit_strings
from simsql._plan.rule_sql import trees
from simsql._rules.model import Clause, Rules, Step
from simsql._support import sql


def portable(rules: Rules) -> Rules:
    """With lists for bit strings, and without sorts that only lay out DuckDB's tables."""
    with_bits = bit_strings.steps_with(rules)

    def clause_of(step: Step, clause: Clause) -> Clause:
        query = clause.query.copy()
        if not query.args.get("limit"):
            query.set("order", None)
        return replace(clause, query=bit_strings.as_lists(query) if step.name in with_bits else query)

    steps = {
        name: replace(step, clauses=tuple(clause_of(step, clause) for clause in step.clauses))
        for name, step in rules.steps.items()
    }
    return replace(rules, steps=steps)


def constants(facts: Evaluator, name: str) -> exp.Query:
    """The rows of a step or input that depends on the pattern alone, which DuckDB works out."""
    rows = facts.resolve(sql.select_all(sql.table(name)))
    types = facts.scratch.database.columns(rows)
    found = facts.scratch.rows(rows)

    # Spark takes no lambda in VALUES, so bit strings are made outside it.
    given = {name: "TEXT" if kind == "BIT" else kind for name, kind in types.items()}
    tuples = [
        exp.Tuple(
            expressions=[
                sql.cast(exp.convert(value), kind) for value, kind in zip(row, given.values(), strict=True)
            ]
        )
        for row in found or [(None,) * len(types)]
    ]
    columns = [
        exp.alias_(bit_strings.from_text(sql.column(name)), name) if kind == "BIT" else sql.column(name)
        for name, kind in types.items()
    ]
    query = exp.select(*columns).from_(
        exp.Values(expressions=tuples, alias=trees.alias("given", list(types)))
    )
    return query if found else query.where(exp.false(), copy=False)
