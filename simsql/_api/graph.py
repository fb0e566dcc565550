"""`simsql.Graph`."""

import os
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import duckdb

from simsql._answering import kept_plans
from simsql._answering.question import Question
from simsql._answering.semantics import load_semantics
from simsql._api import engines
from simsql._api.pattern import Pattern, shape_of
from simsql._api.result import Result
from simsql._backends.duckdb import progress
from simsql._backends.duckdb.dataset import Dataset
from simsql._backends.spark.strategies import Distribution
from simsql._features.compare import comparison
from simsql._features.why.explanation import Explanation
from simsql._plan.rule_sql.answers import Options
from simsql._sources import ReadOptions, Sources, read_graph, read_mapping, read_networkx
from simsql._stored.summary import building
from simsql._stored.summary.experience import experience_of
from simsql._support import output
from simsql._support.database import Database

if TYPE_CHECKING:
    import pyarrow
    from pyspark.sql import SparkSession

    from simsql._api.watch import Watch

Semantics = str | os.PathLike[str]


class Graph:
    """A data graph: edges `(src, dst[, label])` and, optionally, nodes `(id[, label], other columns…)`.

    A source is a path or glob, a list of them, a table name in `connection`, a DuckDB relation, or an
    Arrow, pandas or Polars table. Columns are found by their usual names, unless the keywords name them.
    `encoding` is that of any text file that is not UTF-8, and `null` the text of the cells that mean
    "missing" in such files: one, such as "NULL", or a list, which is empty if there are none.

    A Spark DataFrame is a source too. With a SparkSession as `connection`, so are its tables and URLs.
    """

    __module__ = "simsql"
    _spark: "SparkSession | None" = None
    _sources: Sources | None = None

    def __init__(
        self,
        edges: object,
        nodes: object = None,
        *,
        connection: "duckdb.DuckDBPyConnection | SparkSession | None" = None,
        src: str | None = None,
        dst: str | None = None,
        id: str | None = None,
        label: str | None = None,
        edge_label: str | None = None,
        undirected: bool = False,
        encoding: str | None = None,
        null: str | Sequence[str] | None = None,
    ) -> None:
        options = ReadOptions(src, dst, id, label, edge_label, undirected, encoding, null)
        self._spark = engines.session_of(connection, edges, nodes)
        on_spark = engines.is_spark(connection, "SparkSession")
        database = Database.given(None if on_spark else connection)
        if self._spark:
            from simsql._backends.spark import sources

            self._opened = sources.read(self._spark, database, edges, nodes, options, catalog=on_spark)
        else:
            with _reading():
                self._opened = Dataset(database, read_graph(database, edges, nodes, options))
            self._sources = Sources(options, edges, nodes)

    @classmethod
    def from_networkx(cls, graph: Any, *, label: str | None = None, edge_label: str | None = None) -> "Graph":
        """From a NetworkX graph. Attributes become columns; the keywords name those that hold labels."""
        database = Database.given(None)
        options = ReadOptions(label=label, edge_label=edge_label)
        return cls._of(Dataset(database, read_networkx(database, graph, options)))

    @classmethod
    def from_mapping(
        cls,
        mapping: Mapping[str, Any] | str | os.PathLike[str],
        *,
        connection: duckdb.DuckDBPyConnection | None = None,
        undirected: bool = False,
        encoding: str | None = None,
        null: str | Sequence[str] | None = None,
    ) -> "Graph":
        """From one table per node type and edge type. Node ids become text, such as `Person:14`.

        `mapping` is a dict, or a TOML, JSON or SQL (CREATE PROPERTY GRAPH) file, such as
        `{"nodes": {"Person": "people.csv"}, "edges": {"knows": {"table": "knows.csv", "from": "Person",
        "to": "Person"}}}`.
        """
        database = Database.given(connection)
        options = ReadOptions(undirected=undirected, encoding=encoding, null=null)
        with _reading():
            graph = cls._of(Dataset(database, read_mapping(database, mapping, options)))
        graph._sources = Sources(options, mapping=mapping)
        return graph

    @classmethod
    def from_snapshot(cls, path: str | os.PathLike[str]) -> "Graph":
        """From a file that `snapshot` wrote, which is opened read-only."""
        from simsql._features.snapshot.opening import open_snapshot

        return cls._of(open_snapshot(Database.open(), path))

    @classmethod
    def _of(cls, dataset: Dataset) -> "Graph":
        graph = cls.__new__(cls)
        graph._opened = dataset
        return graph

    @property
    def _dataset(self) -> Dataset:
        """Read again if one of its files, or the columns of one of its tables, have changed."""
        with _reading():
            catalog = self._opened.catalog.current()
        if catalog is not self._opened.catalog:
            self._opened = replace(self._opened, catalog=catalog)
        return self._opened

    def match(
        self,
        pattern: str | Pattern,
        semantics: Semantics | None = None,
        *,
        params: Mapping[str, object] | None = None,
        unique: bool = False,
        merge: bool = False,
        limit: int | None = None,
        top: int | None = None,
        min_rank: int | None = None,
        lower_bounds: bool = False,
        engine: "str | SparkSession | None" = None,
        strategy: str | None = None,
        fragments: int | None = None,
        partition_by: str | None = None,
    ) -> Result:
        """The matches of `pattern` under a semantics, given by its name or the path of a rule file.

        The default is "dual", or "homomorphism" for a pattern with RETURN. `params` has the values of `$name`.
        `unique` keeps one of the "isomorphism" matches that differ only by a symmetry of the pattern.

        For separate matches, `limit` stops at that many and `merge` gives their distinct pairs. For ranked
        ones, `top` keeps the best per pattern node, `min_rank` those of at least that rank, and
        `lower_bounds` accepts marked lower bounds where exact ranks are out of reach.

        `engine` is "duckdb", "spark" or a SparkSession. On Spark, `strategy` is "rounds" or "fragments",
        `fragments` is their number, and `partition_by` a node column that says which nodes belong together.
        """
        options = Options(merge, limit, top, min_rank, lower_bounds)
        question = Question.of(shape_of(pattern), semantics, options, params, unique)
        dataset = self._dataset
        chosen = engines.chosen(engine, Distribution(strategy, fragments, partition_by), dataset, self._spark)
        return chosen.match(dataset, question.on(dataset))

    def count(
        self,
        pattern: str | Pattern,
        semantics: Semantics | None = None,
        *,
        params: Mapping[str, object] | None = None,
        unique: bool = False,
        limit: int | None = None,
        engine: "str | SparkSession | None" = None,
        strategy: str | None = None,
        fragments: int | None = None,
        partition_by: str | None = None,
    ) -> int:
        """The number of matches, or of rows where a semantics has no separate matches, without keeping them."""
        question = Question.of(shape_of(pattern), semantics, Options(limit=limit), params, unique)
        dataset = self._dataset
        chosen = engines.chosen(engine, Distribution(strategy, fragments, partition_by), dataset, self._spark)
        return int(chosen.count(dataset, question.on(dataset))["count"])

    def explain(
        self,
        pattern: str | Pattern,
        semantics: Semantics | None = None,
        *,
        analyze: bool = False,
        params: Mapping[str, object] | None = None,
        unique: bool = False,
    ) -> str:
        """The plan of a match, with its SQL. With `analyze` it is run, for each step's real rows and time."""
        from simsql._features.explain import explain

        dataset = self._dataset.expect_local("explain")
        question = Question.of(shape_of(pattern), semantics, params=params, unique=unique)
        return explain(dataset, question.on(dataset), analyze=analyze)

    def describe(self) -> "pyarrow.Table":
        """What the graph holds: labels, edge labels with those at their ends, counts, and columns as read."""
        from simsql._features.describe import description

        return description(self._dataset)

    def __repr__(self) -> str:
        from simsql._features import display

        return display.graph_text(self._dataset)

    def _repr_html_(self) -> str:
        from simsql._features import display

        return display.graph_html(self._dataset)

    def compare(
        self, pattern: str | Pattern, *, limit: int = 10_000, params: Mapping[str, object] | None = None
    ) -> "pyarrow.Table":
        """A row per semantics, loosest first. One with more than `limit` matches stops there, and says so."""
        rows = comparison(self._dataset.expect_local("compare"), shape_of(pattern), limit, params)
        with self._opened.database.scratch():
            return output.arrow_table(self._opened.database, rows)

    def why(
        self,
        pattern: str | Pattern,
        pattern_node: str,
        node: object,
        semantics: Semantics | None = None,
        *,
        params: Mapping[str, object] | None = None,
    ) -> Explanation:
        """A witness that `node` matches `pattern_node`, or the chain of missing edges that rules it out."""
        from simsql._features.why import why

        question = Question.of(shape_of(pattern), semantics, params=params)
        return why.why(self._dataset.expect_local("why"), question, pattern_node, node)

    def validate(self, pattern: str | Pattern, semantics: str = "dual") -> "pyarrow.Table":
        """The nodes that carry a label of `pattern` but do not match it, each with the duty it misses."""
        from simsql._features.why import validate

        with validate.violations(self._dataset.expect_local("validate"), shape_of(pattern), semantics) as (
            rows,
            _,
        ):
            return output.arrow_table(self._opened.database, rows)

    def snapshot(self, path: str | os.PathLike[str]) -> None:
        """Write the graph as a DuckDB file laid out for matching, whole or not at all. See `from_snapshot`."""
        from simsql._features.snapshot.writing import write_snapshot

        write_snapshot(self._dataset.expect_local("snapshot"), path)

    def summarize(
        self, *patterns: str | Pattern, semantics: str = "dual", auto_extend: bool = False
    ) -> "pyarrow.Table":
        """Store summaries in the graph's database, through which later matches run where that pays.

        They serve `patterns` and those matched so far; or any pattern, if there are none. Stored ones are
        extended, and renewed if the graph has changed. With `auto_extend`, a match of this `Graph` that
        needs more does that itself. The result has a row for each summary.
        """
        shapes, database = [shape_of(pattern) for pattern in patterns], self._opened.database
        summaries = building.summarize(
            self._dataset.expect_local("summarize"), shapes, load_semantics(semantics)
        )
        experience_of(database).auto_extend = auto_extend
        kept_plans.forget(self._opened.catalog)
        with database.scratch():
            return output.arrow_table(database, building.report(summaries))

    def drop_summaries(self) -> None:
        """Remove the graph's summaries from its database."""
        building.drop(self._dataset)
        kept_plans.forget(self._opened.catalog)

    def watch(
        self,
        pattern: str | Pattern,
        semantics: str = "dual",
        *,
        name: str | None = None,
        params: Mapping[str, object] | None = None,
        unique: bool = False,
    ) -> "Watch":
        """Store the answer to `pattern` in the graph's database, to be kept current by `Watch.update`.

        A watch that is there already is returned as it is. A graph that is not two plain tables is first
        copied into such tables, which it reads from then on.
        """
        from simsql._api import watch
        from simsql._features.watch import starting

        dataset = self._dataset.expect_local("watch")
        entry, self._opened = starting.start(
            dataset, shape_of(pattern), semantics, name, self._sources, params, unique=unique
        )
        return watch.Watch(entry)

    def watches(self) -> "dict[str, Watch]":
        """The stored watches of this graph, by name."""
        from simsql._api import watch
        from simsql._features.watch import starting

        return {entry.name: watch.Watch(entry) for entry in starting.of_graph(self._dataset, self._sources)}


def _reading() -> AbstractContextManager[None]:
    return progress.shown(progress.Log("reading the graph"))
