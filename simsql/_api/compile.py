"""`simsql.compile`: a pattern as SQL that needs nothing but DuckDB, or nothing but Spark."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import duckdb

from simsql._answering import compiling
from simsql._answering.planning import written_program
from simsql._answering.question import Question
from simsql._api.pattern import Pattern, shape_of
from simsql._backends.duckdb.dataset import Dataset, evaluating
from simsql._backends.text import dbt
from simsql._backends.text.sources import standalone_graph
from simsql._plan.catalog import Catalog
from simsql._plan.rule_sql.answers import Options
from simsql._sources import ReadOptions, Sources, named_tables, paths
from simsql._sources.reading import Reading
from simsql._support.database import Database
from simsql._support.errors import SimsqlError

DIALECTS = ("duckdb", "spark", "dbt")
Name = str | os.PathLike[str]


class _Default(str):
    """A table name that the caller has not given."""


NODES, EDGES = _Default("nodes"), _Default("edges")


def compile(
    pattern: str | Pattern,
    semantics: str | os.PathLike[str] | None = None,
    *,
    params: Mapping[str, object] | None = None,
    unique: bool = False,
    nodes: Name | None = NODES,
    edges: Name = EDGES,
    mapping: Mapping[str, Any] | Name | None = None,
    connection: duckdb.DuckDBPyConnection | None = None,
    src: str | None = None,
    dst: str | None = None,
    id: str | None = None,
    label: str | None = None,
    edge_label: str | None = None,
    undirected: bool = False,
    null: str | Sequence[str] | None = None,
    merge: bool = False,
    limit: int | None = None,
    top: int | None = None,
    min_rank: int | None = None,
    lower_bounds: bool = False,
    steps: bool = False,
    dialect: str = "duckdb",
) -> str:
    """One SELECT that gives the rows of `Graph.match`, over `nodes` and `edges` or the tables of a `mapping`.

    Columns are found as `Graph` finds them in files, and in tables of `connection`. Of any other table
    they are taken to be `id`, `label`, `src` and `dst`, unless the keywords name them. With `steps`, the
    result is a script with a statement per step. The `dialect` "spark" is always a script, which leaves its
    rows in the table `simsql_result`; "dbt" is a model, whose sources may be such as `{{ ref('paid') }}`.
    """
    names_tables = nodes is not NODES or edges is not EDGES
    if mapping is not None and (names_tables or any((src, dst, id, label, edge_label))):
        raise SimsqlError("a mapping names the tables and columns itself. Leave out the keywords that do.")
    options = Options(merge, limit, top, min_rank, lower_bounds)
    question = Question.of(shape_of(pattern), semantics, options, params, unique)
    columns = ReadOptions(src, dst, id, label, edge_label, undirected, null=null)
    database = None if connection is None else Database.given(connection)
    return compiled(question, database, Sources(columns, edges, nodes, mapping), steps=steps, dialect=dialect)


def compiled(
    question: Question,
    database: Database | None,
    sources: Sources,
    *,
    steps: bool,
    dialect: str,
) -> str:
    if dialect not in DIALECTS:
        raise SimsqlError(f"unknown dialect {dialect!r}. Use duckdb, spark or dbt.")
    if dialect == "dbt" and steps:
        raise SimsqlError("a dbt model is one SELECT. Leave out --steps (steps=).")
    if dialect == "spark" and database:
        raise SimsqlError("Spark cannot read the tables of a DuckDB database. Leave out --db (connection).")
    if sources.nodes is NODES and database and not _can_read(database, NODES):
        sources = replace(sources, nodes=None)
    templates = dbt.Templates() if dialect == "dbt" else None
    every_label = not question.rules.built_in
    graph = standalone_graph(database, sources, question.shape, every_label=every_label, templates=templates)
    question = question.on(Dataset(database or Database.given(None), graph))
    text = _printed(question, graph, database, steps=steps, dialect=dialect)
    return templates.model(text) if templates else text


def _can_read(database: Database, name: str) -> bool:
    with database.scratch() as scratch:
        tables = named_tables.table_names(Reading(scratch, None))
    return name in map(str.lower, tables) or bool(paths.expand(name))


def _printed(
    question: Question, graph: Catalog, database: Database | None, *, steps: bool, dialect: str
) -> str:
    if dialect != "spark":
        return compiling.compiled_text(question, graph, database, steps=steps)
    from simsql._backends.spark.rounds.script import script

    program = written_program(question, Dataset(Database.given(None), graph))
    with evaluating(Database.given(None), program, {}) as facts:
        facts.enforce_refusals(static=True)
        return script(program, facts, question.answer, compiling.heading(question))
