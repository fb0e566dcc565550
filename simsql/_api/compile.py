"""`simsql.compile`: a pattern as SQL that needs nothing but DuckDB, or nothing but Spark."""

import os

import duckdb

from simsql import __version__
from simsql._answering import engines
from simsql._answering.minimize import reduced_for
from simsql._answering.question import Question
from simsql._answering.semantics import load_semantics
from simsql._api.pattern import Pattern, shape_of
from simsql._backends.duckdb.dataset import evaluating
from simsql._backends.text import printing
from simsql._backends.text.outline import Outline
from simsql._backends.text.sources import Name, standalone_graph
from simsql._pattern.printer import pattern_text
from simsql._plan.general.answers import Options
from simsql._plan.general.program import Program
from simsql._sources import ReadOptions
from simsql._support.database import Database
from simsql._support.errors import SimsqlError


def compile(
    pattern: str | Pattern,
    semantics: str | os.PathLike[str] = "dual",
    *,
    nodes: Name | None = "nodes",
    edges: Name = "edges",
    connection: duckdb.DuckDBPyConnection | None = None,
    src: str | None = None,
    dst: str | None = None,
    id: str | None = None,
    label: str | None = None,
    edge_label: str | None = None,
    undirected: bool = False,
    merge: bool = False,
    limit: int | None = None,
    top: int | None = None,
    min_rank: int | None = None,
    lower_bounds: bool = False,
    steps: bool = False,
    dialect: str = "duckdb",
) -> str:
    """One SELECT that gives the rows of `Graph.match`, over the tables or files `nodes` and `edges`.

    Columns are found as `Graph` finds them in files, and in tables of `connection`. Of any other table
    they are taken to be `id`, `label`, `src` and `dst`, unless the keywords name them. With `steps`, the
    result is a script with a statement per step. The `dialect` "spark" is always a script, which leaves its
    rows in the table `simsql_result`.
    """
    options = Options(merge, limit, top, min_rank, lower_bounds)
    question = Question(shape_of(pattern), load_semantics(semantics), options)
    columns = ReadOptions(src, dst, id, label, edge_label, undirected)
    database = None if connection is None else Database.given(connection)
    return compiled(question, database, edges, nodes, columns, steps=steps, dialect=dialect)


def compiled(
    question: Question,
    database: Database | None,
    edges: Name,
    nodes: Name | None,
    columns: ReadOptions,
    *,
    steps: bool,
    dialect: str,
) -> str:
    if dialect not in engines.NAMES:
        raise SimsqlError(f"unknown dialect {dialect!r}. Use {' or '.join(engines.NAMES)}.")
    if dialect == "spark" and database:
        raise SimsqlError("Spark cannot read the tables of a DuckDB database. Leave out --db (connection).")
    rules, shape = question.rules, question.shape
    graph = standalone_graph(database, edges, nodes, columns, shape, every_label=not rules.built_in)
    program = Program.build(
        rules, reduced_for(rules, shape), graph, lower_bounds=question.options.lower_bounds
    )
    heading = f"{rules.name}, compiled by simsql {__version__} for the pattern\n{pattern_text(shape)}"
    # This evaluator only ever runs the steps that depend on the pattern alone.
    with evaluating(Database.given(None), program, {}) as facts:
        facts.enforce_refusals(static=True)
        if dialect == "spark":
            from simsql._backends.spark.rounds.script import script

            return script(program, facts, question.answer, heading)
        printed = printing.script if steps else printing.one_select
        return printing.comment(heading) + printed(Outline(program, facts), question.answer)
