"""The rules that keep a watch, over its stored tables and the rows that an update changed."""

from contextlib import AbstractContextManager
from dataclasses import replace

from sqlglot import exp

from simsql._backends.duckdb.evaluator import Evaluator
from simsql._features.watch.edits import Edits
from simsql._features.watch.graphs import TableGraph
from simsql._features.watch.registry import Entry
from simsql._pattern.shape import Reduced
from simsql._plan.general import inputs
from simsql._plan.general.program import Program
from simsql._rules import library
from simsql._support import sql

_STORED = {
    "stored_candidate": "candidates",
    "stored_arc": "arcs",
    "stored_match": "pairs",
    "stored_ball": "balls",
}
_EDITED = ("old_edge", "new_edge", "spared_edge", "changed_node")
_ASSUMED = (
    "recheck",
    "found_arc",
    "jolt",
    "fallen",
    "eligible",
    "doubt",
    "flip",
    "moved_pair",
    "moved_link",
    "due",
)


def evaluating(
    graph: TableGraph, watch: Entry, files: tuple[str, ...], edits: Edits | None = None
) -> AbstractContextManager[Evaluator]:
    """An evaluator of the rule `files`. The pattern is not minimised, as its numbers are stored."""
    rules = library.combined(files, (*_STORED, *_EDITED, *_ASSUMED))
    program = Program.build(rules, Reduced.unchanged(watch.shape), graph.tables)
    handed = {name: rows_of(watch.table(kind)) for name, kind in _STORED.items()}
    if edits:
        handed |= _edited(graph, watch, edits, program.inputs["edge"])
    return graph.dataset.evaluating(replace(program, inputs={**program.inputs, **handed}))


def _edited(graph: TableGraph, watch: Entry, edits: Edits, edge: exp.Query) -> dict[str, exp.Query]:
    def as_edges(parts: list[exp.Table]) -> exp.Query:
        queries = [inputs.graph_inputs(graph.edges_among(part), [watch.shape])["edge"] for part in parts]
        return sql.union_all(queries) if queries else edge.where(exp.false())

    no_ids = exp.select(sql.cast(exp.Null(), graph.id_type)).where(exp.false())
    ids = sql.union_all([query.copy() for query in edits.changed_ids] or [no_ids])
    return {
        "old_edge": as_edges(edits.old_edges),
        "new_edge": as_edges(edits.new_edges),
        "spared_edge": as_edges(edits.spared_edges),
        "changed_node": sql.query("SELECT v FROM $ids AS ids(v)", ids=ids),
    }


def rows_of(table: exp.Table | str) -> exp.Query:
    return sql.select_all(sql.table(table) if isinstance(table, str) else table.copy())


def none_of(evaluator: Evaluator, name: str) -> exp.Query:
    """No rows, with the columns of an input."""
    return evaluator.bind(rows_of(name).where(exp.false(), copy=False))
