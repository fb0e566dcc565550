"""The rules that keep a watch, over its stored tables."""

from dataclasses import replace

from sqlglot import exp

from simsql._features.watch.graphs import TableGraph
from simsql._features.watch.registry import Entry
from simsql._pattern.shape import Reduced
from simsql._plan.rule_sql.program import Program
from simsql._rules import library
from simsql._support import sql

_STORED = {
    "stored_candidate": "candidates",
    "stored_arc": "arcs",
    "stored_match": "pairs",
    "stored_ball": "balls",
}
PER_UPDATE = (
    *("old_edge", "new_edge", "spared_edge", "changed_node"),
    *("moved_hop", "fallen", "search", "verdicts"),
    *("moved_pair", "moved_link", "moved_edge", "due"),
)
"""The tables that an update hands to the rules for arcs, for pairs and for balls."""


def relation_of(watch: Entry) -> str:
    return "simulation" if watch.semantics == "simulation" else "dual"


def program(graph: TableGraph, watch: Entry, files: tuple[str, ...]) -> Program:
    """Of the rule `files`. The pattern is not minimised, as its numbers are stored."""
    rules = library.combined(files, (*_STORED, *PER_UPDATE))
    built = Program.build(rules, Reduced.unchanged(watch.shape), graph.tables)
    stored = {name: rows_of(table) for name, table in stored_tables(watch).items()}
    return replace(built, inputs={**built.inputs, **stored})


def stored_tables(watch: Entry) -> dict[str, exp.Table]:
    """By their names in the rules."""
    return {name: watch.table(kind) for name, kind in _STORED.items()}


def rows_of(table: exp.Table | str) -> exp.Query:
    return sql.select_all(sql.table(table) if isinstance(table, str) else table.copy())


def verbatim(source: str) -> exp.Query:
    """The rows of a table or a subquery of our own that is finished text already."""
    return sql.select_all(exp.Var(this=source))
