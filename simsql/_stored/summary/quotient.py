"""Computing one quotient by the rules of `summary/quotient`."""

from collections.abc import Iterable
from dataclasses import replace

from sqlglot import exp

from simsql._backends.duckdb.dataset import Dataset
from simsql._backends.duckdb.evaluator import Evaluator
from simsql._pattern.shape import Node, Reduced, Shape
from simsql._plan.rule_sql import inputs
from simsql._plan.rule_sql.program import Program
from simsql._rules import library
from simsql._stored.summary.coverage import Coverage
from simsql._stored.summary.registry import Summary
from simsql._support import sql, tuning
from simsql._support.database import Stored


def compute(dataset: Dataset, summary: Summary) -> Summary:
    """Store the tables of `summary`, unless it turns out too large, and fill in its sizes."""
    largest = tuning.SUMMARY_MAX_SHARE * (summary.node_rows + summary.edge_rows)
    with dataset.evaluating(_program(dataset, summary.coverage)) as evaluator:
        summary = replace(summary, members=evaluator.table("first_block").rows)
        partition, blocks = _stable_partition(evaluator, largest)
        if partition is None:
            return replace(summary, blocks=blocks)
        with evaluator.assuming({"block": sql.table(partition.name)}) as inner:
            edges = inner.store("block_edge", sql.query("SELECT src, dst, label FROM block_edge"))
            if blocks + edges.rows > largest:
                return replace(summary, blocks=blocks)
            for kind, rows in (
                ("edges", edges.select()),
                ("nodes", sql.query("SELECT b AS block, label, size FROM block_node")),
                # In order, so that expanding a few blocks reads only their part of the table.
                ("members", sql.query("SELECT b AS block, v AS node FROM block ORDER BY b, v")),
            ):
                summary.store.put(summary.table(kind).name, inner.resolve(rows))
        return replace(summary, blocks=blocks, block_edges=edges.rows)


def _stable_partition(evaluator: Evaluator, most_blocks: float) -> tuple[Stored | None, int]:
    """The coarsest partition that no round splits, unless it is given up, and its number of blocks."""
    partition = first = evaluator.table("first_block")
    [(blocks,)] = evaluator.fetch(sql.query("SELECT coalesce(max(b), 0) FROM first_block"))
    for _ in range(tuning.SUMMARY_MAX_ROUNDS):
        with evaluator.assuming({"block": sql.table(partition.name)}) as inner:
            before, blocks = blocks, inner.table("split").rows
            if blocks == before:
                return partition, blocks
            if blocks > most_blocks:
                break
            coarser, partition = partition, inner.store("block", sql.query("SELECT v, b FROM finer_block"))
        if coarser is not first:
            evaluator.scratch.drop(coarser)
    return None, blocks


def _program(dataset: Dataset, coverage: Coverage) -> Program:
    def labels(asked: Iterable[str]) -> exp.Query:
        return inputs.values({"label": "TEXT"}, [(label,) for label in sorted(asked)])

    flags = {
        "backward": coverage.backward,
        "every_node": coverage.every_node,
        "every_label": coverage.every_label,
    }
    handed = {
        "scope": exp.select(*(exp.alias_(exp.convert(flag), name) for name, flag in flags.items())),
        "asked_label": labels(coverage.labels),
        "asked_edge_label": labels(coverage.edge_labels),
    }
    rules = library.combined(("summary/quotient",), (*handed, "block"))
    # With a pattern node that has no label, `every_node` has those known only from edges too.
    program = Program.build(rules, Reduced.unchanged(Shape((Node("any"),), ())), dataset.catalog)
    return replace(program, inputs={**program.inputs, **handed})
