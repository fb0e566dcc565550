"""One scan of the edges for all the patterns of a batch."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

from simsql._answering import matching
from simsql._answering.outcome import Outcome
from simsql._answering.question import Question
from simsql._backends.duckdb.dataset import Dataset
from simsql._pattern.features import features
from simsql._pattern.shape import MAX_EDGES, MAX_NODES, Edge, Node, Reduced, Shape
from simsql._plan.catalog import DST, LABEL, SRC, Catalog, table_of_rows
from simsql._plan.rule_sql import inputs
from simsql._plan.rule_sql.program import Program
from simsql._plan.scans import id_space
from simsql._rules import library, standard
from simsql._rules.model import Rules
from simsql._support import sql
from simsql._support.database import Stored


@dataclass(frozen=True)
class SharedScan:
    dataset: Dataset
    copied: Catalog | None = None
    """The graph over a copy of its edges."""
    sieved: Catalog | None = None
    """The graph with just the edges that join candidates of some pattern edge."""

    def match(self, question: Question) -> Outcome:
        if features(question.shape):
            return matching.match(self.dataset, question)
        dataset = replace(self.dataset, catalog=self.copied) if self.copied else self.dataset
        return matching.match(
            dataset, question, links_from=self.sieved if _is_labelled(question.shape) else None
        )


@contextmanager
def shared_scan(dataset: Dataset, questions: Sequence[Question]) -> Iterator[SharedScan]:
    """With a table per type, or sorted ones, nothing is shared: each pattern's own plan reads less."""
    catalog, shapes = (
        dataset.catalog,
        [each.on(dataset).shape for each in questions if not features(each.shape)],
    )
    if (
        len(shapes) < 2
        or catalog.dense
        or any(key.space.prefix for t in catalog.edge_tables for key in t.keys)
    ):
        yield SharedScan(dataset)
        return
    rules, tables = questions[0].rules, inputs.graph_inputs(catalog, shapes)
    own = [name.removeprefix("own ") for name in tables["edge"].named_selects if name.startswith("own ")]
    side_by_side = _side_by_side(list(filter(_is_labelled, shapes)))
    reads_all_edges = _looks_past_links(rules) or not all(map(_is_labelled, shapes))
    with dataset.database.scratch(catalog.objects) as scratch:

        def over(edges: Stored) -> Catalog:
            rows = sql.query(
                f"SELECT src AS {SRC}, dst AS {DST}, label AS {LABEL}, $own FROM $edges",
                own=[sql.column(f"own {name}").as_(sql.name(name)) for name in own],
                edges=edges.table(),
            )
            table = table_of_rows(rows, (SRC, DST), id_space(catalog), own)
            return replace(catalog, edge_tables=(replace(table, size=edges.rows),))

        copied = sieved = None
        if reads_all_edges or side_by_side is None:
            copy = scratch.store("edge", tables["edge"])
            copied, tables["edge"] = over(copy), copy.select()
        if side_by_side:
            sieve = Program.build(
                library.built_in("physical/sieve"), Reduced.unchanged(side_by_side), catalog
            )
            with dataset.evaluating(replace(sieve, inputs={**sieve.inputs, **tables})) as evaluator:
                sieved = over(
                    scratch.store("sieved", evaluator.resolve(sql.select_all(sql.table("flagged_edge"))))
                )
        yield SharedScan(dataset, copied, sieved)


def _looks_past_links(rules: Rules) -> bool:
    """Whether `rules` may read edges that join no candidates, as `strong` does to measure distances."""
    own = standard.steps_that_count(rules) - {"every_node", "accepted_edge", "hop"}
    return not standard.semantics_of(rules) or any("edge" in rules.steps[name].reads for name in own)


def _is_labelled(shape: Shape) -> bool:
    """Whether the pattern reads only edges that join nodes with its labels."""
    return all(node.labels for node in shape.nodes) and not any(edge.is_walk for edge in shape.edges)


def _side_by_side(shapes: Sequence[Shape]) -> Shape | None:
    """One pattern with an edge like each of `shapes`, unless that is past the limits.

    Conditions are left out, so that a faulty one fails only its own pattern.
    """
    numbers: dict[tuple[str, ...], int] = {}
    edges: dict[Edge, None] = {}
    for shape in shapes:
        for edge in shape.edges:
            ends = (
                numbers.setdefault(shape.nodes[u].labels, len(numbers)) for u in (edge.source, edge.target)
            )
            edges[Edge(next(ends), next(ends), edge.labels, directed=edge.directed)] = None
    if not edges or len(numbers) > MAX_NODES or len(edges) > MAX_EDGES:
        return None
    return Shape(tuple(Node(str(number), labels) for labels, number in numbers.items()), tuple(edges))
