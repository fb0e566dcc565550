"""Which pairs of a merged answer lie in one match.

An edge between two of its nodes need not lie in any: a chain from one cycle to another, for example.
"""

from dataclasses import replace

from sqlglot import exp

from simsql._answering import matching
from simsql._answering.outcome import Outcome
from simsql._features.match_graph.reading import Reading
from simsql._pattern.references import Kind, Reference
from simsql._pattern.shape import Item, Returning
from simsql._support import sql


def pairs(reading: Reading) -> exp.Query:
    """`match_id, u, v` for the matches, or for parts of them that between them have all their edges."""
    outcome = reading.outcome
    if outcome.unmerged is None and outcome.question.is_join and outcome.shape.edges:
        ends = dict.fromkeys(tuple(sorted({edge.source, edge.target})) for edge in outcome.shape.edges)
        parts = [_ends_of_embeddings(reading, nodes, n, len(ends)) for n, nodes in enumerate(ends)]
        found = sql.union_all(parts)
    else:
        separate = outcome.unmerged or matching.match(outcome.dataset, outcome.question.unmerged)
        found = _stored(reading, separate, separate.pairs())
    # The graph may have gained matches since.
    within = "SELECT match_id, u, v FROM $found SEMI JOIN $merged USING (u, v)"
    return reading.scratch.store("unmerged", sql.query(within, found=found, merged=reading.pairs)).select()


def _ends_of_embeddings(reading: Reading, nodes: tuple[int, ...], number: int, count: int) -> exp.Query:
    """The distinct data nodes at the ends of one pattern edge, which are far fewer than the embeddings.

    Their `match_id` is `number` modulo `count`, so that those of two pattern edges differ.
    """
    question = reading.outcome.question.unmerged
    items = tuple(Item(f"v{u}", Reference(Kind.NODE_ID, u).leaf()) for u in nodes)
    shape = replace(question.shape, returning=Returning(items, distinct=True))
    ends = matching.match(reading.outcome.dataset, replace(question, shape=shape, asked=shape))
    numbered = sql.query(
        f"""
        SELECT match_id, unnest([{", ".join(str(u + 1) for u in nodes)}]) AS u,
          unnest([{", ".join(item.name for item in items)}]) AS v
        FROM (SELECT row_number() OVER () * {count} + {number} AS match_id, * FROM $rows)
        """,
        rows=ends.presented(),
    )
    return _stored(reading, ends, numbered)


def _stored(reading: Reading, source: Outcome, rows: exp.Query) -> exp.Query:
    with source.reading():
        return reading.scratch.store("unmerged", rows).select()
