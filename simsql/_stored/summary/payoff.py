"""Whether a summary saves a match more than it costs.

DuckDB scans edges faster than it takes their checksum, so a small quotient is not enough. What is saved is the
work on each candidate, for those that are merged with others.
"""

from sqlglot import exp

from simsql._pattern.shape import Shape
from simsql._stored.summary.registry import Summary
from simsql._support import tuning


def can_pay(summary: Summary) -> bool:
    """For some pattern."""
    return summary.is_complete and _is_enough(summary, summary.members - summary.blocks)


def pays(summary: Summary, shape: Shape) -> bool:
    """For `shape`, given that it can."""
    if not all(node.labels for node in shape.nodes):
        return True
    [(merged,)] = summary.store.run(
        "SELECT coalesce(sum(size - 1), 0) FROM (SELECT DISTINCT block, size FROM {nodes} WHERE label IN {labels})",
        nodes=summary.table("nodes"),
        labels=exp.convert(tuple({label for node in shape.nodes for label in node.labels})),
    )
    return _is_enough(summary, merged)


def _is_enough(summary: Summary, merged: int) -> bool:
    return merged >= max(
        tuning.SUMMARY_MIN_MERGED_ROWS,
        tuning.SUMMARY_MIN_MERGED_SHARE * (summary.node_rows + summary.edge_rows),
    )
